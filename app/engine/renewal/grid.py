"""The panels on which a renewal equation is solved, and the functions that it gives on them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats, Integers
from app.engine.renewal import polynomials
from app.engine.renewal.kernels import OfAge
from app.engine.scheme.device import SAME_INTERVAL

# Sums of instants that agree to this share of their size differ by rounding alone.
ROUNDING = 1e-14

# A polynomial follows a singularity at its origin to about 1e-8 on a panel whose ends are in this ratio.
PANEL_RATIO = 3.0


class Places(NamedTuple):
    """Points in time, each as its cycle, its panel and its offset from that panel's origin."""

    cycles: Integers
    panels: Integers
    offsets: Floats


@dataclass(frozen=True)
class Grid:
    """Panels that cover one `period`, and are used again in each of `cycles`.

    A panel runs from origin + low to origin + high. An origin is an instant after which the solution may be singular;
    it is kept apart from the offsets so that a tiny time since then keeps its digits.
    """

    period: float
    cycles: int
    origins: Floats
    lows: Floats

    @classmethod
    def of(cls, period: float, cycles: int, ladders: Sequence[tuple[float, Floats]]) -> "Grid":
        """From origins in [0, period), which include 0, each with the offsets of the edges that follow it."""
        distinct: list[tuple[float, Floats]] = []
        for origin, offsets in sorted(ladders, key=lambda ladder: ladder[0]):
            if distinct and origin - distinct[-1][0] <= 4 * ROUNDING * origin:
                distinct[-1] = max(distinct[-1], (distinct[-1][0], offsets), key=lambda ladder: len(ladder[1]))
            elif origin < period * (1 - 4 * ROUNDING):
                distinct.append((origin, offsets))
        starts = [origin for origin, _ in distinct]
        lows = [
            np.append(0.0, offsets[offsets < 0.999 * (end - origin)])
            for (origin, offsets), end in zip(distinct, [*starts[1:], period], strict=True)
        ]
        return cls(period, cycles, np.repeat(starts, [len(each) for each in lows]), np.concatenate(lows))

    def __len__(self) -> int:
        return len(self.lows)

    @cached_property
    def edges(self) -> tuple[Floats, Floats]:
        """The origin and the offset of each panel's start, and of the period's end."""
        return np.append(self.origins, self.period), np.append(self.lows, 0.0)

    @cached_property
    def widths(self) -> Floats:
        origins, offsets = self.edges
        return np.asarray(np.diff(origins) + np.diff(offsets))

    @cached_property
    def nodes(self) -> Floats:
        """The offset of each node from its panel's origin."""
        return np.asarray(self.lows[:, None] + self.widths[:, None] * polynomials.NODES)

    def first_panel(self, instants: Floats) -> Integers:
        """The panel that starts at each of these origins. Panels of earlier cycles count back from 0."""
        slack = 4 * ROUNDING * np.where(instants < 0, self.period - instants, instants)
        cycles = np.floor((instants + slack) / self.period)
        within = np.searchsorted(self.origins, instants - cycles * self.period - slack)
        return cycles.astype(np.int64) * len(self) + within

    def before(self, times: Floats) -> Places:
        """The places of times above 0. One that falls on an origin is taken as just before it."""
        cycles = np.zeros(len(times))
        if self.cycles > 1:
            cycles = np.ceil(times / self.period * (1 - SAME_INTERVAL)) - 1
        local = times - cycles * self.period
        origins = self.origins[np.maximum(np.searchsorted(self.origins, local - 4 * ROUNDING * times) - 1, 0)]
        return self._places(cycles, origins, local - origins)

    def after(self, starts: Floats, offsets: Floats, tolerance: float) -> Places:
        """The places of starts[i] + offsets[i, j], where no origin lies between a start and its times."""
        cycles = np.floor((starts + tolerance) / self.period) if self.cycles > 1 else np.zeros(len(starts))
        local = starts - cycles * self.period
        origins = self.origins[np.maximum(np.searchsorted(self.origins, local + tolerance, side="right") - 1, 0)]
        elapsed = np.where(local - origins > tolerance, local - origins, 0.0)
        return self._places(cycles[:, None] + np.zeros_like(offsets), origins[:, None], elapsed[:, None] + offsets)

    def _places(self, cycles: Floats, origins: Floats, offsets: Floats) -> Places:
        # Complex numbers sort by their real part first.
        panels = np.searchsorted(self.origins + 1j * self.lows, origins + 1j * offsets, side="right") - 1
        return Places(cycles.astype(np.int64), np.maximum(panels, 0), offsets)

    def cut_at(self, times: Floats) -> "Grid":
        """With further edges at these times within the period."""
        origins = self.origins[np.searchsorted(self.origins, times, side="right") - 1]
        return self._with(origins, times - origins)

    def refined(self, excess: Floats, onset: float | None) -> "Grid":
        """Split each panel whose error is `excess` > 1 times what is allowed.

        Just after an origin the error falls only as width^`onset`, so there a whole ladder of panels is added.
        """
        origins, lows = [], []
        for panel in np.flatnonzero(excess > 1):
            low, width, times_over = self.lows[panel], self.widths[panel], min(excess[panel], 1e30)
            parts = 2 if times_over < 1e3 else 3 if times_over < 1e6 else 4
            if low == 0 and onset is not None:
                rungs = min(math.ceil(math.log(times_over) / (onset * math.log(PANEL_RATIO))), 25)
                cuts = width * PANEL_RATIO ** -np.arange(1.0, rungs + 1)
            elif 0 < low < width:
                cuts = low * (1 + width / low) ** (np.arange(1, parts) / parts)
            else:
                cuts = low + width * np.arange(1, parts) / parts
            origins.append(np.full(len(cuts), self.origins[panel]))
            lows.append(cuts)
        return self._with(np.concatenate(origins), np.concatenate(lows))

    def _with(self, origins: Floats, lows: Floats) -> "Grid":
        edges = np.unique(np.concatenate([self.origins + 1j * self.lows, origins + 1j * lows]))
        return Grid(self.period, self.cycles, edges.real.copy(), edges.imag.copy())


