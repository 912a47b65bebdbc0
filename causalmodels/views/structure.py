"""Pages that list and edit models and factors."""

from functools import partial

from django.db.models import Count, Prefetch, Q
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from causalmodels.accepted_inputs import LITERATURE
from causalmodels.forms.structure import FactorForm, ModelForm, NewModelForm, SadtForm
from causalmodels.models import CausalModel, Factor, Kind, Standing
from causalmodels.selectors.intervals import intervals_by_digest
from causalmodels.services import causal_models, factors
from causalmodels.views.common import find_model, model_frame
from dtbase.core import access
from dtbase.core.acceptance.selectors import waiting
from dtbase.core.models import Change, Project, Role
from dtbase.core.pages import Request, form_page, frame, onward, paginate, posted, removal_page


def project_home(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = frame(request, project)
    official = Standing.objects.filter(kind=Kind.OFFICIAL).select_related("result")
    models = (
        CausalModel.objects.filter(project=project, removed=False)
        .annotate(
            links=Count("link_set", filter=Q(link_set__removed=False)),
            approved=Count("link_set", filter=Q(link_set__removed=False, link_set__status="approved")),
        )
        .prefetch_related(Prefetch("standings", official.defer("result__inputs"), "official"))
        .order_by("name", "pk")
    )
    page = paginate(request, models)
    results = [standing.result for model in page for standing in model.official if standing.result]
    intervals = intervals_by_digest([result.model_id for result in results], [result.digest for result in results])
    for result in results:
        result.interval = intervals.get(result.digest)
    read_by = list(waiting(pk).filter(reach=LITERATURE).order_by().values_list("topics", flat=True).distinct())
    for model in page:
        model.unaccepted = any(not topics or model.pk in topics for topics in read_by)
    return render(request, "causalmodels/project.html", {**context, "page": page})


def new_model(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk, Role.ANALYST)
    context = {
        **frame(request, project),
        "title": "New model",
        "button": "Create",
        "cancel": project.get_absolute_url(),
    }
    service = partial(causal_models.create_model, project=project)
    return form_page(request, NewModelForm(*posted(request)), service, context, message="")


def edit_model(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.ANALYST)
    context = {**model_frame(request, model), "title": "Model settings", "cancel": model.get_absolute_url()}
    context["removal"] = context["may"]["reviewer"] and reverse("remove-model", args=[pk])
    form = ModelForm(*posted(request), instance=model)
    return form_page(request, form, partial(causal_models.update_model, model), context)


def remove_model(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.REVIEWER)
    return removal_page(request, model, causal_models.update_model, model_frame(request, model), then=model.project)


def activity(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    context = model_frame(request, model)
    changes = Change.objects.filter(project=model.project, topic=pk, quiet=False).select_related("actor")
    return render(request, "core/activity.html", {**context, "page": paginate(request, changes)})


def factor_list(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    context = model_frame(request, model)
    rows = model.factor_set.filter(removed=False).defer("table").order_by("level", "name_key")
    return render(request, "causalmodels/factors.html", {**context, "page": paginate(request, rows, 100)})


def new_factor(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.ANALYST)
    context = {**model_frame(request, model), "title": "New factor", "cancel": model.get_absolute_url()}
    form = FactorForm(*posted(request))
    if factor := form.attempt(factors.create_factor, actor=request.user, model=model):
        return onward(request, reverse("sadt-causes", args=[factor.pk]) if factor.sadt == "activity" else factor)
    return render(request, "causalmodels/factor_form.html", {**context, "form": form}, status=form.status)


def edit_factor(request: Request, pk: int) -> HttpResponse:
    factor = access.find(Factor, request.user, pk, Role.ANALYST)
    context = {
        **model_frame(request, factor.model),
        "title": f"Edit “{factor}”",
        "cancel": factor.get_absolute_url(),
        "removal": reverse("remove-factor", args=[pk]),
    }
    form = FactorForm(*posted(request), instance=factor)
    service = partial(factors.update_factor, factor)
    return form_page(request, form, service, context, template="causalmodels/factor_form.html")


def remove_factor(request: Request, pk: int) -> HttpResponse:
    factor = access.find(Factor, request.user, pk, Role.ANALYST)
    return removal_page(request, factor, factors.update_factor, model_frame(request, factor.model), then=factor.model)


def sadt_causes(request: Request, pk: int) -> HttpResponse:
    activity = access.find(Factor, request.user, pk, Role.ANALYST)
    context = {
        **model_frame(request, activity.model),
        "title": f"Causes of the activity “{activity}”",
        "intro": "In SADT an activity depends on these four. Each name becomes a factor with a draft link to the "
        "activity; an existing factor's name links that one. Empty the ones that you do not need.",
        "button": "Add these causes",
        "cancel": activity.get_absolute_url(),
    }
    form = SadtForm(*posted(request), activity=activity)
    return form_page(request, form, partial(factors.add_sadt_causes, activity), context, then=activity)
