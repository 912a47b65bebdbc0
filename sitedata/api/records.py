"""Sources, records and the narrative permission."""

from typing import Any

import django_filters
from django.db.models import F, Q, QuerySet
from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from dtbase.core.api.base import (
    Creates,
    IdFilter,
    Removes,
    Strict,
    TrackedSerializer,
    VersionSerializer,
    VisibleViewSet,
    id_filters,
    removal_schema,
)
from dtbase.core.database import snapshot
from sitedata.api.uploads import MappingSerializer, UploadViewSet
from sitedata.exports import limits, record_key
from sitedata.models.records import NarrativeGrant, Record, Source
from sitedata.selectors import records as selectors
from sitedata.services import records as services


class SourceSerializer(TrackedSerializer):
    left_out = serializers.ListField(
        child=serializers.CharField(allow_blank=True, max_length=limits.ENTRY_TYPE),
        max_length=limits.ENTRY_TYPES,
        required=False,
        help_text="Entry types whose records are not counted.",
    )
    mapping = MappingSerializer(read_only=True, help_text="How the last upload was read.")

    class Meta:
        model = Source
        fields = (
            *("id", "project", "name", "description", "weight", "synthetic", "left_out", "mapping"),
            *("version", "reason"),
        )


class SourceMonthSerializer(Strict):
    month = serializers.DateField()
    records = serializers.IntegerField()
    left_out = serializers.IntegerField()


class SourceCountsSerializer(Strict):
    records = serializers.IntegerField(help_text="Those that are counted.")
    digest = serializers.CharField(help_text="Names their content.")
    months = SourceMonthSerializer(many=True)
    entry_types = serializers.DictField(child=serializers.IntegerField(), help_text="With those left out.")


class SourceViewSet(Creates, Removes):
    queryset = Source.objects.filter(removed=False)
    serializer_class = SourceSerializer
    filterset_class = id_filters(project="project_id")
    create_service = services.create_source
    update_service = services.update_source
    fixed_fields = ("project",)

    @extend_schema(responses=SourceCountsSerializer)
    @action(detail=True)
    def counts(self, request: Request, pk: str) -> Response:
        with snapshot():
            source = self.get_object()
            months = [dict(zip(("month", "records", "left_out"), row, strict=True)) for row in selectors.months(source)]
            counts = {"records": selectors.record_count(source), "digest": selectors.source_digest(source)}
            return Response({**counts, "months": months, "entry_types": selectors.entry_types(source)})


class RecordSerializer(serializers.ModelSerializer[Record]):
    """`text` and `codes` are null for those who may not read narratives.

    For them `entry_type` is empty once every upload that holds the record has been withdrawn.
    """

    entry_type = serializers.SerializerMethodField()
    text = serializers.SerializerMethodField()
    codes = serializers.SerializerMethodField()
    counted = serializers.SerializerMethodField()

    class Meta:
        model = Record
        fields = (
            *("id", "project", "source", "upload", "key", "label", "date", "month_only", "entry_type"),
            *("counted", "text", "codes"),
        )

    def get_entry_type(self, record: Any) -> str:
        return record.entry_type if record.held or self._may_read(record) else ""

    def get_text(self, record: Record) -> str | None:
        return record.text if self._may_read(record) else None

    @extend_schema_field(serializers.DictField(child=serializers.CharField(), allow_null=True))
    def get_codes(self, record: Record) -> Any:
        return record.codes if self._may_read(record) else None

    def get_counted(self, record: Record) -> bool:
        source = record.source
        return hasattr(record, "current") and not source.removed and record.entry_type not in source.left_out

    def _may_read(self, record: Record) -> bool:
        known = self.context.setdefault("reading", {})  # type: ignore[attr-defined]
        if record.project_id not in known:
            known[record.project_id] = selectors.may_read(self.context["request"].user, record.project_id)
        return bool(known[record.project_id])


class RecordFilters(django_filters.FilterSet):
    project = IdFilter("project_id")
    source = IdFilter("source_id")
    key = django_filters.CharFilter(method="by_key", help_text="The record's id in the export.")
    entry_type = django_filters.CharFilter(method="by_entry_type")
    since = django_filters.DateFilter("date", "gte")
    until = django_filters.DateFilter("date", "lte")
    counted = django_filters.BooleanFilter(method="by_counted")

    def by_key(self, records: QuerySet[Record], name: str, value: str) -> QuerySet[Record]:
        return records.filter(key=record_key(value))

    def by_entry_type(self, records: QuerySet[Record], name: str, value: str) -> QuerySet[Record]:
        shown = selectors.is_held() | Q(project_id__in=selectors.readable_projects(self.request.user))
        return records.filter(shown, entry_type=value)

    def by_counted(self, records: QuerySet[Record], name: str, value: bool) -> QuerySet[Record]:
        counted = Q(current__isnull=False, source__removed=False) & ~Q(source__left_out__contains=[F("entry_type")])
        return records.filter(counted if value else ~counted)


class RecordViewSet(VisibleViewSet):
    """Every version of every record. With `counted=true`, those behind the results."""

    queryset = Record.objects.select_related("current").prefetch_related("source").annotate(held=selectors.is_held())
    serializer_class = RecordSerializer
    filterset_class = RecordFilters


class NarrativeGrantSerializer(TrackedSerializer):
    username = serializers.CharField(source="member.user.username", read_only=True)

    class Meta:
        model = NarrativeGrant
        fields = ("id", "project", "member", "username", "version", "reason")
        read_only_fields = ("project",)


class NarrativeGrantViewSet(VisibleViewSet):
    """Who may read narratives. An admin posts a member to allow it, and deletes the grant to end it."""

    queryset = NarrativeGrant.objects.filter(removed=False, member__removed=False).select_related("member__user")
    serializer_class = NarrativeGrantSerializer
    filterset_class = id_filters(project="project_id", member="member_id")

    def create(self, request: Request) -> Response:
        values = self.read(NarrativeGrantSerializer)
        values.pop("version", None)
        return self.answer(services.grant_reading(actor=self.request.user, **values), 201)

    @removal_schema
    def destroy(self, request: Request, pk: str) -> Response:
        grant = self.get_object()
        services.update_grant(
            grant, actor=self.request.user, removed=True, **self.read(VersionSerializer, request.query_params)
        )
        return Response(status=204)


def register(router: BaseRouter) -> None:
    router.register("sources", SourceViewSet)
    router.register("record-uploads", UploadViewSet)
    router.register("records", RecordViewSet)
    router.register("narrative-grants", NarrativeGrantViewSet)
