"""How the repairs of a fleet's constant-rate devices settle, from new, into a steady pattern."""

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.numerics.gauss import gauss_rule
from app.engine.pfd.batch_votes import Voting, either, in_repair
from app.engine.pfd.fleet import Fleet

# What is left of the start's effect on repairs when they are taken to have settled.
_SETTLED = 1e-10

# Gauss nodes for a stretch no longer than a repair, besides one for each copy.
_EARLY_NODES = 4

# Seconds of work for each stretch of the early repairs: to set it up, and for each value in it.
_STRETCH_SECONDS = 2e-4
_VALUE_SECONDS = 5e-8


def periods_to_settle(fleet: Fleet, interval: Floats) -> Floats:
    """Over the periods that one repair touches, the start's effect shrinks to (rate × repair time) or less."""
    rate = np.max([channel.rate for channel in fleet.channels], axis=0)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        share = fleet.fatal * np.minimum(4 * fleet.fatal * fleet.repair_time / interval, 1)
        rounds = _rounds(rate * fleet.coverage * fleet.repair_time, share)
        periods = np.minimum(rounds * (fleet.repair_time // interval + 1), fleet.horizon // interval + 1)
    return np.where(fleet.has_transient, periods, 0)


def _rounds(shrinkage: Floats, share: Floats) -> Floats:
    """How often an effect of this `share` must shrink to have settled."""
    rounds: Floats = np.ceil(np.log(_SETTLED / share) / np.log(np.clip(shrinkage, 1e-300, 1 - 1e-9)))
    return np.maximum(rounds, 1)


def down_at_starts(rates: Floats, interval: Floats, skipped: Floats, repair_end: Floats, followed: int) -> Floats:
    """The chance that a covered mode is down just after a test, and just after the time at which repairs end.

    The axes are: those two instants; the mode; the period, with the steady state last; the device.
    With repair time r = mT + e, the chance of a finding at test j + 1 is

        f(j + 1) = (1 − f(j) − … − f(j − m)) F(T) + f(j − m) F(T − e),

    where T is the interval, F the mode's distribution, m the tests that a repair skips and e the rest of it.
    """
    in_period, after_repair = -np.expm1(-rates * interval), -np.expm1(-rates * (interval - repair_end))
    shape = (len(rates), followed + 1, len(interval))
    staying, ending = np.zeros(shape), np.zeros(shape)
    ending[:, followed] = in_period / (1 - after_repair + (skipped + 1) * in_period)
    staying[:, followed] = skipped * ending[:, followed]

    found, found_so_far = np.zeros(shape), np.zeros(shape)
    delay, devices = np.minimum(skipped, followed).astype(np.int64), np.arange(len(interval))
    for test in range(1, followed):
        passed = 1 - staying[:, test - 1] - ending[:, test - 1]
        found[:, test] = passed * in_period + ending[:, test - 1] * after_repair
        found_so_far[:, test] = found_so_far[:, test - 1] + found[:, test]
        oldest = np.maximum(test - delay, 0)
        ending[:, test] = found[:, oldest, devices]
        staying[:, test] = found_so_far[:, test] - found_so_far[:, oldest, devices]
    at_test = staying + ending
    return np.stack([at_test, staying - (1 - at_test) * np.expm1(-rates * repair_end)[:, None]])


def detected_from_new(
    voting: Voting, fleet: Fleet, interval: Floats, starts: Floats, is_frequency: bool, budget: Budget
) -> Floats:
    """What it adds to an integral over the horizon that detected failures start at none, and not at their steady share.

    It is mostly negative, and dies out within a few repair times. These are walked in stretches, each of which ends at
    a test, at the end of a test's repairs, or at a whole number of repair times. `starts` is from `down_at_starts`.
    """
    rates, detected, coverages, repair_time = fleet.rates, fleet.detected_rates, fleet.coverages, fleet.repair_time
    share = fleet.fatal * repair_time / fleet.horizon
    end = np.minimum((_rounds(detected.max(axis=0) * repair_time, share) + 1) * repair_time, fleet.horizon)
    nodes, weights = gauss_rule(_EARLY_NODES + voting.copies)
    repair_end = repair_time % interval
    added, now = np.zeros(len(fleet)), np.zeros(len(fleet))
    repairs, stretches = np.zeros(len(fleet)), np.zeros(len(fleet), np.int64)
    rows = np.arange(len(fleet))
    while len(rows):
        budget.spend(_STRETCH_SECONDS + _VALUE_SECONDS * len(rows) * len(nodes) * (len(rates) + repairs.max()))
        period, half = np.divmod(stretches[rows], 2)
        began = period * interval[rows] + half * repair_end[rows]
        ends = (period + half) * interval[rows] + (1 - half) * repair_end[rows]
        kink = (repairs[rows] + 1) * repair_time[rows]
        until = np.minimum(np.minimum(ends, kink), end[rows])
        times = now[rows] + (until - now[rows]) * nodes[:, None]

        own, shown, coverage = rates[:, None, rows], detected[:, None, rows], coverages[:, None, rows]
        at_start = starts[half, :, np.minimum(period, starts.shape[2] - 1), rows].T[:, None]
        hidden = either(at_start, -np.expm1(-own * (times - coverage * began)))
        failing = own + shown if is_frequency else None
        early = voting.value(either(hidden, _in_first_repairs(shown, repair_time[rows], times)), failing)
        steady = voting.value(either(hidden, in_repair(shown, repair_time[rows])), failing)
        added[rows] += (until - now[rows]) * (weights @ (early - steady))

        now[rows] = until
        stretches[rows] += ends <= until
        repairs[rows] += kink <= until
        rows = rows[until < end[rows]]
    return added


def _in_first_repairs(rates: Floats, repair_time: Floats, times: Floats) -> Floats:
    """1 − Σ Poisson(k; λ(t − kr)) over the k repairs that fit in the time t, for a rate λ and a repair time r."""
    chance: Floats = -np.expm1(-rates * times)
    for repairs in range(1, int((times / repair_time).max()) + 1):
        exposure = rates * np.maximum(times - repairs * repair_time, 0)
        chance -= exposure**repairs * np.exp(-exposure) / special.factorial(repairs)
    return chance
