"""The chance of being down over time: its points, and its peak."""

from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.model import Model
from app.engine.pfd.tree import downs
from app.engine.refusals import LimitExceeded

MAX_CURVE_POINTS = 100_000
_SMOOTH_POINTS = 400

_ZOOMS = 4
_ZOOM_GRID = np.linspace(-1, 1, 33)


@dataclass(frozen=True)
class PfdTrace:
    """An instant at which the chance jumps appears twice: just before, then just after."""

    times: Floats
    pfds: Floats


def trace(model: Model) -> PfdTrace:
    """Both ends of every stretch, and enough points between for a smooth plot."""
    counts = 2 + (model.widths * (_SMOOTH_POINTS / (model.window.span - model.window.start))).astype(np.int64)
    if counts.sum() > MAX_CURVE_POINTS:
        raise LimitExceeded(
            f"The curve would have {counts.sum():,} points, and the limit is {MAX_CURVE_POINTS:,}. "
            "Shorten the horizon, or leave the curve out.",
            ("curve",),
        )
    starts, lasts = model.starts.repeat(counts), counts.cumsum() - 1
    shares = 1 - (lasts.repeat(counts) - np.arange(len(starts))) / (counts - 1).repeat(counts)
    offsets = model.widths.repeat(counts) * shares
    times = starts + offsets
    times[lasts] = [*model.starts[1:], model.window.span]
    return PfdTrace(times, _down_at(model, starts, offsets[:, None])[:, 0])


class Peak:
    """The highest chance. It lies at the end of a stretch, unless something is repaired at random times."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._highest, self._start, self._offset = 0.0, 0.0, 0.0

    def observe(self, starts: Floats, offsets: Floats, down: Floats) -> None:
        row, column = divmod(int(down.argmax()), down.shape[1])
        if down[row, column] > self._highest:
            self._highest, self._start, self._offset = float(down[row, column]), starts[row], offsets[row, column]

    def value(self) -> float:
        model = self._model
        at_ends = float(_down_at(model, model.starts, model.widths[:, None] * [0.0, 1.0]).max())
        if at_ends < self._highest:
            start, width = np.array([self._start]), model.widths[model.starts.searchsorted(self._start)]
            reach = min(width / 4, self._offset)
            for _ in range(_ZOOMS):
                offsets = (self._offset + reach * _ZOOM_GRID).clip(0.0, width)[None]
                self.observe(start, offsets, _down_at(model, start, offsets))
                reach *= _ZOOM_GRID[1] - _ZOOM_GRID[0]
        return max(at_ends, self._highest)


def _down_at(model: Model, starts: Floats, offsets: Floats) -> Floats:
    step = 4 * model.batch(1)
    batches = (slice(first, first + step) for first in range(0, len(starts), step))
    return np.concatenate([downs(model.root, starts[rows], offsets[rows])[model.root] for rows in batches])
