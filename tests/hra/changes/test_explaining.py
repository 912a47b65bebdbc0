"""The calculation and the command, against values on paper and against every order of hand-made documents."""

import copy
import gzip
import io
import itertools
import json
import math

import pytest
from django.core.management import CommandError, call_command

from hra.changes.calculation import explain_model, explain_risk
from hra.changes.explanation import Explanation
from hra.changes.files import document_side, explain_releases
from hra.changes.sides import ModelSide, RiskSide
from hra.joint.risk import calculate
from hra.reporting.bundle import write_bundle
from tests.hra.joint.documents import ACTION, case, model, psf, tree
from tests.hra.test_verifying import stored

BOTH = tree(("and", "A", "B"), {"A": 0.5, "B": 0.5})


def explained(old, new):
    explanation = explain_risk(document_side(*old), document_side(*new))
    total = math.fsum(change.effect for change in explanation.changes)
    assert total == pytest.approx(explanation.after - explanation.before, rel=1e-9, abs=1e-12 * explanation.before)
    return explanation


def effects(explanation):
    return {change.what: change.effect for change in explanation.changes}


def all_poor(chances, **more):
    """A model whose target is poor exactly when every factor of `chances` is, each with that probability."""
    rows = [[1, 0]] * (2 ** len(chances) - 1) + [[0, 1]]
    factors = [{"name": name, "prior": round(1 - chance, 10)} for name, chance in chances.items()]
    factors.append({"name": "T", "table": {"causes": list(chances), "rows": rows}})
    links = [{"cause": name, "effect": "T"} for name in chances]
    return {
        "format": "dtbase-model",
        "version": 1,
        "name": "m",
        "target": "T",
        "factors": factors,
        "links": links,
    } | more


def model_explained(old, new, before, after):
    targets = ({"name": "T", "state": "poor", "probability": value} for value in (before, after))
    sides = (each if isinstance(each, ModelSide) else ModelSide(each) for each in (old, new))
    return explain_model(*sides, tuple(targets))


def chain():
    """Ranges make the samples matter, and the thresholds lie inside the factor's distribution."""
    models = [model({"Budget": [0.4, 0.8], "Training": [0.1, 0.3]}, {("Budget", "Training"): 0.8})]
    ties = [psf("a", "Training", 0.3, 0.45), psf("b", "Training", 0.3, 0.45)]
    plant = tree(("and", "A", "B", "C"), {"A": 0.5, "B": 0.5, "C": 0.1})
    document, files = case(models, {"a": ACTION, "b": ACTION}, ties, {"A": "a", "B": "b"}, plant, samples=200)
    return json.loads(json.dumps(document)), files


def test_two_changes_that_multiply_share_their_product():
    """0.1 × 0.1 becomes 0.2 × 0.3. A adds 0.01 first or 0.03 last, and B adds 0.02 first or 0.04 last."""
    explanation = model_explained(all_poor({"A": 0.1, "B": 0.1}), all_poor({"A": 0.2, "B": 0.3}), 0.01, 0.06)
    assert effects(explanation) == pytest.approx({"A: prior from 0.9 to 0.8": 0.02, "B: prior from 0.9 to 0.7": 0.03})
    assert explanation.method == "exact"
    assert Explanation.from_json(json.loads(json.dumps(explanation.to_json()))) == explanation


def test_effects_are_the_mean_over_every_order_of_edits():
    old, _ = chain()
    plants = [tree(("and", "A", "B", "C"), {"A": 0.5, "B": 0.5, "C": chance}) for chance in (0.1, 0.04)]
    edits = {
        "Budget: prior": lambda each: each["models"][0]["model"]["factors"][0].update(prior=[0.2, 0.7]),
        "Training: leak": lambda each: each["models"][0]["model"]["factors"][1].update(leak=0.25),
        "a (SPAR-H)": lambda each: each["hfes"][0]["studies"][0].update(psfs={"stress": "high"}),
        "Tie of Training to training in b": lambda each: each["factor_ties"][1].update(upper=0.4),
        "Plant model": None,
    }

    def edited(names):
        document = copy.deepcopy(old)
        for name in set(names) - {"Plant model"}:
            edits[name](document)
        return document, {"plant": plants["Plant model" in names]}.__getitem__

    values = {}
    for size in range(6):
        for names in itertools.combinations(edits, size):
            values[frozenset(names)] = calculate(*edited(names))["figures"][0]["value"]
    expected = dict.fromkeys(edits, 0.0)
    for order in itertools.permutations(edits):
        for place, name in enumerate(order):
            expected[name] += (values[frozenset(order[: place + 1])] - values[frozenset(order[:place])]) / 120
    explanation = explained(edited(()), edited(edits))
    assert len(explanation.changes) == 5 and all(expected.values())
    for name, effect in expected.items():
        [change] = [each for each in explanation.changes if each.what.startswith(name)]
        assert change.effect == pytest.approx(effect, rel=1e-9)
    [plant] = [each for each in explanation.changes if each.kind == "plant"]
    assert ("basic event C", "0.1", "0.04") in [(each.label, each.old, each.new) for each in plant.details]


