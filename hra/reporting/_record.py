"""The report's sections on what changed since the figure of record, and on who accepted the inputs."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from dtbase.core.names import RECORD
from dtbase.core.numbers import rounded_sum
from dtbase.core.wording import counted
from hra.changes.explanation import Change, Explanation
from hra.reporting.blocks import Block, Heading, Table, Text, approval_words
from hra.study_words import by_name, file_names

Json = dict[str, Any]

_LISTED = 100
_DETAILS = 6  # of one change, in its row


def changes(document: Json) -> Iterator[Block]:
    record = document.get("record")
    if not record:
        return
    yield Heading(f"What changed since the last {RECORD.lower()}")
    adopted = f"{record['adopted_by']} adopted on {record['adopted_at'][:10]}"
    yield Text(f"That was the release “{record['name']}”, which {adopted}. Its SHA-256 is {record['digest']}.")
    files = file_names(line for hfe in document["hfes"] for study in hfe["studies"] for line in study["words"])
    for entry in document["changes"]:
        if entry["problem"]:
            yield Text(f"{entry['name']} cannot be compared. {entry['problem']}", caution=True)
        else:
            yield _table(entry["name"], Explanation.from_json(entry["explanation"]), entry["interval"], files)


def _table(name: str, explanation: Explanation, interval: Json | None, files: Mapping[str, str]) -> Table:
    effects = [change.effect for change in explanation.changes]
    totals = rounded_sum(explanation.before, explanation.after, effects, interval)
    rows: list[Any] = [[f"The last {RECORD.lower()}", "", "", totals.old]]
    for change, effect in zip(explanation.changes, totals.effects, strict=True):
        values = by_name(_values(change), files, unknown="a file that is no longer used")
        rows.append([change.what, values, _acts(change), effect])
    rows.append(["This release", "", "", totals.new])
    method = "Each effect is averaged over all orders of making the changes, so the effects add up to the difference."
    note = " ".join([method, *explanation.notes]) if effects else "Nothing behind this figure has changed."
    if explanation.solution:
        note += f" The plant model's solution: {explanation.solution}."
    return Table(f"{name}, {explanation.unit}", ("Change", "Old and new", "Who, when and why", "Effect"), rows, note)


def _values(change: Change) -> str:
    lines = [member.what for member in change.members]
    lines += [f"{each.label}: {each.old or 'none'} → {each.new or 'none'}" for each in change.details]
    if len(lines) > _DETAILS:
        lines[_DETAILS:] = [f"and {len(lines) - _DETAILS:,} more"]
    return "; ".join(lines)


def _acts(change: Change) -> str:
    lines = []
    for act in change.acts[:_DETAILS]:
        lines.append(f"{act.who} {act.action}, {act.when[:10]}{f': {act.why}' if act.why else ''}")
    return "; ".join(lines)


def unaccepted(document: Json) -> Iterator[Block]:
    """For the start of the report."""
    if "unaccepted" not in document:
        yield Text("This release is from before reviewers accepted inputs, such as priors and the plant model.")
    if groups := document.get("unaccepted"):
        count = sum(len(group["ids"]) for group in groups)
        inputs = counted(count, "input")
        yield Text(f"When this release was made, it rested on {inputs} that no reviewer had accepted.", caution=True)


def acceptances(document: Json) -> Iterator[Block]:
    if not (document.get("unaccepted") or document.get("accepted")):
        return
    yield Heading("Acceptance of inputs")
    columns = ("Input", "Old value", "New value", "Changed by")
    yield Table("Inputs not yet accepted", columns, [_row(each) for each in document["unaccepted"]], most=_LISTED)
    rows = []
    for each in document["accepted"]:
        rows.append([*_row(each), approval_words(each["acceptance"]).replace("self-approved", "self-accepted", 1)])
    yield Table(
        f"Inputs accepted since the last {RECORD.lower()}" if document["record"] else "Inputs accepted",
        (*columns, "Accepted by"),
        rows,
        "Priors, leaks, keywords, uploads, plant models and the like count at once, and wait to be accepted.",
        _LISTED,
    )


def _row(group: Json) -> list[str]:
    who = group["by"] or "From before the upgrade"
    return [group["what"], group["old"], group["new"], f"{who}: {group['reason']}" if group["reason"] else who]


def lead_to_its_figures(document: Json) -> list[bool]:
    """For each explanation: whether its effects lead from the old figure to one that this release holds.

    The old figure is not in the release. `dtbase compare`, given both releases, works the effects out again.
    """
    figures = [model["result"]["target"]["probability"] for model in document["models"]]
    if document["risk"]:
        figures += [figure["value"] for figure in document["risk"]["result"]["figures"]]
    verdicts = []
    for entry in document["changes"]:
        if entry["problem"]:
            verdicts.append(True)
            continue
        explanation = Explanation.from_json(entry["explanation"])
        reached = explanation.before + math.fsum(change.effect for change in explanation.changes)
        scale = max(explanation.before, explanation.after, *(abs(change.effect) for change in explanation.changes))
        verdicts.append(explanation.after in figures and abs(reached - explanation.after) <= 1e-9 * scale)
    return verdicts
