from typing import Any

from causalmodels.signals import demo_created
from dtbase.core import history, jobs
from hra.models.plants import Plant
from hra.services import plants


def connect() -> None:
    jobs.register("find-cut-sets", "hra.compiling.find_cut_sets", queue="slow", title="the cut sets")
    history.restorable(Plant, plants.update_plant, plants.EDITABLE)
    demo_created.connect(_add_example)


def _add_example(model: Any, people: dict[str, Any], **_: Any) -> None:
    from hra.demo.plants import add_example

    add_example(actor=people["analyst"], project=model.project)
