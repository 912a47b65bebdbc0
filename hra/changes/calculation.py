"""Explains the difference between two results by the changes in their inputs.

explanation = explain_risk(RiskSide(old, old_files, old_result), RiskSide(new, new_files, new_result))
for change in explanation.changes:
    print(change.what, change.effect)
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

from causalmodels.calculations import NETWORK
from causalmodels.documents import Target
from causalmodels.engine.joint import joint
from causalmodels.engine.point import resolve_target
from causalmodels.exchange.modelfile import from_document
from dtbase.core.calculations import Calculation, Versions
from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError, quoted
from hra.calculations import RISK
from hra.changes._differences import Difference, Differences, Json, Made
from hra.changes._model_pair import ModelPair
from hra.changes._risk_pair import Recounter, RiskPair
from hra.changes._shapley import MOST_EXACT, MOST_SAMPLED, ORDERS, Share, Sharing
from hra.changes._site_pair import SitePair
from hra.changes.explanation import Change, Detail, Explanation, Method, Subject
from hra.changes.sides import ModelSide, RiskSide
from hra.joint.documents import RiskFigure, solution_of
from hra.joint.solutions import ONLY_A_LIST
from hra.logic.compiled import CompiledPlant

Pause = Callable[[], None]  # called before each figure is computed; it may raise to give the work up

_ROUNDING = 1e-9  # relative: a smaller remainder is no change
_NAMED = 3  # parts in the name of a change that has several
_PLURALS = {
    "evidence": "links' evidence",
    "link": "links added or removed",
    "factor": "factors added or removed",
    "prior": "priors",
    "leak": "leaks",
    "table": "tables",
    "study": "studies",
    "tie": "ties",
    "description": "names and descriptions",
    "reference": "references",
}


def explain_risk(
    old: RiskSide,
    new: RiskSide,
    figure: str = "",
    *,
    recounter: Recounter | None = None,
    plant: CompiledPlant | None = None,
    pause: Pause = lambda: None,
) -> Explanation:
    """Why the figure of that key, by default the risk measure, differs. `plant` is the new side's, compiled."""
    before, after = _figure(old, figure, "first"), _figure(new, figure, "second")
    pair = RiskPair(old, new, (before["key"], after["key"]), recounter, plant)
    stored = Explanation(after["name"], after["unit"], before["value"], after["value"], ())
    stored = replace(stored, solution=_solution(before, after))
    if 0 in (before.get("cutoff"), after.get("cutoff")):
        pair.found.notes.append(ONLY_A_LIST)
    if before["unit"] != after["unit"]:
        pair.found.notes.append(f"The unit was {quoted(before['unit'])}, so the two figures may not be comparable.")
    if error := max(before["error"], after["error"]):
        pair.found.notes.append(
            f"Every combination of the changes is computed with the same seed. The figure's sampling error is "
            f"{format_number(error, 1)}, and an effect of about that size may come from the random draws alone."
        )
    corrections = _corrections(RISK, old.calculations, new.calculations)
    return _explained(stored, pair.found, pair.value, pair.recomputed(), corrections, pause)


def explain_model(
    old: ModelSide,
    new: ModelSide,
    targets: tuple[Target, Target],
    *,
    recounter: Recounter | None = None,
    pause: Pause = lambda: None,
) -> Explanation:
    """Why the target's probability differs. `targets` are the "target" of each side's stored result."""
    found = Differences()
    recomputed = _probability(old.document), _probability(new.document)
    recount = recounter(old, new, found.notes) if recounter and old.site and new.site else None
    pair = SitePair(ModelPair(old, new, found), recount)
    name = f"P({targets[1]['state']} {targets[1]['name']})"
    stored = Explanation(name, "probability", targets[0]["probability"], targets[1]["probability"], ())
    corrections = _corrections(NETWORK, old.calculations, new.calculations)
    return _explained(stored, found, lambda made: _probability(pair.document(made)), recomputed, corrections, pause)


def _solution(before: RiskFigure, after: RiskFigure) -> str:
    old, new = solution_of(before), solution_of(after)
    return new if old == new else f"first {old}, then {new}"


def _corrections(calculation: Calculation, old: Versions, new: Versions) -> list[str]:
    """The corrections that one side has and the other lacks."""
    since_old, since_new = calculation.corrected_since(old), calculation.corrected_since(new)
    return [text for text in since_old + since_new if (text in since_old) != (text in since_new)]


