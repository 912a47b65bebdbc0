"""What the calculations store is what the types in each `documents.py` say, with no key missing and none undeclared."""

from collections.abc import Mapping, Sequence
from types import NoneType, UnionType
from typing import Literal, NotRequired, TypedDict, Union, get_args, get_origin, get_type_hints, is_typeddict

import pytest

from causalmodels import documents as model_documents
from causalmodels.models import Analysis, Result
from causalmodels.services.factors import create_factor, update_factor
from causalmodels.services.links import create_link
from hra.changes.computing import explain_results
from hra.changes.documents import ExplanationData
from hra.joint import documents as risk_documents
from hra.joint.importance import rank
from hra.joint.risk import calculate, what_if
from hra.methods import HepSummary
from hra.models.hfes import HfeResult
from hra.models.risk import RiskRanking, RiskResult
from hra.selectors.risk import Report
from hra.selectors.risk_questions import ask
from hra.services.hfes import create_hfe
from hra.services.ties import create_event_tie, create_factor_tie
from sitedata.models.results import SiteResult
from sitedata.updating import documents as site_documents
from tests.building import change
from tests.hra.joint import test_by_cut_sets as by_cut_sets
from tests.hra.joint.documents import ACTION, case, model, psf, tree
from tests.hra.test_risk import accept, load_plant
from tests.sitedata.test_site_update import add_source


class Checker:
    """Compares JSON values with types. `unseen` lists the declared keys that no value has had yet."""

    def __init__(self):
        self._declared, self._seen = set(), set()

    @property
    def unseen(self):
        return sorted(f"{kind.__name__}.{key}" for kind, key in self._declared - self._seen)

    def check(self, value, kind):
        self._declare(kind)
        assert list(self.faults(value, kind, kind.__name__)) == []

    def _declare(self, kind):
        if not is_typeddict(kind):
            for inner in get_args(kind):
                self._declare(inner)
            return
        for key, inner in get_type_hints(kind).items():
            if (kind, key) not in self._declared:
                self._declared.add((kind, key))
                self._declare(inner)

    def faults(self, value, kind, place):
        origin, inner = get_origin(kind), get_args(kind)
        if is_typeddict(kind) and isinstance(value, dict):
            declared = get_type_hints(kind)
            yield from (f"{place} lacks {key}" for key in kind.__required_keys__ if key not in value)
            yield from (f"{place} has the undeclared {key}" for key in value if key not in declared)
            for key in declared.keys() & value.keys():
                self._seen.add((kind, key))
                yield from self.faults(value[key], declared[key], f"{place}.{key}")
        elif origin in (Union, UnionType):
            (other,) = set(inner) - {NoneType}
            if value is not None:
                yield from self.faults(value, other, place)
        elif origin in (list, Sequence) and isinstance(value, list):
            for index, item in enumerate(value):
                yield from self.faults(item, inner[0], f"{place}[{index}]")
        elif origin in (dict, Mapping) and isinstance(value, dict):
            for key, item in value.items():
                yield from self.faults(item, inner[1], f"{place}[{key}]")
        elif origin is Literal and value in inner:
            return
        elif type(value) is not kind and not (kind is float and type(value) is int):
            yield f"{place} is {value!r}"


class Example(TypedDict):
    values: list[float | None]
    note: NotRequired[str]


@pytest.mark.parametrize(
    ("value", "faults"),
    [
        ({"values": [1, 0.5, None]}, []),
        ({"note": ""}, ["it lacks values"]),
        ({"values": [], "more": 1}, ["it has the undeclared more"]),
        ({"values": [0.5, True]}, ["it.values[1] is True"]),
        ({"values": None}, ["it.values is None"]),
    ],
)
def test_the_checker_finds_each_kind_of_fault(value, faults):
    assert list(Checker().faults(value, Example, "it")) == faults


