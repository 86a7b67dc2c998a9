"""Repairs that follow findings, and the state that a cycle of the long run hands to the next."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.timetable import Timetable
from app.engine.refusals import LimitExceeded

# The steady state costs one pass over the cycle for each repair that can be under way at its start.
MAX_CARRIED_REPAIRS = 400
_MAX_STEADY_STEPS = 3_000_000

# Keeps the chain irreducible when a chance underflows, and is too small to show in any figure.
_LEAK = 1e-300


class Upkeep:
    """A timetable, and the repairs that may follow its findings. Modes that are looked after alike share one.

    `ends` says when each possible repair ends, in order: `carried` of them from earlier cycles, then one for each test.
    """

    def __init__(self, timetable: Timetable, repair_time: float) -> None:
        self.timetable, self.window, self.repair_time = timetable, timetable.window, repair_time
        self.ends, self.carried = timetable.times + repair_time, 0
        if self.window.long_run and repair_time:
            earlier = self._earlier_ends()
            self.ends, self.carried = np.concatenate([earlier, self.ends]), len(earlier)

    def _earlier_ends(self) -> Floats:
        cycles = math.ceil(self.repair_time / self.window.span)
        if cycles <= MAX_CARRIED_REPAIRS:
            earlier = (self.ends - self.window.span * np.arange(cycles, 0, -1)[:, None]).ravel()
            earlier = earlier[earlier > self.window.tolerance]
            if len(earlier) <= min(MAX_CARRIED_REPAIRS, _MAX_STEADY_STEPS / len(self.ends)):
                return earlier
        raise LimitExceeded(
            "A repair lasts for hundreds of tests. Check the units of repair_time, or state a horizon.", ("horizon",)
        )

    @cached_property
    def is_perfect(self) -> bool:
        return self.repair_time == 0 and not self.timetable.misses.any()

    @cached_property
    def events(self) -> Floats:
        tests = self.timetable.times
        return np.sort(np.concatenate([tests, self.ends])) if self.repair_time else tests

    @cached_property
    def steps(self) -> "Steps":
        return Steps(self)

    @cached_property
    def births(self) -> "Births":
        return Births(self)


class Steps:
    """Time 0, the tests and the ends of repairs, as one row of `events`: what a mode with a constant rate follows.

    For each event after time 0, `gaps` has the time since the one before, and `misses` the test's chance of a miss,
    or None for the end of a repair.
    """

    def __init__(self, upkeep: Upkeep) -> None:
        timetable, window = upkeep.timetable, upkeep.window
        tests = len(timetable.times)
        times = np.concatenate([timetable.times, np.minimum(upkeep.ends[:tests], window.span)])
        order = times.argsort(kind="stable")  # stable, so that an instant repair follows its test
        if not window.long_run:
            order = order[times[order] < window.span]
        self.events = np.concatenate([[0.0], times[order]])
        self.gaps: list[float] = (self.events[1:] - self.events[:-1]).tolist()
        misses: list[float | None] = [*timetable.misses.tolist(), *[None] * tests]
        self.misses = [misses[step] for step in order.tolist()]


class Births:
    """The `times`, in order, at which an ageing mode may restart as new: the ends of repairs, and the renewals.

    The gaps between tests run from one of `edges` to the next. An epoch is the time between two renewals.
    """

    def __init__(self, upkeep: Upkeep) -> None:
        timetable, window, ends = upkeep.timetable, upkeep.window, upkeep.ends
        tests, renewals = timetable.times, timetable.times[timetable.renews]
        self.edges = np.concatenate([[0.0], tests] if window.long_run else [[0.0], tests, [window.span]])

        times = np.concatenate([ends, renewals])
        order = times.argsort(kind="stable")
        self.times = times[order]
        places: list[int] = order.argsort().tolist()
        self.of_repair, self.of_renewal = places[: len(ends)], places[len(ends) :]

        self.gap_epochs = np.concatenate([[0], timetable.renews.cumsum()])[: len(self.edges) - 1]
        self.first_of_epoch = self.times.searchsorted(np.concatenate([[-np.inf], renewals - window.tolerance]))
        self.oldest_repair: list[int] = ends.searchsorted(tests - window.tolerance).tolist()


def steady_state(cycle: Callable[[Floats], Floats], states: int) -> Floats:
    """The chances of each state that one cycle, a linear map, leaves unchanged."""
    return stationary(np.array([cycle(start) for start in np.eye(states)]))


def stationary(transitions: Floats) -> Floats:
    """π with πP = π, by the state reduction of Grassmann, Taksar and Heyman.

    It never subtracts, so a chance of 1e-20 keeps its digits.
    """
    reduced = np.maximum(transitions, 0.0)
    reduced[:, 0] += _LEAK
    exits = np.ones(len(reduced))
    for last in range(len(reduced) - 1, 0, -1):
        exits[last] = reduced[last, :last].sum()
        reduced[:last, :last] += np.outer(reduced[:last, last], reduced[last, :last] / exits[last])
    chances = np.zeros(len(reduced))
    chances[0] = 1.0
    for state in range(1, len(reduced)):
        chances[state] = chances[:state] @ reduced[:state, state] / exits[state]
        chances /= chances.sum()
    return chances
