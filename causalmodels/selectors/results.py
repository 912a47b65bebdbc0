"""Reading results: whether they are current, and their numbers tied to the rows behind them."""

from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NotRequired

from causalmodels.documents import DefaultUsed, Importance, NamedLink, StateStrength, Target, TracedLink
from causalmodels.exchange.modelfile import from_document
from causalmodels.models import Analysis, CausalModel, Result, ResultOutline, Standing
from causalmodels.outline import Outline, outline_document
from causalmodels.result_kinds import analyses_for
from causalmodels.selectors.links import ENOUGH_REFERENCES
from causalmodels.spec import ModelSpec
from dtbase.core import jobs
from dtbase.core.documents import Json as Json
from dtbase.core.memo import Memo
from dtbase.core.models import Job
from dtbase.core.problems import InputError
from dtbase.core.results import FAILED, Status, kind_named

_REPLACED = "A newer preview has just replaced this one. Try again."
_numbers: Memo["Numbers"] = Memo(8)
_outlines: Memo[Outline] = Memo(4)
_analyses: Memo[Analysis | None] = Memo(8)


class TargetWithId(Target):
    id: int


class ImportanceWithId(Importance):
    id: int


class DefaultWithId(DefaultUsed):
    id: int


class CountedLink(TracedLink):
    """With the keys of its `LinkStrength`, if the result has one."""

    strength: NotRequired[float | None]
    by_state: NotRequired[Sequence[StateStrength]]
    entries: NotRequired[int]
    references: NotRequired[int]


@lru_cache(maxsize=8)
def inputs_of(result_id: int, digest: str) -> ModelSpec:
    """Results never change, so their parsed inputs can be kept."""
    inputs = Result.objects.filter(pk=result_id, digest=digest).values_list("inputs", flat=True).first()
    if inputs is None:
        raise InputError(_REPLACED)
    return from_document(inputs)


def analysis_for(result: Result) -> Analysis | None:
    """The first analysis of the same inputs, unless it is from before an upgrade that the result is from after."""
    return analyses_for(result).first()


class Numbers:
    """A result for pages: each factor and link in it carries the id of its row. Its values are shared: change none."""

    def __init__(self, result: Result) -> None:
        self.result = result
        self.ids: dict[str, int] = result.trace["factors"]
        self.target: TargetWithId = {**result.data["target"], "id": self.ids[result.data["target"]["name"]]}

    @property
    def spec(self) -> ModelSpec:
        return inputs_of(self.result.pk, self.result.digest)

    @property
    def identity(self) -> Hashable:
        return self.result.pk, self.result.created_at

    @property
    def analysed_identity(self) -> Hashable:
        """Also tells whether the analysis has come."""
        return self.identity, self.analysis and self.analysis.pk

    @property
    def outline(self) -> Outline:
        def read() -> Outline:
            stored = ResultOutline.objects.filter(result=self.result.pk).values_list("document", flat=True).first()
            return Outline(stored or outline_document(self.spec))

        return _outlines.get(self.identity, read)

    def spec_around(self, name: str) -> ModelSpec:
        """All factors, and the links into that one with their evidence. For its table, `outline` is much faster."""
        spec = self.spec
        return replace(spec, links=tuple(link for link in spec.links if link.effect == name), references={})

    def name_of(self, factor_id: int) -> str | None:
        return next((name for name, pk in self.ids.items() if pk == factor_id), None)

    @cached_property
    def marginals(self) -> dict[int, dict[str, float]]:
        return {self.ids[name]: marginal for name, marginal in self.result.data["marginals"].items()}

    @cached_property
    def ordered_marginals(self) -> list[tuple[str, int, list[tuple[str, float]]]]:
        """Name, id and states in the model's own order, which stored JSON does not keep."""
        stored = self.result.data["marginals"]
        return [
            (name, self.ids[name], [(state, stored[name][state]) for state in states])
            for name, states in self.outline.states.items()
        ]

    @cached_property
    def links(self) -> dict[int, CountedLink]:
        """The counted links by id, each with its strength and its approval."""
        strengths = {(link["cause"], link["effect"]): link for link in self.result.data["links"]}
        links: dict[int, CountedLink] = {}
        for link in self.result.trace["links"]:
            strength = strengths.get((link["cause"], link["effect"]))
            links[link["link"]] = {**strength, **link} if strength else {**link}
        return links

    @cached_property
    def importance(self) -> list[ImportanceWithId]:
        return [{**row, "id": self.ids[row["factor"]]} for row in self.result.data["importance"]]

    @cached_property
    def defaults(self) -> list[DefaultWithId]:
        return [{**row, "id": self.ids[row["factor"]]} for row in self.result.data["defaults"]]

    @cached_property
    def thin_links(self) -> list[CountedLink]:
        return [link for link in self.links.values() if 0 < link.get("references", 0) < ENOUGH_REFERENCES]

    @cached_property
    def overlapping_links(self) -> list[CountedLink]:
        return [link for link in self.links.values() if link["undecided_overlap"]]

    @cached_property
    def analysis(self) -> Analysis | None:
        analyses = analyses_for(self.result)
        key = analyses.values_list("pk", "created_at").first()
        return key and _analyses.get(key, analyses.filter(pk=key[0]).first)

    @property
    def omitted_links(self) -> list[NamedLink]:
        """Those that the model had drawn, but that were never approved or had no evidence."""
        return list(self.result.trace["omitted"])

    @property
    def synthetic(self) -> bool:
        """Whether generated records went into it."""
        return bool(self.result.trace.get("synthetic"))

    @property
    def cautions(self) -> list[str]:
        """The engine's warnings, and what is known of the records behind a site-updated result."""
        return [*self.result.data["warnings"], *self.result.trace.get("cautions", ())]

    @property
    def warnings(self) -> list[str]:
        """The cautions, and those that the pages show in other ways."""
        listed = (
            ("The result is incomplete. These links are not counted", self.omitted_links),
            ("Overlap is undecided, so all entries count, on", self.overlapping_links),
        )
        named = ((text, "; ".join(f"{link['cause']} → {link['effect']}" for link in links)) for text, links in listed)
        return [*self.cautions, *(f"{text}: {names}." for text, names in named if names)]


