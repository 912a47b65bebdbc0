"""A stored model as a file."""

from collections import defaultdict
from dataclasses import replace

from causalmodels.accepted_inputs import reaching
from causalmodels.exchange.files import Written, write_model
from causalmodels.models import CausalModel, Kind, Review
from causalmodels.selectors.results import outlook
from causalmodels.selectors.specs import load_model
from causalmodels.spec import Evidence, LinkSpec, ModelSpec
from dtbase.core import limits
from dtbase.core.acceptance import marks
from dtbase.core.database import snapshot
from dtbase.core.models import InputChange
from dtbase.core.problems import InputError

FORMATS = {
    "json": "DT-BASE model file: everything, with evidence and review states",
    "xdsl": "XDSL, for GeNIe",
    "bif": "BIF",
    "net": "NET, for Hugin",
}
_NOTE = "When DT-BASE exported it: "
_COMMENTS = {"xdsl": "<!-- {} -->\n", "bif": "// {}\n", "net": "% {}\n"}
_SYNTHETIC = "Updated with synthetic records, which are an example and come from no plant."


def export_spec(model: CausalModel) -> ModelSpec:
    """The model with its reviews, and with keys that do not depend on this server's ids."""
    with snapshot():
        spec, _, links = load_model(CausalModel.objects.get(pk=model.pk))
        reviews: dict[int, list[dict[str, str]]] = defaultdict(list)
        for review in Review.objects.filter(link__model=model).select_related("reviewer").defer("evidence"):
            said = {"decision": review.decision, "reviewer": review.reviewer.username, "time": review.time.isoformat()}
            reviews[review.link_id].append({**said, "comment": review.comment})
    keys = {key: f"r{number}" for number, key in enumerate(spec.references, 1)}
    renumbered = (
        replace(_renumbered(link, keys), reviews=(*row.provenance, *reviews[row.pk]))
        for link, row in zip(spec.links, links, strict=True)
    )
    references = {keys[key]: record for key, record in spec.references.items()}
    return replace(spec, links=tuple(renumbered), references=references)


def export_file(spec: ModelSpec, file_format: str, *, plain_tables: bool = False, preview: bool = False) -> Written:
    """A network file holds the approved links, or with `preview` the drafts too."""
    if preview and file_format != "json":
        spec = spec.preview()
    return write_model(spec, file_format, plain_tables=plain_tables)


def unaccepted_count(model: CausalModel, site: bool) -> int:
    unaccepted = reaching(model.pk, Kind.SITE if site else Kind.OFFICIAL)
    return InputChange.objects.filter(unaccepted, project=model.project_id).count()


def noted_file(spec: ModelSpec, file_format: str, unaccepted: int, **options: bool) -> Written:
    """If the model has `unaccepted` inputs, the file says so: in a model file's description, or else in a comment."""
    if not unaccepted:
        return export_file(spec, file_format, **options)
    note = f"{_NOTE}{marks.notice(unaccepted)}"
    if file_format == "json":
        described = f"{spec.description}\n{note}".lstrip("\n")
        if len(described) <= limits.TEXT:
            spec = replace(spec, description=described)
    written = export_file(spec, file_format, **options)
    return replace(written, data=written.data + _COMMENTS.get(file_format, "").format(note).encode())


def without_note(description: str) -> str:
    """That note is about the project that the file came from, so an import leaves it out."""
    rest, _, last = description.rpartition("\n")
    return rest if last.startswith(_NOTE) else description


def export_model(
    model: CausalModel, file_format: str, *, plain_tables: bool = False, preview: bool = False, site: bool = False
) -> Written:
    """With `site`, the inputs of the site-updated result, which must be up to date."""
    if not site:
        spec = export_spec(model)
        return noted_file(spec, file_format, unaccepted_count(model, site), plain_tables=plain_tables, preview=preview)
    if preview:
        raise InputError("The site-updated model counts approved evidence only. Export either it or the drafts.")
    shown = outlook(model, Kind.SITE)
    if shown.state == "behind":
        raise InputError("The site-updated result is being brought up to date. Try again in a moment.")
    if not shown.numbers:
        raise InputError(f"There is no site-updated result. {shown.problem}".strip())
    spec = shown.numbers.spec
    if shown.numbers.synthetic:
        spec = replace(spec, description=f"{spec.description[: limits.TEXT - 100]}\n{_SYNTHETIC}".strip())
    written = noted_file(spec, file_format, unaccepted_count(model, site), plain_tables=plain_tables)
    return replace(written, warnings=(*shown.numbers.warnings, *written.warnings))


def export_name(model: CausalModel, file_format: str, site: bool = False) -> str:
    return f"{model.name}{' site-updated' if site else ''}.{file_format}"


def _renumbered(link: LinkSpec, references: dict[str, str]) -> LinkSpec:
    entries = (*link.evidence.entries, *(link.approved.entries if link.approved else ()))
    keys = {key: f"e{number}" for number, key in enumerate(dict.fromkeys(entry.key for entry in entries), 1)}

    def renumber(evidence: Evidence) -> Evidence:
        return Evidence(
            tuple(replace(each, key=keys[each.key], reference=references[each.reference]) for each in evidence.entries),
            tuple(replace(each, entries=tuple(keys[key] for key in each.entries)) for each in evidence.overlaps),
            evidence.parameters,
        )

    return replace(link, evidence=renumber(link.evidence), approved=link.approved and renumber(link.approved))
