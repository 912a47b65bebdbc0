"""What the API for mentions takes and gives."""

from typing import Any

from rest_framework import serializers

from causalmodels.models import Factor
from dtbase.core import limits
from dtbase.core.api.base import Strict, VisibleRelatedField
from sitedata.models.records import Record, Source


class _Shown(serializers.Serializer[Any]):
    """An answer, never a body."""


def _number(**options: Any) -> serializers.IntegerField:
    return serializers.IntegerField(allow_null=True, **options)


class _Id(serializers.IntegerField):
    """The id of an object that is no field of a table."""

    def to_representation(self, value: Any) -> int:
        return int(value.pk)


def _phrases() -> serializers.ListField:
    phrase = serializers.CharField(max_length=limits.NAME)
    return serializers.ListField(child=phrase, max_length=limits.KEYWORDS, required=False)


class InSourceSerializer(Strict):
    source = VisibleRelatedField(queryset=Source.objects.filter(removed=False))  # type: ignore[assignment]


class MentionCountSerializer(_Shown):
    factor = _Id()
    name = serializers.CharField(source="factor.name")
    state = serializers.CharField(help_text='"counted", "searching" or "not searched". Only the first has numbers.')
    by_hand_only = serializers.BooleanField(help_text="It has no keywords, so the site update leaves it out.")
    mentions = _number(help_text="hits − rejected + added")
    hits = _number()
    confirmed = _number()
    rejected = _number()
    added = _number()
    rewritten = _number(help_text="Decisions on a narrative that has changed since.")


class SourceMentionsSerializer(_Shown):
    source = _Id()  # type: ignore[assignment]
    synthetic = serializers.BooleanField()
    records = serializers.IntegerField()
    factors = MentionCountSerializer(many=True)


class MentionsSerializer(_Shown):
    behind = serializers.BooleanField()
    progress = serializers.FloatField()
    problem = serializers.CharField()
    sources = SourceMentionsSerializer(many=True)


class MatchSerializer(_Shown):
    factor = serializers.CharField()
    phrase = serializers.CharField()
    start = serializers.IntegerField(help_text="In Unicode code points of `text`.")
    end = serializers.IntegerField()
    excluded = serializers.BooleanField()


class ReadingSerializer(_Shown):
    """Without the permission to read narratives, `text` is null and `matches` is empty."""

    id = serializers.IntegerField(source="record.pk")
    source = serializers.IntegerField(source="record.source_id")  # type: ignore[assignment]
    label = serializers.CharField(source="record.label")  # type: ignore[assignment]
    date = serializers.DateField(source="record.date")
    entry_type = serializers.CharField(source="record.entry_type")
    text = serializers.CharField(allow_null=True)
    matches = MatchSerializer(many=True)
    hits = serializers.ListField(child=_Id(), help_text="The factors whose keywords find it.")
    mentions = serializers.ListField(child=_Id(), help_text="The same, after decisions.")


class ReadingsSerializer(_Shown):
    count = serializers.IntegerField()
    next = serializers.URLField(allow_null=True)
    previous = serializers.URLField(allow_null=True)
    unsearched = serializers.IntegerField(help_text="Older records that `words` was not looked for in.")
    results = ReadingSerializer(many=True)


class ShareSerializer(_Shown):
    value = serializers.FloatField()
    low = serializers.FloatField(help_text="Of the 90% interval.")
    high = serializers.FloatField()


class StratumSerializer(_Shown):
    records = serializers.IntegerField()
    judged = serializers.IntegerField()
    relevant = serializers.IntegerField()


class AccuracySerializer(_Shown):
    hits = StratumSerializer()
    others = StratumSerializer()
    precision = ShareSerializer(allow_null=True)
    recall = ShareSerializer(allow_null=True)


class RandomSampleSerializer(_Shown):
    accuracy = AccuracySerializer()
    waiting = serializers.IntegerField(help_text="Answers that count again once the records before them are read.")
    due = serializers.ListField(child=serializers.IntegerField(), help_text="The next record of each stratum.")


class KeywordAssessmentSerializer(_Shown):
    sample = RandomSampleSerializer(allow_null=True, help_text="Null while the records are being searched.")
    code_map = _Id(allow_null=True)
    coded = AccuracySerializer(allow_null=True)
    uncoded = _number()


class KeywordsToTrySerializer(InSourceSerializer):
    keywords = _phrases()
    synonyms = _phrases()
    exclusions = _phrases()


class KeywordCautionsSerializer(_Shown):
    cautions = serializers.ListField(child=serializers.CharField())


class MarkedPieceSerializer(_Shown):
    text = serializers.CharField()
    factors = serializers.ListField(child=serializers.CharField(), help_text="Empty unless the piece is a match.")


class ExcerptSerializer(_Shown):
    record = _Id()
    pieces = MarkedPieceSerializer(many=True)


class KeywordTrialSerializer(_Shown):
    records = serializers.IntegerField()
    tried = serializers.IntegerField()
    hits = serializers.IntegerField(help_text="Among those tried.")
    estimate = ShareSerializer(allow_null=True, help_text="The hits among all records, if only a sample was tried.")
    by_phrase = serializers.DictField(child=serializers.IntegerField())
    examples = ExcerptSerializer(many=True)
    cautions = serializers.ListField(child=serializers.CharField())


class KeywordSuggestionSerializer(_Shown):
    keyword = serializers.CharField()
    relevant = serializers.IntegerField()
    irrelevant = serializers.IntegerField()


class KeywordScoreSerializer(_Shown):
    precision = serializers.FloatField(allow_null=True)
    recall = serializers.FloatField(allow_null=True)
    f1 = serializers.FloatField()


class KeywordAdviceSerializer(_Shown):
    basis = serializers.CharField(help_text='"codes" or "decisions".')
    examples = serializers.IntegerField()
    relevant = serializers.IntegerField()
    records = serializers.IntegerField(help_text="If more than `examples`, the suggestions' numbers are estimates.")
    suggestions = KeywordSuggestionSerializer(many=True)
    before = KeywordScoreSerializer(allow_null=True)
    after = KeywordScoreSerializer(allow_null=True, help_text="Cross-validated.")
    everything = KeywordScoreSerializer(allow_null=True, help_text="Of calling every record a hit.")
    helps = serializers.BooleanField()


class CodeInUseSerializer(_Shown):
    column = serializers.CharField()
    code = serializers.CharField()
    records = serializers.IntegerField()


class NewDecisionSerializer(Strict):
    factor = VisibleRelatedField(queryset=Factor.objects.all())
    record = VisibleRelatedField(queryset=Record.objects.all())
    mentioned = serializers.BooleanField()
    sampled = serializers.BooleanField(default=False, help_text="Only for a record that is `due` in the sample.")
    version = serializers.IntegerField(default=0, help_text="Of the decision that this one replaces.")
