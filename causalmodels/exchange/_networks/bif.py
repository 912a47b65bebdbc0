"""BIF, the Bayesian Interchange Format, as JavaBayes, bnlearn, pgmpy and pyAgrum write it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import product

from causalmodels.exchange._networks.scanner import Scanner
from causalmodels.exchange._networks.values import PROPERTY, Net, NetNode, corner_in, written
from dtbase.core.problems import InputError, quoted

COMMENTS = r"//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)"

_BLOCK = re.compile(r"(?i)(network|variable|probability)\b")
_TYPE = re.compile(r"(?i)type\b")
_DISCRETE = re.compile(r"(?i)discrete\b")
_COUNT = re.compile(r"\d{1,9}")
_PROPERTY = re.compile(r'(?i)property\b(?:"[^"\n]*+"|[^;])*+;')
_SETTING = re.compile(r'(?is)property\s*+"?(\w+)\s*+=?\s*+"?(.*?)"?\s?;')
_ENTRY = re.compile(r"(?i)(table|default)\b")
_NUMBERS = re.compile(r"[-+.\d][-+.\deE,\s]*+")
_NAME = {end: re.compile(rf'"[^"\n]*+"|[,|]|(?:(?!//|/\*)[^\s,|"{{}}{end}])++') for end in "{})"}
_LONGEST_LIST = 10_000


@dataclass
class Block:
    """A probability block, which can come before the variables that it names."""

    names: list[str]
    table: list[float] | None = None
    default: list[float] | None = None
    rows: list[tuple[list[str], list[float]]] = field(default_factory=list)


def shown(name: str) -> str:
    """BIF has no labels."""
    return ""


def read(text: str) -> Net:
    scanner, net, blocks = Scanner(text, COMMENTS), Net(), []
    while not scanner.at_end:
        kind = scanner.need(_BLOCK, "network, variable or probability").lower()
        if kind == "network":
            net.id = read_name(scanner)
            while not scanner.skip("}"):
                key, value = _property(scanner, "a property or “}”")
                net.carried = value if key == PROPERTY else net.carried
        elif kind == "variable":
            net.add(_variable(scanner))
        else:
            blocks.append(_probability(scanner))
        scanner.skip(";")
    fill_tables(net, attach_blocks(net, blocks))
    return net


def fill_tables(net: Net, owners: dict[str, Block]) -> None:
    net.check_size()
    for id, node in net.nodes.items():
        if id not in owners:
            raise InputError("It has no probability block.", node.place)
        node.numbers = _numbers(owners[id], node, net)


def read_name(scanner: Scanner) -> str:
    """The name of a block, up to and with its opening brace."""
    return _joined(read_words(scanner, "{"))


def read_words(scanner: Scanner, end: str) -> list[str]:
    words: list[str] = []
    while not scanner.skip(end):
        if len(words) > _LONGEST_LIST:
            scanner.expected(f"“{end}”")
        words.append(scanner.need(_NAME[end], f"a name or “{end}”"))
    return words


def _joined(words: list[str]) -> str:
    return " ".join(word.strip('"') for word in words)


def _list(words: list[str], count: int | None = None) -> list[str]:
    """Names are set apart by spaces, or else by commas, and then they can hold spaces."""
    plain = [word.strip('"') for word in words if word != ","]
    if len(plain) == count or ("," not in words and count != 1):
        return plain
    groups: list[list[str]] = [[]]
    for word in words:
        if word == ",":
            groups.append([])
        else:
            groups[-1].append(word)
    return [_joined(group) for group in groups if group]


def _property(scanner: Scanner, expected: str) -> tuple[str, str]:
    setting = _SETTING.fullmatch(scanner.need(_PROPERTY, expected))
    return (setting[1].lower(), setting[2]) if setting else ("", "")


def _variable(scanner: Scanner) -> NetNode:
    node = NetNode(read_name(scanner))
    while not scanner.skip("}"):
        if scanner.take(_TYPE):
            node.states = read_states(scanner, node)
            continue
        key, value = _property(scanner, "a type, a property or “}”")
        if key == PROPERTY:
            node.carried = value
        elif key == "position":
            node.position = corner_in(value)
    return node


def read_states(scanner: Scanner, node: NetNode) -> tuple[str, ...]:
    if not scanner.take(_DISCRETE):
        raise InputError("Only discrete variables are supported.", node.place)
    scanner.expect("[")
    count = int(scanner.need(_COUNT, "the number of states"))
    scanner.expect("]")
    scanner.skip("=")  # as DSC has it
    scanner.expect("{")
    states = _list(read_words(scanner, "}"), count)
    scanner.skip(";")
    if len(states) != count:
        raise InputError(f"It declares {count} states but names {len(states)}.", node.place)
    return tuple(states)


def _probability(scanner: Scanner) -> Block:
    scanner.expect("(")
    block = Block(read_words(scanner, ")"))
    scanner.expect("{")
    while not scanner.skip("}"):
        if scanner.skip("("):
            block.rows.append((read_words(scanner, ")"), read_values(scanner)))
        elif kind := scanner.take(_ENTRY).lower():
            if getattr(block, kind) is not None:
                raise InputError(f"“{kind}” is given twice in one block.", scanner.place)
            setattr(block, kind, read_values(scanner))
        else:
            _property(scanner, "a row, “table”, “default” or “}”")
    return block


def read_values(scanner: Scanner) -> list[float]:
    runs = []
    while not scanner.skip(";"):
        runs.append(scanner.take(_NUMBERS) or ("" if scanner.skip(",") else scanner.expected("a number or “;”")))
    return scanner.numbers(" ".join(runs).replace(",", " "))


def attach_blocks(net: Net, blocks: list[Block]) -> dict[str, Block]:
    """Give the nodes their parents, and return each node's block."""
    owners: dict[str, Block] = {}
    for block in blocks:
        words = block.names
        bar = words.index("|") if "|" in words else len(words) if _joined(words) in net.nodes else 1
        id, rest = _joined(words[:bar]), [word for word in words[bar:] if word != "|"]
        if id not in net.nodes:
            raise InputError(f"There is a probability block for {quoted(id)}, but no such variable.")
        if owners.setdefault(id, block) is not block:
            raise InputError("It has two probability blocks.", net.nodes[id].place)
        net.nodes[id].parents = tuple(_list(rest, 1 if _joined(rest) in net.nodes else None))
    return owners


