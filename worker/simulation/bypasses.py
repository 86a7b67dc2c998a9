"""The time that copies spend in tests, which is the same in every history."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.simulation.units import Unit
from worker.simulation.kernels.histories import run_bypasses
from worker.simulation.kernels.records import WINDOW, Edges, Model, Table
from worker.simulation.layout import Layout


@dataclass(frozen=True)
class Bypasses:
    """All of a scheme's, in windows; and the ineffective periods that they cause alone, with the window of each."""

    edges: Edges
    windows: Table
    periods: Floats
    period_windows: Table


def bypass_times(unit: Unit, model: Model) -> tuple[Floats, Floats]:
    """When each test with a duration starts and ends, up to the horizon."""
    starts, ends = [np.empty(0)], [np.empty(0)]
    for each in unit.bypasses:
        times = (np.arange(math.ceil(model.horizon / each.test.interval)) + each.phase) * each.test.interval
        starts.append(times[times < model.horizon - model.tolerance])
        ends.append(np.minimum(starts[-1] + each.test.duration, model.horizon))
    return np.concatenate(starts), np.concatenate(ends)


@lru_cache(maxsize=16)
def bypasses_of(layout: Layout) -> Bypasses:
    tolerance = layout.model.tolerance
    listed, listed_codes = [np.empty(0)], [np.empty(0, np.int64)]
    for placed in layout.units:
        if placed.unit.bypasses:
            for goes_up, instants in enumerate(bypass_times(placed.unit, layout.model)):
                listed.append(instants)
                listed_codes.append(np.full(len(instants), 2 * placed.node + goes_up))
    order = np.argsort(times := np.concatenate(listed), kind="stable")
    edges = Edges(times[order], np.concatenate(listed_codes)[order])

    none_in_test = np.cumsum(1 - 2 * (edges.codes & 1)) == 0
    ends = 1 + np.flatnonzero(none_in_test & (np.diff(edges.times, append=math.inf) > 3 * tolerance))
    windows = np.zeros(len(ends), WINDOW)
    windows["end_edge"], windows["first_edge"][1:] = ends, ends[:-1]
    windows["start"], windows["end"] = edges.times[windows["first_edge"]], edges.times[ends - 1]

    bounds = np.empty(len(times))
    periods = bounds[: run_bypasses(layout.nodes.copy(), edges, tolerance, bounds)].reshape(-1, 2)
    period_windows = np.searchsorted(windows["start"], periods[:, 0], side="right") - 1
    windows["downtime"] = np.bincount(period_windows, periods[:, 1] - periods[:, 0], len(windows))
    windows["periods"] = np.bincount(period_windows, minlength=len(windows))
    return Bypasses(edges, windows, periods, period_windows)
