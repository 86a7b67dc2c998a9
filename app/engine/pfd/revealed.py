"""The hidden failures of a single exponential copy whose demands act as perfect tests, with instant repair."""

import math

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.refusals import LimitExceeded
from app.engine.scheme.calendar import Timetable, Window, locate, opens_group

_MAX_WORK = 3e8
_STEP_OVERHEAD = 1000


class RevealedBands:
    """All bands at once, since the demands that they share make them dependent.

    Let n(A) be the chance that some band in the set A is failed, Λ the sum of their rates and δ the demand rate.
    Between tests, dn/dt = Λ(1 − n) − δn. A test that finds band b with chance d makes n(A) = d·n(A − b) + (1 − d)·n(A).
    A set is held as the bits of an index.
    """

    onset = 1.0

    def __init__(self, rates: list[float], timetables: list[Timetable], demand_rate: float, window: Window) -> None:
        self._window = window
        times = np.sort(np.concatenate([[0.0], *(timetable.times for timetable in timetables)]))
        self.events = times[opens_group(times, window.tolerance)]
        sets = 2 ** len(rates)
        if len(self.events) * len(rates) * (sets ** (1 + window.long_run) + _STEP_OVERHEAD) > _MAX_WORK:
            raise LimitExceeded(
                "Revealing demands with so many tests and coverages is too much work. Simulate.", ("scheme",)
            )

        self._misses = np.ones((len(self.events), len(rates)))
        for band, timetable in enumerate(timetables):
            self._misses[locate(self.events, timetable.times, window.tolerance)[0], band] = timetable.misses
        self._holds = (np.arange(sets)[:, None] >> np.arange(len(rates))) & 1 == 1
        self._rates = self._holds @ np.array(rates)
        self._speeds = self._rates + demand_rate
        self._gaps = np.diff(self.events, append=max(window.span, self.events[-1]))
        self.time_scale = float(1 / self._speeds[-1])

        singles = 1 << np.arange(len(rates))
        start = self._steady_state() if window.long_run else np.zeros(sets)
        failed, end = self._march(start[:, None], np.ones(1), keep=[*singles, sets - 1])
        self._down = failed[:, -1]

        # What fails is found, but for what is still hidden at the end.
        level, speed = (self._rates / self._speeds)[singles], self._speeds[singles]
        settling = -np.expm1(-speed * self._gaps[:, None]) / speed
        time_up = (1 - failed[:, :-1]) * settling + (1 - level) * (self._gaps[:, None] - settling)
        self.findings = max(0.0, float(time_up.sum(axis=0) @ rates - (end[singles, 0] - start[singles]).sum()))

    def _march(self, failed: Floats, forcing: Floats, keep: list[int]) -> tuple[Floats, Floats]:
        """Carry each column of n along: gives the rows `keep` of the first after each event, and all at the end."""
        kept = np.empty((len(self.events), len(keep)))
        level = (self._rates / self._speeds)[:, None] * forcing
        for event, gap in enumerate(self._gaps):
            for band in (self._misses[event] < 1).nonzero()[0]:
                holds, miss = self._holds[:, band], self._misses[event, band]
                failed[holds] = miss * failed[holds] + (1 - miss) * failed[~holds]
            kept[event] = failed[keep, 0]
            exponent = -gap * self._speeds[:, None]
            failed = failed * np.exp(exponent) - level * np.expm1(exponent)
        return kept, failed

    def _steady_state(self) -> Floats:
        """Solve n = Mn + c, where M is triangular because a set depends on its subsets alone."""
        sets = len(self._rates)
        _, cycle = self._march(np.eye(sets, sets + 1), np.eye(sets + 1)[-1], keep=[])
        with np.errstate(divide="ignore"):
            log_misses = np.log(self._misses).sum(axis=0)
        failed = np.zeros(sets)
        for index in range(1, sets):
            lost = -math.expm1(log_misses[self._holds[index]].sum() - self._speeds[index] * self._window.span)
            failed[index] = (cycle[index, :index] @ failed[:index] + cycle[index, -1]) / lost
        return failed

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        index, since = locate(self.events, starts, self._window.tolerance)
        exponent = -self._speeds[-1] * (since + offsets)
        level = self._rates[-1] / self._speeds[-1]
        return np.asarray(self._down[index, None] * np.exp(exponent) - level * np.expm1(exponent))

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        down = self.down(starts, offsets)
        return down, self._rates[-1] * (1 - down)
