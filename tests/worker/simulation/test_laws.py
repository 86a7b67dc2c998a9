import math

import pytest
from pytest import approx
from scipy import stats

from worker.simulation.kernels.laws import hazard_by
from worker.simulation.kernels.records import LOGNORMAL


@pytest.mark.parametrize("z", [-30, -5, -0.1, 0, 0.1, 5, 34.6, 34.7, 200])
def test_the_lognormal_hazard_holds_in_both_tails(z):
    assert hazard_by(LOGNORMAL, 0.5, 3.0, 3 * math.exp(0.5 * z)) == approx(-stats.norm.logsf(z), rel=1e-11, abs=0)
