"""What exporting systems add to a text, and the names that differ in nothing that matters."""

import pytest

from dtbase.core.tables import FILLER, RowNotes, near_key, note_doubtful_breaks, searchable


@pytest.mark.parametrize(
    ("cell", "text"),
    [
        ("<P class='a b'>One</P><p>t<b>w</b>o<br/>three<o:p></o:p></p>", "One\n\ntwo\nthree"),
        ('<style>p {x: y}</style><!-- note --><a href="log">R&amp;D</a>&nbsp;&#8211;&#x41;', "R&D –A"),
        ("<div>Level < 5 and <name withheld> left</div>", "Level < 5 and <name withheld> left"),
        ("&lt;b&gt; is bold", "<b> is bold"),
        ("Late.\\nthen\\nagain\\r\\nsee C:\\notes\\new", "Late.\nthen\nagain\nsee C:\\notes\\new"),
        ("one\\\ntwo", "one\ntwo"),
    ],
)
def test_a_narrative_is_read_as_it_was_shown(cell, text):
    in_place = searchable(cell, keep_places=True)
    assert searchable(cell).strip() == text
    assert (len(in_place), in_place.replace(FILLER, "").split()) == (len(cell), text.split())


@pytest.mark.parametrize(
    "cell",
    [
        "< 5 min and > 2",
        "a <b and c> d",
        "I&C; R&D; &notes",
        "\\\\server\\nrc\\new",
        "<script>alert(1)</script>",
        "and\\or",
    ],
)
def test_other_text_stays_as_it_is(cell):
    notes = RowNotes()
    note_doubtful_breaks(cell, 7, notes)
    assert (searchable(cell), list(notes)) == (cell, [])


def test_a_backslash_that_may_part_two_words_is_kept_with_a_warning():
    notes = RowNotes()
    note_doubtful_breaks("day\\night", 7, notes)
    assert (searchable("day\\night"), next(iter(notes))[-8:]) == ("day\\night", ": row 7.")


def test_near_names():
    same = [("Crew's size", "CREW’S  SIZE."), ("Pre-job", "Pre – job", "pre job", "pre_job"), ("1-2", "1 – 2")]
    assert [len(set(map(near_key, names))) for names in same] == [1, 1, 1]
    different = ["1", "-1", "1-2", "12", "1 2", "1.2", "A", "A-", "A+", "<5", ">5", ".", ""]
    assert len(set(map(near_key, different))) == len(different)
