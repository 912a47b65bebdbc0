"""XDSL, the format of GeNIe and SMILE."""

import re
from collections.abc import Collection, Iterator
from graphlib import TopologicalSorter
from itertools import islice
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from causalmodels.exchange._networks.markup import parse_xml
from causalmodels.exchange._networks.values import PROPERTY, Net, NetNode, parse_numbers, unsupported, written
from causalmodels.validation import raise_problems
from dtbase.core import limits
from dtbase.core.problems import InputError, quoted

_KINDS = ("cpt", "noisymax", "deterministic")
_LAST_KNOWN_AGRUM = (3, 3, 1)
_LONGEST_ID = 20  # words, in an id that has spaces
_OTHER_XML = {"opsa-mef": "an Open-PSA model", "html": "a web page"}
_NOT_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufeff\ufffe\uffff]")


def shown(name: str) -> str:
    return " ".join(_NOT_XML.sub(" ", name).split())


def read(text: str) -> Net:
    root = _parse(text)
    elements = root.findall("nodes/*")
    kinds = ((item, "dynamic" if item.get("dynamic", "normal") != "normal" else item.tag) for item in elements)
    raise_problems(unsupported(item.get("id", ""), kind) for item, kind in kinds if kind not in _KINDS)
    if root.find("dynamic/*") is not None:
        raise InputError("This is a dynamic network. Unroll it in GeNIe first.")
    net = Net(root.get("id", ""), carried=root.findtext(f"properties/property[@id='{PROPERTY}']", ""))
    for element in elements:
        net.add(_node(element))
    spellings = _by_words(net.nodes)
    for element, node in zip(elements, net.nodes.values(), strict=True):
        node.parents = _ids(_only(element, "parents"), spellings, node)
        if element.tag == "noisymax":
            node.orders = _orders(element, node, net)
    net.check_size()
    for element, node in zip(elements, net.nodes.values(), strict=True):
        node.numbers = _numbers(element, node)
    for genie in root.findall("extensions/genie"):
        _read_looks(genie, net)
        if genie.get("app", "").startswith("aGrUM"):
            _use_agrum_order(genie.get("app", ""), net)
    return net


def _parse(text: str) -> Element:
    root = parse_xml(text)
    if root.tag != "smile":
        kind = _OTHER_XML.get(root.tag.lower(), f"XML with the root {quoted(root.tag)}")
        raise InputError(f"This is {kind}. Of the XML formats, only XDSL and XMLBIF can be read as a model.")
    return root


def _only(element: Element, tag: str) -> str:
    found = element.findall(tag)
    if len(found) > 1:
        raise InputError(f"It has more than one <{tag}>.", f"node {quoted(element.get('id'))}")
    return "".join(text for item in found for text in item.itertext())


def _node(element: Element) -> NetNode:
    return NetNode(
        element.get("id", ""),
        tuple(state.get("id", "") for state in element.findall("state")),
        target=element.get("target") == "true",
        carried=element.findtext(f"property[@id='{PROPERTY}']", ""),
    )


def _by_words(ids: Collection[str]) -> dict[tuple[str, ...], str]:
    return {tuple(id.split()): id for id in ids}


def _ids(text: str, known: dict[tuple[str, ...], str], node: NetNode) -> tuple[str, ...]:
    """The ids in a list that is set apart by spaces. GeNIe allows no space within an id, but pgmpy writes such ids.

    The words must join into known ids in only one way. If there is no way, they are returned as they are, for the
    caller to name the unknown one.
    """
    words = tuple(text.split())
    lengths = {len(id) for id in known if 0 < len(id) <= _LONGEST_ID}
    if lengths <= {1} or len(words) > limits.TABLE_CELLS:
        return words
    ways = [1] + [0] * len(words)  # of reading so many of the first words, counted up to 2
    last = [0] * (len(words) + 1)  # the length of the last id in such a reading
    for end in range(1, len(words) + 1):
        for length in lengths:
            if length <= end and ways[end - length] and words[end - length : end] in known:
                ways[end], last[end] = min(ways[end] + ways[end - length], 2), length
    if ways[-1] > 1:
        message = f"{quoted(text)} can be split into ids in several ways, since some have a space. Rename those."
        raise InputError(message, node.place)
    if not ways[-1]:
        return words
    ids, end = [], len(words)
    while end:
        ids.append(known[words[end - last[end] : end]])
        end -= last[end]
    return tuple(reversed(ids))


