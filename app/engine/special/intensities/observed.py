"""Failure and repair intensities counted from the histories of like components, all new at time 0.

As in Maiti's lecture 33, the intensities at t count the events in [t, t + step), so the state at t is the one just
before any event at t.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass

import numpy as np

from app.engine.numerics.arrays import Floats, Integers
from app.engine.special.intensities.solved import History

# Times that agree to this share are the same, so that 0.1 + 0.2 is 0.3.
_SAME_TIME = 1e-12


@dataclass(frozen=True)
class Component:
    """When each outage began and ended; one that has not ended does so at infinity."""

    outages: Sequence[tuple[float, float]]
    observed_until: float = math.inf


def observed_intensities(components: Sequence[Component], times: Floats, step: float) -> tuple[History, Integers]:
    """The history at `times`, and the number of components still observed at each.

    An intensity is taken over the components that are observed for its whole step. An expected number is Nelson's mean
    cumulative function: each event adds 1 / the number of components observed at that time.
    """
    untils = np.sort([component.observed_until for component in components])
    outages = [(*outage, component.observed_until) for component in components for outage in component.outages]
    failed, repaired, until = np.array(outages, dtype=float).reshape(-1, 3).T
    times, places = np.unique(times, return_inverse=True)
    starts, ends = times * (1 - _SAME_TIME), (times + step) * (1 - _SAME_TIME)

    def passed(instants: Floats, marks: Floats = starts) -> Integers:
        return np.searchsorted(np.sort(instants), marks)

    def counted(begins: Floats, marks: Floats, finishes: Floats) -> Integers:
        """How many begin before each mark, finish at its time or later, and are observed to the end of its step."""
        first = np.searchsorted(marks, begins, side="right")
        last = np.minimum(np.searchsorted(starts, finishes, side="right"), np.searchsorted(ends, until, side="right"))
        entered, left = (np.bincount(each, minlength=len(starts) + 1) for each in (first, np.maximum(first, last)))
        return (entered - left).cumsum()[:-1]

    def expected(events: Floats) -> Floats:
        events = np.sort(events[np.isfinite(events)])
        sums = np.append(0.0, (1 / (len(untils) - passed(untils, events))).cumsum())
        return np.where(observed > 0, sums[passed(events)], np.nan)

    observed, observed_on = len(untils) - passed(untils), len(untils) - passed(untils, ends)
    down, down_on = passed(failed) - passed(np.minimum(repaired, until)), counted(failed, starts, repaired)
    failures, repairs = counted(failed, ends, failed) / step, counted(repaired, ends, repaired) / step
    history = History(
        availability=_ratio(observed - down, observed),
        unavailability=_ratio(down, observed),
        failure_intensity=_ratio(failures, observed_on),
        repair_intensity=_ratio(repairs, observed_on),
        conditional_failure_intensity=_ratio(failures, observed_on - down_on),
        conditional_repair_intensity=_ratio(repairs, down_on),
        expected_failures=expected(failed),
        expected_repairs=expected(repaired),
    )
    return History(*(figure[places] for figure in astuple(history))), observed[places]


def _ratio(amounts: Floats | Integers, counts: Integers) -> Floats:
    return np.where(counts > 0, amounts / np.maximum(counts, 1), np.nan)
