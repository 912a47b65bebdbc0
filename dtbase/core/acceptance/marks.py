"""Which unaccepted inputs a result rests on. Pages, exports and the API all ask here, and say it in the same words."""

from collections.abc import Callable
from typing import Any

from django.db.models import Model, Q, QuerySet

from dtbase.core.models import InputChange
from dtbase.core.wording import counted

HEADER = "DTBase-Unaccepted-Inputs"

_conditions: dict[type[Model], Callable[[Any], Q]] = {}


def register(model: type[Model], condition: Callable[[Any], Q]) -> None:
    """`condition(result)` picks the changes that such a result counted and that nobody has accepted since."""
    _conditions[model] = condition


def condition_for(result: Any) -> Q:
    return _conditions[type(result)](result)


def behind(result: Any) -> QuerySet[InputChange]:
    return InputChange.objects.filter(condition_for(result), project_id=result.project_id)


def notice(count: int) -> str:
    """Empty for none."""
    return f"This rests on {counted(count, 'input')} that no reviewer has accepted." if count else ""


def notice_for(result: Any) -> str:
    return notice(behind(result).count())
