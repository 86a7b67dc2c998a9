"""Solves the renewal equations of a process, refining the grid until each curve holds its accuracy.

    w = f + f ∗ v,   v = g ∗ w

w and v are the intensities of failure and repair, f and g the densities of the life and the repair time, and ∗ is
convolution over time (Maiti, Industrial Safety Engineering, lecture 33). Any function k of the age of the component in
service then has the mean k + k ∗ v. So the chance of working is A = S + S ∗ v, and that of being in repair is
Q = (1 − G) ∗ w, where S is the life's survival and G the repair's distribution. Neither is found from the other, so
both keep their digits when tiny, and A + Q = 1 is a check on the whole solution.

Replacement at age T cuts f and k off at T, and adds S(T) × its own value at t − T to w and to each mean.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.refusals import AccuracyNotReached
from app.engine.renewal.convolution import Convolution, Volterra
from app.engine.renewal.grid import Grid, GridFunction, Spike
from app.engine.renewal.kernels import Kernel, OfAge, kernels, starts_smoothly
from app.engine.renewal.polynomials import ORDER, WEIGHTS
from app.engine.renewal.process import Process
from app.engine.renewal.work import PER_NODE

# A panel passes if its error is this share of its least value, or else this share of what is at stake.
TOLERANCE = 3e-8
_STAKE_TOLERANCE = 2e-9

# The most by which A + Q may miss 1, and by which a settled curve may still move.
_MAX_IMBALANCE = 1e-7
_SETTLED = 2e-8
_CYCLE_REPEATS = 1e-11

_MAX_ROUNDS = 16
NEGLIGIBLE = 1e-17

Result = TypeVar("Result")


@dataclass(frozen=True)
class Solution:
    """w, v, A, Q, and the mean of each function of age that was asked for.

    After a fixed repair time v is w delayed by it, and `repairs` is w itself.
    """

    failures: GridFunction
    repairs: GridFunction
    working: GridFunction
    in_repair: GridFunction
    means: tuple[GridFunction, ...]

    @property
    def grid(self) -> Grid:
        return self.failures.grid

    @property
    def curves(self) -> tuple[GridFunction, ...]:
        """Those that differ from each other and from 0."""
        repairs = () if self.repairs is self.failures else (self.repairs,)
        in_repair = (self.in_repair,) if self.in_repair.values.any() else ()
        return self.failures, *repairs, self.working, *in_repair, *self.means

    @cached_property
    def misses(self) -> Floats:
        """By how much the mean of A + Q misses 1 in each cycle and panel, discounting panels too narrow to matter."""
        misses = np.abs((self.working.values + self.in_repair.values) @ WEIGHTS - 1)
        return np.asarray(misses * np.minimum(1e3 * self.grid.widths / self.grid.period, 1.0))

    @property
    def imbalance(self) -> float:
        return float(self.misses.max())


@dataclass(frozen=True)
class Question:
    """What is wanted of a process up to `span`: integrals over all of it, and values at `times` above 0.

    `of_age` are functions of the age in service whose means are wanted; they may involve the lives `others`.
    The share `negligible` of each kernel is dropped, which bounds how tiny a figure can be trusted.
    """

    span: float
    times: Floats | None = None
    of_age: Sequence[OfAge] = ()
    others: Sequence[Distribution] = ()
    negligible: float = NEGLIGIBLE


def solve(process: Process, question: Question, budget: Budget) -> Solution:
    """The solution up to the question's span, or up to where it has settled if that is sooner."""
    span = question.span
    if not process.repeats_within(span):
        span = min(span, process.settling_time)
    earliest = span if question.times is None else float(question.times.min(initial=span))
    lives = [process.life, *question.others, *filter(None, [process.random_repair])]
    with np.errstate(all="ignore"):
        while True:
            grid = process.first_grid(span, earliest, question.others, budget)
            solution = refine(grid, partial(_Equations(process, question, grid, budget).judged, question), lives)
            if span == question.span or all(map(_has_settled, solution.curves)):
                return solution
            span = min(8 * span, question.span)


