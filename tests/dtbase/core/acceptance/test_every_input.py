"""Nothing unseen reaches a signed figure.

The test finds every field that people can edit, from the models themselves. It changes each through its usual service,
lets the workers finish, and looks at all that a release would then hold. If that has changed, the edit must be listed.
A new table or field is therefore tried without anyone adding it here.
"""

import pytest
from django.apps import apps
from django.core.exceptions import ValidationError

from causalmodels.models import Factor
from causalmodels.services.factors import create_factor, update_factor
from causalmodels.services.files import import_file
from dtbase.core import history, review
from dtbase.core.acceptance import declarations, selectors
from dtbase.core.models import Tracked
from dtbase.core.problems import InputError
from evidence.services.duplicates import merge_references
from hra.models.hfes import Hfe
from hra.selectors.freezing import frozen
from hra.selectors.releasing import contents_of
from hra.services.hfes import update_hfe
from sitedata.selectors.results import settings_of
from sitedata.services.results import update_settings
from tests.accepting import accept_all
from tests.access.world import objects_of, undone, work
from tests.building import approve, change, fresh, reference

pytestmark = pytest.mark.slow

# A release repeats these, but they only name or file things. The test checks that they move no number.
WORDS_ONLY = {
    "core.project": {"name", "description"},
    "causalmodels.causalmodel": {"name", "description"},
    "causalmodels.factor": {"level", "soteria", "sadt"},
    "evidence.reference": {"abstract", "keywords", "tags"},
    "sitedata.source": {"name"},
    "hra.plant": {"description"},
}
# Nobody can edit these: they are set when the row is made, or moved only by the steps of review.
NOT_EDITABLE = {
    "core.membership": {"user", "role", "removed"},  # who may do what, which no result reads
    "causalmodels.link": {"cause", "effect", "status", "retiring", "overlaps"},
    "causalmodels.doublerating": {"reference", "statement", "page", "cause_state", "effect_state", "entry", "removed"},
    "causalmodels.release": {"name", "notes"},
    "evidence.distinction": {"references"},
    "sitedata.source": {"mapping"},
    "sitedata.recordupload": {"source", "filename", "mapping", "erased", "removed"},
    "sitedata.narrativegrant": {"member", "removed"},
    "sitedata.decision": {"factor", "source", "record", "sampled"},
    "sitedata.codemap": {"factor", "source", "column"},  # the source here has no second column of codes
    "hra.hfe": {"status", "retiring"},
    "hra.factortie": {"status", "retiring"},
    "hra.eventtie": {"status", "retiring"},
    "hra.datafile": {"kind", "name", "number", "digest", "details"},
    "hra.plant": {"number"},
    "hra.adoption": {"release", "comment"},
    "hra.projectrelease": {"name", "notes"},
}
# Values that a field's type alone does not suggest.
OTHER_VALUES = {
    "start": ["2024-01-02"],
    "end": ["2025-12-30"],
    "table": [[[0.3, 0.7], [0.4, 0.6]]],
    "states": [["strong", "weak"]],
    "cause_state": ["good"],
    "effect_state": ["good"],
    "left_out": [["Initial"]],
    "end_states": [{"Other": ["LOFW-1"]}],
    "sparh": [{"method": "spar-h", "task": "diagnosis", "psfs": {}}],
    "method": ["phoenix"],
    "levels": [["nominal", "nominal", "low"]],
    "measure": [""],
}
FIXED_TABLE = b"""network n {}
variable A { type discrete [2] { yes, no }; }
variable B { type discrete [2] { yes, no }; }
probability (A) { table 0.2, 0.8; }
probability (B | A) { (yes) 0.1, 0.9; (no) 0.6, 0.4; }
"""


def tracked_models():
    return [model for model in apps.get_models() if issubclass(model, Tracked)]


def test_every_tracked_field_has_a_usual_edit_or_is_known_to_have_none():
    for model in tracked_models():
        editable, label = set(history.restorable_fields(model)), model._meta.label_lower
        if label == "evidence.reference":
            editable.add("merged_into")  # which `edit` below does by merging
        assert editable <= set(model.tracked_fields), "A field that the history lacks could change unseen."
        assert set(model.tracked_fields) - editable <= NOT_EDITABLE.get(label, set()), label


def other_values(obj, name):
    """Values that the field does not have now. Its service says which of them are valid."""
    field, now = obj._meta.get_field(name), history.plain(getattr(obj, name))
    if field.related_model:
        rows = field.related_model.objects.filter(project=obj.project_id).order_by("-pk")[:30]
        values = [None, *map(history.plain, rows)]
    elif field.choices:
        values = [value for value, _ in field.choices]
    elif name == "weights":
        values = [{str(source.pk): 3 for source in apps.get_model("sitedata.source").objects.all()}]
    else:
        kind = "ArrayField" if hasattr(field, "base_field") else field.get_internal_type()
        by_type = {
            "BooleanField": [True, False],
            "IntegerField": [2001],
            "FloatField": [0.2, 0.004, 2, 2000],
            "ArrayField": [["night shift"]],
            "JSONField": [0.35, None if field.null else {}, {str(Factor.objects.first().pk): "good"}],
        }
        values = OTHER_VALUES.get(name) or by_type.get(kind, ["Other words", "likely", "0.35"])
    return [value for value in values if history.differences(type(obj), {name: now}, {name: value})]


