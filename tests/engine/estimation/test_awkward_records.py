import math

import numpy as np
import pytest

from app.engine.estimation.analysis import analyse
from app.engine.estimation.posterior import Prior
from app.engine.estimation.records import Records


def awkward_records(rng):
    """A few records of every kind, from nearly equal to decades apart, with counts of very unlike sizes."""
    size = rng.choice([2, 4, 12])
    ages = np.exp(rng.choice([1e-4, 0.3, 1, 20]) * rng.normal(size=(3, size))) * 10.0 ** rng.choice([-40, 0, 40])
    entered, working, failed = np.sort(ages, axis=0)
    kind = rng.integers(4, size=size)
    failed = np.choose(kind, [np.full(size, math.inf), working, failed, failed])
    working = np.where(kind == 3, 0, working)
    count = np.round(10 ** rng.uniform(0, rng.choice([0, 9]), size))
    return Records.of(working, failed, np.minimum(entered, working) * rng.integers(2), count)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("seed", range(40))
def test_every_figure_is_in_range_and_in_order(seed):
    distribution = ["exponential", "weibull", "gamma", "lognormal"][seed % 4]
    prior = Prior(1, 0.5) if distribution == "exponential" else None
    found = analyse(awkward_records(np.random.default_rng(seed)), distribution, 0.9, prior=prior, curve=True)

    assert "nan" not in repr(found)
    observed = [0, *(step.failure_probability for step in found.curve.observed), 1]
    assert observed == sorted(observed)
    if life := found.fit.life:
        for name in found.bounds.keys() & vars(life).keys():
            assert (found.bounds[name].low or 0) < getattr(life, name) < (found.bounds[name].high or math.inf)
        fitted = np.array(found.curve.failure_probability)
        assert (found.curve.low <= fitted + 1e-9).all()
        assert (found.curve.high >= fitted - 1e-9).all()
