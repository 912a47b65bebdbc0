"""Reads MEF's substitutions: delete terms, recovery rules and exchange events."""

from collections.abc import Mapping
from xml.etree.ElementTree import Element

from hra.logic._scope import Definition, Scope, each_of
from hra.logic.formulas import Formula, Gate, names_in
from hra.logic.model import Substitution


def read_substitutions(scope: Scope, members: Mapping[str, Formula]) -> tuple[Substitution, ...]:
    """`members` has, for each member of a common-cause group, the "or" of the events that fail it."""
    found: dict[Definition, Substitution] = {}
    each_of(scope.all("substitution").values(), lambda each: found.update({each: _read(scope, each, members)}))
    _refuse_chains({definition: rule for definition, rule in found.items() if rule.source})
    return tuple(found.values())


def _read(scope: Scope, rule: Definition, members: Mapping[str, Formula]) -> Substitution:
    parts = {part.tag: part for part in rule.body}
    if [part.tag for part in rule.body] not in (["hypothesis", "target"], ["hypothesis", "source", "target"]):
        raise rule.refusal(f"“{rule.name}” needs <hypothesis>, perhaps <source>, and <target>, in this order.")

    def event(element: Element) -> str:
        if element.tag not in ("basic-event", "event"):
            raise rule.misplaced(element, "a <basic-event>")
        name = scope.find("event", element.attrib["name"], rule, element, "basic-event").name
        if name in members:
            message = f"“{name}” is in a common-cause group, so it can stand only in the hypothesis of “{rule.name}”."
            raise rule.refusal(message, element)
        return name

    def checked(formula: Formula) -> Formula:
        if isinstance(formula, Gate) and formula.op in ("and", "or", "atleast"):
            return formula._replace(args=tuple(map(checked, formula.args)))
        if isinstance(formula, str) and scope.events[formula].kind == "basic-event":
            return members.get(formula, formula)
        message = f"The hypothesis of “{rule.name}” may have only basic events, joined by <and>, <or> and <atleast>."
        raise rule.refusal(message, parts["hypothesis"])

    hypothesis = checked(scope.formula(rule.only(parts["hypothesis"], list(parts["hypothesis"]), "formula"), rule))
    source = tuple(dict.fromkeys(map(event, parts.get("source", ()))))
    last = rule.only(parts["target"], list(parts["target"]), "basic event or constant")
    target = rule.truth(last) if last.tag == "constant" else event(last)
    if target is True and not source:
        raise rule.refusal(f"“{rule.name}” has no source and the target true, so it would change nothing.")
    kind = rule.element.get("type", "")
    if kind in ("delete-terms", "recovery-rule", "exchange-event") and (target is False) != (kind == "delete-terms"):
        raise rule.refusal(
            f"“{rule.name}” is of the type {kind}, but only delete terms, and all, have the target false."
        )
    return Substitution(rule.name, hypothesis, () if target is False else source, target)


def _refuse_chains(rules: dict[Definition, Substitution]) -> None:
    """MEF gives substitutions no order, so none with a source may take or bring an event that another looks at."""
    looking: dict[str, list[str]] = {}
    for rule in rules.values():
        for event in dict.fromkeys(names_in(rule.hypothesis)):
            looking.setdefault(event, []).append(rule.name)
    taking = {event: rule.name for rule in rules.values() for event in rule.source}
    for definition, rule in rules.items():
        brought = [rule.target] if isinstance(rule.target, str) else []
        others = [(event, other) for event in (*rule.source, *brought) for other in looking.get(event, ())[:2]]
        others = [(event, other) for event, other in others if other != rule.name]
        others += [(event, taking[event]) for event in brought if event in taking]
        if others:
            event, other = others[0]
            raise definition.refusal(
                f"“{rule.name}” takes out or puts in “{event}”, which “{other}” uses too. The result would depend on"
                " their order, and MEF gives them none."
            )
