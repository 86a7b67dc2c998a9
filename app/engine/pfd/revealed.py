"""The hidden failures of a single exponential copy whose demands act as perfect tests, with instant repair."""

import math

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.pfd.cause import ConstantRate
from app.engine.pfd.modes import Mode
from app.engine.pfd.timetable import Timetable
from app.engine.scheme.calendar import Window, locate, opens_group

# In seconds of a core: the most for one copy, and for each band at each event, the step itself and each chance in it.
_MAX_WORK = 3.0
_WORK_PER_STEP = 1e-5
_WORK_PER_CHANCE = 1e-8

# A start from all working is forgotten once it has faded by e to this power, which is 1e-11.
_FORGOTTEN = 25.0


def followed_from(mode: Mode, demand_rate: float, window: Window, settling: float = 0.0) -> float:
    """The time from which a copy must be followed, to know its state throughout the window.

    Its earlier state is forgotten with the first demand, and also fades with each pass of a test that can see `mode`,
    which should be its least covered band with the whole rate. Repairs take `settling` repair times more to forget.
    """
    if window.long_run:
        return 0.0
    since = window.start - _FORGOTTEN / demand_rate
    for test in mode.calendars:
        fading = -math.log1p(-test.detection) - mode.rate * test.interval if test.detection < 1 else math.inf
        if test.last is not None and fading > 0:
            passes = _FORGOTTEN / fading + 1 + settling
            since = max(since, min(window.start, test.last) - passes * test.interval)
    return max(since - settling * mode.repair_time, -mode.age)


class RevealedBands(ConstantRate):
    """All bands at once, since the demands that they share make them dependent.

    Let n(A) be the chance that some band in the set A is failed, Λ the sum of their rates and δ the demand rate.
    Between tests, dn/dt = Λ(1 − n) − δn. A test that finds band b with chance d makes n(A) = d·n(A − b) + (1 − d)·n(A).
    One that is known to have passed makes it [d·(n(A + b) − n(b)) + (1 − d)·n(A)] / (1 − d·n(b)), by Bayes' rule.
    A set is held as the bits of an index.
    """

    def __init__(self, bands: list[Mode], demand_rate: float, window: Window) -> None:
        self._window = window
        rates = [band.rate for band in bands]
        origin = followed_from(bands[-1]._replace(share=1.0), demand_rate, window)
        passed = [Timetable.past(band.calendars, origin, window) for band in bands]
        to_come = [Timetable.of(band.calendars, window) for band in bands]
        times = np.sort(np.concatenate([[origin, 0.0], *(timetable.times for timetable in passed + to_come)]))
        self.events = times[opens_group(times, window.tolerance)]
        sets = 2 ** len(rates)
        chances = sets * sets if window.long_run else sets
        advice = "Revealing demands with so many tests and coverages is too much work. Simulate."
        work = len(self.events) * len(rates) * (_WORK_PER_STEP + chances * _WORK_PER_CHANCE)
        Budget(_MAX_WORK, advice, ("scheme",)).spend(work)

        self._past_misses, self._misses = self._at_events(passed), self._at_events(to_come)
        self._holds = (np.arange(sets)[:, None] >> np.arange(len(rates))) & 1 == 1
        self._rates = self._holds @ np.array(rates)
        self._speeds = self._rates + demand_rate
        self._gaps = np.diff(self.events, append=max(window.span, self.events[-1]))
        self._rate, self.time_scale = self._rates[-1], float(1 / self._speeds[-1])

        singles = 1 << np.arange(len(rates))
        start = self._steady_state() if window.long_run else np.zeros(sets)
        failed, end = self._march(start[:, None], np.ones(1), keep=[*singles, sets - 1])
        self._down = failed[:, -1]

        # What fails from today on is found, as is what was hidden today, but for what is still hidden at the end.
        today = int(self.events.searchsorted(-window.tolerance))
        level, speed, gaps = (self._rates / self._speeds)[singles], self._speeds[singles], self._gaps[today:, None]
        settling = -np.expm1(-speed * gaps) / speed
        time_up = (1 - failed[today:, :-1]) * settling + (1 - level) * (gaps - settling)
        gained = end[singles, 0] - (start[singles] if window.long_run else self._hidden_today[singles])
        self.findings = max(0.0, float(time_up.sum(axis=0) @ rates - gained.sum()))

    def _at_events(self, timetables: list[Timetable]) -> Floats:
        """The chance that each band's failure is missed at each event."""
        misses = np.ones((len(self.events), len(timetables)))
        for band, timetable in enumerate(timetables):
            misses[locate(self.events, timetable.times, self._window.tolerance)[0], band] = timetable.misses
        return misses

    def _march(self, failed: Floats, forcing: Floats, keep: list[int]) -> tuple[Floats, Floats]:
        """Carry each column of n along: gives the rows `keep` of the first after each event, and all at the end."""
        kept = np.empty((len(self.events), len(keep)))
        level = (self._rates / self._speeds)[:, None] * forcing
        for event, gap in enumerate(self._gaps):
            if self.events[event] <= self._window.tolerance:
                failed = self._after_passes(failed, self._past_misses[event])
                self._hidden_today = failed[:, 0].copy()
            for band in (self._misses[event] < 1).nonzero()[0]:
                holds, miss = self._holds[:, band], self._misses[event, band]
                failed[holds] = miss * failed[holds] + (1 - miss) * failed[~holds]
            kept[event] = failed[keep, 0]
            exponent = -gap * self._speeds[:, None]
            failed = failed * np.exp(exponent) - level * np.expm1(exponent)
        return kept, failed

    def _after_passes(self, failed: Floats, misses: Floats) -> Floats:
        for band in (misses < 1).nonzero()[0]:
            miss, alone = misses[band], failed[1 << band]
            with_band = failed[np.arange(len(failed)) | 1 << band]
            failed = (miss * failed + (1 - miss) * np.maximum(with_band - alone, 0.0)) / (1 - (1 - miss) * alone)
        return failed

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
        level = self._rate / self._speeds[-1]
        return np.asarray(self._down[index, None] * np.exp(exponent) - level * np.expm1(exponent))
