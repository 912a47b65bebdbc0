"""Reads DSC, the text format of Microsoft's belief network tools, which bnlearn writes too.

It has the probability blocks of BIF, but names a parent's state by its number, from 0.
"""

import re

from causalmodels.exchange._networks import bif
from causalmodels.exchange._networks.scanner import Scanner
from causalmodels.exchange._networks.values import Net, NetNode
from dtbase.core.problems import InputError, quoted

HEADING = r"(?:belief|diagnostic|trouble)\s++network\b"

_HEADING = re.compile(HEADING, re.IGNORECASE)
_WORD = re.compile(r"\w++")
_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"')
_SETTING = re.compile(r'(?:"(?:[^"\\\n]|\\.)*+"|[^;"{}])++')
_INSIDE_BLOCK = re.compile(r'"(?:[^"\\\n]|\\.)*+"|[^"{}/]++|/')
_DEFAULT = re.compile(r"default\b")


def read(text: str) -> Net:
    scanner, blocks, passed = Scanner(text, bif.COMMENTS), [], []
    scanner.need(_HEADING, "“belief network”")
    name = _unquoted(scanner.take(_STRING))
    net = Net("" if name == "unknown" else name)  # bnlearn calls every network so
    while not scanner.at_end:
        kind = scanner.take(_WORD)
        if kind == "node":
            net.add(_node(scanner))
        elif kind == "probability":
            blocks.append(_probability(scanner))
        else:
            _pass_block(scanner)
            passed.append(kind)
    owners = bif.attach_blocks(net, blocks)
    for id, block in owners.items():
        _name_states(block, net.nodes[id], net)
    bif.fill_tables(net, owners)
    if kinds := [quoted(kind) for kind in dict.fromkeys(passed) if kind]:
        net.warnings.append(f"Blocks that hold no probabilities were not read: {', '.join(kinds[:10])}.")
    return net


def _unquoted(string: str) -> str:
    return re.sub(r'\\(["\\])', r"\1", string[1:-1])


def _node(scanner: Scanner) -> NetNode:
    node = NetNode(bif.read_name(scanner))
    while not scanner.skip("}"):
        key = scanner.need(_WORD, "a setting such as “type”, or “}”")
        scanner.expect(":")
        if key == "type":
            node.states = bif.read_states(scanner, node)
            continue
        value = scanner.take(_SETTING).strip()
        scanner.expect(";")
        if key == "name" and _STRING.fullmatch(value):
            node.label = _unquoted(value).strip()
    return node


def _probability(scanner: Scanner) -> bif.Block:
    scanner.expect("(")
    block = bif.Block(bif.read_words(scanner, ")"))
    scanner.expect("{")
    while not scanner.skip("}"):
        if scanner.skip("("):
            condition = bif.read_words(scanner, ")")
            scanner.expect(":")
            block.rows.append((condition, bif.read_values(scanner)))
        elif scanner.skip("function"):
            message = "A table given by a function, such as noisy-MAX, is not read from DSC. Save the network as XDSL."
            raise InputError(message, scanner.place)
        elif scanner.take(_DEFAULT):
            scanner.expect(":")
            if block.default is not None:
                raise InputError("“default” is given twice in one block.", scanner.place)
            block.default = bif.read_values(scanner)
        else:
            block.rows.append(([], bif.read_values(scanner)))
    return block


def _name_states(block: bif.Block, node: NetNode, net: Net) -> None:
    """Put the parents' states in place of their numbers."""
    by_number = [{str(number): state for number, state in enumerate(states)} for states in net.parent_states(node)]
    for words, _ in block.rows:
        numbers = [word for word in words if word != ","]
        states = [known.get(number) for known, number in zip(by_number, numbers, strict=False)]
        if len(numbers) != len(by_number) or None in states:
            row = quoted(", ".join(numbers) or "without a condition")
            raise InputError(f"The row {row} needs the number of a state of each parent, counted from 0.", node.place)
        words[:] = [f'"{state}"' for state in states]


def _pass_block(scanner: Scanner) -> None:
    if not scanner.skip("{"):
        scanner.expected("“node”, “probability” or “{”")
    depth = 1
    while depth:
        if scanner.skip("{"):
            depth += 1
        elif scanner.skip("}"):
            depth -= 1
        else:
            scanner.need(_INSIDE_BLOCK, "“}”")
