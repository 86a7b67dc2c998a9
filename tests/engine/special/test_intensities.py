import math

import numpy as np
import pytest
from pytest import approx

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.engine.special.intensities.solved import intensities
from bench.renewal_function import exact_renewals, renewal_function, weibull_renewals
from tests.engine.renewal.reference import gamma_sums, gamma_transforms

TIMES = np.array([0.01, 0.37, 2.1, 9.3])


def close(expected):
    return approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize(("failure", "repair"), [(1, 4), (1, 1), (1, 1e4), (1e-20, 3), (50, 1e-3), (1e-3, 1e9)])
def test_constant_rates_follow_the_two_state_chain(failure, repair):
    history = intensities(Exponential(failure), Exponential(repair), TIMES).history
    total = failure + repair
    down = -failure / total * np.expm1(-total * TIMES)
    assert history.unavailability == close(down)
    assert history.availability == close((repair + failure * np.exp(-total * TIMES)) / total)
    assert history.conditional_failure_intensity == close([failure] * 4)
    assert history.conditional_repair_intensity == close([repair] * 4)
    assert history.expected_failures == close(failure / total * (repair * TIMES + down))


@pytest.mark.parametrize(
    ("life", "repair_time"),
    [
        pytest.param(Gamma(2.5, 0.5), 0.0, id="instant repair"),
        pytest.param(Gamma(0.15, 2), 0.0, id="instant repair, infinite density"),
        pytest.param(Gamma(2.5, 0.5), 0.3, id="fixed repair"),
        pytest.param(Gamma(2, 1), 2e-4, id="fixed repair, 10,000 times faster"),
        pytest.param(Gamma(0.7, 2), 1.5, id="fixed repair, infinite density"),
        pytest.param(Gamma(0.4, 1), Gamma(0.3, 1), id="both densities infinite"),
        pytest.param(Gamma(25, 0.04), Gamma(2, 0.04), id="failures in bursts, and a chance of 1e-41"),
    ],
)
def test_gamma_times_agree_with_their_sums_within_the_reported_error(life, repair_time):
    found = intensities(life, repair_time, TIMES)
    assert 0 < found.relative_error < 1e-6
    for name, expected in gamma_sums(life, repair_time, TIMES).items():
        assert getattr(found.history, name) == approx(expected, rel=max(found.relative_error, 1e-9), abs=0), name


@pytest.mark.parametrize("shapes", [(2, 1.5), (0.5, 2), (0.6, 0.5)])
def test_repair_ten_thousand_times_faster_agrees_with_the_inverted_transform(shapes):
    life, repair = Gamma(shapes[0], 1 / shapes[0]), Gamma(shapes[1], 1e-4 / shapes[1])
    times = np.array([5e-5, 4.0])
    history = intensities(life, repair, times).history
    for index, time in enumerate(times):
        for name, expected in gamma_transforms(life, repair, time).items():
            assert getattr(history, name)[index] == close(expected), name


def test_the_weibull_renewal_function_agrees_with_its_power_series():
    times = np.array([0, 0.01, 0.5, 1, 2.5, 6, 10])
    assert weibull_renewals(times) == close(exact_renewals(times))


@pytest.mark.parametrize(
    ("life", "square_of_variation"), [(Weibull(0.5, 1), 5), (Lognormal(2, 0.6), math.expm1(0.36))], ids=str
)
@pytest.mark.parametrize("lives", [1000, 1e9])
def test_the_renewal_function_reaches_its_asymptote(life, square_of_variation, lives):
    assert renewal_function(life, np.array([lives * life.mean])) == close([lives + (square_of_variation - 1) / 2])


def test_the_figures_settle_at_their_limits():
    found = intensities(Weibull(2, 2 / math.sqrt(math.pi)), Lognormal(0.25 / math.exp(0.32), 0.8), np.array([1e4]))
    limits = {
        "availability": 0.8,
        "unavailability": 0.2,
        "failure_intensity": 0.8,
        "repair_intensity": 0.8,
        "conditional_failure_intensity": 1,
        "conditional_repair_intensity": 4,
    }
    assert vars(found.long_run) == close(limits)
    assert {name: getattr(found.history, name)[0] for name in limits} == close(limits)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_size_of_the_unit_changes_nothing(unit):
    history = intensities(Gamma(2.5, 0.5 * unit), 0.3 * unit, TIMES * unit).history
    expected = gamma_sums(Gamma(2.5, 0.5), 0.3, TIMES)
    assert history.unavailability == close(expected["unavailability"])
    assert history.failure_intensity * unit == close(expected["failure_intensity"])


def test_a_life_too_nearly_fixed_to_follow_for_so_long_is_refused():
    with pytest.raises(LimitExceeded):
        intensities(Lognormal(1, 0.001), 0.0, np.array([1e6]))


def test_a_life_with_failures_below_the_least_float_is_refused():
    with pytest.raises(AccuracyNotReached, match="shape"):
        intensities(Weibull(0.01, 1), 0.0, TIMES)
