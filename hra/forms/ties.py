"""The forms for ties. What they offer depends on what is chosen in them so far."""

from typing import Any

from django import forms
from django.db.models import Q

from causalmodels.models import CausalModel, Release
from causalmodels.selectors.releases import releases
from dtbase.core.forms import ServiceForm
from hra.joint.levels import usual_levels
from hra.methods import LABELS, Input
from hra.models.hfes import Hfe
from hra.models.risk import Basis, EventTie, FactorTie
from hra.selectors.hfes import approved_studies, studies_in
from hra.selectors.ties import basis_label, factor_ties, source_id
from hra.services.ties import inputs_of

_BANDS = {"below": "Level below the lower", "between": "Level between them", "above": "Level above the upper"}
_WHICH_HEP = "A human failure event, and the method that gives its human error probability."
_Origin = tuple[CausalModel, str, Release | None]


class FactorTieForm(ServiceForm):
    """With `choosing`, the data are only what is on the page so far: they are shown again, and not checked."""

    model = FactorTie
    model_fields = ("rationale",)

    def __init__(self, data: Any, *, hfe: Hfe, instance: FactorTie | None, choosing: bool, wanted: Any) -> None:
        super().__init__(None if choosing else data, instance=instance)
        self._given = {**self.initial, **(data or wanted).dict()}
        self._origins = _origins(hfe.project_id)
        self._inputs = _inputs(hfe)
        self._hfe = hfe
        self._own_fields = self.fields
        self._offer_choices()
        if not self.is_bound:
            self.initial = self._given

    def _offer_choices(self) -> None:
        """Make the fields that depend on what is chosen so far."""
        tie = self.instance
        fields: dict[str, forms.Field] = {}
        if tie:
            self._given["drives"] = f"{tie.method}:{tie.input}"
        else:
            fields["drives"] = self._choice("drives", "PSF or PIF", self._free_inputs())
        self.method, _, self.input = self._given.get("drives", "").partition(":")
        labels = {key: f"{model}, {basis_label(*rest)}" for key, (model, *rest) in self._origins.items()}  # type: ignore[arg-type]
        fields["origin"] = self._choice("origin", "Causal model", labels, "" if tie else _origin_in_use(self._hfe))
        self.origin = self._origins.get(self._given["origin"])
        self._factors = {str(each.pk): each for each in _factors(self.origin)}
        if self._given.get("changed") == "origin" and self._given.get("factor") not in self._factors:
            self._given["factor"] = ""
        target = str(self.origin[0].target_id) if self.origin else ""
        fields["factor"] = self._choice("factor", "Factor", self._factors, target)
        self.factor = self._factors.get(self._given["factor"])
        if self.method == "spar-h" and (driven := self._inputs.get(self._given["drives"])):
            fields |= self._threshold_fields(driven)
        self.fields = fields | self._own_fields

    def _free_inputs(self) -> dict[str, str]:
        taken = {f"{tie.method}:{tie.input}" for tie in self._hfe.factor_ties.filter(removed=False)}
        free = {}
        for key, each in self._inputs.items():
            if key not in taken:
                free[key] = f"{LABELS[key.split(':')[0]]}: {each.label}"
        return free

    @property
    def gone(self) -> str:
        """Says so if the form still names the tie's own factor, and that can no longer be chosen."""
        tie = self.instance
        if not tie or self.factor or self._given["factor"] != str(tie.factor_id):
            return ""
        what = f"factor “{tie.factor}”" if self.origin else f"causal model “{tie.factor.model}”"
        return f"The {what} of this tie was removed. Choose another, or restore it from its history first."

    @property
    def possible(self) -> bool:
        return bool(self._origins and self.method)

    @property
    def bands(self) -> tuple[float | None, float | None, list[str]]:
        """The thresholds and levels as typed so far."""
        lower, upper = (_number(self._given.get(side)) for side in ("lower", "upper"))
        return lower, upper, [self._given[band] for band in _BANDS if band in self.fields]

    def stored_values(self) -> dict[str, Any]:
        return _stored(self.instance)

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if self.errors or not self.origin:
            return values
        _, basis, release = self.origin
        tied = {"factor": self.factor, "basis": basis, "release": release}
        if "lower" in self.fields:
            tied["levels"] = [values[band] for band in _BANDS]
        if not self.instance:
            tied |= {"method": self.method, "input": self.input}
        return {key: value for key, value in values.items() if key not in ("drives", "origin", *_BANDS)} | tied

    def _note_conflict(self, conflict: Any) -> None:
        super()._note_conflict(conflict)
        self._given = self.data.dict()  # type: ignore[attr-defined]
        self._offer_choices()
        self._bound_fields_cache.clear()  # type: ignore[attr-defined]

    def _choice(self, name: str, label: str, choices: dict[str, Any], default: str = "") -> forms.ChoiceField:
        """Only an empty field takes the default. A value that is no longer offered stays, and the list says so."""
        if not self._given.get(name):
            self._given[name] = default if default in choices else next(iter(choices), "")
        return forms.ChoiceField(label=label, choices=[(key, str(text)) for key, text in choices.items()])

    def _threshold_fields(self, driven: Input) -> dict[str, forms.Field]:
        fields: dict[str, forms.Field] = {
            side: forms.FloatField(label=f"{side.capitalize()} threshold", min_value=0, max_value=1)
            for side in ("lower", "upper")
        }
        if self._given.get("changed") == "drives":
            self._given = {key: value for key, value in self._given.items() if key not in _BANDS}
        for (band, label), usual in zip(_BANDS.items(), usual_levels(driven.levels), strict=True):
            fields[band] = self._choice(band, label, {level: level for level in driven.levels}, usual)
        return fields


