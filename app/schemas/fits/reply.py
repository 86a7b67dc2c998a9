"""The reply to a fit."""

from typing import Self

from pydantic import Field

from app.engine.estimation.analysis import Analysis
from app.engine.estimation.curve import MAX_STEPS
from app.engine.estimation.point import Status
from app.engine.estimation.ranking import Candidate
from app.engine.estimation.records import Records
from app.engine.lives import distributions as lives
from app.schemas.common.confidence import ConfidenceBounds
from app.schemas.common.lives import DistributionName, Life, written_life
from app.schemas.common.models import Output, TimedReply, optional
from app.schemas.fits.request import FitRequest

_STATUS = "`ok`; `no_failures`; or `not_identifiable`, where no one life is the likeliest."
_LIFE = "The life of greatest likelihood, ready for a scheme; null unless the status is ok."
_LOG_LIKELIHOOD = "Its natural logarithm at that life. An exact time adds the density per time_unit."
_AICC = "Akaike's criterion, corrected for the number of devices: lower is better. Null with too few devices."


class LifeBounds(Output):
    """Likelihood-ratio bounds on each parameter that was fitted, and on the mean life."""

    mtbf: ConfidenceBounds | None = optional("Of an exponential, in time_unit.")
    rate: ConfidenceBounds | None = optional("Of an exponential, per time_unit.")
    shape: ConfidenceBounds | None = optional("Of a Weibull or gamma, unless it was fixed.")
    scale: ConfidenceBounds | None = optional("Of a Weibull or gamma, in time_unit.")
    median: ConfidenceBounds | None = optional("Of a lognormal, in time_unit.")
    sigma: ConfidenceBounds | None = optional("Of a lognormal.")
    mean_life: ConfidenceBounds = Field(description="Of any life, in time_unit.")


class RankedFit(Output):
    """One of the distributions that `best` tried."""

    distribution: DistributionName = Field(description="The distribution.")
    status: Status = Field(description=_STATUS)
    life: Life | None = Field(description=_LIFE)
    log_likelihood: float | None = Field(description=_LOG_LIKELIHOOD)
    aicc: float | None = Field(description=_AICC)
    weight: float | None = Field(
        description="Akaike weight: its share, from 0 to 1, of the support among those ranked."
    )

    @classmethod
    def of(cls, candidate: Candidate) -> Self:
        return cls.filled_from(
            candidate.fit, life=_written(candidate.fit.life), aicc=candidate.aicc, weight=candidate.weight
        )


class RatePosterior(Output):
    """The failure rate, from the prior and the records together. `rate` and `shape` can be the next fit's prior."""

    rate: float = Field(description="The posterior mean, per time_unit.")
    shape: float = Field(
        description="Of the gamma with the posterior's mean and variance. That is the posterior itself unless a "
        "failure is known only to an interval."
    )
    bounds: ConfidenceBounds = Field(description="The rate's equal-tailed credible interval, per time_unit.")
    rate_upper: float = Field(description="The rate is below this with the probability `confidence`; per time_unit.")


class ObservedStep(Output):
    """A rise in the share failed. The records do not say where between `after` and `by` it comes."""

    after: float = Field(description="The age at which the rise may begin, in time_unit.")
    by: float = Field(description="The age by which it is complete, in time_unit; equal to `after` for an exact time.")
    failure_probability: float = Field(description="The share failed from `by` until the next step.")


class FitCurve(Output):
    """The chance of failure against age, by the fit and by the records alone."""

    ages: list[float] = Field(description="Rising ages above 0, in time_unit, to a little past the oldest record.")
    failure_probability: list[float] | None = Field(description="The fitted chance of failure by each age.")
    low: list[float] | None = Field(description="Its lower likelihood-ratio bound at each age, to plotting accuracy.")
    high: list[float] | None = Field(description="Its upper likelihood-ratio bound at each age, to plotting accuracy.")
    cautious: list[float] | None = Field(description="The chance of failure by each age under `cautious_life`.")
    observed: list[ObservedStep] = Field(
        description="Turnbull's estimate, which assumes no distribution, and is Kaplan-Meier's for exact times. "
        f"Neighbouring steps are joined to leave at most {MAX_STEPS}."
    )
    observed_from: float = Field(
        description="The age at which the steps start, in time_unit. Late entry puts it above 0: the records then say "
        "nothing of earlier failures, and the steps start from the fitted chance at this age, or 0 with no fit."
    )
    observed_until: float = Field(description="The age at which the steps end, in time_unit.")


class Fit(TimedReply):
    """The life that the records point to, and how sure it is."""

    status: Status = Field(description=_STATUS)
    distribution: DistributionName = Field(description="The distribution asked for, or the one that `best` chose.")
    life: Life | None = Field(description=_LIFE)
    mean_life: float | None = Field(description="The mean of `life`, in time_unit.")
    confidence: float = Field(description="The confidence of every bound here.")
    bounds: LifeBounds | None = Field(description="Two-sided likelihood-ratio bounds; null unless the status is ok.")
    rate_upper: float | None = Field(
        description="For the exponential: χ²(confidence; 2 × failures + 2) / (2 × exposure), per time_unit. A "
        "one-sided bound that holds with few or no failures. Null with no exposure."
    )
    cautious_life: Life | None = Field(
        description="The life to plan with: the exponential at `rate_upper`, or the Weibull of fixed shape at the "
        "like lower bound on its scale. Null for other fits."
    )
    log_likelihood: float | None = Field(description=_LOG_LIKELIHOOD)
    aicc: float | None = Field(description=_AICC)
    devices: int = Field(description="How many lives the records say anything about.")
    failures: int = Field(description="How many of them ended in a failure.")
    exposure: float = Field(description="The total time known to be working under observation, in time_unit.")
    ranking: list[RankedFit] | None = Field(description="With `best`: every distribution, best first.")
    posterior: RatePosterior | None = Field(description="With a `prior`: the rate after the records.")
    curve: FitCurve | None = Field(description="With `curve`: what a plot needs.")

    @classmethod
    def of(cls, analysis: Analysis, records: Records, request: FitRequest) -> Self:
        fit = analysis.fit
        return cls.filled_from(
            analysis,
            method="maximum_likelihood",
            warnings=analysis.caveats,
            time_unit=request.time_unit,
            status=fit.status,
            distribution=fit.distribution,
            life=_written(fit.life),
            mean_life=fit.life.mean if fit.life else None,
            confidence=request.confidence,
            cautious_life=_written(analysis.cautious_life),
            log_likelihood=fit.log_likelihood,
            devices=records.devices,
            failures=records.failures,
            exposure=records.exposure,
            ranking=[RankedFit.of(each) for each in analysis.ranking] if analysis.ranking else None,
        )


def _written(life: lives.Life | None) -> Life | None:
    return written_life(life) if life else None
