"""The results of simulations, as the worker writes them."""

from pydantic import Field

from app.schemas.assessments import Assumption
from app.schemas.common.models import Output, ReplyWarning, TimedReply
from app.schemas.jobs import Job


class Estimate(Output):
    """A simulated mean."""

    estimate: float = Field(description="The best guess.")
    std_error: float = Field(
        description="Its standard error. Where no history differed from the rest, the width of the bound over 1.96."
    )
    low: float = Field(description="The lower end of its 95% interval.")
    high: float = Field(description="The upper end of its 95% interval; above 0 even if nothing was seen.")


class SimulatedPeriods(Output):
    """The stretches of time in which the scheme cannot protect."""

    rate: Estimate = Field(description="Periods begun per time_unit, those of tests included.")
    mean_duration: Estimate | None = Field(description="Downtime over periods begun, in time_unit; null if none was.")


class Histogram(Output):
    """Counts over the plain histories, in equal bins from 0. Both lists are empty if there was nothing to count."""

    edges: list[float] = Field(description="Bin i runs from edges[i] to edges[i + 1].")
    counts: list[int] = Field(description="The number in each bin.")


class Histograms(Output):
    """How the figures are spread."""

    ineffective_durations: Histogram = Field(
        description="Ineffective periods by their length in time_unit, cut off at the horizon. "
        "A bin includes its upper edge."
    )
    hidden_failures: Histogram = Field(description="Histories by their hidden failures. A bin includes its lower edge.")
    detected_failures: Histogram = Field(description="Histories by their detected failures, likewise.")


class ShareDefective(Output):
    """The share of histories in which the scheme is ineffective, over time."""

    edges: list[float] = Field(description="Equal steps from 0 to the horizon, in time_unit.")
    shares: list[float] = Field(description="The mean share from edges[i] to edges[i + 1].")


class _Means(Output):
    pfd_avg: Estimate = Field(description="The share of the horizon in which the scheme cannot protect.")
    pfh: Estimate | None = Field(
        default=None,
        description="How often a failure takes the scheme down, per hour that it works. A test's downtime is no "
        "failure. Null with a `pfd` block, if the scheme never worked, or in a job finished by an earlier release.",
    )
    ineffective_periods: SimulatedPeriods = Field(description="How often it becomes ineffective, and for how long.")
    multiple_failures: Estimate | None = Field(
        description="Demands in the horizon that meet an ineffective scheme; null without `demand`."
    )
    hidden_failures: Estimate = Field(description="Hidden failures in the horizon. A common one counts once.")
    detected_failures: Estimate = Field(description="Detected failures in the horizon. A common one counts once.")
    findings: Estimate = Field(description="Hidden failures that a test or a demand finds in the horizon.")
    devices_used: Estimate = Field(description="The copies fitted at the start, and one more for each whole renewal.")


class _Outcome(_Means):
    relative_error: float | None = Field(
        description="The distance from `pfd_avg` to its farther bound, as a share of it; null if it is 0."
    )
    histograms: Histograms = Field(description="Of ineffective durations, and of failures per history.")
    share_defective: ShareDefective | None = Field(description="Null if `curve` was false.")
    assumptions: list[Assumption] = Field(
        default=[], description="What the figures take for granted. Empty in a job finished by an earlier release."
    )


class _Run(TimedReply):
    horizon: float = Field(description="The length of each history, in time_unit.")
    seed: int = Field(description="Send it with the same request to get the same result.")
    trials: int = Field(description="Histories run; with `relative_error`, in each stratum of each copy.")
    plain_trials: int = Field(description="The plain histories among them, on which counts and histograms rest.")


class Simulation(_Outcome, _Run):
    """What a simulation found."""


class ComparedScheme(_Outcome):
    """What a comparison found of one scheme."""

    id: str | None = Field(description="The scheme's own `id`.")
    warnings: list[ReplyWarning] = Field(description="What to know before relying on this scheme's figures.")


class SchemeDifference(_Means):
    """Each mean of the second scheme less that of the first. An interval that excludes 0 shows a real difference."""

    first: int = Field(description="The place of one scheme in `schemes`, from 0.")
    second: int = Field(description="The place of a later one.")


class Comparison(_Run):
    """What a comparison found."""

    schemes: list[ComparedScheme] = Field(description="In the order of the request.")
    differences: list[SchemeDifference] = Field(description="For every pair of schemes.")


class SimulationJob(Job):
    """A simulation, as `/v1/jobs/{job_id}` gives it."""

    result: Simulation | None = Field(description="The answer, once the job has succeeded.")  # type: ignore[assignment]


class ComparisonJob(Job):
    """A comparison, as `/v1/jobs/{job_id}` gives it."""

    result: Comparison | None = Field(description="The answer, once the job has succeeded.")  # type: ignore[assignment]
