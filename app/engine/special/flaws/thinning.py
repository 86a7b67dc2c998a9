"""Cracks that grow by the Paris law and are thinned at each of a row of evenly spaced inspections (10.11).

Sizes are written y = ln(a / a_c), where a_c is the critical size. Then dy/dN ∝ exp(p y), and a crack's course
depends on its growth coefficient and on the interval only through their product, its `stride`: what y would gain in
one interval at the pace that it has at a_c. One table over strides therefore serves every interval.
"""

import math
from dataclasses import dataclass, field

import numpy as np
from scipy import special

from app.engine.lives.distributions import Life
from app.engine.lives.logarithms import log_density_ratio
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.numerics.quadrature import NODE_COUNT
from app.engine.special.flaws.scatter import at_score, integrate, median, normal_density

# Shares of the cracks are exact above this, and hold only to this absolute error below it.
NEGLIGIBLE = 1e-30
_LOWEST_SCORE = -12.5
# Successive halvings of the step over strides must agree to this. The error then falls at least as its square.
_AGREEMENT = 1e-4
_TAIL_TOLERANCE = 1e-8
# A panel spans this many of a distribution's features.
_PANEL_WIDTH = 3.0
# The estimate made beforehand is usually low, so work that has begun may go further: a refusal then comes at once, or
# hardly ever.
_MAX_EXPECTED_SECONDS, _MAX_SECONDS = 1.5, 10.0
_TOO_MUCH = (
    "Following these cracks would take too long. Ask for fewer intervals or inspections, or check that the size and "
    "the detection curve are not far narrower than the scatter of the growth coefficient."
)
# The work of a call: for each size at an inspection, and as if for so many more.
_SIZE_SECONDS, _CALL_WORK = 1e-7, 3000

FOUND, FAILED = 0, 1


