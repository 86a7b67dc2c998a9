"""A fit with all that goes with it: the ranking, the bounds, the posterior, the curve and the caveats."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.engine.caveats import Caveat
from app.engine.estimation import advice
from app.engine.estimation.cautious import cautious_life
from app.engine.estimation.count_bounds import rate_upper
from app.engine.estimation.curve import FitPlot, fit_curve
from app.engine.estimation.families import FamilyName
from app.engine.estimation.point import PointFit, fit_life
from app.engine.estimation.posterior import Posterior, Prior, posterior
from app.engine.estimation.ranking import Candidate, aicc, rank
from app.engine.estimation.records import Records
from app.engine.estimation.region import Bounds, Region
from app.engine.lives.distributions import Life
from app.engine.refusals import LimitExceeded

# Bounds take some hundreds of passes over the distinct records, and the incomplete gamma function is slow.
MAX_DISTINCT_RECORDS = 50_000
MAX_DISTINCT_RECORDS_FOR_GAMMA = 20_000

_UNSETTLED = Caveat("curve_unsettled", "The search for the observed steps was cut short. Use them only as a sketch.")


@dataclass(frozen=True)
class Analysis:
    fit: PointFit
    aicc: float | None
    bounds: dict[str, Bounds] | None
    rate_upper: float | None
    cautious_life: Life | None
    ranking: list[Candidate] | None
    posterior: Posterior | None
    curve: FitPlot | None
    caveats: list[Caveat]


def analyse(
    records: Records,
    distribution: FamilyName | Literal["best"],
    confidence: float,
    *,
    shape: float | None = None,
    prior: Prior | None = None,
    curve: bool = False,
) -> Analysis:
    """`shape` fixes the shape of a Weibull, and `prior` goes with the exponential."""
    _check_size(records, distribution)
    if distribution == "best":
        ranking = rank(records)
        fit = ranking[0].fit
    else:
        ranking, fit = None, fit_life(records, distribution, shape)
    region = Region(records, fit, confidence) if fit.life else None
    bounds = region.parameters() if region else None
    upper = rate_upper(records.failures, records.exposure, confidence)
    cautious = cautious_life(records, fit.distribution, shape or 1.0, confidence) if fit.parameters == 1 else None
    drawn = fit_curve(records, fit.life, region, cautious) if curve else None
    return Analysis(
        fit=fit,
        aicc=aicc(fit, records.devices),
        bounds=bounds,
        rate_upper=upper if fit.distribution == "exponential" and math.isfinite(upper) else None,
        cautious_life=cautious,
        ranking=ranking,
        posterior=posterior(records, prior, confidence) if prior else None,
        curve=drawn,
        caveats=[
            *advice.about_fit(records, fit, bounds),
            *(advice.about_ranking(ranking) if ranking else ()),
            *(advice.about_prior(records, prior) if prior else ()),
            *([_UNSETTLED] if drawn and not drawn.settled else ()),
        ],
    )


def _check_size(records: Records, distribution: str) -> None:
    limit = MAX_DISTINCT_RECORDS_FOR_GAMMA if distribution in ("gamma", "best") else MAX_DISTINCT_RECORDS
    if records.count.size <= limit:
        return
    distinct = len(np.unique(np.column_stack([records.entered_at, records.working_at, records.failed_by]), axis=0))
    if distinct > limit:
        raise LimitExceeded(
            f"There are {distinct:,} distinct records, and {distribution!r} takes at most {limit:,}. Round the ages, "
            "working_at down and failed_by up, so that more records are alike.",
            ("records",),
        )
