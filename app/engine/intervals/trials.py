"""Judges a scheme against its goal at one interval after another."""

import math
from collections.abc import Callable
from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.engine.intervals.means import Assessor, Means
from app.engine.intervals.question import Costs
from app.engine.intervals.search_range import SearchRange
from app.engine.intervals.sketch import Sketch
from app.engine.numerics.roots import minimum_between
from app.engine.refusals import LimitExceeded
from app.engine.scheme.blocks import Study, devices
from app.engine.scheme.calendar import Window, calendars
from app.engine.scheme.targets import Target

# Intervals closer than this share say nothing of a slope.
DISTINCT = 1e-6

_MINIMUM_TOLERANCE = 1e-8
_MINIMUM_STEPS = 40
_PROFILE_POINTS, _PROFILE_REACH = 61, 10.0


class FirstYears(IntEnum):
    """What the first years count for, beside the long run. Each includes the one before."""

    NOTHING = 0
    TARGET = 1
    COST = 2


class Trial(NamedTuple):
    """`ratio` is the worst of the figures that count, each over its ceiling: the target is met at 1 or less.

    `pfd_avg` and `pfh` are over the horizon or the long run. Costs are per unit of time, and 0 where none are given.
    """

    ratio: float
    pfd_avg: float
    pfh: float
    testing_cost: float = 0.0
    repair_cost: float = 0.0
    risk_cost: float = 0.0

    @property
    def meets_target(self) -> bool:
        return self.ratio <= 1

    @property
    def cost_rate(self) -> float:
        return self.testing_cost + self.repair_cost + self.risk_cost


