"""Who may see and do what. Pages, the API and services all ask here; the default answer is no."""

from typing import Any, TypeVar

from django.core.exceptions import PermissionDenied
from django.db import connection
from django.db.models import Model, QuerySet
from django.db.models.expressions import RawSQL
from django.http import Http404
from django.shortcuts import get_object_or_404

from dtbase.core.models import Project, Role, User

M = TypeVar("M", bound=Model)
# Every request asks this several times. Through the ORM, that was a tenth of the web server's work.
_MEMBERSHIPS = "FROM core_membership WHERE user_id = %s AND NOT removed"


def visible(source: type[M] | QuerySet[M], user: Any) -> QuerySet[M]:
    """The rows of `source` in projects that `user` is a member of."""
    rows = source if isinstance(source, QuerySet) else source._default_manager.all()
    if not user.is_authenticated:
        return rows.none()
    projects = RawSQL(f"SELECT project_id {_MEMBERSHIPS}", [user.pk])
    return rows.filter(**{"pk__in" if rows.model is Project else "project_id__in": projects})


def find(source: type[M] | QuerySet[M], user: Any, pk: int, role: Role = Role.VIEWER) -> M:
    """The row `pk`, for a member with at least `role`. To an outsider it is missing like one that never was."""
    found = get_object_or_404(visible(source, user), pk=pk)
    if role != Role.VIEWER:
        require(user, found.project_id, role)  # type: ignore[attr-defined]
    return found


def role_in(user: User, project_id: int) -> Role | None:
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT role {_MEMBERSHIPS} AND project_id = %s", [user.pk, project_id])
        row = cursor.fetchone()
    return Role(row[0]) if row else None


def require(user: User, project_id: int, role: Role) -> None:
    held = role_in(user, project_id)
    if held is None:
        raise Http404
    if not held.includes(role):
        raise PermissionDenied(f"This needs the {role} role in the project; yours is {held}.")


def require_server_admin(user: User) -> None:
    if not user.is_superuser:
        raise PermissionDenied("Only a server admin can do this.")
