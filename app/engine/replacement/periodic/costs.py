"""Powell's cost of periodic replacement, and the interval at which it is least (section 6).

C(T) = (A + D P(T)) / T, where T is the interval, A the cost of a device, D the cost of a multiple failure and P(T)
the chance that a demand meets a failed device within one interval (eqs. 6.1 and 6.2).
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Life
from app.engine.lives.logarithms import FailureAges, log_density_ratio
from app.engine.numerics.roots import rising_root
from app.engine.refusals import OutOfDomain
from app.engine.replacement.periodic.deficiency import deficiency


@dataclass(frozen=True)
class Policy:
    """What replacing at `interval` gives. `cost_rate_every_demand` charges every multiple failure, not just one."""

    interval: float
    cost_rate: float
    cost_rate_every_demand: float
    pfd_avg: float
    multiple_failure_probability: float


@dataclass(frozen=True)
class Optimum:
    """`policy` is None where the cost ratio A/D is not below the critical one."""

    policy: Policy | None
    critical_cost_ratio: float
    critical_interval: float
    caveats: tuple[Caveat, ...]


def policy(life: Life, interval: float, demand_rate: float, device_cost: float, failure_cost: float) -> Policy:
    """C(T), with P(T) = F(T) E[1 − exp(−h (T − X)) | X ≤ T] for a life X of distribution F and a demand rate h."""
    demands = demand_rate * interval
    ages = FailureAges.before(life, interval, demands)
    found = deficiency(life, interval)
    chance = found.failure_probability * min(ages.mean(-np.expm1(-demands * ages.failed_shares)), 1.0)
    return Policy(
        interval=interval,
        cost_rate=(device_cost + failure_cost * chance) / interval,
        cost_rate_every_demand=device_cost / interval + failure_cost * demand_rate * found.pfd_avg,
        pfd_avg=found.pfd_avg,
        multiple_failure_probability=chance,
    )


def optimum(life: Life, demand_rate: float, device_cost: float, failure_cost: float) -> Optimum:
    """The smaller root of T P′(T) − P(T) = A/D (eq. 6.4).

    The left side rises while P″ > 0. P′ is the density of a life plus an exponential wait, so it has one peak for
    every family: that is the critical interval (eq. 6.5), and the left side there is the critical ratio (eq. 6.6).
    """
    ratio = device_cost / failure_cost
    guess = max(float(life.quantile(0.5)), 1e-100)
    critical_interval = _in_range(rising_root(lambda age: _past_peak(life, age, demand_rate), guess))
    critical_ratio = _break_even_ratio(life, critical_interval, demand_rate)
    if ratio >= critical_ratio:
        detail = (
            f"A device costs {ratio:.4g} of a multiple failure, which is not below the critical {critical_ratio:.4g}. "
            "In this model the cost then falls as the interval grows, without end: set the interval by a risk target."
        )
        return Optimum(None, critical_ratio, critical_interval, (Caveat("above_critical_cost_ratio", detail),))

    def excess(age: float) -> float:
        return _break_even_ratio(life, age, demand_rate) / ratio - 1

    if excess(math.exp(math.log(critical_interval))) < 0:  # the ratio is critical to within rounding
        interval = critical_interval
    else:
        interval = _in_range(rising_root(excess, critical_interval, ceiling=critical_interval))
    detail = (
        "This minimum is local. The model charges at most one multiple failure an interval, so its cost falls again, "
        "towards 0, at intervals well past the critical one. cost_rate_every_demand charges them all."
    )
    best = policy(life, interval, demand_rate, device_cost, failure_cost)
    return Optimum(best, critical_ratio, critical_interval, (Caveat("local_minimum", detail),))


def _break_even_ratio(life: Life, interval: float, demand_rate: float) -> float:
    """T P′ − P = F(T) E[h X e^(−hU) − (1 − (1 + hU) e^(−hU))], where U = T − X."""
    demands = demand_rate * interval
    ages = FailureAges.before(life, interval, demands)
    exposed = demands * ages.failed_shares
    terms = demands * ages.working_shares * np.exp(-exposed) - special.gammainc(2, exposed)
    return float(life.cdf(interval)) * ages.mean(terms)


def _past_peak(life: Life, interval: float, demand_rate: float) -> float:
    """−P″ / (h f(T)) = ∫₀ᵀ (f(T − u) / f(T) − 1) h e^(−hu) du − e^(−hT), which does not cancel when h is large."""
    demands = demand_rate * interval
    ages = FailureAges.before(life, interval, demands)
    log_ratio = log_density_ratio(life, interval, ages.steps)
    log_kernel = math.log(demands) + ages.steps - demands * ages.failed_shares
    with np.errstate(over="ignore"):
        # e^r − 1 = e^r (1 − e^−r) for a large r, whose e^r alone could overflow
        excess = np.exp(log_kernel + np.maximum(log_ratio, 0)) * np.sign(log_ratio) * -np.expm1(-np.abs(log_ratio))
        return float(ages.widths @ excess) - math.exp(-demands)


def _in_range(interval: float | None) -> float:
    if interval is None:
        raise OutOfDomain("These inputs give an interval that is out of range. Check the costs and the units.")
    return interval
