"""How far periodic replacement falls short of constant protection."""

from dataclasses import dataclass

from app.engine.lives.distributions import Life
from app.engine.lives.logarithms import FailureAges


@dataclass(frozen=True)
class Deficiency:
    """The figures of one interval, which are also those of the long run."""

    pfd_avg: float
    availability: float
    failure_probability: float
    mean_ineffective_duration: float
    mean_failure_time: float


def deficiency(life: Life, interval: float) -> Deficiency:
    """Powell's measures of deficiency (eqs. 3.1, 3.2 and section 2).

    u = E[T − X | X ≤ T], R = u F(T) / T and A = E[X | X ≤ T], where X is the life, F its distribution, T the interval,
    u the mean ineffective duration, R the proportion of time ineffective and A the mean failure time.
    """
    ages = FailureAges.before(life, interval)
    failed, working = min(ages.mean(ages.failed_shares), 1.0), min(ages.mean(ages.working_shares), 1.0)
    failure_probability = float(life.cdf(interval))
    return Deficiency(
        pfd_avg=failure_probability * failed,
        availability=min(float(life.sf(interval)) + failure_probability * working, 1.0),
        failure_probability=failure_probability,
        mean_ineffective_duration=interval * failed,
        mean_failure_time=interval * working,
    )