class Trials:
    """Every interval tried so far. `cut_short` says that some were left out for lack of budget."""

    def __init__(self, assessor: Assessor, first_years: FirstYears = FirstYears.NOTHING) -> None:
        self.assessor, self.question, self.first_years = assessor, assessor.question, first_years
        self.search_range = SearchRange(self.question, assessor.first_years_span if first_years else None)
        self.tried: dict[float, Trial] = {}
        self.cut_short = False
        target = self.question.target or Target()
        self._pfd_ceiling, self._pfh_ceiling = target.ceiling, target.pfh_ceiling

    @cached_property
    def sketch(self) -> Sketch | None:
        return Sketch.of(self.question, self.assessor.max_work)

    def at(self, interval: float) -> Trial:
        """Raises LimitExceeded where that one trial is too much work."""
        if interval not in self.tried:
            self.tried[interval] = self._judged(interval)
        return self.tried[interval]

    def untested(self) -> Trial:
        """Raises HorizonRequired where the untested scheme has no long run."""
        return self._judged(math.inf)

    def _judged(self, interval: float) -> Trial:
        means = self.assessor.at(interval)
        early = self.assessor.first_years_at(interval) if self.first_years else None
        ratio = self._worst_ratio(means, early)
        costs, demand = self.question.costs, self.question.study.demand
        if costs is None:
            return Trial(ratio, means.pfd_avg, means.pfh)
        costed = early if early and self.first_years is FirstYears.COST else means
        repairs = costs.repair * costed.finding_rate
        risk = costs.multiple_failure * demand.rate * costed.pfd_avg if demand else 0.0
        return Trial(ratio, means.pfd_avg, means.pfh, self.testing_cost(interval), repairs, risk)

    def ratio_of(self, means: Means) -> float:
        """Where only the PFH has a limit, the PFD is left out, so that it cannot hide the PFH's trend."""
        of_pfh = means.pfh / self._pfh_ceiling
        if self._pfd_ceiling >= 1 and self.question.is_judged_by_pfh:
            return of_pfh
        return max(means.pfd_avg / self._pfd_ceiling, of_pfh)

    def _worst_ratio(self, means: Means, early: Means | None) -> float:
        return max(self.ratio_of(means), self.ratio_of(early)) if early else self.ratio_of(means)

    def ratio_of_study(self, study: Study) -> float:
        """For a changed scheme, judged in the same way."""
        means = self.assessor.of(study)
        return self._worst_ratio(
            means, self.assessor.first_years_of(study, lambda: means) if self.first_years else None
        )

    def testing_cost(self, interval: float) -> float:
        costs, simple = self.question.costs or Costs(), self.assessor.simple
        if simple:
            _, test = self.search_range.unknown[0]
            return simple.copies * costs.of_test(test) / interval
        study = self.question.study_at(interval)
        if self.first_years is FirstYears.COST:
            study = replace(study, horizon=self.assessor.first_years_span)
        return testing_cost(study, costs)

    def within_limit(self, interval: float) -> Trial | None:
        """None where that one trial is too much work."""
        try:
            return self.at(interval)
        except LimitExceeded:
            self.cut_short = True
            return None

    def if_affordable(self, interval: float) -> Trial | None:
        """For a trial that could only better an answer that is already safe: None also when the budget is spent."""
        if interval in self.tried or self.assessor.spare.left > 0:
            return self.within_limit(interval)
        self.cut_short = True
        return None

    def evident_miss(self, interval: float) -> float | None:
        """A ratio above 1 that this interval has at least, where less than a whole trial shows that.

        The sketch may show it. So may the first years, which for early failures are far quicker than the long run.
        """
        if interval in self.tried:
            return None
        least = 0.0
        if self.sketch:
            least = self.sketch.least_ratio(interval, {known: trial.ratio for known, trial in self.tried.items()})
        elif self.first_years and math.isfinite(interval) and self.assessor.spare.left > 0:
            early = self.assessor.first_years_at(interval)
            least = self.ratio_of(early) if early else 0.0
        return least if least > 1 else None

    def ratio(self, interval: float) -> float:
        return self.at(interval).ratio

    def cost(self, interval: float) -> float:
        return self.at(interval).cost_rate

    def meets(self, interval: float) -> bool:
        return self.at(interval).meets_target

    def meeting(self) -> list[float]:
        """The intervals tried that meet the target."""
        return [interval for interval, trial in self.tried.items() if trial.meets_target]

    def neighbours(self, interval: float) -> tuple[float, float]:
        """The nearest intervals tried on each side; itself where there is none."""
        below = max((other for other in self.tried if other < interval * (1 - DISTINCT)), default=interval)
        above = min((other for other in self.tried if other > interval * (1 + DISTINCT)), default=interval)
        return below, above

    def minimise(self, figure: Callable[[float], float], low: float, high: float) -> None:
        """Try intervals that close in on a minimum of `figure` between these two."""
        if self.assessor.spare.left <= 0:
            self.cut_short = True
        elif low < high:
            span = math.log(high / low)
            minimum_between(lambda x: figure(low * math.exp(x)), 0.0, span, _MINIMUM_TOLERANCE, _MINIMUM_STEPS)


def testing_cost(study: Study, costs: Costs) -> float:
    """The cost of the tests per unit of time."""
    window = Window(study.horizon or math.inf, long_run=False, tolerance=0.0)
    total = 0.0
    for _, device in devices(study.scheme):
        for of_copy in calendars(device):
            for test, calendar in zip(device.tests, of_copy, strict=True):
                frequency = calendar.count(window) / study.horizon if study.horizon else 1 / test.interval
                total += costs.of_test(test) * frequency
    return total


def profile(trials: Trials, centre: float) -> list[tuple[float, Trial]]:
    """For a plot: intervals from a tenth of `centre` to ten times it, as far as the budget goes."""
    search_range, was_cut_short = trials.search_range, trials.cut_short
    low, high = max(centre / _PROFILE_REACH, search_range.bottom), centre * _PROFILE_REACH
    if search_range.horizon:
        high = max(min(high, search_range.top), centre)
    grid = [centre, *np.geomspace(high, low, _PROFILE_POINTS).tolist()]
    points = {interval: trials.if_affordable(interval) for interval in grid}
    trials.cut_short = was_cut_short
    return sorted((interval, trial) for interval, trial in points.items() if trial)
