"""The definitions in a set of MEF files, and what their names, formulas and expressions refer to."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from typing import Any
from xml.etree.ElementTree import Element

from dtbase.core.limits import NAME
from dtbase.core.problems import InputError, Problem
from hra.logic import limits
from hra.logic._xml import CONNECTIVES, MOST_PROBLEMS, Document
from hra.logic.expressions import ARGUMENTS, OF_VALUES
from hra.logic.formulas import Formula, Gate
from hra.logic.model import Expression, Operation

_NAME = re.compile(r"[^\W\d]\w*(-\w+)*\Z")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_EVENTS = frozenset({"gate", "basic-event", "house-event"})
_ARITY = {"not": 1, "iff": 2, "imply": 2}


@dataclass(slots=True, eq=False)
class Definition:
    """`kind` is as in a reference, such as "basic-event". `body` is without the label and attributes."""

    kind: str
    name: str
    document: Document
    element: Element
    body: list[Element]
    path: str  # of the fault tree and components around it
    gates: list[str] = field(default_factory=list)  # that its formulas name, once they are read

    def refusal(self, message: str, element: Element | None = None) -> InputError:
        return self.document.refusal(self.element if element is None else element, message)

    def only(self, parent: Element, children: list[Element], what: str) -> Element:
        if len(children) != 1:
            raise self.refusal(f"<{parent.tag}> in “{self.name}” needs one {what}, and has {len(children)}.", parent)
        return children[0]

    def misplaced(self, element: Element, expected: str) -> InputError:
        return self.refusal(f"<{element.tag}> is not supported here, where “{self.name}” needs {expected}.", element)

    def check_depth(self, element: Element, depth: int) -> None:
        if depth > limits.NESTING:
            raise self.refusal(f"“{self.name}” is nested deeper than the limit of {limits.NESTING} elements.", element)

    def truth(self, element: Element) -> bool:
        if (state := _TRUTH.get(element.attrib["value"].strip())) is None:
            raise self.refusal(f"<{element.tag}> must be true or false, not “{element.attrib['value'][:40]}”.", element)
        return state

    def whole(self, element: Element, key: str) -> int:
        text = element.attrib[key].strip()
        if not (text.isascii() and text.isdigit() and len(text) < 10):
            raise self.refusal(f"“{key}” of <{element.tag}> must be a whole number, not “{text[:40]}”.", element)
        return int(text)


def is_name(text: str) -> bool:
    return text.isidentifier() or bool(_NAME.match(text))


def number(text: str) -> float | None:
    try:
        value = float(text)
    except ValueError:
        return None
    return value if math.isfinite(value) and text.isascii() and "_" not in text else None


class Scope:
    """Gates, basic events and house events share the space of names "event"; every other kind has its own."""

    def __init__(self, histograms: str = "") -> None:
        self.histograms = histograms
        self._spaces: defaultdict[str, dict[str, Definition]] = defaultdict(dict)
        self.events = self._spaces["event"]
        self.labels: dict[tuple[str, str], str] = {}
        self.attributes: dict[tuple[str, str], dict[str, str]] = {}
        self._shadowing = False  # whether a private event could hide a public one
        self._hints = 3  # each searches all names

    def all(self, space: str) -> dict[str, Definition]:
        return self._spaces[space]

    def define(
        self, kind: str, document: Document, element: Element, path: str = "", private: bool = False
    ) -> Definition:
        name, body = element.get("name", ""), element[:]
        if len(name) > NAME or not is_name(name):
            rule = f"up to {NAME} letters, digits, underscores and single hyphens, starting with a letter"
            raise document.refusal(element, f"“{name[:80]}” is not a name that MEF allows: {rule}.")
        space = "event" if kind in _EVENTS else kind
        if private and path:
            name = f"{path}.{name}"
            self._shadowing |= space == "event"
        if len(body) != 1 or body[0].tag in ("label", "attributes"):
            body = self.body(document, element, (space, name))
        definition = Definition(kind, name, document, element, body, path)
        if (first := self._spaces[space].setdefault(name, definition)) is not definition:
            raise _twice(definition, first)
        return definition

    def check_paths(self) -> None:
        """A public and a private definition in one place cannot have the same name."""
        for space in ("event", "parameter") if self._shadowing else ("parameter",):
            for name, each in self._spaces[space].items():
                if "." in name and (first := self._public_at(space, name)):
                    raise _twice(each, first)

    def _public_at(self, space: str, full: str) -> Definition | None:
        path, _, name = full.rpartition(".")
        found = self._spaces[space].get(name)
        return found if found and path and found.path == path else None

    def _at(self, space: str, full: str) -> Definition | None:
        return self._spaces[space].get(full) or self._public_at(space, full)

    def body(self, document: Document, element: Element, key: tuple[str, str]) -> list[Element]:
        """The children of `element`, once its label and attributes are noted under `key`."""
        body = []
        for child in element:
            if child.tag == "label":
                self.labels[key] = " ".join(f"{self.labels.get(key, '')} {child.text or ''}".split())
            elif child.tag == "attributes":
                noted = self.attributes.setdefault(key, {})
                for each in child:
                    if each.tag != "attribute":
                        raise document.refusal(each, f"<{each.tag}> cannot stand inside <attributes>.")
                    if noted.setdefault(each.attrib["name"], each.attrib["value"]) != each.attrib["value"]:
                        raise document.refusal(each, f"The attribute “{each.attrib['name'][:80]}” is given twice.")
            else:
                body.append(child)
        return body

    def find(self, space: str, name: str, user: Definition, element: Element, kind: str = "") -> Definition:
        """A name is first sought beside its user, then among the public ones; one with dots is a full path."""
        near = self._at(space, f"{user.path}.{name}") if user.path else None
        if near and (not kind or near.kind == kind):
            return near
        found = self._at(space, name)
        if found and (not kind or found.kind == kind):
            return found
        wanted = (kind or space).replace("-", " ")
        if other := found or near:
            message = f"“{name}” is used as a {wanted}, but it is a {other.kind.replace('-', ' ')}."
            raise user.refusal(message, element)
        self._hints -= 1
        like = get_close_matches(name[:NAME], list(self.all(space))[:5000], 1, 0.8) if self._hints >= 0 else []
        hint = f"Did you mean “{like[0]}”?" if like else "Is a file missing?"
        raise user.refusal(f"The {wanted} “{name[:NAME]}” is not defined. {hint}", element)

    def formula(self, element: Element, user: Definition, depth: int = 0) -> Formula:
        tag = element.tag
        if tag in _EVENTS or tag == "event":
            found = self.find(
                "event", element.attrib["name"], user, element, element.get("type", "") if tag == "event" else tag
            )
            if found.kind == "gate":
                user.gates.append(found.name)
            return found.name
        if tag == "constant":
            return user.truth(element)
        if tag not in CONNECTIVES:
            raise user.misplaced(element, "a formula")
        user.check_depth(element, depth)
        public = {} if self._shadowing else self.events
        listed: list[Formula] = []
        for child in element:  # most are plain references, and a call for each would double the time
            known = public.get(child.get("name", ""))
            if known is None or known.kind != child.tag:
                listed.append(self.formula(child, user, depth + 1))
            else:
                listed.append(known.name)
                if known.kind == "gate":
                    user.gates.append(known.name)
        args = tuple(listed)
        if args and tag in ("and", "or"):
            return Gate(tag, args)
        if not args or len(args) != _ARITY.get(tag, len(args)):
            raise user.refusal(f"<{tag}> takes {_ARITY.get(tag, '1 or more')} arguments, not {len(args)}.", element)
        if tag in ("atleast", "cardinality", "xor") and len(set(args)) < len(args):
            raise user.refusal(f"<{tag}> in “{user.name}” has the same argument twice.", element)
        least, most = (user.whole(element, key) if key in element.attrib else 0 for key in ("min", "max"))
        if least > len(args) or (tag == "cardinality" and least > most):
            raise user.refusal(f"<{tag}> in “{user.name}” can never be met by its {len(args)} arguments.", element)
        return Gate(tag, args, least, min(most, len(args)))

    def expression(self, element: Element, user: Definition, depth: int = 0) -> Expression:
        tag = element.tag
        if tag == "float" or tag == "int":
            text = element.get("value", "")
            if (value := number(text)) is None or (tag == "int" and not value.is_integer()):
                example = "0.001 or 1E-3" if tag == "float" else "24"
                raise user.refusal(f"<{tag}> needs a number such as {example}, not “{text[:40]}”.", element)
            return value
        if tag == "bool":
            return float(user.truth(element))
        if tag == "pi":
            return math.pi
        if tag in ("parameter", "system-mission-time"):
            found = self.find("parameter", element.attrib["name"], user, element) if tag == "parameter" else None
            unit = found.element.get("unit", "no unit") if found else "hours"
            if element.get("unit", unit) != unit:
                message = (
                    f"This asks for {element.attrib['unit'][:40]}, but the value has {unit}. Nothing is converted."
                )
                raise user.refusal(message, element)
            return found.name if found else Operation(tag)
        if tag not in ARGUMENTS:
            raise user.misplaced(element, "an expression")
        user.check_depth(element, depth)
        children = _pairs_laid_flat(element, user) if tag in ("histogram", "switch") else list(element)
        least, most = ARGUMENTS[tag]
        if not least <= len(children) <= most:
            counts = f"{least}" if least == most else f"{least} or {most if most == least + 1 else 'more'}"
            raise user.refusal(f"<{tag}> is supported with {counts} arguments, not {len(children)}.", element)
        op = OF_VALUES if tag == "histogram" and self.histograms == "values" else tag
        return Operation(op, tuple([self.expression(child, user, depth + 1) for child in children]))


def _twice(again: Definition, first: Definition) -> InputError:
    return again.refusal(f"“{again.name}” is defined twice; first in {first.document.place(first.element)}.")


def _pairs_laid_flat(element: Element, user: Definition) -> list[Element]:
    children = list(element)
    pair, pairs = ("bin", children[1:]) if element.tag == "histogram" else ("case", children[:-1])
    for each in pairs:
        if each.tag != pair or len(each) != 2:
            raise user.misplaced(each, f"a <{pair}> of two expressions")
    flat = [part for each in pairs for part in each]
    return children[:1] + flat if pair == "bin" else flat + children[-1:]


def in_order(uses: Mapping[str, Iterable[str]], refusal: Callable[[str, str], InputError]) -> list[str]:
    """The keys of `uses`, each after those that it uses. A cycle raises `refusal(a name in it, message)`."""
    done: dict[str, None] = {}
    trail: dict[str, Iterator[str]] = {}
    waiting: Iterator[str] = iter(uses)
    while True:
        for name in waiting:
            if name in uses and name not in done:
                if name in trail:
                    cycle = [*list(trail)[list(trail).index(name) :], name]
                    shown = cycle if len(cycle) < 12 else [*cycle[:8], "…", *cycle[-2:]]
                    raise refusal(name, f"This is a cycle: {' → '.join(shown)}.")
                trail[name], waiting = waiting, iter(uses[name])
                break
        else:
            if not trail:
                return list(done)
            name, waiting = trail.popitem()
            done[name] = None


def each_of(items: Iterable[Any], act: Callable[[Any], object]) -> None:
    """Go on after a problem, so that one upload shows several."""
    problems: list[Problem] = []
    for item in items:
        try:
            act(item)
        except InputError as error:
            problems += error.problems
            if len(problems) >= MOST_PROBLEMS:
                break
    if problems:
        raise InputError(problems[:MOST_PROBLEMS])
