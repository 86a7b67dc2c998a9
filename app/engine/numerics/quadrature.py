"""Integrates functions of time that are smooth between known events."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Flags, Floats
from app.engine.numerics.budget import stop_if_abandoned
from app.engine.refusals import AccuracyNotReached, LimitExceeded

# The 15-point Kronrod rule on [−1, 1], and the 7-point Gauss rule within it.
_POSITIVE_NODES = [
    0.207784955007898468, 0.405845151377397167, 0.586087235467691130, 0.741531185599394440,
    0.864864423359769073, 0.949107912342758525, 0.991455371120812639,
]  # fmt: skip
_NODES = np.array([*(-x for x in reversed(_POSITIVE_NODES)), 0.0, *_POSITIVE_NODES])
NODE_COUNT = len(_NODES)
_KRONROD = np.linalg.solve(np.polynomial.legendre.legvander(_NODES, NODE_COUNT - 1).T, 2 * np.eye(NODE_COUNT)[0])
_GAUSS = np.zeros(NODE_COUNT)
_GAUSS[1::2] = np.polynomial.legendre.leggauss(NODE_COUNT // 2)[1]
# On [0, 1]: the nodes, and the weights that give the integral and the estimate of its error.
_UNIT_NODES = (1 + _NODES) / 2
_RULES = np.column_stack([_KRONROD, _KRONROD - _GAUSS]) / 2

# This bounds the error of the Gauss rule. The Kronrod rule, whose figure is kept, is far better still.
TOLERANCE = 5e-8
_UNDERFLOW = 1e-305  # an error below this is rounding alone
_SHORTEST_TIME = 1e-300

# Below this power, a failure's chance at the smallest time that a float can hold is no longer negligible.
MIN_ONSET = 0.05
# The rule needs no help with a power from the first of these up. A lower one is raised to at least the second.
_SMOOTH_ONSET = 4
_RAISED_ONSET = 3
# A panel's nodes see a change that takes this many times less than its width.
_TIME_SCALES_IN_PANEL = 4.0

_MAX_HALVINGS = 45
_HALVINGS_FOR_EXTRAS = 8
# Halving may add this many panels for each first one, until the second allowance, which suits many, is the smaller.
_GROWTH_OF_FEW, _SPARE_FOR_FEW = 400, 4000
_GROWTH_OF_MANY, _SPARE_FOR_MANY = 12, 104_000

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
        """One panel for each stretch, or several where its nodes could all miss a quick change after the event.

        The integrand grows as (time since the event)^`onset`, and can run its whole range within `time_scale`.
        """
        if onset < MIN_ONSET:
            raise AccuracyNotReached(
                f"A shape below {MIN_ONSET} cannot be integrated accurately. Simulate.", ("scheme",)
            )
        is_smooth = onset >= _SMOOTH_ONSET or onset == round(onset)
        power = 1 if is_smooth else math.ceil(_RAISED_ONSET / onset)
        if widths.max() <= _TIME_SCALES_IN_PANEL * time_scale:
            return cls(starts, widths, np.zeros(len(starts)), np.ones(len(starts)), power)

        # Each panel ends `ratio` times further from the event, in u, than the one before.
        ratio = _TIME_SCALES_IN_PANEL if power == 1 else 2.0
        log_time_scales = np.log(widths) - math.log(max(time_scale, _SHORTEST_TIME))
        counts = np.maximum(np.ceil(log_time_scales / (power * math.log(ratio))), 1).astype(np.int64)
        steps_to_end = counts.cumsum().repeat(counts) - 1 - np.arange(counts.sum())
        highs = ratio ** -steps_to_end.astype(float)
        lows = np.where(steps_to_end == counts.repeat(counts) - 1, 0.0, highs / ratio)
        return cls(starts.repeat(counts), widths.repeat(counts), lows, highs, power)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: slice | Flags) -> "Panels":
        return Panels(self.starts[rows], self.widths[rows], self.lows[rows], self.highs[rows], self.power)

    def halved(self) -> "Panels":
        middles = (self.lows + self.highs) / 2
        lows, highs = np.column_stack([self.lows, middles]), np.column_stack([middles, self.highs])
        return Panels(self.starts.repeat(2), self.widths.repeat(2), lows.ravel(), highs.ravel(), self.power)

    def nodes(self) -> tuple[Floats, Floats]:
        """The offset of each node, and the time that a unit weight stands for there."""
        lengths = (self.highs - self.lows)[:, None]
        u = self.lows[:, None] + lengths * _UNIT_NODES
        if self.power == 1:
            return self.widths[:, None] * u, self.widths[:, None] * lengths
        slopes = self.widths[:, None] * u ** (self.power - 1)
        return np.maximum(slopes * u, _SHORTEST_TIME), slopes * (self.power * lengths)


def integrate(
    integrand: Integrand, panels: Panels, batch: int, *, max_panels: float, required: int | None = None
) -> Iterator[tuple[Floats, Floats]]:
    """Integrates the non-negative functions that `integrand(starts, offsets)` stacks, by adaptive Gauss–Kronrod.

    It yields the starts of some panels' stretches, and each function's integrals over those panels, which add up to
    the whole. A panel is halved until its error is within TOLERANCE of its own integral plus the mean of all so far
    (the rule of Piessens and others, QUADPACK). The first `required` functions, or all, must converge; the rest are
    refined only so far. At most `batch` panels are evaluated at once, and `max_panels` in all.
    """
    total: Floats | float = 0.0
    count, added = len(panels), 0
    most_added = min(_GROWTH_OF_FEW * count + _SPARE_FOR_FEW, _GROWTH_OF_MANY * count + _SPARE_FOR_MANY)
    pending = [(panels[first : first + batch], 0) for first in reversed(range(0, count, batch))]
    while pending:
        stop_if_abandoned()
        part, halvings = pending.pop()
        offsets, stretches = part.nodes()
        estimates = (integrand(part.starts, offsets) * stretches) @ _RULES
        values, errors = estimates[..., 0], np.abs(estimates[..., 1])
        allowed = TOLERANCE * (values + ((total + values.sum(axis=1)) / count)[:, None])
        checked = None if halvings < _HALVINGS_FOR_EXTRAS else required
        done = (errors[:checked] <= allowed[:checked] + _UNDERFLOW).all(axis=0)
        total = total + values @ done
        if done.all():
            yield part.starts, values
            continue
        yield part.starts[done], values[:, done]
        finer = part[~done].halved()
        added += len(finer)
        if count + added > max_panels:
            raise LimitExceeded(
                "The unavailability changes sharply too many times. Shorten the horizon, or simulate.", ("scheme",)
            )
        if halvings == _MAX_HALVINGS or added > most_added:
            raise AccuracyNotReached(
                "The unavailability changes too sharply to integrate accurately. Check the units, or simulate.",
                ("scheme",),
            )
        pending += [(finer[first : first + batch], halvings + 1) for first in range(0, len(finer), batch)]
