"""How durable a device to buy, and how often to replace it, for a required benefit (Powell, eqs. 6.3, 6.7, 6.8)."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Life
from app.engine.lives.logarithms import FailureAges
from app.engine.numerics.roots import LOG_TOLERANCE, rising_root, root_between
from app.engine.refusals import OutOfDomain
from app.engine.replacement.periodic.costs import Policy, policy
from app.engine.replacement.periodic.deficiency import deficiency
from app.engine.replacement.periodic.equivalence import LifeOfScale

_LOG_RANGE = math.log(1e100)
# A dip in the cost that is narrower than this in ln T is no more than a point of inflection.
_LEAST_STEP = 0.03
# The scale is raised by this factor, so that rounding cannot leave the benefit short.
_SAFE_SIDE = 1 + 1e-12


@dataclass(frozen=True)
class Price:
    """A device of failure rate k, which is 1 / its mean life, costs fixed + coefficient × k^−exponent."""

    fixed: float
    coefficient: float
    exponent: float

    def of(self, life: Life) -> float:
        return self.fixed + math.exp(math.log(self.coefficient) + self.exponent * math.log(life.mean))


@dataclass(frozen=True)
class Choice:
    """A device and the policy for it."""

    life: Life
    device_cost: float
    policy: Policy


@dataclass(frozen=True)
class Design:
    """`choice` is None where the cost has no minimum. The benefit fixes `interval_to_mean_life`, Powell's a = kT."""

    choice: Choice | None
    interval_to_mean_life: float
    caveats: tuple[Caveat, ...] = ()


def design(of_scale: LifeOfScale, benefit: float, demand_rate: float, price: Price, failure_cost: float) -> Design:
    """The first minimum of C(T) = (A(a/T) + D P(T)) / T, in the symbols of `costs`."""
    scale_per_interval = _scale_for(of_scale, benefit) * _SAFE_SIDE
    unit_life = of_scale(scale_per_interval)
    product = 1 / unit_life.mean
    if price.exponent <= 1 or price.coefficient == 0:
        detail = (
            "The price grows no faster than the life, so a more durable device replaced less often is always cheaper. "
            "Buy the most durable one on offer, or give an exponent above 1."
        )
        return Design(None, product, (Caveat("durability_always_pays", detail),))

    def choice(interval: float) -> Choice:
        life = of_scale(scale_per_interval * interval)
        if not 1e-100 <= scale_per_interval * interval <= 1e100:
            raise _out_of_range()
        return Choice(life, price.of(life), policy(life, interval, demand_rate, price.of(life), failure_cost))

    fall = _fall(unit_life, demand_rate, price, failure_cost)
    minima = [choice(interval) for interval in _minima(fall, price.exponent)]
    if not minima:
        if price.fixed > 0 or fall(_LOG_RANGE) > 0:
            raise _out_of_range()
        detail = "With no fixed cost, a flimsier device replaced more often is always cheaper. Give its fixed cost."
        return Design(None, product, (Caveat("no_fixed_cost", detail),))

    first, *later = minima
    rivals = [(f"an interval of {rival.policy.interval:.4g}", rival.policy.cost_rate) for rival in later]
    if price.fixed == 0:
        rivals.append(("ever shorter intervals", failure_cost * demand_rate * (1 - benefit)))
    caveats = (
        Caveat(
            "local_minimum",
            f"This is the first minimum. The cost rate is lower, {cost_rate:.4g}, at {where}. Mind that the model "
            "charges at most one multiple failure an interval, which favours long intervals.",
        )
        for where, cost_rate in rivals
        if cost_rate < first.policy.cost_rate
    )
    return Design(first, product, tuple(caveats))


def _scale_for(of_scale: LifeOfScale, benefit: float) -> float:
    """The scale of the life that is effective for the share `benefit` of an interval of 1 (eq. 6.3)."""

    def surplus(scale: float) -> float:
        found = deficiency(of_scale(scale), 1.0)
        return found.availability / benefit - found.pfd_avg / (1 - benefit)

    scale = rising_root(surplus, 1.0)
    if scale is None:
        raise OutOfDomain("No life of this shape within range gives this benefit. Change either.", ("benefit",))
    return scale


def _fall(unit_life: Life, demand_rate: float, price: Price, failure_cost: float) -> Callable[[float], float]:
    """A function of ln T that is positive where the cost falls.

    T² C′ = (e − 1) c (T/a)ᵉ − A₀ − D F E[1 − (1 + hU) e^(−hU)], where the price is A₀ + c k⁻ᵉ and U = T − X. The
    function is the logarithm of the terms taken away over the first.
    """
    ages = FailureAges.before(unit_life, 1.0)
    matters = ages.chances > 1e-30
    chances, log_shares = ages.chances[matters], np.log(ages.failed_shares[matters])
    log_risk = math.log(failure_cost) + math.log(unit_life.cdf(1.0))
    log_fixed = math.log(price.fixed) if price.fixed else -math.inf
    log_price = math.log((price.exponent - 1) * price.coefficient) + price.exponent * math.log(unit_life.mean)

    def fall(log_interval: float) -> float:
        log_demands = math.log(demand_rate) + log_interval
        square_law = min(log_demands + 100, 0.0)  # below e^−100 demands the mean is in proportion to their square
        repeats = chances @ special.gammainc(2, np.exp(log_demands - square_law + log_shares))
        log_gain = np.logaddexp(log_fixed, log_risk + 2 * square_law + math.log(repeats))
        return float(log_gain) - log_price - price.exponent * log_interval

    return fall


def _minima(fall: Callable[[float], float], exponent: float) -> Iterator[float]:
    """Each T at which the cost stops falling. The slope of `fall` is from −e to 2 − e, so no step jumps a root."""
    here, value = -_LOG_RANGE, fall(-_LOG_RANGE)
    while here < _LOG_RANGE and (value > 0 or exponent < 2):
        steepest = exponent if value > 0 else 2 - exponent
        there = min(here + max(abs(value) / steepest, _LEAST_STEP), _LOG_RANGE)
        following = fall(there)
        if value > 0 >= following:
            yield math.exp(root_between(fall, here, there, LOG_TOLERANCE))
        here, value = there, following


def _out_of_range() -> OutOfDomain:
    return OutOfDomain("These costs give a life or an interval that is out of range. Check their units.", ("costs",))
