"""One MEF file as a tree whose elements and attributes are all known. Lines are looked up only to report a problem."""

import codecs
import re
from contextlib import suppress
from functools import cached_property
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers import expat

from dtbase.core.problems import InputError, Problem
from hra.logic import limits
from hra.logic.expressions import ARGUMENTS

MOST_PROBLEMS = 20
CONNECTIVES = frozenset({"and", "or", "not", "xor", "nand", "nor", "iff", "imply", "atleast", "cardinality"})

# Elements by the attributes that they must have, and after "?" those that they may have.
_LEAVES = {
    "name": "gate basic-event house-event sequence branch rule event-tree",
    "name ? type": "event",
    "name ? unit": "parameter",
    "? unit": "system-mission-time",
    "value": "constant bool int float",
    "name value ? type": "attribute",
    "": "label pi",
}
_PARENTS = {
    "": " ".join([*ARGUMENTS, *CONNECTIVES])
    + " attributes model-data initial-state collect-formula collect-expression block members factors distribution"
    " bin case frequency hypothesis source target",
    "? name": "opsa-mef",
    "? name type": "define-substitution",
    "name time-fraction": "define-phase",
    "name": "define-fault-tree define-event-tree define-functional-event define-sequence define-branch define-rule"
    " define-alignment",
    "name ? role": "define-gate define-basic-event define-house-event define-component",
    "name ? role unit": "define-parameter",
    "name ? event-tree": "define-initiating-event",
    "name model": "define-CCF-group",
    "name ? direction": "set-house-event",
    "functional-event": "fork",
    "state": "path",
    "? level": "factor",
    "min": "atleast",
    "min max": "cardinality",
}
_SHAPES = {
    tag: (keys.partition("?")[0].split(), frozenset(keys.split()) - {"?"}, table is _LEAVES)
    for table in (_PARENTS, _LEAVES)
    for keys, tags in table.items()
    for tag in tags.split()
}
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,200}encoding\s*=\s*[\"']([\w.-]+)")
_DECLARATION = re.compile(r"\A\s*(<\?xml\s[^>]*>)")
_DEFAULT_SPACE = re.compile(r"\{[^}]*\}")


class Document:
    """Call `check` once the files that it includes are in place."""

    def __init__(self, name: str, content: bytes) -> None:
        self.name = name
        self.warnings: list[str] = []
        self._places: dict[Element, str] = {}
        # The text is decoded already, so the declaration has no more to say. Its lines stay, for the count.
        self.text = _DECLARATION.sub(lambda found: "\n" * found[0].count("\n"), self._decode(content))
        if not self.text.strip():
            raise InputError("The file is empty.", name)
        if self.text.count("<") > limits.TAGS:
            raise InputError(f"The file has more than the limit of {limits.TAGS:,} XML tags.", name)
        try:
            if "<!DOCTYPE" in self.text:
                self._refuse_entities()
            self.root: Element = fromstring(self.text)
        except (ParseError, expat.ExpatError) as error:
            line = error.position[0] if isinstance(error, ParseError) else error.lineno
            cause = expat.ErrorString(error.code)
            raise InputError(f"This is not well-formed XML: {cause}.", f"{name}, line {line}") from None
        if space := _DEFAULT_SPACE.match(self.root.tag):
            for element in self.root.iter():
                element.tag = element.tag.removeprefix(space[0])
        self.root.attrib = {key: value for key, value in self.root.items() if "XMLSchema-instance}" not in key}

    def place(self, element: Element) -> str:
        return self._places.get(element) or f"{self.name}, line {self._lines[element]}"

    def keep_places(self, document: "Document") -> None:
        """Call it with this document before its tree is changed, and with each other one whose elements it takes."""
        self._places |= {element: document.place(element) for element in document.root.iter()}

    def refusal(self, element: Element, message: str) -> InputError:
        return InputError(message, self.place(element))

    @cached_property
    def _lines(self) -> dict[Element, int]:
        lines: list[int] = []
        parser = expat.ParserCreate()
        parser.StartElementHandler = lambda *_: lines.append(parser.CurrentLineNumber)
        parser.Parse(self.text, True)
        return dict(zip(self.root.iter(), lines, strict=True))

    def _decode(self, content: bytes) -> str:
        if b"\x00" not in content:
            with suppress(UnicodeError):
                return content.decode("utf-8-sig").rstrip("\x1a")
            with suppress(ValueError, LookupError):
                if declared := _DECLARED.match(content):
                    encoding = codecs.lookup(declared[1].decode()).name
                    if not encoding.startswith(("utf", "unicode", "raw")):
                        return content.decode(encoding)
        from dtbase.core.decoding import decode

        try:
            decoded = decode(content)
        except InputError as error:
            raise InputError(str(error), self.name) from None
        self.warnings += [f"{self.name}: {warning}" for warning in decoded.warnings]
        return decoded.text

    def _refuse_entities(self) -> None:
        """A bare <!DOCTYPE opsa-mef> is common and harmless. One that brings definitions is never read."""

        def doctype(name: str, system: str | None, public: str | None, has_definitions: bool) -> None:
            if has_definitions:
                message = "A <!DOCTYPE> that defines entities or defaults is refused. Write their text out in full."
                raise InputError(message, f"{self.name}, line {parser.CurrentLineNumber}")

        def entity(reference: str, *_: object) -> None:
            raise InputError(f"The entity &{reference}; is refused.", f"{self.name}, line {parser.CurrentLineNumber}")

        parser = expat.ParserCreate()
        parser.StartDoctypeDeclHandler, parser.SkippedEntityHandler = doctype, entity
        parser.Parse(self.text, True)

    def check(self) -> None:
        root = self.root
        if root.tag != "opsa-mef":
            raise self.refusal(root, f"This is not Open-PSA MEF: it starts with <{root.tag[:80]}>, not <opsa-mef>.")
        problems: list[Problem] = []
        inside_refused: set[Element] = set()
        for element in root.iter():
            shape = _SHAPES.get(element.tag)
            if shape and element.keys() == shape[0] and not (shape[2] and len(element)):
                continue
            if element not in inside_refused and (fault := _fault(element)):
                problems.append(Problem(fault, self.place(element)))
                inside_refused.update(element.iter())
                if len(problems) == MOST_PROBLEMS:
                    break
        if problems:
            raise InputError(problems)
        text = "".join("".join(root.itertext()).split())
        if text and text != "".join(word for label in root.iter("label") for word in (label.text or "").split()):
            for element in root.iter():
                if stray := ((element.tag != "label" and element.text) or "").strip() or (element.tail or "").strip():
                    raise self.refusal(element, f"The text “{stray[:40]}” near <{element.tag}> is outside a <label>.")


def _fault(element: Element) -> str:
    tag = _DEFAULT_SPACE.sub("", element.tag)[:80]
    if element.tag not in _SHAPES:
        return f"<{tag}> is not supported."
    needed, allowed, leaf = _SHAPES[tag]
    if unknown := set(element.attrib) - allowed:
        return f"The attribute “{min(unknown)[:80]}” of <{tag}> is not supported."
    if missing := [key for key in needed if key not in element.attrib]:
        return f"<{tag}> needs the attribute “{missing[0]}”."
    return f"<{element[0].tag[:80]}> cannot stand inside <{tag}>." if leaf and len(element) else ""
