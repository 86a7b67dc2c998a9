"""The history of one unit, event by event. A test that finds nothing is no event."""

import math

import numpy as np

from worker.simulation.kernels.compiled import inlined, inner
from worker.simulation.kernels.draws import Bits, exponential, next_demand
from worker.simulation.kernels.laws import age_at, hazard_by
from worker.simulation.kernels.records import (
    DETECTED,
    DETECTED_FAILURES,
    EXPONENTIAL,
    FAILED,
    FINDINGS,
    FIXED,
    HIDDEN,
    HIDDEN_FAILURES,
    IN_REPAIR,
    RENEWALS,
    WORKING,
    Model,
    Record,
    Table,
)

MAX_STEPS = 30_000_000

# In place of the end of a unit's toggles: a past test found a failure, so this past is not the one that happened.
CAUGHT = -1

# A random time lasts at least this many tolerances, so that it ends at a later instant than it starts.
_BRIEFEST = 3
# A leap stops short by this share of a cycle, so that rounding cannot carry it past an event.
_LEAP_MARGIN = 1e-3


@inlined
def toggle(times: Table, first: int, end: int, time: float, tolerance: float) -> int:
    """Add to times[first:end], which alternate between going down and up. Two at one instant cancel."""
    if end > first and time - times[end - 1] <= tolerance:
        return end - 1
    if end == len(times):
        raise BufferError
    times[end] = time
    return end + 1


@inlined
def live(model: Model, unit: Record, key: Bits, times: Table, first: int, shared: Table, counts: Table) -> int:
    """Run a unit whose modes have their streams and first budgets. Writes its toggles from `first`; gives their end.

    A common unit writes to `shared` the instants at which it renews every copy, and those copies read them there.
    `key` gives the demands. Whatever is down today goes down at time 0.
    """
    if unit.is_slips:
        return _live_slips(model, unit, model.modes[unit.first_mode], times, first)
    if unit.is_lone:
        return _live_alone(model, unit, model.modes[unit.first_mode], key, times, first, counts)
    return _live_ranked(model, unit, key, times, first, shared, counts)


@inner
def _live_ranked(model: Model, unit: Record, key: Bits, times: Table, first: int, shared: Table, counts: Table) -> int:
    """At one instant, repairs end first, then come tests, and last a replacement for age."""
    modes, tolerance = model.modes, model.tolerance
    down = shared_at = 0
    for index in range(unit.first_mode, unit.end_mode):
        mode = modes[index]
        mode.state, mode.born, mode.due = WORKING, -mode.age, _first_failure(model, mode)
        if mode.due < 0 and mode.failed_hazard:
            mode.state, mode.due = FAILED, _finding(model, unit, mode, key, mode.due)
            down += 1
    end = toggle(times, first, first, 0.0, tolerance) if down else first
    now, renewed, scheduled = unit.start, -math.inf, unit.first_renewal

    for _ in range(MAX_STEPS):
        imposed = shared[shared_at] if unit.follows_common else math.inf
        chosen, soonest = -1, min(scheduled + tolerance, imposed - tolerance)
        for index in range(unit.first_mode, unit.end_mode):
            rank = modes[index].due - (tolerance if modes[index].state == IN_REPAIR else 0.0)
            if rank < soonest:
                chosen, soonest = index, rank
        is_scheduled = chosen < 0 and scheduled + tolerance < imposed - tolerance
        now = max(now, modes[chosen].due if chosen >= 0 else scheduled if is_scheduled else imposed)
        if now >= model.horizon - tolerance:
            if unit.is_common:
                shared[shared_at] = math.inf
            return toggle(times, first, end, model.horizon, tolerance) if down else end

        was_down, renews = down > 0, chosen < 0
        if chosen >= 0:
            mode = modes[chosen]
            if mode.state == FAILED and mode.is_caught:
                return CAUGHT
            if mode.kind == DETECTED and not mode.repair_scale and not was_down and now > 0:
                end = _add_blip(times, end, now)
            down += _advance(model, unit, mode, key, now, counts)
            renews = mode.renews_copy != 0 and mode.state == WORKING
            if renews and unit.is_common:
                if shared_at + 1 == len(shared):
                    raise BufferError
                shared[shared_at] = now
                shared_at += 1
                renews = False
        elif not is_scheduled:
            shared_at += 1
        if renews:
            down -= _renew(model, unit, now, counts)
            if now >= 0 and now > renewed + tolerance and not unit.is_common:
                counts[RENEWALS] += 1
        if was_down != (down > 0):
            end = toggle(times, first, end, max(now, 0.0), tolerance)
        if renews:
            if is_scheduled and unit.cycle > 0:
                now = _leap(model, unit, now, min(imposed, model.horizon), counts)
            renewed, scheduled = now, max(_next_renewal(model, unit, now), 0.0)
    raise TimeoutError


