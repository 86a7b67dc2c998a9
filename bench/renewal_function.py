"""CPU time and error of the renewal function of Weibull(shape 2, scale 1) on [0, 10], from nothing at each call.

Run: python -m bench.renewal_function
"""

import math
from fractions import Fraction
from functools import cache, partial

import numpy as np

from app.engine.lives.distributions import Life, Weibull
from app.engine.numerics.arrays import Floats
from app.engine.renewal.figures import WantedFigure, read
from app.engine.renewal.process import Process
from app.engine.renewal.solver import Question
from app.engine.renewal.work import renewal_budget
from bench.weibull_fit import milliseconds

TIMES = np.linspace(0, 10, 101)
_TERMS = 320


def renewal_function(life: Life, times: Floats) -> Floats:
    """M(t) = F(t) + ∫₀ᵗ M(t − x) f(x) dx: the expected failures when each is repaired at once."""
    renewals, begun = np.zeros(len(times)), times > 0
    if begun.any():
        later = times[begun]
        question = Question(float(later.max()), np.array([later.min(), later.max()]))
        found = read(
            Process(life), question, lambda solved: [WantedFigure(solved.failures, later, True)], renewal_budget()
        )
        renewals[begun] = found.values[0]
    return renewals


def weibull_renewals(times: Floats = TIMES) -> Floats:
    """M(t) at `times`, by the solver behind /v1/intensities."""
    return renewal_function(Weibull(2.0, 1.0), times)


def exact_renewals(times: Floats = TIMES) -> Floats:
    """M(t) = Σₙ (−1)ⁿ⁻¹ Aₙ t²ⁿ / (2n)!, in exact arithmetic, for t up to 10.

    It follows from M = F + F ∗ M, term by term: Aₙ = γₙ − Σⱼ γⱼ Aₙ₋ⱼ over 0 < j < n, where γₙ = (2n)! / n!.
    """
    sums = []
    for time in times.tolist():
        total, square = Fraction(0), Fraction(time).limit_denominator(10**6) ** 2
        for coefficient in reversed(_coefficients()):
            total = (coefficient - total) * square
        sums.append(float(total))
    return np.array(sums)


@cache
def _coefficients() -> list[Fraction]:
    gammas = [math.perm(2 * n, n) for n in range(_TERMS + 1)]
    series = [0]
    for n in range(1, _TERMS + 1):
        series.append(gammas[n] - sum(gammas[j] * series[n - j] for j in range(1, n)))
    return [Fraction(series[n], math.factorial(2 * n)) for n in range(1, _TERMS + 1)]


def main() -> None:
    error = np.abs(weibull_renewals()[1:] / exact_renewals()[1:] - 1).max()
    print(f"M(10) = {weibull_renewals()[-1]:.12f}; largest relative error at {len(TIMES)} times: {error:.1e}")
    for count in (101, 2401):
        work = partial(weibull_renewals, np.linspace(0, 10, count))
        print(f"{count:>6,} times{milliseconds(work, 200):7.2f} ms of CPU")


if __name__ == "__main__":
    main()
