"""Bringing a model in plain values into a project: from a file, or from a release. All or nothing."""

from dataclasses import dataclass, field
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from causalmodels.engine.point import resolve_target
from causalmodels.exchange.modelfile import chances_to_json
from causalmodels.graph import find_cycle
from causalmodels.models import CausalModel, Entry, Factor, Status
from causalmodels.selectors.export import without_note
from causalmodels.services._link_import import LinkImport, as_lists
from causalmodels.services._repeats import without_repeats
from causalmodels.services.causal_models import create_model
from causalmodels.services.inputs import inputs_changed, open_model
from causalmodels.spec import FactorSpec, ModelSpec
from causalmodels.validation import check_model, name_key
from dtbase.core import access, history, limits, writes
from dtbase.core.models import Project, Role, User
from dtbase.core.problems import InputError
from evidence.services.references import adopt_references


@dataclass
class Imported:
    """How much was new, and what was left as it was."""

    model: CausalModel
    factors: int = 0
    links: int = 0
    entries: int = 0
    notes: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        factors, links = _count(self.factors, "factor", "factors"), _count(self.links, "link", "links")
        return f"{factors}, {links} and {_count(self.entries, 'entry', 'entries')}"


def _count(number: int, one: str, many: str) -> str:
    return f"{number:,} {one if number == 1 else many}"


@transaction.atomic
def import_model(
    spec: ModelSpec,
    *,
    actor: User,
    project: Project,
    origin: str,
    into: CausalModel | None = None,
    name: str = "",
    submit: bool = True,
    keep_reviews: bool = False,
    dry_run: bool = False,
) -> Imported:
    """Make a new model of `spec`, or add it to the model `into`, where factors are matched by name.

    A file's approvals count only if an admin takes them over with `keep_reviews`; otherwise anyone could approve by
    editing a file. `origin` goes into the history. A `dry_run` reports the same and stores nothing.
    """
    access.require(actor, project.pk, Role.ADMIN if keep_reviews else Role.ANALYST)
    if into and (into.project_id != project.pk or keep_reviews):
        raise ValidationError("Add to a model of this project; approvals can be taken over only into a new model.")
    check_model(spec)
    settings = {key: getattr(spec, key) for key in ("description", "aggregation", "example", "extra")}
    settings["description"] = without_note(spec.description)
    model = into or create_model(actor=actor, project=project, name=name or spec.name, reason=origin, **settings)
    importer = _Importer(spec, open_model(model.pk, actor), actor, origin, submit, keep_reviews)
    imported = importer.run(new=into is None)
    transaction.set_rollback(dry_run)
    return imported


def not_imported(spec: ModelSpec) -> list[str]:
    """Notes on what `spec` holds that no model in a project can."""
    if not any(factor.site for factor in spec.factors):
        return []
    return [
        "Site counts are not imported, so the results here will differ from those with the counts. A project counts "
        "its own records: upload them as a source to get a site-updated result."
    ]


