"""A user name may be typed in any case, and wrong passwords count against the account however it was typed."""

import unicodedata
from collections.abc import Mapping
from typing import Any

from django.contrib.auth.backends import ModelBackend
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest

from dtbase.core.models import User


class AnyCaseBackend(ModelBackend):
    """Checks the password of the account that the typed name stands for."""

    def authenticate(
        self, request: HttpRequest | None, username: str | None = None, password: str | None = None, **others: Any
    ) -> Any:
        if username is None or password is None:
            return None
        user = super().authenticate(request, account_name(username), password, **others)
        if user is None:
            # Django's own backend comes next, for the sessions that name it. It need not hash the password again.
            raise PermissionDenied
        return user


def account_name(typed: str) -> str:
    """The name of the one account that `typed` stands for, or else `typed` in lower case.

    The exact spelling wins. A database that knows the case of English letters only can hold both "Émile" and "émile",
    which is also why the names are compared here and not there.
    """
    names = list(User.objects.values_list("username", flat=True))
    if typed in names:
        return typed
    alike = [name for name in names if _folded(name) == _folded(typed)]
    return alike[0] if len(alike) == 1 else _folded(typed)


def counted_name(request: HttpRequest, credentials: Mapping[str, Any] | None = None) -> str | None:
    """The name under which django-axes counts this attempt."""
    typed = (credentials or request.POST).get("username")
    return account_name(typed) if isinstance(typed, str) else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
