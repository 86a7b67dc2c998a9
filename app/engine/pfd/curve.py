"""The chance of being down over time: its points, and its peak."""

from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.model import Model
from app.engine.pfd.tree import downs
from app.engine.refusals import LimitExceeded

MAX_CURVE_POINTS = 100_000
_SMOOTH_POINTS = 400

_END_SHARES = np.array([0.0, 1.0])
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
    """The highest chance. It lies at the end of a stretch, unless something is repaired at random times.

    It looks on while an integration evaluates the scheme, which spares the ends a pass of their own.
    """

    def __init__(self, model: Model) -> None:
        self._model = model
        self._highest, self._start, self._offset = 0.0, 0.0, 0.0

    def with_ends(self, starts: Floats, offsets: Floats) -> Floats:
        """These offsets, and then both ends of each row's stretch."""
        widths = self._model.widths[self._model.starts.searchsorted(starts)]
        return np.concatenate([offsets, widths[:, None] * _END_SHARES], axis=1)

    def observe(self, starts: Floats, offsets: Floats, down: Floats) -> None:
        """Of equal chances, the one in the last column counts, so that a level stretch needs no closer look."""
        row, from_last = divmod(int(down[:, ::-1].argmax()), down.shape[1])
        if (highest := float(down[row, -1 - from_last])) > self._highest:
            self._highest, self._start, self._offset = highest, starts[row], offsets[row, -1 - from_last]

    def value(self) -> float:
        model = self._model
        start, width = np.array([self._start]), model.widths[model.starts.searchsorted(self._start)]
        if 0 < self._offset < width:
            reach = min(width / 4, self._offset)
            for _ in range(_ZOOMS):
                offsets = (self._offset + reach * _ZOOM_GRID).clip(0.0, width)[None]
                self.observe(start, offsets, _down_at(model, start, offsets))
                reach *= _ZOOM_GRID[1] - _ZOOM_GRID[0]
        return self._highest


def _down_at(model: Model, starts: Floats, offsets: Floats) -> Floats:
    step = 4 * model.batch(1)
    batches = (slice(first, first + step) for first in range(0, len(starts), step))
    return np.concatenate([downs(model.root, starts[rows], offsets[rows])[model.root] for rows in batches])
