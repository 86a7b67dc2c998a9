import math
from dataclasses import replace

import mpmath
import numpy as np
import pytest
from pytest import approx
from scipy import integrate, optimize, stats

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.renewal.work import renewal_budget
from app.engine.replacement.cheapest_age import cheapest_age
from app.engine.replacement.dual_mode import DualMode, long_run, transient
from app.engine.replacement.dual_mode_figures import dual_mode_figures
from app.engine.replacement.failure_counts import detected_counts, hidden_counts
from app.engine.scheme.blocks import Study
from app.engine.scheme.device import Detected, Device
from worker.simulation import simulate

AGEING = DualMode(Weibull(2, 3), Weibull(1.5, 6))
NO_TIMES = np.empty(0)


def close(expected):
    return approx(expected, rel=1e-6, abs=0)


def powell_counts(detected, hidden, horizon, counts):
    """The chances of hidden failures, from the Laplace transform that Powell gives before his eq. 4.5."""
    a, b = mpmath.mpf(detected), mpmath.mpf(hidden)

    def transform(n):
        return lambda s: a ** (n - 1) * b**n * (s + a + b) / ((s + a) ** n * (s + b) ** (n + 1))

    with mpmath.workdps(40):
        return [math.exp(-hidden * horizon), *(float(mpmath.invertlaplace(transform(n), horizon)) for n in counts)]


@pytest.mark.parametrize("hidden", [0.25, 0.25 * (1 + 1e-15), 0.25 * (1 + 1e-8), 0.26, 1e-3, 3, 1e4])
def test_hidden_counts_hold_their_digits_as_the_rates_meet_and_part(hidden):
    chances = hidden_counts(DualMode(Exponential(hidden), Exponential(0.25)), 4, 4, renewal_budget())
    assert chances == close(powell_counts(0.25, hidden, 4, range(1, 5)))


def test_the_solver_gives_powells_counts_for_constant_rates_written_as_weibull_lives():
    device = DualMode(Weibull(1, 8), Weibull(1, 2))
    assert hidden_counts(device, 4, 8, renewal_budget()) == close(powell_counts(0.5, 0.125, 4, range(1, 9)))


@pytest.mark.parametrize("shape", [0.6, 2.5])
def test_detected_counts_of_a_gamma_life_are_those_of_its_sums(shape):
    at_least = stats.gamma.cdf(4, shape * np.arange(1, 8))
    chances = detected_counts(DualMode(Weibull(2, 3), Gamma(shape, 1)), 4, 6, renewal_budget())
    assert chances == close(-np.diff(at_least, prepend=1))


@pytest.mark.parametrize(("detected", "hidden"), [(0.25, 0.25), (0.5, 1e-20), (1e-6, 2), (300, 0.1)])
def test_constant_rates_give_powells_share_defective(detected, hidden):
    times, total = np.array([0, 1e-3, 1, 4]), detected + hidden
    found = dual_mode_figures(DualMode(Exponential(hidden), Exponential(detected)), 4, times, 1)
    assert found.defective == close(-hidden / total * np.expm1(-total * times))
    assert found.long_run.pfd_avg == close(hidden / total)
    assert found.means.pfd_avg == close(hidden / total * (1 + math.expm1(-4 * total) / (4 * total)))
    assert found.means.replacement_rate == close(detected)
    assert found.long_run.mean_ineffective_duration == close(1 / detected)


@pytest.mark.parametrize("horizon", [1.2, 3, 4, 40.5])
def test_replacement_by_age_with_a_constant_detected_rate(horizon):
    """The time since the last detected failure is exponential, and the age is that time modulo the age T.

    So the mean time spent at age x + jT is e^(−λu) (1 + λ (H − u)) at u = x + jT, for the rate λ and the horizon H.
    """
    rate, age, life = 0.25, 1.5, stats.weibull_min(0.7, scale=3)
    starts = np.arange(0, horizon, age)

    def weight(ages):
        return np.where(ages < horizon, np.exp(-rate * ages) * (1 + rate * (horizon - ages)), 0).sum()

    def mean(function):
        return integrate.quad(lambda x: function(x) * weight(starts + x), 0, age, points=[horizon % age])[0] / horizon

    means = transient(DualMode(Weibull(0.7, 3), Exponential(rate), age), horizon, NO_TIMES, renewal_budget()).means
    assert means.pfd_avg == close(mean(life.cdf))
    assert means.mean_ineffective_duration == close(mean(life.cdf) / mean(life.pdf))
    assert means.replacement_rate == close(rate + weight(starts[1:]) / horizon)


