"""Plain histories: each is one life of the whole scheme, drawn just as it might happen."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial, reduce
from operator import add
from typing import Self

import numpy as np

from app.engine.numerics.arrays import Floats
from worker.simulation.buffers import SLAB_EDGES, with_room
from worker.simulation.bypasses import bypasses_of
from worker.simulation.kernels.histories import run_histories
from worker.simulation.kernels.records import (
    DETECTED_FAILURES,
    DOWNTIME,
    FIGURES,
    HIDDEN_FAILURES,
    PERIODS,
    RENEWALS,
    Edges,
    Table,
    Votes,
)
from worker.simulation.layout import Layout
from worker.simulation.tallies import Histogram, Moments, Numbers, Summed, time_in_bins

_SLAB_HISTORIES = 2**14
_FINEST_BIN = 2.0**-60


@dataclass(frozen=True)
class Shapes(Summed):
    """How one scheme's figures are spread. `defective` is summed over the histories."""

    durations: Histogram
    hidden_failures: Histogram
    detected_failures: Histogram
    defective: Numbers


@dataclass(frozen=True)
class PlainTally:
    """Figure f of scheme s is row s × FIGURES + f of the moments. Downtime is a share of the horizon."""

    moments: Moments
    shapes: tuple[Shapes, ...]

    def __add__(self, other: Self) -> "PlainTally":
        return PlainTally(self.moments + other.moments, tuple(map(add, self.shapes, other.shapes)))


def run_plain(layouts: Sequence[Layout], key: np.uint64, histories: int) -> PlainTally:
    """History i of every scheme draws the same numbers."""
    edges = max(layout.effort.history_edges + len(bypasses_of(layout).periods) / _SLAB_HISTORIES for layout in layouts)
    size = max(1, min(_SLAB_HISTORIES, int(SLAB_EDGES / (1 + edges))))
    runs = [_Run(layout, key) for layout in layouts]

    def slab(first: int) -> Moments:
        return Moments.of(np.concatenate([run.slab(first, min(size, histories - first)) for run in runs]))

    moments = reduce(add, map(slab, range(0, histories, size)))
    return PlainTally(moments, tuple(run.shapes(histories) for run in runs))


class _Run:
    """The histories of one scheme, a slab at a time."""

    def __init__(self, layout: Layout, key: np.uint64) -> None:
        self._layout, self._key, self._model = layout, key, layout.own_model()
        self._bypasses = bypasses_of(layout)
        self._windows = self._bypasses.windows.copy()
        self._disturbed = np.zeros(len(self._windows))
        self._room = layout.effort.history_edges
        self._fitted = len(layout.copies)
        self._fixed_downtime, self._fixed_periods = (self._windows[name].sum() for name in ("downtime", "periods"))
        intervals = self._model.schedules["interval"]
        self._finest = _FINEST_BIN * float(intervals.min(initial=self._model.horizon))
        self._shapes: list[Shapes] = []

    def slab(self, first: int, histories: int) -> Floats:
        """A row for each figure."""
        by_history = np.empty((histories, FIGURES))
        periods = with_room(self._room * histories, partial(self._play, first, by_history))
        figures = np.ascontiguousarray(by_history.T)
        figures[DOWNTIME] = np.clip((figures[DOWNTIME] + self._fixed_downtime) / self._model.horizon, 0, 1)
        figures[PERIODS] += self._fixed_periods
        figures[RENEWALS] += self._fitted
        self._add(periods, np.ones(len(periods)), figures)
        return figures

    def shapes(self, histories: int) -> Shapes:
        """Those of all slabs, with the periods of the windows that no failure met."""
        undisturbed = histories - self._disturbed[self._bypasses.period_windows]
        self._add(self._bypasses.periods[undisturbed > 0], undisturbed[undisturbed > 0], np.empty((FIGURES, 0)))
        return self._shapes[0]

    def _play(self, first: int, figures: Floats, room: int) -> Table:
        self._windows["disturbed"] = 0
        edges, bounds = Edges(np.empty((2, room)), np.empty((2, room), np.int64)), np.empty(room)
        runs, shared = np.empty(len(self._model.units) + 4, np.int64), np.empty(room)
        votes = Votes(self._layout.nodes.copy(), self._layout.chances, self._bypasses.edges, self._windows)
        end = run_histories(self._model, votes, self._key, first, edges, runs, shared, bounds, figures)
        self._disturbed += self._windows["disturbed"]
        return bounds[:end].reshape(-1, 2)

    def _add(self, periods: Floats, weights: Floats, figures: Floats) -> None:
        """A duration that ends on a bin's edge, as whole intervals do, goes in the bin below it."""
        starts, ends, horizon = periods[:, 0], periods[:, 1], self._model.horizon
        shapes = Shapes(
            Histogram.of(ends - starts - self._model.tolerance, self._finest, weights),
            Histogram.of(figures[HIDDEN_FAILURES], 1.0),
            Histogram.of(figures[DETECTED_FAILURES], 1.0),
            time_in_bins(starts / horizon, ends / horizon, weights),
        )
        self._shapes = [reduce(add, self._shapes, shapes)]
