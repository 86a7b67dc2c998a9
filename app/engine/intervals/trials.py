"""Assesses a scheme at one interval after another, within a budget of work."""

import math
from collections.abc import Callable
from typing import NamedTuple

from app.engine.intervals.question import Costs, Question
from app.engine.intervals.search_range import SearchRange
from app.engine.numerics.budget import Budget
from app.engine.numerics.minima import minimum_between
from app.engine.pfd.assessment import mean_down
from app.engine.pfd.closed_form import SimpleScheme
from app.engine.pfd.model import Model
from app.engine.refusals import LimitExceeded
from app.engine.scheme.blocks import Study, devices
from app.engine.scheme.calendar import Window, calendars

# In seconds of a core. A root takes about ten trials, and part of the budget is kept back for it.
MAX_SEARCH_WORK = 40.0
_TRIALS_AT_LEAST = 20

_MINIMUM_TOLERANCE = 1e-8
_MINIMUM_STEPS = 40
_DISTINCT = 1e-6  # intervals closer than this share say nothing of a slope


class Trial(NamedTuple):
    """Costs are per unit of time, and 0 where none are given."""

    pfd_avg: float
    testing_cost: float
    repair_cost: float
    risk_cost: float

    @property
    def cost_rate(self) -> float:
        return self.testing_cost + self.repair_cost + self.risk_cost


class Trials:
    """Every interval tried so far. `cut_short` says that some were left out for lack of budget."""

    def __init__(self, question: Question, budget: float = MAX_SEARCH_WORK) -> None:
        self.question = question
        self.search_range = SearchRange(question)
        self.simple = SimpleScheme.of(question.study)
        self.ceiling = question.target.ceiling if question.target else 1.0
        self.tried: dict[float, Trial] = {}
        self.cut_short = False
        self.last_work = 0.0
        self.max_work = budget / _TRIALS_AT_LEAST
        self._spare = Budget(budget / 2)

    def at(self, interval: float) -> Trial:
        """Raises LimitExceeded where that one trial is too much work."""
        if interval not in self.tried:
            self.tried[interval] = self._assess(interval)
        return self.tried[interval]

    def _assess(self, interval: float) -> Trial:
        if self.simple is None:
            return self.of_study(self.question.study_at(interval))
        costs = self.question.costs
        if costs is None:
            return Trial(self.simple.pfd_avg(interval), 0.0, 0.0, 0.0)
        testing = self.simple.copies * costs.of_test(self.search_range.unknown[0][1]) / interval
        return self._costed(costs, self.simple.pfd_avg(interval), testing, self.simple.finding_rate(interval))

    def of_study(self, study: Study) -> Trial:
        model = Model(study, self.max_work)
        self.last_work = model.work
        self._spare.record(model.work)
        costs = self.question.costs or Costs()
        return self._costed(costs, mean_down(model), testing_cost(study, costs), model.finding_rate)

    def _costed(self, costs: Costs, pfd_avg: float, testing: float, finding_rate: float) -> Trial:
        demand = self.question.study.demand
        risk = costs.multiple_failure * demand.rate * pfd_avg if demand else 0.0
        return Trial(pfd_avg, testing, costs.repair * finding_rate, risk)

    def within_limit(self, interval: float) -> Trial | None:
        """None where that one trial is too much work."""
        try:
            return self.at(interval)
        except LimitExceeded:
            self.cut_short = True
            return None

    def if_affordable(self, interval: float) -> Trial | None:
        """For a trial that could only better an answer that is already safe: None also when the budget is spent."""
        if interval in self.tried or self._spare.left > 0:
            return self.within_limit(interval)
        self.cut_short = True
        return None

    def pfd(self, interval: float) -> float:
        return self.at(interval).pfd_avg

    def cost(self, interval: float) -> float:
        return self.at(interval).cost_rate

    def meets(self, interval: float) -> bool:
        return self.at(interval).pfd_avg <= self.ceiling

    def meeting(self) -> list[float]:
        """The intervals tried that meet the target."""
        return [interval for interval, trial in self.tried.items() if trial.pfd_avg <= self.ceiling]

    def neighbours(self, interval: float) -> tuple[float, float]:
        """The nearest intervals tried on each side; itself where there is none."""
        below = max((other for other in self.tried if other < interval * (1 - _DISTINCT)), default=interval)
        above = min((other for other in self.tried if other > interval * (1 + _DISTINCT)), default=interval)
        return below, above

    def minimise(self, figure: Callable[[float], float], low: float, high: float) -> None:
        """Try intervals that close in on a minimum of `figure` between these two."""
        if self._spare.left <= 0:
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
