import math
from dataclasses import replace

import pytest
from pytest import approx
from scipy import integrate

from app.engine.lives.distributions import Exponential, Gamma, Lognormal, Weibull
from app.engine.pfd.assessment import assess
from app.engine.refusals import NeedsSimulation
from app.engine.scheme.blocks import Study, Vote
from app.engine.scheme.device import Detected, Device, Test
from tests.engine.renewal.reference import ErlangDevice
from worker.simulation import simulate

HIDDEN = Weibull(2, 3)
NEVER = Exponential(1e-30)


def figures(scheme, horizon=None):
    found = assess(Study(scheme, horizon))
    return found.pfd_avg, found.ineffective_rate


def close(expected):
    return approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("horizon", [None, 1, 3, 4])
@pytest.mark.parametrize("copies", [1, 2])
def test_purely_periodic_replacement_repeats_the_first_period(horizon, copies):
    def down(age):
        return (-math.expm1(-((age / 3) ** 2))) ** copies

    span = horizon or 1.5
    periods, rest = divmod(span, 1.5)
    downtime = periods * integrate.quad(down, 0, 1.5)[0] + integrate.quad(down, 0, rest)[0]
    expected = downtime / span, (periods * down(1.5) + down(rest)) / span
    assert figures(Device(HIDDEN, copies=copies, replace_at_age=1.5), horizon) == close(expected)


@pytest.mark.parametrize("rate", [0.3, 1e-7])
def test_three_copies_that_detected_failures_renew(rate):
    def down(time):
        return (-rate / (rate + 0.5) * math.expm1(-(rate + 0.5) * time)) ** 3

    scheme = Device(Exponential(rate), copies=3, detected=Detected(Exponential(0.5), renews_device=True))
    assert figures(scheme, 4)[0] == close(integrate.quad(down, 0, 4, epsabs=0)[0] / 4)
    assert figures(scheme)[0] == close(down(math.inf))


@pytest.mark.parametrize("repair_rate", [2, 1e4])
@pytest.mark.parametrize("horizon", [0.7, 30, None])
def test_a_copy_renewed_after_a_repair_follows_its_markov_chain(repair_rate, horizon):
    scheme = Device(Gamma(2, 1.5), detected=Detected(Gamma(2, 1), Exponential(repair_rate), renews_device=True))
    chain = ErlangDevice(1, 1.5, repair_rate)
    assert figures(scheme, horizon) == close(chain.means([horizon]) if horizon else chain.long_run())


@pytest.mark.parametrize("repair_rate", [0.2, 1e4])
@pytest.mark.parametrize(
    ("options", "horizon", "stretches", "skipped"),
    [
        ({"tests": (Test(1),)}, 7, [7], 0),
        ({"tests": (Test(1, renews=True),)}, 3.5, [1, 1, 1, 0.5], 0),
        ({"tests": (Test(1, phase=0.25, renews=True),)}, 2, [0.25, 1, 0.75], 0),
        ({"tests": (Test(2, renews=True), Test(3, renews=True))}, None, [2, 1, 1, 2] * 30, 116),
        ({"replace_at_age": 0.8}, 200, [0.8] * 250, 0),
        ({"replace_at_age": 0.8}, None, [0.8] * 250, 249),
    ],
)
def test_an_ageing_detected_life_follows_its_markov_chain(repair_rate, options, horizon, stretches, skipped):
    scheme = Device(NEVER, detected=Detected(Gamma(2, 1), Exponential(repair_rate)), **options)
    assert figures(scheme, horizon) == close(ErlangDevice(1, math.inf, repair_rate).means(stretches, skipped))


@pytest.mark.parametrize(
    ("overhauls", "age", "stretches"),
    [({5: 2}, 2, [5, 1]), ({5: 2, 4: 3}, 2, [3, 2, 1]), ({5: 7}, 7, [7, 4])],
    ids=["one", "two", "overdue"],
)
def test_an_ageing_detected_life_in_service_runs_from_its_last_overhaul(overhauls, age, stretches):
    """`overhauls` has each one's `last_done` by its interval. The stretches run from the latest to the horizon, 4."""
    tests = tuple(Test(interval, renews=True, last_done=(ago,)) for interval, ago in overhauls.items())
    scheme = Device(NEVER, tests, detected=Detected(Gamma(2, 1), Exponential(0.2)))
    chain = ErlangDevice(1, math.inf, 0.2)
    means = zip(chain.means(stretches), chain.means([age]), strict=True)
    assert figures(scheme, 4) == close([((age + 4) * whole - age * past) / 4 for whole, past in means])


def test_the_long_run_settles_though_the_quadrature_leaks_a_little_in_each_cycle():
    """Periods 6 to 10 are as good as the long run."""
    scheme = Device(NEVER, detected=Detected(Weibull(1.39, 12.6), Weibull(1.75, 0.08)), replace_at_age=5.07)
    early, late = figures(scheme, 5 * 5.07)[0], figures(scheme, 10 * 5.07)[0]
    assert figures(scheme)[0] == close(2 * late - early)


RENEWING = Detected(Weibull(1.5, 2), renews_device=True)
SCHEMES = {
    "periodic, with a common cause": Device(HIDDEN, copies=3, needed=2, beta=0.1, replace_at_age=1.5),
    "renewed at once": Device(HIDDEN, detected=RENEWING),
    "renewed by failure or age": Device(HIDDEN, copies=2, beta=0.1, detected=RENEWING, replace_at_age=1.5),
    "renewed after a fixed repair": Device(HIDDEN, detected=replace(RENEWING, repair_time=0.4), replace_at_age=1.5),
    "renewed after a random repair, infinite densities": Device(
        Weibull(0.6, 9), detected=Detected(Weibull(0.7, 2), Lognormal(0.2, 0.8), renews_device=True), replace_at_age=2
    ),
    "periodic, through a repair": Device(HIDDEN, detected=Detected(Weibull(2, 1), 0.6), replace_at_age=1),
    "tested, with an ageing detected life": Device(HIDDEN, (Test(1),), detected=Detected(Lognormal(1, 0.5), 0.2)),
    "staggered overhauls, with a common detected failure": Device(
        HIDDEN, (Test(2, renews=True),), copies=2, stagger=(0, 0.5), detected=Detected(Weibull(2, 1.5), 0.3, beta=0.2)
    ),
    "beside a tested device": Vote(1, (Device(HIDDEN, detected=RENEWING), Device(Exponential(0.5), (Test(0.7),)))),
}


@pytest.mark.parametrize("scheme", SCHEMES.values(), ids=SCHEMES)
def test_simulation_confirms_the_assessment(scheme):
    simulated = simulate(Study(scheme, 5.3), 100_000, seed=1)
    for exact, estimate in zip(
        figures(scheme, 5.3), (simulated.pfd_avg, simulated.ineffective_periods.rate), strict=True
    ):
        assert estimate.std_error < 0.01 * exact
        assert exact == approx(estimate.estimate, abs=4 * estimate.std_error)


@pytest.mark.parametrize(
    ("detected", "age", "horizon"),
    [
        pytest.param(Detected(Lognormal(0.05, 1.7), 126.0, renews_device=True), 1.26e-4, 0.75, id="too much memory"),
        pytest.param(Detected(Weibull(0.9, 0.05), 17.3), 1.4e-4, None, id="a repair of 100,000 periods"),
        pytest.param(RENEWING, 1e-9, 1, id="a billion replacements"),
    ],
)
def test_too_many_renewals_are_sent_to_simulation(detected, age, horizon):
    with pytest.raises(NeedsSimulation):
        figures(Device(HIDDEN, detected=detected, replace_at_age=age), horizon)