@inlined
def _live_alone(model: Model, unit: Record, mode: Record, key: Bits, times: Table, first: int, counts: Table) -> int:
    """With one hidden mode and no renewals, events come in a fixed order and need not be ranked."""
    end, last = first, model.horizon - model.tolerance
    failed = _first_failure(model, mode)
    counts[HIDDEN_FAILURES] -= failed < 0
    while failed < last:
        if end + 2 > len(times):
            raise BufferError
        found = _finding(model, unit, mode, key, failed)
        repaired = found + _repair_time(model, mode)
        times[end], times[end + 1] = max(failed, 0.0), repaired if repaired < last else model.horizon
        end += 2
        counts[FINDINGS] += found < last
        if repaired >= last:
            break
        failed = repaired + _life(model, mode, exponential(mode), mode.reach)
    counts[HIDDEN_FAILURES] += (end - first) // 2
    return end


@inner
def _live_slips(model: Model, unit: Record, mode: Record, times: Table, first: int) -> int:
    """The tests that leave no slip are drawn as one count. A slip lasts until the next test."""
    schedule, end, test = model.schedules[unit.first_schedule], first, mode.born
    while True:
        test += np.floor(mode.budget / mode.share)
        start = 0.0 if test < 0 else (test + schedule.phase) * schedule.interval
        if start >= model.horizon - model.tolerance:
            return end
        test += 1
        cleared = min((test + schedule.phase) * schedule.interval, model.horizon)
        end = toggle(times, first, end, start, model.tolerance)
        end = toggle(times, first, end, cleared, model.tolerance)
        mode.budget = exponential(mode)


@inlined
def _add_blip(times: Table, end: int, now: float) -> int:
    """A detected failure that is repaired at once is down for no time, yet it can take the scheme down."""
    if end + 2 > len(times):
        raise BufferError
    times[end] = times[end + 1] = now
    return end + 2


@inlined
def _advance(model: Model, unit: Record, mode: Record, key: Bits, now: float, counts: Table) -> int:
    """Take a mode through the event that is due. Gives the change in the number of modes that are down."""
    change = -1
    if mode.state == WORKING:
        if mode.kind == HIDDEN:
            counts[HIDDEN_FAILURES] += now >= 0
            mode.state, mode.due = FAILED, _finding(model, unit, mode, key, now)
            return 1
        counts[DETECTED_FAILURES] += now >= 0
        change = 0
    elif mode.state == FAILED:
        counts[FINDINGS] += now >= 0

    if mode.state != IN_REPAIR and mode.repair_scale > 0:
        mode.state, mode.due = IN_REPAIR, now + _repair_time(model, mode)
        return change + 1
    mode.budget = exponential(mode)
    _start(model, mode, now)
    return change


@inlined
def _first_failure(model: Model, mode: Record) -> float:
    """When the first life ends. If it already has, unseen by the tests since, that is just before today."""
    if mode.budget < mode.failed_hazard:
        return -model.tolerance
    mode.budget += mode.spent - mode.failed_hazard
    return _life(model, mode, mode.budget, mode.first_reach) - float(mode.age)


@inlined
def _start(model: Model, mode: Record, born: float) -> None:
    mode.state, mode.born, mode.due = WORKING, born, born + _life(model, mode, mode.budget, mode.reach)


@inlined
def _life(model: Model, mode: Record, budget: float, reach: float) -> float:
    if budget >= reach:
        return math.inf
    return _random_time(model, mode.family, mode.shape, mode.scale, budget / mode.share)


