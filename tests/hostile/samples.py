"""A small valid file of every kind that we read, with as many of its format's features as fit. All are examples."""

import hashlib
import json

from causalmodels.exchange.files import write_model
from dtbase.core.documents import digest_of
from hra.phoenix.questionnaires import BUILT_IN
from hra.reporting import bundle
from hra.reporting.recomputing import complete
from tests.causalmodels.exchange.examples import FULL
from tests.dtbase.core.workbooks import ods, xlsx
from tests.hra.joint import documents
from tests.hra.logic import mef
from tests.hra.logic.mef import define, tag

RIS = """TY  - JOUR
TI  - Briefings &amp; <i>checklists</i>
AU  - Example, Ann
AU  - van der Sample, B., Jr.
PY  - 2020/03/04
JO  - Journal of Examples
VL  - 12
SP  - 3
EP  - 9
DO  - https://doi.org/10.1000/x
AB  - Two
  lines
ER  -
TY  - RPRT
T1  - Übung
ER  -
""".encode()
BIBTEX = rb"""@string{j = "Journal of Examples"}
@comment{An example}
@article{a1, title = {The {\"U}bung of $\alpha_1$ \emph{crews}},
  author = {Example, Ann and {Example Institute} and B. van Sample and others},
  journal = j # " B", year = 2020, month = mar, pages = {3--9},
  doi = {10.1000/x}, url = {https://example.org/a\_b}}
@inproceedings(a2, title = "Second \'{e}", crossref = {a1}, date = {2019-03-04})
"""
PUBMED = b"""PMID- 1
DP  - 2020 Mar 4
TI  - An example
      in two lines.
PG  - 113-9
LID - 10.1000/x [doi]
FAU - Example, Ann
AU  - Example A
AD  - Example Institute.
JT  - Journal of Examples

PMID- 2
TI  - [Another]
"""
ENDNOTE = b"%0 Journal Article\n%T An example\n%A Example, A.\n%D 2020\n%P 3-9\n%R 10.1000/x\n\n%0 Report\n%T More\n"

SHEET = b"""An example
Cause,Effect,Title,Authors,Year,M1,M2,M3
Staffing,Briefing,First,"Example, A.",2020,1,0.8,very likely
Staffing,Briefing,Second,A. Example; B. Sample,2021,0.6-0.9,80%,1
Checklist,Briefing,Third,"Sample, B.",2019,likely,0.6,0.5
Briefing,Outcome,Third,"Sample, B.",2019,0.9,0.1,1
"""
EXPORT = """Condition reports
id;date;type;text;code
CR-1;2024-03-25T23:30:00-05:00;Initial;"No briefing; ""late""
start";A1|B2
002.0;25/03/2024 2:30 PM;Update;Short-staffed;
3;45376.99;Initial;A leak;A1
4;Mon Mar 25 14:30:00 CDT 2024;Initial;Tür;
5;202403;Initial;Fan;
6;25-Mar-24;Initial;Pump;
""".encode()
DATES = b"""2024-03-25T23:30:00.123Z
20240325143000
3/25/24 2 pm
25MAR2024:14:30:00
March 25th, 2024 at 9:05 a.m.
2024-03
45376,5
"""
KEYWORDS = b"short-staffed\npre-job brief*\nvalve 12\nbriefing room\nShort staffed; no pre-job briefings at valve 12."
SACADA = b"""Load,Odd,Cue,UNSAT#,Opportunity#
0: NULL 1: Light 2: Heavy,,,,
2,1,1,5,20
2,0,2,3,50
1,0,1,2,900
0,0,2,0,40
"""
PARAMETERS = b"mode,leak,degraded\nI2,0.002,0.05\nD1,0.2%,5 %\nA1,0,0.1\n"
PARAMETERS_JSON = b'{"modes": {"I2": {"leak": 0.002, "degraded": 0.05}, "A1": {"nominal": 0.1, "degraded": 0.5}}}'
QUESTIONNAIRE = BUILT_IN["task_load"].as_file()

SPARH = {
    "method": "spar-h",
    "task": "both",
    "psfs": {"stress": {"high": 0.4, "nominal": 0.6}, "training": "low"},
    "diagnosis_psfs": {"procedures": "diagnostic"},
    "action_psfs": {"complexity": "moderate"},
    "reasons": {"stress": "An example."},
    "dependence": {"level": "low", "position": 3, "reason": "An example."},
}
PHOENIX = {
    "method": "phoenix",
    "dependency": True,
    "parameters": "parameters",
    "tree": [
        {"name": "Notice", "fails": {"or": ["I2", {"and": ["D1", "A1"]}]}, "on_success": "success", "on_failure": 2},
        {"name": "Recover", "fails": "A1", "on_success": "success", "on_failure": "failure"},
    ],
    "pifs": {
        "stress": {"level": 0.3, "note": "An example."},
        "task_load": {"questionnaire": "questions", "answers": [{"answer": "yes"}, "n/a", *["no"] * 6]},
    },
    "changes": [{"step": 2, "pif": "stress", "level": 0.7}],
    "contexts": [{"name": "Day", "weight": 0.8}, {"name": "Night", "weight": 0.2, "pifs": {"time_constraint": 0.8}}],
}
CUT_SETS = {"method": "phoenix", "cut_sets": [["I2@1", "D1@2"], ["A2@2"]], "pifs": {"stress": {"level": 0.5}}}
SACADA_STUDY = {
    "method": "sacada",
    "data": "trials",
    "prior": {"lognormal": {"mean": 0.01, "error_factor": 10}},
    "max_critical": 2,
    "widen_prior": True,
    "added": [{"factor": "Odd", "state": "1", "reason": "An example."}],
    "actions": [
        {"name": "Open", "context": {"Load": "2", "Odd": "1", "Cue": "1"}},
        {"name": "Close", "context": {"Load": "1"}, "prior": {"beta": [1.3, 11.8]}},
    ],
}
FILES = {"parameters": PARAMETERS, "questions": QUESTIONNAIRE, "trials": SACADA}


