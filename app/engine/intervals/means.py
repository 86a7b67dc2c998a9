"""The time means of a question's scheme at any interval, each worked out once, within a budget of work."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from app.engine.intervals.question import Question
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.pfd.assessment import mean_down, mean_down_and_failure_rate
from app.engine.pfd.closed_form import SimpleScheme
from app.engine.pfd.first_years import first_years, first_years_span, is_optimistic, long_run_is_worst
from app.engine.pfd.model import Model
from app.engine.pfd.pfh import refuse_missing_pfh
from app.engine.scheme.blocks import Study

# No one assessment may take more than one part in this many of the budget.
_TRIALS_AT_LEAST = 20

# Stands for the PFH of a scheme that all but never works, so that arithmetic on it stays finite.
_HUGE_PFH = 1e100


class Means(NamedTuple):
    """The PFH is per hour, and 0 unless it decides. Findings are per unit of time."""

    pfd_avg: float
    pfh: float
    finding_rate: float
    is_exact: bool = True


class Assessor:
    """Half the budget is `spare`, for trials that could only better a safe answer. The rest is kept for the roots."""

    def __init__(self, question: Question, budget: float) -> None:
        if question.is_judged_by_pfh:
            refuse_missing_pfh(question.study.scheme)
        self.question = question
        self.simple = SimpleScheme.of(question.study)
        self.first_years_span = first_years_span(question.hours_per_unit)
        self.spare = Budget(budget / 2)
        self.max_work = budget / _TRIALS_AT_LEAST
        self.last_work = 0.0
        self._as_asked: dict[float, Means] = {}
        self._first_years: dict[float, Means | None] = {}

    @property
    def long_run_may_flatter(self) -> bool:
        return not (self.simple or self.question.study.horizon or long_run_is_worst(self.question.study))

    def at(self, interval: float) -> Means:
        """Over the horizon, or in the long run if there is none. Raises LimitExceeded where that is too much work."""
        if interval not in self._as_asked:
            simple = self.simple
            means = self._in_closed_form(simple, interval) if simple else self.of(self.question.study_at(interval))
            self._as_asked[interval] = means
        return self._as_asked[interval]

    def first_years_at(self, interval: float) -> Means | None:
        """Over the first years, for a question with no horizon. None if they cannot even be estimated."""
        if interval not in self._first_years:
            study = self.question.study_at(interval)
            self._first_years[interval] = self.first_years_of(study, lambda: self.at(interval))
        return self._first_years[interval]

    def is_optimistic_at(self, interval: float) -> bool:
        early = self.first_years_at(interval)
        return early is not None and is_optimistic(self.at(interval).pfd_avg, early.pfd_avg)

    def of(self, study: Study) -> Means:
        model = Model(study, self.max_work)
        self.last_work = model.work
        self.spare.record(model.work)
        if not self.question.is_judged_by_pfh:
            return Means(mean_down(model), 0.0, model.finding_rate)
        pfd_avg, failure_rate = mean_down_and_failure_rate(model)
        return Means(pfd_avg, min(failure_rate / self.question.hours_per_unit, _HUGE_PFH), model.finding_rate)

    def first_years_of(self, study: Study, long_run: Callable[[], Means]) -> Means | None:
        """`long_run` is called only where the first years must be estimated."""

        def figures(means: Means) -> Floats:
            return np.array([means.pfd_avg, means.pfh, means.finding_rate])

        span = self.first_years_span
        found = first_years(study, span, lambda: figures(long_run()), lambda part: figures(self.of(part)))
        if found is None:
            return None
        pfd_avg, pfh, finding_rate = found.means.tolist()
        return Means(min(pfd_avg, 1.0), pfh, finding_rate, found.is_exact)

    def _in_closed_form(self, simple: SimpleScheme, interval: float) -> Means:
        question = self.question
        pfh = simple.failure_rate(interval) / question.hours_per_unit if question.is_judged_by_pfh else 0.0
        return Means(simple.pfd_avg(interval), pfh, simple.finding_rate(interval) if question.costs else 0.0)