@inlined
def _repair_time(model: Model, mode: Record) -> float:
    if mode.repair_family == FIXED:
        return float(mode.repair_scale)
    return _random_time(model, mode.repair_family, mode.repair_shape, mode.repair_scale, exponential(mode))


@inlined
def _random_time(model: Model, family: int, shape: float, scale: float, hazard: float) -> float:
    return max(age_at(family, shape, scale, hazard), _BRIEFEST * model.tolerance)


@inlined
def _next_test(schedule: Record, after: float) -> float:
    """The number of the first test after an instant."""
    return max(float(np.floor(after / schedule.interval - schedule.phase)) + 1, 0.0)


@inlined
def _finding(model: Model, unit: Record, mode: Record, key: Bits, now: float) -> float:
    """When a failure is found, unless a renewal comes first. The tests that miss it are drawn as one count."""
    found = next_demand(key, model.revealing_rate, now) if model.revealing_rate > 0 else math.inf
    for index in range(unit.first_schedule, unit.end_schedule):
        schedule = model.schedules[index]
        if schedule.coverage >= mode.coverage:
            test = _next_test(schedule, now)
            if schedule.finding_hazard < math.inf:
                test += np.floor(exponential(mode) / schedule.finding_hazard)
            found = min(found, (test + schedule.phase) * schedule.interval)
    mode.is_caught = False
    if unit.first_past < unit.end_past and now < 0:
        caught = _past_finding(model, unit, mode, now)
        mode.is_caught, found = caught < found, min(caught, found)
    return found


@inner
def _past_finding(model: Model, unit: Record, mode: Record, now: float) -> float:
    """The past test that would have found a failure, if any."""
    budget = exponential(mode)
    for index in range(unit.first_past, unit.end_past):
        test = model.past_tests[index]
        if test.time > now and test.coverage >= mode.coverage:
            budget -= test.finding_hazard
            if budget < 0:
                return float(test.time)
    return math.inf


@inlined
def _next_renewal(model: Model, unit: Record, renewed: float) -> float:
    """The first overhaul or replacement for age after a renewal. An overhaul at that very instant would add nothing."""
    due: float = renewed + unit.replace_at_age
    if unit.has_overhauls:
        for index in range(unit.first_schedule, unit.end_schedule):
            schedule = model.schedules[index]
            if schedule.renews:
                due = min(due, (_next_test(schedule, renewed + model.tolerance) + schedule.phase) * schedule.interval)
    return due


@inner
def _renew(model: Model, unit: Record, now: float, counts: Table) -> int:
    """Restart every mode that is not in repair. Gives the number that were down."""
    cleared = 0
    for index in range(unit.first_mode, unit.end_mode):
        mode = model.modes[index]
        if mode.state == FAILED:
            if mode.repair_scale == 0 and mode.due <= now + model.tolerance:  # one test has found two modes
                counts[FINDINGS] += now >= 0
            cleared += 1
            mode.budget = exponential(mode)
        elif _is_ageing(mode):
            spent = mode.share * hazard_by(mode.family, mode.shape, mode.scale, now - mode.born)
            mode.budget = mode.budget - spent if spent < mode.budget else exponential(mode)
        else:
            continue
        _start(model, mode, now)
    return cleared


@inner
def _leap(model: Model, unit: Record, now: float, limit: float, counts: Table) -> float:
    """Pass at once the whole cycles between renewals in which nothing happens. Gives the last renewal's instant."""
    cycles: float = (limit - now) / unit.cycle
    for index in range(unit.first_mode, unit.end_mode):
        mode = model.modes[index]
        ahead = mode.budget / mode.cycle_hazard if _is_ageing(mode) else (mode.due - now) / unit.cycle
        cycles = min(cycles, ahead)
    cycles = float(np.floor(cycles - _LEAP_MARGIN))
    if cycles < 1:
        return now
    now += cycles * float(unit.cycle)
    if not unit.is_common:
        counts[RENEWALS] += cycles
    for index in range(unit.first_mode, unit.end_mode):
        mode = model.modes[index]
        if _is_ageing(mode):
            mode.budget -= cycles * mode.cycle_hazard
            _start(model, mode, now)
    return now


@inlined
def _is_ageing(mode: Record) -> bool:
    return bool(mode.state == WORKING and mode.family != EXPONENTIAL)
