"""The share of demands that a pool loses, averaged over its devices' states and a day (Sutorikhin, eqs. 4 and 5)."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import special

from app.engine.caveats import Caveat
from app.engine.numerics.roots import minimum_between
from app.engine.refusals import LimitExceeded
from app.engine.special.teletraffic.loss import growing_pool
from app.engine.special.teletraffic.monitoring import MonitoredDevice, States, state_times

# States of the pool, and those times the distinct traffics, that one request may work out.
MAX_STATES = 2_000_000
MAX_STATE_TRAFFICS = 30_000_000

# The states left out may hold this share of a figure.
_TRUNCATION = 1e-9
_UNDERFLOW = 1e-300
# Intervals are searched within this factor of the device's own times, and found to this relative accuracy.
_SEARCH_RANGE = 1e12
_INTERVAL_TOLERANCE = 1e-9
# A change this small between two intervals of the scan is rounding.
_FLAT = 1e-9

Status = Literal["ok", "no_test_needed", "unachievable"]


@dataclass(frozen=True)
class MeanLoss:
    """`in_failure_states` is the part of the loss that falls while some device is not sound: Sutorikhin's (4)."""

    blocked: float
    falsely_served: float
    in_failure_states: float
    without_failures: float

    @property
    def inaccessibility(self) -> float:
        return min(self.blocked + self.falsely_served, 1.0)


