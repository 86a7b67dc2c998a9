"""The mean PFD of each device of a fleet, under the rules of docs/scheme.md.

Between a test and the end of a repair, and from there to the next test, a copy and the common mode only fail, at
constant rates. So each such stretch is a smooth integral, taken by Gauss's rule. The first periods, in which repairs
have yet to settle, are followed one by one. Later ones differ only in the hazard that no test reveals, which is smooth
in the period's number, and are summed by Gauss's rule for sums. Every term is positive, so tiny figures keep their
relative accuracy, which is about 1e-10.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from app.engine.numerics.arrays import Floats, Integers
from app.engine.numerics.gauss import gauss_rule
from app.engine.pfd.fleet import Fleet, Work

# At this cumulative hazard even one copy in a hundred survives with a chance of only 1e-12.
_SATURATED = 32.0

# What is left of the start's effect on repairs when periods are taken to have settled.
_SETTLED = 1e-10

# Devices are worked on in groups that share their sizes, so sizes are rounded up to one of these.
_ORDERS = np.array([1, 4, 6, 10, 16, 24, 32, 48, 64, 96, 128, 224])
_FOLLOWED = np.array([0, 3, 16, 64, 256, 1024, 4096])

_BATCH_VALUES = 2**16  # small enough to stay in the processor's cache
_FOLLOWED_VALUES = 2**19


@dataclass(frozen=True)
class _Rule:
    """What the devices of one group share: their voting, and the number of nodes within and across periods."""

    needed: int
    copies: int
    within: int
    across: int


def pfd_avg(fleet: Fleet, interval: Floats, work: Work) -> Floats:
    """The mean PFD of each device at its own interval; NaN where thousands of tests fall before repairs settle."""
    interval = np.minimum(interval, fleet.horizon)
    means = np.full(len(fleet), np.nan)
    sizes = np.searchsorted(_FOLLOWED, _periods_to_settle(fleet, interval))
    for size in np.unique(sizes[sizes < len(_FOLLOWED)]):
        followed = int(_FOLLOWED[size])
        for rows in _batches(np.flatnonzero(sizes == size), _FOLLOWED_VALUES // (followed + 1)):
            means[rows] = _mean(fleet[rows], interval[rows], followed, work)
    return means.clip(max=1.0)


def floor_pfd_avg(fleet: Fleet, work: Work) -> Floats:
    """A PFD below which no interval goes: the limit under constant testing, or just under it if that has a transient.

    A mode of rate a and repair time r is then in repair with chance ar / (1 + ar). From new, that chance is at least
    1 − (ar)² times as large once r has passed.
    """
    repairs = fleet.rates * fleet.coverage * fleet.repair_time
    down, slopes = repairs / (1 + repairs), fleet.rates * (1 - fleet.coverage)
    span = np.where(np.isfinite(fleet.horizon), fleet.horizon, 1.0)
    floor = np.empty(len(fleet))
    for rule, rows in _groups(fleet, _order(fleet, slopes, span), np.zeros(len(fleet), np.int64), 0, work):
        floor[rows] = _integrals(rule, down[:, None, rows], slopes[:, rows], span[rows])[0] / span[rows]
    settled = np.maximum(1 - fleet.repair_time / span, 0) * (1 - np.minimum(repairs[0], 1) ** 2) ** fleet.fatal
    settled *= 1 - np.minimum(repairs[1], 1) ** 2
    return np.minimum(floor * np.where(fleet.has_transient, settled, 1.0), 1.0)


def _periods_to_settle(fleet: Fleet, interval: Floats) -> Floats:
    """Over the periods that one repair touches, the start's effect shrinks to (rate × repair time) or less."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        shrinkage = np.clip(fleet.rate * fleet.coverage * fleet.repair_time, 1e-300, 1 - 1e-9)
        share = fleet.fatal * np.minimum(4 * fleet.fatal * fleet.repair_time / interval, 1)
        rounds = np.maximum(np.ceil(np.log(_SETTLED / share) / np.log(shrinkage)), 1)
        periods = np.minimum(rounds * (fleet.repair_time // interval + 1), fleet.horizon // interval + 1)
    return np.where(fleet.has_transient, periods, 0)


def _mean(fleet: Fleet, interval: Floats, followed: int, work: Work) -> Floats:
    rates = fleet.rates
    unseen = rates * (1 - fleet.coverage)
    span = np.where(np.isfinite(fleet.horizon), fleet.horizon, interval)
    whole, last = np.divmod(span, interval)
    skipped, repair_end = np.divmod(fleet.repair_time, interval)
    starts = _down_at_starts(rates * fleet.coverage, interval, skipped, repair_end, followed)

    settled = np.maximum(whole - followed, 0)
    with np.errstate(divide="ignore", over="ignore"):
        summed = np.minimum(settled, np.ceil(_SATURATED / (unseen.max(axis=0) * interval)) + 1)
    across = np.where(fleet.coverage < 1, _order(fleet, unseen, summed * interval), 0)

    downtime = (settled - summed) * interval
    for rule, rows in _groups(fleet, _order(fleet, rates, interval), across, followed, work):
        period, cut, slopes, creep = interval[rows], repair_end[rows], rates[:, rows], unseen[:, rows]
        nodes, weights = _sum_rule(summed[rows], rule.across)
        first = np.broadcast_to(np.arange(float(followed))[:, None], (followed, len(rows)))
        numbers: Floats = np.concatenate([first, followed + nodes])
        weights = np.concatenate([first < whole[rows], weights])
        down = starts[..., rows][:, :, np.minimum(np.arange(len(numbers)), followed)]
        downtime[rows] += (weights * _periods(rule, down, slopes, creep, numbers * period, cut, period)).sum(axis=0)
        if last[rows].any():
            down = starts[:, :, np.minimum(whole[rows], followed).astype(np.int64), rows][:, :, None]
            downtime[rows] += _periods(rule, down, slopes, creep, (whole[rows] * period)[None], cut, last[rows])[0]
    means: Floats = downtime / span
    return means


def _down_at_starts(rates: Floats, interval: Floats, skipped: Floats, repair_end: Floats, followed: int) -> Floats:
    """The chance that a covered mode is down just after a test, and just after the time at which repairs end.

    The axes are: those two instants; own or common mode; the period, with the steady state last; the device.
    With repair time r = mT + e, the chance of a finding at test j + 1 is

        f(j + 1) = (1 − f(j) − … − f(j − m)) F(T) + f(j − m) F(T − e),

    where T is the interval, F the mode's distribution, m the tests that a repair skips and e the rest of it.
    """
    in_period, after_repair = -np.expm1(-rates * interval), -np.expm1(-rates * (interval - repair_end))
    shape = (2, followed + 1, len(interval))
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


def _periods(
    rule: _Rule, down: Floats, rates: Floats, unseen: Floats, start: Floats, repair_end: Floats, length: Floats
) -> Floats:
    """The downtime in periods that begin at `start`: before the time at which repairs end, and after it."""
    cut = np.minimum(repair_end, length)
    downtime = np.zeros(start.shape)
    for covered, age, stretch in ((down[0], start, cut), (down[1], start + cut, length - cut)):
        if stretch.any():
            either = covered - (1 - covered) * np.expm1(-unseen[:, None] * age) if unseen.any() else covered
            downtime += _integrals(rule, either, rates, stretch)
    return downtime


def _integrals(rule: _Rule, down: Floats, rates: Floats, length: Floats) -> Floats:
    """∫ U dt over a stretch with no test or repair, from the chances that a copy and the common mode start it down.

    U = c + (1 − c) qᴹ Σ C(M − 1 + i, i) (1 − q)ⁱ over i < K, where q is the chance that a copy is down, c that the
    common mode is, K the copies needed and M the failed copies that disable the device.
    """
    with np.errstate(divide="ignore", over="ignore"):
        live = np.minimum(length, _SATURATED / rates.max(axis=0))
    nodes, weights = gauss_rule(rule.within)
    failing = -np.expm1(-(rates * live)[:, None] * nodes[:, None])
    fatal = rule.copies - rule.needed + 1
    copy_down = (1 - down[0, :, None]) * failing[0]
    copy_down += down[0, :, None]
    disabled = copy_down
    for _ in range(fatal - 1):
        disabled = disabled * copy_down
    if rule.needed > 1:
        copy_up, series = 1 - copy_down, float(math.comb(rule.copies - 1, rule.needed - 1))
        for index in reversed(range(rule.needed - 1)):
            series = series * copy_up + float(math.comb(fatal - 1 + index, index))
        disabled = disabled * series
    common = failing[1] * weights[:, None]
    mean = np.einsum("pnd,nd->pd", disabled, weights[:, None] - common) + common.sum(axis=0)
    downtime: Floats = (mean + (1 - mean) * down[1]) * live + (length - live)
    return downtime


def _order(fleet: Fleet, rates: Floats, span: Floats) -> Integers:
    """Which of `_ORDERS` integrates over `span`. Nodes grow with the root of the hazard, and with the power of q."""
    hazards = rates * span
    hazards *= _SATURATED / np.maximum(hazards.max(axis=0), _SATURATED)
    nodes: Floats = 2.2 + 2.6 * np.sqrt(fleet.copies * hazards[0] + hazards[1]) + (fleet.fatal - 1) / 2
    return np.searchsorted(_ORDERS[:-1], nodes)


def _groups(
    fleet: Fleet, within: Integers, across: Integers, followed: int, work: Work
) -> Iterator[tuple[_Rule, Integers]]:
    keys = ((fleet.needed * 2**16 + fleet.copies) * len(_ORDERS) + within) * len(_ORDERS) + across
    by_key = np.argsort(keys, kind="stable")
    for rows in np.split(by_key, np.flatnonzero(np.diff(keys[by_key])) + 1) if len(keys) else ():
        one = rows[0]
        rule = _Rule(int(fleet.needed[one]), int(fleet.copies[one]), *_ORDERS[[within[one], across[one]]].tolist())
        values = rule.within * (followed + rule.across + 1)
        work.spend((len(rows) * values + 2000) * (1 + rule.copies / 8))
        for batch in _batches(rows, _BATCH_VALUES // values):
            yield rule, batch


def _batches(rows: Integers, size: int) -> Iterator[Integers]:
    size = max(size, 1)
    return (rows[start : start + size] for start in range(0, len(rows), size))


def _sum_rule(terms: Floats, order: int) -> tuple[Floats, Floats]:
    """Gauss's nodes and weights for a sum over 0, 1, … n − 1, for each n in `terms`."""
    middle = np.maximum(terms - 1, 0) / 2
    if order == 1:
        return middle[None], terms[None]
    tabled = _tabled_sum_rules(order)
    rule = tabled[:, :, np.minimum(terms, tabled.shape[2] - 1).astype(np.int64)]
    if (is_long := terms >= tabled.shape[2]).any():
        distinct, which = np.unique(np.minimum(terms[is_long], 1e8), return_inverse=True)
        rule[:, :, is_long] = _unit_sum_rules(distinct, order)[:, :, which]
    return np.maximum(middle + terms * rule[0], 0), terms * rule[1]


@cache
def _tabled_sum_rules(order: int) -> Floats:
    return _unit_sum_rules(np.arange(2**15 // order**2 + 1.0).clip(min=1), order)


def _unit_sum_rules(terms: Floats, order: int) -> Floats:
    """Nodes on [−½, ½], and weights that sum to 1.

    They are those of the discrete Chebyshev polynomials, from the eigenvectors of their Jacobi matrix (Golub and
    Welsch), whose off-diagonal is k √((1 − k²/n²) / (16k² − 4)) for k from 1.
    """
    steps = np.arange(1, order)
    jacobi = np.zeros((len(terms), order, order))
    squares = np.maximum(1 - (steps / terms[:, None]) ** 2, 0) / (16 * steps**2 - 4)
    jacobi[:, steps, steps - 1] = steps * np.sqrt(squares)
    nodes, vectors = np.linalg.eigh(jacobi)
    return np.stack([nodes.T, vectors[:, 0].T ** 2])
