"""A request for each write of the API, made from the OpenAPI schema.

In a template, "<factors>" stands for the id of that kind of object, and "<version>" for the version of the one in the
path. An integer or free-form field that is neither given ids here nor known to hold none fails the tests.
"""

import json
import re
from functools import cache
from urllib.parse import urlencode

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test.client import BOUNDARY, MULTIPART_CONTENT, encode_multipart
from drf_spectacular.generators import SchemaGenerator

from hra.selectors.releasing import contents_of
from sitedata.selectors.results import settings_of
from tests.access.table import kind_of
from tests.access.world import PDF, SHEET

_KINDS = {
    **{name: f"{name}s" for name in ("project", "model", "factor", "link", "reference", "result", "release")},
    **{name: f"{name}s" for name in ("source", "record", "member", "hfe")},
    **{"entry": "entries", "into": "models", "target": "factors", "cause": "cause", "effect": "other-cause"},
}
_IDS = {name: f"<{kind}>" for name, kind in _KINDS.items()} | {
    "references": ["<references>", "<twin>"],
    "duplicates": [{"id": "<twin>", "version": "<twin version>"}],
    "observe": {"<cause>": "good"},
    "fix": {"<other-cause>": "good"},
    "weights": {"<sources>": 1},
    "phoenix": {"parameters": "file:<phoenix-parameters>", "tree": "<tree>"},
    "sacada": {"data": "file:<sacada-files>", "actions": "<actions>"},
    "inputs": ["<input-changes>"],
    "objects": [],  # of the route's own kind, so each route names them below
    "links": [{"link": "<submitted>", "version": "<submitted version>"}],
    "groups": [
        {"link": "<submitted>", "version": "<submitted version>", "entries": ["<overlap>", "<other-overlap>"]},
    ],
}
_NO_IDS = {
    *("version", "year", "header_row", "credibility", "strength", "confidence", "prior", "leak", "table", "soteria"),
    *("sadt", "sparh", "levels", "end_states", "names", "date_order", "histograms", "cutoff"),
}
_VALUES = {
    **{"version": "<version>", "credibility": 1, "strength": 1, "confidence": 1, "method": "spar-h"},
    **{"username": "outsider", "column": "code", "input": "stress", "state": "<state>", "event": "<event>"},
    **{"file": "example.csv", "files": "example.csv"},
}
_FILES = {"example.csv": SHEET, "example.pdf": PDF, "example.ris": b"TY  - JOUR\nTI  - New\nER  - \n"}
_FILES |= {
    "parameters.csv": b"mode,leak,degraded\nA1,0.002,0.1\n",
    "sacada.csv": b"Workload,UNSAT#,Opportunity#\nHigh,5,10\nLow,0,50\n",
    "plant.xml": b'<opsa-mef><define-fault-tree name="T"><define-gate name="G"><basic-event name="A"/></define-gate>'
    b'<define-basic-event name="A"><float value="0.1"/></define-basic-event></define-fault-tree></opsa-mef>',
}
_ANOTHER = {"record": "<mined-record>", "source": "<mined-source>"}
# What a write needs beyond that to succeed.
_SPECIAL = {
    "post code-maps/": {"factor": "<cause>", **_ANOTHER},
    "patch code-maps/{}/": _ANOTHER,
    "post match-decisions/": {"factor": "<cause>", **_ANOTHER},
    "post narrative-grants/": {"member": "<newcomer>"},
    "post factors/{}/try-keywords/": {"keywords": ["alert"]},
    "post factor-ties/": {"lower": 0.1, "upper": 0.3},
    "patch factor-ties/{}/": {"hfe": "<tied-hfe>", "basis": "release"},
    "patch event-ties/{}/": {"hfe": "<tied-hfe>"},
    "post factor-ties/preview/": {"lower": 0.1, "upper": 0.3},
    "post links/submit/": {"links": [{"link": "<draft>", "version": "<draft version>"}]},
    "post links/approve/": {"links": [{"link": "<ready>", "version": "<ready version>"}]},
    **{
        f"post {kind}/review/": {
            "step": "submit",
            "objects": [{"id": f"<draft-{kind}>", "version": f"<draft-{kind} version>"}],
        }
        for kind in ("hfes", "factor-ties", "event-ties")
    },
    "post explanations/": {"before": "risk-result:<risk-results>", "after": "risk-result:<risk-results>"},
    "post adoptions/": {"release": "<adoptable>"},
    "post aliases/": {"same_as": "y"},
    "post phoenix-questionnaires/": {"pif": "stress"},
    "post links/return/": {"comment": "Why?"},
    "post phoenix-parameters/": {"file": "parameters.csv", "source": "Example"},
    "post sacada-files/": {"file": "sacada.csv"},
    "post plants/upload/": {"files": "plant.xml"},
    "post reference-imports/": {"file": "example.ris"},
    "put references/{}/pdf/": {"file": "example.pdf"},
    "post releases/{}/copy/": {"into": "<empty-model>"},
    "post tokens/": {"username": "nobody"},
}
_PLACE = re.compile(r"<([a-z-]+)>")
_NOT_OBJECTS = ("version", "state", "event", "tree", "actions")