@dataclass(frozen=True)
class Outlook:
    """A model's result of one kind. `state` is "current", "behind" (a job will follow) or "failed"."""

    kind: str
    state: str
    numbers: Numbers | None
    problem: str
    status: Status = field(default=Status(), compare=False)


def outlook(model: CausalModel, kind: str) -> Outlook:
    """Read `model`'s other rows before this, so that a change in between shows as "behind" and never as current."""
    standing, numbers = _standing(model, kind)
    status = kind_named(kind).status_of(model.pk, standing)
    if status.state == FAILED:
        return Outlook(kind, FAILED, None, status.problem, status)
    return Outlook(kind, status.state, numbers, standing.problem if standing else "", status)


def last_published(model: CausalModel, kind: str) -> tuple[Numbers | None, str]:
    """The standing result or the problem in its place, however old. Jobs read this, and run again when it changes."""
    standing, numbers = _standing(model, kind)
    return numbers, standing.problem if standing else ""


def _standing(model: CausalModel, kind: str) -> tuple[Standing | None, Numbers | None]:
    standings = Standing.objects.filter(model=model, kind=kind).select_related("result").defer("result__inputs")
    try:
        standing = standings.defer("result__data", "result__trace").first()
        return standing, _shared_numbers(standing.result) if standing and standing.result else None
    except Result.DoesNotExist:  # the next preview replaced it between two queries
        standing = standings.first()
        return standing, Numbers(standing.result) if standing and standing.result else None


def _shared_numbers(result: Result) -> Numbers:
    """Read and arranged once for all requests. Each gets its own row, and looks for the analysis anew."""

    def read() -> Numbers:
        numbers = Numbers(Result.objects.only("data", "trace").get(pk=result.pk))
        for name in ("marginals", "links", "importance", "defaults", "thin_links", "overlapping_links"):
            getattr(numbers, name)
        return numbers

    numbers = copy(_numbers.get((result.pk, result.created_at), read))
    result.data, result.trace = numbers.result.data, numbers.result.trace
    numbers.result = result
    return numbers


def job_error(kind: str, key: int) -> str:
    """Why the latest such job failed, if it did."""
    job = jobs.latest(kind, key)
    return job.error if job and job.state == Job.State.FAILED else ""
