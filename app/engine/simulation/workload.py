"""Rough counts of what one history holds. They size the work and aim the sampling; no estimate's mean rests on them."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from app.engine.lives.distributions import Family, Gamma, Life, Lognormal, Weibull
from app.engine.numerics.arrays import Floats
from app.engine.scheme.calendar import Window
from app.engine.simulation.past import count_past_tests, hazard_at, look_back, run_in
from app.engine.simulation.units import Assembly, Copy, Mode, Unit

# Seconds of one core, near enough for any recent one. They are constants so that chunks depend on the request alone.
_STEP_SECONDS = 15e-9
_ITEM_SECONDS = 4e-9
_DRAW_SECONDS: dict[type, float] = {Weibull: 25e-9, Lognormal: 60e-9, Gamma: 900e-9}

_LADDER = 2.0 ** np.arange(-48, 1)
_AGES_TRIED = 8
_CYCLES_EXAMINED = 200


@dataclass(frozen=True)
class Load:
    """Means over the histories of one unit."""

    failures: float  # or slips
    events: float
    seconds: float
    down_share: float
    briefest_share: float  # the least that any one mode is down, in a history in which it fails
    longest_share: float  # twice the longest mean outage of any one mode
    random_renewals: float = 0.0
    past_tests: int = 0
    caught_hazard: float = 0.0  # −ln of the chance that a played past passes its tests


class LoadedUnit(NamedTuple):
    unit: Unit
    load: Load


class TypicalCopy(NamedTuple):
    """The first copy of a device stands for all. The load is that of its main unit."""

    copy: Copy
    load: Load


class AssemblyLoads(NamedTuple):
    members: list[TypicalCopy]
    common: LoadedUnit | None


@lru_cache(maxsize=4096)
def loads_of(assembly: Assembly, horizon: float, revealing_rate: float) -> AssemblyLoads:
    common, members = assembly.common_unit(), []
    imposed = _random_renewals(common, horizon, revealing_rate) if common else 0.0
    for member in assembly.members:
        copy = next(assembly.copies_of(member))
        renewals = imposed + _random_renewals(copy.unit, horizon, revealing_rate)
        members.append(TypicalCopy(copy, _load(copy.unit, horizon, revealing_rate, renewals)))
    loaded = LoadedUnit(common, _load(common, horizon, revealing_rate, 0.0)) if common else None
    return AssemblyLoads(members, loaded)


def slips_load(unit: Unit, horizon: float) -> Load:
    (calendar,) = unit.calendars
    count = unit.left_disabled * (horizon / calendar.interval + (calendar.last is not None))
    share = calendar.interval / horizon
    seconds = 2 * _STEP_SECONDS * (1 + count)
    return Load(count, count, seconds, count * share, min(1.0, max(count, 1) * share), min(1.0, 2 * share))


@lru_cache(maxsize=4096)
def greatest_hazard(mode: Mode, unit: Unit, age: float, load: Load, horizon: float) -> float:
    """About the most hazard that a mode of this age can run up by the horizon, over all renewals, if it never fails.

    It is what is left of its first life, and then the lives that fill the rest of the time, t. If those all reach the
    age a they run up H(a) × t / a, which is taken at its worst over the likely ages.
    """
    if not mode.ages:
        return _hazard_between(mode, 0.0, horizon)
    first_span = min(horizon, unit.first_renewal)
    first_life = _hazard_between(mode, age, age + first_span)
    start, lives = first_span, 1 + sum(horizon / period for period in unit.renewal_periods if period < horizon)
    if load.random_renewals:  # which may come at any time; a new mode's first life is then just one of them
        start, lives, first_life = 0.0, lives + 2 + 2 * load.random_renewals, first_life if age else 0.0
    rest = horizon - start
    if rest <= 0:
        return first_life
    longest = min(_longest_gap(unit, start, horizon), unit.replace_at_age or math.inf)
    ages = np.geomspace(min(rest / lives, longest), longest, _AGES_TRIED)
    with np.errstate(all="ignore"):
        return first_life + float(mode.share * np.max(mode.life.cumulative_hazard(ages) * (rest / ages)))


def _longest_gap(unit: Unit, start: float, horizon: float) -> float:
    """Between the unit's overhauls from `start` on. Those of staggered copies cut a common mode's lives short."""
    end = min([horizon, *(start + _CYCLES_EXAMINED * each.interval for each in unit.overhauls)])
    window = Window(end, long_run=False, tolerance=0.0)
    instants = np.sort(np.concatenate([[start, end], *(each.future(window) for each in unit.overhauls)]))
    return float(np.diff(instants[instants >= start]).max())


@lru_cache(maxsize=4096)
def _load(unit: Unit, horizon: float, revealing_rate: float, random_renewals: float) -> Load:
    longest = min([horizon, *unit.renewal_periods])
    step_seconds = _STEP_SECONDS + _ITEM_SECONDS * len(unit.modes)
    counts, outages, seconds, past_events = [], [], step_seconds, 0.0
    for mode in unit.modes:
        outage = _outage(unit, mode, horizon, revealing_rate)
        spans = {longest, horizon / (horizon / longest + random_renewals)}
        count = max(_failures(mode, outage, span) * horizon / span for span in spans)
        counts.append(count + _failures_from_age(mode, unit, longest))
        outages.append(outage)
        played = run_in(mode, unit)
        earlier = _failures(mode, outage, played) if played else 0.0
        past_events += earlier
        each = _draw_seconds(mode.life) + _draw_seconds(mode.repair_time) + _ITEM_SECONDS * len(unit.schedules)
        seconds += (1 + counts[-1] + earlier) * (step_seconds + each)

    failures = sum(counts)
    scheduled = sum(horizon / period for period in unit.renewal_periods)
    if len(unit.renewal_periods) == 1:  # quiet cycles are leapt over
        scheduled = min(scheduled, 3 * (1 + failures + random_renewals))
    restart_seconds = sum(_draw_seconds(mode.life) for mode in unit.modes if mode.ages)
    shares = [(count, outage / horizon) for count, outage in zip(counts, outages, strict=True) if outage > 0]
    played_tests = count_past_tests(unit, unit.played)
    seconds += _ITEM_SECONDS * played_tests * min(past_events, len(unit.modes))
    return Load(
        failures=failures,
        events=failures + scheduled + random_renewals + past_events,
        seconds=seconds + (scheduled + random_renewals) * (2 * step_seconds + restart_seconds),
        down_share=sum(count * share for count, share in shares),
        briefest_share=min([1.0, *(max(count, 1) * share for count, share in shares)]),
        longest_share=min(1.0, 2 * max(outages, default=0.0) / horizon),
        random_renewals=random_renewals,
        past_tests=played_tests + sum(count_past_tests(unit, look_back(mode, unit)) for mode in unit.modes),
        caught_hazard=sum(_caught_hazard(mode, unit, revealing_rate) for mode in unit.modes) if played_tests else 0.0,
    )


def _hazard_between(mode: Mode, younger: float, older: float) -> float:
    return mode.share * (hazard_at(mode.life, older) - hazard_at(mode.life, younger))


def _failures_from_age(mode: Mode, unit: Unit, span: float) -> float:
    """The chance that the first life of a mode in service has ended unseen, or ends within the span."""
    if not unit.age:
        return 0.0
    unseen = min(unit.age, look_back(mode, unit), 2 / (_finding_rate(unit, mode) or math.ulp(0)))
    age = unit.age if mode.ages else unseen
    return -math.expm1(-_hazard_between(mode, age - unseen, age + (span if mode.ages else 0.0)))


def _caught_hazard(mode: Mode, unit: Unit, revealing_rate: float) -> float:
    """The mode's hazard over the played past, times the share of its failures that a test finds before a demand."""
    by_tests = _finding_rate(unit, mode)
    if not by_tests:
        return 0.0
    last = max(each.last or 0.0 for each in unit.calendars if each.coverage >= (mode.coverage or 0.0))
    return _hazard_between(mode, 0.0, max(unit.played + last, 0.0)) * by_tests / (by_tests + revealing_rate)