@dataclass
class Thinning:
    """Shares of a part's cracks, by the first thing that befalls each.

    Column k of a table is for inspection k after the part was new. Its rows are the share FOUND in service up to
    then, the share FAILED unfound by the next inspection, and the share failed by a given `fraction` of the way to it.
    """

    size: Life
    detection: Life
    critical_size: float
    power: float
    inspect_new: bool
    budget: Budget = field(default_factory=lambda: Budget(_MAX_SECONDS, _TOO_MUCH), init=False)

    def expected_work(self, log_strides: list[float], counts: list[int], sigma: float) -> float:
        """Roughly what `mean_tables` will take."""
        nodes = NODE_COUNT * len(self._edges())
        if sigma == 0:
            return nodes * sum(counts)
        # The step must come down to about the spread that the cracks' first sizes give to their cycles of growth.
        finest = min(sigma / 2, max(self.power, 1.0) / self.size.sharpness)
        span = min(max(log_strides) - min(log_strides) + 14 * sigma, 14 * sigma * len(counts))
        return span / finest * (nodes * sum(counts) / len(counts) + _CALL_WORK)

    def mean_tables(self, log_strides: list[float], counts: list[int], sigma: float, fraction: float) -> list[Floats]:
        """For each median stride, a table of that many columns, averaged over a lognormal scatter of strides.

        The trapezoid rule on a lattice that the strides share converges geometrically, as the integrand is smooth.
        """
        if sigma == 0:
            return [self._table(log, count, fraction) for log, count in zip(log_strides, counts, strict=True)]
        centres, widths = np.array(log_strides), np.array(counts)
        tables: dict[float, Floats] = {}
        spent_before = self.budget.spent

        def means(step: float, reach: float) -> list[Floats]:
            windows = [
                step * np.arange(math.floor((centre - reach) / step), math.ceil((centre + reach) / step) + 1)
                for centre in centres
            ]
            lattice = np.unique(np.concatenate(windows))
            if tables:
                self.budget.check((self.budget.spent - spent_before) * (len(lattice) / len(tables) - 1))
            for log in lattice:
                count = int(widths[np.abs(centres - log) <= reach + 2 * step].max())
                if log not in tables or tables[log].shape[1] < count:
                    tables[log] = self._table(log, count, fraction)
            return [
                np.stack([tables[log][:, :count] for log in window], axis=2)
                @ (normal_density((window - centre) / sigma) * step / sigma)
                for window, centre, count in zip(windows, centres, counts, strict=True)
            ]

        step, score = min(sigma, 1.0), 7.0
        coarse = means(step, score * sigma)
        while (needed := _score_needed(coarse)) > score:
            score = min(needed + 0.5, score + 2)
            coarse = means(step, score * sigma)
        while True:
            step /= 2
            fine = means(step, score * sigma)
            if all(np.allclose(*pair, rtol=_AGREEMENT, atol=NEGLIGIBLE) for pair in zip(coarse, fine, strict=True)):
                return fine
            coarse = fine

    def _table(self, log_stride: float, count: int, fraction: float) -> Floats:
        """The table for cracks of one stride, from the density of the sizes that each inspection meets."""
        stride = math.exp(min(max(log_stride, -600.0), 600.0))
        doomed, doomed_early = (float(self._earlier(np.zeros(1), np.array(stride * part))[0]) for part in (1, fraction))
        edges = self._edges(doomed, doomed_early)
        ages = stride * np.arange(count, dtype=np.float64)[:, None, None]
        usual = median(self.size)
        shift = math.log(self.critical_size / usual)
        log_peak = math.log(usual * float(self.size.pdf(usual)))
        floor = NEGLIGIBLE / max(-edges[0], 1.0)  # spares the quadrature from resolving what is negligible

        def shares(y: Floats) -> Floats:
            self.budget.spend(_SIZE_SECONDS * (y.size * count + _CALL_WORK))
            past = self._earlier(y, ages)
            steps = np.maximum(past + shift, -1e4)
            hazards = self.detection.cumulative_hazard(self.critical_size * np.exp(past))
            log_density = log_peak + log_density_ratio(self.size, usual, steps) + steps + self.power * (past - y)
            # Row k is for a crack that is of size y at inspection k. Row i of `past` is its size i inspections before.
            missed = np.zeros_like(hazards)
            if self.inspect_new:
                missed[1:] = np.cumsum(hazards[1:], axis=0)
            else:
                missed[2:] = np.cumsum(hazards[1:-1], axis=0)
            met = np.exp(log_density - missed)
            found, passed = met * -np.expm1(-hazards[0]), met * np.exp(-hazards[0])
            found[0] = 0.0
            if not self.inspect_new:
                passed[0] = met[0]
            failed = np.cumsum(passed, axis=0)
            before = np.concatenate([np.zeros_like(failed[:1]), failed[:-1]]) * (y > doomed)
            rows = [np.cumsum(found, axis=0), failed * (y > doomed), before + passed * (y > doomed_early)]
            return np.asarray(np.stack(rows) + floor)

        with np.errstate(over="ignore"):
            table = integrate(shares, edges, 3 * count).reshape(3, count)
        return np.asarray(np.maximum(table + floor * edges[0], 0.0))

    def _earlier(self, y: Floats, strides: Floats) -> Floats:
        """The size that grows to y in this many strides: (5.7), run backwards."""
        if self.power == 0:
            return y - strides
        return y - np.log1p(self.power * strides * np.exp(self.power * y)) / self.power

    def _edges(self, *jumps: float) -> Floats:
        """Panels up to the critical size. Growth only widens the features of the sizes, so none is missed."""
        with np.errstate(divide="ignore"):
            lowest, seen = (
                min(float(np.log(at_score(life, _LOWEST_SCORE))) - math.log(self.critical_size), 0.0)
                for life in (self.size, self.detection)
            )
        lowest = max(lowest, -600.0)
        seen = max(seen, lowest)
        sharpness = max(self.size.sharpness, 0.1)
        coarse = (seen - lowest) * sharpness / _PANEL_WIDTH
        fine = -seen * max(sharpness, self.detection.sharpness) / _PANEL_WIDTH
        edges = [np.linspace(lowest, seen, math.ceil(coarse) + 1), np.linspace(seen, 0.0, math.ceil(fine) + 1)]
        return np.unique(np.clip(np.concatenate([*edges, jumps]), lowest, 0.0))

    def afford(self, expected_work: float) -> None:
        Budget(_MAX_EXPECTED_SECONDS, _TOO_MUCH).check(_SIZE_SECONDS * expected_work)


def _score_needed(tables: list[Floats]) -> float:
    """How far the scatter of strides must be followed for its tails not to matter to any figure."""
    least = min(float(table.ravel()[1:].min()) for table in tables)  # nothing is FOUND in column 0
    return float(-special.ndtri(max(_TAIL_TOLERANCE * least, NEGLIGIBLE)))
