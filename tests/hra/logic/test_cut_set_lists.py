"""Lists of cut sets. Each layout holds the three cut sets of the plant in `saphire`, whose value is known by hand."""

import csv
from itertools import pairwise

import pytest

from dtbase.core.problems import InputError
from dtbase.core.spreadsheets import workbook
from hra.logic import limits
from hra.logic.compiled import compile_plant
from hra.logic.cutsets import diagram_of
from hra.logic.reading import read_plant
from hra.logic.values import draw_values, point_values
from tests.hra.logic.saphire import CHANCES, EVENTS, ROW_A_SET, ROW_AN_EVENT, TITLED, damage
from tests.shared import shared


def read(*texts):
    return read_plant(
        [(f"{name}.csv", text.encode()) for name, text in zip(("CDF", "more", "third"), texts, strict=False)]
    )


def union(model):
    """The exact value of all cut sets together, whichever solution is the default for a list."""
    point, total = point_values(model), 0.0
    for initiator in model.initiators.values():
        for path in initiator.paths:
            ((gate, _),) = path.formulas
            total += point.factors[initiator.frequency] * diagram_of(gate, model.gates).probability(point.events)
    return total


def repeating(text, columns):
    """With the cut set's own cells in every row, as a database writes it."""
    rows = list(csv.reader(text.splitlines()))
    for above, row in pairwise(rows):
        row[:columns] = [cell or other for cell, other in zip(row[:columns], above, strict=False)]
    return "".join(",".join(row) + "\n" for row in rows)


def without(text, column):
    return "".join(",".join(row[:column] + row[column + 1 :]) + "\n" for row in csv.reader(text.splitlines()))


IN_COLUMNS = """No,Probability,%,Event 1,Event 2,Event 3,Event 4
1,3.5E-03,82,IE-TRIP,TANK,-SPARE
2,5.0E-04,12,IE-TRIP,PUMP-A,PUMP-B,OP-XHE-BLEED
3,2.5E-04,6,IE-TRIP,TANK,OP-XHE-BLEED
"""
LAYOUTS = {
    "one cell, spaces": (ROW_A_SET, EVENTS),
    "events first": (EVENTS, ROW_A_SET),
    "one cell, stars": (ROW_A_SET.replace(" ", " * ").replace("Cut * set", "Cutset").replace("/", "NOT "), EVENTS),
    "one cell, commas": ("Cut set\n" + '"{IE-TRIP, TANK, ~SPARE}"\n"IE-TRIP, PUMP-A, PUMP-B, OP-XHE-BLEED"\n'
                         '"ie-trip, tank, OP-XHE-BLEED"\n', EVENTS),
    "a column an event": (IN_COLUMNS, EVENTS),
    "columns without headings": (IN_COLUMNS.replace("Event 1,Event 2,Event 3,Event 4", "Inputs"), EVENTS),
    "values beside events": (
        "Initiator,IE frequency,Frequency,Event 1,Prob 1,Event 2,Prob 2,Event 3,Prob 3\n"
        "IE-TRIP,0.5,0.0035,TANK,0.01,/SPARE,0.7,,\nIE-TRIP,0.5,0.0005,PUMP-A,0.1,PUMP-B,0.2,OP-XHE-BLEED,0.05\n"
        "IE-TRIP,0.5,0.00025,TANK,0.01,OP-XHE-BLEED,0.05,,\n",
    ),
    "a row an event": (ROW_AN_EVENT,),
    "a row an event, repeated numbers": (repeating(ROW_AN_EVENT, 2),),
    "a row an event, no numbers": (without(ROW_AN_EVENT, 0),),
    "a row an event, no values of sets": (without(ROW_AN_EVENT, 1).replace("Event Prob", "Probability"),),
    "a row an event, only names": (without(without(ROW_AN_EVENT, 4), 2), EVENTS),
    "a row an event, repeated values": (repeating(without(ROW_AN_EVENT, 2), 2).replace("Cutset Prob", "Value"), EVENTS),
    "a title row": (TITLED,),
    "a title row, columns reversed": ("".join(",".join(row[::-1]) + "\n" for row in csv.reader(TITLED.splitlines())),),
    "an empty title row": (TITLED.replace("TRIP : 3", ""),),
    "a German spreadsheet": ("Bericht\n\n" + ROW_AN_EVENT.replace(",", ";").replace(".", ",") + "\nPage 1 of 1\n",),
}  # fmt: skip


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_model(layout):
    model = read(*LAYOUTS[layout])
    assert point_values(model).events == pytest.approx(CHANCES)
    assert union(model) == pytest.approx(damage())
    assert list(model.initiators) == ["IE-TRIP"] and list(model.end_states) == ["Core damage"]
    assert model.only_cut_sets and model.cutoff == 1e-4 and "cannot show what its cutoff dropped" in model.warnings[0]


def test_a_workbook_with_a_sheet_of_events():
    def rows(text):
        return [[float(x) if x[:1].isdigit() else x for x in row] for row in csv.reader(text.splitlines())]

    book = workbook([("Notes", [["Made for a test"]]), ("Sets", rows(IN_COLUMNS)), ("Events", rows(EVENTS))])
    model = read_plant([("list", book)])
    assert union(model) == pytest.approx(damage()) and model.label("TANK") == "Tank leaks"
    assert any("sheet “Notes”: It was not read" in warning for warning in model.warnings)


def test_sequences_and_end_states():
    model = read(TITLED.replace("5.88,TRIP : 3,", "5.88,TRIP : 4,\n,End State,,LATE,"))
    assert model.end_states == {"Core damage": ("TRIP:3",), "LATE": ("TRIP:4",)}
    model = read("Cut set,Sequence,End state\nIE-TRIP TANK,S1,CD\nIE-TRIP PUMP-A,S2,LERF\n", EVENTS)
    assert model.end_states == {"CD": ("S1",), "LERF": ("S2",)}


