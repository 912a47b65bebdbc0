"""What the risk's result, ranking, what-if and trace hold, key by key. docs/risk.md has the document of inputs.

An HEP is named by `hfe`, the HFE's id in the inputs, and `method`: "spar-h", "phoenix" or "sacada".
"""

from typing import NotRequired, TypedDict

from causalmodels.documents import Distribution

# The result of `risk.calculate`: `RiskResult.data`.


class NamedHep(TypedDict):
    hfe: str
    name: str  # of the HFE
    method: str


class LevelChance(TypedDict):
    level: str
    probability: float  # the share of samples in which the factor puts the PSF at this level
    error: float  # the standard error of that share


class AppliedTie(TypedDict):
    id: str  # of the factor tie in the inputs
    measure: Distribution  # of the probability of the factor's worst state
    levels: list[LevelChance]  # below, between and above the thresholds; empty for a PIF


class TiedHep(NamedHep):
    """An HEP with its factor ties applied."""

    problem: str  # why it cannot be given; then it has none of the keys below
    hep: NotRequired[float]  # the mean
    error: NotRequired[float]  # the sampling standard error of the mean
    untied: NotRequired[float]  # the study's own HEP
    cautions: NotRequired[list[str]]
    uncertainty: NotRequired[Distribution]
    histogram: NotRequired[list[float]]  # for MEF: the lowest bound, then each bin's upper bound and weight; or empty
    ties: NotRequired[list[AppliedTie]]


class Solved(TypedDict):
    """How a figure was found. Results of version 0.3.0 and before lack these keys, and are exact."""

    solution: NotRequired[str]  # "exact" or "cut sets"
    method: NotRequired[str]  # in words: "exact", "cut sets at 1E-12" or "cut sets as listed"
    cutoff: NotRequired[float]  # only by cut sets; 0 for a list of them that is taken whole
    exact: NotRequired[float | None]  # only by cut sets: `value` by the exact solution, if there is one
    exact_left_out: NotRequired[bool]  # there is one, but it takes too long; a ranking has it for a result's figure


def solution_of(figure: Solved) -> str:
    """In words, such as "exact" or "by cut sets at 1E-12"."""
    method = figure.get("method", "exact")
    return method if method == "exact" else f"by {method}"


class Decade(TypedDict):
    cutoff: float
    value: float  # of the cut sets that reach this cutoff, with the mean HEPs taken as independent
    cut_sets: int


class RiskFigure(Solved):
    key: str  # such as "gate:TOP", "sequence:LOFW/S3" or "end-state:Core damage"
    kind: str  # "gate", "sequence" or "end-state"
    name: str
    basis: str  # what sort of number it is: see `hra.logic.model.Basis`
    unit: str
    plant_value: float  # with the plant model's own values, and no tie
    uncertainty: Distribution | None  # None if it was not sampled
    events: list[str]  # the tied basic events that it depends on
    value: float  # with the ties, and the dependence between HFEs
    independent: float  # with the same mean HEPs, taken as independent
    error: float  # the sampling standard error of `value`
    convergence: NotRequired[list[Decade]]  # of the first figure, if it is by cut sets


class RiskData(TypedDict):
    heps: list[TiedHep]
    figures: list[RiskFigure]  # the risk measure first; empty without a plant model, or with a problem
    notes: list[str]
    problem: str  # why a plant model has no figures
    joint_states: NotRequired[int]  # how many states of the tied factors the figures were summed over
    warnings: NotRequired[list[str]]  # the first of the plant model's own, if it has any
    cautions: NotRequired[list[str]]  # on how the plant model follows the ties, if there are any


# The result of `risk.what_if`, which is not stored.


class WhatIfHep(NamedHep):
    base: float  # the mean HEP as things are
    hep: float  # and with the factors observed or fixed


class WhatIfFigure(Solved):
    key: str
    base: float
    value: float
    exact_base: NotRequired[float]  # as `exact` is to `value`


class WhatIf(TypedDict):
    heps: list[WhatIfHep]
    figures: list[WhatIfFigure]


# The result of `importance.rank`: `RiskRanking.data`.


class Measures(TypedDict):
    """Of one thing for one figure. The two ratios are None if the figure is 0."""

    removed: float  # what the figure falls by with the thing at its best
    best: float  # the figure with it at its best
    worst: float  # and at its worst
    fussell_vesely: float | None
    risk_achievement_worth: float | None
    birnbaum: float


class HfeRow(NamedHep):
    probability: float  # its mean HEP


class InputRow(TypedDict):
    method: str
    input: str  # the key of the PSF or PIF in a study
    name: str
    tied: bool  # a factor drives it in some study
    hfes: list[str]  # the ids of those whose studies have it


class RankedHfe(HfeRow, Measures):
    pass


class RankedInput(InputRow, Measures):
    pass


class RankedFactor(Measures):
    model: str  # its id in the inputs
    name: str
    error: float  # the sampling standard error of `removed`


class RankedEvent(Measures):
    name: str
    label: str
    probability: float
    at_least: NotRequired[bool]  # `worst`, and what follows from it, lacks cut sets that the cutoff dropped


class CutSet(TypedDict):
    events: list[str]
    initiator: str  # empty for a gate
    value: float  # with the dependence between HFEs
    independent: float  # without it
    complemented: NotRequired[list[str]]  # events that do not occur; these two only of a figure by cut sets
    sequence: NotRequired[str]
    variants: NotRequired[dict[str, str]]  # for any that is a flag set's variant of a tied event, that event


class RankedFigure(TypedDict):
    """Each list comes with the most important first."""

    key: str
    method: NotRequired[str]  # as in `Solved`
    truncation: NotRequired[str]  # what the measures of a figure by cut sets lack
    hfes: list[RankedHfe]
    inputs: list[RankedInput]
    factors: list[RankedFactor]
    events: list[RankedEvent]
    cut_sets: list[CutSet]
    cut_set_problem: str  # why there are none


class Ranking(TypedDict):
    rule: NotRequired[int]  # the version of the ranking; the first wrote neither this nor `cautions`
    figures: list[RankedFigure]
    notes: list[str]  # about the factors
    cautions: NotRequired[list[str]]  # about the PSFs and PIFs
    exact: NotRequired[dict[str, float]]  # by key, the exact values beside the result's figures by cut sets


# The rows behind the inputs, which a server adds: `RiskResult.trace`. Its whole numbers are ids of rows.


class TracedModel(TypedDict):
    model: int
    basis: str  # "literature", "site" or "release"
    release: int | None
    result: int | None  # None if the model had none to use


class Approved(TypedDict):
    approval: int | None  # the verdict whose evidence counted


class TracedFactorTie(Approved):
    label: str  # of the PSF or PIF


class TracedEventTie(Approved):
    tie: int


class TracedPlant(TypedDict):
    plant: int
    result: int  # its stored diagrams
    name: str
    measure: bool  # the first figure is a risk measure that the plant model's settings give


class LackingTie(TypedDict):
    url: str  # the tie's page
    text: str  # why it does not count


class RiskTrace(TypedDict):
    models: dict[str, TracedModel]  # these three by their ids in the inputs
    hfes: dict[str, Approved]
    factor_ties: dict[str, TracedFactorTie]
    event_ties: dict[str, TracedEventTie]  # by basic event
    plant: TracedPlant | None
    unresolved: list[LackingTie]  # approved ties that cannot be applied
    omitted: list[LackingTie]  # approved ties that wait for their study's approval
    cautions: list[str]
    examples: list[str]  # the parts that are examples or synthetic, in words
