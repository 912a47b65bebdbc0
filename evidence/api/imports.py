from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from dtbase.core import limits
from dtbase.core.api.base import Strict, VisibleRelatedField, VisibleViewSet, id_filters
from dtbase.core.models import Project
from evidence.models import ReferenceImport
from evidence.services.imports import start_import


class ReferenceFileSerializer(Strict):
    project = VisibleRelatedField(queryset=Project.objects.all())
    file = serializers.FileField()
    tag = serializers.CharField(required=False, allow_blank=True, max_length=limits.NAME)


class SkippedRecordSerializer(Strict):
    line = serializers.IntegerField()
    reason = serializers.CharField()


class ReferenceImportSerializer(serializers.ModelSerializer[ReferenceImport]):
    owner = serializers.CharField(source="owner.username")
    state = serializers.CharField(help_text="queued, running, done or failed")
    waiting = serializers.CharField(help_text="Why a queued import has not started, once it has waited 2 s.")
    skipped = SkippedRecordSerializer(many=True)
    warnings = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = ReferenceImport
        fields = (
            *("id", "project", "owner", "filename", "tag", "created_at", "state", "waiting", "progress", "error"),
            *("format", "found", "imported", "known", "skipped", "warnings"),
        )


class ImportViewSet(VisibleViewSet):
    """Post a file, then read its import until `state` is done or failed."""

    queryset = ReferenceImport.objects.select_related("owner", "job")
    serializer_class = ReferenceImportSerializer
    filterset_class = id_filters(project="project_id")
    parser_classes = [MultiPartParser]

    @extend_schema(request=ReferenceFileSerializer, responses={202: ReferenceImportSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(start_import(actor=self.request.user, **self.read(ReferenceFileSerializer)), 202)
