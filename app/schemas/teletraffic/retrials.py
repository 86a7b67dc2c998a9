"""Demands that are tried again."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.engine.special.teletraffic.retrials import MOMENTS, Attempt, Retrials, benefit
from app.schemas.common.models import Input, Output, Reply, ReplyWarning, invalid, with_example
from app.schemas.common.quantities import Count, Label, NonNegative, Positive, PositiveCount, Probability

MAX_LEVELS = 1000
_COMPLETION = "The chance that an attempt is completed."
_RETRIAL = "The chance that a failed attempt is repeated."


class FailureCause(Input):
    """One reason for an attempt to fail."""

    id: Label | None = Field(default=None, description="The client's label.")
    probability: Probability = Field(description="The share of all attempts that fail for this reason.")
    retrial: Probability = Field(description=_RETRIAL)


class AttemptLevel(Input):
    """The first attempt of a demand, or the second, and so on."""

    completion: Probability = Field(description=_COMPLETION)
    retrial: Probability = Field(description=_RETRIAL)


class AttemptCounts(Input):
    """Totals from the field, over one period."""

    first_attempts: PositiveCount = Field(description="The number of demands.")
    attempts: PositiveCount = Field(description="All attempts, first and repeated.")
    completed: Count = Field(description="The attempts that were completed.")

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.attempts < self.first_attempts:
            raise invalid("Must be at least first_attempts, which it includes.", "attempts")
        if self.completed > self.first_attempts:
            raise invalid("Must be at most first_attempts: a demand is completed only once.", "completed")
        return self


class CompletionImprovement(Input):
    """A better completion, with the demands and the retrial as they are."""

    completion: Annotated[Probability, Field(gt=0)] = Field(description="The new chance that an attempt is completed.")
    demands: Positive | None = Field(
        default=None, description="The demands to total the benefit over. The default is counts.first_attempts, or 1."
    )
    completion_value: NonNegative = Field(default=0, description="The income from one completed demand.")
    failed_attempt_cost: NonNegative = Field(default=0, description="The cost of one failed attempt.")


class RetrialsRequest(Input):
    """How attempts fare. Give one of: completion with retrial, causes, levels, or counts."""

    model_config = with_example(
        {
            "counts": {"first_attempts": 10672, "attempts": 13738, "completed": 9363},
            "improvement": {"completion": 0.75, "completion_value": 2, "failed_attempt_cost": 0.1},
        }
    )

    completion: Probability | None = Field(default=None, description=_COMPLETION)
    retrial: Probability | None = Field(default=None, description=_RETRIAL)
    causes: list[FailureCause] | None = Field(
        default=None, min_length=1, max_length=MAX_LEVELS, description="Why attempts fail; the rest are completed."
    )
    levels: list[AttemptLevel] | None = Field(
        default=None, min_length=1, max_length=MAX_LEVELS, description="By attempt; the last holds for all later ones."
    )
    counts: AttemptCounts | None = Field(default=None, description="Field counts to find the parameters from.")
    improvement: CompletionImprovement | None = Field(default=None, description="Give this for its benefit.")

    @model_validator(mode="after")
    def _one_model(self) -> Self:
        self.exactly_one_of("completion", "causes", "levels", "counts")
        if (self.completion is None) != (self.retrial is None):
            raise invalid("Give retrial with completion, and only with it.", "retrial")
        if (total := math.fsum(cause.probability for cause in self.causes or [])) > 1 + 1e-12:
            raise invalid(f"The probabilities add up to {total:g}, but an attempt fails for one cause only.", "causes")
        return self

    def to_levels(self) -> list[Attempt]:
        if self.levels:
            return [Attempt.of(level.completion, level.retrial) for level in self.levels]
        if self.causes:
            return [Attempt.of_causes([(cause.probability, cause.retrial) for cause in self.causes])]
        if self.counts:
            return [Attempt.of_counts(self.counts.first_attempts, self.counts.attempts, self.counts.completed)]
        assert self.completion is not None
        assert self.retrial is not None
        return [Attempt.of(self.completion, self.retrial)]


class RepeatMoments(Output):
    """Moments of the number of repeated attempts in one demand."""

    mean: float = Field(description="The mean.")
    variance: float = Field(description="The variance.")
    skewness: float | None = Field(description="Third central moment / variance^1.5. Null if the variance is 0.")
    kurtosis: float | None = Field(description="Fourth central moment / variance², so 3 for a normal. Null likewise.")
    raw: list[float] = Field(description=f"The moments about 0, of order 1 to {MOMENTS}.")
    central: list[float] = Field(description=f"The moments about the mean, of order 1 to {MOMENTS}.")


class CauseShare(Output):
    """What one cause does to a demand."""

    id: str | None = Field(description="The client's label.")
    failed_attempts_per_demand: float = Field(description="The mean number of attempts that fail for this reason.")
    abandonment: float = Field(description="The share of demands given up for this reason.")


class CompletionBenefit(Output):
    """What the new completion changes, in total over `demands`. A worse completion gives negative figures."""

    demands: float = Field(description="The number of demands that the totals are for.")
    ultimate_success: float = Field(description="The share of demands then completed in the end.")
    extra_completions: float = Field(description="More demands completed.")
    fewer_failed_attempts: float = Field(description="Fewer attempts that fail.")
    added_income: float = Field(description="extra_completions × completion_value.")
    saved_cost: float = Field(description="fewer_failed_attempts × failed_attempt_cost.")
    total: float = Field(description="added_income + saved_cost.")

    @classmethod
    def of(cls, found: Retrials, improvement: CompletionImprovement, counts: AttemptCounts | None) -> Self:
        demands = improvement.demands or (counts.first_attempts if counts else 1)
        each = benefit(found, improvement.completion)
        income = demands * each.extra_completions * improvement.completion_value
        saved = demands * each.fewer_failed_attempts * improvement.failed_attempt_cost
        return cls(
            demands=demands,
            ultimate_success=each.ultimate_success,
            extra_completions=demands * each.extra_completions,
            fewer_failed_attempts=demands * each.fewer_failed_attempts,
            added_income=income,
            saved_cost=saved,
            total=income + saved,
        )


class RetrialsReply(Reply):
    """How demands fare. The first three figures are means over all attempts, and give the same totals."""

    completion: float = Field(description=_COMPLETION)
    retrial: float | None = Field(description=f"{_RETRIAL} Null if none fails.")
    loop_gain: float = Field(description="The chance that an attempt is followed by another.")
    ultimate_success: float = Field(description="The share of demands completed in the end.")
    abandonment: float = Field(description="The share of demands given up.")
    attempts_per_demand: float = Field(description="The mean number of attempts, the first included.")
    failed_attempts_per_demand: float = Field(description="The mean number that fail.")
    repeats: RepeatMoments = Field(description="The spread of the attempts after the first.")
    causes: list[CauseShare] | None = Field(description="One for each cause given, in order. Null without causes.")
    benefit: CompletionBenefit | None = Field(description="Null without an improvement.")

    @classmethod
    def of(cls, found: Retrials, request: RetrialsRequest) -> Self:
        attempts = found.attempts_per_demand
        causes = [
            CauseShare(
                id=cause.id,
                failed_attempts_per_demand=attempts * cause.probability,
                abandonment=min(attempts * cause.probability * (1 - cause.retrial), 1.0),
            )
            for cause in request.causes or []
        ]
        improvement = request.improvement
        return cls.filled_from(
            found,
            method="retrial_loop",
            warnings=[_GEOMETRIC] if request.counts else [],
            completion=found.attempt.completed,
            loop_gain=found.attempt.repeated,
            failed_attempts_per_demand=attempts * found.attempt.failed,
            causes=causes or None,
            benefit=CompletionBenefit.of(found, improvement, request.counts) if improvement else None,
        )


_GEOMETRIC = ReplyWarning(
    code="attempts_taken_alike",
    detail="Totals fix only the means. The higher moments take every attempt to fare alike; if not, give levels.",
)
