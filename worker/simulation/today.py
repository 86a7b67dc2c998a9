"""The state in which a mode's past leaves it, given that it passed every test."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import logsumexp

from app.engine.simulation.past import hazard_of, look_back, past_tests, run_in
from app.engine.simulation.units import Mode, Unit
from worker.simulation.kernels.laws import hazard_by, law_of


class FirstLife(NamedTuple):
    """It began `age` ago, and is known to have run up the hazard `spent` if it has not failed unseen.

    The chance that it has is 1 − exp(−`failed_hazard`).
    """

    age: float
    spent: float = 0.0
    failed_hazard: float = 0.0


@lru_cache(maxsize=4096)
def first_life(mode: Mode, unit: Unit) -> FirstLife:
    if unit.played or not unit.age or mode.coverage is None:
        return FirstLife(run_in(mode, unit))
    age = unit.age if mode.ages else 0.0
    return FirstLife(age, mode.share * hazard_by(*law_of(mode.life), age), _failed_hazard(mode, unit))


def _failed_hazard(mode: Mode, unit: Unit) -> float:
    """−ln P(the mode works today | every test passed), by Bayes' rule.

    The tests cut the past into gaps. The odds that it failed in the gap from s to t, and was missed ever since,
    against its having lasted until today, are exp(H(0) − H(s)) × (1 − exp(H(s) − H(t))) × M(t). H is its cumulative
    hazard, and M(t) the chance that every test from t on misses a failure. The odds of all the gaps add up.
    """
    span = look_back(mode, unit)
    tests = sorted(
        (time, hazard_of(kind.detection))
        for kind, times in past_tests(unit, span)
        if kind.coverage >= (mode.coverage or 0.0)
        for time in times.tolist()
    )
    times, finding_hazards = np.array([(-span, 0.0), *tests, (0.0, 0.0)]).T
    law, age = law_of(mode.life), unit.age if mode.ages else span
    hazards = mode.share * np.array([hazard_by(*law, max(age + time, 0.0)) for time in times.tolist()])
    log_missed = -np.cumsum(finding_hazards[::-1])[::-1]
    with np.errstate(divide="ignore"):
        log_odds = hazards[-1] - hazards[:-1] + np.log(-np.expm1(-np.maximum(np.diff(hazards), 0))) + log_missed[1:]
    return float(np.logaddexp(0.0, logsumexp(log_odds)))
