import pytest

from dtbase.core.merging import merged, merged_ticks


def steps(*names, **notes):
    return [{"name": name, "note": notes.get(name, "")} for name in names]


@pytest.mark.parametrize(
    ("mine", "theirs", "expected"),
    [
        (steps("a", "b", a="mine"), steps("a", "b", b="theirs"), steps("a", "b", a="mine", b="theirs")),
        (steps("a", "b", a="mine"), steps("a", "b", a="theirs"), steps("a", "b", a="mine")),
        (steps("a", "b", a="mine"), steps("x", "b"), steps("x", "b", x="mine")),  # renamed
        (steps("a", "b", a="mine"), steps("c", "a", "b"), steps("c", "a", "b", a="mine")),
        (steps("a", "b", a="mine"), steps("a"), steps("a", a="mine")),
        (steps("b", "a"), steps("a", "b", a="theirs"), steps("b", "a", a="theirs")),
        (steps("a", "b", b="mine"), steps("a"), steps("a", "b", b="mine")),  # my work outlives their removal
        (steps("a", "b", "c"), steps("b"), steps("a", "b", "c")),  # both rearranged
    ],
)
def test_a_change_follows_its_item_through_the_other_persons_changes(mine, theirs, expected):
    assert merged(steps("a", "b"), mine, theirs) == expected


def test_a_missing_key_is_an_empty_field():
    assert merged({"a": "1", "b": "1"}, {"b": "1", "c": "3"}, {"a": "1", "d": "4"}) == {"c": "3", "d": "4"}


def test_ticks_are_merged_one_by_one():
    assert merged_ticks(["a", "b", "c"], ["b", "c", "d"], ["a", "c", "e"]) == ["c", "d", "e"]
