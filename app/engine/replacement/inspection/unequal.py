"""The test times of least expected cost.

At the optimum x_{k+1} − x_k + c = (F(x_k) − F(x_{k−1})) / f(x_k) (Barlow and Proschan). Run forwards from a guess at
x₁, that recurrence multiplies each error by 1 / S(x_k), so all the times are solved together, by Newton's method on

    H(x_k) − H(x_{k−1}) = ln(1 + h(x_k) (x_{k+1} − x_k + c)),

where H is the cumulative hazard and h the hazard. The last gap is the best for a constant hazard, and the error of
that fades backwards as S(x_last) / S(x_k).
"""

from dataclasses import dataclass

import numpy as np
import scipy

from app.engine.lives.distributions import Life
from app.engine.numerics.arrays import Floats
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.engine.replacement.inspection.steady import UntilFound, ineffective_share, steady_step

MAX_TESTS_SOLVED = 50_000

# The solution runs this much cumulative hazard past the last time listed, unless the limit comes first.
_MARGIN = 30.0
_TOLERANCE = 2e-7
_MAX_ITERATIONS = 60
# A relative change of age that is small beside any feature of a life, yet leaves six digits of a slope.
_NUDGE = 1e-8
_GRID = np.geomspace(1e-12, 1e5, 1000)


@dataclass(frozen=True)
class _Guide:
    """The times and costs if each gap were the best for the hazard at that age, along a grid of cumulative hazard."""

    hazards: Floats
    steps: Floats
    gaps: Floats
    tests_by: Floats

    @classmethod
    def of(cls, life: Life, test_cost: float, hazards: Floats) -> "_Guide":
        with np.errstate(all="ignore"):
            rates = life.hazard(np.clip(life.age_at_hazard(hazards), 1e-200, 1e200))
            steps = steady_step(rates * test_cost)
            tests_by = scipy.integrate.cumulative_trapezoid(1 / steps, hazards, initial=0)
            return cls(hazards, steps, steps / rates, tests_by)

    def hazard_at(self, tests: float | Floats) -> Floats:
        return np.asarray(np.interp(tests, self.tests_by, self.hazards))

    def tests_at(self, hazard: float) -> float:
        return float(np.interp(hazard, self.hazards, self.tests_by))


def tests_until(life: Life, test_cost: float, survival: float) -> float:
    """Roughly how many tests fall before the chance of still working is down to `survival`."""
    return _Guide.of(life, test_cost, _GRID).tests_at(-np.log(survival))


def best_times(life: Life, test_cost: float, count: int) -> tuple[Floats, UntilFound]:
    """The first `count` times, and the outcome of the whole endless sequence."""
    guide = _Guide.of(life, test_cost, _GRID)
    if guide.tests_at(np.log(2)) > MAX_TESTS_SOLVED:
        raise _too_many()
    solved = max(guide.tests_at(float(guide.hazard_at(count)) + _MARGIN), count + 3)
    start = life.age_at_hazard(guide.hazard_at(np.arange(1.0, min(solved, MAX_TESTS_SOLVED) + 1)))
    times = _solve(life, test_cost, start)
    if times is None:
        raise _too_many() if solved > MAX_TESTS_SOLVED else _unsettled()

    survivals = life.sf(np.concatenate([[0.0], times[:-1]]))
    ineffective = float(np.sum(np.diff(times, prepend=0.0) * survivals) - life.integrated_sf(times[-1]))
    listed_hazard, last_hazard = life.cumulative_hazard(times[[count - 1, -1]])
    rest, last_step = _rest(life, test_cost, last_hazard)
    outcome = UntilFound(float(survivals.sum()) + rest.tests, ineffective + rest.time_ineffective)

    # The guide is wrong by about its step, where that is small, and only the far end rests on it.
    reliance = max(rest.cost(test_cost) / outcome.cost(test_cost), np.exp(listed_hazard - last_hazard))
    if not reliance * min(last_step, 1.0) < _TOLERANCE:
        raise _too_many() if solved > MAX_TESTS_SOLVED else _unsettled()
    return times[:count], outcome


def _solve(life: Life, test_cost: float, times: Floats) -> Floats | None:
    """Newton's method in ln x, held back so that no gap loses more than half of itself in one move."""
    for _ in range(_MAX_ITERATIONS):
        with np.errstate(all="ignore"):
            residuals, bands = _linearised(life, test_cost, times)
            if not (np.isfinite(residuals).all() and np.isfinite(bands).all()):
                return None
            try:
                move = scipy.linalg.solve_banded((1, 1), bands, -residuals)
            except np.linalg.LinAlgError:
                return None
            closing = np.max(-np.diff(move) / np.log(times[1:] / times[:-1]))
            size = np.max(np.abs(move)) * max(life.sharpness, 1.0)
            times = times * np.exp(move / max(1.0, 2 * closing, size))
        if size < _TOLERANCE:
            return times
    return None


def _linearised(life: Life, test_cost: float, times: Floats) -> tuple[Floats, Floats]:
    """The residual of each equation, and the three diagonals of its derivatives by ln x."""
    hazards, rates = life.cumulative_hazard(times), life.hazard(times)
    elasticities = np.log(life.hazard(times * (1 + _NUDGE)) / life.hazard(times * (1 - _NUDGE))) / (2 * _NUDGE)
    last_step = steady_step(rates[-1:] * test_cost)
    odds = np.concatenate([rates[:-1] * (np.diff(times) + test_cost), np.expm1(last_step)])
    slopes = rates * times

    bands = np.zeros((3, len(times)))
    bands[0, 1:] = -rates[:-1] * times[1:] / (1 + odds[:-1])
    bands[1] = slopes + (slopes - elasticities * odds) / (1 + odds)
    bands[1, -1] = slopes[-1] - elasticities[-1] * rates[-1] * test_cost / odds[-1]
    bands[2, :-1] = -slopes[:-1]
    return np.diff(hazards, prepend=0.0) - np.log1p(odds), bands


def _rest(life: Life, test_cost: float, last_hazard: float) -> tuple[UntilFound, float]:
    """What the failures after the last solved time add, by the guide, and the guide's step there."""
    guide = _Guide.of(life, test_cost, last_hazard + np.concatenate([[0.0], np.geomspace(1e-3, 300, 800)]))
    survivals, shares = np.exp(-guide.hazards), ineffective_share(guide.steps)
    with np.errstate(invalid="ignore"):
        waits = np.where(survivals > 0, survivals * guide.gaps * shares, 0.0)
    tests = scipy.integrate.simpson(survivals / guide.steps, x=guide.hazards) + survivals[0] * shares[0]
    return UntilFound(float(tests), float(scipy.integrate.simpson(waits, x=guide.hazards))), float(guide.steps[0])


def _too_many() -> LimitExceeded:
    return LimitExceeded(
        f"A test is so cheap beside the time ineffective that more than {MAX_TESTS_SOLVED:,} of them would matter. "
        "Check that per_time_ineffective is per time_unit, or monitor the device continuously.",
        ("costs",),
    )


def _unsettled() -> AccuracyNotReached:
    return AccuracyNotReached(
        "The test times did not settle, since this life spreads over too many orders of magnitude. "
        "Check its shape, or use /v1/intervals for equal spacing.",
        ("life",),
    )
