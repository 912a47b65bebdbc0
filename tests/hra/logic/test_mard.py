"""SAPHIRE's flat files. Expected values are worked out by hand, or are those that SAPHIRE stored."""

import csv
import io
import math
import zipfile

import numpy as np
import pytest

from dtbase.core.problems import InputError
from hra.logic.model import Operation, ProcessFlag
from hra.logic.reading import read_plant
from hra.logic.values import draw_values, point_values
from tests.dtbase.core.workbooks import zipped
from tests.hra.logic.saphire import damage, event_line, exact, flat_files, sequence_line
from tests.shared import shared

DAMAGE = "end-state:CD"
TEXTS = {name[5:]: content.decode() for name, content in flat_files()}


def test_logic_end_states_and_descriptions():
    model, found = read_plant(flat_files()), exact(flat_files())
    assert found[DAMAGE] == found["sequence:IE-TRIP/TRIP:3"] == pytest.approx(damage())
    assert found["end-state:OK"] == pytest.approx(0.5 * (1 - 0.99 * 0.98) - damage())
    assert (model.format, model.cutoff, list(model.fault_trees)) == ("mard", 1e-11, ["FEED", "BLEED"])
    assert (model.label("OP-XHE-BLEED"), model.label("PUMPS")) == ("Operator fails to bleed, in time", "Both pumps")
    assert model.warnings == ()


@pytest.mark.parametrize(
    "saved",
    [
        lambda files: [("all.zip", zipped({f"DEMO_Subs/{name}": content for name, content in files}))],
        lambda files: [(name.lower(), content.lower()) for name, content in files],
        lambda files: [(f"{name}.txt", content.replace(b"\n", b"\r\n\r\n")) for name, content in files],
        lambda files: [(name, content.decode().encode("utf-16")) for name, content in files],
        lambda files: [(str(number), content) for number, (_, content) in enumerate(files[:7])],
    ],
    ids=["zipped", "lower case", "renamed, from Windows", "UTF-16", "without endings"],
)
def test_files_as_people_save_them(saved):
    assert exact(saved(flat_files()))[DAMAGE] == pytest.approx(damage())


def tank(*lines, **files):
    model = read_plant(flat_files(*lines, **files))
    return point_values(model).events["TANK"], model


@pytest.mark.parametrize(
    ("kind", "expected"),
    [
        ("3", 1 - math.exp(-0.024)),
        ("5", 0.01 / 1.01 * (1 - math.exp(-0.101 * 24))),
        ("7", 1 - (1 - math.exp(-0.01)) / 0.01),
    ],
)
def test_rates(kind, expected):
    value, model = tank(event_line("TANK", kind, rate=1e-3, tau=10, hours=24, stated=f"{expected:.3E}"))
    assert value == pytest.approx(expected, rel=1e-9) and not model.warnings


def test_a_value_that_is_not_calculated_here_or_disagrees_gets_a_warning():
    value, model = tank(event_line("TANK", "J", prob=0.9, stated=0.03))
    assert value == 0.03 and "Calc. Prob" in model.warnings[0] and "“TANK”" in model.warnings[0]
    value, model = tank(event_line("TANK", prob=0.02, stated=0.03))
    assert value == 0.02 and "do not give the Calc. Prob" in model.warnings[0]


@pytest.mark.parametrize(
    ("spread", "deviation"),
    [
        ("L, 3", 0.01 * math.sqrt(math.exp((math.log(3) / 1.6449) ** 2) - 1)),
        ("N, 0.002", 0.002),
        ("B, 99", math.sqrt(0.01 * 0.99 / 101)),
        ("G, 4", 0.005),
        ("C, 8", 0.005),
        ("E, 0", 0.01),
        ("U, 0.015", 0.01 / math.sqrt(12)),
        ("O, 0", 0.01 * math.sqrt(2)),
    ],
)
def test_distributions_keep_their_mean_and_spread(spread, deviation):
    value, model = tank(event_line("TANK", prob=0.01, spread=f", {spread}"))
    draws = draw_values(model, 100_000, 1).events["TANK"]
    assert value == pytest.approx(0.01)
    assert (draws.mean(), draws.std()) == pytest.approx((0.01, deviation), rel=0.03)


