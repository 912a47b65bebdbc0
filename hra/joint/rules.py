"""What a ranking says of its own version, which it names as `rule`. The versions are in `hra.calculations`."""

from hra.calculations import RANKING
from hra.joint.documents import Ranking

SHARED_LEVELS = 1  # a PSF's best and worst are among the levels that all parts of a task have
OWN_LEVELS = 2  # each part of a task takes its own best and worst level
RULE = RANKING.version


def rule_of(ranking: Ranking) -> int:
    return ranking.get("rule", SHARED_LEVELS)


def corrections(ranking: Ranking) -> list[str]:
    """Say what has been corrected in the way of ranking since this ranking was made."""
    rule = rule_of(ranking)
    methods = {row["method"] for figure in ranking.get("figures", ()) for row in figure["inputs"]}
    if rule == SHARED_LEVELS and "spar-h" not in methods:
        rule = OWN_LEVELS  # the two differ only for SPAR-H
    return list(RANKING.corrections[rule - 1 :])
