"""The processor time of explaining why the risk moved: python -m benchmarks.changes

Each case changes some priors of a model whose target is tied to two HFEs, and uses a server's 10,000 samples.
"""

import copy
import time
from typing import Any

from benchmarks.engine_common import layered_model, training_model
from causalmodels.exchange.modelfile import to_document
from causalmodels.spec import ModelSpec
from hra.changes.calculation import explain_risk
from hra.changes.files import document_side
from hra.joint.measures import SAMPLES, SEED

_PLANT = b"""<opsa-mef><define-fault-tree name="T">
<define-gate name="TOP"><and><basic-event name="A"/><basic-event name="B"/></and></define-gate>
<define-basic-event name="A"><float value="0.1"/></define-basic-event>
<define-basic-event name="B"><float value="0.1"/></define-basic-event>
</define-fault-tree></opsa-mef>"""
_TIE = {"model": "m", "method": "spar-h", "input": "training", "lower": 0.05, "upper": 0.2}


def _document(spec: ModelSpec) -> dict[str, Any]:
    tie = _TIE | {"factor": spec.target or spec.factors[-1].name, "levels": ["high", "nominal", "low"]}
    return {
        "format": "dtbase-risk",
        "version": 1,
        "options": {"samples": SAMPLES, "seed": SEED},
        "models": [{"id": "m", "name": "Example", "model": to_document(spec)}],
        "hfes": [{"id": name, "name": name, "studies": [{"method": "spar-h", "task": "action"}]} for name in "AB"],
        "factor_ties": [tie | {"id": name, "hfe": name} for name in "AB"],
        "event_ties": [{"event": name, "hfe": name, "method": "spar-h"} for name in "AB"],
        "plant": {"files": [{"name": "plant.xml", "file": "plant.xml"}]},
    }


def main() -> None:
    for spec, counts in ((training_model(), (4, 8, 12)), (layered_model(200, 5), (4,))):
        old = document_side(_document(spec), lambda name: _PLANT)
        for count in counts:
            document = copy.deepcopy(old.document)
            for factor in document["models"][0]["model"]["factors"][:count]:
                factor["prior" if "prior" in factor else "leak"] = [0.2, 0.4]
            new = document_side(document, old.files)
            started = time.process_time()
            explanation = explain_risk(old, new)
            seconds = time.process_time() - started
            print(f"{len(spec.factors)} factors, {count} changes, {explanation.method}: {seconds:.1f} s")


if __name__ == "__main__":
    main()
