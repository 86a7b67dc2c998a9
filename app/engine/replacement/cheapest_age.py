"""The age at which to replace a dual-mode device most cheaply.

The cost per unit time is c × replacements per unit time + K × PFDavg, where c is the cost of a device, whatever ends
its service, and K the demand rate times the cost of a multiple failure.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from app.engine.numerics.roots import lowest_of_scan, rising_root
from app.engine.refusals import LimitExceeded, OutOfDomain
from app.engine.renewal.work import renewal_budget
from app.engine.replacement.dual_mode import DualMode, Means, long_run, transient

MAX_AGES_IN_HORIZON = 2000

# A saving below this share of the cost is within the solver's error.
_LEAST_SAVING = 1e-8
_PROBES = np.array([1e-4, 0.25, 0.5, 0.75, 1 - 1e-4])


@dataclass(frozen=True)
class Policy:
    """Replacement at `age`, which is infinite for none."""

    age: float
    cost_rate: float
    means: Means


@dataclass(frozen=True)
class CheapestAge:
    """`best` is `without` where replacement by age does not pay; in the long run, where c / K ≥ `sound_service`."""

    best: Policy
    without: Policy
    sound_service: float


def cheapest_age(device: DualMode, device_cost: float, downtime_cost: float, horizon: float | None) -> CheapestAge:
    """The cheapest age, in the long run or from new to `horizon`. The first device is not charged."""
    budget = renewal_budget(questions=3)

    @cache
    def policy(age: float) -> Policy:
        aged = replace(device, replace_at_age=age)
        means = long_run(aged) if horizon is None else transient(aged, horizon, np.empty(0), budget).means
        return Policy(age, device_cost * means.replacement_rate + downtime_cost * means.pfd_avg, means)

    age, sound_service = _long_run_age(device, device_cost / downtime_cost)
    without = policy(math.inf)
    if horizon is None:
        return CheapestAge(policy(age), without, sound_service)
    if horizon / age > MAX_AGES_IN_HORIZON:
        raise LimitExceeded(
            f"The horizon holds over {MAX_AGES_IN_HORIZON:,} replacements, so the start from new hardly shows. "
            "Leave it out for the long run.",
            ("horizon",),
        )

    def cost(age: float) -> float:
        return policy(age if age < horizon else math.inf).cost_rate

    try:
        age = _age_within(horizon, age, cost)
    except LimitExceeded as error:
        detail = "Comparing ages over this horizon takes too much work. Shorten it, or leave it out for the long run."
        raise LimitExceeded(detail, ("horizon",)) from error
    pays = cost(age) < without.cost_rate * (1 - _LEAST_SAVING)
    return CheapestAge(policy(age) if pays else without, without, sound_service)


def _long_run_age(device: DualMode, cost_ratio: float) -> tuple[float, float]:
    """The root of F_H(T) L(T) − D(T) = c / K, or infinity, and the limit U(∞) of the left side.

    L, D and U are the mean times that a device serves, serves defective and serves sound up to age T. The left side is
    also U − S_H L. Its slope f_H L is positive, so the cost (c + K D) / L has one minimum at most.
    """
    served, defective, sound = map(device.over_service, (device.detected.sf, device.defective, device.sound))

    def balance(age: float) -> float:
        ages = np.array([age])
        if (failed := device.hidden.cdf(age)) < 0.5:
            return float((failed * served.mass(ages) - defective.mass(ages))[0]) / cost_ratio - 1
        return float((sound.mass(ages) - device.hidden.sf(age) * served.mass(ages))[0]) / cost_ratio - 1

    if cost_ratio >= sound.total:
        return math.inf, sound.total
    with np.errstate(all="ignore"):
        age = rising_root(balance, sound.total)
        if age is None and balance(sound.total) > 0:
            raise OutOfDomain(
                "A device costs so little beside the risk that the cheapest age is all but 0.", ("costs",)
            )
    return age or math.inf, sound.total


def _age_within(horizon: float, guess: float, cost: Callable[[float], float]) -> float:
    """The cheapest age up to the horizon H, near the long run's `guess`.

    The cost drops at each age H / n, where a replacement that was certain if nothing failed falls out of the horizon.
    So find the best of those ages, then look between it and its neighbours.
    """
    count = max(round(horizon / guess), 1)
    while (cheaper := min(range(max(count - 2, 1), count + 3), key=lambda n: cost(horizon / n))) != count:
        if cost(horizon / cheaper) > cost(horizon / count) * (1 - _LEAST_SAVING):
            break
        count = cheaper
    candidates = [horizon / count]
    for parts in range(max(count, 2), count + 2):
        ages = horizon / parts + _PROBES * horizon / (parts * (parts - 1))
        costs = [cost(age) for age in ages]
        if min(costs) < min(costs[0], costs[-1]) or min(costs) < cost(candidates[0]):
            candidates.append(lowest_of_scan(cost, ages.tolist(), tolerance=1e-6 * ages[0]))
    return min(candidates, key=cost)
