"""The rules by which rankings have been made. A ranking names its own as `rule`; one that names none has the first."""

from collections.abc import Mapping
from typing import Any

SHARED_LEVELS = 1  # a PSF's best and worst are among the levels that all parts of a task have
OWN_LEVELS = 2  # each part of a task takes its own best and worst level
RULE = OWN_LEVELS

_CORRECTED = (
    "The PSFs were ranked by a rule that has since been corrected. In a SPAR-H task with both diagnosis and action, "
    "it took as best only a level that both parts have, so never diagnostic procedures or an obvious diagnosis. For "
    "such a task it understates what Procedures and Complexity would remove, and can show a negative amount; their "
    "Fussell-Vesely, Birnbaum and rank follow from that. The risk itself and the other rankings are not affected."
)


def rule_of(ranking: Mapping[str, Any]) -> Any:
    return ranking.get("rule", SHARED_LEVELS)


def corrections(ranking: Mapping[str, Any]) -> list[str]:
    """What a reader must know of a ranking that today's rule may make differently."""
    methods = (row["method"] for figure in ranking.get("figures", ()) for row in figure["inputs"])
    return [_CORRECTED] if rule_of(ranking) == SHARED_LEVELS and "spar-h" in methods else []
