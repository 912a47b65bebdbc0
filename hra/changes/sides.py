"""What the calculation takes: each of the two results with its inputs, and the site records behind them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from dtbase.core.calculations import Versions
from hra.joint.documents import RiskData, RiskTrace
from hra.methods import Files
from sitedata.updating.regrouping import RecordGroup

Json = dict[str, Any]


@dataclass(frozen=True)
class Site:
    """What a site-updated model was counted from.

    Each of `sources` is as in a result's trace; in a release it has its "counts" too. `options` are the site settings.
    """

    sources: Sequence[Mapping[str, Any]]
    options: Mapping[str, Any]


@dataclass(frozen=True)
class ModelSide:
    """A model file, with the ids of the rows behind it if they are known. Ids tell a renamed factor from a new one."""

    document: Json
    site: Site | None = None
    factor_ids: Mapping[str, int] = field(default_factory=dict)
    link_ids: Mapping[tuple[str, str], int] = field(default_factory=dict)
    model_id: int | None = None
    settings_id: int | None = None
    calculations: Versions = field(default_factory=dict)
    computed_at: datetime | None = None


@dataclass(frozen=True)
class RiskSide:
    """A `dtbase-risk` document, and the `result` that was computed from it.

    `models` holds more about some of the document's models, by id. `trace` is that of a server's result.
    """

    document: Json
    files: Files
    result: RiskData
    models: Mapping[str, ModelSide] = field(default_factory=dict)
    trace: RiskTrace | None = None
    calculations: Versions = field(default_factory=dict)


@dataclass(frozen=True)
class MatchDecision:
    """A decision on a record that is not the same on both sides. None leaves the record to the keywords."""

    id: int
    old: bool | None
    new: bool | None


@dataclass(frozen=True)
class Recount:
    """The records of both sides of one model, searched with the keywords of both.

    `groups` goes by the id of the source, and `decisions` by that of the factor.
    """

    groups: Mapping[int, Sequence[RecordGroup]]
    decisions: Mapping[int, Sequence[MatchDecision]] = field(default_factory=dict)
