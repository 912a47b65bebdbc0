"""End states with linked trees and overlapping paths, against a count over every outcome of the events."""

import random
from itertools import count, product
from math import prod

import numpy as np
import pytest

from dtbase.core.calculations import by_versions
from hra.logic import storing
from tests.hra.logic.mef import (
    attribute,
    define,
    event_tree,
    events,
    fails,
    files,
    fork,
    initiator,
    plant_of,
    scram,
    scram_values,
    tag,
    times,
    to,
    values,
    works,
)

DAMAGE = attribute("end-state", "Damage")
LINKED = (
    initiator("I", "level1")
    + event_tree(
        "level1",
        "Feed",
        "ok",
        fork("Feed", lost=times(0.2) + to("early"), slow=times(0.003) + to("late"), on=times(0.797) + to("ok")),
        define("sequence", "early", DAMAGE, tag("event-tree", name="level2")) + define("sequence", "late", DAMAGE),
    )
    + event_tree("level2", "Vent", "leak held", fork("Vent", no=times(0.05) + to("leak"), yes=times(0.9) + to("held")))
)


def forked(start, chances=None, frequency=None):
    body = initiator("I", "t", frequency) + event_tree("t", "F G", "s r", start)
    return plant_of(body + tag("model-data", events(**chances or {"a": 0.8, "b": 0.7})), end_states={"Bad": ["s", "r"]})


def test_a_sequence_that_links_to_another_tree_counts_for_its_end_state(tmp_path):
    found = values(plant_of(LINKED))
    assert found.pop("end-state:Damage") == pytest.approx(0.203)  # all of it, though the second tree covers 95%
    assert found == pytest.approx(scram_values(scram(tmp_path, files(LINKED))))


def test_a_path_counts_once_if_both_of_its_sequences_are_in_the_end_state():
    plant = plant_of(LINKED, end_states={"Both": ["early", "leak"], "Second": ["leak"]})
    assert (values(plant)["end-state:Both"], values(plant)["end-state:Second"]) == pytest.approx((0.2, 0.01))
    assert plant.model.outside([["early"]]) == ["late", "ok"]


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        (times(1), "", 1 - 0.2 * 0.3),
        (times(0.5), "", 1 - 0.6 * 0.3),
        (times(0.9), times(0.9), 1 - 0.28 * 0.37),
        (times(0.25), times(0.75), 0.25 * 0.8 + 0.75 * 0.7),
        (times(0.5), works("a"), 0.4 + 0.2 * 0.7),
    ],
)
def test_overlapping_paths_count_once(first, second, expected):
    plant = forked(fork("F", x=fails("a") + first + to("s"), y=fails("b") + second + to("r")), frequency="2")
    assert values(plant)["end-state:Bad"] == pytest.approx(2 * expected)
    assert plant.warnings == []


def test_a_union_keeps_its_cut_sets_and_takes_draws_of_its_fractions():
    plant = forked(fork("F", x=fails("a") + times(tag("uniform-deviate", 0, 1)) + to("s"), y=fails("b") + to("r")))
    figure, drawn = plant.figures["end-state:Bad"], plant.draw(50, 1)
    assert figure.events == {"a", "b"}
    assert [(each.events, each.value) for each in figure.top_cut_sets(plant.point, 5)] == [(("b",), 0.7), (("a",), 0.4)]
    assert figure.value(drawn) == pytest.approx(1 - (1 - 0.8 * drawn.factors[0]) * 0.3)


def test_the_first_version_can_be_repeated():
    with by_versions({}):
        overlapping = forked(fork("F", x=fails("a") + times(1) + to("s"), y=fails("b") + to("r")))
        assert values(plant_of(LINKED))["end-state:Damage"] == pytest.approx(0.003)
    assert values(overlapping)["end-state:Bad"] == pytest.approx(1.5)