def test_a_correlation_class_is_drawn_once_and_an_unknown_distribution_is_named():
    pumps = [event_line(name, prob=0.1, spread="PUMP, L, 3") for name in ("PUMP-A", "PUMP-B")]
    _, model = tank(
        *pumps, event_line("SPARE", prob=0.1, spread=", L, 3"), event_line("TANK", prob=0.1, spread=", M, 1")
    )
    draws = draw_values(model, 50, 1).events
    assert np.array_equal(draws["PUMP-A"], draws["PUMP-B"]) and not np.array_equal(draws["PUMP-A"], draws["SPARE"])
    assert draws["TANK"] == 0.1 and "held at their mean: “TANK”" in model.warnings[0]


def group(model, staggered, factors):
    members = "^FailEVs\nA, PUMP-A\nB, PUMP-A\nC, PUMP-A\n"
    return {"BER": f"DEMO =\nTANK, R, {model}, {staggered}, -, Full, 2\n{members}^FactorEVs\n{factors}\n^EOS\n"}


@pytest.mark.parametrize(
    ("kind", "files", "share"),
    [
        ("C", {"BEC": 'DEMO =\nTANK, 0, COM, PLUGCCFBETA, TwoEventGroupX\n"2", PUMP-A, PUMP-B, F2\n^EOS\n'}, 0.08),
        ("R", group("MGL", "Yes", "F2, F3"), 3 * 0.08 * 0.98 / 2 + 0.08 * 0.02),
        ("R", group("Alpha", "Yes", "F1, F2, F3"), 3 * 0.08 / 2 + 0.02),
        ("R", group("Alpha", "No", "F1, F2, F3"), (3 * 2 * 0.08 / 2 + 3 * 0.02) / (0.9 + 0.16 + 0.06)),
    ],
)
def test_common_cause_follows_its_members_only_if_the_formula_gives_the_stated_value(kind, files, share):
    lines = [event_line(f"F{level}", prob=value) for level, value in enumerate((0.9, 0.08, 0.02), 1)]
    lines.append(event_line("PUMP-A", prob=0.1, spread=", B, 90"))
    _, model = tank(*lines, event_line("TANK", kind, stated=f"{0.1 * share:.3E}"), **files)
    draws = draw_values(model, 20, 1).events
    assert draws["TANK"] == pytest.approx(share * draws["PUMP-A"])
    value, model = tank(*lines, event_line("TANK", kind, stated=0.05), **files)
    assert value == 0.05 and "“TANK”" in model.warnings[0]


FLAGGED = "DEMO, TRIP =\n" + sequence_line("2", "OK") + sequence_line("3", "CD", "NO-PUMP")


def test_a_flag_set_holds_for_its_sequence_alone():
    found = exact(flat_files(SQA=FLAGGED, CSI="DEMO, NO-PUMP =\n^PROBABILITY\nPUMP-A, T, , ,\nSPARE, F\n^CLASS\n"))
    assert found[DAMAGE] == pytest.approx(damage(a=1, spare=0))
    assert found["end-state:OK"] == exact(flat_files())["end-state:OK"]


def test_house_events_and_process_flags():
    assert exact(flat_files(event_line("PUMP-A", "T")))[DAMAGE] == pytest.approx(damage(a=1))
    files = flat_files(event_line("FEED", "S", 0.03, flag="W"), event_line("BLEED", prob=0.06, flag="Y"))
    own = "BLEED (event)"
    assert read_plant(files).process_flags == {"FEED": ProcessFlag("W", "FEED (event)"), own: ProcessFlag("Y", own)}
    assert exact(files)[DAMAGE] == pytest.approx(0.5 * (1 - 0.99 * 0.98) * 0.06)


