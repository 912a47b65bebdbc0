"""The matcher, by example and against a naive one that shares no code with it."""

import unicodedata
from itertools import product
from random import Random

import pytest
import Stemmer
from hypothesis import given, settings
from hypothesis import strategies as st

from causalmodels.spec import FactorSpec
from sitedata.mining import Miner, _miner, _words
from sitedata.mining._sieve import beginning
from sitedata.mining.highlights import pieces, shortened
from sitedata.mining.rules import Codes, cautions


def found(keyword, text, exclusions=(), exact=False):
    miner = Miner([FactorSpec("F", keywords=(keyword,), exclusions=exclusions)], exact)
    spans = [text[match.start : match.end] for match in miner.matches(text) if not match.excluded]
    assert miner.mentions(text) == ({"F"} if spans else set())
    assert miner.phrases(text) == ({keyword} if spans else set())
    return spans


@pytest.mark.parametrize(
    ("keyword", "text", "spans"),
    [
        ("training", "No TRAINING was given; he was (trained).", ["TRAINING", "trained"]),
        ("train", "restraint, trainee, strain", []),
        ("resume", "Straße 😀 RÉSUMÉ re\u0301sume\u0301", ["RÉSUMÉ", "re\u0301sume\u0301"]),
        ("Søren Straße", "soren STRASSE", ["soren STRASSE"]),
        (
            "pre-job brief",
            "Pre job\r\nbriefings, pre‑job\u00a0- brief",
            ["Pre job\r\nbriefings", "pre‑job\u00a0- brief"],
        ),
        ("short staffed", "Time was short. Staffed up. Short, staffed; short\n\n* * *\n\nstaffed", []),
        ("operator error", "the operator’s errors", ["operator’s errors"]),
        ("operator's", "Operability, operation, operated, Operators, operator’s", ["Operators", "operator’s"]),
        ("operability", "operable, operating, operator, inoperable", ["operable"]),
        ("operation", "operated, Operations, operability, operators", ["operated", "Operations"]),
        ("short staffed", "<p><b>Short</b>&nbsp;<i>staffed</i></p>", ["Short</b>&nbsp;<i>staffed"]),
        ("operator error", "<p title='operator error'>An operator&#39;s er<u>ror</u>", ["operator&#39;s er<u>ror"]),
        (
            '"short staffed"',
            "Late.\\nShort\\nstaffed, short_x000D_\nstaffed",
            ["Short\\nstaffed", "short_x000D_\nstaffed"],
        ),
        ("disabled", "disable, disabling", ["disable", "disabling"]),
        ("I&C", "I&C, I & C, I C", ["I&C", "I & C"]),
        ("10 CFR 50.59", "10 CFR 50.59 and 10 CFR 50.590", ["10 CFR 50.59"]),
        (
            "staffing",
            "sta\ufb03ng, staff\u00ading, staffing_plan \ud800",
            ["sta\ufb03ng", "staff\u00ading", "staffing"],
        ),
        ("briefing.", "A briefing was held", ["briefing"]),
        ('"training"', "Train B; training's end", ["training's"]),
        ("a.*", "abc", []),
        ("--", "a -- b", []),
        ("", "", []),
    ],
)
def test_what_matches(keyword, text, spans):
    assert found(keyword, text) == spans


def test_exact_keeps_endings_but_not_case_or_accents():
    assert found("training", "Tráining, trainings, trained", exact=True) == ["Tráining"]


def test_an_exclusion_covers_only_the_match_within_it_and_only_for_its_factor():
    assert found("training", "The Training Rooms. No training.", ("training room",)) == ["training"]
    assert found("training", "Train B was trained on", ('"train"',)) == ["trained"]
    assert found("room key", "training room key", ("training room",)) == ["room key"]
    factors = [FactorSpec("A", keywords=("room",), exclusions=("control room",)), FactorSpec("B", synonyms=("room",))]
    assert Miner([*factors, FactorSpec("C")]).mentions("control room") == {"B"}
    assert Miner([*factors, FactorSpec("C", exclusions=("room",))]).searched == {"A", "B"}


def test_many_words_and_a_full_memory(monkeypatch):
    monkeypatch.setattr(_miner, "_REMEMBERED", 2)
    miner = Miner([FactorSpec("F", keywords=(" ".join(f"w{n}" for n in range(56_000)), "w55999 w300"))], exact=True)
    assert [(each.start, each.end) for each in miner.matches("w300 w55999 w300")] == [(5, 16)]


def naive_tokens(text, exact):
    """Character by character: (token, start, end)."""
    tokens = []
    for place, sign in enumerate(text):
        if sign.isalnum() and tokens and tokens[-1][2] == place and text[place - 1].isalnum():
            tokens[-1] = (tokens[-1][0] + sign, tokens[-1][1], place + 1)
        elif not sign.isspace() and sign != "-":
            tokens.append((sign, place, place + 1))
    stemmer = Stemmer.Stemmer("english")
    plain = (unicodedata.normalize("NFD", word.casefold()).encode("ascii", "ignore").decode() for word, _, _ in tokens)
    return [(word if exact else stemmer.stemWord(word), *old[1:]) for word, old in zip(plain, tokens, strict=True)]


