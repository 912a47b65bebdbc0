"""A project's aliases."""

from django.http import HttpResponse
from django.shortcuts import render

from dtbase.core import access
from dtbase.core.models import Project, Role
from dtbase.core.pages import Request, frame, onward, paginate, posted, removal_page
from evidence.forms import AliasForm
from evidence.models import Alias
from evidence.services import aliases


def alias_list(request: Request, pk: int) -> HttpResponse:
    project = access.find(Project, request.user, pk)
    context = frame(request, project)
    form = AliasForm(*posted(request))
    if alias := form.attempt(aliases.create_alias, actor=request.user, project=project):
        return onward(request, alias, "The alias is added.")
    context |= {"form": form, "page": paginate(request, Alias.objects.filter(project=project, removed=False))}
    return render(request, "evidence/aliases.html", context, status=form.status)


def remove(request: Request, pk: int) -> HttpResponse:
    alias = access.find(Alias, request.user, pk, Role.ANALYST)
    context = {**frame(request, alias.project), "base": "evidence/base.html"}
    return removal_page(request, alias, aliases.update_alias, context, then=alias)
