"""Failure and repair intensities of a component that is new at time 0 (Maiti, Industrial Safety Engineering, 33).

w and v are the expected failures and repairs per unit time, A and Q the chances of working and of being failed.
The conditional intensities are λ = w / A and μ = v / Q.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Generic, TypeVar

import numpy as np

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Family, Life
from app.engine.numerics.arrays import Floats
from app.engine.renewal.figures import WantedFigure, read
from app.engine.renewal.process import Process
from app.engine.renewal.solver import Question, Solution
from app.engine.renewal.work import renewal_budget
from app.engine.scheme.device import SAME_INTERVAL

Figure = TypeVar("Figure", float, Floats)


@dataclass(frozen=True)
class State(Generic[Figure]):
    """A, Q, w, v, λ and μ. A figure that does not exist is NaN."""

    availability: Figure
    unavailability: Figure
    failure_intensity: Figure
    repair_intensity: Figure
    conditional_failure_intensity: Figure
    conditional_repair_intensity: Figure


@dataclass(frozen=True)
class History(State[Floats]):
    """The state at each time, and the integrals of w and v up to it."""

    expected_failures: Floats
    expected_repairs: Floats


@dataclass(frozen=True)
class Intensities:
    """`panels` is the size of the grid, or 0 for a closed form."""

    history: History
    long_run: State[float]
    relative_error: float = 0.0
    panels: int = 0
    caveats: list[Caveat] = field(default_factory=list)


def intensities(life: Life, repair_time: float | Life | None, times: Floats) -> Intensities:
    """The intensities at `times`. With no `repair_time` the component is never repaired."""
    with np.errstate(all="ignore"):
        if repair_time is None:
            return _never_repaired(life, times)
        return _repaired(Process(life, repair_time), times, _long_run(life, repair_time))


def _never_repaired(life: Life, times: Floats) -> Intensities:
    failed, none = life.cdf(times), np.zeros(len(times))
    history = History(life.sf(times), failed, life.pdf(times), none, life.hazard(times), none, failed, none)
    return Intensities(history, State(0.0, 1.0, 0.0, 0.0, math.nan, 0.0))


def _long_run(life: Life, repair_time: float | Life) -> State[float]:
    """w = v = 1 / (MTTF + MTTR), A = MTTF × w and Q = MTTR × w."""
    up, down = np.float64(life.mean), np.float64(repair_time.mean if isinstance(repair_time, Family) else repair_time)
    rate = float(1 / (up + down))
    repair_rate = float(1 / down) if down else math.nan
    return State(float(1 / (1 + down / up)), float(1 / (1 + up / down)), rate, rate, float(1 / up), repair_rate)


def _repaired(process: Process, times: Floats, long_run: State[float]) -> Intensities:
    life = process.life
    # A fixed repair ends what began that long ago.
    began = np.where(np.abs(times - process.delay) > SAME_INTERVAL * process.delay, times - process.delay, 0.0)
    now, then = life.cdf(times) > 0, life.cdf(np.maximum(began, 0.0)) > 0

    # Until a failure is possible, the figures are those of time 0.
    working, failures = np.ones(len(times)), life.pdf(times)
    repairs = np.where(began < 0, 0.0, life.pdf(np.maximum(began, 0.0)))
    if repair := process.random_repair:
        repairs[:] = 0.0 if life.onset + repair.onset > 1 else math.nan
    failed, failure_counts, repair_counts = np.zeros((3, len(times)))
    relative_error, panels, caveats = 0.0, 0, []

    def wanted_figures(solution: Solution) -> Sequence[WantedFigure]:
        return (
            *(WantedFigure(curve, times[now]) for curve in (solution.working, solution.in_repair, solution.failures)),
            WantedFigure(solution.failures, times[now], integrated=True),
            WantedFigure(solution.repairs, began[then]),
            WantedFigure(solution.repairs, began[then], integrated=True),
        )

    if now.any():
        question = Question(float(times.max()), np.append(times[now], began[then]))
        found = read(process, question, wanted_figures, renewal_budget())
        working[now], failed[now], failures[now], failure_counts[now], repairs[then], repair_counts[then] = found.values
        relative_error, panels, caveats = found.relative_error, len(found.solution.grid), found.caveats
    working, failed = np.minimum(working, 1.0), np.minimum(failed, 1.0)
    if process.repair_time == 0:
        working[:] = 1.0
    if_working = np.where(working > 0, failures / working, np.nan)
    if_failed = np.where(failed > 0, repairs / failed, np.nan)
    history = History(working, failed, failures, repairs, if_working, if_failed, failure_counts, repair_counts)
    return Intensities(history, long_run, relative_error, panels, caveats)
