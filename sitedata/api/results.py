"""The API for a model's site update: its settings, where it stands, and its results."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.exceptions import NotFound
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.routers import BaseRouter

from causalmodels.models import CausalModel
from dtbase.core.acceptance.api import Marked, UnacceptedField
from dtbase.core.api.base import Strict, TrackedSerializer, VisibleViewSet, id_filters
from sitedata.models.results import SiteResult, SiteSettings
from sitedata.selectors.results import BULKY, factor_of, settings_of, site_state, table_of, trend_of
from sitedata.services import results
from sitedata.updating.trend import STEPS


class DayField(serializers.DateField):
    """Null for an open end, which the settings keep as empty text."""

    def __init__(self) -> None:
        super().__init__(required=False, allow_null=True, help_text="A day that is part of the period.")

    def run_validation(self, data: Any = serializers.empty) -> str:
        day = super().run_validation(data)
        return day.isoformat() if day else ""


class SiteSettingsSerializer(TrackedSerializer):
    start = DayField()
    end = DayField()

    class Meta:
        model = SiteSettings
        fields = ("model", *SiteSettings.tracked_fields, "version", "reason")
        read_only_fields = ("model",)


class SiteResultSerializer(serializers.ModelSerializer[SiteResult]):
    unaccepted = UnacceptedField()

    class Meta:
        model = SiteResult
        fields = (
            *("id", "model", "network", "created_at", "digest", "software", "options", "trace", "target", "factors"),
            "unaccepted",
        )


class SiteStateSerializer(serializers.Serializer[Any]):
    state = serializers.ChoiceField(["current", "behind", "failed"])
    problem = serializers.CharField(help_text="Why there is no result.")
    progress = serializers.FloatField(allow_null=True, help_text="Of the search that the update waits for, 0 to 1.")
    corrections = serializers.ListField(
        source="status.corrections", child=serializers.CharField(), help_text="What has been corrected since."
    )
    result = SiteResultSerializer(allow_null=True)


class SiteUpdateSerializer(serializers.ModelSerializer[CausalModel]):
    model = serializers.IntegerField(source="pk")

    class Meta:
        model = CausalModel
        fields = ("model", "name")


class SiteShareSerializer(serializers.Serializer[Any]):
    poor = serializers.IntegerField(help_text="Records that mention the factor.")
    entries = serializers.IntegerField(help_text="Records.")
    value = serializers.FloatField(help_text="The weighted mean of the sources' shares.")
    low = serializers.FloatField(help_text="The lower end of its 90% interval.")
    high = serializers.FloatField()


class SiteRowSerializer(serializers.Serializer[Any]):
    poor_causes = serializers.ListField(child=serializers.CharField())
    counts = serializers.JSONField(help_text="`poor` and `entries` for each source of the result's trace.")
    share = SiteShareSerializer(allow_null=True)
    literature = serializers.FloatField(allow_null=True)
    updated = serializers.FloatField(allow_null=True)
    from_records = serializers.FloatField(allow_null=True, help_text="The records' part in `updated`, 0 to 1.")


class SitePointSerializer(serializers.Serializer[Any]):
    period = serializers.CharField(source="label")
    start = serializers.DateField()
    end = serializers.DateField()
    share = SiteShareSerializer()


class SiteFactorQuerySerializer(Strict):
    factor = serializers.IntegerField(required=False, help_text="By default the target.")


class SiteTrendQuerySerializer(SiteFactorQuerySerializer):
    by = serializers.ChoiceField(list(STEPS), default="month")


class SiteUpdateViewSet(VisibleViewSet):
    """Each model has one site update, under the model's own id."""

    queryset = CausalModel.objects.filter(removed=False)
    serializer_class = SiteUpdateSerializer
    filterset_class = id_filters(project="project_id")

    @extend_schema(responses=SiteStateSerializer)
    def retrieve(self, request: Request, *args: Any, **kwargs: Any) -> Response:
        """The latest result, and whether it is behind its inputs."""
        return Response(SiteStateSerializer(site_state(self.get_object())).data)

    @extend_schema(responses=SiteSettingsSerializer)
    @action(detail=True, url_path="settings", url_name="settings")
    def show_settings(self, request: Request, pk: str) -> Response:
        return Response(SiteSettingsSerializer(settings_of(self.get_object())).data)

    @extend_schema(request=SiteSettingsSerializer, responses=SiteSettingsSerializer)
    @show_settings.mapping.patch
    def change_settings(self, request: Request, pk: str) -> Response:
        current = settings_of(self.get_object())
        values = self.read(SiteSettingsSerializer, partial=True)
        if "version" not in values:
            raise serializers.ValidationError({"version": ["Name the version that you saw."]})
        return Response(
            SiteSettingsSerializer(results.update_settings(current, actor=self.request.user, **values)).data
        )

    @extend_schema(request=None, responses={202: None})
    @action(detail=True, methods=["post"])
    def again(self, request: Request, pk: str) -> Response:
        """Queue the update again after a failure."""
        results.update_again(self.get_object(), actor=self.request.user)
        return Response(status=202)


class SiteResultViewSet(Marked):
    """Every site result that a model has had. `network` is the id of the site-updated network under `results/`."""

    queryset = SiteResult.objects.defer(*BULKY)
    serializer_class = SiteResultSerializer
    filterset_class = id_filters(model="model_id")

    @extend_schema(parameters=[SiteFactorQuerySerializer], responses=SiteRowSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def table(self, request: Request, pk: str) -> Response:
        """A factor's rows. Of a table with more than 64, only those with records."""
        result, factor, _ = self._asked(SiteFactorQuerySerializer)
        return Response(SiteRowSerializer(table_of(result, factor), many=True).data)

    @extend_schema(parameters=[SiteTrendQuerySerializer], responses=SitePointSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def trend(self, request: Request, pk: str) -> Response:
        """The share of records that mention a factor, by month or quarter. Empty if it was not searched."""
        result, factor, query = self._asked(SiteTrendQuerySerializer)
        return Response(SitePointSerializer(trend_of(result, factor, query["by"]), many=True).data)

    def _asked(self, serializer: type[Strict]) -> tuple[SiteResult, int, dict[str, Any]]:
        result = self.get_object()
        query = self.read(serializer, self.request.query_params)
        if (factor := factor_of(result, query.get("factor", result.target["id"]))) is None:
            raise NotFound("This result has no such factor.")
        return result, factor["id"], query


def register(router: BaseRouter) -> None:
    router.register("site-updates", SiteUpdateViewSet, basename="site-update")
    router.register("site-results", SiteResultViewSet)
