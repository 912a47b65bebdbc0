"""Forms for bringing models in and sharing them."""

from typing import Any

from django import forms

from causalmodels.models import CausalModel, Release, Result, Scenario
from dtbase.core import limits
from dtbase.core.fields import SizeLimit
from dtbase.core.forms import ServiceForm
from dtbase.core.models import Project, Role, User


class UploadForm(ServiceForm):
    file = forms.FileField(
        validators=[SizeLimit(limits.MODEL_FILE_BYTES)],
        help_text=(
            "An evidence sheet (CSV or Excel), a model file (JSON), or a network (XDSL, BIF, XMLBIF, NET or DSC)."
            " It may be gzipped."
        ),
    )
    sheet = forms.CharField(
        label="Worksheet",
        required=False,
        max_length=limits.NAME,
        help_text="For a workbook with evidence on several sheets: the name of the one to read.",
    )
    into = forms.ModelChoiceField(CausalModel.objects.none(), label="Add to", required=False, empty_label="A new model")

    def __init__(self, *args: Any, project: Project, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["into"].queryset = CausalModel.objects.filter(project=project, removed=False)  # type: ignore[attr-defined]


class ImportForm(ServiceForm):
    name = forms.CharField(label="Name of the new model", max_length=limits.NAME)
    submit = forms.BooleanField(label="Submit the links for review", required=False, initial=True)
    words = forms.BooleanField(
        label="Read numbers such as 0.945 and 0.78 as the words whose midpoints they are",
        required=False,
        help_text="Point values stay the same. A word varies over its range in uncertainty runs; a number is fixed.",
    )
    keep_reviews = forms.BooleanField(
        label="Take over the file's approvals without a new review",
        required=False,
        help_text="They are recorded as yours. Do this only if you trust the file.",
    )

    def __init__(self, *args: Any, offered: dict[str, bool], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields = {name: field for name, field in self.fields.items() if offered.get(name, True)}


class ReleaseForm(ServiceForm):
    model = Release
    model_fields = ("name", "notes")

    def __init__(self, *args: Any, model: CausalModel, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["result"] = forms.ModelChoiceField(
            Result.objects.filter(model=model).only("pk"), widget=forms.HiddenInput
        )


class ScenarioForm(ServiceForm):
    model = Scenario
    model_fields = ("name",)


class CopyForm(ServiceForm):
    branch = forms.ChoiceField(label="What to copy", required=False)
    destination = forms.ChoiceField(label="Where to", help_text="In an existing model, factors are matched by name.")
    name = forms.CharField(label="Name, if the model is new", required=False, max_length=limits.NAME)

    def __init__(self, *args: Any, user: User, factors: list[str], **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        memberships = user.memberships.filter(removed=False).exclude(role=Role.VIEWER)
        projects = Project.objects.filter(memberships__in=memberships)
        models = CausalModel.objects.filter(project__in=projects, removed=False).select_related("project")
        self._places: dict[str, tuple[Project, CausalModel | None]] = {
            **{f"project-{project.pk}": (project, None) for project in projects},
            **{f"model-{model.pk}": (model.project, model) for model in models},
        }
        places = [(key, f"{project}: {model or 'a new model'}") for key, (project, model) in self._places.items()]
        branches = [(name, f"“{name}” and all that leads to it") for name in sorted(factors)]
        self.fields["destination"].choices = places  # type: ignore[attr-defined]
        self.fields["branch"].choices = [("", "The whole model"), *branches]  # type: ignore[attr-defined]

    def clean(self) -> dict[str, Any]:
        if destination := self.cleaned_data.pop("destination", None):
            self.cleaned_data["project"], self.cleaned_data["into"] = self._places[destination]
        return self.cleaned_data