def _figure(side: RiskSide, key: str, which: str) -> RiskFigure:
    figures = side.result["figures"]
    if not figures:
        raise InputError(f"The {which} result has no risk figure. {side.result['problem'] or 'It has no plant model.'}")
    for figure in figures:
        if figure["key"] == key or not key:
            return figure
    raise InputError(f"The {which} result has no figure {quoted(key)}. Its first is {quoted(figures[0]['key'])}.")


def _probability(document: Json) -> float:
    spec = from_document(document)
    return float(joint(spec, [resolve_target(spec)]).marginals[0, 0])


def _explained(
    stored: Explanation,
    found: Differences,
    value: Callable[[Made], float],
    recomputed: tuple[float, float],
    corrections: list[str],
    pause: Pause,
) -> Explanation:
    """`recomputed` holds today's figure for each side's own inputs."""

    def paused(made: frozenset[Difference]) -> float:
        pause()
        return value(made)

    counting: list[tuple[Difference, ...]] = []
    idle: list[tuple[Difference, ...]] = []
    for parts in found.separate():
        (counting if any(part.counts for part in parts) else idle).append(parts)
    count, notes = len(counting), list(dict.fromkeys(found.notes))
    grouped = count > MOST_SAMPLED
    shares, method = Sharing(_by_kind(counting) if grouped else counting, paused).shares()
    if grouped:
        notes.append(f"There are {count:,} changes, more than {MOST_SAMPLED}, so they are grouped by kind.")
    if method == "sampled":
        notes.append(
            f"There are more than {MOST_EXACT} changes, so each effect is the mean over {ORDERS} sampled orders and "
            "not over all. The effects still add up to the difference."
        )
    shares += [Share(parts, 0.0) for parts in (_by_kind(idle) if len(idle) > MOST_SAMPLED else idle)]
    changes = [_change(share, grouped or len(idle) > MOST_SAMPLED) for share in shares]
    changes += _remainders(stored, recomputed, sum(change.effect for change in changes), corrections)
    changes.sort(key=lambda change: -abs(change.effect))
    overall: Method = "grouped" if grouped else method
    return replace(stored, changes=tuple(changes), method=overall, notes=tuple(notes))


def _by_kind(changes: Sequence[tuple[Difference, ...]]) -> list[tuple[Difference, ...]]:
    kinds: dict[str, list[Difference]] = {}
    for parts in changes:
        kinds.setdefault(parts[0].change.kind, []).extend(parts)
    return [tuple(parts) for parts in kinds.values()]


def _change(share: Share[Difference], grouped: bool) -> Change:
    members = tuple(part.change for part in share.parts)
    if len(members) == 1:
        return replace(members[0], effect=share.effect, error=share.error)
    kinds = list(dict.fromkeys(member.kind for member in members))
    if grouped and len(members) > _NAMED:
        what = f"{len(members):,} changes of {' and '.join(_PLURALS.get(kind, kind) for kind in kinds)}"
    else:
        what = "; with ".join(member.what for member in members[:_NAMED])
        if len(members) > _NAMED:
            what += f"; and {len(members) - _NAMED:,} more"
    subjects: list[Subject] = []
    for member in members:
        subjects += member.subjects
    kind = kinds[0] if len(kinds) == 1 else "combined"
    return Change(kind, what, share.effect, share.error, subjects=tuple(dict.fromkeys(subjects)), members=members)


def _remainders(
    stored: Explanation, recomputed: tuple[float, float], explained: float, corrections: list[str]
) -> list[Change]:
    """What the inputs gave beyond the changes found, and what today's calculation does not give from the inputs."""
    rounding = _ROUNDING * max(abs(stored.before), abs(stored.after), *map(abs, recomputed))
    changes = []
    unexplained = recomputed[1] - recomputed[0] - explained
    if abs(unexplained) > rounding:
        changes.append(Change("other", "Other differences in the inputs", unexplained))
    found = [Detail(text, "", "") for text in corrections]
    for which, then, now in zip(("first", "second"), (stored.before, stored.after), recomputed, strict=True):
        if abs(now - then) > rounding:
            label = f"the {which} figure, as stored and as this version computes it"
            found.append(Detail(label, format_number(then, 6), format_number(now, 6)))
    if found:
        effect = stored.difference - (recomputed[1] - recomputed[0])
        effect = effect if abs(effect) > rounding else 0.0
        changes.append(Change("calculation", "Corrected calculation", effect, details=tuple(found)))
    return changes