def _orders(element: Element, node: NetNode, net: Net) -> list[list[int]]:
    sizes = [len(states) for states in net.parent_states(node)]
    natural = [list(range(size)) for size in sizes]
    if not (given := parse_numbers(_only(element, "strengths"), f"{node.place}, strengths")):
        return natural
    remaining = iter(given)
    orders = [list(islice(remaining, size)) for size in sizes]
    if len(given) != sum(sizes) or [sorted(order) for order in orders] != natural:
        raise InputError("<strengths> must list each parent's states once, numbered from 0.", node.place)
    return [[int(position) for position in order] for order in orders]


def _numbers(element: Element, node: NetNode) -> list[float]:
    if element.tag != "deterministic":
        return parse_numbers(_only(element, "probabilities" if element.tag == "cpt" else "parameters"), node.place)
    results = _ids(_only(element, "resultingstates"), _by_words(node.states), node)
    if unknown := set(results) - set(node.states):
        raise InputError(f"{quoted(min(unknown))} is not one of its states.", node.place)
    if len(results) * len(node.states) > limits.TABLE_CELLS:
        raise InputError("It has more resulting states than its parents have combinations.", node.place)
    return [float(state == result) for result in results for state in node.states]


def _read_looks(genie: Element, net: Net) -> None:
    net.label, net.comment = genie.get("name", ""), genie.findtext("comment", "").strip()
    for element in genie.iter("node"):  # also those inside submodels
        if node := net.nodes.get(element.get("id", "")):
            node.label, node.comment = element.findtext("name", "").strip(), element.findtext("comment", "").strip()
            edges = parse_numbers(element.findtext("position", ""), f"{node.place}, position")
            node.position = (edges[0], edges[1], edges[2], edges[3]) if len(edges) == 4 else None


def _use_agrum_order(app: str, net: Net) -> None:
    """pyAgrum lets a table's first parent change fastest, where GeNIe has the last."""
    if not (nodes := [node for node in net.nodes.values() if len(node.parents) > 1 and node.orders is None]):
        return
    if tuple(map(int, re.findall(r"\d+", app[:50]))) > _LAST_KNOWN_AGRUM:
        raise InputError(
            f"The file comes from {quoted(app)}. Earlier versions order a table's rows differently from GeNIe, and "
            "it is not known what this one does. Save the network from pyAgrum as BIF."
        )
    for node in nodes:
        node.parents = node.parents[::-1]
    net.warnings.append(
        "The file comes from pyAgrum and was read in its order of table rows, which differs from GeNIe's."
    )


def write(net: Net) -> Iterator[str]:
    if any(node.orders for node in net.nodes.values()):
        net.warnings.append("pgmpy and pyAgrum do not read noisy-MAX nodes. Export BIF for them.")
    elif any(len(node.parents) > 1 for node in net.nodes.values()):
        net.warnings.append("pyAgrum misreads XDSL tables that have several causes. Export BIF for it.")
    root = Element("smile", version="1.0", id=net.id, numsamples="10000", discsamples="10000")
    _add(SubElement(root, "properties"), "property", net.carried, id=PROPERTY)
    nodes = SubElement(root, "nodes")
    genie = SubElement(SubElement(root, "extensions"), "genie", version="1.0", app="DT-BASE", name=net.label)
    _add(genie, "comment", net.comment)
    # SMILE wants a node's parents before it.
    for id in TopologicalSorter({node.id: node.parents for node in net.nodes.values()}).static_order():
        _write_node(nodes, net.nodes[id])
        _write_looks(genie, net.nodes[id])
    indent(root, "\t")
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield tostring(root, encoding="unicode")


def _add(parent: Element, tag: str, text: str, **attributes: str) -> None:
    if text:
        SubElement(parent, tag, attributes).text = _NOT_XML.sub(" ", text.replace("\r\n", "\n"))


def _write_node(nodes: Element, node: NetNode) -> None:
    element = SubElement(nodes, "noisymax" if node.orders else "cpt", id=node.id)
    for state in node.states:
        SubElement(element, "state", id=state)
    _add(element, "parents", " ".join(node.parents))
    _add(element, "strengths", " ".join(str(position) for order in node.orders or () for position in order))
    _add(element, "parameters" if node.orders else "probabilities", written(node.numbers))
    _add(element, "property", node.carried, id=PROPERTY)


def _write_looks(genie: Element, node: NetNode) -> None:
    element = SubElement(genie, "node", id=node.id)
    _add(element, "name", node.label or node.id)
    SubElement(element, "interior", color="ffffff")
    SubElement(element, "outline", color="333333")
    SubElement(element, "font", color="000000", name="Arial", size="10")
    _add(element, "position", " ".join(str(round(edge)) for edge in node.position or ()))
    _add(element, "comment", node.comment)