@pytest.mark.parametrize(
    "device",
    [
        replace(AGEING, replace_at_age=1.5),
        DualMode(Gamma(0.6, 4), Lognormal(2, 0.7)),
        DualMode(*[Weibull(0.7, 3)] * 2, 2),
    ],
    ids=["ageing", "no replacement by age", "infinite densities"],
)
def test_simulation_confirms_the_means_and_counts(device):
    horizon, trials = 5, 100_000
    found = dual_mode_figures(device, horizon, NO_TIMES, 3)
    age = device.replace_at_age if device.replace_at_age < math.inf else None
    scheme = Device(device.hidden, detected=Detected(device.detected, renews_device=True), replace_at_age=age)
    simulated = simulate(Study(scheme, horizon), trials, seed=1)
    for estimate, exact in [
        (simulated.pfd_avg, found.means.pfd_avg),
        (simulated.ineffective_periods.mean_duration, found.means.mean_ineffective_duration),
        (simulated.detected_failures, horizon * found.means.detected_failure_rate),
        (simulated.devices_used, 1 + horizon * found.means.replacement_rate),
    ]:
        assert exact == approx(estimate.estimate, abs=4 * estimate.std_error)
    for name, chances in [("hidden_failures", found.hidden_counts), ("detected_failures", found.detected_counts)]:
        for count, chance in zip(simulated.histograms[name].counts[:4], chances, strict=True):
            assert count == approx(trials * chance, abs=4 * math.sqrt(trials * chance * (1 - chance)))


def test_a_long_horizon_gives_the_long_run():
    device = DualMode(Weibull(2, 3), Gamma(2.5, 1))
    assert vars(transient(device, 1e9, NO_TIMES, renewal_budget()).means) == close(vars(long_run(device)))


def test_counts_that_take_too_much_work_are_withheld_and_the_rest_stands():
    found = dual_mode_figures(DualMode(Exponential(0.01), Exponential(0.5), 0.01), 100, NO_TIMES, 100)
    assert found.hidden_counts is None
    assert [caveat.code for caveat in found.caveats] == ["counts_withheld"]
    assert found.means.pfd_avg == approx(0.01 * 0.01 / 2, rel=2e-3)


def test_early_times_that_take_too_much_work_do_not_cost_the_means():
    device = DualMode(Gamma(0.476, 2.5), Lognormal(1.11, 0.277), 0.514)
    found = dual_mode_figures(device, 0.814, np.array([0, 0.04, 0.814]), 1)
    assert found.caveats[0].code == "figures_withheld"
    assert np.isnan(found.defective).tolist() == [False, True, False]
    # Under 0.3% of devices show a failure before their age of replacement.
    assert found.defective_at_horizon == approx(stats.gamma.cdf(0.3, 0.476, scale=2.5), rel=1e-3)


@pytest.mark.parametrize("shape", [0.5, 1, 2])
def test_the_cheapest_age_in_the_long_run_minimises_the_renewal_reward(shape):
    def cost(age):
        def serving(x):
            return math.exp(-((x / 6) ** 1.5))

        downtime = integrate.quad(lambda x: -serving(x) * math.expm1(-((x / 3) ** shape)), 0, age, epsabs=0)[0]
        return (300 + 2e4 * downtime) / integrate.quad(serving, 0, age)[0]

    least = optimize.minimize_scalar(cost, bounds=(0.01, 5), method="bounded", options={"xatol": 1e-9})
    best = cheapest_age(replace(AGEING, hidden=Weibull(shape, 3)), 300, 2e4, None).best
    assert (best.age, best.cost_rate) == close((least.x, least.fun))


@pytest.mark.parametrize(
    ("device", "device_cost"), [(AGEING, 300), (AGEING, 9000), (DualMode(Weibull(3, 2), Exponential(1.2)), 1500)]
)
def test_no_age_is_cheaper_over_a_horizon_than_the_one_found(device, device_cost):
    def cost(age):
        means = transient(replace(device, replace_at_age=age), 4, NO_TIMES, renewal_budget()).means
        return device_cost * means.replacement_rate + 2e4 * means.pfd_avg

    best = cheapest_age(device, device_cost, 2e4, 4).best
    assert best.cost_rate == close(cost(best.age))
    assert best.cost_rate <= min(map(cost, [*np.geomspace(0.3, 4, 25), *(4 / np.arange(1, 10))])) * (1 + 1e-8)


def test_an_age_pays_only_while_a_device_costs_less_than_the_risk_over_its_sound_service():
    device = DualMode(Exponential(0.3), Exponential(0.2))
    assert cheapest_age(device, 1.99, 1, None).best.age < math.inf
    assert cheapest_age(device, 2.01, 1, None).best.age == math.inf
