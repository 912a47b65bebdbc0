"""Reads XMLBIF 0.3, the XML form of BIF, as JavaBayes, Weka, pgmpy and pyAgrum write it."""

from xml.etree.ElementTree import Element

from causalmodels.exchange._networks.markup import parse_xml
from causalmodels.exchange._networks.values import Net, NetNode, corner_in, parse_numbers, unsupported
from causalmodels.validation import raise_problems
from dtbase.core.problems import InputError, quoted


def read(text: str) -> Net:
    network = _network(parse_xml(text))
    variables = network.findall("VARIABLE")
    kinds = ((_first(variable, "NAME"), variable.get("TYPE", "nature").lower()) for variable in variables)
    raise_problems(unsupported(name, kind) for name, kind in kinds if kind != "nature")
    net = Net(_first(network, "NAME"))
    for variable in variables:
        net.add(_node(variable))
    tables = _attach(net, network.findall("DEFINITION"))
    net.check_size()
    for id, node in net.nodes.items():
        if id not in tables:
            raise InputError("It has no <DEFINITION>.", node.place)
        node.numbers = parse_numbers(tables[id], node.place)
    return net


def _network(root: Element) -> Element:
    for element in root.iter():  # programs differ in letter case, and some add a namespace
        element.tag = element.tag.rpartition("}")[2].upper()
        element.attrib = {key.upper(): value for key, value in element.items()}
    networks = root.findall("NETWORK")
    if len(networks) != 1:
        raise InputError(f"An XMLBIF file needs one <NETWORK>, and this has {len(networks):,}.")
    if networks[0].find("PROBABILITY") is not None:
        raise InputError(
            "This is XMLBIF before version 0.3, whose tables are ordered otherwise. Save it as 0.3 or BIF."
        )
    return networks[0]


def _texts(parent: Element, tag: str) -> list[str]:
    return ["".join(element.itertext()).strip() for element in parent.findall(tag)]


def _first(parent: Element, tag: str) -> str:
    return next(iter(_texts(parent, tag)), "")


def _node(variable: Element) -> NetNode:
    node = NetNode(_first(variable, "NAME"), tuple(_texts(variable, "OUTCOME")))
    for setting in _texts(variable, "PROPERTY"):
        key, _, value = (part.strip() for part in setting.partition("="))
        if key == "position":
            node.position = corner_in(value)
        elif key == "description" and value != node.id:
            node.comment = value
    return node


def _attach(net: Net, definitions: list[Element]) -> dict[str, str]:
    """Give the nodes their parents, and return each one's table, which is ordered as `NetNode.numbers` is."""
    tables: dict[str, str] = {}
    for definition in definitions:
        id = _first(definition, "FOR")
        if id not in net.nodes:
            raise InputError(f"There is a <DEFINITION> for {quoted(id)}, but no such variable.")
        if id in tables or len(definition.findall("FOR")) > 1 or len(definition.findall("TABLE")) > 1:
            raise InputError("It needs one <DEFINITION>, with one <FOR> and one <TABLE>.", net.nodes[id].place)
        net.nodes[id].parents, tables[id] = tuple(_texts(definition, "GIVEN")), _first(definition, "TABLE")
    return tables
