"""The paper's update of the target alone (Pence et al. 2019, section 3.2), from a site's counts and settings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from dtbase.core.numbers import format_number
from dtbase.core.problems import InputError
from sitedata.updating import integration
from sitedata.updating.integration import Disagreement, Estimate, Posterior
from sitedata.updating.networks import SiteUpdate
from sitedata.updating.shares import Share


@dataclass(frozen=True)
class TargetOptions:
    """`bounds` give σ. Unless `typed`, they are the literature's, and the site's σ is at least its counting error."""

    bounds: tuple[float, float]
    typed: bool = True
    literature_bias: float = 1.0
    site_bias: float = 1.0
    demands: float | None = None
    under_reporting: float = 1.0


@dataclass(frozen=True)
class TargetUpdate:
    """`per_record` is the site's estimate before Eq. 20; `half_count` says that it is (k + ½)/(n + 1)."""

    literature: Estimate
    site: Estimate
    integrated: Posterior
    disagreement: Disagreement | None
    options: TargetOptions
    per_record: float
    half_count: bool
    cautions: tuple[str, ...]


def target_options(settings: Mapping[str, Any], interval: Callable[[], tuple[float, float]]) -> TargetOptions:
    """From a site's settings, as results keep them. `interval` gives the literature's bounds, if none are typed."""
    typed = settings["lower_bound"] is not None
    bounds = (settings["lower_bound"], settings["upper_bound"]) if typed else interval()
    adjustments = {key: settings[key] for key in ("literature_bias", "site_bias", "demands", "under_reporting")}
    return TargetOptions(bounds, typed, **adjustments)


def update_target(update: SiteUpdate, options: TargetOptions) -> TargetUpdate:
    """Raises InputError, with what to do, where the two estimates cannot be integrated."""
    counted, name = update.target_counts, update.target
    if counted.status == "not_searched":
        raise InputError(f"The target, “{name}”, has no keywords, so the records give no estimate of it.")
    if counted.share is None:
        raise InputError("There are no records to estimate the target from.")
    if update.literature[name] == 0:
        raise InputError("The literature gives the target a probability of 0, which has no lognormal likelihood.")
    sigma = _sigma(options)
    per_record, mentions, cautions = update.counted[name], counted.share, []
    # Without a single mention, anything above 0 comes from empty rows, and so from the literature.
    if halved := not (per_record and mentions.poor):
        per_record = integration.half_count(mentions.poor, mentions.entries)
        cautions.append(
            f"The counts give the target a probability of 0, which has no lognormal likelihood: the site's estimate "
            f"is ({mentions.poor:,} + ½)/({mentions.entries:,} + 1) = {format_number(per_record)} instead."
        )
    value = min(per_record, 1.0)
    if options.demands is not None:
        value = integration.per_demand(value, update.entries, options.demands, options.under_reporting)
        cautions.append(
            "The reporting correction changes the site's estimate of the target only. "
            "The rows of the site-updated network remain shares of records, not of demands."
        )
        if len(counted.counts) > 1:
            cautions.append(
                f"The site's estimate is a mean of the shares of {len(counted.counts)} sources, whatever their "
                f"sizes, so the reporting correction rests on {per_record * update.entries:,.0f} cases, while "
                f"{mentions.poor:,} records mention the target. Use the one source that the demands belong to."
            )
    counting = _counting_sigma(mentions)
    if options.typed and counting > sigma:
        cautions.append(
            f"The typed bounds give σ = {format_number(sigma)}, but the target's {mentions.poor:,} mentions alone "
            f"leave σ = {format_number(counting)}: the integrated interval is too narrow."
        )
    literature = Estimate(min(update.literature[name], 1.0), sigma, options.literature_bias)
    site = Estimate(value, sigma if options.typed else max(sigma, counting), options.site_bias)
    gap = integration.disagreement([literature, site])
    if gap and gap.significant:
        cautions.insert(0, gap.sentence("The literature's and the site's estimates of the target"))
    posterior = integration.integrate([literature, site])
    return TargetUpdate(literature, site, posterior, gap, options, per_record, halved, tuple(cautions))


def _sigma(options: TargetOptions) -> float:
    try:
        return integration.sigma_from_bounds(*options.bounds)
    except InputError:
        if options.typed:
            raise
        raise InputError(
            "The uncertainty run gives the target no interval to take bounds from. "
            "Type bounds in the site settings, or rate the evidence with words or ranges."
        ) from None


def _counting_sigma(mentions: Share) -> float:
    """The standard deviation of ln(k/n), to first order, with the usual half added to k."""
    return math.sqrt(1 / (mentions.value * mentions.effective + 0.5) - 1 / (mentions.effective + 1))