class Pool:
    """Identical devices under a traffic profile of equally long slots. It keeps the losses of the states it has met."""

    def __init__(self, devices: int, profile: list[float], holding_ratio: float) -> None:
        self.devices = devices
        self.holding_ratio = holding_ratio
        self._traffics, slots = np.unique([traffic for traffic in profile if traffic > 0], return_counts=True)
        self._weights = self._traffics * slots / (self._traffics @ slots)
        self._log_factorials = special.gammaln(np.arange(devices + 1.0) + 1)
        self._losses = np.empty((2, devices + 1, 0))

    def mean_loss(self, shares: States, *, each_part: bool = True) -> MeanLoss:
        """Σ P(V₁, V₂) b(V₁, V₂), where P is multinomial in the `shares` of time and b the loss in that state.

        Without `each_part`, only the whole inaccessibility is sure to be accurate.
        """
        width = self._width(shares, 1e-3 * _TRUNCATION)
        while True:
            found = self._summed(shares, width)
            least = found.inaccessibility
            if each_part:
                # Failed devices that clear work quickly relieve blocking, so the states left out hold little of it.
                least = min(found.falsely_served, found.blocked if self.holding_ratio < 1 else 1.0)
            needed = self._width(shares, max(_TRUNCATION * least, _UNDERFLOW))
            if needed <= width:
                return found
            width = min(needed, 2 * width)

    def _width(self, shares: States, left_out: float) -> int:
        """One more than the most hidden failures that must be counted to leave out no more than this chance."""
        tails = special.bdtrc(np.arange(self.devices + 1), self.devices, shares.hidden_failed)
        return int(np.argmax(tails <= left_out)) + 1

    def _summed(self, shares: States, width: int) -> MeanLoss:
        self._tabulate(width)
        counts, hidden = np.arange(self.devices + 1), np.arange(width)
        sound, failed, isolated = (
            special.xlogy(counts, share) - self._log_factorials
            for share in (shares.sound, shares.hidden_failed, shares.isolated)
        )
        by_count = self._log_factorials[-1] + isolated[::-1]
        in_service = special.xlogy(counts, shares.sound + shares.hidden_failed) - self._log_factorials
        rows = counts[by_count + in_service > math.log(_UNDERFLOW)]
        sound_counts = rows[:, None] - hidden
        logs = by_count[rows, None] + failed[:width] + np.where(sound_counts >= 0, sound[sound_counts], -np.inf)
        parts = np.exp(logs) * self._losses[:, rows, :width]
        blocked, falsely_served = np.minimum(parts.sum(axis=(1, 2)), 1.0).tolist()
        parts[:, rows == self.devices, 0] = 0.0
        return MeanLoss(blocked, falsely_served, min(float(parts.sum()), 1.0), float(self._losses[0, -1, 0]))

    def _tabulate(self, width: int) -> None:
        known = self._losses.shape[2]
        if width <= known:
            return
        widest = min(MAX_STATES, MAX_STATE_TRAFFICS // len(self._traffics)) // (self.devices + 1)
        if width > widest:
            raise LimitExceeded(
                f"Up to {width - 1:,} of these devices can be failed unseen at once, but at this size of pool and "
                f"profile at most {widest - 1:,} can be counted. Use fewer distinct traffics, or a smaller pool.",
                ("devices",),
            )
        width = min(max(width + width // 4 + 4, 2 * known), widest, self.devices + 1)
        self._losses = np.zeros((2, self.devices + 1, width))
        pools = growing_pool(self.devices, self.devices, width - 1, self._traffics, self.holding_ratio)
        for count, shares in enumerate(pools):
            self._losses[:, count, : shares.shape[1]] = shares[:2] @ self._weights


@dataclass(frozen=True)
class Inaccessibility:
    status: Status
    interval: float
    times: States
    loss: MeanLoss
    meets_target: bool | None
    caveats: tuple[Caveat, ...]


def inaccessibility(
    pool: Pool, device: MonitoredDevice, interval: float | None, target: float | None
) -> Inaccessibility:
    """The mean loss with checks at this interval: infinite for no checks, or None to find it from the target."""
    status: Status = "ok"
    if interval is None:
        assert target is not None
        status, interval = _longest_interval(pool, device, target)
    times = state_times(device, interval)
    loss = pool.mean_loss(times.shares())
    if target is None:
        return Inaccessibility(status, interval, times, loss, None, ())
    caveats = (_unachievable(loss, target),) if status == "unachievable" else ()
    return Inaccessibility(status, interval, times, loss, loss.inaccessibility <= target, caveats)


def _longest_interval(pool: Pool, device: MonitoredDevice, target: float) -> tuple[Status, float]:
    """The longest interval between checks that meets the target, or if none does the best one; infinite for no checks.

    The loss is not monotone in the interval, since frequent checks isolate sound devices. So intervals are scanned
    downwards from one that is sure to miss the target.
    """

    def loss_at(interval: float) -> float:
        return pool.mean_loss(state_times(device, interval).shares(), each_part=False).inaccessibility

    def least_loss(interval: float) -> float:
        """A failed device takes at least min(H, 1) times as many demands as a sound one. This rises with τ."""
        times = state_times(device, interval)
        return min(pool.holding_ratio, 1.0) * States(times.sound, times.hidden_failed, 0.0).shares().hidden_failed

    never_found = math.isinf(state_times(device, math.inf).hidden_failed)
    if not never_found and least_loss(math.inf) <= target and loss_at(math.inf) <= target:
        return "no_test_needed", math.inf

    life = 1 / (device.failure_rate + device.false_finding_rate)
    shortest, longest = life * device.detection * min(target, 1e-3) / _SEARCH_RANGE, life * _SEARCH_RANGE
    interval = shortest = max(shortest, 1e-100)
    while interval < longest and least_loss(interval) <= target:
        interval *= 2
    scanned: dict[float, float] = {}
    while interval >= shortest:
        scanned[interval] = loss_at(interval)
        if scanned[interval] <= target:
            return "ok", _last_meeting(loss_at, target, interval, 2 * interval)
        before = scanned.get(2 * interval, math.inf)
        if least_loss(interval) < _FLAT * scanned[interval] and scanned[interval] >= before * (1 - _FLAT):
            break  # hidden failures no longer count, and more checks do not help
        interval /= 2
    while (interval := 2 * max(scanned)) < longest and least_loss(interval / 2) < min(scanned.values()):
        scanned[interval] = loss_at(interval)

    near = min(scanned, key=lambda each: (scanned[each], -each))
    best = near * 2 ** minimum_between(lambda step: loss_at(near * 2**step), -1, 1, tolerance=1e-7)
    if loss_at(best) <= target:
        return "ok", _last_meeting(loss_at, target, best, 2 * near)
    return "unachievable", best


def _last_meeting(loss_at: Callable[[float], float], target: float, meets: float, misses: float) -> float:
    """Bisection that ends a little inside the target, so that any later sum over more states still meets it."""
    while misses > meets * (1 + _INTERVAL_TOLERANCE):
        middle = (meets + misses) / 2
        meets, misses = (middle, misses) if loss_at(middle) <= target * (1 - 2 * _TRUNCATION) else (meets, middle)
    return meets


def _unachievable(loss: MeanLoss, target: float) -> Caveat:
    if loss.without_failures > target:
        cause = f"Even with every device sound, {loss.without_failures:.3g} of demands are blocked. Add devices."
    else:
        cause = "Add devices, shorten repairs, or make fewer false findings."
    return Caveat("target_not_met", f"The figures are for the best interval, which misses the target. {cause}")