def refine(grid: Grid, attempt: Callable[[Grid], tuple[Result, Floats]], lives: Sequence[Distribution]) -> Result:
    """Repeat `attempt`, which gives a result and each panel's error over what is allowed, until all panels pass."""
    onsets = [min(life.onset, 1.0) for life in lives if not starts_smoothly(life)]
    for _ in range(_MAX_ROUNDS):
        try:
            result, excess = attempt(grid)
        except np.linalg.LinAlgError:
            break
        if np.isnan(excess).any():
            break
        if excess.max() <= 1:
            return result
        grid = grid.refined(excess, 2 * min(onsets) if onsets else None)
    raise inaccurate()


def inaccurate() -> AccuracyNotReached:
    return AccuracyNotReached(
        "The renewal equation cannot be solved accurately for lives so extreme, or so far from the time asked for. "
        "Check the units, or simulate."
    )


def excess_error(curve: GridFunction, stakes: Floats | float) -> Floats:
    """Each panel's error over what is allowed, where the integral of the error counts against `stakes`."""
    allowed = TOLERANCE * np.abs(curve.values).min(axis=-1) + _STAKE_TOLERANCE * stakes / curve.grid.widths
    return np.asarray((curve.errors / np.maximum(allowed, 1e-300)).max(axis=0))


def sampled(kernel: Kernel, grid: Grid, panels: slice = slice(None)) -> tuple[Floats, bool]:
    """A kernel at the nodes of `panels`, from age 0 at the first. If it is infinite there, that panel has its mean."""
    origins = grid.origins[panels, None]
    values = kernel.function(origins - origins[0] + grid.nodes[panels])
    if spiked := not math.isfinite(values[0, 0]):
        width = grid.widths[panels][:1]
        values[0] = kernel.mass(width) / width
    return values, spiked


def _has_settled(curve: GridFunction) -> bool:
    grid = curve.grid
    late = curve.values[0][grid.origins[:, None] + grid.nodes >= 0.6 * grid.period]
    return bool(np.ptp(late) <= _SETTLED * late.max())


def _repeats(masses: Floats, memory: float) -> bool:
    """Whether the failures in each panel of three cycles have settled, for a process that remembers `memory` cycles.

    A true trend bends within that memory. A steady one is the leak of the quadrature, which A + Q = 1 judges.
    """
    totals = masses.sum(axis=1)
    if not totals.all():
        return not totals.any()
    if np.abs(masses[2] / totals[2] - masses[1] / totals[1]).sum() > _CYCLE_REPEATS:
        return False
    earlier, drift = np.diff(totals) / totals[1:]
    return bool(abs(drift) * memory <= _SETTLED / 10 or abs(drift - earlier) * memory <= 1e-3 * abs(drift))


