"""The longest interval, and the longest allowed one, at which each device of a fleet meets its target."""

from dataclasses import dataclass, replace

import numpy as np

from app.engine.intervals.batch_guess import first_guess
from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.numerics.budget import Budget
from app.engine.numerics.roots import CROSSING_TOLERANCE, crossings
from app.engine.pfd.fleet import Fleet
from app.engine.pfd.fleets import fits_a_batch_form, floor_pfd_avg, pfd_avg
from app.engine.scheme.targets import HIGHEST_SIL, SAFETY_MARGIN, pfh_limit

# Under a horizon every test within the first few repairs is followed, so the search stops at this many to a repair.
MAX_TESTS_PER_REPAIR = 64

_SHORTEST = 1e-205  # under the interval of the highest rate at the strictest target
_DIP_REFINEMENTS = 3


@dataclass(frozen=True)
class Intervals:
    """`longest` is infinite where no test is needed, and NaN where no interval meets the target.

    `schedule` is an index into the allowed intervals, or −1. `floor` is a PFD that no interval goes below.
    `is_refused` marks the devices that were too much work to assess, so that a longer interval may yet do.
    """

    longest: Floats
    schedule: Integers
    schedule_pfd_avg: Floats
    floor: Floats
    is_refused: Flags


@dataclass(frozen=True)
class _Search:
    fleet: Fleet
    ceiling: Floats
    floor: Floats
    budget: Budget
    is_refused: Flags

    def pfd_avg(self, rows: Integers, interval: Floats) -> Floats:
        means = pfd_avg(self.fleet[rows], interval, self.budget)
        self.is_refused[rows[np.isnan(means)]] = True
        return means


def ceilings(required_pfd_avg: Floats) -> Floats:
    """`Target.ceiling` for each device."""
    return np.where(required_pfd_avg >= 1, 1.0, required_pfd_avg * (1 - SAFETY_MARGIN))


def pfh_ceilings(sil: Integers) -> Floats:
    """`Target.pfh_ceiling` for each SIL in high demand; infinite for 0, which is none."""
    limits: Floats = np.array([np.inf, *map(pfh_limit, range(1, HIGHEST_SIL + 1))])
    return limits[sil] * (1 - SAFETY_MARGIN)


def find_intervals(fleet: Fleet, required_pfd_avg: Floats, allowed: Floats, budget: Budget) -> Intervals:
    """`allowed` is sorted, shortest first. Every interval returned has itself been assessed to meet its target."""
    fleet = replace(fleet, horizon=np.where(fleet.is_ageing, np.inf, fleet.horizon))
    search = _Search(
        fleet, ceilings(required_pfd_avg), floor_pfd_avg(fleet, budget), budget, np.zeros(len(fleet), bool)
    )
    tests_help = (fleet.coverage > 0) & (fleet.repair_time < fleet.horizon)
    untested = np.ones(len(fleet))
    bounded = np.flatnonzero(np.isfinite(fleet.horizon) & ~(tests_help & (_least_untested(fleet) > search.ceiling)))
    untested[bounded] = search.pfd_avg(bounded, fleet.horizon[bounded])
    longest = np.where(untested <= search.ceiling, np.inf, np.nan)

    shortest = np.where(fleet.has_transient, fleet.repair_time / MAX_TESTS_PER_REPAIR, _SHORTEST)
    rows = np.flatnonzero(np.isnan(longest) & (search.floor < search.ceiling) & tests_help)
    too_long = np.minimum(fleet.horizon, 1e13 * (1 / fleet.rate + fleet.repair_time))
    guess = first_guess(fleet[rows], (search.ceiling - search.floor)[rows])
    longest[rows] = _crossing(search, rows, (shortest[rows], too_long[rows]), *guess)
    _try_later_dips(search, longest)
    floor = np.where(tests_help, search.floor, untested)
    schedule, means = _schedules(search, longest, allowed)
    is_refused = search.is_refused & (np.isnan(longest) | ~fits_a_batch_form(fleet))
    return Intervals(longest, schedule, means, floor, is_refused)


def _least_untested(fleet: Fleet) -> Floats:
    """A PFD that a device exceeds if it is never tested within its horizon H.

    A mode's chance of being down is concave in time, so at t it is at least t / H of what it is at H.
    """
    at_end = -np.expm1(-fleet.rates * np.where(np.isfinite(fleet.horizon), fleet.horizon, 0))
    least: Floats = np.maximum(at_end[:-1].min(axis=0) ** fleet.fatal / (fleet.fatal + 1), at_end[-1] / 2)
    return least


