"""Repairs that follow findings, and the state that a cycle of the long run hands to the next."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.timetable import Timetable
from app.engine.refusals import LimitExceeded

# The steady state costs one pass over the cycle for each repair that can be under way at its start.
MAX_CARRIED_REPAIRS = 400
_MAX_STEADY_STEPS = 3_000_000

# Keeps the chain irreducible when a chance underflows, and is too small to show in any figure.
_LEAK = 1e-300


@dataclass(frozen=True)
class Repairs:
    """When each possible repair ends, in order: `carried` of them from earlier cycles, then one for each test."""

    ends: Floats
    carried: int

    @classmethod
    def after(cls, timetable: Timetable, repair_time: float) -> "Repairs":
        window, ends = timetable.window, timetable.times + repair_time
        if not window.long_run:
            return cls(ends, 0)
        cycles = math.ceil(repair_time / window.span)
        if cycles <= MAX_CARRIED_REPAIRS:
            earlier = (ends - window.span * np.arange(cycles, 0, -1)[:, None]).ravel()
            earlier = earlier[earlier > window.tolerance]
            if len(earlier) <= min(MAX_CARRIED_REPAIRS, _MAX_STEADY_STEPS / len(ends)):
                return cls(np.concatenate([earlier, ends]), len(earlier))
        raise LimitExceeded(
            "A repair lasts for hundreds of tests. Check the units of repair_time, or state a horizon.", ("horizon",)
        )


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
