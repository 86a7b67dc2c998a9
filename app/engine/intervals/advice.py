"""When no interval meets the target, or none that can be kept: what holds the scheme back, and what helps."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import count
from typing import Literal

from app.engine.intervals.limits import STEP, close_in_on_lowest
from app.engine.intervals.question import Question, is_unknown
from app.engine.intervals.search import Answer, find_interval
from app.engine.intervals.trials import MAX_SEARCH_WORK
from app.engine.pfd.assessment import assess, pfd_avg
from app.engine.refusals import Path, Refusal
from app.engine.scheme.blocks import Block, Study, Vote, devices, map_devices
from app.engine.scheme.device import MAX_COPIES, Device
from app.engine.scheme.schedules import PRACTICAL_HOURS
from app.engine.scheme.time_units import HOURS

Limit = Literal[
    "test_duration", "left_disabled", "coverage", "detection", "repair_time", "detected_failures", "common_cause",
    "other_intervals", "failure_rate",
]  # fmt: skip
Change = Literal["add_copy", "stagger", "add_copy_and_stagger", "add_copy_with_common_cause"]

# Shown beside a spare copy where no beta is stated: the top of the usual range for field devices.
CAUTIOUS_BETA = 0.1

# A cause limits the scheme if removing it alone would cut PFD by this share.
_TELLING_SHARE = 0.3


def _in_tests(**fields: float) -> Callable[[Device], Device]:
    return lambda device: replace(device, tests=tuple(replace(test, **fields) for test in device.tests))  # type: ignore[arg-type]


_REMOVALS: dict[Limit, Callable[[Device], Device]] = {
    "test_duration": _in_tests(duration=0.0),
    "left_disabled": _in_tests(left_disabled=0.0),
    "coverage": _in_tests(coverage=1.0),
    "detection": _in_tests(detection=1.0),
    "repair_time": lambda device: replace(device, repair_time=0.0),
    "detected_failures": lambda device: replace(device, detected=None),
    "common_cause": lambda device: replace(device, beta=0.0) if device.beta else device,
}


@dataclass(frozen=True)
class BestReachable:
    """The lowest PFD, the interval that gives it, what keeps it from being lower, and the device that matters most."""

    pfd_avg: float
    interval: float
    limited_by: Limit
    path: Path
    id: str | None


@dataclass(frozen=True)
class Alternative:
    """A changed scheme, with its own answer; `study` has the interval that `pfd_avg` is for."""

    change: Change
    answer: Answer
    study: Study
    pfd_avg: float


def best_reachable(answer: Answer) -> BestReachable:
    """Over every interval down to a day if none meets the target, and else over those that are practical."""
    question, interval = answer.trials.question, _best_interval(answer)
    assessment = assess(question.study_at(interval))
    paths = {path for path, _ in devices(question.study.scheme)}
    worst = max((each for each in assessment.importance if each.path in paths), key=lambda each: each.criticality or 0)
    limit = _limit(assessment.study, assessment.pfd_avg)
    if limit == "failure_rate" and not any(map(is_unknown, dict(devices(question.study.scheme))[worst.path].tests)):
        limit = "other_intervals"
    return BestReachable(assessment.pfd_avg, interval, limit, worst.path, worst.id)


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


def _limit(study: Study, pfd: float) -> Limit:
    without: dict[Limit, float] = {"failure_rate": pfd * (1 - _TELLING_SHARE)}
    for limit, remove in _REMOVALS.items():
        if (scheme := map_devices(study.scheme, remove)) != study.scheme:
            with suppress(Refusal):
                without[limit] = pfd_avg(replace(study, scheme=scheme))
    return min(without, key=without.__getitem__)


def alternatives(question: Question, weakest: Path) -> list[Alternative]:
    """The changed schemes that can be assessed. The spare copy goes to the device at `weakest`."""
    study, found = question.study, []
    # Only a lone copy has an exact method for revealing demands, and leaving them out is the cautious choice.
    demand = study.demand and replace(study.demand, reveals_failures=False)
    for change, scheme in _changes(study.scheme, weakest):
        changed = replace(question, study=Study(scheme, study.horizon, demand))
        with suppress(Refusal):
            answer = find_interval(changed, budget=MAX_SEARCH_WORK / 4)
            if answer.status == "no_test_needed":
                if answer.trial:
                    found.append(Alternative(change, answer, changed.untested_study(), answer.trial.pfd_avg))
                continue
            interval = answer.schedule.interval if answer.schedule else answer.interval or _best_interval(answer)
            found.append(Alternative(change, answer, changed.study_at(interval), answer.trials.pfd(interval)))
    return found


def _changes(scheme: Block, weakest: Path) -> Iterator[tuple[Change, Block]]:
    if (staggered := _staggered(scheme)) is not scheme:
        yield "stagger", staggered
    place, device = next((place, each) for place, (path, each) in enumerate(devices(scheme)) if path == weakest)
    if device.copies == MAX_COPIES:
        return

    def with_device(changed: Device) -> Block:
        places = count()
        return map_devices(scheme, lambda other: changed if next(places) == place else other)

    spare = replace(device, copies=device.copies + 1, stagger=None)
    is_staggered = len(set(device.shifts)) > 1
    if not is_staggered:
        yield "add_copy", with_device(spare)
    if device.tests:
        yield "add_copy_and_stagger", with_device(_evenly(spare))
    if device.beta is None:
        is_bypassed = any(test.duration for test in device.tests)
        shared = replace(spare, beta=CAUTIOUS_BETA)
        yield "add_copy_with_common_cause", with_device(_evenly(shared) if is_staggered or is_bypassed else shared)


def _evenly(device: Device) -> Device:
    return replace(device, stagger=tuple(index / device.copies for index in range(device.copies)))


def _staggered(block: Block) -> Block:
    """With redundant members that are tested together spread evenly over the interval; itself if there are none."""
    if isinstance(block, Device):
        is_together = block.tests and block.needed < block.copies and len(set(block.shifts)) == 1
        return _evenly(block) if is_together else block
    members = [_staggered(member) for member in block.of]
    phases = [test.phase for _, device in devices(block) for test in device.tests]
    if block.needed < len(members) and phases and not any(phases):
        members = [map_devices(member, _in_tests(phase=index / len(members))) for index, member in enumerate(members)]
    is_same = all(new is old for new, old in zip(members, block.of, strict=True))
    return block if is_same else Vote(block.needed, tuple(members), block.id)
