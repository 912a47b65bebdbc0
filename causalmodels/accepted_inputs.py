"""What moves a model's result, or changes what it means, without the approval of a link."""

from datetime import datetime
from functools import partial
from typing import Any

from django.db.models import Q

from causalmodels import signals
from causalmodels.fields import chances_text
from causalmodels.models import CausalModel, Entry, Factor, Kind, Link, Release, Result, Standing, Status
from causalmodels.services import late_overlaps
from dtbase.core.acceptance import marks
from dtbase.core.acceptance.declarations import Input, Values, declare, in_use_or_not
from dtbase.core.acceptance.selectors import read_by, unaccepted_at
from evidence.models import Reference

LITERATURE, SITE = "literature", "site"  # how far an input reaches: all of a model's results, or the site-updated ones
_TABLE_ROWS = 12
# A reference's tags, keywords and abstract only help to find it.
_CITATION = tuple(name for name in Reference.record_fields if name not in ("tags", "keywords", "abstract"))


def _chances_in_words(factor: Factor, values: Values, other: Values) -> str:
    (value,) = values.values()
    return chances_text(value) or "The default"


def _states_in_words(factor: Factor, values: Values, other: Values) -> str:
    return f"{', '.join(values['states'])} (best first)"


def _table_in_words(factor: Factor, values: Values, other: Values) -> str:
    """The rows that differ, or all if the tables cannot be compared."""
    table, compared = values["table"], other["table"]
    if table is None:
        return "No fixed table"
    lines = []
    for number, row in enumerate(table):
        if compared is None or compared == table or compared[number : number + 1] != [row]:
            lines.append(f"Row {number + 1}: {', '.join(map(str, row))}")
    if len(lines) > _TABLE_ROWS:
        lines[_TABLE_ROWS:] = [f"and {len(lines) - _TABLE_ROWS:,} more rows, which are in the history"]
    return "\n".join(lines)


def _target_in_words(model: CausalModel, values: Values, other: Values) -> str:
    return values["target"]["label"] if values["target"] else "None chosen: the only factor without effects"


def _merge_in_words(reference: Reference, values: Values, other: Values) -> str:
    return f"Merged into {values['merged_into']['label']}" if values["merged_into"] else "A work of its own"


def _models_citing(reference: Reference) -> list[int] | None:
    """Those in which a reviewer may have seen it. One that only drafts cite is seen when they are reviewed."""
    cited = Q(reference=reference) | Q(reference__merged_into=reference)
    reviewed = Q(link__approval__isnull=False) | Q(link__status=Status.SUBMITTED)
    models = set(Entry.objects.filter(cited, reviewed, link__removed=False).values_list("link__model", flat=True))
    # An entry may cite another work by now, while the link's last approval still counts with this one.
    for pk in (reference.pk, *reference.merged.values_list("pk", flat=True)):
        changed = Link.objects.filter(project=reference.project_id, removed=False).exclude(status=Status.APPROVED)
        citing = changed.filter(approval__evidence__contains={"evidence": [{"reference": str(pk)}]})
        models.update(citing.values_list("model", flat=True))
    return sorted(models) or None


_factor = partial(Input, model=Factor, reach=LITERATURE)
_model = partial(Input, model=CausalModel, reach=LITERATURE)
_reference = partial(Input, model=Reference, reach=LITERATURE, edits_only=True, read_by=_models_citing)

declare(
    _factor("prior", "prior", "Priors", fields=("prior",), words=_chances_in_words),
    _factor("leak", "leak", "Leaks", fields=("leak",), words=_chances_in_words),
    _factor("states", "states", "States", fields=("states",), words=_states_in_words),
    _factor("table", "fixed table", "Fixed tables", fields=("table",), words=_table_in_words),
    _factor("keywords", "keywords", "Keywords", fields=("keywords", "synonyms", "exclusions"), reach=SITE),
    _factor("meaning", "name or definition", "Names", fields=("name", "label", "definition"), edits_only=True),
    _factor("factor-removal", "removal", "Removed factors", fields=("removed",), words=in_use_or_not),
    _model("target", "target", "Targets", fields=("target",), words=_target_in_words),
    _model("aggregation", "aggregation", "Aggregations", fields=("aggregation",)),
    _model("model-example", "marked as an example", "Example marks", fields=("example",), edits_only=True),
    _model("model-removal", "removal", "Removed models", fields=("removed",), words=in_use_or_not),
    _reference("reference", "cited reference", "Cited references", fields=_CITATION),
    _reference("merge", "merge", "Merged references", fields=("merged_into",), words=_merge_in_words),
)
signals.result_published.connect(late_overlaps.follow_result)


def reaching(model_id: int, kind: str, time: datetime | None = None) -> Q:
    """The unaccepted inputs of a model's result of that kind, as they were at `time` or are now."""
    return read_by(model_id, [LITERATURE, SITE] if kind == Kind.SITE else [LITERATURE]) & unaccepted_at(time)


def _behind_result(result: Result) -> Q:
    """A result that still stands may have outlasted edits that left its numbers as they were."""
    stands = Standing.objects.filter(result=result.pk).exists()
    return reaching(result.model_id, result.kind, None if stands else result.created_at)


def _behind_release(release: Any) -> Q:
    return reaching(release.model_id, release.result.kind, release.created_at)


marks.register(Result, _behind_result)
marks.register(Release, _behind_release)
marks.register(CausalModel, lambda model: reaching(model.pk, Kind.SITE))