@pytest.mark.parametrize("heading", ["Cut set", "Event"])
def test_numbers_that_start_again_with_each_sequence(heading):
    model = read(f"#,Sequence,{heading},Cut set value,BE prob\n1,S1,A,0.01,0.01\n1,S2,B,0.1,0.1\n")
    assert [term.args for term in model.gates["Cut sets"].args] == [("A",), ("B",)]


def test_two_lists_are_not_added():
    model = read(ROW_A_SET, "Cut set\nIE-TRIP TANK SPARE\n", EVENTS)
    assert list(model.end_states) == ["CDF", "more"]


def test_initiators_are_marked_or_else_all_values_are_probabilities():
    sets, events = ROW_A_SET.replace("IE-", ""), EVENTS.replace("IE-", "")
    model = read(sets, events)
    assert not model.initiators and model.fault_trees == {"Cut sets": ("Cut sets",)}
    assert any("taken as probabilities" in warning for warning in model.warnings)
    marked = events.replace("Description", "Type").replace(",Trip", ",Initiator").replace("5.00E-01", "2")
    assert union(read(without(sets, 1), marked)) == pytest.approx(4 * damage())
    by_column = "Event,Probability,Frequency\nTRIP,,0.5\n" + "".join(f"{name},{p},\n" for name, p in CHANCES.items())
    assert union(read(sets, by_column)) == pytest.approx(damage())


def test_an_error_factor_makes_a_lognormal():
    model = read("Cut set\nA\n", "Name,Mean,EF\nA,1E-3,3\n")
    low, high = sorted(draw_values(model, 20_000, 1).events["A"])[999::18_000]
    assert (high / low) ** 0.5 == pytest.approx(3, rel=0.03)


def test_rounding_is_allowed_for_and_no_more():
    events = "Event,Probability\nA,1.23E-3\nB,4.57E-2\n"  # such as 1.2349E-3 and 4.5749E-2, which give 5.65E-5
    assert read("Cut set,Value\nA B,5.65E-5\n", events)
    with pytest.raises(InputError, match=r"given as 5.7E-05, but its events multiply to 5.6211E-05"):
        read("Cut set,Value\nA B,5.70E-5\n", events)


def test_a_list_that_falls_short_of_its_total_or_repeats_a_cut_set_gets_a_warning():
    assert not any("total" in warning for warning in read(TITLED).warnings)
    assert any("only some of them" in warning for warning in read(TITLED.replace("4.25E-3", "6.00E-3")).warnings)
    model = read(ROW_A_SET + "TANK IE-TRIP /SPARE,3.50E-03\n", EVENTS)
    assert len(model.gates["IE-TRIP: Cut sets"].args) == 3 and any("counts once" in each for each in model.warnings)


FAULTS = {
    "CDF.csv, row 5: .* given as 0.0005, but": (ROW_AN_EVENT.replace(",,2.00E-01,PUMP-B,Pump B fails\n", ""),),
    "have no probability: “TANK”": (ROW_A_SET,),
    "but no cut sets": (EVENTS,),
    "gives “TANK” the value 0.0[12], but it is 0.0[12] in": (ROW_AN_EVENT, EVENTS.replace("1.00E-02", "2.00E-02")),
    "more.csv, row 5: “#N/A” is not a probability": (ROW_A_SET, EVENTS.replace("1.00E-02", "#N/A")),
    "above 1. Is it an initiating event": (ROW_A_SET, EVENTS.replace("1.00E-02", "2")),
    "row 3: This cut set has no initiating event": ("Initiator,Cut set\nIE-TRIP,TANK\n,PUMP-A\n", EVENTS),
    "must be per year": (ROW_A_SET.replace("Frequency", "Frequency (/h)"), EVENTS),
    "more cells than there are headings": (ROW_A_SET.replace("TANK /", "TANK,/"), EVENTS),
    "row 2: “A B” looks like a whole cut set": ("#,Cut set,Value\n1,A B,0.01\n,A C,0.002\n2,B C,0.001\n",),
    "no rows": ("Cut set,Value\n",),
    "not Open-PSA MEF, SAPHSOLVE input or": ("Dear colleague,\nthe model follows.\n",),
}  # fmt: skip


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(message):
    with pytest.raises(InputError, match=message):
        read(*FAULTS[message])


def test_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "LISTED_CUT_SETS", 2)
    with pytest.raises(InputError, match="limit of 2 cut sets"):
        read(ROW_AN_EVENT)


def test_the_cut_sets_of_a_published_event_tree_give_its_published_value_as_a_list():
    name = "pwr/ISL-RHR-CL.JSInp.gz"
    with shared("plant/expected.csv").open() as table:
        (published,) = (float(row["value"]) for row in csv.DictReader(table) if row["file"] == name)
    plant = compile_plant(read_plant([(name, shared(f"plant/{name}").read_bytes())]), cutoff=1e-20, both=False)
    lines = ["Initiator,IE frequency,Sequence,Frequency,Cut set"]
    for figure in (each for each in plant.figures.values() if each.kind == "sequence"):
        for each in figure.top_cut_sets(plant.point, 1000):
            lines.append(f"{each.initiator},{each.weight},{figure.name},{each.value:.3E},{' '.join(each.events)}")
    events = "Event,Probability\n" + "".join(f"{event},{value}\n" for event, value in plant.point.events.items())
    listed = compile_plant(read("\n".join(lines), events), both=False)
    assert listed.figures["end-state:Core damage"].value(listed.point) == pytest.approx(published, rel=1e-4)
