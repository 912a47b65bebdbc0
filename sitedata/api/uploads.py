"""Uploads of site records."""

from typing import Any

from django.http import HttpResponseBase
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.parsers import MultiPartParser
from rest_framework.request import Request
from rest_framework.response import Response

from dtbase.core.api.base import (
    Strict,
    VersionSerializer,
    VisibleRelatedField,
    VisibleViewSet,
    id_filters,
    removal_schema,
)
from dtbase.core.api.protocol import Parser
from dtbase.core.limits import NAME, TEXT
from sitedata.exports import DATE_ORDERS, Layout, limits
from sitedata.models.records import RecordUpload, Source
from sitedata.selectors import previews, rejections
from sitedata.selectors.records import may_read
from sitedata.services import records as services
from sitedata.services.erasing import erase_upload


def _name(**options: Any) -> serializers.CharField:
    return serializers.CharField(required=False, allow_blank=True, max_length=3 * limits.HEADING, **options)


def _names(**options: Any) -> serializers.ListField:
    child = serializers.CharField(max_length=3 * limits.HEADING)
    return serializers.ListField(child=child, required=False, max_length=limits.TABLE.columns, **options)


class MappingSerializer(Strict):
    """Columns by their headings. An import needs `id`, `date` and `text`."""

    id = _name()
    date = _name()
    text = _names(help_text="A repeated heading selects all its columns.")
    entry_type = _name()
    codes = _names(help_text="Columns of cause codes.")
    date_order = serializers.ChoiceField(list(DATE_ORDERS), required=False, allow_blank=True)
    sheet = serializers.CharField(required=False, allow_blank=True, trim_whitespace=False, max_length=NAME)
    header_row = serializers.IntegerField(required=False, allow_null=True, min_value=1, max_value=limits.HEADER_ROW)


class ExportFileSerializer(Strict):
    source = VisibleRelatedField(queryset=Source.objects.all())  # type: ignore[assignment]
    file = serializers.FileField()


class StartImportSerializer(VersionSerializer):
    mapping = MappingSerializer(required=False, help_text="By default, that of the source's last upload.")


class TryMappingSerializer(Strict):
    mapping = MappingSerializer(required=False)


class EraseSerializer(VersionSerializer):
    reason = serializers.CharField(max_length=TEXT, help_text="The history keeps it, so quote nothing confidential.")
    ids = serializers.BooleanField(required=False, help_text="Erase the records' ids too.")


class RejectedRowsSerializer(Strict):
    superseded = serializers.BooleanField(required=False, help_text="Instead, the rows that a later row replaced.")


class ImportForecastSerializer(Strict):
    """What an import of the previewed rows would report."""

    rows = serializers.IntegerField()
    ids = serializers.IntegerField(help_text="The different ids among the rows that are not rejected.")
    new = serializers.IntegerField()
    changed = serializers.IntegerField()
    unchanged = serializers.IntegerField()
    repeated = serializers.IntegerField()
    rejected = serializers.IntegerField()


class ExportPreviewSerializer(Strict):
    mapping = MappingSerializer(help_text="The one given; else the remembered or a suggested one.")
    sheets = serializers.ListField(child=serializers.CharField())
    sheet = serializers.CharField()
    header_row = serializers.IntegerField(allow_null=True)
    columns = serializers.ListField(child=serializers.CharField())
    problems = serializers.ListField(child=serializers.CharField(), help_text="What stands in the way of an import.")
    warnings = serializers.ListField(child=serializers.CharField())
    rows = serializers.ListField(child=serializers.DictField(), help_text="Cells need the narrative permission.")
    counts = ImportForecastSerializer(allow_null=True)
    complete = serializers.BooleanField(help_text="Whether `counts` are of the whole file, and not of its start.")


class RecordUploadSerializer(serializers.ModelSerializer[RecordUpload]):
    owner = serializers.CharField(source="owner.username")
    state = serializers.CharField(help_text="draft, queued, running, failed, done, withdrawn or expired")
    waiting = serializers.CharField(help_text="Why a queued import has not started, once it has waited 2 s.")
    mapping = MappingSerializer()
    reasons = serializers.DictField(child=serializers.IntegerField(), help_text="Rejected rows by reason.")
    warnings = serializers.ListField(child=serializers.CharField())

    class Meta:
        model = RecordUpload
        fields = (
            *("id", "project", "source", "owner", "filename", "size", "sha256", "created_at", "finished_at"),
            *("state", "progress", "error", "mapping", "rows", "new", "changed", "unchanged", "repeated", "rejected"),
            *("reasons", "warnings", "waiting", "erased", "version"),
        )


