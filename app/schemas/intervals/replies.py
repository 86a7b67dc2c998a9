"""The interval, as a reply gives it."""

import math
from contextlib import suppress
from dataclasses import replace
from typing import Self

from pydantic import Field

from app.engine.intervals import advice, search
from app.engine.intervals.caveats import interval_caveats
from app.engine.intervals.changes import CAUTIOUS_BETA, Change
from app.engine.intervals.trials import Trial, Trials, profile
from app.engine.pfd.assessment import assess
from app.engine.pfd.first_years import is_optimistic
from app.engine.refusals import Refusal
from app.engine.scheme.assumptions import assumptions
from app.schemas.assessments import Assumption, SchemeFigures
from app.schemas.common.models import Output, ReplyWarning, TimedReply
from app.schemas.common.pointers import pointer
from app.schemas.common.schemes import Block, written_scheme
from app.schemas.intervals.requests import IntervalRequest
from app.units import TimeUnit

_LIMITS: dict[advice.Limit, str] = {
    "test_duration": "Test downtime sets the floor. Shorten the tests, or test redundant copies in turn.",
    "left_disabled": "Tests that leave a copy disabled set the floor. Check each copy after its test.",
    "coverage": "Failures that the tests cannot reveal set the floor. Add a fuller test or an overhaul.",
    "detection": "Tests that miss failures hold it back. Make the test more reliable.",
    "repair_time": "The time to repair a finding sets the floor. Repair sooner, or make the plant safe meanwhile.",
    "detected_failures": "The repair of detected failures sets the floor. Repair sooner, or add a copy.",
    "common_cause": "Failures common to all copies hold it back, and more copies will not help. Make them diverse.",
    "other_intervals": "A device that this interval does not test sets the floor. Test that device more often.",
    "failure_rate": "The device fails too often for testing alone. Add a copy, or use a more reliable device.",
    "fixed_chance": "A fixed chance sets the floor, and no test changes it. Improve that block, or back it up.",
}
_CHANGES: dict[Change, str] = {
    "stagger": "Test redundant copies in turn, evenly spread over the interval.",
    "add_copy": "Add one more copy of the device that matters most.",
    "add_copy_and_stagger": "Add one more copy of the device that matters most, and test its copies in turn.",
    "add_copy_with_common_cause": "Add one more copy of the device that matters most, and allow that "
    f"{CAUTIOUS_BETA:.0%} of its failures strike all copies at once. "
    "If a test takes a copy out of service, or the copies are staggered now, test them in turn.",
}


_FIRST_YEARS = "the mean PFD over the first 25 years; null with a horizon, or where it cannot pass the long run's."


def _first_years_pfd(trials: Trials, interval: float) -> float | None:
    early = trials.assessor.first_years_at(interval) if trials.assessor.long_run_may_flatter else None
    return early.pfd_avg if early else None


class Schedule(Output):
    """An allowed interval that was itself assessed to meet the target."""

    every: int | float = Field(description="Test once in this many units.")
    unit: TimeUnit = Field(description="The calendar unit.")
    iso8601: str = Field(description="The same as an ISO 8601 duration.")
    interval: float = Field(description="The same in time_unit.")
    pfd_avg: float = Field(description="The mean PFD on this schedule.")
    first_years_pfd_avg: float | None = Field(description=f"On this schedule, {_FIRST_YEARS}")
    pfh: float | None = Field(description="The PFH on this schedule, per hour, where the target limits it.")
    cost_rate: float | None = Field(description="The cost per time_unit on this schedule; null without costs.")

    @classmethod
    def of(cls, answer: search.Answer) -> Self | None:
        if (schedule := answer.schedule) is None:
            return None
        trial = schedule.trial
        return cls.filled_from(
            schedule.period,
            interval=schedule.interval,
            pfd_avg=trial.pfd_avg,
            first_years_pfd_avg=_first_years_pfd(answer.trials, schedule.interval),
            pfh=trial.pfh if answer.trials.question.is_judged_by_pfh else None,
            cost_rate=trial.cost_rate if answer.trials.question.costs else None,
        )


