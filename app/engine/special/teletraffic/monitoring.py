"""The mean times that a monitored device spends sound, failed unseen and isolated.

Sutorikhin's annex of these times is lost, so they are derived here from one cycle, which starts when a device returns
to service. Its periodic checks are counted from that moment, so the devices are independent as his (5) needs.
"""

import math
from dataclasses import dataclass
from typing import Literal

from scipy import special

Timing = Literal["fixed", "random"]

# Below this many events per interval a series replaces a difference that would cancel.
_FEW_EVENTS = 1e-4


@dataclass(frozen=True)
class MonitoredDevice:
    """A failure is found at once with the chance `coverage`, and otherwise by a check or at the `reveal_rate`.

    A check finds a failure with the chance `detection`, and isolates a sound device with the chance `false_finding`.
    The continuous monitor does the latter at the `false_finding_rate`.
    """

    failure_rate: float
    repair_time: float
    coverage: float = 0.0
    false_finding_rate: float = 0.0
    reveal_rate: float = 0.0
    detection: float = 1.0
    false_finding: float = 0.0
    timing: Timing = "fixed"


@dataclass(frozen=True)
class States:
    """A figure for each state of a device."""

    sound: float
    hidden_failed: float
    isolated: float

    def shares(self) -> "States":
        """Pᵢ = Tᵢ / (T₁ + T₂ + T₃), from the mean times Tᵢ of a cycle."""
        if math.isinf(self.hidden_failed):
            return States(0.0, 1.0, 0.0)
        cycle = self.sound + self.hidden_failed + self.isolated
        return States(self.sound / cycle, self.hidden_failed / cycle, self.isolated / cycle)


def state_times(device: MonitoredDevice, interval: float) -> States:
    """Mean times per cycle, with checks at this interval τ; it is infinite for none.

    Let ω be the rate of failures not found at once, λ that of all failures and of the monitor's false findings, ρ the
    reveal rate, d the detection and α the false finding. Checks at random times give T₁ = 1 / (λ + α/τ) and
    T₂ = ω T₁ / (ρ + d/τ).
    """
    hiding = device.failure_rate * (1 - device.coverage)
    leaving = device.failure_rate + device.false_finding_rate
    if device.timing == "fixed" and math.isfinite(interval):
        return _with_fixed_checks(device, interval, hiding, leaving)
    sound = 1 / (leaving + device.false_finding / interval)
    finding = device.reveal_rate + device.detection / interval
    hidden = 0.0 if hiding == 0 else hiding * sound / finding if finding else math.inf
    return States(sound, hidden, device.repair_time)


def _with_fixed_checks(device: MonitoredDevice, interval: float, hiding: float, leaving: float) -> States:
    """A sound device begins n = 1 / (1 − (1 − α) e^(−λτ)) intervals, so T₁ = n τ φ(λτ), where φ(x) = (1 − e⁻ˣ) / x.

    It is failed unseen at the time t into such an interval with the chance h(t) = ω ∫₀ᵗ e^(−λs − ρ(t − s)) ds, so
    T₂ = n (∫ h dt + (1 − d) h(τ) W), where W = τ φ(ρτ) / (1 − (1 − d) e^(−ρτ)) is the wait after a missed check.
    """
    leaves, reveals = leaving * interval, device.reveal_rate * interval
    begun = 1 / (-math.expm1(-leaves) + device.false_finding * math.exp(-leaves))
    low, high = sorted((leaves, reveals))
    at_check = math.exp(-low) * _mean_decay(high - low)
    if high < _FEW_EVENTS:
        before_check = 1 / 2 - (low + high) / 6 + (low**2 + low * high + high**2) / 24
    else:
        before_check = (_mean_decay(low) - at_check) / high
    after_miss = _mean_decay(reveals) / (-math.expm1(-reveals) + device.detection * math.exp(-reveals))
    hidden_intervals = begun * (hiding * interval) * (before_check + (1 - device.detection) * at_check * after_miss)
    return States(begun * _mean_decay(leaves) * interval, hidden_intervals * interval, device.repair_time)


def _mean_decay(exponent: float) -> float:
    return float(special.exprel(-exponent))
