"""The time that copies spend in tests, which is the same in every history."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.simulation.units import Bypass
from worker.simulation.kernels.histories import run_bypasses
from worker.simulation.kernels.records import CODES_PER_NODE, GOES_UP, IS_PLANNED, WINDOW, Edges, Model, Table
from worker.simulation.layout import Layout


@dataclass(frozen=True)
class Bypasses:
    """All of a scheme's, in windows; and the ineffective periods that they cause alone, with the window of each."""

    edges: Edges
    windows: Table
    periods: Floats
    period_windows: Table


def bypass_times(bypasses: Iterable[Bypass], model: Model) -> tuple[Floats, Floats]:
    """When each test with a duration starts and ends, from today up to the horizon. A past one may still be on."""
    starts, ends = [np.empty(0)], [np.empty(0)]
    for calendar, duration in bypasses:
        future = calendar.first + calendar.interval * np.arange(math.ceil(model.horizon / calendar.interval))
        times = np.append(calendar.past(-duration), future)
        times = times[(times + duration > model.tolerance) & (times < model.horizon - model.tolerance)]
        starts.append(np.maximum(times, 0.0))
        ends.append(np.minimum(times + duration, model.horizon))
    return np.concatenate(starts), np.concatenate(ends)


@lru_cache(maxsize=16)
def bypasses_of(layout: Layout) -> Bypasses:
    tolerance = layout.model.tolerance
    listed, listed_codes = [np.empty(0)], [np.empty(0, np.int64)]
    for copy in layout.copies:
        if copy.bypasses:
            for goes_up, instants in enumerate(bypass_times(copy.bypasses, layout.model)):
                listed.append(instants)
                listed_codes.append(np.full(len(instants), CODES_PER_NODE * copy.node + IS_PLANNED + goes_up))
    times = np.concatenate(listed)
    order = np.argsort(times, kind="stable")
    edges = Edges(times[order], np.concatenate(listed_codes)[order])

    none_in_test = np.cumsum(1 - 2 * (edges.codes & GOES_UP)) == 0
    ends = 1 + np.flatnonzero(none_in_test & (np.diff(edges.times, append=math.inf) > 3 * tolerance))
    windows = np.zeros(len(ends), WINDOW)
    windows["end_edge"], windows["first_edge"][1:] = ends, ends[:-1]
    windows["start"], windows["end"] = edges.times[windows["first_edge"]], edges.times[ends - 1]

    bounds = np.empty(len(times))
    periods = bounds[: run_bypasses(layout.nodes.copy(), edges, tolerance, bounds)].reshape(-1, 2)
    period_windows = np.searchsorted(windows["start"], periods[:, 0], side="right") - 1
    windows["downtime"] = np.bincount(period_windows, periods[:, 1] - periods[:, 0], len(windows))
    windows["periods"] = np.bincount(period_windows, periods[:, 0] > 0, len(windows))
    return Bypasses(edges, windows, periods, period_windows)
