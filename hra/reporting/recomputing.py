"""Computes every number of a release again from the inputs in its document."""

import re
from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cache, partial
from typing import Any

from causalmodels.engine.analysis import analyse, uncertainty
from causalmodels.engine.point import quantify
from causalmodels.exchange.modelfile import from_document, to_document
from dtbase.core.documents import compare, digest_of
from dtbase.core.problems import InputError
from hra.joint.importance import rank
from hra.joint.risk import calculate
from hra.joint.rules import RULE, corrections, rule_of
from hra.methods import LABELS, Files, method_named
from sitedata.updating import documents
from sitedata.updating.counting import SourceCounts
from sitedata.updating.networks import update_model
from sitedata.updating.target import target_options, update_target

Json = dict[str, Any]

_SENTENCES = re.compile(r" (warnings|cautions|notes)(\[\d+\])?$")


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


def corrected(document: Json) -> list[str]:
    """The rules that `verify` repeats for this release, though they have been corrected since."""
    try:
        return corrections(document["risk"]["ranking"])
    except (LookupError, TypeError, AttributeError):
        return []  # there is no ranking, or a damaged one, which `verify` reports


def _fresh(part: _Part) -> Any:
    try:
        return part.compute()
    except InputError as error:
        return {"problem": str(error)}


def _checked(part: _Part) -> Check:
    stored, fresh = part.holder[part.key], _fresh(part)
    if isinstance(fresh, dict) and set(fresh) == {"problem"} and set(stored or ()) != {"problem"}:
        return Check(part.name, 0, (f"cannot be computed: {fresh['problem']}",))
    verdicts = list(compare(stored, fresh, part.key)) or [(f"{part.key} is empty", stored == fresh)]
    differing = [place for place, same in verdicts if not same]
    numbers = tuple(place for place in differing if not _SENTENCES.search(place))
    return Check(part.name, len(verdicts), numbers, len(differing) - len(numbers))


def _parts(document: Json, files: Files) -> Iterator[_Part]:
    files, models = cache(files), {model["id"]: model for model in document["models"]}
    for model in models.values():
        name = model["title"]
        yield _Part(f"{name}: inputs", model, "digest", partial(digest_of, model["inputs"]))
        yield _Part(f"{name}: probabilities and importance", model, "result", partial(_point, model))
        yield _Part(f"{name}: uncertainty and sensitivity", model, "analysis", partial(_analysis, model))
        if site := model["site"]:
            update = cache(partial(_site, site, models[site["literature"]]))
            yield _Part(f"{name}: counts and target update", site, "update", update)
            yield _Part(f"{name}: network from the counts", model, "digest", partial(_item, update, "network"))
    for hfe in document["hfes"]:
        for each in hfe["studies"]:
            name = f"{hfe['name']}: {LABELS[each['study']['method']]}"
            yield _Part(name, each, "outcome", partial(_outcome, each["study"], files))
    if risk := document["risk"]:
        claim = {"inputs": _risk_inputs(risk["inputs"]["models"], "model", risk["inputs"]["hfes"], lambda each: each)}
        released = partial(_risk_inputs, document["models"], "inputs", document["hfes"], lambda each: each["study"])
        yield _Part("Risk: rests on the models and studies above", claim, "inputs", released)
        yield _Part("Risk: tied HEPs and figures", risk, "result", partial(calculate, risk["inputs"], files))
        if risk["result"]["figures"]:
            yield _Part("Risk: rankings and cut sets", risk, "ranking", partial(_ranking, risk, files))


def _item(compute: Callable[[], Json], key: str) -> Any:
    return compute()[key]


def _point(model: Json) -> Json:
    return asdict(quantify(from_document(model["inputs"])))


def _analysis(model: Json) -> Json:
    return asdict(analyse(from_document(model["inputs"]), model["samples"], model["seed"]))


def _outcome(study: Json, files: Files) -> Json:
    return asdict(method_named(study["method"]).quantify(study, files))


def _ranking(risk: Json, files: Files) -> Json:
    """By the rule that made the released one."""
    stored = risk.get("ranking")
    return rank(risk["inputs"], files, rule=rule_of(stored) if stored else RULE)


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
        target = asdict(update_target(update, target_options(options, interval)))
    except InputError:
        target = None
    return {
        "network": digest_of(to_document(update.spec)),
        "factors": documents.factors(update, site["ids"]),
        "tables": documents.tables(update, site["ids"]),
        "target": target,
    }


def _risk_inputs(models: list[Json], key: str, hfes: list[Json], study_of: Callable[[Json], Json]) -> Json:
    """The digest of each model and study, by its id."""
    studies = ((hfe["id"], study_of(each)) for hfe in hfes for each in hfe["studies"])
    return {
        **{f"model {model['id']}": digest_of(model[key]) for model in models},
        **{f"HFE {hfe} {study['method']}": digest_of(study) for hfe, study in studies},
    }