def test_the_mission_time_is_a_change_apart_from_the_plants_files():
    """B fails at a constant rate, so with 1 - exp(-rate × time)."""

    def failing(rate, hours):
        law = f'<exponential><float value="{rate}"/><system-mission-time/></exponential>'
        document, files = case([], {}, [], plant=tree(("and", "A", "B"), {"A": 0.5, "B": law}))
        document["plant"]["mission_time"] = hours
        return document, files

    def risk(rate, hours):
        return 0.5 * (1 - math.exp(-rate * hours))

    found = effects(explained(failing(1e-3, 24), failing(2e-3, 72)))
    longer = (risk(1e-3, 72) - risk(1e-3, 24) + risk(2e-3, 72) - risk(2e-3, 24)) / 2
    assert len(found) == 2 and found["Plant model: mission time in hours from 24 to 72"] == pytest.approx(longer)


def test_a_new_hfe_and_its_tie_are_one_change_in_both_directions():
    old = case([], {"a": ACTION}, [], {"A": "a"}, BOTH)
    new = case([], {"a": ACTION | {"task": "diagnosis"}, "b": ACTION}, [], {"A": "a", "B": "b"}, BOTH)
    for sign, pair in ((1, (old, new)), (-1, (new, old))):
        joined, study = explained(*pair).changes
        assert sorted(member.kind for member in joined.members) == ["study", "tie"]
        assert joined.effect == pytest.approx(sign * (1e-3 - 0.5) * (1e-3 + 1e-2) / 2)
        assert study.effect == pytest.approx(sign * (1e-2 - 1e-3) * (0.5 + 1e-3) / 2)


def test_a_new_cause_and_the_table_that_names_it_are_one_change():
    explanation = model_explained(all_poor({"A": 0.1}), all_poor({"A": 0.2, "B": 0.5}), 0.1, 0.1)
    assert {len(change.members): change.effect for change in explanation.changes} == pytest.approx(
        {0: 0.075, 3: -0.075}
    )


def test_a_renamed_factor_is_told_by_its_id():
    old = ModelSide(all_poor({"A": 0.1, "B": 0.5}), factor_ids={"A": 1, "B": 2, "T": 3})
    new = ModelSide(all_poor({"B": 0.2, "A": 0.5}), factor_ids={"B": 1, "A": 2, "T": 3})
    assert effects(model_explained(old, new, 0.05, 0.1)) == pytest.approx(
        {"B: prior from 0.9 to 0.8": 0.05, "B: name from A to B": 0, "A: name from B to A": 0}
    )


def places(value, path=()):
    yield path
    if isinstance(value, dict | list):
        for key in value if isinstance(value, dict) else range(len(value)):
            yield from places(value[key], (*path, key))


def test_no_difference_anywhere_in_a_document_goes_unlisted():
    """Every value is changed in turn, and every object gets a key that nothing knows."""
    old, files = chain()
    before, tried = document_side(old, files), 0
    for path in places(old):
        new = holder = copy.deepcopy(old)
        for key in path[:-1]:
            holder = holder[key]
        value = holder[path[-1]] if path else holder
        if isinstance(value, dict):
            value["unheard_of"] = 1
        elif isinstance(value, str | int | float):
            holder[path[-1]] = value + {str: "x", int: 1, float: 0.01}[type(value)]
        else:
            continue
        try:
            after = document_side(new, files)
        except (ValueError, KeyError):
            continue  # it is no valid document any more
        tried += 1
        changes = explain_risk(before, after).changes
        assert len(changes) == 1 and changes[0].what != "Other differences in the inputs", (path, changes)
    assert tried >= 25


def test_the_order_of_factors_is_a_change_because_it_decides_the_draws():
    old, files = chain()
    new = copy.deepcopy(old)
    new["models"][0]["model"]["factors"].reverse()
    [change] = explained((old, files), (new, files)).changes
    assert change.kind == "sampling" and change.effect