STORED = {
    Result: {
        "data": model_documents.ResultData,
        "options": model_documents.ResultOptions,
        "cross_check": model_documents.CrossCheck,
        "trace": model_documents.ResultTrace,
    },
    Analysis: {"data": model_documents.AnalysisData},
    SiteResult: {
        "options": site_documents.SiteOptions,
        "trace": site_documents.SiteTrace,
        "target": site_documents.SiteTarget,
        "factors": list[site_documents.SiteFactor],
        "tables": site_documents.Tables,
        "months": site_documents.MonthlyCounts,
    },
    HfeResult: {"summary": HepSummary},
    RiskResult: {"data": risk_documents.RiskData, "trace": risk_documents.RiskTrace},
    RiskRanking: {"data": risk_documents.Ranking},
}


@pytest.fixture
def chain(cast, built, work, monkeypatch):
    """From evidence and records to the risk, with a draft link and a tie that waits. Gives two risk results."""
    monkeypatch.setattr("hra.selectors.risk_inputs.SAMPLES", 100)
    change(update_factor, built.staffing, cast.analyst, prior=[0.6, 0.8])
    for factor in (built.staffing, built.checklist, built.target):
        change(update_factor, factor, cast.analyst, keywords=[factor.name])
    drafted = create_factor(actor=cast.analyst, model=built.model, name="Fatigue")
    create_link(actor=cast.analyst, cause=drafted, effect=built.target)
    add_source(cast)
    load_plant(cast, "A", "B")
    a, b = (create_hfe(actor=cast.analyst, project=cast.project, name=name, sparh={"task": "action"}) for name in "ab")
    why = {"actor": cast.analyst, "method": "spar-h", "rationale": "An example reason."}
    ties = [create_event_tie(hfe=hfe, event=hfe.name.upper(), **why) for hfe in (a, b)]
    ties.append(create_factor_tie(hfe=a, input="training", factor=built.target, lower=0.1, upper=0.3, **why))
    accept(cast, a, *ties)
    work()
    before = RiskResult.objects.first()
    change(update_factor, built.target, cast.analyst, leak=0.6)
    work()
    return before, RiskResult.objects.first()


def test_every_stored_result_has_the_keys_of_its_type_and_no_others(cast, built, chain, monkeypatch):
    checker = Checker()
    for table, fields in STORED.items():
        for field, kind in fields.items():
            for value in table.objects.filter(**{f"{field}__isnull": False}).values_list(field, flat=True):
                checker.check(value, kind)
    checker.check(ask(Report(chain[1]), {}, {str(built.staffing.pk): "good"}), risk_documents.WhatIf)
    checker.check(explain_results(*chain).to_json(), ExplanationData)

    # What the chain lacks: an HEP with a problem, and a plant model with a warning.
    ambiguous = '<histogram><float value="0"/><bin><float value="0.2"/><float value="1"/></bin></histogram>'
    plant = tree(("and", "A", "B"), {"A": 0.1, "B": ambiguous})
    ties = [psf("b", "No such factor", 0.1, 0.3)]
    result = calculate(*case([model({"F": 0.5})], {"a": ACTION, "b": ACTION}, ties, {"A": "a"}, plant, samples=100))
    assert result["heps"][1]["problem"]
    checker.check(result, risk_documents.RiskData)

    # And a plant that is solved by cut sets, with an exact value that is left to the ranking.
    monkeypatch.setattr("hra.joint.limits.QUICK_EXACT_WORK", 0)
    inputs = by_cut_sets.chain(by_cut_sets.FLAG_SETS, samples=100, cutoff=1e-12)
    checker.check(calculate(*inputs), risk_documents.RiskData)
    checker.check(rank(*inputs), risk_documents.Ranking)
    checker.check(what_if(*inputs, {}, {"m": {"F": "poor"}}), risk_documents.WhatIf)
    monkeypatch.setattr("hra.joint.limits.WHAT_IF_EXACT_WORK", 0)
    checker.check(what_if(*inputs, {}, {"m": {"F": "poor"}}), risk_documents.WhatIf)
    assert checker.unseen == []