def _crossing(
    search: _Search, rows: Integers, bracket: tuple[Floats, Floats], guess: Floats, power: Floats | float = 1.0
) -> Floats:
    """An interval at which the PFD rises through its ceiling, on the safe side; NaN if none is found."""
    floor, ceiling = search.floor[rows], search.ceiling[rows]
    return crossings(lambda some, interval: search.pfd_avg(rows[some], interval), floor, ceiling, bracket, guess, power)


def _try_later_dips(search: _Search, longest: Floats) -> None:
    """Lengthen `longest` where the PFD dips under its ceiling again.

    Unrevealed failures wear redundancy down, so the last tests before the horizon matter most. The PFD then peaks
    wherever one more test just fails to fit, and sags between peaks, by up to the rise over M / 4 of them, where M is
    the number of failed copies that disable the device.
    """
    fleet = search.fleet
    rippled = np.flatnonzero(
        np.isfinite(longest) & np.isfinite(fleet.horizon) & (fleet.coverage < 1) & (fleet.fatal > 1)
    )
    span = (fleet.horizon - fleet.repair_time)[rippled]
    tests = np.floor(span / longest[rippled])
    reach = np.where(tests < 1 / CROSSING_TOLERANCE, np.minimum(1 + fleet.fatal[rippled] // 4, tests - 1), 0)
    for ahead in range(1, int(reach.max(initial=0)) + 1):
        near = reach >= ahead
        rows, start, end = rippled[near], span[near] / (tests[near] - ahead + 1), span[near] / (tests[near] - ahead)
        dip = _dip(search, rows, start, end)
        met = np.isfinite(dip)
        crossing = _crossing(search, rows[met], (dip[met], end[met]), (dip + end)[met] / 2)
        longest[rows[met]] = np.fmax(crossing, dip[met])


def _dip(search: _Search, rows: Integers, start: Floats, end: Floats) -> Floats:
    """An interval between two peaks that meets the target, or NaN: parabolas close in on the lowest PFD."""
    found, open_ = np.full(len(rows), np.nan), np.arange(len(rows))
    width = (end - start) / 4
    middle = start + width
    for _ in range(_DIP_REFINEMENTS + 1):
        ceiling = search.ceiling[rows[open_]]
        points = middle + np.array([[-1], [0], [1]]) * width
        left, centre, right = values = search.pfd_avg(np.tile(rows[open_], 3), points.ravel()).reshape(3, -1)
        found[open_] = np.fmax.reduce(np.where(values <= ceiling, points, np.nan))
        bend = left - 2 * centre + right
        with np.errstate(divide="ignore", invalid="ignore"):
            shift = np.clip((left - right) / (2 * bend), (start - middle) / width, (end - middle) / width)
        lowest = centre + shift * (right - left) / 2 + shift**2 * bend / 2
        goes_on = np.isnan(found[open_]) & (bend > 0) & (lowest - bend / 4 <= ceiling)
        middle, width = (middle + shift * width)[goes_on], width[goes_on] / 5
        open_, start, end = open_[goes_on], start[goes_on], end[goes_on]
        middle = np.clip(middle, start + width, end - width)
    return found


def _schedules(search: _Search, longest: Floats, allowed: Floats) -> tuple[Integers, Floats]:
    """Step down from the longest interval to the first allowed one that meets the target."""
    # An allowed interval a hair past the one found can still meet the target.
    chosen = np.where(np.isfinite(longest), np.searchsorted(allowed, longest * (1 + 1e-6), side="right") - 1, -1)
    means = np.full(len(longest), np.nan)
    rows = np.flatnonzero(chosen >= 0)
    while len(rows):
        pfd = search.pfd_avg(rows, allowed[chosen[rows]])
        meets = pfd <= search.ceiling[rows]
        means[rows[meets]] = pfd[meets]
        chosen[rows[~meets]] -= 1
        rows = rows[~meets & (chosen[rows] >= 0)]
    scheduled = np.flatnonzero(chosen >= 0)
    longest[scheduled] = np.maximum(longest[scheduled], allowed[chosen[scheduled]])
    return chosen, means
