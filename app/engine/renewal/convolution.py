"""Convolution with a known kernel as a matrix on a grid, and the Volterra equations that are made of it."""

from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats, Integers, ranges
from app.engine.numerics.budget import Budget
from app.engine.renewal.grid import ROUNDING, Grid
from app.engine.renewal.kernels import Kernel
from app.engine.renewal.polynomials import GAUSS_NODES, GAUSS_WEIGHTS, ORDER, PRODUCT_RULE, rule_weights
from app.engine.renewal.work import PER_ADVANCE, PER_PRODUCT, PER_RULE, PER_STEP

# Ages below this share of a panel act on it as one point mass, with an error of the share squared.
_POINT_SHARE = 2e-5

# Each pair of panels in reach of each other holds 2 kB of weights.
MAX_PAIRS = 60_000

_PIECES_AT_ONCE = 400
_VALUES_AT_ONCE = 200_000


class Convolution:
    """y(t) = ∫ k(t − delay − s) x(s) ds at the nodes of a grid, exactly for an x that is a polynomial on each panel.

    With `since`, which has an origin for each panel, only s + delay ≥ since counts.
    """

    def __init__(
        self, kernel: Kernel, grid: Grid, budget: Budget, delay: float = 0.0, since: Floats | None = None
    ) -> None:
        own = np.arange(len(grid))
        starts = grid.origins + grid.lows - delay
        first = _panel_at(grid, starts - kernel.reach, -1)
        if since is not None:
            first = np.maximum(first, grid.first_panel(np.maximum(since - delay, -grid.period * grid.cycles)))
        first = np.maximum(first, (1 - grid.cycles) * len(grid))
        counts = np.maximum(np.minimum(_panel_at(grid, starts + grid.widths, 1), own) + 1 - first, 0)
        pairs = float(counts.sum())
        budget.spend(PER_RULE * ORDER * kernel.cost * pairs if pairs <= MAX_PAIRS else np.inf)

        targets, sources = own.repeat(counts), ranges(first, counts)
        blocks = np.ascontiguousarray(_blocks(kernel, grid, delay, targets, sources, budget).transpose(0, 2, 1))
        self.diagonal = np.zeros((len(grid), ORDER, ORDER))
        self.diagonal[targets[targets == sources]] = blocks[targets == sources]
        # For each panel: where its sources begin and end in the flat values of a cycle, and their weights.
        flat, ends = blocks.reshape(-1, ORDER), ORDER * counts.cumsum()
        self.rows = [
            (start, start + size, flat[end - size : end])
            for start, size, end in zip((ORDER * first).tolist(), (ORDER * counts).tolist(), ends.tolist(), strict=True)
        ]
        self.memory = max(-ORDER * int(first.min()), 0)
        self.work_per_cycle, self._budget = PER_PRODUCT * len(targets), budget

    def __call__(self, values: Floats) -> Floats:
        self._budget.spend(self.work_per_cycle * len(values))
        padded = np.concatenate([np.zeros(self.memory), values.ravel()])
        cycle_starts = self.memory + values[0].size * np.arange(len(values))[:, None]
        result = np.empty_like(values)
        for panel, (start, end, weights) in enumerate(self.rows):
            step = _VALUES_AT_ONCE // (end - start + 1) + 1
            for first in range(0, len(values), step):
                some = slice(first, first + step)
                result[some, panel] = padded[cycle_starts[some] + np.arange(start, end)] @ weights
        return result


