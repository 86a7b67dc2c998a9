"""Answers the question: the interval, and the calendar schedule to enter for it."""

import math
from dataclasses import dataclass
from typing import Literal

from app.engine.intervals.cheapest import cheapest_meeting
from app.engine.intervals.first_order import first_order_interval
from app.engine.intervals.limits import longest_meeting, shortest_meeting
from app.engine.intervals.question import Question
from app.engine.intervals.trials import MAX_SEARCH_WORK, Trial, Trials, testing_cost
from app.engine.pfd.assessment import Assessment, assess
from app.engine.refusals import AccuracyNotReached, HorizonRequired
from app.engine.scheme.schedules import PRACTICAL_HOURS, Period
from app.engine.scheme.time_units import HOURS

Status = Literal["ok", "no_test_needed", "unachievable"]


@dataclass(frozen=True, slots=True)
class Schedule:
    """An allowed period, its length in the question's unit, and its own figures."""

    period: Period
    interval: float
    trial: Trial


@dataclass(frozen=True, slots=True)
class Answer:
    """With `no_test_needed`, `trial` and `assessment` are of the untested scheme, where that has a mean."""

    trials: Trials
    status: Status
    first_order_interval: float | None
    interval: float | None = None
    shortest_interval: float | None = None
    schedule: Schedule | None = None
    trial: Trial | None = None
    assessment: Assessment | None = None

    @property
    def is_impractical(self) -> bool:
        return self.interval is not None and self.interval * self.trials.question.hours_per_unit < PRACTICAL_HOURS

    @property
    def needs_advice(self) -> bool:
        return self.status == "unachievable" or self.is_impractical


def find_interval(question: Question, *, curve: bool = False, budget: float = MAX_SEARCH_WORK) -> Answer:
    """The longest interval that meets the target or, with costs, the cheapest of those that do."""
    trials, first_order = Trials(question, budget), first_order_interval(question)
    untested = _untested(trials)
    needs_no_test = untested.pfd_avg <= trials.ceiling if untested else trials.ceiling >= 1

    interval = math.inf if needs_no_test else longest_meeting(trials, first_order if trials.simple else None)
    if interval is None:
        return Answer(trials, "unachievable", first_order)
    shortest = None
    if question.target and (math.isfinite(interval) or (question.costs and trials.meets(trials.search_range.top))):
        floor = HOURS["day"] / question.hours_per_unit
        shortest = shortest_meeting(trials, min(interval, trials.search_range.top), floor)
    if question.costs:
        interval = cheapest_meeting(trials, question.costs, interval, shortest)
        if untested and needs_no_test and math.isfinite(interval):
            interval = math.inf if untested.cost_rate <= trials.cost(interval) * (1 + 1e-9) else interval

    if math.isinf(interval):
        assessment = assess(question.untested_study(), curve=curve) if untested else None
        return Answer(trials, "no_test_needed", first_order, trial=untested, assessment=assessment)
    interval, assessment = _confirmed(question, interval, curve)
    schedule = _schedule(trials, interval)
    return Answer(trials, "ok", first_order, interval, shortest, schedule, trials.at(interval), assessment)


def _untested(trials: Trials) -> Trial | None:
    if trials.simple:
        return None
    try:
        return trials.of_study(trials.question.untested_study())
    except HorizonRequired:
        return None


def _confirmed(question: Question, interval: float, curve: bool) -> tuple[float, Assessment]:
    """The interval with its whole assessment, shortened if that should differ from the search in its last digits."""
    retreat = 1e-9
    while True:
        assessment = assess(question.study_at(interval), curve=curve)
        target = question.target
        if target is None or target.ceiling >= 1 or assessment.pfd_avg < target.required_pfd_avg:
            return interval, assessment
        if retreat > 1e-6:
            raise AccuracyNotReached("The target lies within rounding of the best that can be reached.", ("target",))
        interval, retreat = interval * (1 - retreat), retreat * 4


def _schedule(trials: Trials, interval: float) -> Schedule | None:
    """The longest allowed period that is assessed to meet the target; with costs, the cheapest."""
    question, best = trials.question, None
    for period in reversed(question.allowed):
        length = period.hours / question.hours_per_unit
        if length < trials.search_range.bottom:
            break
        if question.costs is None and length > interval:
            continue
        if best and question.costs and testing_cost(question.study_at(length), question.costs) >= best.trial.cost_rate:
            break
        trial = trials.within_limit(length)
        if trial is None:
            break
        if trial.pfd_avg <= trials.ceiling and (best is None or trial.cost_rate < best.trial.cost_rate):
            best = Schedule(period, length, trial)
            if question.costs is None:
                break
    return best
