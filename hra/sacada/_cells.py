"""What the cells of a SACADA table mean, however they are spelt."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from dtbase.core.problems import quoted
from dtbase.core.tables import near_key
from hra.calculations import HEP

MOST_TRIALS = 10**8
CORRECTED = 2  # the version of the HEP from which merged rows count once, and near states are one

_WHOLE = re.compile(r"\+?0*([0-9]{1,15}?)(?:[.,]0{1,2}|[.,]0{4,})?")
_SCIENTIFIC = re.compile(r"[0-9]([.,][0-9]{1,20})?e\+0?[0-9]")
_GROUPED = re.compile(r"[1-9][0-9]{0,2}([,.' ’])[0-9]{3}(?:\1[0-9]{3})*")
_NULLS = {"", "null", "(null)", "nan", "not recorded", "(blank)"}
_RATINGS = {
    "sat+": "SAT+",
    "satplus": "SAT+",
    "sat": "SAT",
    # A code page without Greek saves the delta as a question mark.
    **dict.fromkeys(("satδ", "sat∆", "sat△", "sat▲", "satdelta", "satd", "sat?"), "SAT Δ"),
    "unsat": "UNSAT",
}
_LEGEND_CODE = re.compile(r"(?:^|(?<=[\s,;|(]))([0-9]{1,3})\s*[:=]\s*")
_ROLES = {
    "failures": "unsat unsats failure failures failed errors",
    "trials": "opportunity opportunities trial trials datapoints demands",
    "rating": "rating ratings result results performance performanceresult performancerating outcome grade evaluation",
    "function": "mcf function cognitivefunction macrocognitivefunction cognitivetype",
    "aside": "id no row record crew date year plant site unit scenario toe trainingobjectiveelement "
    "run session comment comments note notes remark remarks description evaluator instructor hep rate failurerate "
    "unsatrate sat satδ satdelta",
}
_ROLE_OF = {word: role for role, words in _ROLES.items() for word in words.split()} | {"": "aside"}


def fold(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def state_key(state: str) -> str:
    """Equal for the spellings of one state."""
    return near_key(state) if HEP.running >= CORRECTED else fold(state)


def listed(names: Sequence[str], most: int = 40) -> str:
    return ", ".join(map(quoted, names[:most])) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def spelling(cell: str) -> str:
    """A state as it is kept: 2.0 is 2, and a null is empty."""
    text = " ".join(unicodedata.normalize("NFC", cell).split())
    if (number := _whole(state_key(text))) is not None:
        return str(number)
    return "" if is_null(text) else text


def _whole(text: str) -> int | None:
    if _SCIENTIFIC.fullmatch(text) and (number := float(text.replace(",", "."))).is_integer():
        return int(number)
    return int(match[1]) if (match := _WHOLE.fullmatch(text)) else None


def is_null(text: str) -> bool:
    return fold(text) in _NULLS


@lru_cache(maxsize=4096)
def count(cell: str) -> int | None:
    """None unless it is a whole number beyond doubt: 1.000 may be one or a thousand."""
    text = fold(cell)
    if (number := _whole(text)) is not None:
        return number
    if len(text) < 20 and _GROUPED.fullmatch(text) and not re.fullmatch(r"[0-9]+[.,]000", text):
        return int(re.sub(r"\D", "", text))
    return None


@lru_cache(maxsize=256)
def rating(cell: str) -> str | None:
    return _RATINGS.get(re.sub(r"[ _()]", "", fold(cell)))


def role(heading: str) -> str:
    """What a column of this name holds: a key of `_ROLES`, or a factor."""
    if "%" in heading:
        return "aside"
    word = re.sub(r"[\W_]", "", fold(heading))
    if re.search(r"(^|[ _-])(id|Id)$|(^|[a-z _-])ID$|[a-z]Id$", heading):
        return "aside"
    bare = re.sub(r"^(numberof|noof|num|total|of|n)(?=unsat|fail|opp|trial|data|err)|(count|number|id|name)$", "", word)
    return _ROLE_OF.get(word) or _ROLE_OF.get(bare, "factor")


def legend(cell: str) -> dict[str, str]:
    """The names in a cell such as "0: NULL 1: Normal 2: High", by code."""
    _, *parts = _LEGEND_CODE.split(cell)
    names = (" ".join(name.split()).strip(",;| ")[:200] for name in parts[1::2])
    return {str(int(code)): name for code, name in zip(parts[::2], names, strict=True) if name}
