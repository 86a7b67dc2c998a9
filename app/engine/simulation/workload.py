"""Rough counts of what one history holds. They size the work and aim the sampling; no estimate's mean rests on them."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from app.engine.lives.distributions import Family, Gamma, Life, Lognormal, Weibull
from app.engine.numerics.arrays import Floats
from app.engine.scheme.device import Device
from app.engine.simulation.units import Mode, Unit, common_unit, copy_unit

# Seconds of one core, near enough for any recent one. They are constants so that chunks depend on the request alone.
_STEP_SECONDS = 15e-9
_ITEM_SECONDS = 4e-9
_DRAW_SECONDS: dict[type, float] = {Weibull: 25e-9, Lognormal: 60e-9, Gamma: 900e-9}

_LADDER = 2.0 ** np.arange(-48, 1)


@dataclass(frozen=True)
class Load:
    """Means over the histories of one unit."""

    failures: float  # with the tests that leave it disabled
    random_renewals: float
    events: float
    seconds: float
    down_share: float
    briefest_share: float  # the least that any one mode is down, in a history in which it fails
    longest_share: float  # twice the longest mean outage of any one mode
    bypasses: float


@dataclass(frozen=True)
class DeviceLoad:
    """The units of a device with their loads. The first copy stands for all."""

    copy: Unit
    copy_load: Load
    common: Unit | None
    common_load: Load | None


@lru_cache(maxsize=4096)
def device_load(device: Device, horizon: float, revealing_rate: float) -> DeviceLoad:
    copy, common = copy_unit(device, 0), common_unit(device)
    common_load = _load(common, horizon, revealing_rate, 0.0) if common else None
    renewals = _random_renewals(common, horizon, revealing_rate) if common else 0.0
    renewals += _random_renewals(copy, horizon, revealing_rate)
    return DeviceLoad(copy, _load(copy, horizon, revealing_rate, renewals), common, common_load)


@lru_cache(maxsize=4096)
def greatest_hazard(mode: Mode, renewal_periods: tuple[float, ...], load: Load, horizon: float) -> float:
    """About the most hazard that a mode can run up before the horizon, over all its renewals, if it never fails.

    With lives that all reach age a it is H(a) × horizon / a, which is taken at its worst over the likely ages.
    """
    periods = [period for period in renewal_periods if period < horizon]
    lives = 1 + sum(horizon / period for period in periods)
    if load.random_renewals:
        lives += 2 + 2 * load.random_renewals
    ages = np.geomspace(horizon / lives, min([horizon, *periods]), 8)
    with np.errstate(all="ignore"):
        return float(mode.share * np.max(mode.life.cumulative_hazard(ages) * (horizon / ages)))


def _load(unit: Unit, horizon: float, revealing_rate: float, random_renewals: float) -> Load:
    longest = min([horizon, *unit.renewal_periods])
    step_seconds = _STEP_SECONDS + _ITEM_SECONDS * (len(unit.modes) + len(unit.slips))
    counts, outages, seconds = [], [], step_seconds
    for mode in unit.modes:
        outage = _outage(unit, mode, horizon, revealing_rate)
        spans = {longest, horizon / (horizon / longest + random_renewals)}
        counts.append(max(_failures(mode, outage, span) * horizon / span for span in spans))
        outages.append(outage)
        each = _draw_seconds(mode.life) + _draw_seconds(mode.repair_time) + _ITEM_SECONDS * len(unit.schedules)
        seconds += (1 + counts[-1]) * (step_seconds + each)
    for slip in unit.slips:
        counts.append(slip.test.left_disabled * horizon / slip.test.interval)
        outages.append(slip.test.interval)
        seconds += (1 + 2 * counts[-1]) * step_seconds

    failures = sum(counts)
    scheduled = sum(horizon / period for period in unit.renewal_periods)
    if len(unit.renewal_periods) == 1:  # quiet cycles are leapt over
        scheduled = min(scheduled, 3 * (1 + failures + random_renewals))
    restart_seconds = sum(_draw_seconds(mode.life) for mode in unit.modes if mode.ages)
    shares = [(count, outage / horizon) for count, outage in zip(counts, outages, strict=True) if outage > 0]
    return Load(
        failures=failures,
        random_renewals=random_renewals,
        events=failures + scheduled + random_renewals,
        seconds=seconds + (scheduled + random_renewals) * (2 * step_seconds + restart_seconds),
        down_share=sum(count * share for count, share in shares),
        briefest_share=min([1.0, *(max(count, 1) * share for count, share in shares)]),
        longest_share=min(1.0, 2 * max(outages, default=0.0) / horizon),
        bypasses=sum(horizon / each.test.interval for each in unit.bypasses),
    )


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
    tests = [each.test for each in unit.schedules if each.test.coverage >= mode.coverage]
    finding_rate = revealing_rate + sum(test.detection / test.interval / (1 - test.detection / 2) for test in tests)
    return repair + 1 / (finding_rate + 2 / min([horizon, *unit.renewal_periods]))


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
