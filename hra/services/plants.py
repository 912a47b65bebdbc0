"""Uploads a plant model, and sets what its files cannot say: the mission time, end states and the like."""

import hashlib
import zlib
from collections import Counter
from collections.abc import Collection, Sequence
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Max

from dtbase.core import access, limits, writes
from dtbase.core.commands import printable
from dtbase.core.models import Project, Role, User
from dtbase.core.problems import InputError, quoted
from dtbase.core.results import Subject
from hra import signals
from hra.logic.limits import check_size
from hra.models.plants import CANCELLED, SOLVED_WITH, Plant, PlantFile, PlantResult
from hra.result_kinds import PLANT_RESULT
from hra.selectors.plants import approved_events, covers, current_plant, misnamed, model_of, progress_of

_MEASURE = ("measure", "measure_name", "measure_unit")
SETTINGS = (*SOLVED_WITH, *_MEASURE)
EDITABLE = ("description", *SETTINGS, "removed")
END_STATES = 200


@transaction.atomic
def upload_plant(
    *,
    actor: User,
    project: Project,
    files: Sequence[Any],
    description: str = "",
    mission_time: float | None = None,
    example: bool = False,
    histograms: str | None = None,
    **settings: Any,
) -> Plant:
    """Store Django `files` as the next version, with the settings of the one in use. The worker then reads them.

    `settings` may name the `cutoff`, where None stands for the default of this kind of files, and the risk measure.
    """
    access.require(actor, project.pk, Role.ANALYST)
    names = [printable(file.name).strip()[-255:] for file in files]
    try:
        check_size([file.size for file in files])
    except InputError as error:
        raise ValidationError({"files": str(error)}) from None
    if twice := [name for name, times in Counter(names).items() if times > 1]:
        raise ValidationError({"files": f"Two files are named {quoted(twice[0])}. Leave one out, or rename it."})
    writes.lock(project)  # or two uploads at once would take the same number
    last = Plant.objects.filter(project=project).aggregate(last=Max("number"))["last"] or 0
    current = current_plant(project.pk)
    inherited = {name: getattr(current, name) for name in SETTINGS if current}
    settings = inherited | dict(writes.only(settings, ("cutoff", *_MEASURE)))
    if mission_time is not None:
        settings["mission_time"] = mission_time
    if histograms is not None:
        settings["histograms"] = histograms
    plant = Plant(
        project=project, number=last + 1, description=description, added_by=actor, example=example, **settings
    )
    _check_cutoff(plant)
    writes.create(plant, actor=actor, action="uploaded")
    for name, file in zip(names, files, strict=True):
        file.seek(0)
        content = file.read()
        digest, packed = hashlib.sha256(content).hexdigest(), zlib.compress(content, 3)
        PlantFile.objects.create(
            project=project, plant=plant, name=name, digest=digest, size=len(content), packed=packed
        )
    PLANT_RESULT.enqueue(Subject(plant.pk, project.pk))
    return plant


@transaction.atomic
def update_plant(plant: Plant, *, actor: User, version: int, reason: str = "", **changes: Any) -> Plant:
    """Removing the version in use brings back the one before it."""
    access.require(actor, plant.project_id, Role.ANALYST)
    before = writes.lock(plant)
    plant = writes.update(plant, writes.only(changes, EDITABLE), actor=actor, version=version, reason=reason)
    changed = {name for name in EDITABLE if getattr(plant, name) != getattr(before, name)}
    if "cutoff" in changed:
        _check_cutoff(plant)
    if "end_states" in changed:
        _check_end_states(plant, before)
    if changed.intersection(_MEASURE) and plant.measure:
        _check_measure(plant, "end_states" in changed)
    if changed.intersection(SOLVED_WITH):
        PLANT_RESULT.inputs_changed(Subject(plant.pk, plant.project_id))
        plant.refresh_from_db(fields=["revision"])
    if changed - {"description"} and plant.result_id:
        signals.plant_changed.send(Plant, plant=plant)
    return plant


@transaction.atomic
def cancel_solving(plant: Plant, *, actor: User) -> None:
    """The worker stops within a second or so. An earlier result stays, marked as out of date."""
    access.require(actor, plant.project_id, Role.ANALYST)
    plant = writes.lock(plant)
    if progress_of(plant).state != "working":
        raise ValidationError("This version is not being solved, so there is nothing to cancel.")
    subject = Subject(plant.pk, plant.project_id)
    PLANT_RESULT.fall_behind(subject)  # so that a run which ends at this moment is too late
    PLANT_RESULT.publish(subject, plant.revision + 1, problems=[CANCELLED])


