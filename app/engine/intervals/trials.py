"""Assesses a scheme at one interval after another, within a budget of work."""

import math
from collections.abc import Callable
from typing import NamedTuple

from scipy.optimize import minimize_scalar

from app.engine.intervals.question import Costs, Question
from app.engine.intervals.search_range import SearchRange
from app.engine.pfd.assessment import mean_down
from app.engine.pfd.closed_form import SimpleScheme
from app.engine.pfd.model import Model
from app.engine.refusals import LimitExceeded
from app.engine.scheme.blocks import Study, devices
from app.engine.scheme.calendar import Window, count_tests, first_fractions

# In the units of app.engine.pfd.work. A root takes about ten trials, and part of the budget is kept back for it.
MAX_SEARCH_WORK = 40.0
_TRIALS_AT_LEAST = 20

_MINIMUM_TOLERANCE = 1e-8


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
        self._spare_work = budget / 2

    def at(self, interval: float) -> Trial:
        """Raises LimitExceeded where that one trial is too much work."""
        if (trial := self.tried.get(interval)) is None:
            if self.simple is None:
                trial = self.of_study(self.question.study_at(interval))
            elif costs := self.question.costs:
                testing = self.simple.copies * costs.of_test(self.search_range.unknown[0][1]) / interval
                trial = self._costed(costs, self.simple.pfd_avg(interval), testing, self.simple.finding_rate(interval))
            else:
                trial = Trial(self.simple.pfd_avg(interval), 0.0, 0.0, 0.0)
            self.tried[interval] = trial
        return trial

    def of_study(self, study: Study) -> Trial:
        model = Model(study, self.max_work)
        self.last_work = model.work
        self._spare_work -= model.work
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
        if interval in self.tried or self._spare_work > 0:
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
        below = max((other for other in self.tried if other < interval * (1 - 1e-6)), default=interval)
        return below, min((other for other in self.tried if other > interval * (1 + 1e-6)), default=interval)

    def minimise(self, figure: Callable[[float], float], low: float, high: float) -> None:
        """Try intervals that close in on a minimum of `figure` between these two."""
        if self._spare_work <= 0:
            self.cut_short = True
        elif low < high:
            minimize_scalar(
                lambda x: figure(low * math.exp(x)),
                bounds=(0.0, math.log(high / low)),
                method="bounded",
                options={"xatol": _MINIMUM_TOLERANCE, "maxiter": 40},
            )


def testing_cost(study: Study, costs: Costs) -> float:
    """The cost of the tests per unit of time."""
    total = 0.0
    for _, device in devices(study.scheme):
        for test in device.tests:
            if not (cost := costs.of_test(test)):
                continue
            if study.horizon is None:
                total += cost * device.copies / test.interval
            else:
                window = Window(study.horizon, long_run=False, tolerance=0.0)
                firsts = (first_fractions(test, (shift,))[0] for shift in device.shifts)
                total += cost * sum(count_tests(test.interval, first, window) for first in firsts) / study.horizon
    return total
