"""The API for projects, members, history, jobs and tokens."""

from typing import Any

import django_filters
from django.contrib.auth import authenticate
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, permissions, routers, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.exceptions import AuthenticationFailed
from rest_framework.request import Request
from rest_framework.response import Response

from dtbase.core import access, accounts, history, projects
from dtbase.core.acceptance.api import InputChangeViewSet
from dtbase.core.api.base import (
    Creates,
    IdFilter,
    Removes,
    Strict,
    TrackedSerializer,
    Updates,
    VersionSerializer,
    VisibleViewSet,
    id_filters,
)
from dtbase.core.models import Change, Job, Membership, Project, Role, Token
from dtbase.core.waiting import reason_for


class ProjectSerializer(TrackedSerializer):
    class Meta:
        model = Project
        fields = ("id", *Project.tracked_fields, "version", "reason")


class ProjectViewSet(Creates, Updates):
    queryset = Project.objects.all()
    serializer_class = ProjectSerializer
    create_service = projects.create_project
    update_service = projects.update_project


class MemberSerializer(TrackedSerializer):
    username = serializers.CharField(source="user.username", max_length=150)
    create_account = serializers.BooleanField(write_only=True, required=False)
    password_url = serializers.CharField(
        read_only=True, required=False, help_text="Only when an account was created: where its owner sets a password."
    )

    class Meta:
        model = Membership
        fields = ("id", "project", "username", "role", "create_account", "password_url", "version", "reason")


class MemberViewSet(Removes):
    queryset = Membership.objects.filter(removed=False).select_related("user")
    serializer_class = MemberSerializer
    filterset_class = id_filters(project="project_id")
    update_service = projects.update_member
    fixed_fields = ("project",)

    def create(self, request: Request) -> Response:
        values = self.read(MemberSerializer)
        member, path = projects.add_member(
            actor=self.request.user,
            project=values["project"],
            username=values["user"]["username"],
            role=values["role"],
            create_account=values.get("create_account", False),
        )
        response = self.answer(member, 201)
        if path:
            response.data["password_url"] = request.build_absolute_uri(path)
        return response


class ChangeSerializer(serializers.ModelSerializer[Change]):
    actor = serializers.CharField(source="actor.username")

    class Meta:
        model = Change
        fields = (
            *("id", "project", "time", "actor", "action", "kind", "object_id", "label"),
            *("version", "before", "after", "reason"),
        )


class ChangeFilter(django_filters.FilterSet):
    project = IdFilter("project_id")
    model = IdFilter("topic")
    kind = django_filters.CharFilter(help_text='Such as "causalmodels.factor".')
    object_id = IdFilter()


class ChangeViewSet(VisibleViewSet):
    queryset = Change.objects.select_related("actor")
    serializer_class = ChangeSerializer
    filterset_class = ChangeFilter

    @extend_schema(request=VersionSerializer, responses=ChangeSerializer)
    @action(detail=True, methods=["post"])
    def restore(self, request: Request, pk: str) -> Response:
        """Bring the object back to its state at this change. `version` is the object's current one."""
        change = self.get_object()
        access.require(self.request.user, change.project_id, Role.ANALYST)
        restored = history.restore(change, actor=self.request.user, **self.read(VersionSerializer))
        return self.answer(history.of(restored).filter(kind=change.kind).first())


class JobSerializer(serializers.ModelSerializer[Job]):
    waiting = serializers.SerializerMethodField(help_text="Why it has not started, once it has waited 2 s.")

    class Meta:
        model = Job
        fields = ("id", "project", "kind", "key", "state", "waiting", "progress", "error", "created_at", "finished_at")

    def get_waiting(self, job: Job) -> str:
        return reason_for(job)


class JobViewSet(VisibleViewSet):
    queryset = Job.objects.all()
    serializer_class = JobSerializer
    filterset_class = id_filters(project="project_id", model="topic")


class TokenSerializer(Strict, serializers.ModelSerializer[Token]):
    username = serializers.CharField(write_only=True, max_length=150)
    password = serializers.CharField(write_only=True, max_length=1000, trim_whitespace=False)
    token = serializers.CharField(read_only=True, required=False, help_text="Shown once, on creation.")

    class Meta:
        model = Token
        fields = ("id", "name", "created_at", "username", "password", "token")


class TokenViewSet(mixins.ListModelMixin, mixins.DestroyModelMixin, viewsets.GenericViewSet[Token]):
    """The caller's own tokens. Creating one takes a user name and password in place of a token."""

    queryset = Token.objects.none()
    serializer_class = TokenSerializer
    lookup_value_regex = VisibleViewSet.lookup_value_regex

    def get_queryset(self) -> Any:
        return Token.objects.filter(user_id=self.request.user.pk)  # type: ignore[misc]

    def get_permissions(self) -> Any:
        return [permissions.AllowAny()] if self.action == "create" else super().get_permissions()

    def create(self, request: Request) -> Response:
        serializer = self.get_serializer(data=request.data)
        serializer.is_valid(raise_exception=True)
        values = serializer.validated_data
        user = authenticate(request._request, username=values["username"], password=values["password"])
        if user is None:
            raise AuthenticationFailed("The user name or the password is wrong.")
        token, secret = accounts.create_token(actor=user, name=values["name"])
        return Response({**self.get_serializer(token).data, "token": secret}, 201)


def register(router: routers.BaseRouter) -> None:
    router.register("projects", ProjectViewSet)
    router.register("members", MemberViewSet)
    router.register("changes", ChangeViewSet)
    router.register("input-changes", InputChangeViewSet)
    router.register("jobs", JobViewSet)
    router.register("tokens", TokenViewSet)
