"""Answers the question: the interval, and the calendar schedule to enter for it."""

import math
from dataclasses import dataclass, replace
from typing import Literal

from app.engine.intervals.cheapest import cheapest_meeting
from app.engine.intervals.first_order import first_order_interval
from app.engine.intervals.limits import longest_meeting, shortest_meeting
from app.engine.intervals.means import Assessor
from app.engine.intervals.question import Question
from app.engine.intervals.trials import FirstYears, Trial, Trials
from app.engine.pfd.assessment import Assessment, assess
from app.engine.refusals import AccuracyNotReached, HorizonRequired
from app.engine.scheme.blocks import Study, devices
from app.engine.scheme.schedules import PRACTICAL_HOURS, Period
from app.engine.scheme.time_units import HOURS

Status = Literal["ok", "no_test_needed", "unachievable"]

# In seconds of a core.
MAX_SEARCH_WORK = 40.0

# Costs that differ by less than this share are equal.
_SAME_COST = 1e-9

# An interval whose whole assessment misses in its last digits is shortened by these shares in turn.
_RETREATS = tuple(1e-9 * 4**step for step in range(5))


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
    def proposed(self) -> list[float]:
        """The interval and its schedule. No test at all is infinite, unless that has no mean."""
        if self.status == "no_test_needed":
            return [math.inf] if self.trial else sorted(self.trials.tried)[-1:]
        scheduled = self.schedule.interval if self.schedule else None
        return [interval for interval in (self.interval, scheduled) if interval]

    def study_at(self, interval: float) -> Study:
        """The question's study, which for the answer's own interval is already made."""
        if self.assessment and interval == (self.interval or math.inf):
            return self.assessment.study
        return self.trials.question.study_at(interval)

    @property
    def needs_advice(self) -> bool:
        return self.status == "unachievable" or self.is_impractical


def find_interval(question: Question, *, curve: bool = False, budget: float = MAX_SEARCH_WORK) -> Answer:
    """The longest interval that meets the target or, with costs, the cheapest of those that do.

    With no horizon it must meet the target in the long run and over the first years too. The long run is the quicker
    to search, so the first years join the search only if they find fault with its answer.
    """
    assessor = Assessor(question, budget)
    answer = _search(Trials(assessor))
    while (needed := _first_years_needed(answer)) > answer.trials.first_years:
        answer = _search(Trials(assessor, needed))
    if answer.interval:
        return _confirmed(answer, answer.interval, curve)
    if answer.trial:
        return replace(answer, assessment=assess(question.study_at(math.inf), curve=curve))
    return answer


def _search(trials: Trials) -> Answer:
    question, top = trials.question, trials.search_range.top
    first_order = first_order_interval(question)
    untested = _untested(trials)
    has_limit = question.is_judged_by_pfh or (question.target is not None and question.target.ceiling < 1)
    needs_no_test = untested.meets_target if untested else not has_limit

    interval = math.inf if needs_no_test else longest_meeting(trials, first_order if trials.assessor.simple else None)
    if interval is None:
        return Answer(trials, "unachievable", first_order)
    shortest = None
    if question.target and (math.isfinite(interval) or (question.costs and trials.meets(top))):
        shortest = shortest_meeting(trials, min(interval, top), floor=HOURS["day"] / question.hours_per_unit)
    if question.costs:
        interval = cheapest_meeting(trials, question.costs, interval, shortest)
        could_skip = needs_no_test and math.isfinite(interval)
        if untested and could_skip and untested.cost_rate <= trials.cost(interval) * (1 + _SAME_COST):
            interval = math.inf

    if math.isinf(interval):
        return Answer(trials, "no_test_needed", first_order, trial=untested)
    return Answer(trials, "ok", first_order, interval, shortest, _schedule(trials, interval), trials.at(interval))


def _untested(trials: Trials) -> Trial | None:
    """None where the untested scheme has no mean, or is plainly no answer."""
    if trials.assessor.simple or trials.evident_miss(math.inf):
        return None
    try:
        return trials.untested()
    except HorizonRequired:
        return None


def _first_years_needed(answer: Answer) -> FirstYears:
    """What the first years must count for, to judge by how they treat this answer."""
    trials, assessor = answer.trials, answer.trials.assessor
    if not assessor.long_run_may_flatter:
        return FirstYears.NOTHING
    intervals = answer.proposed
    if trials.question.costs and any(map(assessor.is_optimistic_at, intervals)):
        return FirstYears.COST
    ages = not all(device.has_constant_rates for _, device in devices(trials.question.study.scheme))
    if answer.shortest_interval and ages:
        intervals.append(answer.shortest_interval)
    misses = any(trials.ratio_of(early) > 1 for early in map(assessor.first_years_at, intervals) if early)
    return FirstYears.TARGET if misses else FirstYears.NOTHING


def _confirmed(answer: Answer, interval: float, curve: bool) -> Answer:
    """With the whole assessment. Should that miss in its last digits, the interval is shortened."""
    trials, target = answer.trials, answer.trials.question.target
    for retreat in (0.0, *_RETREATS):
        interval *= 1 - retreat
        assessment = assess(trials.question.study_at(interval), curve=curve)
        if target is None or target.is_met_by(assessment.pfd_avg, assessment.pfh):
            return replace(answer, interval=interval, trial=trials.at(interval), assessment=assessment)
    raise AccuracyNotReached("The target lies within rounding of the best that can be reached.", ("target",))


def _schedule(trials: Trials, interval: float) -> Schedule | None:
    """The longest allowed period that is assessed to meet the target; with costs, the cheapest."""
    question, best = trials.question, None
    for period in reversed(question.allowed):
        length = period.hours / question.hours_per_unit
        if length < trials.search_range.bottom:
            break
        if question.costs is None and length > interval:
            continue
        if best and question.costs and trials.testing_cost(length) >= best.trial.cost_rate:
            break
        if trials.evident_miss(length):
            continue
        trial = trials.within_limit(length)
        if trial is None:
            break
        if trial.meets_target and (best is None or trial.cost_rate < best.trial.cost_rate):
            best = Schedule(period, length, trial)
            if question.costs is None:
                break
    return best
