from django.contrib.auth import views as auth
from django.urls import path, reverse_lazy

from dtbase.core.acceptance import views as acceptance
from dtbase.core.accounts import BACKEND
from dtbase.core.views import accounts, history, projects, server, sso, status

urlpatterns = [
    path("", projects.project_list, name="projects"),
    path("healthz", status.healthz, name="healthz"),
    path("setup/<slug:token>/", accounts.setup, name="setup"),
    path("login/", auth.LoginView.as_view(extra_context={"single_sign_on": sso.is_on}), name="login"),
    path("sso/", sso.begin, name="sso"),
    path("sso/return/", sso.finish, name="sso-return"),
    path("logout/", auth.LogoutView.as_view(), name="logout"),
    path(
        "password/<uidb64>/<token>/",
        auth.PasswordResetConfirmView.as_view(
            template_name="registration/set_password.html",
            post_reset_login=True,
            post_reset_login_backend=BACKEND,
            success_url=reverse_lazy("projects"),
        ),
        name="set-password",
    ),
    path("account/", accounts.account, name="account"),
    path(
        "account/password/",
        accounts.ChangePassword.as_view(
            template_name="core/form.html",
            success_url=reverse_lazy("account"),
            extra_context={"title": "Change your password", "cancel": reverse_lazy("account")},
        ),
        name="change-password",
    ),
    path("account/tokens/<int:pk>/revoke/", accounts.revoke_token, name="revoke-token"),
    path("accounts/", accounts.everyone, name="accounts"),
    path("accounts/<int:pk>/password-link/", accounts.password_link, name="password-link"),
    path("accounts/<int:pk>/active/", accounts.set_active, name="set-active"),
    path("server/", server.server_page, name="server"),
    path("projects/new/", projects.new_project, name="new-project"),
    path("projects/<int:pk>/settings/", projects.edit_project, name="edit-project"),
    path("projects/<int:pk>/members/", projects.members, name="members"),
    path("projects/<int:pk>/activity/", history.activity, name="activity"),
    path("projects/<int:pk>/inputs/", acceptance.inputs_page, name="inputs"),
    path("projects/<int:pk>/inputs/decided/", acceptance.decided_page, name="decided-inputs"),
    path("projects/<int:pk>/inputs/group/", acceptance.group_page, name="input-group"),
    path("projects/<int:pk>/pulse/", status.project_pulse, name="pulse"),
    path("members/<int:pk>/", projects.edit_member, name="edit-member"),
    path("history/<str:kind>/<int:pk>/", history.object_history, name="history"),
    path("changes/<int:pk>/restore/", history.restore, name="restore"),
]
