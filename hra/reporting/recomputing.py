"""Computes every number of a release again from the inputs in its document."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cache, partial
from typing import Any

from causalmodels.documents import AnalysisData, ResultData, analysis_data, result_data
from causalmodels.engine.analysis import analyse, uncertainty
from causalmodels.engine.point import quantify
from causalmodels.exchange.modelfile import from_document, to_document
from dtbase.core.calculations import Versions, by_versions
from dtbase.core.documents import ABSENT, Pair, digest_of, pairs
from dtbase.core.problems import InputError
from hra.joint.documents import Ranking, RiskData
from hra.joint.importance import rank
from hra.joint.risk import calculate, plant_of
from hra.logic.compiled import CompiledPlant
from hra.methods import LABELS, Files, method_named
from hra.reporting._record import lead_to_its_figures
from hra.reporting.versions import corrected as corrected
from hra.reporting.versions import versions_of
from sitedata.updating import documents
from sitedata.updating.counting import SourceCounts
from sitedata.updating.networks import update_model
from sitedata.updating.target import target_options, update_target

Json = dict[str, Any]


@dataclass(frozen=True)
class Check:
    """One part of a release. `reworded` counts remarks that this version puts differently, which is no mismatch."""

    part: str
    compared: int
    differing: tuple[str, ...]
    reworded: int = 0


@dataclass(frozen=True)
class _Part:
    """`holder[key]` is what the release says, or None while it is yet to be computed."""

    name: str
    holder: Json
    key: str
    compute: Callable[[], Any]
    versions: Versions


def complete(document: Json, files: Files) -> list[Check]:
    """Fill in the parts that the server had not computed yet, and check the others."""
    checks = []
    for part in _parts(document, files):
        if part.holder[part.key] is None:
            part.holder[part.key] = _fresh(part)
        else:
            checks.append(_checked(part))
    return checks


def verify(document: Json, files: Files) -> list[Check]:
    try:
        return [_checked(part) for part in _parts(document, files)]
    except InputError:
        raise
    except (LookupError, TypeError, AttributeError, ValueError, ArithmeticError) as error:
        raise InputError(f"This is not a whole release, as a server exports it ({error!r}).", "release.json") from None


def _fresh(part: _Part) -> Any:
    try:
        with by_versions(part.versions):
            return part.compute()
    except InputError as error:
        return {"problem": str(error)}


def _checked(part: _Part) -> Check:
    stored, fresh = part.holder.get(part.key, ABSENT), _fresh(part)
    if (
        isinstance(fresh, dict)
        and set(fresh) == {"problem"}
        and not (isinstance(stored, dict) and set(stored) == {"problem"})
    ):
        return Check(part.name, 0, (f"cannot be computed: {fresh['problem']}",))
    compared, reworded, differing = 0, 0, []
    for pair in pairs(stored, fresh, part.key):
        compared += 1
        if pair.same:
            continue
        if pair.remark:
            reworded += 1
        else:
            differing.append(_difference(pair))
    return Check(part.name, compared, tuple(differing), reworded)


def _difference(pair: Pair) -> str:
    if pair.stored is ABSENT:
        return f"{pair.place} is missing from the release"
    if pair.fresh is ABSENT:
        return f"{pair.place} is extra in the release"
    if isinstance(pair.stored, list) and isinstance(pair.fresh, list | tuple):
        gap = len(pair.stored) - len(pair.fresh)
        how = "extra in" if gap > 0 else "missing from"
        return f"{pair.place}: {abs(gap):,} {'entry is' if abs(gap) == 1 else 'entries are'} {how} the release"
    return pair.place


def _parts(document: Json, files: Files) -> Iterator[_Part]:
    files, models = cache(files), {model["id"]: model for model in document["models"]}
    for model in models.values():
        name, part = model["title"], partial(_Part, versions=versions_of(document, model))
        yield part(f"{name}: inputs", model, "digest", partial(digest_of, model["inputs"]))
        yield part(f"{name}: probabilities and importance", model, "result", partial(_point, model))
        yield part(f"{name}: uncertainty and sensitivity", model, "analysis", partial(_analysis, model))
        if site := model["site"]:
            update = cache(partial(_site, site, models[site["literature"]]))
            yield part(f"{name}: counts and target update", site, "update", partial(_item, update, "update"))
            yield part(f"{name}: network from the counts", model, "digest", partial(_item, update, "network"))
        elif model["id"].endswith("-site"):
            yield part(f"{name}: counts and target update", {}, "site", dict)
    part = partial(_Part, versions=versions_of(document))
    for hfe in document["hfes"]:
        for each in hfe["studies"]:
            name = f"{hfe['name']}: {LABELS[each['study']['method']]}"
            yield part(name, each, "outcome", partial(_outcome, each["study"], files))
    if risk := document["risk"]:
        claim = {"inputs": _risk_inputs(risk["inputs"]["models"], "model", risk["inputs"]["hfes"], lambda each: each)}
        released = partial(_released, document, claim["inputs"])
        plant = cache(partial(plant_of, risk["inputs"], files))  # solved once, for the figures and the rankings
        result = cache(lambda: calculate(risk["inputs"], files, plant()))
        yield part("Risk: rests on the models and studies above", claim, "inputs", released)
        yield part("Risk: tied HEPs and figures", risk, "result", result)
        yield part("Risk: rankings and cut sets", risk, "ranking", partial(_ranking, risk, result, files, plant))
    if document.get("record"):
        claimed = {"add up": [True] * len(document["changes"])}
        yield part("Changes since the figure of record", claimed, "add up", partial(lead_to_its_figures, document))
    yield part("Files: each belongs to a study or the risk", document, "files", partial(_named_files, document))


def _item(compute: Callable[[], Json], key: str) -> Any:
    return compute()[key]


def _point(model: Json) -> ResultData:
    return result_data(quantify(from_document(model["inputs"])))


def _analysis(model: Json) -> AnalysisData:
    return analysis_data(analyse(from_document(model["inputs"]), model["samples"], model["seed"]))


def _outcome(study: Json, files: Files) -> Json:
    return asdict(method_named(study["method"]).quantify(study, files))


def _named_files(document: Json) -> Json:
    """A file that nothing names is what is left of a part that was taken out whole."""
    studies = (each["study"] for hfe in document["hfes"] for each in hfe["studies"])
    named = {name: document["files"].get(name) for each in studies for name in method_named(each["method"]).files(each)}
    return named | (document["risk"]["inputs"].get("files", {}) if document["risk"] else {})


def _ranking(
    risk: Json, result: Callable[[], RiskData], files: Files, plant: Callable[[], CompiledPlant | None]
) -> Ranking | None:
    return rank(risk["inputs"], files, plant()) if result()["figures"] else None


def _site(site: Json, literature: Json) -> Json:
    spec, options = from_document(literature["inputs"]), site["options"]
    sources = [
        SourceCounts({frozenset(names): count for names, count in source["counts"]}, source["weight"])
        for source in site["sources"]
    ]
    update = update_model(spec, sources, site["searched"], options["prior_weight"], options["aggregation"])

    def interval() -> tuple[float, float]:
        run = uncertainty(spec, options["samples"] or literature["samples"], options["seed"] or 0)
        return run.p05, run.p95

    try:
        target = documents.integration(update_target(update, target_options(options, interval)))
    except InputError:
        target = None
    factors, tables = documents.factors(update, site["ids"]), documents.tables(update, site["ids"])
    return {
        "network": digest_of(to_document(update.spec)),
        "update": {"factors": factors, "tables": tables, "target": target},
    }


def _released(document: Json, used: Json) -> Json:
    """The digests of the models and studies that the risk has `used`. A release may hold others too."""
    held = _risk_inputs(document["models"], "inputs", document["hfes"], lambda each: each["study"])
    return {name: held.get(name) for name in used}


def _risk_inputs(models: list[Json], key: str, hfes: list[Json], study_of: Callable[[Json], Json]) -> Json:
    """The digest of each model and study, by its id."""
    studies = ((hfe["id"], study_of(each)) for hfe in hfes for each in hfe["studies"])
    return {
        **{f"model {model['id']}": digest_of(model[key]) for model in models},
        **{f"HFE {hfe} {study['method']}": digest_of(study) for hfe, study in studies},
    }
