"""A hidden failure mode whose hazard depends on its age."""

import numpy as np
from numpy.polynomial import chebyshev

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats, Integers
from app.engine.pfd.ageing_history import History, steady_history
from app.engine.pfd.cause import onset_of, time_scale_of
from app.engine.pfd.cohorts import SERIES_LENGTH, FirstCohort, OldCohorts, chebyshev_basis, old_age, sum_cohorts
from app.engine.pfd.repairs import Upkeep, steady_state

# The gaps between tests that are solved together. More means fewer steps, but more cohorts summed one by one.
GAPS_IN_RUN = 32


class AgeingMode:
    """q(t) = hidden at the last test + Σ xⱼ [F(t − sⱼ) − F(τ − sⱼ)] + in repair.

    F is the life's distribution, τ the last test, and xⱼ the mass of cohort j: the chance that the mode restarted as
    new at sⱼ, at the end of a repair, or at a renewal, which ends all earlier cohorts. `start` holds the chances of
    working and of a hidden failure at time 0. What works then is the first cohort, already of this `age`.

    The gaps between tests are solved in runs. In each, the young cohorts are summed one by one, and the old ones as a
    polynomial. In the long run the timetable must end with a test, and with a renewing one if it has any.
    """

    def __init__(self, life: Distribution, upkeep: Upkeep, start: Floats, age: float) -> None:
        self._life, self._upkeep, self._age, self._tolerance = life, upkeep, age, upkeep.window.tolerance
        self.onset, self.time_scale = onset_of(life), time_scale_of(life, age)
        self.events, self._edges = upkeep.events, upkeep.births.edges
        gaps = len(self._edges) - 1
        self._run_edges = self._edges[[*range(0, gaps, GAPS_IN_RUN), gaps]]

        if not upkeep.window.long_run:
            history = History.of_state(start)
        elif upkeep.timetable.renews.any():
            state = steady_state(lambda state: self._march(History.of_state(state)), 2 + upkeep.carried)
            history = History.of_state(state)
        else:
            history = steady_history(life, upkeep, lambda history: (self._march(history)[1], self._found))
        self._march(history)

    def _march(self, history: History) -> Floats:
        """Follow the mode from test to test, and return its last state: (working, hidden, each repair under way)."""
        upkeep, gaps = self._upkeep, len(self._edges) - 1
        self._lay_out(history)
        repairs, hidden = history.repairs.tolist(), history.hidden
        failed = self._first.failed(self._edges)
        alive = upkeep.births.gap_epochs == 0
        self._levels, failures = -failed[:-1] * alive, (failed[1:] - failed[:-1]) * alive

        old = OldCohorts(self._life)
        for run, first in enumerate(range(0, gaps, GAPS_IN_RUN)):
            rows = slice(first, min(first + GAPS_IN_RUN, gaps))
            if self._youngest_old[run]:
                failures[rows] += self._old_failures(old, run, rows)
            hidden = self._solve_run(rows, failures[rows].tolist(), hidden, repairs)

        self._repairs_before = np.array([0.0, *repairs]).cumsum()
        self._found = repairs[upkeep.carried :]
        self.findings = float(sum(self._found))
        under_way = repairs[len(self._found) :]
        return np.array([max(0.0, 1.0 - hidden - sum(under_way)), hidden, *under_way])

    def _lay_out(self, history: History) -> None:
        """Put all cohorts but the first in order of birth, and find those that are young in each gap."""
        births, self._earlier = self._upkeep.births, len(history.ages)
        self._first = FirstCohort(self._life, self._age, history.working)
        self._births = np.concatenate([-history.ages, births.times])
        self._masses = np.concatenate([history.masses, np.zeros(len(births.times))])
        for place, mass in zip(births.of_repair, history.repairs.tolist(), strict=False):
            self._masses[self._earlier + place] = mass

        # A cohort counts as old only if it is so in every later run too, so that the young are always the latest born.
        starts, widths = self._run_edges[:-1], self._run_edges[1:] - self._run_edges[:-1]
        born_by = np.minimum.accumulate((starts - old_age(self._life, widths))[::-1])[::-1]
        self._youngest_old = self._births.searchsorted(born_by)
        self._first_alive = births.first_of_epoch[births.gap_epochs]
        self._first_young = np.maximum(
            self._first_alive, self._youngest_old.repeat(GAPS_IN_RUN)[: len(self._first_alive)]
        )
        self._old_series = np.zeros((2, SERIES_LENGTH, len(starts)))

    def _old_failures(self, old: OldCohorts, run: int, rows: slice) -> Floats:
        """The failures of the old cohorts in each gap of a run."""
        edges, first_alive = self._edges[rows.start : rows.stop + 1], self._first_alive[rows]
        old.update(self._births, self._masses, int(first_alive[0]), int(self._youngest_old[run]), edges[0])
        self._old_series[:, :, run] = old.series(edges[0], edges[-1])
        failed = chebyshev_basis(edges) @ self._old_series[0, :, run]
        alive = first_alive == first_alive[0]
        self._levels[rows] -= failed[:-1] * alive
        return np.asarray((failed[1:] - failed[:-1]) * alive)

    def _solve_run(self, rows: slice, other_failures: list[float], hidden: float, repairs: list[float]) -> float:
        """Find the masses that a run's tests give birth to, and add to `repairs`. Gives what is then hidden."""
        births, timetable, masses = self._upkeep.births, self._upkeep.timetable, self._masses
        edges = self._edges[rows.start : rows.stop + 1]
        young = slice(self._first_young[rows.start], self._births.searchsorted(edges[-1] - self._tolerance))
        failed = self._life.cdf(self._ages(edges[:, None] - self._births[young]))
        before, during = failed[:-1], failed[1:] - failed[:-1]
        if len(births.of_renewal):
            alive = np.arange(young.start, young.stop) >= self._first_young[rows, None]
            before, during = before * alive, during * alive

        young_masses, to_come, hidden_at_start = masses[young], masses[self._earlier :], []
        misses, renews = timetable.misses[rows].tolist(), timetable.renews[rows].tolist()
        for row, (shares, others) in enumerate(zip(during, other_failures, strict=True)):
            hidden_at_start.append(hidden)
            hidden = max(0.0, hidden + others + float(shares.dot(young_masses)))
            if row == len(misses):  # the horizon ends the last gap
                break
            if renews[row]:
                gap = rows.start + row
                working = max(0.0, 1.0 - hidden - sum(repairs[births.oldest_repair[gap] :]))
                to_come[births.of_renewal[births.gap_epochs[gap]]] = working
            found = hidden * (1 - misses[row])
            to_come[births.of_repair[len(repairs)]] = found
            repairs.append(found)
            hidden *= misses[row]
        self._levels[rows] += hidden_at_start - before @ young_masses
        return hidden

    def _ages(self, differences: Floats) -> Floats:
        return differences * (differences > self._tolerance)

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        return self._evaluate(starts, offsets, with_intensity=False)[0, :]

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        down, intensity = self._evaluate(starts, offsets, with_intensity=True)
        return down, np.maximum(intensity, 0.0)

    def _evaluate(self, starts: Floats, offsets: Floats, *, with_intensity: bool) -> Floats:
        """The chance of being down, stacked on the intensity if that is wanted."""
        just_after, upkeep = starts + self._tolerance, self._upkeep
        gaps = self._edges[1:-1].searchsorted(just_after, side="right")
        young = self._first_young[gaps], self._births.searchsorted(just_after, side="right")
        functions = [self._life.cdf, self._life.pdf] if with_intensity else [self._life.cdf]
        values = sum_cohorts(functions, self._births, self._masses, young, starts, offsets, self._tolerance)
        if self._youngest_old[-1]:
            values += self._of_old(gaps, starts, offsets, len(functions))
        if self._first.mass:
            alive = upkeep.births.gap_epochs[gaps] == 0
            times = starts[alive, None] + offsets[alive]
            values[0, alive] += self._first.failed(times)
            if with_intensity:
                values[1, alive] += self._first.intensity(times)

        ended = upkeep.ends.searchsorted(just_after, side="right")
        in_repair = self._repairs_before[gaps + upkeep.carried] - self._repairs_before[ended]
        values[0] = np.minimum(np.maximum(values[0] + (self._levels[gaps] + in_repair)[:, None], 0.0), 1.0)
        return values

    def _of_old(self, gaps: Integers, starts: Floats, offsets: Floats, count: int) -> Floats:
        """The old cohorts' failures since the start of each gap's run, and their intensity if `count` is 2."""
        runs = gaps // GAPS_IN_RUN
        first, half_width = self._run_edges[runs], (self._run_edges[runs + 1] - self._run_edges[runs]) / 2
        alive = self._first_alive[gaps] == self._first_alive[runs * GAPS_IN_RUN]
        x = np.ascontiguousarray(((starts - first + offsets.T) / half_width) - 1)
        return np.array(
            [(chebyshev.chebval(x, each[:, runs], tensor=False) * alive).T for each in self._old_series[:count]]
        )