class ScheduleAssessment(SchemeFigures):
    """The scheme, tested on its schedule."""

    horizon: float | None = Field(
        description="The time averaged over, in time_unit: the request's horizon, or the first 25 years where the long "
        "run is optimistic. Null for the long run."
    )

    @classmethod
    def of_answer(cls, answer: search.Answer) -> Self | None:
        if answer.schedule is None:
            return None
        trials, schedule = answer.trials, answer.schedule
        study = trials.question.study_at(schedule.interval)
        if is_optimistic(schedule.trial.pfd_avg, _first_years_pfd(trials, schedule.interval) or 0.0):
            study = replace(study, horizon=trials.assessor.first_years_span)
        with suppress(Refusal):
            return cls.of(assess(study, curve=True), horizon=study.horizon)
        return None


class CostParts(Output):
    """What the cost rate is made of, each per time_unit."""

    tests: float = Field(description="Tests × their cost.")
    repairs: float = Field(description="Findings × the cost of a repair.")
    multiple_failures: float = Field(description="Demand rate × pfd_avg × the cost of a multiple failure.")

    @classmethod
    def of(cls, trial: Trial) -> Self:
        return cls(tests=trial.testing_cost, repairs=trial.repair_cost, multiple_failures=trial.risk_cost)


class BestReachable(Output):
    """The best that the scheme can do as it stands."""

    pfd_avg: float = Field(description="The lowest mean PFD: that of the first 25 years, where they rule it out.")
    pfh: float | None = Field(description="The PFH there, per hour. Where the PFH decides, it is the lowest PFH.")
    interval: float = Field(
        description="The interval that gives it, in time_unit: a week or more if the answer is impractical, "
        "and else a day or more unless test downtime puts the minimum lower."
    )
    limited_by: advice.Limit = Field(description="The cause whose removal would lower it most.")
    detail: str = Field(description="That cause in a sentence, and what to do about it.")
    pointer: str = Field(description="JSON pointer to the device, or fixed chance, that matters most.")
    id: str | None = Field(description="That device's label.")

    @classmethod
    def of(cls, best: advice.BestReachable) -> Self:
        pfh = best.pfh if best.pfh is not None and math.isfinite(best.pfh) else None
        return cls.filled_from(best, pfh=pfh, detail=_LIMITS[best.limited_by], pointer=pointer(best.path))


class Alternative(Output):
    """A changed scheme, assessed against the same goal. Demands are taken not to reveal failures."""

    change: Change = Field(description="What was changed.")
    detail: str = Field(description="The change in a sentence.")
    status: search.Status = Field(description="Whether the changed scheme can meet the target.")
    interval: float | None = Field(description="Its interval, in time_unit.")
    schedule: Schedule | None = Field(description="Its calendar schedule.")
    pfd_avg: float = Field(description="The mean PFD of `scheme`.")
    scheme: Block = Field(
        description="Ready for /v1/assessments: tested on its schedule, or else at its interval, or else at its best."
    )
    warnings: list[ReplyWarning] = Field(description="What to know before relying on it.")

    @classmethod
    def of(cls, found: advice.Alternative) -> Self:
        return cls(
            change=found.change,
            detail=_CHANGES[found.change],
            status=found.answer.status,
            interval=found.answer.interval,
            schedule=Schedule.of(found.answer),
            pfd_avg=found.pfd_avg,
            scheme=written_scheme(found.answer.study_at(found.interval).scheme),
            warnings=interval_caveats(found.answer, found.interval),
        )


