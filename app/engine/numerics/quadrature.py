"""The Gauss rules, and the integral of a function of time that is smooth between known events."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from app.engine.numerics.arrays import Flags, Floats
from app.engine.numerics.budget import stop_if_abandoned
from app.engine.refusals import AccuracyNotReached, LimitExceeded


@cache
def gauss_rule(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on [0, 1], exact for polynomials of degree below twice the order."""
    nodes, weights = legendre.leggauss(order)
    return (nodes + 1) / 2, weights / 2


class Rule(NamedTuple):
    """Nodes on [0, 1], and two columns of weights: those of the integral, and those of the estimate of its error."""

    nodes: Floats
    weights: Floats

    @classmethod
    def kronrod(cls, *positive_nodes: float) -> "Rule":
        """From its nodes on (0, 1] of [−1, 1]. The error is its difference from the Gauss rule on every other node."""
        nodes = np.array([*(-x for x in reversed(positive_nodes)), 0.0, *positive_nodes])
        kronrod = np.linalg.solve(legendre.legvander(nodes, len(nodes) - 1).T, np.eye(len(nodes))[0])
        gauss = np.zeros(len(nodes))
        gauss[1::2] = gauss_rule(len(positive_nodes))[1]
        return cls((1 + nodes) / 2, np.column_stack([kronrod, kronrod - gauss]))


_FULL_RULE = Rule.kronrod(
    0.207784955007898468, 0.405845151377397167, 0.586087235467691130, 0.741531185599394440,
    0.864864423359769073, 0.949107912342758525, 0.991455371120812639,
)  # fmt: skip
_SHORT_RULE = Rule.kronrod(math.sqrt(1 / 3), math.sqrt(6 / 7))
NODE_COUNT = len(_FULL_RULE.nodes)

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
# The short rule is tried first on at least this many panels, if none is wider than this share of the time scale.
_MANY_PANELS = 100
_NARROW = 1 / 32

_MAX_HALVINGS = 45
_HALVINGS_FOR_EXTRAS = 8
# Halving may add this many panels for each first one, until the second allowance, which suits many, is the smaller.
_GROWTH_OF_FEW, _SPARE_FOR_FEW = 400, 4000
_GROWTH_OF_MANY, _SPARE_FOR_MANY = 12, 104_000

Integrand = Callable[[Floats, Floats], Floats]


@dataclass(frozen=True)
class Panels:
    """The stretches between events. Time within one is offset = width × uᵖ, for u from `lows` to `highs`.

    The power p smooths what would be singular just after an event. Panels `are_narrow` if they are many, and so
    short that the integrand is all but a straight line on each, as between weekly tests.
    """

    starts: Floats
    widths: Floats
    lows: Floats
    highs: Floats
    power: int
    are_narrow: bool = False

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
        widest = widths.max()
        if widest <= _TIME_SCALES_IN_PANEL * time_scale:
            are_narrow = len(starts) >= _MANY_PANELS and widest <= _NARROW * time_scale
            return cls(starts, widths, np.zeros(len(starts)), np.ones(len(starts)), power, are_narrow)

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

    def nodes(self, rule: Rule = _FULL_RULE) -> tuple[Floats, Floats]:
        """The offset of each node, and the time that a unit weight stands for there."""
        lengths = (self.highs - self.lows)[:, None]
        u = self.lows[:, None] + lengths * rule.nodes
        if self.power == 1:
            return self.widths[:, None] * u, self.widths[:, None] * lengths
        slopes = self.widths[:, None] * u ** (self.power - 1)
        return np.maximum(slopes * u, _SHORTEST_TIME), slopes * (self.power * lengths)


def integrate(integrand: Integrand, panels: Panels, batch: int, *, required: int, max_panels: float) -> Floats:
    """The whole integral of each function, as `integrate_panels` finds it."""
    parts = integrate_panels(integrand, panels, batch, max_panels=max_panels, required=required)
    return np.asarray(sum(values.sum(axis=1) for _, values in parts))


def integrate_panels(
    integrand: Integrand, panels: Panels, batch: int, *, max_panels: float, required: int | None = None
) -> Iterator[tuple[Floats, Floats]]:
    """Integrates the non-negative functions that `integrand(starts, offsets)` stacks, by adaptive Gauss–Kronrod.

    It yields the starts of some panels' stretches, and each function's integrals over those panels, which add up to
    the whole. A panel is halved until its error is within TOLERANCE of its own integral plus the mean of all so far
    (after Piessens and others, QUADPACK). Narrow panels get a rule of 5 nodes first, held to the same tolerance, and
    that of 15 only where it fails. The first `required` functions, or all, must converge; the rest are refined only so
    far. At most `batch` panels are evaluated at once, and `max_panels` in all.
    """
    total: Floats | float = 0.0
    count, added = len(panels), 0
    most_added = min(_GROWTH_OF_FEW * count + _SPARE_FOR_FEW, _GROWTH_OF_MANY * count + _SPARE_FOR_MANY)
    pending = [(panels[first : first + batch], 0) for first in reversed(range(0, count, batch))]
    is_short_rule_due = panels.are_narrow

    def converged(part: Panels, rule: Rule, checked: int | None) -> tuple[Flags, Floats]:
        """Which panels are within the tolerance by this rule, and their integrals."""
        nonlocal total
        stop_if_abandoned()
        offsets, stretches = part.nodes(rule)
        estimates = (integrand(part.starts, offsets) * stretches) @ rule.weights
        values, errors = estimates[..., 0], np.abs(estimates[..., 1])
        allowed = TOLERANCE * (values + ((total + values.sum(axis=1)) / count)[:, None])
        done = (errors[:checked] <= allowed[:checked] + _UNDERFLOW).all(axis=0)
        total = total + values @ done
        return done, values if done.all() else values[:, done]

    while pending:
        part, halvings = pending.pop()
        if is_short_rule_due and not halvings:
            done, values = converged(replace(part, power=1), _SHORT_RULE, None)
            yield part.starts[done], values
            is_short_rule_due = done.mean() >= len(_SHORT_RULE.nodes) / NODE_COUNT  # else it costs more than it saves
            if done.all():
                continue
            part = part[~done]
        done, values = converged(part, _FULL_RULE, None if halvings < _HALVINGS_FOR_EXTRAS else required)
        yield part.starts[done], values
        if done.all():
            continue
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