class _Importer:
    def __init__(
        self, spec: ModelSpec, model: CausalModel, actor: User, origin: str, submit: bool, keep_reviews: bool
    ) -> None:
        self.spec, self.model, self.actor, self.origin = spec, model, actor, origin
        self.submit, self.keep_reviews = submit, keep_reviews
        self.report = Imported(model)
        self.tabled = {factor.name: factor.table.causes for factor in spec.factors if factor.table}
        self.factors: dict[str, Factor] = {}

    def run(self, *, new: bool) -> Imported:
        if not new:
            self.spec, self.report.notes = without_repeats(self.spec, self.model)
        spec, model, report = self.spec, self.model, self.report
        references = adopt_references(spec.references, actor=self.actor, project=model.project, reason=self.origin)
        self._add_factors()
        options = self.actor, self.origin, self.submit, self.keep_reviews
        links = LinkImport(model, *options, self.factors, references, self.tabled, report.notes)
        links.run(spec.links)
        report.links, report.entries = links.new_links, links.new_entries
        report.notes += not_imported(spec)
        self._check_whole()
        if not self.keep_reviews and any(link.status == Status.APPROVED or link.approved for link in spec.links):
            report.notes.append("Approvals in the file do not count here: its current evidence goes to review.")
        if not new and spec.aggregation != model.aggregation:
            report.notes.append(f"The model keeps its {model.aggregation} aggregation.")
        model.listed_references = list({*model.listed_references, *(each.pk for each in references.values())})
        model.save(update_fields=["listed_references"])
        if spec.example and not model.example:
            report.notes.append(
                "This is example data, so the model is marked as an example. Its settings can undo that."
            )
            report.model = writes.update(model, {"example": True}, actor=self.actor, version=model.version)
        if new and (target := self._target()):
            report.model = writes.update(model, {"target": target}, actor=self.actor, version=1, quiet=True)
        history.note(report.model, actor=self.actor, action=f"imported {report.summary} into", reason=self.origin)
        inputs_changed(model)
        return report

    def _target(self) -> Factor | None:
        try:
            return self.factors[resolve_target(self.spec)]
        except InputError:
            self.report.notes.append("The file names no target. Choose one in the model's settings.")
            return None

    def _add_factors(self) -> None:
        known = {factor.name_key: factor for factor in self.model.factor_set.filter(removed=False)}
        added = []
        for spec in self.spec.factors:
            factor = Factor(project_id=self.model.project_id, model=self.model, **_factor_fields(spec))
            if existing := known.get(factor.name_key):
                self._compare(existing, factor)
            else:
                added.append(factor)
            self.factors[spec.name] = existing or factor
        self.report.factors = len(writes.create_many(added, actor=self.actor, reason=self.origin))
        for factor in (factor for factor in added if factor.name in self.tabled):
            factor.table_causes = [self.factors[cause].pk for cause in self.tabled[factor.name]]
            factor.save(update_fields=["table_causes"])

    def _compare(self, existing: Factor, incoming: Factor) -> None:
        if existing.states != incoming.states:
            here, there = ", ".join(existing.states), ", ".join(incoming.states)
            raise InputError(f"Its states are {here} in the model, but {there} here.", f"factor “{existing}”")
        names = ("prior", "leak", "table", "definition", "keywords", "synonyms", "exclusions")
        values = ((name, getattr(incoming, name)) for name in names)
        if kept := [name for name, value in values if value not in (None, "", [], getattr(existing, name))]:
            self.report.notes.append(f"“{existing}” is in the model already, and keeps its own {', '.join(kept)}.")

    def _check_whole(self) -> None:
        model = self.model
        edges = list(model.link_set.filter(removed=False).values_list("cause__name", "effect__name"))
        if cycle := find_cycle(edges):
            raise InputError(f"With the model's own links, these would close a cycle: {' → '.join(cycle)}.")
        for what, count, limit in (
            ("factors", model.factor_set.filter(removed=False).count(), limits.FACTORS),
            ("links", len(edges), limits.LINKS),
            ("entries", Entry.objects.filter(link__model=model, removed=False).count(), limits.ENTRIES),
        ):
            if count > limit:
                raise InputError(f"The model would have {count:,} {what}; the limit is {limit:,}.")


def _factor_fields(spec: FactorSpec) -> dict[str, Any]:
    plain = {name: getattr(spec, name) for name in ("name", "label", "definition", "level", "soteria", "sadt")}
    return plain | {
        "name_key": name_key(spec.name),
        "states": list(spec.states),
        "keywords": list(spec.keywords),
        "synonyms": list(spec.synonyms),
        "exclusions": list(spec.exclusions),
        "prior": chances_to_json(spec.prior),
        "leak": chances_to_json(spec.leak),
        "table": as_lists(spec.table and spec.table.rows),
        "position": spec.position and list(spec.position),
    }
