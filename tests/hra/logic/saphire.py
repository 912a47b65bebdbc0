"""One small plant of our own, written as SAPHSOLVE input, as SAPHIRE's flat files and as lists of cut sets.

After a TRIP (0.5 a year) the core is damaged if FEED and BLEED both fail.
FEED = PUMP-A and PUMP-B, or TANK.  BLEED = OP-XHE-BLEED, or TANK and not SPARE.
"""

import json

from hra.logic.compiled import compile_plant
from hra.logic.reading import read_plant

CHANCES = {"PUMP-A": 0.1, "PUMP-B": 0.2, "TANK": 0.01, "OP-XHE-BLEED": 0.05, "SPARE": 0.3}
NUMBERS = {name: number for number, name in enumerate(["IE-TRIP", *CHANCES, "FEED", "BLEED"], 1)}


def damage(a=0.1, b=0.2, tank=0.01, operator=0.05, spare=0.3):
    """The exact frequency, worked out for a failed and for a sound tank."""
    return 0.5 * (tank * (1 - (1 - operator) * spare) + (1 - tank) * a * b * operator)


def exact(files):
    plant = compile_plant(read_plant(files))
    return {key: figure.value(plant.point) for key, figure in plant.figures.items()}


def saphsolve(sequences=None, flag_set=0, event_tree="TRIP", **changed):
    """`changed` gives an event other keys, such as TANK={"calctype": "T"}. A sequence lists trees, "/" for success."""

    def event(name):
        value = CHANCES.get(name, 0.5 if name == "IE-TRIP" else 1.0)
        plain = {"id": str(NUMBERS[name]), "name": name, "value": value, "initf": " ", "processf": " ", "calctype": "1"}
        return plain | changed.get(name.replace("-", "_"), {})

    def gate(number, kind, gates=(), events="", complemented=""):
        inputs = {"gateinput": list(gates), "eventinput": [NUMBERS[name] for name in events.split()]}
        inputs["compeventinput"] = [NUMBERS[name] for name in complemented.split()]
        count = sum(map(len, inputs.values()))
        return {"gateid": number, "gatetype": kind, "numinputs": count} | {key: x for key, x in inputs.items() if x}

    def tree(name, top, *gates):
        return {"ftheader": {"ftid": trees[name], "gtid": top, "evid": NUMBERS[name]}, "gatelist": list(gates)}

    def sequence(number, logic):
        codes = [trees[word.lstrip("/")] + (1 << 18) + (word[0] == "/") * (1 << 31) for word in logic.split()]
        return {"seqid": number, "numlogic": len(codes), "logiclist": codes}

    trees = {"FEED": 31, "BLEED": 32}
    header = {"eventtree": {"name": event_tree, "initevent": 1}, "flagnum": flag_set}
    parts = {
        "header": header | {"truncparam": {"ettruncval": 1e-13}},
        "sysgatelist": [{"name": name, "id": number} for name, number in trees.items()],
        "faulttreelist": [  # no top comes first, and gate 10 is another one in each tree
            tree("FEED", 11, gate(10, "and", events="PUMP-A PUMP-B"), gate(11, "or", [10], "TANK")),
            tree("BLEED", 12, gate(10, "and", [], "TANK", "SPARE"), gate(12, "or", [10], "OP-XHE-BLEED")),
        ],
        "sequencelist": [sequence(*each) for each in (sequences or {3: "FEED BLEED"}).items()],
        "eventlist": [event(name) for name in NUMBERS],
    }
    return {"version": "1.0", "saphiresolveinput": parts}


def as_file(document, name="TRIP.JSInp"):
    return name, json.dumps(document, indent=1).encode()


def event_line(name, kind="1", prob=0.0, rate=0.0, tau=0.0, hours=0.0, stated="", spread=",,0", flag="", unit="Y"):
    """`spread` is the correlation class, the distribution's letter and its value."""
    numbers = ", ".join(f"{each:.3E}" for each in (prob, rate, tau, hours))
    start = "I" if kind == "N" else " "
    return f"{name:20}, {kind}, {spread}, {numbers}, {start}, {flag}, 0.0E+000, {stated}, {unit}, RANDOM, CD, DEMO\n"


def sequence_line(name, end_state, flag_set=""):
    none = ", ".join(["------E----"] * 9)
    return f"{name}, {end_state}, ------E----, 0, 1.000E-011, -, -, -, -, -, {none}, {flag_set}, , , , M, 0, {name}\n"