class UploadViewSet(VisibleViewSet):
    """Post a file, look at its preview, start its import, then read it until `state` is done or failed."""

    queryset = RecordUpload.objects.filter(removed=False).select_related("owner", "job")
    serializer_class = RecordUploadSerializer
    filterset_class = id_filters(project="project_id", source="source_id")
    parser_classes = [Parser, MultiPartParser]

    @extend_schema(request={"multipart/form-data": ExportFileSerializer}, responses={201: RecordUploadSerializer})
    def create(self, request: Request) -> Response:
        return self.answer(services.create_upload(actor=self.request.user, **self.read(ExportFileSerializer)), 201)

    @removal_schema
    def destroy(self, request: Request, pk: str) -> Response:
        """Discard a file that was not imported, or stop its import."""
        upload = self.get_object()
        services.discard_upload(upload, actor=self.request.user, **self.read(VersionSerializer, request.query_params))
        return Response(status=204)

    @extend_schema(request=TryMappingSerializer, responses=ExportPreviewSerializer)
    @action(detail=True, methods=["post"], parser_classes=[Parser])
    def preview(self, request: Request, pk: str) -> Response:
        """What the first rows would give. Nothing is stored."""
        upload = self.get_object()
        previews.require_previewing(self.request.user, upload)
        mapping = self.read(TryMappingSerializer).get("mapping")
        found = previews.preview(upload, None if mapping is None else Layout.from_json(mapping))
        return Response(
            {
                "mapping": found.layout.to_json(),
                "sheets": found.sheets,
                "sheet": found.sheet,
                "header_row": found.header_row,
                "columns": found.labels,
                "problems": [text for text in (found.missing, found.problem, found.question) if text],
                "warnings": found.warnings,
                "rows": found.shown(reading=may_read(request.user, upload.project_id)),
                "counts": found.forecast and ImportForecastSerializer(found.forecast).data,
                "complete": found.complete,
            }
        )

    @extend_schema(request=StartImportSerializer, responses={202: RecordUploadSerializer})
    @action(detail=True, methods=["post"], url_path="import", parser_classes=[Parser])
    def start(self, request: Request, pk: str) -> Response:
        upload = self.get_object()
        return self.answer(
            services.start_import(upload, actor=self.request.user, **self.read(StartImportSerializer)), 202
        )

    @extend_schema(request=VersionSerializer)
    @action(detail=True, methods=["post"], parser_classes=[Parser])
    def withdraw(self, request: Request, pk: str) -> Response:
        return self._set_withdrawn(True)

    @extend_schema(request=VersionSerializer)
    @action(detail=True, methods=["post"], parser_classes=[Parser])
    def reinstate(self, request: Request, pk: str) -> Response:
        return self._set_withdrawn(False)

    @extend_schema(request=EraseSerializer)
    @action(detail=True, methods=["post"], parser_classes=[Parser])
    def erase(self, request: Request, pk: str) -> Response:
        """Erase for good the text, cause codes and entry types that only this withdrawn upload holds."""
        upload = self.get_object()
        return self.answer(erase_upload(upload, actor=self.request.user, **self.read(EraseSerializer)))

    @extend_schema(parameters=[RejectedRowsSerializer], responses={(200, "text/csv"): OpenApiTypes.BINARY})
    @action(detail=True)
    def rejected(self, request: Request, pk: str) -> HttpResponseBase:
        """The rejected rows with their reasons. This needs the narrative permission."""
        upload = self.get_object()
        asked = self.read(RejectedRowsSerializer, {"superseded": request.query_params.get("superseded", False)})
        return rejections.rejected_file(self.request.user, upload, **asked)

    def _set_withdrawn(self, withdrawn: bool) -> Response:
        upload = self.get_object()
        values = self.read(VersionSerializer)
        return self.answer(services.update_upload(upload, actor=self.request.user, withdrawn=withdrawn, **values))
