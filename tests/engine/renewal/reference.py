"""Renewal figures from sums of gamma times, Laplace transforms and a Markov chain, with no integral equation."""

from itertools import product

import mpmath
import numpy as np
from scipy import linalg, stats

from app.engine.lives.distributions import Gamma

_TERMS = np.arange(1, 1500)[:, None]


def gamma_sums(life, repair_time, times):
    """For a gamma life and a repair that is fixed or gamma of the same scale, the nth event has a gamma time."""
    shape, delay = (repair_time.shape, 0.0) if isinstance(repair_time, Gamma) else (0.0, repair_time)

    def event(lives, repairs):
        return stats.gamma(lives * life.shape + repairs * shape, loc=repairs * delay, scale=life.scale)

    def between(first, second):
        early, late = first.cdf(times) - second.cdf(times), second.sf(times) - first.sf(times)
        return np.where(second.cdf(times) < 0.5, early, late).sum(axis=0)

    failure, repair, following = event(_TERMS, _TERMS - 1), event(_TERMS, _TERMS), event(_TERMS + 1, _TERMS)
    return {
        "availability": event(1, 0).sf(times) + between(repair, following),
        "unavailability": between(failure, repair),
        "failure_intensity": failure.pdf(times).sum(axis=0),
        "repair_intensity": repair.pdf(times).sum(axis=0),
        "expected_failures": failure.cdf(times).sum(axis=0),
        "expected_repairs": repair.cdf(times).sum(axis=0),
    }


def gamma_transforms(life, repair, time):
    """For any two gamma times, by inverting w* = f* / (1 − f* g*) and v* = g* w*."""

    def g(s):
        return (1 + s * repair.scale) ** -mpmath.mpf(repair.shape)

    def w(s):
        return 1 / ((1 + s * life.scale) ** mpmath.mpf(life.shape) - g(s))

    transforms = {
        "unavailability": lambda s: w(s) * (1 - g(s)) / s,
        "failure_intensity": w,
        "repair_intensity": lambda s: w(s) * g(s),
        "expected_failures": lambda s: w(s) / s,
    }
    with mpmath.workdps(25):
        return {name: float(mpmath.invertlaplace(each, time)) for name, each in transforms.items()}


class ErlangDevice:
    """A Markov chain: the detected and the hidden life each pass two stages, and a repair is exponential.

    A state is (stages of the detected life passed, stages of the hidden life passed); the last is the repair.
    """

    STATES = (*product(range(2), range(3)), "repair")

    def __init__(self, detected_scale, hidden_scale, repair_rate):
        index = self.STATES.index
        moves = np.zeros((7, 7))
        for stage, hidden in self.STATES[:-1]:
            moves[index((stage, hidden)), index("repair" if stage else (1, hidden))] = 1 / detected_scale
            if hidden < 2:
                moves[index((stage, hidden)), index((stage, hidden + 1))] = 1 / hidden_scale
        moves[-1, 0] = repair_rate
        self.generator = moves - np.diag(moves.sum(axis=1))
        self.down = np.array([state == "repair" or state[1] == 2 for state in self.STATES], dtype=float)
        self.falling = (1 - self.down) * (moves @ self.down)

    def means(self, stretches, skipped=0):
        """The share of time down and the falls per unit time. Each stretch ends in an overhaul, unless in repair."""
        state, sums = np.eye(7)[0], np.zeros(7)
        for count, length in enumerate(stretches):
            flow = linalg.expm(np.block([[self.generator, np.eye(7)], [np.zeros((7, 14))]]) * length)
            sums += (count >= skipped) * state @ flow[:7, 7:]
            state = state @ flow[:7, :7]
            state = np.array([state[:-1].sum(), 0, 0, 0, 0, 0, state[-1]])
        return sums @ self.down / sum(stretches[skipped:]), sums @ self.falling / sum(stretches[skipped:])

    def long_run(self):
        """The same with no overhauls, once settled."""
        state = linalg.null_space(self.generator.T)[:, 0]
        return state @ self.down / state.sum(), state @ self.falling / state.sum()
