"""What an ageing mode brings to the start of a cycle in the long run."""

import math
from dataclasses import dataclass, field

import numpy as np

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats
from app.engine.numerics.gauss import gauss_rule
from app.engine.pfd.cohorts import OldCohorts, is_old, merge_cohorts
from app.engine.pfd.repairs import stationary
from app.engine.pfd.timetable import Timetable
from app.engine.refusals import AccuracyNotReached, HorizonRequired, LimitExceeded

# The steady state is a dense system with one unknown for each test of the mode's own cycle.
MAX_TESTS_IN_AGEING_CYCLE = 1200
_MAX_EVALUATIONS = 5e7

# Earlier cycles are summed one by one this far back (times the life's sharpness), and by an integral beyond.
_CYCLES_SUMMED = 32
# Gregory's formula: Σ φₖ = ∫ φ + Σ gⱼ Δʲφ₀, with these gⱼ; then the same as weights on φ₀, φ₁, …
_GREGORY = (1 / 2, -1 / 12, 1 / 24, -19 / 720, 3 / 160, -863 / 60480, 275 / 24192, -33953 / 3628800)
_GREGORY_WEIGHTS = np.array(
    [sum(g * (-1) ** (j - k) * math.comb(j, k) for j, g in enumerate(_GREGORY) if j >= k) for k in range(len(_GREGORY))]
)
_GAUSS_NODES, _GAUSS_WEIGHTS = gauss_rule(10)
_LAST_HAZARD = 700.0  # survival underflows soon after
_OLDEST = 1e290
_NEGLIGIBLE = 1e-15
_MASS_TOLERANCE = 1e-8


@dataclass(frozen=True)
class History:
    """The state at time 0: the chances of working at a known age, of a hidden failure, and of each repair under way.

    In the long run the age is not known, and the mode works in cohorts instead, with these `ages` and `masses`.
    """

    working: float
    hidden: float
    repairs: Floats
    ages: Floats = field(default_factory=lambda: np.empty(0))
    masses: Floats = field(default_factory=lambda: np.empty(0))

    @classmethod
    def of_state(cls, state: Floats) -> "History":
        """From (working, hidden, each repair under way)."""
        return cls(float(state[0]), float(state[1]), state[2:])


def steady_history(life: Distribution, timetable: Timetable, repair_time: float, carried: int) -> History:
    """The history of a mode that nothing renews but the repair of a finding.

    The tests at which it is found form a Markov chain: from a finding at test i it restarts, fails in gap g of some
    later cycle, and is found at test j. The chain's stationary chances are the findings in a cycle, up to the factor
    that makes working, hidden and in repair add up to 1.
    """
    cycle, tolerance, count = timetable.window.span, timetable.window.tolerance, len(timetable.times)
    lags, weights = _earlier_cycles(life, cycle)
    young = ~is_old(life, lags - cycle, 2 * cycle)
    if count > MAX_TESTS_IN_AGEING_CYCLE or count * (count * young.sum() + len(lags)) > _MAX_EVALUATIONS:
        raise LimitExceeded(
            f"The long run of an ageing device with {count:,} tests in its cycle is too much work. State a horizon.",
            ("horizon",),
        )

    restarts = timetable.times + repair_time
    restarts -= cycle * (np.ceil((restarts - tolerance) / cycle) - 1)  # into (0, cycle]
    ages = np.concatenate([[0.0], timetable.times]) - restarts[:, None]
    failed = OldCohorts(life, lags[~young] - cycle, weights[~young], 2 * cycle).failures(ages + cycle)
    for lag, weight in zip(lags[young], weights[young], strict=True):
        failed += weight * life.cdf(np.where(ages + lag > tolerance, ages + lag, 0.0))
    fails_in_gap = np.diff(failed, axis=1)
    if not np.abs(fails_in_gap.sum(axis=1) - 1).max() < _MASS_TOLERANCE:
        raise AccuracyNotReached("The long run of this life cannot be found accurately. State a horizon.", ("horizon",))

    found_at, hidden_after_last = _fates(timetable.misses)
    findings = stationary(fails_in_gap @ found_at)
    cohort_ages = np.maximum(lags[lags > 0] - restarts[:, None], 0.0).ravel()
    cohort_ages, masses = merge_cohorts(life, cohort_ages, np.outer(findings, weights[lags > 0]).ravel())
    hidden = float(findings @ fails_in_gap @ hidden_after_last)
    repairs = findings[np.arange(-carried, 0) % count]
    total = float(masses @ life.sf(cohort_ages)) + hidden + repairs.sum()
    return History(0.0, hidden / total, repairs / total, cohort_ages, masses / total)


def _fates(misses: Floats) -> tuple[Floats, Floats]:
    """For a failure in gap g: the chance that test j finds it, and the times that it outlasts the cycle's last test."""
    count = len(misses)
    with np.errstate(divide="ignore"):
        found_in_a_cycle = -np.expm1(np.log(misses).sum())
    gaps = np.arange(count)
    tests = (gaps[:, None] + gaps) % count
    outlasts = misses[tests].cumprod(axis=1)
    reaches = np.hstack([np.ones((count, 1)), outlasts[:, :-1]])
    found_at = np.empty((count, count))
    found_at[gaps[:, None], tests] = reaches * (1 - misses[tests]) / found_in_a_cycle
    return found_at, outlasts[gaps, count - 1 - gaps] / found_in_a_cycle


def _earlier_cycles(life: Distribution, cycle: float) -> tuple[Floats, Floats]:
    """Lags L and weights ω with Σₖ φ(a + k·cycle) = Σ ω φ(a + L), for φ the density or survival and |a| ≤ cycle."""
    sharpness = max(1.0, life.sharpness)
    summed = math.ceil(_CYCLES_SUMMED * sharpness)
    oldest = min(float(life.age_at_hazard(_LAST_HAZARD)), _OLDEST) + 2 * cycle
    if oldest <= summed * cycle:
        lags: Floats = cycle * np.arange(math.ceil(oldest / cycle) + 1, dtype=np.float64)
        return lags, np.ones(len(lags))

    # The integral runs over the logarithm of the age, as far as any time is spent.
    step = 1 / sharpness
    log_edges = np.arange(math.log(summed * cycle), math.log(oldest) + step, step)
    with np.errstate(over="ignore"):
        spent = np.exp(log_edges - life.cumulative_hazard(np.exp(log_edges)))
    if spent[-1] > _NEGLIGIBLE * spent.max() and oldest >= _OLDEST:
        raise HorizonRequired(
            "This life's tail is so long that the long run is never reached. State a horizon.", ("horizon",)
        )
    log_edges = log_edges[: (spent >= _NEGLIGIBLE * spent.max()).nonzero()[0][-1] + 1]
    nodes = np.exp(log_edges[:, None] + step * _GAUSS_NODES)
    lags = np.concatenate([np.arange(summed + len(_GREGORY)) * cycle, nodes.ravel()])
    weights = np.concatenate([np.ones(summed), _GREGORY_WEIGHTS, (nodes * _GAUSS_WEIGHTS * step / cycle).ravel()])
    return lags, weights
