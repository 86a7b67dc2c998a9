"""Integrates functions of time that are smooth between known events."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.refusals import AccuracyNotReached, LimitExceeded

# The 15-point Kronrod rule on [−1, 1], and the 7-point Gauss rule within it.
_POSITIVE_NODES = [
    0.207784955007898468, 0.405845151377397167, 0.586087235467691130, 0.741531185599394440,
    0.864864423359769073, 0.949107912342758525, 0.991455371120812639,
]  # fmt: skip
_NODES = np.array([*(-x for x in reversed(_POSITIVE_NODES)), 0.0, *_POSITIVE_NODES])
_KRONROD = np.linalg.solve(np.polynomial.legendre.legvander(_NODES, 14).T, 2 * np.eye(15)[0])
_GAUSS = np.zeros(15)
_GAUSS[1::2] = np.polynomial.legendre.leggauss(7)[1]
_RULES = np.column_stack([_KRONROD, _KRONROD - _GAUSS]) / 2
NODE_COUNT = len(_NODES)

# This bounds the error of the Gauss rule. The Kronrod rule, whose figure is kept, is far better still.
TOLERANCE = 5e-8

# Below this power, a failure's chance at the smallest time that a float can hold is no longer negligible.
MIN_ONSET = 0.05

_MAX_HALVINGS = 45
_HALVINGS_FOR_EXTRAS = 8
_MAX_GROWTH = 400

Integrand = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Panels:
    """The stretches between events. Time within one is offset = width × uᵖ, for u from `lows` to `highs`.

    The power p smooths what would be singular just after an event.
    """

    starts: Floats
    widths: Floats
    lows: Floats
    highs: Floats
    power: int

    @classmethod
    def between(cls, starts: Floats, widths: Floats, onset: float, time_scale: float) -> "Panels":
        """One panel for each stretch, or several where its nodes could all miss a quick change after the event."""
        if onset < MIN_ONSET:
            raise AccuracyNotReached(
                f"A shape below {MIN_ONSET} cannot be integrated accurately. Simulate.", ("scheme",)
            )
        power = 1 if onset >= 4 or onset == round(onset) else math.ceil(3 / onset)
        if widths.max() <= 4 * time_scale:
            return cls(starts, widths, np.zeros(len(starts)), np.ones(len(starts)), power)
        ratio = 4.0 if power == 1 else 2.0
        reach = (np.log(widths) - math.log(max(time_scale, 1e-300))) / (power * math.log(ratio))
        counts = np.maximum(np.ceil(reach), 1).astype(np.int64)
        steps_to_end = counts.cumsum().repeat(counts) - 1 - np.arange(counts.sum())
        highs = ratio ** -steps_to_end.astype(float)
        lows = np.where(steps_to_end == counts.repeat(counts) - 1, 0.0, highs / ratio)
        return cls(starts.repeat(counts), widths.repeat(counts), lows, highs, power)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | np.typing.NDArray[np.bool_]) -> "Panels":
        return Panels(self.starts[rows], self.widths[rows], self.lows[rows], self.highs[rows], self.power)

    def halved(self) -> "Panels":
        middles = (self.lows + self.highs) / 2
        lows, highs = np.column_stack([self.lows, middles]), np.column_stack([middles, self.highs])
        return Panels(self.starts.repeat(2), self.widths.repeat(2), lows.ravel(), highs.ravel(), self.power)

    def nodes(self) -> tuple[Floats, Floats]:
        """The offset of each node, and the time that a unit weight stands for there."""
        lengths = (self.highs - self.lows)[:, None]
        u = self.lows[:, None] + lengths * ((1 + _NODES) / 2)
        if self.power == 1:
            return self.widths[:, None] * u, self.widths[:, None] * lengths
        slopes = self.widths[:, None] * u ** (self.power - 1)
        return np.maximum(slopes * u, 1e-300), slopes * (self.power * lengths)


def integrate(integrand: Integrand, panels: Panels, batch: int, *, required: int, max_panels: float) -> Floats:
    """The integral of each of the non-negative functions that `integrand(starts, offsets)` stacks.

    The first `required` must converge to TOLERANCE; the rest are refined only so far. At most `batch` panels are
    evaluated at once, and `max_panels` in all.
    """
    total: Floats | float = 0.0
    evaluations_left = _MAX_GROWTH * 10 + min(_MAX_GROWTH * len(panels), 12 * len(panels) + 100_000)
    pending = [(panels[first : first + batch], 0) for first in reversed(range(0, len(panels), batch))]
    while pending:
        part, halvings = pending.pop()
        offsets, stretches = part.nodes()
        estimates = (integrand(part.starts, offsets) * stretches) @ _RULES
        values, errors = estimates[..., 0], np.abs(estimates[..., 1])
        allowed = TOLERANCE * (values + ((total + values.sum(axis=1)) / len(panels))[:, None])
        checked = None if halvings < _HALVINGS_FOR_EXTRAS else required
        done = (errors[:checked] <= allowed[:checked] + 1e-305).all(axis=0)
        total = total + values @ done
        if not done.all():
            finer = part[~done].halved()
            evaluations_left -= len(finer)
            if (max_panels := max_panels - len(finer)) < len(panels):
                raise LimitExceeded(
                    "The unavailability changes sharply too many times. Shorten the horizon, or simulate.",
                    ("scheme",),
                )
            if halvings == _MAX_HALVINGS or evaluations_left < 0:
                raise AccuracyNotReached(
                    "The unavailability changes too sharply to integrate accurately. Check the units, or simulate.",
                    ("scheme",),
                )
            pending += [(finer[first : first + batch], halvings + 1) for first in range(0, len(finer), batch)]
    return np.asarray(total)
