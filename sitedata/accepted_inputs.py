"""What moves a site-updated result: uploads, sources, settings and decisions on matches. Keywords are a factor's."""

from functools import partial

from causalmodels.accepted_inputs import SITE
from dtbase.core.acceptance import marks
from dtbase.core.acceptance.declarations import Input, Values, declare, differing_fields
from sitedata.models.matches import Decision
from sitedata.models.records import RecordUpload, Source
from sitedata.models.results import SiteResult, SiteSettings


def _once_imported(upload: RecordUpload) -> list[int] | None:
    return [] if RecordUpload.objects.filter(pk=upload.pk, finished_at__isnull=False).exists() else None


def _upload_in_words(upload: RecordUpload, values: Values, other: Values) -> str:
    if values["withdrawn"]:
        return "Not counted"
    stored = RecordUpload.objects.select_related("source").get(pk=upload.pk)  # the import has just counted its rows
    rows = f"{stored.new:,} new, {stored.changed:,} changed and {stored.unchanged:,} unchanged records"
    columns = ", ".join(stored.mapping.get("text", ()))
    return f"Counted in “{stored.source}”: {rows}; {stored.rejected:,} rejected. The text is from: {columns}."


def _decision_in_words(decision: Decision, values: Values, other: Values) -> str:
    if values["removed"]:
        return "Left to the keywords"
    return "Mentions the factor" if values["mentioned"] else "Does not mention the factor"


def _settings_in_words(settings: SiteSettings, values: Values, other: Values) -> str:
    """With the sources' names in place of their ids."""
    names = {str(pk): name for pk, name in Source.objects.filter(project=settings.project_id).values_list("pk", "name")}

    def named(each: Values) -> Values:
        return {**each, "weights": {names.get(key, key): weight for key, weight in each["weights"].items()}}

    return differing_fields(settings, named(values), named(other))


_site = partial(Input, reach=SITE)

declare(
    _site(
        "upload",
        "upload of records",
        "Uploads",
        RecordUpload,
        ("withdrawn",),
        absent={"withdrawn": True},
        counts_from="imported",
        read_by=_once_imported,
        words=_upload_in_words,
    ),
    _site("source", "settings of the source", "Sources", Source, ("weight", "left_out", "synthetic", "removed")),
    _site(
        "site-settings",
        "how records update the model",
        "Site settings",
        SiteSettings,
        SiteSettings.tracked_fields,
        words=_settings_in_words,
    ),
    _site(
        "match-decision",
        "match decision",
        "Match decisions",
        Decision,
        ("mentioned", "removed"),
        absent={"removed": True},
        words=_decision_in_words,
        parent=lambda decision: decision.factor,
    ),
)

marks.register(SiteResult, lambda result: marks.condition_for(result.network))