class Volterra:
    """Solves x = b + K x + c x(t − period), panel after panel. With `through`, a convolution G, K acts on y = G x."""

    def __init__(
        self, grid: Grid, budget: Budget, kernel: Convolution, through: Convolution | None = None, carried: float = 0.0
    ) -> None:
        self._kernel, self._through, self._carried, self._budget = kernel, through, carried, budget
        self._size = len(grid) * ORDER
        self.memory = max(kernel.memory, through.memory if through else 0, self._size)
        self.work_per_cycle = sum(PER_STEP * len(grid) + each.work_per_cycle for each in (kernel, through) if each)
        loop = through.diagonal @ kernel.diagonal if through else kernel.diagonal
        self._inverses = np.linalg.inv(np.eye(ORDER) - loop)
        budget.check(self.work_per_cycle * self.memory / self._size)
        self.restart()

    def restart(self) -> None:
        self._x = np.zeros(self.memory + self._size)
        self._y = self._x.copy() if self._through else self._x
        self._at = self.memory

    def advance(self, sources: Floats) -> None:
        """Solve the next panels, given b on each."""
        self._budget.spend(PER_ADVANCE + self.work_per_cycle * sources.size / self._size)
        if (needed := self._at + sources.size) > len(self._x):
            self._x = np.append(self._x, np.zeros(needed))
            self._y = np.append(self._y, np.zeros(needed)) if self._through else self._x
        x, y, kernel, through = self._x, self._y, self._kernel, self._through
        for source in sources:
            at = self._at
            within = (at - self.memory) % self._size
            panel, base = within // ORDER, at - within
            start, end, weights = kernel.rows[panel]
            known = source + y[base + start : base + end] @ weights
            if self._carried:
                known += self._carried * x[at - self._size : at - self._size + ORDER]
            if through:
                start, end, weights = through.rows[panel]
                past = x[base + start : base + end] @ weights
                known += past @ kernel.diagonal[panel]
            x[at : at + ORDER] = solved = known @ self._inverses[panel]
            if through:
                y[at : at + ORDER] = past + solved @ through.diagonal[panel]
            self._at += ORDER

    def latest(self, convolution: Convolution) -> float:
        """A convolution of y, at the end of the last panel solved."""
        within = (self._at - ORDER - self.memory) % self._size
        start, end, weights = convolution.rows[within // ORDER]
        base = self._at - ORDER - within
        skipped = max(-base - start, 0)
        return float(self._y[base + start + skipped : max(base + end, 0)] @ weights[skipped:, -1])

    @property
    def solution(self) -> tuple[Floats, Floats]:
        """x and y by cycle, panel and node. Whole cycles must have been solved."""
        shape = (-1, self._size // ORDER, ORDER)
        return self._x[self.memory : self._at].reshape(shape), self._y[self.memory : self._at].reshape(shape)


def _panel_at(grid: Grid, times: Floats, side: int) -> Integers:
    """The panel that holds each time, erring to `side`. Panels of earlier cycles count back from 0."""
    times = np.maximum(times, -grid.period * grid.cycles)
    times = times + side * 4 * ROUNDING * (np.abs(times) + grid.origins + grid.lows + grid.period * (times < 0))
    cycles = np.floor(times / grid.period)
    within = np.searchsorted(grid.origins + grid.lows, times - cycles * grid.period, side="right") - 1
    return cycles.astype(np.int64) * len(grid) + within


def _blocks(kernel: Kernel, grid: Grid, delay: float, targets: Integers, sources: Integers, budget: Budget) -> Floats:
    """For each pair of panels, the weight of each source node at each target node."""
    edge_origins, edge_offsets = grid.edges
    cycles, panels = np.divmod(sources, len(grid))
    # A panel's last node is written as the next edge, so that the age between the two is exactly 0.
    origins, offsets = grid.origins[:, None].repeat(ORDER, axis=1), grid.nodes.copy()
    origins[:, -1], offsets[:, -1] = edge_origins[1:], edge_offsets[1:]
    origins, offsets = origins[targets] - (cycles * grid.period)[:, None], offsets[targets]

    def age_since(edges: Integers, less: float) -> Floats:
        gaps = origins - edge_origins[edges, None]
        gaps = np.where(np.abs(gaps - less) > ROUNDING * origins, gaps - less, np.where(gaps == 0, -less, 0.0))
        return np.asarray((gaps + (offsets - edge_offsets[edges, None])).ravel())

    widths = grid.widths[panels].repeat(ORDER)
    oldest, youngest = age_since(panels, delay), age_since(panels + 1, delay)
    skipped = np.maximum(age_since(panels, delay + kernel.reach), 0.0)
    whole = (youngest >= 0) & (skipped == 0)
    youngest = np.maximum(youngest, 0.0)
    # The part of the source panel in reach, from whichever pair of its bounds keeps more digits.
    lengths = np.where(
        widths < kernel.reach,
        np.where(youngest > 0, widths, np.minimum(oldest, widths)) - skipped,
        np.minimum(oldest, kernel.reach) - youngest,
    )
    ranks = np.arange(len(kernel.knots))
    bottoms, tops = np.interp(youngest, kernel.knots, ranks), np.interp(youngest + lengths, kernel.knots, ranks)

    weights = np.zeros((len(widths), ORDER))
    plain = whole & (tops - bottoms <= 1)
    rows = np.flatnonzero(plain)
    for first in range(0, len(rows), 10 * _PIECES_AT_ONCE):
        some = rows[first : first + 10 * _PIECES_AT_ONCE]
        ages = youngest[some, None] + widths[some, None] * GAUSS_NODES[::-1]
        weights[some] = (kernel.function(ages) * widths[some, None]) @ PRODUCT_RULE
    rows = np.flatnonzero(~plain & (lengths > 0))
    if len(rows):
        reach = _Reach(youngest[rows], lengths[rows], skipped[rows], widths[rows], bottoms[rows], tops[rows])
        weights[rows] = reach.weights(kernel, budget)
    return weights.reshape(-1, ORDER, ORDER)


@dataclass(frozen=True)
class _Reach:
    """Parts of source panels, each seen from one node, over which the kernel must be cut at its knots.

    A part has the ages from `youngest` to youngest + length, and begins `skipped` into a panel of that `width`.
    `bottoms` and `tops` are its ages again, counted in knots.
    """

    youngest: Floats
    lengths: Floats
    skipped: Floats
    widths: Floats
    bottoms: Floats
    tops: Floats

    def weights(self, kernel: Kernel, budget: Budget) -> Floats:
        point_limit = np.where(self.youngest > 0, 0.0, np.minimum(_POINT_SHARE * self.widths, self.lengths))
        lumped = np.searchsorted(kernel.knots, point_limit, side="right") - 1
        firsts = np.maximum(self.bottoms.astype(np.int64), lumped)
        counts = np.where(self.tops - self.bottoms <= 1, 1, np.maximum(np.ceil(self.tops).astype(np.int64) - firsts, 1))
        budget.spend(PER_RULE * (1 + kernel.cost) * float(counts.sum()))

        # Pieces are measured from the youngest age, so that a tiny part keeps its length.
        parts, ranks = np.arange(len(counts)).repeat(counts), ranges(firsts, counts)
        heads = counts.cumsum() - counts
        lows = kernel.knots[ranks] - self.youngest[parts]
        lows[heads] = kernel.knots[lumped]
        highs = np.append(lows[1:], 0.0)
        highs[heads + counts - 1] = self.lengths

        pieces = np.empty((len(parts), ORDER))
        for first in range(0, len(parts), _PIECES_AT_ONCE):
            some = slice(first, first + _PIECES_AT_ONCE)
            spans = (highs[some] - lows[some])[:, None]
            beyond = lows[some, None] + spans * GAUSS_NODES
            masses = kernel.function(self.youngest[parts[some], None] + beyond) * (spans * GAUSS_WEIGHTS)
            pieces[some] = rule_weights(self._positions(parts[some], beyond), masses)
        weights = np.add.reduceat(pieces, heads)
        if len(points := np.flatnonzero(lumped)):
            centres, masses = kernel.centres[lumped[points], None], kernel.masses[lumped[points], None]
            weights[points] += rule_weights(self._positions(points, centres), masses)
        return np.asarray(weights)

    def _positions(self, parts: Integers, beyond: Floats) -> Floats:
        return np.asarray(((self.skipped + self.lengths)[parts, None] - beyond) / self.widths[parts, None])