def _random_renewals(unit: Unit, horizon: float, revealing_rate: float) -> float:
    span = min([horizon, *unit.renewal_periods])
    renewing = [mode for mode in unit.modes if mode.renews_copy]
    count = sum(_failures(mode, _outage(unit, mode, horizon, revealing_rate), span) for mode in renewing)
    return max(count * horizon / span, math.ulp(0)) if renewing else 0.0


def _outage(unit: Unit, mode: Mode, horizon: float, revealing_rate: float) -> float:
    """The time from a failure to the end of its repair."""
    repair = mode.repair_time
    repair = _mean_within(repair, 1.0, horizon)[0] if isinstance(repair, Family) else repair
    if mode.coverage is None:
        return repair
    return repair + 1 / (revealing_rate + _finding_rate(unit, mode) + 2 / min([horizon, *unit.renewal_periods]))


def _finding_rate(unit: Unit, mode: Mode) -> float:
    """One over the mean time from a hidden failure to the test that finds it."""
    tests = [] if mode.coverage is None else [each for each in unit.schedules if each.coverage >= mode.coverage]
    return sum(test.detection / test.interval / (1 - test.detection / 2) for test in tests)


def _failures(mode: Mode, outage: float, span: float) -> float:
    """The chance of a first failure within the span, times the cycles of life and outage that fit in it."""
    life, chance = _mean_within(mode.life, mode.share, span)
    return chance * span / min(span, life + outage)


def _mean_within(life: Life, share: float, span: float) -> tuple[float, float]:
    """The mean of a life cut off at the span, and the chance that it ends sooner."""
    hazards = share * _hazards(life, span)
    return span * float(np.trapezoid(np.exp(-hazards), _LADDER) + _LADDER[0]), -math.expm1(-hazards[-1])


@lru_cache(maxsize=256)
def _hazards(life: Life, span: float) -> Floats:
    with np.errstate(all="ignore"):
        return life.cumulative_hazard(span * _LADDER)


def _draw_seconds(time: float | Life) -> float:
    return _DRAW_SECONDS.get(type(time), _ITEM_SECONDS)