def test_what_the_inputs_do_not_give_is_a_corrected_calculation():
    old = case([], {"a": ACTION}, [], {"A": "a"}, BOTH)
    new = case([], {"a": ACTION | {"task": "diagnosis"}}, [], {"A": "a"}, BOTH)
    wrong = calculate(*old)
    wrong["figures"][0]["value"] = 2e-4
    study, corrected = explain_risk(RiskSide(*old, wrong), document_side(*new)).changes
    assert (study.effect, corrected.effect) == pytest.approx((4.5e-3, 3e-4))
    assert corrected.what == "Corrected calculation"


@pytest.mark.parametrize(("count", "method"), [(8, "exact"), (9, "sampled")])
def test_past_eight_changes_orders_are_sampled(count, method):
    """The changes are alike, so each has the same Shapley value."""
    names = [f"F{number}" for number in range(count)]
    old, new = (all_poor(dict.fromkeys(names, chance)) for chance in (0.8, 0.9))
    explanation = model_explained(old, new, 0.8**count, 0.9**count)
    assert explanation.method == method and bool(explanation.notes) == (method == "sampled")
    assert sum(effects(explanation).values()) == pytest.approx(0.9**count - 0.8**count)
    for change in explanation.changes:
        assert abs(change.effect - (0.9**count - 0.8**count) / count) <= 4 * change.error + 1e-12


def test_very_many_changes_are_grouped_by_kind():
    """The target is poor with (1 - leak) (1 - prior × 0.1) to the power of 31."""
    names = [f"F{number}" for number in range(31)]
    strengths = {(name, "T"): 0.1 for name in names}
    old, new = (model(dict.fromkeys(names, prior) | {"T": leak}, strengths) for prior, leak in ((0.5, 0.2), (0.6, 0.4)))
    explanation = model_explained(old["model"], new["model"], 0.8 * 0.95**31, 0.6 * 0.94**31)
    assert explanation.method == "grouped" and "grouped by kind" in explanation.notes[0]
    expected = {"31 changes of priors": 0.7 * (0.94**31 - 0.95**31)}
    assert effects(explanation) == pytest.approx(expected | {"T: leak from 0.2 to 0.4": -0.1 * (0.94**31 + 0.95**31)})


def compare(*arguments):
    call_command("compare", *arguments, stdout=(out := io.StringIO()))
    return out.getvalue()


@pytest.fixture
def folders(tmp_path):
    """Two documents that name the same file, each in a folder with its own."""
    paths = []
    for name, chances in (("old", {"A": 0.5, "B": 0.1}), ("new", {"A": 0.5, "B": 0.3})):
        study = ACTION if name == "old" else ACTION | {"psfs": {"stress": "high"}}
        (tmp_path / name).mkdir()
        (tmp_path / name / "plant").write_bytes(tree(("and", "A", "B"), chances))
        paths.append(tmp_path / name / "chain.json")
        paths[-1].write_text(json.dumps(case([], {"a": study}, [], {"A": "a"}, b"given")[0]))
    return paths


def test_the_command_compares_two_documents(folders):
    printed = json.loads(compare(*folders, "--json"))
    assert (printed["before"], printed["after"]) == pytest.approx((1e-4, 6e-4))
    assert [change["effect"] for change in printed["changes"]] == pytest.approx([3e-4, 2e-4])
    folders[1].write_bytes(gzip.compress(folders[1].read_text().encode("utf-16")))
    assert "+3.00E-4  Plant model: files" in compare(*folders)
    assert "The inputs are the same." in compare(folders[0], folders[0])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("{", "not valid JSON"),
        ("[]", "not a “dtbase-risk” document"),
        ('{"format": "dtbase-release"}', "Give the whole ZIP file"),
        ("PK", "not an exported release"),
        (json.dumps(case([], {}, [])[0]), "no plant model"),
        (json.dumps(case([], {}, [], plant=b"given")[0]).replace('"plant"}', '"gone.xml"}'), "gone.xml: No such file"),
    ],
)
def test_the_command_names_the_file_and_the_cause(folders, content, message):
    folders[1].write_text(content)
    with pytest.raises(CommandError, match=f"new/chain.json: .*{message}"):
        compare(*folders)


def test_a_release_of_an_earlier_version_can_be_compared(tmp_path):
    text, files = stored()
    release = json.loads(text)
    (tmp_path / "release.zip").write_bytes(write_bundle(text, release["files"], files))
    printed = json.loads(compare(tmp_path / "release.zip", tmp_path / "release.zip", "--json"))
    assert printed["before"] == release["risk"]["result"]["figures"][0]["value"]
    assert not any(change["effect"] for change in printed["changes"])
    with pytest.raises(ValueError, match="not a whole release"):
        explain_releases(release, files, {"risk": {"result": 1}}, files)
