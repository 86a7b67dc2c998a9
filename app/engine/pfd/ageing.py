"""A hidden failure mode whose hazard depends on its age."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats, Integers
from app.engine.pfd.ageing_history import History, steady_history
from app.engine.pfd.cause import onset_of, time_scale_of
from app.engine.pfd.cohorts import OldCohorts, is_old, merge_cohorts, sum_cohorts
from app.engine.pfd.repairs import Repairs, steady_state
from app.engine.pfd.timetable import Timetable
from app.engine.scheme.calendar import opens_group

# The gaps between tests that are solved together. More means fewer steps, but more cohorts summed one by one.
GAPS_IN_STRETCH = 24


@dataclass
class _Stretch:
    """The cohorts that fail during a run of gaps. A cohort's epoch is the number of renewals before its birth."""

    first_gap: int
    births: Floats
    masses: Floats
    epochs: Integers
    old: OldCohorts | None


class AgeingMode:
    """q(t) = hidden at the last test + Σ xⱼ [F(t − sⱼ) − F(τ − sⱼ)] + in repair.

    F is the life's distribution, τ the last test, and xⱼ the chance that the mode restarted as new at sⱼ: at time 0,
    at the end of a repair, or at a renewal, which ends all earlier cohorts. In the long run the timetable must end
    with a test, and with a renewing one if it has any.
    """

    def __init__(self, life: Distribution, timetable: Timetable, repair_time: float, start: Floats, age: float) -> None:
        self._life, self._timetable, self._age = life, timetable, age
        self.onset, self.time_scale = onset_of(life), time_scale_of(life, age)
        window, times = timetable.window, timetable.times
        self._tolerance = window.tolerance
        self._repairs = Repairs.after(timetable, repair_time)
        self._edges = np.concatenate([[0.0], times] if window.long_run else [[0.0], times, [window.span]])
        self._gap_epochs = np.concatenate([[0], timetable.renews.cumsum()])
        self.events = np.sort(np.concatenate([times, self._repairs.ends])) if repair_time else times

        if not window.long_run:
            history = History.of_state(start)
        elif timetable.renews.any():
            states = 2 + self._repairs.carried
            history = History.of_state(steady_state(lambda state: self._march(History.of_state(state)), states))
        else:
            history = steady_history(life, timetable, repair_time, self._repairs.carried)
        self._march(history)

    def _march(self, history: History) -> Floats:
        """Follow the mode from test to test, and return its last state: (working, hidden, each repair under way)."""
        times, ends, carried = self._timetable.times, self._repairs.ends, self._repairs.carried
        renews, misses = self._timetable.renews.tolist(), self._timetable.misses.tolist()
        renewals = times[self._timetable.renews]

        # Every cohort yet to be born, in order, with the place of each repair's and each renewal's among them.
        births = np.concatenate([ends, renewals])
        order = births.argsort(kind="stable")
        births, places = births[order], order.argsort().tolist()
        epochs = renewals.searchsorted(births + self._tolerance, side="right")
        masses = np.zeros(len(births))
        masses[places[:carried]] = history.repairs
        oldest_repair = ends.searchsorted(times - self._tolerance).tolist()

        repairs, hidden = history.repairs.tolist(), history.hidden
        earlier_births, earlier_masses = -history.ages, history.masses
        gaps, born, merged_count = len(self._edges) - 1, 0, 0
        self._levels, self._working = np.empty(gaps), history.working
        first_failures = np.diff(self._first_failed(self._edges[:, None])[:, 0]) * (self._gap_epochs[:gaps] == 0)
        self._stretches: list[_Stretch] = []
        for first in range(0, gaps, GAPS_IN_STRETCH):
            last = min(first + GAPS_IN_STRETCH, gaps)
            new = slice(born, born := int(births.searchsorted(self._edges[last] - self._tolerance)))
            stretch = self._open(first, last, earlier_births, earlier_masses, births[new], epochs[new])
            before, during, old_before, old_during = self._failures(stretch, last)
            hidden_at_start = []
            for row, gap in enumerate(range(first, last)):
                stretch.masses[len(stretch.masses) - (new.stop - new.start) :] = masses[new]
                hidden_at_start.append(hidden)
                hidden = max(0.0, hidden + float(during[row] @ stretch.masses) + old_during[row] + first_failures[gap])
                if gap == len(times):
                    break
                if renews[gap]:
                    up = max(0.0, 1.0 - hidden - sum(repairs[oldest_repair[gap] :]))
                    masses[places[len(ends) + self._gap_epochs[gap]]] = up
                repairs.append(hidden * (1 - misses[gap]))
                masses[places[carried + gap]] = repairs[-1]
                hidden *= misses[gap]
            self._levels[first:last] = hidden_at_start - before @ stretch.masses - old_before
            self._stretches.append(stretch)

            if last < gaps:
                if self._gap_epochs[last] > self._gap_epochs[first]:
                    earlier_births = earlier_masses = np.empty(0)
                alive = (epochs[new] == self._gap_epochs[last]) & (masses[new] > 0)
                earlier_births = np.concatenate([earlier_births, births[new][alive]])
                earlier_masses = np.concatenate([earlier_masses, masses[new][alive]])
                if len(earlier_births) > 1.5 * merged_count + 200:
                    ages, earlier_masses = merge_cohorts(self._life, self._edges[last] - earlier_births, earlier_masses)
                    earlier_births, merged_count = self._edges[last] - ages, len(ages)

        self._levels -= self._first_failed(self._edges[:-1]) * (self._gap_epochs[:gaps] == 0)
        self._repairs_before = np.concatenate([[0.0], np.cumsum(repairs)])
        self.findings = float(sum(repairs[carried:]))
        under_way = repairs[len(times) :]
        return np.array([max(0.0, 1.0 - hidden - sum(under_way)), hidden, *under_way])

    def _open(
        self, first: int, last: int, births: Floats, masses: Floats, new_births: Floats, new_epochs: Integers
    ) -> _Stretch:
        """The stretch of these gaps, from the cohorts alive at its start and those born in it, as yet without mass."""
        start, width = self._edges[first], self._edges[last] - self._edges[first]
        old = is_old(self._life, start - births, width)
        young = ~old
        return _Stretch(
            first_gap=first,
            births=np.concatenate([births[young], new_births]),
            masses=np.concatenate([masses[young], np.zeros(len(new_births))]),
            epochs=np.concatenate([np.full(young.sum(), self._gap_epochs[first]), new_epochs]),
            old=OldCohorts(self._life, start - births[old], masses[old], width) if old.any() else None,
        )

    def _failures(self, stretch: _Stretch, last: int) -> tuple[Floats, Floats, Floats, Floats]:
        """The share of each cohort that fails before each gap and during it; then the same of the old cohorts' sum."""
        edges, epochs = self._edges[stretch.first_gap : last + 1], self._gap_epochs[stretch.first_gap : last]
        failed = self._life.cdf(self._ages(edges[:, None] - stretch.births))
        alive = epochs[:, None] == stretch.epochs
        old = stretch.old.failures(edges - edges[0]) if stretch.old else np.zeros(len(edges))
        old_alive = epochs == epochs[0]
        return failed[:-1] * alive, (failed[1:] - failed[:-1]) * alive, old[:-1] * old_alive, np.diff(old) * old_alive

    def _first_failed(self, times: Floats) -> Floats:
        """The chance that the mode worked at time 0, and has failed since, if nothing renewed it."""
        return -self._working * np.expm1(-self._life.hazard_after(self._age, times))

    def _ages(self, differences: Floats) -> Floats:
        return differences * (differences > self._tolerance)

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        return self._evaluate(starts, offsets, with_intensity=False)[0]

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        return self._evaluate(starts, offsets, with_intensity=True)

    def _evaluate(self, starts: Floats, offsets: Floats, *, with_intensity: bool) -> tuple[Floats, Floats]:
        just_after = starts + self._tolerance
        gaps = self._edges[1:-1].searchsorted(just_after, side="right")
        ended = self._repairs.ends.searchsorted(just_after, side="right")
        in_repair = self._repairs_before[gaps + self._repairs.carried] - self._repairs_before[ended]
        down, intensity = np.empty(offsets.shape), np.zeros(offsets.shape)

        order = gaps.argsort(kind="stable")
        stretch_of = gaps[order] // GAPS_IN_STRETCH
        bounds = [*opens_group(stretch_of, 0).nonzero()[0].tolist(), len(order)]
        for low, high in pairwise(bounds):
            stretch, rows = self._stretches[stretch_of[low]], order[low:high]
            epochs, local = self._gap_epochs[gaps[rows], None], offsets[rows]
            ages = starts[rows, None] - stretch.births
            masses = stretch.masses * ((ages >= -self._tolerance) & (epochs == stretch.epochs))
            ages = self._ages(ages)
            down[rows] = sum_cohorts(self._life.cdf, ages, masses, local)
            if with_intensity:
                intensity[rows] = sum_cohorts(self._life.pdf, ages, masses, local)
            if stretch.old:
                alive = epochs == self._gap_epochs[stretch.first_gap]
                elapsed = (starts[rows, None] - self._edges[stretch.first_gap]) + local
                down[rows] += stretch.old.failures(elapsed) * alive
                if with_intensity:
                    intensity[rows] += np.maximum(stretch.old.intensity(elapsed), 0.0) * alive
        if self._working:
            times, alive = starts[:, None] + offsets, self._gap_epochs[gaps, None] == 0
            failed = self._first_failed(times)
            down += failed * alive
            if with_intensity:
                surviving = (self._working - failed) * alive
                intensity += np.where(surviving > 0, self._life.hazard(self._age + times), 0.0) * surviving
        down += (self._levels[gaps] + in_repair)[:, None]
        return down.clip(0.0, 1.0, out=down), intensity
