"""A study in words names its files as "file:7". This puts their names in place of that. Imports no Django."""

import re
from collections.abc import Iterable, Mapping, Sequence

_REFERENCE = re.compile(r"\bfile:[0-9]+\b")
_BEFORE_DIGEST = ", SHA-256 "


def file_line(reference: str, name: str, digest: str) -> tuple[str, str]:
    """The line that a study's words have for each of its files. Releases hold it in this form."""
    return reference, f"{name}{_BEFORE_DIGEST}{digest}"


def file_names(words: Iterable[Sequence[str]]) -> dict[str, str]:
    """By reference, from the lines that `file_line` made."""
    return {label: text.rpartition(_BEFORE_DIGEST)[0] for label, text in words if _REFERENCE.fullmatch(label)}


def by_name(text: str, names: Mapping[str, str], unknown: str = "") -> str:
    """A reference that is not in `names` becomes `unknown`, or else stays."""
    return _REFERENCE.sub(lambda match: names.get(match[0], unknown or match[0]), text)


def with_file_names(words: Sequence[Sequence[str]]) -> list[tuple[str, str]]:
    names = file_names(words)
    labels = {reference: f"Data file {number}" for number, reference in enumerate(names, 1)}
    return [(labels[label], text) if label in labels else (label, by_name(text, names)) for label, text in words]