def edit(cast, obj, name, value):
    by = {"actor": getattr(obj, "author", cast.admin), "version": obj.version}
    if name == "merged_into":
        kept = type(obj).objects.get(pk=(value or {"id": obj.pk})["id"])
        merge_references(kept, actor=cast.admin, version=kept.version, duplicates={obj.pk: obj.version})
    elif name == "release":
        history.put_back(obj, {"basis": "release", "release": value}, reason="", **by)
    else:
        history.put_back(obj, {name: value}, reason="", **by)


def signed(project):
    """All that a release would hold now, but for its lists of what waits."""
    work()
    contents = contents_of(fresh(project))
    if contents.obstacles:
        return {"obstacles": contents.obstacles}
    document = frozen(contents)
    for model in document["models"]:
        del model["analysis"], model["samples"], model["seed"]  # which follow from its inputs
    if document["risk"]:
        del document["risk"]["ranking"]
    for study in (study for hfe in document["hfes"] for study in hfe["studies"]):
        del study["outcome"]
    del document["left_out"]
    return document


def numbers_in(value):
    if isinstance(value, dict):
        return sorted(number for each in value.values() for number in numbers_in(each))
    if isinstance(value, list | tuple):
        return sorted(number for each in value for number in numbers_in(each))
    return [value] if isinstance(value, float) else []


def results_of(document):
    return numbers_in([[model["result"] for model in document["models"]], document["risk"]["result"]])


def subjects(cast, objects):
    """Of each table, the rows to try, first those that results read."""
    loose = create_factor(actor=cast.analyst, model=objects["models"], name="Loose")
    tabled = import_file(FIXED_TABLE, "tabled.bif", actor=cast.analyst, project=cast.project).model
    approve(cast, *tabled.link_set.all())
    change(update_factor, objects["cause"], cast.analyst, synonyms=["leak"])
    period = {"start": "2024-01-01", "end": "2025-12-31", "demands": 1000}
    change(update_settings, settings_of(objects["models"]), cast.analyst, **period)
    second_study = Hfe.objects.exclude(phoenix=None).first().phoenix  # so that its tie can take another method
    tied = change(update_hfe, objects["tied-hfe"], cast.analyst, phoenix=second_study)
    work()
    review.approve(tied, actor=cast.reviewer, version=fresh(tied).version)
    read = [objects[kind] for kind in ("tied-hfe", "mined-source", "factors", "cause", "models", "links", "entries")]
    read += [objects["references"], objects["match-decisions"], loose, Factor.objects.get(model=tabled, name="B")]
    read.append(reference(cast, "Uncited, U."))
    everything = [*read, *(obj for obj in objects.values() if isinstance(obj, Tracked))]
    for model in tracked_models():
        rows = [obj for obj in everything if type(obj) is model]
        yield model, list(dict.fromkeys([*rows, *model._default_manager.order_by("pk")[:4]]))


def attempt(cast, rows, name):
    """Make the first edit of that field that its service allows."""
    for obj in rows:
        for value in other_values(fresh(obj), name):
            try:
                edit(cast, obj, name, value)
            except (ValidationError, InputError):
                continue
            return True
    return False


def test_no_edit_reaches_a_release_without_being_listed(cast, monkeypatch):
    monkeypatch.setattr("hra.selectors.risk_inputs.SAMPLES", 100)
    tables = list(subjects(cast, objects_of(cast, "Example")))
    work()
    accept_all(cast)
    before = signed(cast.project)
    assert before["risk"]["result"]["figures"] and any(model["site"] for model in before["models"])

    wrong, listed_inputs = [], set()
    for model, rows in tables:
        label = model._meta.label_lower
        for name in sorted(set(model.tracked_fields) - NOT_EDITABLE.get(label, set())):
            with undone():
                if not attempt(cast, rows, name):
                    wrong.append(f"{label}.{name}: the test found no valid edit; add one to OTHER_VALUES")
                    continue
                if listed := {row.input for row in selectors.waiting(cast.project.pk)}:
                    listed_inputs |= listed
                    continue
                after = signed(cast.project)
                words_only = name in WORDS_ONLY.get(label, ()) and results_of(after) == results_of(before)
                if after != before and not words_only:
                    wrong.append(f"{label}.{name} changes what a release holds, and no reviewer is asked")
    assert not wrong, "\n".join(wrong)
    assert listed_inputs == {each.key for each in declarations.declared()}