class EventTieForm(ServiceForm):
    model = EventTie
    model_fields = ("rationale",)

    def __init__(self, data: Any, *, project_id: int, instance: EventTie | None = None, **options: Any) -> None:
        super().__init__(data, instance=instance, **options)
        hfes = Hfe.objects.filter(project_id=project_id, removed=False).select_related("approval")
        self.studies = {f"{hfe.pk}:{method}": (hfe, method) for hfe in hfes for method in _methods(hfe)}
        choices = [(key, f"{hfe}, by {LABELS[method]}") for key, (hfe, method) in self.studies.items()]
        fields: dict[str, forms.Field] = {
            "study": forms.ChoiceField(label="HEP", choices=[("", "Choose…"), *choices], help_text=_WHICH_HEP)
        }
        if not instance:
            fields["event"] = forms.CharField(
                label="Basic event",
                max_length=2000,
                help_text="Its name in the plant model. The HEP takes the place of its value there.",
                widget=forms.TextInput({"list": "events", "autocomplete": "off"}),
            )
        self.fields = fields | self.fields

    def stored_values(self) -> dict[str, Any]:
        return {**super().stored_values(), "study": f"{self.instance.hfe_id}:{self.instance.method}"}

    def clean(self) -> dict[str, Any]:
        values = dict(self.cleaned_data)
        if "study" in values:
            values["hfe"], values["method"] = self.studies[values.pop("study")]
        return values


def _methods(hfe: Hfe) -> list[str]:
    studies = approved_studies(hfe) | studies_in(hfe.evidence)
    return [method for method in LABELS if method in studies]


def _inputs(hfe: Hfe) -> dict[str, Input]:
    methods = () if hfe.removed else _methods(hfe)
    return {f"{method}:{key}": each for method in methods for key, each in inputs_of(hfe, method).items()}


def _origins(project_id: int) -> dict[str, _Origin]:
    frozen = list(releases().filter(project_id=project_id).defer("result__data"))
    origins: list[_Origin] = []
    for model in CausalModel.objects.filter(project_id=project_id, removed=False):
        origins += [(model, Basis.LITERATURE, None), (model, Basis.SITE, None)]
        origins += [(model, Basis.RELEASE, release) for release in frozen if release.model_id == model.pk]
    return {source_id(each[0].pk, each[1], each[2].pk if each[2] else None): each for each in origins}


def _origin_in_use(hfe: Hfe) -> str:
    """That of the project's latest tie: ties to one model must share a basis, or there is no risk figure."""
    tie = factor_ties(hfe.project_id).order_by("pk").last()
    return source_id(tie.factor.model_id, tie.basis, tie.release_id) if tie else ""


def _factors(origin: _Origin | None) -> Any:
    if origin is None:
        return ()
    model, _, release = origin
    offered = Q(pk__in=release.result.trace["factors"].values()) if release else Q(removed=False)
    return model.factor_set.filter(offered).defer("table").order_by("name_key")


def _stored(tie: FactorTie) -> dict[str, Any]:
    return {
        "origin": source_id(tie.factor.model_id, tie.basis, tie.release_id),
        "factor": str(tie.factor_id),
        **{name: getattr(tie, name) for name in ("lower", "upper", "rationale")},
        **dict(zip(_BANDS, tie.levels, strict=False)),
    }


def _number(value: Any) -> float | None:
    try:
        return float(value)
    except (TypeError, ValueError):
        return None
