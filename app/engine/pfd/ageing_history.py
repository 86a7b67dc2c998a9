"""What an ageing mode brings to the start of a cycle in the long run."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.polynomial import chebyshev

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import stop_if_abandoned
from app.engine.numerics.quadrature import gauss_rule
from app.engine.pfd.cohorts import failure_series, merge_cohorts, old_age
from app.engine.pfd.repairs import Upkeep, stationary
from app.engine.refusals import AccuracyNotReached, HorizonRequired, LimitExceeded

# The chain is a dense system with one unknown for each test of the mode's own cycle. Past a few, repetition is quicker.
_FEW_TESTS = 300
_MAX_TESTS_IN_CHAIN = 1200
_MAX_EVALUATIONS = 5e7
_MAX_COHORTS = 1e6
_MAX_REPETITIONS = 30
_REPEATS = 1e-10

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

    In the long run the age is not known, and the mode works in cohorts instead, with these `ages`, oldest first.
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


# Follows one cycle from a history: gives the chance of a hidden failure at its end, and each test's finding.
Cycle = Callable[[History], tuple[float, list[float]]]


def steady_history(life: Distribution, upkeep: Upkeep, follow: Cycle) -> History:
    """The history of a mode that nothing renews but the repair of a finding.

    Every cycle has the same findings, so they give the cohorts of all earlier cycles, up to the factor that makes
    working, hidden and in repair add up to 1.
    """
    times, cycle, count = upkeep.timetable.times, upkeep.window.span, len(upkeep.timetable.times)
    lags, weights = _earlier_cycles(life, cycle)
    restarts = times + upkeep.repair_time
    restarts -= cycle * (np.ceil((restarts - upkeep.window.tolerance) / cycle) - 1)  # into (0, cycle]

    def history(hidden: float, findings: Floats) -> History:
        # The stand-ins for the last cycle's cohorts serve for those of every earlier cycle, which are older still.
        ages, masses = merge_cohorts(life, np.maximum(cycle - restarts, 0.0), findings)
        ages, masses = np.add.outer(ages, lags[1:] - cycle), np.outer(masses, weights[1:])
        ages, masses = merge_cohorts(life, ages.ravel(), masses.ravel())
        repairs = findings[np.arange(-upkeep.carried, 0) % count]
        total = float(masses @ life.sf(ages)) + hidden + repairs.sum()
        oldest_first = (-ages).argsort()
        return History(0.0, hidden / total, repairs / total, ages[oldest_first], masses[oldest_first] / total)

    young = int((lags - cycle < old_age(life, 2 * cycle)).sum())
    can_chain = count <= _MAX_TESTS_IN_CHAIN and count * (count * young + len(lags)) <= _MAX_EVALUATIONS
    if (count > _FEW_TESTS or not can_chain) and min(count, _FEW_TESTS) * len(lags) <= _MAX_COHORTS:
        settled = _by_repetition(history, follow, count)
        if settled:
            return settled
    if can_chain:
        return history(*_by_chain(life, upkeep, restarts, lags, weights))
    raise LimitExceeded(
        f"The long run of an ageing device with {count:,} tests in its cycle is too much work. State a horizon.",
        ("horizon",),
    )


def _by_repetition(history: Callable[[float, Floats], History], follow: Cycle, count: int) -> History | None:
    """Follow a cycle after endless cycles with the last findings, until they repeat; None if they are slow to.

    Each guess is the mixture of all the outcomes so far whose changes most nearly cancel (Anderson's acceleration).
    """
    shares = np.full(count + 1, 1 / (count + 1))
    outcomes, changes = np.empty((0, count + 1)), np.empty((0, count + 1))
    for _ in range(_MAX_REPETITIONS):
        stop_if_abandoned()
        hidden, findings = follow(history(float(shares[0]), shares[1:]))
        outcome = np.array([hidden, *findings]) / (hidden + sum(findings))
        change = outcome - shares
        if np.abs(change).sum() <= _REPEATS:
            return history(float(outcome[0]), outcome[1:])
        mixture = np.linalg.lstsq((change - changes).T, change)[0]
        shares = np.maximum(outcome - mixture @ (outcome - outcomes), 0.0)
        outcomes, changes = np.vstack([outcomes, outcome]), np.vstack([changes, change])
    return None


def _by_chain(
    life: Distribution, upkeep: Upkeep, restarts: Floats, lags: Floats, weights: Floats
) -> tuple[float, Floats]:
    """What is hidden at the cycle's end, and each test's finding, up to a factor.

    The tests at which the mode is found form a Markov chain: from a finding at test i it restarts, fails in gap g of
    some later cycle, and is found at test j. The chain's stationary chances are the findings.
    """
    cycle, tolerance = upkeep.window.span, upkeep.window.tolerance
    old = lags - cycle >= old_age(life, 2 * cycle)
    ages = np.concatenate([[0.0], upkeep.timetable.times]) - restarts[:, None]
    failed = chebyshev.chebval(ages / cycle, failure_series(life, lags[old] - cycle, weights[old], 2 * cycle)[0])
    for lag, weight in zip(lags[~old], weights[~old], strict=True):
        failed += weight * life.cdf(np.where(ages + lag > tolerance, ages + lag, 0.0))
    fails_in_gap = np.diff(failed, axis=1)
    if not np.abs(fails_in_gap.sum(axis=1) - 1).max() < _MASS_TOLERANCE:
        raise AccuracyNotReached("The long run of this life cannot be found accurately. State a horizon.", ("horizon",))

    found_at, hidden_after_last = _fates(upkeep.timetable.misses)
    findings = stationary(fails_in_gap @ found_at)
    return float(findings @ fails_in_gap @ hidden_after_last), findings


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
