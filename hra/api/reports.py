"""The API for releases of a whole project."""

from typing import Any

from django.http import HttpResponse
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from causalmodels.selectors.results import job_error
from dtbase.core.acceptance.api import Marked, UnacceptedField
from dtbase.core.api.base import Creates, Strict, TrackedSerializer, VisibleRelatedField, id_filters
from dtbase.core.database import snapshot
from dtbase.core.models import Project
from hra.models.reports import ProjectRelease
from hra.selectors.releasing import JOB, contents_of, corrections_of, releases
from hra.services.reports import release_project, report_again
from hra.views import release_files

_FILE = {(200, "application/octet-stream"): OpenApiTypes.BINARY}


class ProjectReleaseSerializer(TrackedSerializer):
    state = serializers.CharField(write_only=True, max_length=64, help_text="From `contents/`, as you saw it.")
    released_by = serializers.CharField(source="released_by.username", read_only=True)
    digest = serializers.CharField(read_only=True, allow_null=True, help_text="Null until the report is made.")
    unaccepted = UnacceptedField()
    problem = serializers.SerializerMethodField(help_text="Why the report could not be made.")
    corrections = serializers.SerializerMethodField(help_text="What has been corrected in DT-BASE since the release.")

    class Meta:
        model = ProjectRelease
        fields = (
            *("id", "project", "name", "notes", "state", "released_by", "created_at"),
            *("digest", "problem", "unaccepted", "corrections"),
        )

    def get_problem(self, release: Any) -> str:
        return "" if release.digest else job_error(JOB, release.pk)

    def get_corrections(self, release: Any) -> list[str]:
        return corrections_of(release.pk, release.digest) if release.digest else []

    version = reason = None  # type: ignore[assignment]


class ReleaseProjectSerializer(Strict):
    project = VisibleRelatedField(queryset=Project.objects.all())


class ReleaseContentsSerializer(serializers.Serializer[Any]):
    state = serializers.CharField()
    obstacles = serializers.ListField(child=serializers.CharField(), help_text="What keeps it from being released.")
    left_out = serializers.ListField(child=serializers.ListField(child=serializers.CharField()))


class ReportTableSerializer(serializers.Serializer[Any]):
    number = serializers.IntegerField()
    title = serializers.CharField()
    note = serializers.CharField()
    columns = serializers.ListField(child=serializers.CharField())
    rows = serializers.JSONField()


class TableChoiceSerializer(Strict):
    table = serializers.IntegerField(min_value=0, default=0, help_text="Its number; 0 is a workbook of all.")
    type = serializers.CharField(default="xlsx", help_text="“xlsx”, or for one table “csv”.")

    def validate(self, values: dict[str, Any]) -> dict[str, Any]:
        if values["type"] not in (("xlsx", "csv") if values["table"] else ("xlsx",)):
            raise serializers.ValidationError({"type": "This is “xlsx”, or for one table “csv”."})
        return values


class ProjectReleaseViewSet(Creates, Marked):
    queryset = releases()
    serializer_class = ProjectReleaseSerializer
    filterset_class = id_filters(project="project_id")
    create_service = release_project

    @extend_schema(parameters=[ReleaseProjectSerializer], responses=ReleaseContentsSerializer, filters=False)
    @action(detail=False, pagination_class=None)
    def contents(self, request: Request) -> Response:
        """Whether the project can be released now, and the `state` to name."""
        project = self.read(ReleaseProjectSerializer, request.query_params)["project"]
        with snapshot():
            return Response(ReleaseContentsSerializer(contents_of(project)).data)

    @extend_schema(request=None, responses={202: None})
    @action(detail=True, methods=["post"])
    def again(self, request: Request, pk: str) -> Response:
        """Try again to make the report, after a failure."""
        report_again(self.get_object(), actor=self.request.user)
        return Response(status=202)

    @extend_schema(responses=_FILE)
    @action(detail=True)
    def word(self, request: Request, pk: str) -> HttpResponse:
        """The report as a Word document."""
        return release_files.word(self.get_object())

    @extend_schema(responses=_FILE)
    @action(detail=True)
    def export(self, request: Request, pk: str) -> HttpResponse:
        """The ZIP file that `dtbase verify` reads."""
        return release_files.bundle(self.get_object())

    @extend_schema(responses=ReportTableSerializer(many=True), filters=False)
    @action(detail=True, pagination_class=None)
    def tables(self, request: Request, pk: str) -> Response:
        """Every table of the report, with all its rows and digits."""
        return Response(ReportTableSerializer(release_files.tables_of(self.get_object()), many=True).data)

    @extend_schema(parameters=[TableChoiceSerializer], responses=_FILE)
    @action(detail=True)
    def spreadsheet(self, request: Request, pk: str) -> HttpResponse:
        """One table, or all, as a file."""
        release, chosen = self.get_object(), self.read(TableChoiceSerializer, request.query_params)
        return release_files.table_file(release, chosen["table"], chosen["type"])


def register(router: BaseRouter) -> None:
    router.register("project-releases", ProjectReleaseViewSet)