class _Equations:
    """The kernels of one process, to be solved on one grid after another."""

    def __init__(self, process: Process, question: Question, grid: Grid, budget: Budget) -> None:
        self._process, self._budget = process, budget
        life, repair, extent = process.life, process.random_repair, grid.period * grid.cycles
        negligible = question.negligible
        self._density, self._survival = kernels([life.pdf, life.sf], [life], grid.period, negligible)
        self._of_age = kernels(question.of_age, [life, *question.others], grid.period, negligible)
        self._repair_density = self._repair_survival = None
        if repair:
            self._repair_density, self._repair_survival = kernels([repair.pdf, repair.sf], [repair], extent, negligible)
        elif process.delay:
            (self._repair_survival,) = kernels([np.ones_like], [], min(process.delay, extent), negligible)
        self._carried = float(life.sf(grid.period)) if grid.cycles > 1 and not process.overhauls else 0.0

    def judged(self, question: Question, grid: Grid) -> tuple[Solution, Floats]:
        solution = self._overhauled(grid) if self._process.overhauls else self._renewed(grid)
        places = None if question.times is None else grid.before(question.times)
        excess = np.zeros(len(grid))
        for curve in solution.curves:
            # An error in w of a whole failure would be felt in full ever after, so no more than that is at stake.
            masses = curve.masses.sum(axis=1)
            stake = float(masses.mean())
            if curve is solution.failures or curve is solution.repairs:
                stake = min(stake, 1.0)
            if places is not None:
                least = float((curve.at(places) * grid.widths[places.panels]).min(initial=stake))
                stake = max(least, 1e8 * question.negligible * stake)
            excess = np.maximum(excess, excess_error(curve, stake))
        if excess.max() <= 1 and solution.imbalance > _MAX_IMBALANCE:
            # Chance has leaked away, though each panel looks smooth. Split those where the most of it did.
            leaks = np.abs(np.diff(solution.misses.ravel(), prepend=0.0)).reshape(solution.misses.shape).sum(axis=0)
            excess = 10 * leaks / leaks.max()
        return solution, excess

    def _volterra(self, grid: Grid, since: Floats | None = None) -> Volterra:
        through = Convolution(self._repair_density, grid, self._budget) if self._repair_density else None
        return Volterra(grid, self._budget, self._after_repair(self._density, grid, since), through, self._carried)

    def _after_repair(self, kernel: Kernel, grid: Grid, since: Floats | None = None) -> Convolution:
        return Convolution(kernel, grid, self._budget, self._process.delay, since)

    def _in_repair(self, grid: Grid, failures: Floats) -> GridFunction:
        if self._repair_survival is None:
            return GridFunction(grid, np.zeros_like(failures))
        return GridFunction(grid, Convolution(self._repair_survival, grid, self._budget)(failures))

    def _renewed(self, grid: Grid) -> Solution:
        self._budget.check(PER_NODE * ORDER * grid.cycles * len(grid))
        equation = self._volterra(grid)
        first, spiked = sampled(self._density, grid)
        equation.advance(first)
        equation.advance(np.zeros(((grid.cycles - 1) * len(grid), ORDER)))
        failures, repairs = equation.solution

        def mean(kernel: Kernel) -> GridFunction:
            values = self._after_repair(kernel, grid)(repairs)
            direct, spiked = sampled(kernel, grid)
            values[0] += direct
            for cycle in range(1, grid.cycles):
                values[cycle] += self._carried * values[cycle - 1]
            return GridFunction(grid, values, spike(kernel, direct) if spiked else None)

        def spike(kernel: Kernel, direct: Floats) -> Spike:
            weights = np.outer(self._carried ** np.arange(grid.cycles), np.arange(len(grid)) == 0)
            return Spike(kernel.function, direct[:, 0], weights)

        failing = GridFunction(grid, failures, spike(self._density, first) if spiked else None)
        return Solution(
            failing,
            GridFunction(grid, repairs) if self._repair_density else failing,
            mean(self._survival),
            self._in_repair(grid, failures),
            tuple(map(mean, self._of_age)),
        )

    def _overhauled(self, grid: Grid) -> Solution:
        """At each overhaul the whole chance of working starts at age 0, and only later repairs add to it."""
        overhauls = self._process.overhauls
        assert overhauls is not None
        bounds = [*grid.first_panel(np.array(overhauls.instants)).tolist(), len(grid)]
        birth = int(grid.first_panel(np.array([overhauls.birth]))[0])
        since = grid.origins[bounds[:-1]].repeat(np.diff(bounds))
        equation, survivors = self._volterra(grid, since), self._after_repair(self._survival, grid, since)
        stretches = [slice(*ends) for ends in pairwise(bounds)]
        first_stretches = [slice(max(each.start, birth), each.stop) for each in stretches if each.stop > birth]
        fresh = {
            panels.start: (*sampled(self._density, grid, panels), sampled(self._survival, grid, panels)[0])
            for panels in stretches + first_stretches
        }
        memory = 1 + equation.memory / (len(grid) * ORDER) + self._process.delay / grid.period
        self._budget.check(min(memory, grid.cycles) * equation.work_per_cycle)
        equation.advance(np.zeros((birth, ORDER)))
        unfailed, spikes, means, working = [], [], np.zeros(len(grid)), 1.0
        for cycle in range(grid.cycles):
            unfailed.append(np.zeros((len(grid), ORDER)))
            spikes.append(np.zeros(len(grid)))
            for panels in stretches if cycle else first_stretches:
                density, spiked, survival = fresh[panels.start]
                equation.advance(working * density)
                unfailed[-1][panels] = working * survival
                spikes[-1][panels.start], means[panels.start] = working * spiked, density[0, 0]
                working = working * survival[-1, -1] + equation.latest(survivors)
            if cycle > memory and _repeats(np.abs(equation.solution[0][-3:]) @ WEIGHTS * grid.widths, memory):
                break
        failures, repairs = equation.solution
        up = survivors(repairs) + np.array(unfailed)
        up[0, :birth] = 1.0
        spike = Spike(self._density.function, means, np.array(spikes))
        return Solution(
            GridFunction(grid, failures, spike),
            GridFunction(grid, repairs),
            GridFunction(grid, up),
            self._in_repair(grid, failures),
            (),
        )