def workbook(text, separator=","):
    return xlsx(Data=[line.split(separator) for line in text.decode().splitlines()])


def open_document():
    cell = '<table:table-cell office:value-type="float" office:value="0.5" table:number-columns-repeated="2"/>'
    return ods(f'<table:table-row table:number-rows-repeated="3">{cell}</table:table-row>')


def model(format):
    return write_model(FULL, format).data


def plant():
    def group(name, kind, *factors):
        members = tag("members", *(tag("basic-event", name=f"{name}{n}") for n in range(3)))
        listed = tag("factors", *(tag("factor", value, level=level) for level, value in factors))
        return define("CCF-group", name, members, tag("distribution", 0.01), listed, model=kind)

    time = tag("system-mission-time")
    events = mef.events(
        a=tag("lognormal-deviate", 0.01, 3, 0.95),
        b=tag("exponential", tag("parameter", name="rate"), time),
        c=tag("beta-deviate", 1, 20),
        d=tag("histogram", 0, tag("bin", 0.1, 2), tag("bin", 0.2, 1)),
        e=tag("GLM", 0.01, 1e-5, 0.1, time),
        f=tag("Weibull", 1e5, 2, 0, time),
        g=tag("div", tag("pow", tag("uniform-deviate", 0.1, 0.2), 2), tag("sqrt", 4)),
        h=tag("periodic-test", 1e-5, 720, 100, time),
        i=tag("normal-deviate", 0.1, 0.01),
    )
    trees = mef.tree(
        mef.gate("top", "or", "vote both a p0 q1"),
        mef.gate("vote", "atleast", "b c d p1", min=2),
        mef.gate("both", "and", "e odd on q0"),
        mef.gate("odd", "xor", "f g"),
        mef.gate("backup", "cardinality", "h i a p2 q2", min=1, max=2),
        define("house-event", "on", tag("constant", value="true")),
        define("parameter", "rate", tag("gamma-deviate", 2, 1e-6)),
        group("p", "alpha-factor", (1, 0.9), (2, 0.07), (3, 0.03)),
        group("q", "MGL", (2, 0.1), (3, 0.2)),
        events,
    )
    second = mef.fork("G", yes=mef.times(0.9) + mef.to("ok"), no=mef.times(0.1) + mef.fails("backup") + mef.to("bad"))
    start = mef.fork("F", yes=mef.works("top") + mef.to("ok"), no=mef.fails("top") + second)
    return mef.files(trees + mef.initiator("I", "T", "0.1") + mef.event_tree("T", "F G", "ok bad", start))[0][1]


def release():
    model = documents.model({"Staffing": [0.6, 0.8], "Training": 0.5}, {("Staffing", "Training"): 0.8})
    risk, files = documents.case(
        [model],
        {"h": documents.ACTION},
        [documents.psf("h", "Training", 0.1, 0.3)],
        {"a": "h"},
        documents.tree(("or", "a", "b"), {"a": 0.1, "b": 0.01}),
        samples=100,
    )
    options = {"prior_weight": 10, "aggregation": "arithmetic", "lower_bound": 0.05, "upper_bound": 0.5}
    options |= {"literature_bias": 1, "site_bias": 1, "demands": None, "under_reporting": 1}
    site = {
        "literature": "m",
        "options": options,
        "ids": {"Staffing": 1, "Training": 2},
        "searched": ["Staffing", "Training"],
        "sources": [{"weight": 1, "counts": [[[], 15], [["Staffing"], 2], [["Staffing", "Training"], 3]]}],
        "update": None,
    }
    inputs, digests = model["model"], {"plant": hashlib.sha256(files("plant")).hexdigest()}
    released = {"id": "m", "title": "Example", "inputs": inputs, "digest": digest_of(inputs), "site": site}
    document = {
        "format": bundle.FORMAT,
        "version": bundle.VERSION,
        "models": [{**released, "samples": 64, "seed": 0, "result": None, "analysis": None}],
        "hfes": [{"id": "h", "name": "Example", "studies": [{"study": documents.ACTION, "outcome": None}]}],
        "risk": {"inputs": {**risk, "files": digests}, "result": None, "ranking": None},
        "files": digests,
    }
    complete(document, files)
    return bundle.write_bundle(json.dumps(document), document["files"], files)
