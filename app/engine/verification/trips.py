"""How often a subsystem trips the plant when there is no demand."""

import math
from collections.abc import Sequence
from statistics import geometric_mean

import numpy as np

from app.engine.verification.betas import betas_of
from app.engine.verification.function import Subsystem


def trip_rate(subsystem: Subsystem) -> float:
    """Spurious trips per unit of time.

    KooN trips when K channels call for it. Under `trip`, a detected dangerous failure is such a call too. Under
    `trip_if_lost`, N − K + 1 detected failures trip it as well.
    """
    betas, channels = betas_of(subsystem), subsystem.each_channel
    safe = ([channel.safe_rate for channel in channels], betas.safe)
    detected = ([channel.detected_rate for channel in channels], betas.detected)
    calls = [safe, detected] if subsystem.on_detected == "trip" else [safe]
    rate = _rate_of_coinciding(calls, subsystem.needed, subsystem.repair_time)
    if subsystem.on_detected == "trip_if_lost":
        rate += _rate_of_coinciding([detected], subsystem.fault_tolerance + 1, subsystem.repair_time)
    return rate


def _rate_of_coinciding(kinds: Sequence[tuple[list[float], float]], count: int, repair_time: float) -> float:
    """How often `count` channels come to have failed at once. Each kind of failure has the channels' rates and a beta.

    k · eₖ(λ) · r^(k−1) + Σ β · g, where k is the count, r the repair time, λ the channels' own rates, (1 − β) of each
    kind, and eₖ the sum of their products k at a time. For N like channels the first term is N · C(N−1, k−1) · λᵏ ·
    r^(k−1). It is of first order, and so a little high. g is the geometric mean of the k largest rates of a kind.
    """
    own_rates = np.sum([(1 - beta) * np.array(rates) for rates, beta in kinds], axis=0)
    independent = every_failure = float(own_rates.sum())
    if count > 1:
        # The coefficients of Π (x + λr) are the sums e(λr). No trip comes without a failure, however slow the repair.
        products = float(np.poly(-own_rates * repair_time)[count])
        independent = min(every_failure, count * products / repair_time) if repair_time else 0.0
    return independent + math.fsum(beta * _mean_of_largest(rates, count) for rates, beta in kinds)


def _mean_of_largest(rates: list[float], count: int) -> float:
    largest = sorted(rates)[-count:]
    return geometric_mean(largest) if all(largest) else 0.0
