"""Safety functions, whose PFD and PFH are the sums of their parts' means."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers, reduced
from app.engine.numerics.budget import Budget
from app.engine.numerics.roots import crossings, first_misses
from app.engine.pfd import fleets
from app.engine.pfd.fleet import Fleet
from app.engine.scheme.time_units import HOURS

# A function that meets its target with its intervals this many times as long needs no test.
_ENDLESS_FACTOR = 1e12


@dataclass(frozen=True)
class Functions:
    """Parts are numbered, and each is in one `function`. `fleets` holds them, each with the numbers of its rows.

    `ceiling` and `pfh_ceiling` are each function's, and infinite where any figure will do. A method that takes an
    `interval` for each part passes over the parts for which it is NaN.
    """

    fleets: Sequence[tuple[Fleet, Integers]]
    function: Integers
    ceiling: Floats
    pfh_ceiling: Floats
    budget: Budget

    def __len__(self) -> int:
        return len(self.ceiling)

    def sums(self, of_parts: Floats | Flags) -> Floats:
        return np.bincount(self.function, of_parts, len(self)).astype(float)

    def pfd_avg(self, interval: Floats) -> Floats:
        return self._each(fleets.pfd_avg, interval)

    def floor_pfd_avg(self, wanted: Flags) -> Floats:
        return self._each(lambda fleet, _, budget: fleets.floor_pfd_avg(fleet, budget), np.where(wanted, 1, np.nan))

    def shares(self, interval: Floats, older: Floats | None = None) -> Floats:
        """What each part takes of its function's ceiling on the PFD and, in a second row, of that on the PFH.

        With `older`, the parts have aged by so many hours more when their intervals start.
        """
        ceiling, pfh_ceiling = self.ceiling[self.function], self.pfh_ceiling[self.function]
        has_pfh = np.isfinite(pfh_ceiling)
        pfd = self._each(fleets.pfd_avg, interval, older)
        pfh = self._each(fleets.pfh, np.where(has_pfh, interval, np.nan), older)
        return np.stack([pfd / ceiling, np.divide(pfh, pfh_ceiling, out=np.zeros(len(pfh)), where=has_pfh)])

    def used(self, shares: Floats) -> Floats:
        """How much of its tighter ceiling each function takes. It meets its target if that is 1 or less."""
        return np.maximum(*map(self.sums, shares))

    def slip_factors(self, schedule: Floats) -> Floats:
        """The factor by which all of a function's intervals could grow together, with its target still met.

        It is the f at which Σ PFDᵢ(f Tᵢ) reaches the ceiling, where Tᵢ is part i's schedule; infinite if none does.
        """
        used = self.used(self.shares(schedule))
        planned = np.flatnonzero(~np.isnan(used))

        def used_at(some: Integers, factor: Floats) -> Floats:
            return self.used(self.shares(schedule * self._spread(planned[some], factor)))[planned[some]]

        one = np.ones(len(planned))
        guess = 1 / np.maximum(used[planned], 1 / _ENDLESS_FACTOR)
        found = np.fmax(crossings(used_at, 0 * one, one, (one, 2 * _ENDLESS_FACTOR * one), guess), 1)
        factors = np.full(len(self), np.nan)
        factors[planned] = np.where(found < _ENDLESS_FACTOR, found, np.inf)
        return factors

    def first_days_missed(self, schedule: Floats, passed: Floats, last_day: float) -> Floats:
        """The day of the first test from which ageing takes each function over its target; NaN if past `last_day`.

        `passed` is the day on which each ageing part had its age, and NaN for the others. Later tests follow on its
        schedule and pass, and on any day a part counts with its mean over the interval that it is then in.
        """
        is_ageing = ~np.isnan(passed + schedule)
        first_day = reduced(np.fmin, passed[is_ageing], self.function[is_ageing], len(self))
        ageing = np.flatnonzero(first_day < last_day)
        steady = self.shares(np.where(is_ageing | np.isnan(first_day[self.function]), np.nan, schedule))

        def meets_on(some: Integers, day: Floats) -> Flags:
            by_midnight = (self._spread(ageing[some], day) + 1 - passed) * HOURS["day"]
            older = np.maximum(np.ceil(by_midnight / schedule) - 1, 0) * schedule
            shares = self.shares(np.where(np.isnan(older), np.nan, schedule), older)
            return self.used(np.where(is_ageing, shares, steady))[ageing[some]] <= 1

        days = np.full(len(self), np.nan)
        days[ageing] = first_misses(meets_on, first_day[ageing] - 1, np.full(len(ageing), last_day))
        return days

    def _spread(self, functions: Integers, values: Floats) -> Floats:
        """The value of each part's function, which is NaN outside `functions`."""
        of_all = np.full(len(self), np.nan)
        of_all[functions] = values
        return of_all[self.function]

    def _each(
        self, figure: Callable[[Fleet, Floats, Budget], Floats], interval: Floats, older: Floats | None = None
    ) -> Floats:
        found = np.full(len(interval), np.nan)
        for fleet, parts in self.fleets:
            rows = np.flatnonzero(~np.isnan(interval[parts]))
            if len(rows):
                some = fleet[rows] if older is None else fleet[rows].older(older[parts[rows]])
                found[parts[rows]] = figure(some, interval[parts[rows]], self.budget)
        return found