def flat_files(*events, **changed):
    """`events` are lines that replace those of the same name, or are added. `changed` replaces or drops files."""
    lines = [event_line(name, prob=chance, stated=chance) for name, chance in CHANCES.items()]
    lines += [event_line("IE-TRIP", "N", 0.5), event_line("FEED", prob=1), event_line("BLEED", prob=1), *events]
    texts = {
        "BEI": "*Saphire 8.2.9\nDEMO =\n* Name ,FdT,UdC ,UdT, UdValue, Prob\n"
        + "".join({line.split(",")[0].strip(): line for line in lines}.values()),
        "BED": "DEMO =\n* Name , Descriptions , Project\nOP-XHE-BLEED , Operator fails to bleed, in time , DEMO\n",
        "FTD": "DEMO =\n* Name , Description, SubTree, Alternate, Project\nPUMPS , Both pumps , S , , DEMO\n",
        "FTL": "DEMO, FEED =\nFEED OR PUMPS TANK\nPUMPS TRAN\n^EOS\nDEMO, PUMPS =\nPUMPS 2/2 PUMP-A PUMP-B\n^EOS\n"
        "DEMO, BLEED =\nBLEED OR OP-XHE-BLEED DRY\nDRY AND TANK /SPARE\n",
        "ETA": "DEMO=\n* Name , Init Event , Alternate Name, Project Name\nTRIP, IE-TRIP, TRIP, DEMO\n",
        "SQL": "DEMO, TRIP, 2=\nFEED /BLEED .\n^EOS\nDEMO, TRIP, 3=\nFEED\nBLEED .\n",
        "SQA": "* Version = 2\nDEMO, TRIP,RANDOM/CD\n=\n* Name , End State Name , MinCut\n"
        + sequence_line("2", "OK")
        + sequence_line("3", "CD"),
        "ETY": "DEMO, TRIP=\n| only a comment\n^EOS\n",
        "FTY": "DEMO, FEED=\n\n^EOS\n",
        "SQY": "",
    }
    return [(f"DEMO.{ending}", text.encode()) for ending, text in (texts | changed).items() if text is not None]


def rich_flat_files():
    """With a rate, distributions, common cause, a process flag and a flag set."""
    return flat_files(
        event_line("PUMP-A", "5", rate=1e-3, tau=10, hours=24, spread="P, L, 3"),
        event_line("SPARE", prob=0.3, spread=", B, 7"),
        event_line("TANK", "R", stated="2.707E-003"),
        event_line("FEED", "S", 0.01, flag="W"),
        BER="DEMO =\nTANK, R, MGL, Yes, -, Full, 2\n^FailEVs\nA, PUMP-A\nB, PUMP-B\n^FactorEVs\nSPARE\n^EOS\n",
        SQA="DEMO, TRIP =\n" + sequence_line("2", "OK") + sequence_line("3", "CD", "NO-PUMP"),
        CSI="DEMO, NO-PUMP =\n^PROBABILITY\nPUMP-B, T, , ,\n^CLASS\n",
    )


EVENTS = """Event,Probability,Description
IE-TRIP,5.00E-01,Trip
PUMP-A,1.00E-01,Pump A fails
PUMP-B,2.00E-01,Pump B fails
TANK,1.00E-02,Tank leaks
OP-XHE-BLEED,5.00E-02,Operator fails to bleed
SPARE,3.00E-01,Spare is lined up
"""
ROW_A_SET = """Cut set,Frequency
IE-TRIP TANK /SPARE,3.50E-03
IE-TRIP PUMP-A PUMP-B OP-XHE-BLEED,5.00E-04
IE-TRIP TANK OP-XHE-BLEED,2.50E-04
"""
ROW_AN_EVENT = """#,Cutset Prob,Event Prob,Event,Description
1,3.50E-03,5.00E-01,IE-TRIP,Trip
,,1.00E-02,TANK,Tank leaks
,,7.00E-01,-SPARE,Spare is not lined up
2,5.00E-04,5.00E-01,IE-TRIP,Trip
,,1.00E-01,PUMP-A,Pump A fails
,,2.00E-01,PUMP-B,Pump B fails
,,5.00E-02,OP-XHE-BLEED,Operator fails to bleed
3,2.50E-04,5.00E-01,IE-TRIP,Trip
,,1.00E-02,TANK,Tank leaks
,,5.00E-02,OP-XHE-BLEED,Operator fails to bleed
"""
TITLED = """#,Prob/Freq,Total %,Cut Set,Description
Total,4.25E-3,100,Displaying 3 Cut Sets. (3 Original),
1,3.50E-3,82.35,TRIP : 3,
,5.00E-1,,IE-TRIP,Trip
,1.00E-2,,TANK,Tank leaks
,7.00E-1,,/SPARE,Spare is lined up
2,5.00E-4,11.76,TRIP : 3,
,5.00E-1,,IE-TRIP,Trip
,1.00E-1,,PUMP-A,Pump A fails
,2.00E-1,,PUMP-B,Pump B fails
,5.00E-2,,OP-XHE-BLEED,Operator fails to bleed
3,2.50E-4,5.88,TRIP : 3,
,5.00E-1,,IE-TRIP,Trip
,1.00E-2,,TANK,Tank leaks
,5.00E-2,,OP-XHE-BLEED,Operator fails to bleed
"""
