from causalmodels.services.factors import create_factor
from dtbase.core import review
from dtbase.core.acceptance import selectors
from hra.selectors.risk import tieable_events, tied_events
from hra.services.hfes import create_hfe
from hra.services.ties import create_event_tie, create_factor_tie


def objects(cast, built, work, markup, others):
    by = {"actor": cast.analyst}
    for name in ("from before", "new"):
        create_factor(**by, model=others["cause"].model, name=f"{markup} {name}", prior=0.3)
    old, new = list(selectors.waiting(cast.project.pk))[-2:]
    selectors.waiting(cast.project.pk).filter(pk=old.pk).update(existing=True, contributors=[], actor=None)

    hfe, waiting = (
        create_hfe(**by, project=cast.project, name=f"{markup} {name}", sparh={"task": "action"})
        for name in ("draft", "waiting")
    )
    review.submit(waiting, **by, version=waiting.version)
    tied = {**by, "hfe": hfe, "method": "spar-h", "rationale": markup}
    event = [each.name for each in tieable_events(cast.project.pk) if each.name not in tied_events(cast.project.pk)][-1]
    return {
        "input-changes": new,
        "draft-hfes": hfe,
        "draft-factor-ties": create_factor_tie(**tied, input="training", factor=built.target, lower=0.1, upper=0.3),
        "draft-event-ties": create_event_tie(**tied, event=event),
    }