@cache
def schema():
    return SchemaGenerator().get_schema(public=True)


def operation(route, method):
    return schema()["paths"].get(route.replace("{}", "{id}"), {}).get(method, {})


class Write:
    """`places` names the kind of object behind each id in the body."""

    def __init__(self, route, method):
        self.route, self.method = route, method
        content = operation(route, method).get("requestBody", {}).get("content", {})
        shape = content.get("application/json") or content.get("multipart/form-data")
        body = _example(shape["schema"], "") if shape else {}
        fields = _resolved(shape["schema"]).get("properties", {}) if shape else {}
        special = _SPECIAL.get(f"{method} {route.removeprefix('/api/v1/')}", {})
        self._template = json.dumps(body | {name: value for name, value in special.items() if name in fields})
        self.places = [kind for kind in _PLACE.findall(self._template) if kind not in _NOT_OBJECTS]

    def send(self, world, who, address, swap=None, pk=None, objects=None):
        """With our ids, but `pk` in the place number `swap`."""
        objects, places = objects or world.ours, iter(range(len(self.places)))
        version = _version(self.route, objects)

        def value_of(match):
            kind, _, wanted = match[2].partition(" ")
            if kind in _NOT_OBJECTS:
                return json.dumps(version if kind == "version" else _other_value(kind, objects))
            if wanted:
                return str(objects[kind].version)
            number = pk if next(places) == swap else objects[kind].pk
            return f'"{match[1]}{number}"{match[3]}' if match[1] or match[3] else str(number)

        body = json.loads(re.sub(r'"([a-z-]+:|)<([a-z -]+)>"(:?)', value_of, self._template))
        if self.method == "delete":
            return world.ask(who, "delete", f"{address}?{urlencode({'version': version})}")
        if files := {name: body[name] for name in ("file", "files") if name in body}:
            body |= {name: SimpleUploadedFile(file, _FILES[file]) for name, file in files.items()}
            data = body if self.method == "post" else encode_multipart(BOUNDARY, body)
            return world.ask(who, self.method, address, data, content_type=MULTIPART_CONTENT)
        return world.ask(who, self.method, address, body, content_type="application/json")


def _version(route, objects):
    if route.endswith("/settings/"):
        return settings_of(objects["models"]).version
    return getattr(objects.get("factors" if "/changes/" in route else kind_of(route)), "version", 1)


def _other_value(name, objects):
    if name == "state":
        return contents_of(objects["projects"]).state
    if name == "event":
        return objects["free-event"]
    return objects["hfes"].phoenix["tree"] if name == "tree" else objects["hfes"].sacada["actions"]


def _resolved(shape):
    if "$ref" in shape:
        return schema()["components"]["schemas"][shape["$ref"].rpartition("/")[2]]
    return _resolved(shape["allOf"][0]) if "allOf" in shape else shape


def _may_hold_ids(shape):
    shape = _resolved(shape)
    if "properties" in shape:
        return any(name not in _NO_IDS and _may_hold_ids(field) for name, field in shape["properties"].items())
    return _may_hold_ids(shape["items"]) if "items" in shape else shape.get("type") in ("integer", "object", None)


def _example(shape, name):
    """Every required field, and every one that holds ids."""
    shape = _resolved(shape)
    if name and name not in _NO_IDS and _may_hold_ids(shape):
        assert name in _IDS, f"Does “{name}” hold ids? Add it to _IDS or to _NO_IDS."
        return _IDS[name]
    if "properties" in shape:
        needed = ("version", *shape.get("required", ()))
        return {
            name: _example(field, name)
            for name, field in shape["properties"].items()
            if name in needed or (name not in _NO_IDS and _may_hold_ids(field))
        }
    if name in _VALUES or "enum" in shape:
        return _VALUES.get(name) or shape["enum"][0]
    return (
        [_example(shape["items"], "")] if "items" in shape else {"boolean": True, "number": 1}.get(shape["type"], "x")
    )
