"""The batch form for devices with constant rates, under the rules of docs/main/scheme.md.

Between a test and the end of a repair, and from there to the next test, a copy and the common mode only fail, at
constant rates. So each such stretch is a smooth integral, taken by Gauss's rule. The first periods, in which repairs
have yet to settle, are followed one by one. Later ones differ only in the hazard that no test reveals, which is smooth
in the period's number, and are summed by Gauss's rule for sums. The relative accuracy is about 1e-10.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers, grouped
from app.engine.numerics.budget import Budget
from app.engine.numerics.quadrature import gauss_rule
from app.engine.pfd.batch_repairs import detected_from_new, down_at_starts, periods_to_settle, stretch_starts
from app.engine.pfd.batch_sums import sum_rule
from app.engine.pfd.batch_votes import Votings, by_voting, either, in_repair, slices, voting_keys
from app.engine.pfd.fleet import Fleet

# The fields of a fleet that this form knows. Its `age` counts only beside a `shape`.
_KNOWN = ("rate", "needed", "copies", "beta", "coverage", "repair_time", "horizon", "detected_rate", "age", "members")

# Under a horizon, repairs settle too slowly if they last longer than these shares of the time between failures.
_MAX_REPAIR_SHARE = 0.5
_MAX_DETECTED_REPAIR_SHARE = 0.05

# The highest rule cannot follow one channel that fails more than this many times as fast as another.
_MAX_RATE_RATIO = 50

# At this cumulative hazard even one copy in a hundred survives with a chance of only 1e-12.
_SATURATED = 32.0

# Devices are worked on in groups that share their sizes, so sizes are rounded up to one of these.
_ORDERS = np.array([1, 4, 6, 10, 16, 24, 32, 48, 64, 96, 128, 224])
_FOLLOWED = np.array([0, 3, 16, 64, 256, 1024, 4096])

_BATCH_VALUES = 2**17  # small enough to stay in the processor's cache
_FOLLOWED_VALUES = 2**19

# Seconds of work: for each group, and for each value of the unavailability.
_GROUP_SECONDS = 2e-4
_VALUE_SECONDS = 3.3e-8


@dataclass(frozen=True)
class _Rule:
    """The votings of a group of devices, and the numbers of nodes within and across periods, which they share."""

    votings: Votings
    within: int
    across: int


def fits(fleet: Fleet) -> Flags:
    """The devices that this form is right for."""
    fitting = fleet.uses_only(_KNOWN)
    for channel in fleet.channels:
        settles = channel.rate * fleet.repair_time <= _MAX_REPAIR_SHARE
        settles &= channel.detected_rate * fleet.repair_time <= _MAX_DETECTED_REPAIR_SHARE
        settles &= (channel.detected_rate == 0) | (fleet.repair_time < fleet.horizon)
        fitting &= settles | ~fleet.has_transient
        if channel is not fleet:
            fitting &= channel.uses_only(_KNOWN) & (channel.rate <= _MAX_RATE_RATIO * _deciding(fleet, fleet.rates))
            fitting &= (channel.coverage == 1) | (channel.rate * fleet.horizon <= _MAX_RATE_RATIO * _SATURATED)
    return fitting


def means(fleet: Fleet, interval: Floats, budget: Budget, is_frequency: bool = False) -> Floats:
    """The mean PFD of each device at its own interval, or else the mean frequency with which it goes down.

    It is NaN where thousands of tests fall before repairs settle.
    """
    interval = np.minimum(interval, fleet.horizon)
    found = np.full(len(fleet), np.nan)
    sizes = np.searchsorted(_FOLLOWED, periods_to_settle(fleet, interval))
    for size in np.unique(sizes[sizes < len(_FOLLOWED)]):
        followed = int(_FOLLOWED[size])
        for rows in slices(np.flatnonzero(sizes == size), _FOLLOWED_VALUES // (followed + 1)):
            found[rows] = _mean(fleet[rows], interval[rows], followed, is_frequency, budget)
    return found


def floor_pfd_avg(fleet: Fleet, budget: Budget) -> Floats:
    """A PFD below which no interval goes: the limit under constant testing, or just under it if that has a transient.

    A mode of rate a and repair time r is then in repair with chance ar / (1 + ar). From new, that chance is at least
    1 − (ar)² times as large once r has passed. This holds for any constant-rate device, whether it `fits` or not.
    """
    repair_time = np.min([channel.repair_time for channel in fleet.channels], axis=0)
    covered, detected = fleet.rates * fleet.of_modes("coverage"), fleet.detected_rates
    down = either(in_repair(covered, repair_time), in_repair(detected, repair_time))
    slopes = fleet.rates * (1 - fleet.of_modes("coverage"))
    span = np.where(np.isfinite(fleet.horizon), fleet.horizon, 1.0)
    floor = np.empty(len(fleet))
    live = _live(fleet, slopes, span)
    for rule, rows in _groups(fleet, _order(fleet, slopes, live), np.zeros(len(fleet), np.int64), 0, budget):
        floor[rows] = _integrals(rule, down[:, None, rows], slopes[:, rows], span[rows], live[rows], None)[0]
    least = 1 - np.minimum(np.maximum(covered, detected) * fleet.repair_time, 1) ** 2
    settled = np.maximum(1 - fleet.repair_time / span, 0) * least[:-1].min(axis=0) ** fleet.fatal * least[-1]
    return np.minimum(floor / span * np.where(fleet.has_transient, settled, 1.0), 1.0)


def _mean(fleet: Fleet, interval: Floats, followed: int, is_frequency: bool, budget: Budget) -> Floats:
    rates, detected = fleet.rates, fleet.detected_rates
    unseen = rates * (1 - fleet.of_modes("coverage"))
    span = np.where(np.isfinite(fleet.horizon), fleet.horizon, interval)
    whole, last = np.divmod(span, interval)
    offsets = stretch_starts(fleet, interval)
    hidden = down_at_starts(fleet, interval, offsets, followed)
    starts = either(hidden, in_repair(detected, fleet.of_modes("repair_time"))[:, None]) if detected.any() else hidden

    settled = np.maximum(whole - followed, 0)
    with np.errstate(divide="ignore", over="ignore"):
        summed = np.minimum(settled, np.ceil(_SATURATED / (_deciding(fleet, unseen) * interval)) + 1)
    across = np.where(unseen.any(axis=0), _order(fleet, unseen, _live(fleet, unseen, summed * interval)), 0)
    live = _live(fleet, rates, interval)

    total = np.zeros(len(fleet)) if is_frequency else (settled - summed) * interval
    for rule, rows in _groups(fleet, _order(fleet, rates, live), across, followed, budget):
        failing = (rates + detected)[:, None, None, rows] if is_frequency else None
        period = _Period(rule, rates[:, rows], unseen[:, rows], failing, offsets[:, rows], live[rows])
        length, down = interval[rows], starts[..., rows]
        nodes, weights = sum_rule(summed[rows], rule.across)
        first = np.broadcast_to(np.arange(float(followed))[:, None], (followed, len(rows)))
        numbers: Floats = np.concatenate([first, followed + nodes])
        weights = np.concatenate([first < whole[rows], weights])
        in_turn = down[:, :, np.minimum(np.arange(len(numbers)), followed)]
        total[rows] += (weights * period.integrals(in_turn, numbers * length, length)).sum(axis=0)
        if last[rows].any():
            at_end = starts[:, :, np.minimum(whole[rows], followed).astype(np.int64), rows][:, :, None]
            total[rows] += period.integrals(at_end, (whole[rows] * length)[None], last[rows])[0]

    early = np.flatnonzero(fleet.has_transient & detected.any(axis=0))
    for voting, group in by_voting(fleet[early]):
        for rows in slices(early[group], _BATCH_VALUES // (4 * voting.copies)):
            some = fleet[rows]
            total[rows] += detected_from_new(voting, some, interval[rows], hidden[..., rows], is_frequency, budget)
    return total / span


@dataclass(frozen=True)
class _Period:
    """The time from one test to the next. `failing` has the rates of all failures if a frequency is sought."""

    rule: _Rule
    rates: Floats
    unseen: Floats
    failing: Floats | None
    offsets: Floats
    live: Floats

    def integrals(self, down: Floats, start: Floats, length: Floats) -> Floats:
        """Over the periods that begin at `start`: before each time at which repairs end, and after the last."""
        cuts = np.minimum(self.offsets, length)
        total = np.zeros(start.shape)
        for seen, cut, end in zip(down, cuts, [*cuts[1:], length], strict=True):
            age, stretch = start + cut, end - cut
            if stretch.any():
                at_start = either(seen, -np.expm1(-self.unseen[:, None] * age)) if self.rule.across > 1 else seen
                total += _integrals(self.rule, at_start, self.rates, stretch, self.live, self.failing)
        return total


def _integrals(
    rule: _Rule, down: Floats, rates: Floats, length: Floats, live: Floats, failing: Floats | None
) -> Floats:
    """∫ U dt over a stretch with no test or repair, from the chances that each mode starts it down.

    U = c + (1 − c) V, where c is the chance that the common mode is down and V that too few copies work. After `live`
    U is 1. With the rates of `failing`, the integral is of the frequency of going down instead.
    """
    live = np.minimum(length, live)
    nodes, weights = gauss_rule(rule.within)
    failed = -np.expm1(-(rates * live)[:, None] * nodes[:, None])
    if failing is not None:
        frequency = rule.votings.frequency(either(down[:, :, None], failed[:, None]), failing)
        return weights @ frequency * live
    lost = rule.votings.lost(either(down[:-1, :, None], failed[:-1, None]))
    common = failed[-1] * weights[:, None]
    mean = np.einsum("pnd,nd->pd", lost, weights[:, None] - common) + common.sum(axis=0)
    return either(mean, down[-1]) * live + (length - live)


def _deciding(fleet: Fleet, rates: Floats) -> Floats:
    """The rate of the mode whose failure brings the device down, if modes fail in the order of their rates."""
    own = rates[0] if len(rates) == 2 else np.sort(rates[:-1], axis=0)[-fleet.fatal, np.arange(len(fleet))]
    deciding: Floats = np.maximum(own, rates[-1])
    return deciding


def _live(fleet: Fleet, rates: Floats, span: Floats) -> Floats:
    """The part of `span` in which the device may still work."""
    with np.errstate(divide="ignore", over="ignore"):
        return np.minimum(span, _SATURATED / _deciding(fleet, rates))


def _order(fleet: Fleet, rates: Floats, span: Floats) -> Integers:
    """Which of `_ORDERS` integrates over `span`. Nodes grow with the root of the hazard, and with the power of q."""
    hazard = (fleet.copies * rates[:-1].mean(axis=0) + rates[-1]) * span
    nodes: Floats = 2.2 + 2.6 * np.sqrt(hazard) + (fleet.fatal - 1) / 2
    return np.searchsorted(_ORDERS[:-1], nodes)


def _groups(
    fleet: Fleet, within: Integers, across: Integers, followed: int, budget: Budget
) -> Iterator[tuple[_Rule, Integers]]:
    keys = voting_keys(fleet)
    by_key = np.argsort(keys, kind="stable")
    for places in grouped((within * len(_ORDERS) + across)[by_key]):
        rows = by_key[places]
        nodes = int(_ORDERS[within[rows[0]]]), int(_ORDERS[across[rows[0]]])
        values = nodes[0] * (followed + nodes[1] + 1) * len(fleet.channels)
        budget.spend(_GROUP_SECONDS + _VALUE_SECONDS * values * float((1 + fleet.copies[rows] / 8).sum()))
        for batch in slices(rows, _BATCH_VALUES // values):
            yield _Rule(Votings.of(keys[batch]), *nodes), batch
