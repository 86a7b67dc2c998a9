"""How the repairs of a fleet's constant-rate devices settle, from new, into a steady pattern."""

from functools import reduce

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.numerics.quadrature import gauss_rule
from app.engine.pfd.batch_votes import Voting, either, in_repair
from app.engine.pfd.fleet import Fleet

# What is left of the start's effect on repairs when they are taken to have settled.
_SETTLED = 1e-10

_MAX_TESTS_PER_EARLY_REPAIR = 100

# Gauss nodes for a stretch no longer than a repair, besides one for each copy.
_EARLY_NODES = 4

# Seconds of work for each stretch of the early repairs: to set it up, and for each value in it.
_STRETCH_SECONDS = 2e-4
_VALUE_SECONDS = 5e-8


def periods_to_settle(fleet: Fleet, interval: Floats) -> Floats:
    """Over the periods that one repair touches, the start's effect shrinks to (rate × repair time) or less.

    It is infinite where the first repairs of detected failures span too many tests to walk through.
    """
    rate = np.max([channel.rate for channel in fleet.channels], axis=0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share: Floats = np.minimum(4 * fleet.repair_time * fleet.fatal / interval, 1.0) * fleet.fatal
        rounds = _rounds(rate * fleet.coverage * fleet.repair_time, share)
        periods = np.minimum(rounds * (fleet.repair_time // interval + 1), fleet.horizon // interval + 1)
    is_too_many = fleet.detected_rates.any(axis=0) & (fleet.repair_time > _MAX_TESTS_PER_EARLY_REPAIR * interval)
    return np.where(fleet.has_transient, np.where(is_too_many, np.inf, periods), 0)


def _rounds(shrinkage: Floats, share: Floats) -> Floats:
    """How often an effect of this `share` must shrink to have settled."""
    rounds: Floats = np.ceil(np.log(_SETTLED / share) / np.log(np.clip(shrinkage, 1e-300, 1 - 1e-9)))
    return np.maximum(rounds, 1)


def stretch_starts(fleet: Fleet, interval: Floats) -> Floats:
    """The times after a test at which the stretches of a period start: 0, and wherever a channel's repairs end."""
    ends = fleet.of_modes("repair_time")[:-1] % interval
    return np.concatenate([np.zeros((1, len(fleet))), np.sort(ends, axis=0) if len(ends) > 1 else ends])


def down_at_starts(fleet: Fleet, interval: Floats, offsets: Floats, followed: int) -> Floats:
    """The chance that the covered part of each mode is down at the `offsets` from `stretch_starts`.

    The axes are: the stretch; the mode; the period, with the steady state last; the device. Unlike coverages cut the
    common cause into bands, which are repaired apart.
    """
    rates, coverage, repair_time = fleet.rates, fleet.of_modes("coverage"), fleet.of_modes("repair_time")
    channels = len(fleet.channels)
    if channels == 1:
        return _down_at(rates * coverage, repair_time[:1], interval, offsets, followed)
    bands = rates[-1] * np.diff(np.sort(coverage[:-1], axis=0), axis=0, prepend=0)
    down = _down_at(rates * coverage, repair_time, interval, offsets, followed)
    down[:, -1] = reduce(either, _down_at(bands, repair_time[-1:], interval, offsets, followed).swapaxes(0, 1))
    return down


def _down_at(rates: Floats, repair_time: Floats, interval: Floats, offsets: Floats, followed: int) -> Floats:
    """With repair time r = mT + e, the chance of a finding at test j + 1 is

        f(j + 1) = (1 − f(j) − … − f(j − m)) F(T) + f(j − m) F(T − e),

    where T is the interval, F the mode's distribution, m the tests that a repair skips and e the rest of it.
    """
    skipped, repair_end = np.divmod(repair_time, interval)
    in_period, after_repair = -np.expm1(-rates * interval), -np.expm1(-rates * (interval - repair_end))
    shape = (len(rates), followed + 1, len(interval))
    staying, ending = np.zeros(shape), np.zeros(shape)
    ending[:, followed] = in_period / (1 - after_repair + (skipped + 1) * in_period)
    staying[:, followed] = skipped * ending[:, followed]

    found, found_so_far = np.zeros(shape), np.zeros(shape)
    delay = np.minimum(skipped, followed).astype(np.int64)
    modes, devices = np.arange(len(rates))[:, None], np.arange(len(interval))
    for test in range(1, followed):
        passed = 1 - staying[:, test - 1] - ending[:, test - 1]
        found[:, test] = passed * in_period + ending[:, test - 1] * after_repair
        if not delay.any():
            ending[:, test] = found[:, test]
            continue
        found_so_far[:, test] = found_so_far[:, test - 1] + found[:, test]
        oldest = np.maximum(test - delay, 0)
        ending[:, test] = found[modes, oldest, devices]
        staying[:, test] = found_so_far[:, test] - found_so_far[modes, oldest, devices]

    down = np.empty((len(offsets), *shape))
    down[0] = staying + ending
    for stretch, offset in enumerate(offsets[1:], 1):
        down[stretch] = staying - (1 - down[0]) * np.expm1(-rates * offset)[:, None]
        if (offset != repair_end).any():
            down_again = np.where(offset < repair_end, 1.0, -np.expm1(-rates * np.maximum(offset - repair_end, 0)))
            down[stretch] += ending * down_again[:, None]
    return down


def detected_from_new(
    voting: Voting, fleet: Fleet, interval: Floats, starts: Floats, is_frequency: bool, budget: Budget
) -> Floats:
    """What it adds to an integral over the horizon that detected failures start at none, and not at their steady share.

    It is mostly negative, and dies out within a few repair times. These are walked in steps, each of which ends with
    a stretch of a period, or at a whole number of a mode's repair times. `starts` is from `down_at_starts`.
    """
    rates, detected = fleet.rates, fleet.detected_rates
    coverage, repair_time = fleet.of_modes("coverage"), fleet.of_modes("repair_time")
    share = fleet.fatal * fleet.repair_time / fleet.horizon
    rounds = _rounds((detected * repair_time).max(axis=0), share) + 1
    end = np.minimum(rounds * fleet.repair_time, fleet.horizon)
    nodes, weights = gauss_rule(_EARLY_NODES + voting.copies)
    offsets = np.concatenate([stretch_starts(fleet, interval), interval[None]])
    added, now = np.zeros(len(fleet)), np.zeros(len(fleet))
    repairs, stretches = np.where(repair_time > 0, 0, rounds), np.zeros(len(fleet), np.int64)
    rows = np.arange(len(fleet))
    while len(rows):
        budget.spend(_STRETCH_SECONDS + _VALUE_SECONDS * len(rows) * len(nodes) * (len(rates) + repairs.max()))
        period, stretch = np.divmod(stretches[rows], len(starts))
        began = period * interval[rows] + offsets[stretch, rows]
        ends = period * interval[rows] + offsets[stretch + 1, rows]
        is_early = repairs[:, rows] < rounds[rows]
        kinks = np.where(is_early, (repairs[:, rows] + 1) * repair_time[:, rows], np.inf)
        until = np.minimum(np.minimum(ends, kinks.min(axis=0)), end[rows])
        times = now[rows] + (until - now[rows]) * nodes[:, None]

        own, shown, repair = rates[:, None, rows], detected[:, None, rows], repair_time[:, None, rows]
        at_start = starts[stretch, :, np.minimum(period, starts.shape[2] - 1), rows].T[:, None]
        hidden = either(at_start, -np.expm1(-own * (times - coverage[:, None, rows] * began)))
        failing = own + shown if is_frequency else None
        steady = in_repair(shown, repair)
        first = _in_first_repairs(shown, repair, times, int(repairs[:, rows].max(where=is_early, initial=0)))
        early = voting.value(either(hidden, np.where(is_early[:, None], first, steady)), failing)
        added[rows] += (until - now[rows]) * (weights @ (early - voting.value(either(hidden, steady), failing)))

        now[rows] = until
        stretches[rows] += ends <= until
        repairs[:, rows] += kinks <= until
        rows = rows[until < end[rows]]
    return added


def _in_first_repairs(rates: Floats, repair_time: Floats, times: Floats, most: int) -> Floats:
    """1 − Σ Poisson(k; λ(t − kr)) over the k repairs that fit in the time t, for a rate λ and a repair time r."""
    chance: Floats = -np.expm1(-rates * times)
    for repairs in range(1, most + 1):
        exposure = rates * np.maximum(times - repairs * repair_time, 0)
        chance -= exposure**repairs * np.exp(-exposure) / special.factorial(repairs)
    return chance