def test_a_probability_above_1_is_never_silent():
    plant = forked(fork("F", x=times(0.9) + to("s"), y=times(0.6) + to("r")))
    assert "“Bad” is 1.5, which no probability can be" in plant.warnings[0]
    assert "fork on “F” add up to 1.5" in plant.warnings[1]
    plant = forked(fork("F", x=fails("a") + times(3) + to("s"), y=fails("b") + to("r")))
    assert "“I/s” is 2.4" in plant.warnings[0]
    assert "above 1 in 1 of its draws" in plant.figures["end-state:Bad"].excess(np.array([0.5, 1.2]))


CHANCES = {"a": 0.6, "b": 0.3, "c": 0.8}


class RandomTree:
    """A fork is a list of paths, each (event, whether it fails, fraction, what follows). What follows is a fork, a
    sequence's name, or the pair of a sequence's name and the fork that it links to."""

    def __init__(self, seed):
        self.random, self.numbers, self.linked, self.links = random.Random(seed), count(), "", ""
        self.start = self.grow(3)
        first = self.xml(self.start)
        self.body = initiator("I", "t") + event_tree("t", "F", "s r q", first, self.links) + self.linked

    def grow(self, depth):
        pick = self.random.choice
        if not depth or (depth < 3 and self.random.random() < 0.25):
            return pick("srq")
        split = self.random.random() < 0.4
        paths = []
        for _ in range(pick([1, 2, 2, 3])):
            fraction = pick([0.1, 0.3] if split else [None, None, 0.7, 1.0])
            event = pick([*CHANCES, None] if split or not fraction else list(CHANCES))
            onward = self.grow(depth - 1)
            if isinstance(onward, list) and self.random.random() < 0.25:
                onward = (f"link{next(self.numbers)}", onward)
            paths.append((event, self.random.random() < 0.7, fraction, onward))
        return paths

    def xml(self, part):
        if isinstance(part, str):
            return to(part)
        if isinstance(part, tuple):
            inner = self.xml(part[1])
            self.linked += event_tree(f"{part[0]}-tree", "F", "", inner)
            self.links += define("sequence", part[0], tag("event-tree", name=f"{part[0]}-tree"))
            return to(part[0])
        paths = {}
        for number, (event, failed, fraction, onward) in enumerate(part):
            formula = (fails if failed else works)(event) if event else ""
            paths[f"p{number}"] = formula + (times(fraction) if fraction else "") + self.xml(onward)
        return fork("F", **paths)


def chance_given(part, failed, wanted):
    """Of reaching a `wanted` sequence when it is known which events have `failed`."""
    if isinstance(part, str):
        return float(part in wanted)
    if isinstance(part, tuple):
        return 1.0 if part[0] in wanted else chance_given(part[1], failed, wanted)
    exclusive = sum(fraction or 0 for _, _, fraction, _ in part) <= 1
    split, missed = 0.0, 1.0
    for event, state, fraction, onward in part:
        reached = chance_given(onward, failed, wanted) if event is None or failed[event] == state else 0.0
        if fraction and exclusive:
            split += fraction * reached
        else:
            missed *= 1 - (fraction or 1) * reached
    return 1 - missed * (1 - split)


def by_counting(start, wanted, chances):
    total = 0.0
    for states in product([True, False], repeat=len(chances)):
        failed = dict(zip(chances, states, strict=True))
        weight = prod(chance if failed[name] else 1 - chance for name, chance in chances.items())
        total += weight * chance_given(start, failed, wanted)
    return total


def test_random_trees_agree_with_counting_every_outcome():
    joined = 0
    for seed in range(150):
        made, wanted = RandomTree(seed), ["s", "r", "link0"]
        plant = plant_of(made.body + tag("model-data", events(**CHANCES)), end_states={"Bad": wanted})
        for figure in storing.load(plant.model, storing.dump(plant)).figures.values():
            names = wanted if figure.kind == "end-state" else [figure.name]
            assert figure.value(plant.point) == pytest.approx(by_counting(made.start, names, CHANCES)), seed
            high, low = (by_counting(made.start, names, CHANCES | {"a": a}) for a in (1, 0))
            assert figure.slopes(plant.point).get("a", 0) == pytest.approx(high - low, abs=1e-12), seed
            joined += bool(figure.unjoined)
    assert joined > 100
