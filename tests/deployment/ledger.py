"""Writes to the demo through the API, notes what was acknowledged, and checks that the results follow from that."""

import copy
import itertools
import re
import zlib
from dataclasses import asdict

import requests

from causalmodels.engine.point import quantify
from causalmodels.exchange.modelfile import from_document
from dtbase.core.documents import compare, digest_of
from hra.joint.risk import calculate
from hra.methods import method_named
from tests.servers import wait_for

KEYWORD = "zebrawood"
MAPPING = {"id": "id", "date": "date", "text": ["text"]}


class Ledger:
    def __init__(self, stack):
        self.stack, self._numbers, self.tokens = stack, itertools.count(1), {}
        self.records, self.comments, self.priors = {}, [], {}
        for name, password in re.findall(r"^ +(\w+) +(\w+)$", stack.run("prepare", "dtbase", "demo").stdout, re.M):
            self.tokens[name] = self.ask("post", "tokens", name="x", username=name, password=password)["token"]
        self.project, self.model, self.link = (self.first(kind) for kind in ("projects", "models", "links"))
        factors = self.get("factors")["results"]
        effects = {link["effect"] for link in self.get("links")["results"]}
        self.root = next(factor for factor in factors if factor["id"] not in effects)
        self.hfe = next(hfe for hfe in self.get("hfes")["results"] if not hfe["phoenix"])
        self.root = self.change("factors", self.root, keywords=[*self.root["keywords"], KEYWORD])
        self.source = self.ask("post", "sources", project=self.project["id"], name="Faults", synthetic=True)

    def send(self, method, path, who="admin", **options):
        headers = {"Authorization": f"Bearer {self.tokens[who]}"} if who in self.tokens else {}
        path, _, query = path.partition("?")
        with requests.Session() as session:
            session.trust_env = False
            address = f"{self.stack.url}/api/v1/{path}/?{query}"
            return session.request(method, address, headers=headers, timeout=120, **options)

    def ask(self, method, path, who="admin", **body):
        answer = self.send(method, path, who, json=body or None)
        assert answer.ok, (path, answer.status_code, answer.text)
        return answer.json()

    def get(self, path):
        return self.ask("get", path)

    def first(self, kind):
        return self.get(kind)["results"][0]

    def change(self, kind, obj, **changes):
        return self.ask("patch", f"{kind}/{obj['id']}", "analyst", version=obj["version"], **changes)

    def change_prior(self):
        """The model, its site update and the risk all depend on it."""
        prior = 0.5 + next(self._numbers) / 1000
        self.root = self.change("factors", self.root, prior=prior)
        self.priors[self.root["name"]] = prior

    def change_study(self):
        study = copy.deepcopy(self.hfe["sparh"])
        study["psfs"]["stress"] = "extreme" if study["psfs"]["stress"] == "high" else "high"
        study["reasons"]["stress"] = f"Example {next(self._numbers)}."
        self.hfe = self.change("hfes", self.get(f"hfes/{self.hfe['id']}"), sparh=study)

    def approve_study(self):
        """The risk then depends on it. This computes the study if no worker has."""
        hfe = self.hfe
        self.hfe = self.ask("post", f"hfes/{hfe['id']}/approve", "reviewer", version=hfe["version"])

    def comment(self):
        """Whether it was acknowledged."""
        text = f"Comment {next(self._numbers)}"
        if acknowledged := self.send("post", "comments", json={"link": self.link["id"], "text": text}).ok:
            self.comments.append(text)
        return acknowledged

    def export(self, rows):
        """New records as {id: whether it has the keyword}, and their file. 600 or more go to the slow queue."""
        batch = next(self._numbers)
        records = {f"{batch}-{row}": row % 7 == 0 for row in range(rows)}
        lines = [f"{key},2025-03-04,{'x ' * 900}{KEYWORD * hit}" for key, hit in records.items()]
        return records, "\n".join(["id,date,text", *lines]).encode()

    def upload(self, content):
        return self.send("post", "record-uploads", data={"source": self.source["id"]}, files={"file": content})

    def start_import(self, rows):
        records, content = self.export(rows)
        upload = self.upload(content).json()
        self.ask("post", f"record-uploads/{upload['id']}/import", version=upload["version"], mapping=MAPPING)
        self.records |= records
        return upload["id"]

    def stored_records(self):
        rows = self.stack.query(f"SELECT key FROM sitedata_record WHERE source_id = {self.source['id']}")
        return sorted(key for (key,) in rows)

    def settle(self):
        def idle():
            self.stack.check_alive()
            return not self.stack.query("SELECT 1 FROM core_job WHERE state IN ('queued', 'running')")

        wait_for(idle, 240)
        failed = self.stack.query("SELECT kind, error FROM core_job WHERE state = 'failed'")
        assert all("a newer job does this work" in error for _, error in failed), failed

    def obstacles(self):
        """What the server itself says is out of date."""
        return self._contents()["obstacles"]

    def _contents(self):
        return self.get(f"project-releases/contents?project={self.project['id']}")

    def release(self):
        """The exported release of the whole project, once the workers have caught up."""
        self.settle()
        named = {"project": self.project["id"], "name": f"Release {next(self._numbers)}"}
        release = self.ask("post", "project-releases", **named, state=self._contents()["state"])
        self.settle()
        return self.send("get", f"project-releases/{release['id']}/export").content

    def check(self):
        """Once the workers have caught up, the results rest on every acknowledged write and equal fresh ones."""
        self.settle()
        assert not (obstacles := self.obstacles()), obstacles
        assert self.stored_records() == sorted(self.records), "records are lost, or stored twice"
        said = [text for (text,) in self.stack.query("SELECT text FROM causalmodels_comment")]
        assert all(said.count(text) == 1 for text in self.comments), (said, self.comments)
        networks = self._check_models()
        self._check_counts()
        self._check_hfe()
        self._check_risk(networks)

    def _check_models(self):
        standing = "causalmodels_result r JOIN causalmodels_standing s ON s.result_id = r.id"
        stored = self.stack.query(f"SELECT r.kind, inputs, data FROM {standing}")
        rows = [(kind, self._whole(inputs), self._whole(data)) for kind, inputs, data in stored]
        assert len(rows) == 3, "the official, preview and site-updated results"
        for kind, inputs, data in rows:
            priors = {factor["name"]: factor.get("prior") for factor in inputs["factors"]}
            assert self.priors.items() <= priors.items(), (kind, priors, self.priors)
            _same(data, asdict(quantify(from_document(inputs))))
        return {kind: inputs for kind, inputs, _ in rows}

    def _check_counts(self):
        result = self.get(f"site-updates/{self.model['id']}")["result"]
        [counts] = (each["counts"] for each in result["factors"] if each["id"] == self.root["id"])
        by_source = {source["id"]: each for source, each in zip(result["trace"]["sources"], counts, strict=True)}
        expected = {"poor": sum(self.records.values()), "entries": len(self.records)}
        assert by_source.get(self.source["id"], {"poor": 0, "entries": 0}) == expected, (by_source, expected)

    def _check_hfe(self):
        [approved] = self.get(f"hfes/{self.hfe['id']}/results")["approved"]
        _same(approved["outcome"], asdict(method_named("spar-h").quantify(self.hfe["sparh"], self._file)))

    def _check_risk(self, networks):
        standing = "hra_riskresult r JOIN hra_riskstanding s ON s.result_id = r.id"
        [(inputs, data)] = self.stack.query(f"SELECT inputs, data FROM {standing}")
        inputs = self._whole(inputs)
        assert [digest_of(each["model"]) for each in inputs["models"]] == [digest_of(networks["site"])]
        [studies] = (each["studies"] for each in inputs["hfes"] if each["id"] == str(self.hfe["id"]))
        assert studies[0]["reasons"] == self.hfe["sparh"]["reasons"] and data["figures"], studies
        _same(data, calculate(inputs, self._file))

    def _whole(self, document):
        """Put back the long lists that are stored as shared pieces."""
        for (*steps, last), parts in document.pop("$pieces", ()):
            holder = document
            for step in steps:
                holder = holder[step]
            holder[last] = []
            for part in parts:
                if isinstance(part, int):
                    [(part,)] = self.stack.query(f"SELECT items FROM core_piece WHERE id = {part}")
                holder[last] += part
        return document

    def _file(self, reference):
        kind, _, pk = reference.partition(":")
        if kind == "file":
            return bytes(self.stack.query(f"SELECT content FROM hra_datafile WHERE id = {pk}")[0][0])
        return zlib.decompress(self.stack.query(f"SELECT packed FROM hra_plantfile WHERE id = {pk}")[0][0])


def _same(stored, fresh):
    verdicts = dict(compare(stored, fresh))
    assert len(verdicts) > 3 and all(verdicts.values()), [place for place, same in verdicts.items() if not same]
