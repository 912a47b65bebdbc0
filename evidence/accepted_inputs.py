"""The library's inputs that wait for a reviewer's acceptance. References are declared where they are cited."""

from typing import Any

from dtbase.core.acceptance.declarations import Input, Values, declare
from evidence.models import Alias


def _alias_in_words(alias: Any, values: Values, other: Values) -> str:
    return "No alias" if values["removed"] else f"“{values['name']}” is the same as “{values['same_as']}”"


declare(
    Input(
        "alias",
        "alias",
        "Aliases",
        Alias,
        Alias.tracked_fields,
        reach="literature",
        absent={"removed": True},
        words=_alias_in_words,
    )
)
