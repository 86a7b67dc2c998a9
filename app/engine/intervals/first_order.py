"""The textbook rule, which keeps only the first term in λT and knows nothing of downtime, repair or a horizon.

PFDavg = Σ [C(N, m) ((1 − β)λT)ᵐ / (m + 1) + βλT / 2] over devices in series, where λ is a device's rate, β its common
share, T the interval, and m = N − K + 1 the failures that defeat its K-out-of-N vote.
"""

import math

from app.engine.intervals.question import Question, is_unknown
from app.engine.lives.distributions import constant_rate
from app.engine.numerics.roots import falling_root
from app.engine.scheme.blocks import Chance, Vote, blocks
from app.engine.scheme.device import Device

# ln a and m, for a term a·Tᵐ.
Term = tuple[float, int]
_LARGEST_LOG = 700.0


def first_order_interval(question: Question) -> float | None:
    """None unless the PFD decides, for a series of exponential devices with one full test of the unknown interval."""
    if question.is_judged_by_pfh:
        return None
    terms: list[Term] = []
    test_cost = 0.0
    for _, block in blocks(question.study.scheme):
        if isinstance(block, Chance) or (isinstance(block, Vote) and block.is_redundant):
            return None
        if isinstance(block, Device):
            own = _terms(block)
            if own is None:
                return None
            terms += own
            test_cost += block.copies * question.costs.of_test(block.tests[0]) if question.costs else 0.0

    intervals = []
    if question.target:
        intervals.append(_solve(terms, math.log(question.target.required_pfd_avg)))
    if question.costs and question.costs.multiple_failure and question.study.demand and test_cost:
        # The least of c/T + R·PFDavg(T), where c is the cost of the tests and R that of the demands if all failed.
        log_ratio = math.log(test_cost) - math.log(question.costs.multiple_failure * question.study.demand.rate)
        intervals.append(_solve([(log_a + math.log(m), m + 1) for log_a, m in terms], log_ratio))
    return min(intervals, default=None)


def _terms(device: Device) -> list[Term] | None:
    rate = constant_rate(device.life)
    if rate is None or len(device.tests) != 1 or len(set(device.shifts)) > 1:
        return None
    test, beta, fatal = device.tests[0], device.common_share, device.copies - device.needed + 1
    if not is_unknown(test) or test.coverage < 1 or test.detection < 1:
        return None
    terms = [(math.log(beta * rate / 2), 1)] if beta else []
    if beta < 1:
        ways = math.comb(device.copies, fatal)
        terms.append((math.log(ways / (fatal + 1)) + fatal * math.log((1 - beta) * rate), fatal))
    return terms


def _solve(terms: list[Term], log_total: float) -> float:
    """T with Σ a·Tᵐ = total. Newton's method on ln T comes down to it from the least root of any one term."""

    def shortfall(log_interval: float) -> tuple[float, float]:
        shares = [(math.exp(log_a + m * log_interval - log_total), m) for log_a, m in terms]
        total = sum(share for share, _ in shares)
        return -math.log(total), -sum(share * m for share, m in shares) / total

    least = min((log_total - log_a) / m for log_a, m in terms)
    return math.exp(min(falling_root(shortfall, least) if len(terms) > 1 else least, _LARGEST_LOG))