@transaction.atomic
def solve_again(plant: Plant, *, actor: User) -> None:
    """After solving was cancelled, or has failed."""
    access.require(actor, plant.project_id, Role.ANALYST)
    if progress_of(writes.lock(plant)).state not in ("cancelled", "refused"):
        raise ValidationError("This version is solved, or is being solved.")
    PLANT_RESULT.inputs_changed(Subject(plant.pk, plant.project_id))


def ready_for_ties(plant: Plant, events: Collection[str] | None = None) -> bool:
    """Whether its solution is good for ties to `events`, by default the approved ones. If not, it is solved again.

    The risk's job asks this, so however many ties were approved meanwhile, they make one run. The risk is behind
    until that run publishes its result, and is then queued again.
    """
    if covers(_ready(plant), approved_events(plant.project_id) if events is None else events):
        return True
    with transaction.atomic():
        now = writes.lock(plant)
        if progress_of(now).state in ("ready", "working"):  # a person decides after a refusal or cancelling
            PLANT_RESULT.inputs_changed(Subject(plant.pk, plant.project_id))
    return False


@transaction.atomic
def set_end_state(
    plant: Plant, *, actor: User, version: int, name: str, sequences: list[str], old_name: str = "", reason: str = ""
) -> Plant:
    """Add an end state, or change the one called `old_name`. With no `sequences` it goes."""
    access.require(actor, plant.project_id, Role.ANALYST)
    plant, name = writes.lock(plant), " ".join(name.split())
    own = model_of(_ready(plant)).end_states
    if name != old_name and {**own, **plant.end_states}.get(name):
        raise ValidationError({"name": f"There is an end state {quoted(name)} already."})
    if not sequences and not old_name:
        raise ValidationError({"sequences": "Choose at least one."})
    states = plant.end_states | {old_name: [], name: sequences}
    changes: dict[str, Any] = {
        "end_states": {key: listed for key, listed in states.items() if set(listed) != set(own.get(key, ()))}
    }
    if plant.measure == f"end-state:{old_name}":
        if not sequences:
            raise ValidationError({"sequences": "This end state is the risk measure. Choose another measure first."})
        changes["measure"] = f"end-state:{name}"
    return update_plant(plant, actor=actor, version=version, reason=reason, **changes)


def _ready(plant: Plant) -> PlantResult:
    if not plant.result:
        raise ValidationError("This version's files have not been read, so nothing can be chosen from them yet.")
    return plant.result


def _check_cutoff(plant: Plant) -> None:
    from hra.logic.truncation.limits import check_cutoff

    if plant.cutoff:
        try:
            check_cutoff(plant.cutoff)
        except InputError as error:
            raise ValidationError({"cutoff": f"{error} With 0 the model is solved exactly."}) from None


def _check_end_states(plant: Plant, before: Plant) -> None:
    from hra.logic.compiled import basis_of

    def refuse(message: str) -> ValidationError:
        return ValidationError({"end_states": message})

    model, states = model_of(_ready(plant)), plant.end_states
    if not isinstance(states, dict) or len(states) > END_STATES:
        raise refuse(f"Give an object that holds a list of sequences for each of up to {END_STATES} end states.")
    for name, listed in states.items():
        if not name or name != " ".join(printable(name).split()) or len(name) > limits.NAME:
            raise refuse(f"An end state needs a name of up to {limits.NAME} characters, with single spaces inside.")
        if not isinstance(listed, list) or not all(isinstance(each, str) for each in listed):
            raise refuse(f"{quoted(name)} needs a list of the names of sequences.")
        if not listed or listed == before.end_states.get(name):
            continue
        after = {each: initiator.sequences for each, initiator in model.initiators.items()}
        if unknown := set(listed).difference(*after.values()):
            raise refuse(f"No initiating event ends in a sequence {quoted(min(unknown))}.")
        try:
            basis_of(model, [each for each, reached in after.items() if reached.intersection(listed)])
        except InputError as error:
            raise refuse(f"{quoted(name)}: {error}") from None


def _check_measure(plant: Plant, end_states_changed: bool) -> None:
    figure = _ready(plant).figures.filter(key=plant.measure).first()
    kind, _, name = plant.measure.partition(":")
    coming = kind == "end-state" and {**model_of(_ready(plant)).end_states, **plant.end_states}.get(name)
    if not figure and not (coming and (plant.behind or end_states_changed)):
        raise ValidationError({"measure": f"This version has no figure {quoted(plant.measure)}."})
    if figure and misnamed(figure, plant.measure_name, plant.measure_unit):
        message = (
            f"{quoted(str(figure))} is a probability given its initiating event, and not a frequency. Name it so, or"
            " give the initiating event the attribute “frequency” in the files."
        )
        raise ValidationError({"measure_unit": message})
