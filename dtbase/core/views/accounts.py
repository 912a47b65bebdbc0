"""Pages about accounts: the first admin, API tokens, and the server admin's list."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import login, password_validation
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import PasswordChangeView
from django.contrib.messages.views import SuccessMessageMixin
from django.http import Http404, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_POST

from dtbase.core import access, accounts, limits
from dtbase.core.forms import ServiceForm
from dtbase.core.models import User
from dtbase.core.pages import Request, onward, paginate, posted


class SetupForm(ServiceForm):
    username = forms.CharField(label="User name", max_length=150)
    password = forms.CharField(
        strip=False, max_length=1000, widget=forms.PasswordInput, help_text="At least 10 characters."
    )
    again = forms.CharField(label="Password again", strip=False, widget=forms.PasswordInput)

    def clean(self) -> dict[str, Any]:
        values = self.cleaned_data
        if "password" in values:
            if values["password"] != values.pop("again", None):
                raise forms.ValidationError("The two passwords differ.")
            password_validation.validate_password(values["password"], User(username=values.get("username", "")))
        return values


class TokenForm(ServiceForm):
    name = forms.CharField(label="What the token is for", max_length=limits.NAME)


class ChangePassword(SuccessMessageMixin[Any], PasswordChangeView):
    success_message = "Your password is changed. Any other browser that was signed in as you is now signed out."


@login_not_required
def setup(request: Request, token: str) -> HttpResponse:
    expected = accounts.setup_token()
    if expected is None or not constant_time_compare(token, expected):
        raise Http404
    form = SetupForm(*posted(request))
    if user := form.attempt(accounts.create_first_admin):
        login(request, user, accounts.BACKEND)
        return redirect("projects")
    context = {"form": form, "title": "Create the server admin", "intro": "This link works once.", "button": "Create"}
    return render(request, "core/form.html", context, status=form.status)


def account(request: Request) -> HttpResponse:
    form = TokenForm(*posted(request))
    _, secret = form.attempt(accounts.create_token, actor=request.user) or (None, "")
    context = {"form": TokenForm() if secret else form, "secret": secret, "tokens": request.user.tokens.all()}
    context |= {"single_sign_on": bool(settings.OIDC_ISSUER), "connected": request.user.identities.exists()}
    return render(request, "core/account.html", context, status=form.status)


@require_POST
def revoke_token(request: Request, pk: int) -> HttpResponse:
    get_object_or_404(request.user.tokens, pk=pk).delete()
    return onward(request, "account", "The token is revoked.")


def everyone(request: Request) -> HttpResponse:
    access.require_server_admin(request.user)
    return render(request, "core/accounts.html", {"page": paginate(request, User.objects.order_by("username"))})


@require_POST
def password_link(request: Request, pk: int) -> HttpResponse:
    access.require_server_admin(request.user)
    person = get_object_or_404(User, pk=pk)
    link = request.build_absolute_uri(accounts.reset_password_path(person, actor=request.user))
    return render(request, "core/password_link.html", {"person": person, "link": link})


@require_POST
def set_active(request: Request, pk: int) -> HttpResponse:
    access.require_server_admin(request.user)
    person, active = get_object_or_404(User, pk=pk), request.POST.get("do") == "reopen"
    if active or request.POST.get("do") == "close":
        accounts.set_active(person, actor=request.user, active=active)
    return onward(request, "accounts")
