"""How much of a device's past can matter today.

Most hidden modes need no past to be run: all that it leaves is an age, and a chance of having failed unseen, which
follows from the tests that were passed. A detected mode is run from new, or from as far back as it can remember.

Where something unrecorded can repair a hidden failure (a demand that reveals it, or a detected failure that renews
the copy), the whole past is played, and drawn again until every test in it passes.
"""

import math
from collections.abc import Sequence

import numpy as np

from app.engine.lives.distributions import Family, Life, constant_rate
from app.engine.numerics.arrays import Floats
from app.engine.scheme.calendar import Calendar, calendars, opens_group
from app.engine.scheme.device import SAME_INTERVAL, Device
from app.engine.simulation.units import Mode, Unit, by_kind, was_done

# What has a chance under exp(−FORGOTTEN) of reaching today is left out.
FORGOTTEN = 30.0

# Shared demands carry a little news of one device's passes to another. It fades many times over with each interval.
_RUN_IN_INTERVALS = 3


def hazard_of(chance: float) -> float:
    """−ln(1 − chance): independent chances add up as hazards."""
    return -math.log1p(-chance) if chance < 1 else math.inf


def hazard_at(life: Life, age: float) -> float:
    with np.errstate(all="ignore"):
        return float(life.cumulative_hazard(np.array(age)))


def run_in(mode: Mode, unit: Unit) -> float:
    """How long before today the mode's events start to be played."""
    in_service = unit.age + unit.before_overhaul
    if not in_service or mode.coverage is not None:
        return unit.played
    rate = constant_rate(mode.life)
    if rate is None:
        return unit.played or unit.age
    return max(unit.played, min(in_service, _memory(mode.share * rate, mode.repair_time)))


def look_back(mode: Mode, unit: Unit) -> float:
    """How long ago a hidden mode that is not played can have failed, for every test since to have missed it."""
    if unit.played or not unit.age or mode.coverage is None:
        return 0.0
    rate, spans = constant_rate(mode.life), [unit.age]
    for calendar in unit.calendars:
        if calendar.last is None or not was_done(calendar) or calendar.coverage < mode.coverage:
            continue
        finding_rate = hazard_of(calendar.detection) / calendar.interval
        # A pass speaks against an old failure, but so does the hazard since then against the mode having lasted.
        doubt, growth = (mode.share * hazard_at(mode.life, unit.age), 0.0) if rate is None else (0.0, mode.share * rate)
        if calendar.detection == 1:
            spans.append(-calendar.last)
        elif finding_rate > growth:
            span = (FORGOTTEN + doubt + finding_rate * (calendar.interval - calendar.last)) / (finding_rate - growth)
            spans.append(span if -span >= calendar.born else unit.age)
    return min(spans)


def past_tests(unit: Unit, span: float) -> list[tuple[Calendar, Floats]]:
    """Each kind of test, with the distinct instants at which the unit passed it in the last `span`."""
    found = []
    for alike in by_kind(unit.calendars):
        times = np.sort(np.concatenate([each.past(-span) for each in alike]))
        tolerance = SAME_INTERVAL * alike[0].interval
        found.append((alike[0], times[opens_group(times, tolerance) & (times > tolerance - span)]))
    return found


def count_past_tests(unit: Unit, span: float) -> int:
    """At least as many as `past_tests` lists, and 0 if it lists none."""
    return sum(each.count_past(2 * SAME_INTERVAL * each.interval - span) for each in unit.calendars) if span else 0


def played_span(devices: Sequence[Device], revealing_rate: float) -> float:
    """How far back to play the past of these devices, which demands or renewals tie together."""
    dated = [device for device in devices if device.has_past]
    if not dated:
        return 0.0
    oldest = max((max(device.ages) for device in dated if not device.has_constant_rates), default=0.0)
    cleared = [_last_cleared(*copy) for device in dated for copy in zip(calendars(device), device.ages, strict=True)]
    span = max(oldest, *(ago for ago, _ in cleared))
    repairs = max(_repairs_memory(device) for device in dated)
    if repairs or any(ago < span for ago, _ in cleared):
        span += _RUN_IN_INTERVALS * max(interval for _, interval in cleared)
    if revealing_rate:
        span = min(span, oldest + FORGOTTEN / revealing_rate)
    return span + repairs


def _last_cleared(row: Sequence[Calendar], age: float) -> tuple[float, float]:
    """How long ago a copy was last known to hold no hidden failure, and the interval of the test that showed it."""
    perfect = [each for each in row if each.coverage == each.detection == 1]
    return min([(age, 0.0), *((-each.last, each.interval) for each in perfect if each.last is not None)])


def _repairs_memory(device: Device) -> float:
    """The longest that a repair, of any mode of constant rate, can be remembered."""
    modes = [(device.life, device.repair_time)]
    if device.detected:
        modes.append((device.detected.life, device.detected.repair_time))
    return max(_memory(constant_rate(life) or 0.0, repair_time) for life, repair_time in modes)


def _memory(rate: float, repair_time: float | Life) -> float:
    """How long a mode of constant rate takes to forget whether it was in repair.

    It forgets once no failure is drawn for as long as a repair can last. Where that is unlikely, it forgets as the
    random lives blur its cycle of life and repair, which takes about (1 + rate × repair time)² cycles for each e-fold.
    """
    if isinstance(repair_time, Family):
        mean, longest = repair_time.mean, float(repair_time.age_at_hazard(FORGOTTEN))
    else:
        mean = longest = repair_time
    if not rate * longest:
        return longest
    busy = -math.expm1(-rate * longest)
    by_a_gap = longest * FORGOTTEN / -math.log(busy) if busy < 1 else math.inf
    load = 1 + rate * mean
    return longest + min(by_a_gap, FORGOTTEN * load * load * load / rate)