RULE = "if TANK then\n  DeleteRoot;\nendif\n^EOS\n"
FAULTS = {
    "DEMO.SQY, line 2: “TRIP:3” has recovery": flat_files(SQY=f"DEMO, TRIP, 3=\n{RULE}"),
    "DEMO.FAY, line 2: The project has recovery": flat_files(FAY=f"DEMO =\n{RULE}"),
    "“TRIP” has linkage rules": flat_files(ETR=f"DEMO, TRIP=\n{RULE}"),
    "“TRIP” has partition rules": flat_files(ETP=f"DEMO, TRIP=\n{RULE}"),
    "transformation of “TANK”": flat_files(BET="DEMO =\nTANK, 1, OR\nPUMP-A\n^EOS\n"),
    "“NO-PUMP” does more here": flat_files(SQA=FLAGGED, CSI="DEMO, NO-PUMP =\n^PROBABILITY\nPUMP-A, 1, , , 0.5\n"),
    "“NO-PUMP” of “TRIP:3” is not in the CSI": flat_files(SQA=FLAGGED),
    "“FEED” has the flag set “OWN”": flat_files(FTA="DEMO =\nFEED" + ", " * 21 + "OWN, \n"),
    "not here, and that can change the result: ETR": flat_files(MARD="Subs\\DEMO.BEI\nSubs\\DEMO.ETR\nSubs\\DEMO.FTC"),
    ".FTL file, with the fault trees' logic, is missing": flat_files(FTL=None),
    "have no logic here: “TRIP:3”": flat_files(SQL=TEXTS["SQL"].partition("^EOS")[0]),
    "have no logic here: “BLEED”": flat_files(
        FTL=TEXTS["FTL"].rpartition("^EOS")[0], GTA="DEMO=\nBLEED, OR\n", FTD="DEMO=\nBLEED, , ,"
    ),
    "holds no fault tree's logic": flat_files(FTL=""),
    "does not end in a full stop": flat_files(SQL=TEXTS["SQL"][:-4]),
    "DEMO.FTL, line 10: “SPA” is used here": flat_files(FTL=TEXTS["FTL"][:-3]),
    "type “TBL”": flat_files(FTL=TEXTS["FTL"].replace("2/2", "TBL")),
    "cycle: ": flat_files(FTL=TEXTS["FTL"].replace("PUMP-B", "FEED")),
    "“DRY” is defined twice": flat_files(FTL=TEXTS["FTL"] + "DRY OR TANK\n"),
    "“TANK” is defined twice": flat_files(BEI=TEXTS["BEI"] + event_line("TANK", prob=0.5)),
    "outside 0 to 1": flat_files(event_line("TANK", prob=2)),
    "no Calc. Prob": flat_files(event_line("TANK", "J")),
    "process flag “X”": flat_files(event_line("FEED", flag="X")),
    "has the unit “H”": flat_files(event_line("IE-TRIP", "N", 1e-4, unit="H")),
    "Several model types": flat_files(event_line("TANK", prob=0.1).replace("RANDOM", "SEISMIC")),
    "there twice": [*flat_files(), ("copy.FTL", TEXTS["FTL"].encode())],
    "give it back its ending": [*flat_files(), ("rules", f"DEMO, TRIP=\n{RULE}".encode())],
}


@pytest.mark.parametrize("message", FAULTS)
def test_what_cannot_be_applied_is_refused_by_name(message):
    with pytest.raises(InputError, match=message):
        read_plant(FAULTS[message])


def test_what_may_be_missing_or_is_unused_gets_a_warning():
    files = flat_files(SQY=None, CSI="DEMO, STUDY =\n^PROBABILITY\n", FTL=TEXTS["FTL"].rpartition("^EOS")[0])
    rules, bare, unused = read_plant(files).warnings
    assert "recovery rules" in rules and "its own event: “BLEED”" in bare and "“STUDY”" in unused


def test_the_gas_cooled_reactor_has_the_values_that_saphire_calculated():
    content = shared("plant/mhtgr/MHTGR.zip").read_bytes()
    model = read_plant([("MHTGR.zip", content)])
    assert (len(model.event_trees), len(model.sequences), len(model.gates)) == (7, 241, 791)
    text = zipfile.ZipFile(io.BytesIO(content)).read("MHTGR_Subs/MHTGR.BEI").decode()
    stated = {row[0].strip(): float(row[12]) for row in csv.reader(text.splitlines()[3:])}
    found = {name.removesuffix(" (event)"): value for name, value in point_values(model).events.items()}
    assert found == pytest.approx({name: stated[name] for name in found}, rel=5e-4)
    common = [event.expression for name, event in model.basic_events.items() if name.startswith("CCF-")]
    assert len(common) > 30 and all(isinstance(each, Operation) for each in common)
