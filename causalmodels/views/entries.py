"""The entry form with its live helpers, and statements that two analysts rate."""

from typing import Any
from urllib.parse import urlencode

from django.db.models import Q
from django.http import HttpResponse
from django.shortcuts import render
from django.urls import reverse

from causalmodels.forms.entries import EntryForm, SecondRatingForm, SettleForm
from causalmodels.models import CausalModel, DoubleRating, Entry, Opinion
from causalmodels.selectors.preview import preview_entry
from causalmodels.services import double_ratings, entries
from causalmodels.services.recording import record_evidence
from causalmodels.validation import name_key
from causalmodels.views.common import find_model, model_frame
from dtbase.core import access
from dtbase.core.models import Role
from dtbase.core.pages import Request, onward, paginate, posted, removal_page, whole_number
from evidence.models import Reference
from evidence.models.entries import RATINGS
from evidence.selectors import library, search

_CHOICES = 12


def new_entry(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk, Role.ANALYST)
    initial = {} if request.method == "POST" else _given(request, model)
    return _entry_page(request, model, EntryForm(*posted(request), model=model, initial=initial))


def _given(request: Request, model: CausalModel) -> dict[str, Any]:
    """The link or the reference that the person came from."""
    initial: dict[str, Any] = {}
    if pk := whole_number(request, "link"):
        for cause, effect in model.link_set.filter(pk=pk).values_list("cause__name", "effect__name"):
            initial |= {"cause": cause, "effect": effect}
    if (pk := whole_number(request, "reference")) and (reference := library(model.project_id).filter(pk=pk).first()):
        initial |= {"reference": reference.pk, "reference_text": str(reference)}
    return initial


def edit_entry(request: Request, pk: int) -> HttpResponse:
    whole = Entry.objects.select_related("reference", "link__cause", "link__effect", "link__model")
    entry = access.find(whole.defer("link__model__listed_references"), request.user, pk, Role.ANALYST)
    return _entry_page(request, entry.link.model, EntryForm(*posted(request), model=entry.link.model, instance=entry))


def _entry_page(request: Request, model: CausalModel, form: EntryForm) -> HttpResponse:
    """htmx posts the form as it is typed, and gets the parts that depend on it; nothing is saved then."""
    if request.htmx.target in ("preview", "states"):
        return render(request, f"causalmodels/_entry_{request.htmx.target}.html", _previewed(model, form))
    context = model_frame(request, model)
    if saved := form.attempt(record_evidence, actor=request.user, model=model, entry=form.instance):
        if "another" in request.POST:
            # Someone who came from a link is collecting its sources; anyone else is working through one source.
            kept = {"link": saved.link_id} if "link" in request.GET else {"reference": saved.reference.canonical.pk}
            query = urlencode(kept)
            return onward(request, f"{reverse('new-entry', args=[model.pk])}?{query}", f"Saved: {saved}.")
        return onward(request, f"{model.get_absolute_url()}?link={saved.link_id}", f"Saved: {saved}.")
    return render(request, "causalmodels/entry_form.html", {**context, "form": form}, status=form.status)


def _previewed(model: CausalModel, form: EntryForm) -> dict[str, Any]:
    form.is_valid()
    values = getattr(form, "cleaned_data", {})
    context: dict[str, Any] = {"form": form}
    if reference := values.get("reference"):
        cited = Entry.objects.filter(reference=reference, link__model=model, removed=False)
        context["earlier"] = cited.exclude(pk=form.instance.pk if form.instance else 0).last()
    if len(form.ends) == 2:
        context["preview"] = preview_entry(model, form.ends["cause"], form.ends["effect"], values, form.instance)
    return context


def remove_entry(request: Request, pk: int) -> HttpResponse:
    entry = access.find(Entry, request.user, pk, Role.ANALYST)
    return removal_page(request, entry, entries.update_entry, model_frame(request, entry.link.model), then=entry.link)


def factor_choices(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    text = (request.GET.get("cause") or request.GET.get("effect") or "").strip()
    found = model.factor_set.filter(removed=False).order_by("name_key")
    is_new = text and not found.filter(name_key=name_key(text)).exists()
    for word in text.split()[:10]:
        found = found.filter(Q(name__icontains=word) | Q(keywords__icontains=word) | Q(synonyms__icontains=word))
    return render(request, "causalmodels/_choices.html", {"factors": found[:_CHOICES], "new_factor": is_new and text})


def reference_choices(request: Request, pk: int) -> HttpResponse:
    model = find_model(request, pk)
    text = request.GET.get("reference_text", "").strip()
    found = search(library(model.project_id), text).order_by("-pk")[:_CHOICES]
    return render(request, "causalmodels/_choices.html", {"references": found, "new_reference": True, "text": text})


def citations(request: Request, pk: int) -> HttpResponse:
    """A fragment of a reference's page: the entries that cite it or a duplicate merged into it."""
    reference = access.find(Reference, request.user, pk)
    citing = Entry.objects.filter(
        reference__in=[pk, *reference.merged.values_list("pk", flat=True)],
        removed=False,
        link__removed=False,
        link__model__removed=False,
    ).select_related("link__cause", "link__effect", "link__model")
    return render(request, "causalmodels/_citations.html", {"page": paginate(request, citing), "path": request.path})


def double_rating(request: Request, pk: int) -> HttpResponse:
    double = access.find(DoubleRating.objects.prefetch_related("opinions__rater"), request.user, pk)
    context = model_frame(request, double.link.model)
    opinions = double.opinions_for(request.user)
    if "settle" in request.POST or (request.method == "GET" and double.stage != "waiting"):
        form: SecondRatingForm = SettleForm(*posted(request), instance=double, initial=_common_ground(opinions))
        service: Any = double_ratings.settle
        offered = double.stage == "rated" and context["may"]["reviewer"]
    else:
        form, service = SecondRatingForm(*posted(request), instance=double), double_ratings.give_second_rating
        offered = not opinions and context["may"]["analyst"]
    if form.attempt(service, double, actor=request.user):
        return onward(request, double, "Saved.")
    context |= {"double": double, "opinions": opinions, "comparison": _side_by_side(opinions), "form": form}
    context |= {"offered": form.is_bound or (offered and not double.removed), "settling": isinstance(form, SettleForm)}
    return render(request, "causalmodels/double_rating.html", context, status=form.status)


def withdraw_double_rating(request: Request, pk: int) -> HttpResponse:
    double = access.find(DoubleRating, request.user, pk, Role.ANALYST)
    context = {**model_frame(request, double.link.model), "intro": "The statement will not become an entry."}
    return removal_page(request, double, double_ratings.withdraw, context, then=double.link)


def _side_by_side(opinions: list[Opinion]) -> list[dict[str, Any]]:
    return [
        {
            "label": Opinion._meta.get_field(name).verbose_name,  # type: ignore[union-attr]
            "cells": [(getattr(opinion, name), getattr(opinion, f"{name}_memo")) for opinion in opinions],
            "differs": any(getattr(opinion, name) != getattr(opinions[0], name) for opinion in opinions),
        }
        for name in RATINGS
    ]


def _common_ground(opinions: list[Opinion]) -> dict[str, Any]:
    """The ratings on which both agree, and both memos."""
    initial = {}
    for name, row in zip(RATINGS, _side_by_side(opinions), strict=True):
        if opinions and not row["differs"]:
            initial[name] = row["cells"][0][0]
        memos = zip(opinions, row["cells"], strict=True)
        initial[f"{name}_memo"] = "\n".join(f"{opinion.rater}: {memo}" for opinion, (_, memo) in memos if memo)
    return initial