def _numbers(block: Block, node: NetNode, net: Net) -> list[float]:
    width, count = len(node.states), net.rows(node)
    if block.table is not None:
        if block.rows:
            raise InputError("Its probability block has both a table and rows.", node.place)
        if len(block.table) != width * count:
            return block.table
        # In a table the node's own state changes slowest.
        return [value for row in range(count) for value in block.table[row::count]]
    rows: dict[tuple[str, ...], list[float] | None] = dict.fromkeys(product(*net.parent_states(node)))
    for words, values in block.rows:
        condition = tuple(_list(words, len(node.parents)))
        if condition not in rows or rows[condition] is not None:
            fault = "is given twice" if condition in rows else "does not name a state of each parent"
            raise InputError(f"The row {quoted(', '.join(condition))} {fault}.", node.place)
        rows[condition] = values
    numbers = []
    for condition, given in rows.items():
        row = block.default if given is None else given
        if row is None or len(row) != width:
            fault = "is missing" if row is None else f"needs {width} probabilities, not {len(row)}"
            raise InputError(f"The row {quoted(', '.join(condition) or 'table')} {fault}.", node.place)
        numbers += row
    return numbers


def write(net: Net) -> Iterator[str]:
    yield f'network {net.id} {{\n  property {PROPERTY} = "{net.carried}";\n}}'
    for node in net.nodes.values():
        yield f"variable {node.id} {{\n  type discrete [ {len(node.states)} ] {{ {', '.join(node.states)} }};"
        if node.carried:
            yield f'  property {PROPERTY} = "{node.carried}";'
        yield "}"
    for node in net.nodes.values():
        yield f"probability ( {' | '.join(filter(None, [node.id, ', '.join(node.parents)]))} ) {{"
        for condition, row in zip(product(*net.parent_states(node)), node.split(), strict=True):
            yield f"  {'(' + ', '.join(condition) + ')' if condition else 'table'} {written(row, ', ')};"
        yield "}"
