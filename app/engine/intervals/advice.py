"""When no interval meets the target, or none that can be kept: what holds the scheme back, and what helps."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

from app.engine.intervals.changes import Change, changes, in_tests
from app.engine.intervals.limits import STEP, close_in_on_lowest
from app.engine.intervals.question import Question, is_unknown
from app.engine.intervals.search import MAX_SEARCH_WORK, Answer, find_interval
from app.engine.intervals.trials import Trials
from app.engine.pfd.assessment import assess
from app.engine.refusals import Path, Refusal
from app.engine.scheme.blocks import Block, Chance, Vote, blocks, in_devices, map_blocks
from app.engine.scheme.device import Device
from app.engine.scheme.schedules import PRACTICAL_HOURS
from app.engine.scheme.time_units import HOURS

Limit = Literal[
    "test_duration", "left_disabled", "coverage", "detection", "repair_time", "detected_failures", "common_cause",
    "other_intervals", "failure_rate", "fixed_chance",
]  # fmt: skip

# A cause limits the scheme if removing it alone would cut the figure that decides by this share.
_TELLING_SHARE = 0.3

# Each alternative may take one part in this many of a search's budget.
_MAX_ALTERNATIVES = 4


_REMOVALS: dict[Limit, Callable[[Block], Block]] = {
    "test_duration": in_devices(in_tests(duration=0.0)),
    "left_disabled": in_devices(in_tests(left_disabled=0.0)),
    "coverage": in_devices(in_tests(coverage=1.0)),
    "detection": in_devices(in_tests(detection=1.0)),
    "repair_time": in_devices(lambda device: replace(device, repair_time=0.0)),
    "detected_failures": in_devices(lambda device: replace(device, detected=None)),
    "common_cause": lambda block: (
        replace(block, beta=0.0) if isinstance(block, Device | Vote) and block.beta else block
    ),
}


@dataclass(frozen=True)
class BestReachable:
    """The interval that comes nearest to the target, its figures, and what keeps them from being lower.

    `path` and `id` are of the block that matters most, and `device` is the path of the device that does.
    """

    pfd_avg: float
    pfh: float | None
    interval: float
    limited_by: Limit
    path: Path
    id: str | None
    device: Path


@dataclass(frozen=True)
class Alternative:
    """A changed scheme, with its own answer. `pfd_avg` is for it tested at `interval`, which is infinite for never."""

    change: Change
    answer: Answer
    interval: float
    pfd_avg: float


def best_reachable(answer: Answer) -> BestReachable:
    """Over every interval down to a day if none meets the target, and else over those that are practical."""
    trials, interval = answer.trials, _best_interval(answer)
    assessment = assess(trials.question.study_at(interval))
    written = dict(blocks(trials.question.study.scheme))
    ranked = sorted(assessment.importance, key=lambda each: -(each.criticality or 0))
    worst = next(each for each in ranked if not isinstance(written[each.path], Vote))
    device = next(each for each in ranked if isinstance(written[each.path], Device))

    limit, block = _limit(trials, interval), written[worst.path]
    if limit != "failure_rate":
        worst = device
    elif isinstance(block, Chance):
        limit = "fixed_chance"
    elif isinstance(block, Device) and not any(map(is_unknown, block.tests)):
        limit = "other_intervals"
    early = trials.assessor.first_years_at(interval) if trials.first_years else None
    pfd_avg = max(assessment.pfd_avg, early.pfd_avg) if early else assessment.pfd_avg
    pfh = max(assessment.pfh, early.pfh) if early and assessment.pfh else assessment.pfh
    return BestReachable(pfd_avg, pfh, interval, limit, worst.path, worst.id, device.path)


def _best_interval(answer: Answer) -> float:
    trials = answer.trials
    hours = PRACTICAL_HOURS if answer.is_impractical else HOURS["day"]
    floor = max(hours / trials.question.hours_per_unit, trials.search_range.bottom)
    interval = max(trials.search_range.top, floor)
    while trials.if_affordable(interval) and interval > floor:
        interval = max(interval / STEP, floor)
    if not answer.is_impractical and trials.search_range.duration:
        floor = 0.0  # downtime sets a true minimum, wherever that lies
    return close_in_on_lowest(trials, min(floor, max(trials.tried)))


def _limit(trials: Trials, interval: float) -> Limit:
    study = trials.question.study_at(interval)
    without: dict[Limit, float] = {"failure_rate": trials.ratio(interval) * (1 - _TELLING_SHARE)}
    for limit, remove in _REMOVALS.items():
        scheme = map_blocks(study.scheme, remove)
        if scheme != study.scheme:
            with suppress(Refusal):
                without[limit] = trials.ratio_of_study(replace(study, scheme=scheme))
    return min(without, key=without.__getitem__)


def alternatives(question: Question, weakest: Path) -> list[Alternative]:
    """The changed schemes that can be assessed. The spare copy goes to the device at `weakest`."""
    study, found = question.study, []
    # Only a lone copy has an exact method for revealing demands, and leaving them out is the cautious choice.
    demand = study.demand and replace(study.demand, reveals_failures=False)
    for change, scheme in changes(study.scheme, weakest):
        changed = replace(question, study=replace(study, scheme=scheme, demand=demand))
        with suppress(Refusal):
            answer = find_interval(changed, budget=MAX_SEARCH_WORK / _MAX_ALTERNATIVES)
            if answer.status != "no_test_needed":
                interval = answer.schedule.interval if answer.schedule else answer.interval or _best_interval(answer)
                found.append(Alternative(change, answer, interval, answer.trials.at(interval).pfd_avg))
            elif answer.trial:
                found.append(Alternative(change, answer, math.inf, answer.trial.pfd_avg))
    return found