@dataclass(frozen=True)
class Spike:
    """Where a curve holds weights × `function`, which is infinite at the panel's start, as the constant `means`."""

    function: OfAge
    means: Floats
    weights: Floats


@dataclass(frozen=True)
class GridFunction:
    """A function of time, by its `values` at each cycle, panel and node.

    Past those it has settled: it repeats its last cycle, or keeps its last value if the grid has only one.
    """

    grid: Grid
    values: Floats
    spike: Spike | None = None

    @cached_property
    def errors(self) -> Floats:
        """An estimate of the absolute error in each cycle and panel."""
        return np.asarray(polynomials.truncation_error(self.values) + 1e-15 * np.abs(self.values).max(axis=-1))

    @cached_property
    def masses(self) -> Floats:
        """The integral over each cycle and panel."""
        return self.values @ polynomials.WEIGHTS * self.grid.widths

    @cached_property
    def _series(self) -> Floats:
        return np.asarray(self.values.reshape(-1, polynomials.ORDER) @ polynomials.TO_SERIES)

    def at(self, places: Places) -> Floats:
        where = self._stored(places)
        values = self._evaluate(self._series, places)
        if self.spike and (spiked := self.spike.weights[where] > 0).any():
            exact = self.spike.function(np.maximum(places.offsets[spiked], 1e-300))
            values[spiked] += self.spike.weights[where][spiked] * (exact - self.spike.means[places.panels[spiked]])
        return np.maximum(values, 0.0)

    def error_at(self, places: Places) -> Floats:
        return np.asarray(self.errors[self._stored(places)])

    def integral(self, places: Places) -> Floats:
        """The integral from time 0 to each place."""
        within = self._evaluate(self.values.reshape(-1, polynomials.ORDER) @ polynomials.TO_INTEGRAL, places)
        return self._summed(places, self.masses, within, self.values[-1, -1, -1])

    def integral_error(self, places: Places) -> Floats:
        within = self.error_at(places) * self._positions(places)
        return self._summed(places, self.errors * self.grid.widths, within, self.errors[-1, -1])

    def _summed(self, places: Places, masses: Floats, within: Floats, last: float) -> Floats:
        """The masses of earlier panels, `within` widths of a place's own, and what follows once it has settled."""
        cycles, panels = self._stored(places)
        widths = self.grid.widths[panels]
        earlier = np.append(0.0, masses.cumsum())[cycles * len(self.grid) + panels]
        if self.grid.cycles > 1:
            settled = (places.cycles - cycles) * masses[-1].sum()
        else:
            settled = np.maximum(places.offsets - self.grid.lows[panels] - widths, 0.0) * last
        return np.asarray(np.maximum(earlier + widths * within + settled, 0.0))

    def _evaluate(self, series: Floats, places: Places) -> Floats:
        cycles, panels = self._stored(places)
        return polynomials.evaluate(series, cycles * len(self.grid) + panels, self._positions(places))

    def _stored(self, places: Places) -> tuple[Integers, Integers]:
        return np.minimum(places.cycles, len(self.values) - 1), places.panels

    def _positions(self, places: Places) -> Floats:
        return np.minimum((places.offsets - self.grid.lows[places.panels]) / self.grid.widths[places.panels], 1.0)
