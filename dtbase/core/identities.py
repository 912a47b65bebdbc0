"""Which account a single sign-on leads to. It never creates one: admins decide who has an account."""

from collections.abc import Mapping
from typing import Any

from django.conf import settings
from django.core.exceptions import PermissionDenied
from django.db import transaction

from dtbase.core.models import Identity, User


@transaction.atomic
def account_for(claims: Mapping[str, Any], signed_in: User | None) -> User:
    """The account connected to these verified claims. Else it connects `signed_in`, or an invited account."""
    identity = {"issuer": claims["iss"], "subject": claims["sub"]}
    if known := Identity.objects.filter(**identity).select_related("user").first():
        if signed_in and known.user != signed_in:
            raise PermissionDenied("That sign-on is connected to another account.")
        user = known.user
    else:
        user = signed_in or _invited(claims)
        Identity.objects.create(user=user, **identity)
    if not user.is_active:
        raise PermissionDenied("This account is closed.")
    return user


def lacks_name(claims: Mapping[str, Any]) -> bool:
    """Whether this is a first sign-in whose claims say too little to find an invited account."""
    claim = settings.OIDC_USERNAME_CLAIM
    needed = [claim, "email_verified"] if claim == "email" else [claim]
    if not claim or all(claims.get(name) not in (None, "") for name in needed):
        return False
    return not Identity.objects.filter(issuer=claims["iss"], subject=claims["sub"]).exists()


def _invited(claims: Mapping[str, Any]) -> User:
    """An account that bears the claimed name and that nobody has used yet. A name alone opens no other."""
    claim = settings.OIDC_USERNAME_CLAIM
    name = claims.get(claim) if claim != "email" or claims.get("email_verified") is True else None
    unused = User.objects.select_for_update().filter(last_login=None, is_superuser=False)
    user = unused.filter(username__iexact=name).first() if isinstance(name, str) and name.isprintable() else None
    if user is None or user.has_usable_password() or user.identities.exists():
        raise PermissionDenied(
            "No account is connected to this sign-on. If you have one, sign in with its password and connect it on "
            "your account page. If not, ask an admin."
        )
    return user
