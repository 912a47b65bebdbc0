"""Which of a release's ties and models its main risk figure rests on, and the report's table of ties."""

from collections.abc import Iterator
from typing import Any

from hra.joint.documents import RiskData, RiskFigure
from hra.methods import LABELS, method_named
from hra.reporting.blocks import Block, Heading, Table, approval_words

Json = dict[str, Any]

LEFT_OUT = "A tie"  # in a release's "left_out"
_YES = "Yes"
_NOT_APPLIED = "No. It could not be applied."


def event_tie_name(event: str) -> str:
    return f"To the basic event {event}"


def factor_tie_name(input_label: str, hfe: str, method: str) -> str:
    return f"To {input_label} in {hfe} ({LABELS[method]})"


def ties(document: Json) -> Iterator[Block]:
    if not document["ties"]:
        return
    uses = _uses(document) if document["risk"] else {}
    rows = []
    for tie in document["ties"]:
        words = "\n".join(f"{label}: {text}" for label, text in tie["words"])
        use = uses.get(tie.get("id", tie["name"]), _NOT_APPLIED)
        rows.append([tie["name"], words, use, approval_words(tie["approval"])])
    yield Heading("Ties")
    note = "The summary and the cautions on the risk say why a tie could not be applied."
    columns = ("Tie", "As approved", "In the main risk figure", "Approved by")
    yield Table("Ties", columns, rows, note if any(row[2] == _NOT_APPLIED for row in rows) else "")


def waiting_ties(document: Json) -> list[str]:
    """Why the risk is incomplete: it went without these approved ties, whose studies were not approved yet."""
    if not document["risk"]:
        return []
    broken = [each["problem"] for each in document["risk"]["inputs"]["unresolved"]]
    return [why for what, why in document["left_out"] if what == LEFT_OUT and why not in broken]


def models_in_main_figure(risk: Json) -> set[str]:
    """Their ids."""
    studies = _studies_in_main_figure(risk)
    return {tie["model"] for tie in risk["inputs"]["factor_ties"] if (tie["hfe"], tie["method"]) in studies}


def _studies_in_main_figure(risk: Json) -> set[tuple[str, str]]:
    figures: list[RiskFigure] = risk["result"]["figures"]
    events = figures[0]["events"] if figures else []
    return {(tie["hfe"], tie["method"]) for tie in risk["inputs"]["event_ties"] if tie["event"] in events}


def _uses(document: Json) -> dict[str, str]:
    """For each tie that was applied, by its name. Releases since 0.3.0 also know a factor's tie by its id."""
    risk, uses = document["risk"], {}
    result: RiskData = risk["result"]
    figures = result["figures"]
    for tie in risk["inputs"]["event_ties"]:
        if not figures:
            use = "No. There is no risk figure."
        elif tie["event"] in figures[0]["events"]:
            use = _YES
        elif any(tie["event"] in figure["events"] for figure in figures):
            use = "No. Only other figures depend on this basic event."
        else:
            use = "No. No figure depends on this basic event."
        uses[event_tie_name(tie["event"])] = use

    in_main_figure = _studies_in_main_figure(risk)
    computed = {(hep["hfe"], hep["method"]) for hep in result["heps"] if not hep["problem"]}
    hfes = {hfe["id"]: hfe for hfe in document["hfes"]}
    for tie in risk["inputs"]["factor_ties"]:
        study = (tie["hfe"], tie["method"])
        if study in computed:
            use = _YES if study in in_main_figure else "No. It moves an HEP that the figure does not use."
            uses[tie["id"]] = uses[_name_of(tie, hfes[tie["hfe"]])] = use
    return uses


def _name_of(tie: Json, hfe: Json) -> str:
    [study] = [each["study"] for each in hfe["studies"] if each["study"]["method"] == tie["method"]]
    label = method_named(tie["method"]).inputs(study)[tie["input"]].label
    return factor_tie_name(label, hfe["name"], tie["method"])
