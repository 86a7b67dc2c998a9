"""The distributions of the numbers of hidden and of detected failures of a dual-mode device within a horizon."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from app.engine.lives.distributions import Exponential
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.numerics.poisson import poisson
from app.engine.renewal.convolution import Convolution, Volterra
from app.engine.renewal.grid import Grid, GridFunction
from app.engine.renewal.kernels import OfAge, kernels
from app.engine.renewal.polynomials import ORDER
from app.engine.renewal.process import Process
from app.engine.renewal.solver import excess_error, inaccurate, refine, sampled
from app.engine.renewal.work import PER_NODE
from app.engine.replacement.dual_mode import DualMode

# Where there is no closed form, a chance below this is given as 0.
SMALLEST_CHANCE = 1e-30

_MAX_IMBALANCE = 1e-7
_LONGEST_SERIES = 20_000


def hidden_counts(device: DualMode, horizon: float, max_count: int, budget: Budget) -> Floats:
    """The chance of 0, 1, … max_count hidden failures."""
    hidden, detected = device.hidden, device.detected
    if isinstance(hidden, Exponential) and isinstance(detected, Exponential) and device.replace_at_age >= horizon:
        return _two_state_counts(detected.rate * horizon, hidden.rate * horizon, max_count)
    passed = _Ending(lambda ages: detected.pdf(ages) * hidden.sf(ages), device.sound)
    counted = _Ending(lambda ages: detected.pdf(ages) * hidden.cdf(ages), device.defective)
    return _Counting(device, passed, counted, horizon, budget).chances(max_count)


def detected_counts(device: DualMode, horizon: float, max_count: int, budget: Budget) -> Floats:
    """The chance of 0, 1, … max_count detected failures. For a constant rate it is Poisson (Powell, eq. 4.1)."""
    detected = device.detected
    if isinstance(detected, Exponential):
        return poisson(np.arange(max_count + 1), detected.rate * horizon)
    alone = DualMode(detected, detected, device.replace_at_age)
    passed, counted = _Ending(np.zeros_like, detected.sf), _Ending(detected.pdf, np.zeros_like)
    return _Counting(alone, passed, counted, horizon, budget).chances(max_count)


def _two_state_counts(detected: float, hidden: float, max_count: int) -> Floats:
    """Powell's eq. 4.5 in a form with no k₁ − k₂ to divide by. The arguments are the rates times the horizon.

    With n hidden failures, the device has left its sound state n times, and its defective state n times or n − 1.
    """
    chances = [math.exp(-hidden)]
    for count in range(1, max_count + 1):
        weight = count * math.log(hidden) + (count - 1) * math.log(detected)
        defective = weight + _log_stages(hidden, count, detected, count)
        sound = weight + math.log(detected) + _log_stages(hidden, count + 1, detected, count)
        chances.append(min(math.exp(defective) + math.exp(sound), 1.0))
    return np.array(chances)


def _log_stages(a: float, m: int, b: float, n: int) -> float:
    """The logarithm of the inverse Laplace transform of (s + a)⁻ᵐ (s + b)⁻ⁿ at time 1.

    For a ≥ b that is e⁻ᵃ ₁F₁(n; m + n; a − b) / (m + n − 1)!, a series of positive terms. Where it would be long, the
    pole at −a no longer shows, and the residue at −b is a short sum.
    """
    if a < b:
        return _log_stages(b, n, a, m)
    if (gap := a - b) > _LONGEST_SERIES:
        orders = np.arange(n - 1)
        terms = np.cumprod(-(m + orders) * (n - 1 - orders) / ((orders + 1) * gap))
        return -b - m * math.log(gap) - math.lgamma(n) + math.log1p(terms.sum())
    j = np.arange(gap + 12 * math.sqrt(gap) + 40)
    logs = special.xlogy(j, gap) + special.gammaln(n + j) - special.gammaln(m + n + j) - special.gammaln(j + 1)
    return float(np.logaddexp.reduce(logs)) - a - math.lgamma(n)


@dataclass(frozen=True)
class _Ending:
    """Of the devices that do, or do not, add to the count: the density of failing at an age, and the chance of serving.

    Those still serving at the age of replacement are replaced.
    """

    failing: OfAge
    serving: OfAge


@dataclass(frozen=True)
class _Acting:
    """A function of age on a grid."""

    direct: Floats
    convolution: Convolution

    def __call__(self, renewals: "_Renewals") -> Floats:
        return renewals.atoms[:, None, None] * self.direct + self.convolution(renewals.density)


@dataclass(frozen=True)
class _Renewals:
    """The chance of a renewal at the start of each cycle, and the intensity of the others."""

    atoms: Floats
    density: Floats


class _Counting:
    """Uₙ = δ [n = 0] + a ∗ Uₙ + b ∗ Uₙ₋₁, and P(n) = α ∗ Uₙ + β ∗ Uₙ₋₁ at the horizon.

    Uₙ measures the renewals that come after n counted devices. a and b are the distributions of the service of passed
    and of counted devices, α and β their chances of still serving.
    """

    def __init__(self, device: DualMode, passed: _Ending, counted: _Ending, horizon: float, budget: Budget) -> None:
        self._device, self._horizon, self._budget = device, np.array([horizon]), budget
        self._passed, self._counted = passed, counted
        self._either = _Ending(device.detected.pdf, device.detected.sf)
        self._lives = [device.detected, device.hidden]

    def chances(self, max_count: int) -> Floats:
        horizon = float(self._horizon[0])
        with np.errstate(all="ignore"):
            process = Process(self._device.detected, 0.0, self._device.replace_at_age)
            grid = process.first_grid(horizon, horizon, [self._device.hidden], self._budget)
            self._budget.check(PER_NODE * ORDER * grid.cycles * len(grid) * (max_count + 1))
            last = grid.before(self._horizon).offsets
            if np.abs(np.append(grid.lows, grid.period) / last - 1).min() > 1e-6:
                grid = grid.cut_at(last)
            chances, more = refine(grid, partial(self._attempt, max_count), self._lives)
        if not abs(chances.sum() + more - 1) <= _MAX_IMBALANCE:
            raise inaccurate()
        return np.where(chances < SMALLEST_CHANCE, 0.0, np.minimum(chances, 1.0))

    def _attempt(self, max_count: int, grid: Grid) -> tuple[tuple[Floats, float], Floats]:
        """The chances, that of a higher count as a check, and each panel's excess error."""
        (passing, passed), (counting, counted), (either, serving) = (
            (self._acting(outcome.failing, grid), self._acting(outcome.serving, grid))
            for outcome in (self._passed, self._counted, self._either)
        )
        end = grid.before(self._horizon)
        in_horizon = np.arange(grid.cycles * len(grid)) <= end.cycles[0] * len(grid) + end.panels[0]
        first = _Renewals(np.eye(1, grid.cycles)[0], np.zeros((grid.cycles, len(grid), ORDER)))
        below_more, of_all = self._solver(passing, passed, grid), self._solver(either, serving, grid)
        entering, found, excess = first, np.zeros_like(first.density), np.zeros(len(grid))
        chances = np.zeros(max_count + 2)
        for count in range(max_count + 2):
            renewals = (below_more if count <= max_count else of_all)(entering)
            chances[count] = GridFunction(grid, found + (passed if count <= max_count else serving)(renewals)).at(end)[
                0
            ]
            curve = GridFunction(grid, renewals.density)
            # An error counts against all that is yet to come, which keeps a dwindling chance accurate to its end.
            to_come = (np.abs(curve.masses).ravel() * in_horizon)[::-1].cumsum()[::-1]
            stakes = np.where(in_horizon, np.clip(to_come, SMALLEST_CHANCE, 1.0) / 30, np.inf)
            excess = np.maximum(excess, excess_error(curve, stakes.reshape(curve.masses.shape)))
            if to_come[0] + renewals.atoms.sum() < 1e-3 * SMALLEST_CHANCE:
                break
            found, replaced = counted(renewals), counted.direct[-1, -1]
            density = counting(renewals)
            density[1:] += replaced * renewals.density[:-1]
            entering = _Renewals(np.append(0.0, replaced * renewals.atoms[:-1]), density)
        return (chances[:-1], float(chances[-1])), excess

    def _acting(self, function: OfAge, grid: Grid) -> _Acting:
        (kernel,) = kernels([function], self._lives, grid.period, 1e-10 * SMALLEST_CHANCE)
        return _Acting(sampled(kernel, grid)[0], Convolution(kernel, grid, self._budget))

    def _solver(self, failing: _Acting, serving: _Acting, grid: Grid) -> Callable[[_Renewals], _Renewals]:
        """From the renewals that enter a count, all those made before the count rises."""
        replaced = float(serving.direct[-1, -1])
        equation = Volterra(grid, self._budget, failing.convolution, carried=replaced)

        def solve(entering: _Renewals) -> _Renewals:
            atoms = entering.atoms.copy()
            for cycle in range(1, grid.cycles):
                atoms[cycle] += replaced * atoms[cycle - 1]
            equation.restart()
            equation.advance((entering.density + atoms[:, None, None] * failing.direct).reshape(-1, ORDER))
            return _Renewals(atoms, equation.solution[0])

        return solve