class IntervalCurve(Output):
    """PFD and cost against the interval."""

    intervals: list[float] = Field(description="In time_unit, from a tenth of the answer to ten times it.")
    pfd_avg: list[float] = Field(description="The mean PFD at each.")
    first_years_pfd_avg: list[float] | None = Field(
        description="The mean PFD over the first 25 years at each, where those years changed the answer."
    )
    pfh: list[float] | None = Field(description="The PFH at each, per hour, where the target limits it.")
    cost_rate: list[float] | None = Field(description="The cost per time_unit at each; null without costs.")

    @classmethod
    def of(cls, answer: search.Answer, centre: float) -> Self:
        trials = answer.trials
        points = profile(trials, centre)
        early = [_first_years_pfd(trials, at) or trial.pfd_avg for at, trial in points] if trials.first_years else None
        return cls(
            intervals=[interval for interval, _ in points],
            pfd_avg=[trial.pfd_avg for _, trial in points],
            first_years_pfd_avg=early,
            pfh=[trial.pfh for _, trial in points] if trials.question.is_judged_by_pfh else None,
            cost_rate=[trial.cost_rate for _, trial in points] if trials.question.costs else None,
        )


class IntervalAnswer(Output):
    """How often to test."""

    status: search.Status = Field(description="Whether there is an interval, no need of one, or none that will do.")
    interval: float | None = Field(
        description="The longest interval that meets the target or, with costs, the cheapest; in time_unit."
    )
    schedule: Schedule | None = Field(description="What to enter in the maintenance calendar.")
    required_pfd_avg: float | None = Field(description="The mean PFD that the target allows; null for a `pfh` target.")
    required_pfh: float | None = Field(
        description="The PFH that the target allows, per hour: for a `pfh` target, or a `sil` target in high demand."
    )
    first_years_pfd_avg: float | None = Field(description=f"At `interval`, or untested, {_FIRST_YEARS}")
    first_order_interval: float | None = Field(
        description="What the textbook rule gives, in time_unit, where one applies. For comparison only."
    )
    shortest_interval: float | None = Field(
        description="Where testing itself does harm, the shortest interval that meets the target, in time_unit."
    )
    cost_rate: float | None = Field(
        description="The cost per time_unit at `interval`; null without costs. "
        "It is over the first 25 years where the long run is optimistic."
    )
    cost_parts: CostParts | None = Field(description="What that cost is made of.")
    assessment: SchemeFigures | None = Field(description="The scheme at `interval`, or untested if no test is needed.")
    schedule_assessment: ScheduleAssessment | None = Field(description="The scheme on `schedule`, given with `curve`.")
    best_reachable: BestReachable | None = Field(description="Given when the answer is unachievable or impractical.")
    alternatives: list[Alternative] = Field(description="Changes to the scheme, given in the same cases.")
    curve: IntervalCurve | None = Field(description="PFD and cost against the interval, if it was asked for.")


class IntervalReply(TimedReply, IntervalAnswer):
    """How often to test, with what that rests on."""

    assumptions: list[Assumption] = Field(description="What the figures take for granted.")

    @classmethod
    def of(cls, answer: search.Answer, request: IntervalRequest) -> Self:
        question = answer.trials.question
        best = advice.best_reachable(answer) if answer.needs_advice else None
        centre = answer.interval or (best.interval if best else answer.trials.search_range.top)
        nearest = math.inf if answer.status == "no_test_needed" and answer.trial else centre
        limits_pfd = request.target is not None and request.target.pfh is None
        costed = answer.trial if question.costs else None
        return cls.filled_from(
            answer,
            schedule=Schedule.of(answer),
            required_pfd_avg=question.target.required_pfd_avg if question.target and limits_pfd else None,
            required_pfh=question.target.required_pfh if question.target else None,
            first_years_pfd_avg=_first_years_pfd(answer.trials, nearest) if answer.trial else None,
            cost_rate=costed.cost_rate if costed else None,
            cost_parts=CostParts.of(costed) if costed else None,
            assessment=SchemeFigures.of(answer.assessment) if answer.assessment else None,
            schedule_assessment=ScheduleAssessment.of_answer(answer) if request.curve else None,
            best_reachable=BestReachable.of(best) if best else None,
            alternatives=[Alternative.of(each) for each in advice.alternatives(question, best.device)] if best else [],
            curve=IntervalCurve.of(answer, centre) if request.curve else None,
            method="closed_form" if answer.trials.assessor.simple else "exact_integration",
            time_unit=request.time_unit,
            warnings=interval_caveats(answer, nearest),
            assumptions=assumptions(answer.study_at(nearest)),
        )