def naive_spans(phrase, text, exact):
    exact = exact or phrase.startswith('"')
    wanted, tokens = [word for word, _, _ in naive_tokens(phrase.strip('"'), exact)], naive_tokens(text, exact)
    runs = (tokens[start : start + len(wanted)] for start in range(len(tokens)))
    return [(run[0][1], run[-1][2]) for run in runs if [word for word, _, _ in run] == wanted]


WORDS = st.sampled_from(["train", "Training", "TRAINED", "room", "rooms", "café", "CAFE", "Straße", "strasse", "7"])
GAPS = st.sampled_from([" ", " ", " ", "-", "\r\n", " - ", "\u00a0", ". ", "/", ""])
TEXTS = st.lists(st.tuples(WORDS, GAPS).map("".join), max_size=25).map("".join)
PLAIN = st.builds(str.join, st.sampled_from("  -/"), st.lists(WORDS, min_size=1, max_size=2))
PHRASES = st.lists(PLAIN | PLAIN.map('"{}"'.format), max_size=3, unique=True).map(tuple)


@settings(max_examples=120)
@given(
    st.lists(st.tuples(PHRASES, PHRASES), min_size=1, max_size=3),
    st.lists(TEXTS, min_size=1, max_size=3),
    st.booleans(),
)
def test_it_agrees_with_a_naive_matcher(lists, texts, exact):
    factors = [FactorSpec(str(n), keywords=words, exclusions=others) for n, (words, others) in enumerate(lists)]
    miner = Miner(factors, exact)
    for text in texts:
        expected = set()
        for factor in factors:
            covers = [span for phrase in factor.exclusions for span in naive_spans(phrase, text, exact)]
            for phrase in factor.keywords:
                for start, end in naive_spans(phrase, text, exact):
                    expected.add((factor.name, phrase, start, end, any(a <= start and end <= b for a, b in covers)))
        matches = miner.matches(text)
        assert {(each.factor, each.phrase, each.start, each.end, each.excluded) for each in matches} == expected
        assert miner.mentions(text) == {name for name, *_, excluded in expected if not excluded}
        assert "".join(piece.text for piece in pieces(text, matches)) == text


@given(st.text(st.characters() | st.sampled_from("'’s -\u0301\u00ad\x1c\x85"), max_size=30), st.booleans())
def test_the_span_of_a_word_is_right_after_any_characters(before, exact):
    text = f"{before} Valve"
    assert found("valve", text, exact=exact)[-1] == "Valve"


def test_every_word_starts_with_what_the_sieve_expects_of_its_stem():
    roots = "a d e i l t y ab ey id on sk ug ear hop happ poss gent sing rela stab gener activ agre geol new even"
    endings = """- s y e i l ly ed ied ies ing ying eed ness ful bility bly able ably ency ancy ational tional izer
    ization ation ator alism ality ally ously iveness ivity ogy ogist icate ative alize icity ical ement ence"""
    ends = [ending.strip("-") for ending in endings.split()]
    words = ["".join(parts) for parts in product(roots.split(), ends, ends)]
    stems = map(_words.stem, words)
    assert [word for word, stem in zip(words, stems, strict=True) if not word.startswith(beginning(stem))] == []


def test_the_sieve_loses_and_invents_nothing():
    random = Random(0)
    words = ["of", "a", "s", "hoping", "hope", "dying", "die", "crew", "crew's", "crew’s", "I&C", "café", "cafe", "½"]
    gaps = [" "] * 9 + ["  ", "-", "\n", ". ", "/", "\u00a0", " \u00ad ", " – ", "\x1f", " zz ", " zz zz zz "]

    def line(most, between):
        return "".join(random.choice(words) + random.choice(between) for _ in range(random.randint(1, most)))

    for number in range(300):
        lists = [tuple(line(size, " ") for _ in range(2)) for size in (2, 3, 3, 4)]
        factors = [FactorSpec(name, keywords=lists[n], exclusions=lists[n + 2]) for n, name in enumerate("AB")]
        miner = Miner(factors, exact=number % 3 == 0)
        for text in (line(14, gaps) for _ in range(25)):
            assert miner.phrases(text) == {each.phrase for each in miner.matches(text) if not each.excluded}, text


def test_a_long_text_is_cut_around_its_first_matches():
    text = f"{'word ' * 50}valve {'word ' * 50}valve, valve."
    cut = shortened(pieces(text, Miner([FactorSpec("F", keywords=("valve",))]).matches(text)), context=12, marks=1)
    assert "".join(piece.text for piece in cut).split() == ["…", "word", "word", "valve", "word", "word", "…"]


def test_likely_mistakes_are_pointed_out():
    notes = cautions(["training", "?", "brief*", "late, tired", "1,000"], ["train", "lunch", "training room"])
    assert [note.split("“")[1].split("”")[0] for note in notes] == ["?", "brief*", "late, tired", "train", "lunch"]


def test_a_code_is_a_whole_item_of_its_cell():
    rule = Codes("Cause", ("H1", "Procedures, unclear"))
    cells = ["h1", "E2, H1", "E2|H1 ", "E2; procedures,  unclear", "H10", "Procedures, missing", " ; "]
    assert [rule.holds(cell) for cell in cells] == [True] * 4 + [False] * 3
    assert [Codes("Cause").holds(cell) for cell in cells] == [True] * 6 + [False]
