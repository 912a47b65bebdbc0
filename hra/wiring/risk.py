from causalmodels.signals import demo_created
from dtbase.core import review
from hra import result_kinds  # noqa: F401 (importing the kinds declares them)
from hra.demo.risk import add_ties
from hra.models.risk import EventTie, FactorTie
from hra.selectors.ties import event_tie_in_words, factor_tie_in_words
from hra.services import risk, ties


def connect() -> None:
    review.register(
        FactorTie,
        check=ties.check_factor_tie,
        problem=ties.factor_tie_problem,
        describe=factor_tie_in_words,
        changed=risk.follow_tie,
    )
    review.register(
        EventTie,
        check=ties.check_event_tie,
        problem=ties.event_tie_problem,
        describe=event_tie_in_words,
        changed=risk.follow_tie,
    )
    demo_created.connect(add_ties)
