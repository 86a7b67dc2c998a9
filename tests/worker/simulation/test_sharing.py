"""Refs, fixed chances and a vote's beta, against closed forms."""

import math
import random
from dataclasses import replace

import pytest
from pytest import approx

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.refusals import OutOfDomain
from app.engine.scheme.blocks import Chance, Ref, Study, Vote
from app.engine.scheme.device import Detected, Device, Test
from worker.simulation import simulate, simulate_to

YEARLY = (Test(1.0),)
METHODS = {
    "plain": lambda study: simulate(study, 20_000, seed=1),
    "rare": lambda study: simulate_to(study, 0.02, seed=1, max_trials=20_000),
}
either_method = pytest.mark.parametrize("run", METHODS.values(), ids=METHODS)


def holds(found, value):
    return abs(found.estimate - value) <= 4 * found.std_error


def codes(found):
    return [warning.code for warning in found.warnings]


@either_method
def test_a_device_does_not_back_itself_up(run):
    valve = Device(Exponential(0.2), YEARLY, id="valve")
    found = run(Study(Vote(1, (valve, Ref("valve"))), 3.0, hours_per_unit=8760.0))
    assert holds(found.pfd_avg, 1 + math.expm1(-0.2) / 0.2)
    assert holds(found.pfh, 0.2 / 8760)
    assert found.devices_used.estimate == 1


def test_the_rare_event_method_reaches_a_tiny_pfd_through_shared_devices():
    """Any two of three, written as three pairs: 3 (λt)² over the interval is λ²."""
    devices = tuple(Device(Exponential(1e-7), YEARLY, id=name) for name in "abc")
    pairs = tuple(Vote(2, (Ref(one), Ref(other))) for one, other in ("ab", "bc", "ca"))
    found = simulate_to(Study(Vote(1, pairs, define=devices), 5.0, hours_per_unit=1.0), 0.01, seed=1)
    assert found.pfd_avg.estimate == approx(1e-14, rel=0.02, abs=0)
    assert found.pfh.estimate == approx(3e-14, rel=0.02, abs=0)


def test_a_fixed_chance_is_drawn_once_for_a_history():
    found = simulate(Study(Chance(0.3), 7.0, hours_per_unit=1.0), 10_000, seed=1)
    assert holds(found.pfd_avg, 0.3)
    assert found.pfd_avg.std_error == approx(math.sqrt(0.3 * 0.7 / 10_000), rel=0.03)
    assert (found.ineffective_periods.rate.estimate, found.pfh) == (0, None)


def test_fixed_chances_that_are_never_down_end_the_run_at_once():
    found = simulate_to(Study(Vote(1, (Chance(0.0), Chance(0.5))), 1.0), 0.01, seed=1)
    assert (found.pfd_avg.high, codes(found)) == (0, [])


@either_method
def test_like_members_with_a_beta_are_the_voted_device_to_the_last_bit(run):
    copy = Device(
        Weibull(2.0, 2.0),
        (Test(0.5, coverage=0.6, detection=0.7, duration=0.01), Test(2.0)),
        repair_time=Exponential(9.0),
        detected=Detected(Exponential(0.3), 0.1, beta=0.2),
        renews_on_finding=True,
    )
    vote, device = Vote(2, (copy,) * 3, beta=0.1), replace(copy, needed=2, copies=3, beta=0.1)
    assert run(Study(vote, 3.0)).pfd_avg == run(Study(device, 3.0)).pfd_avg


@either_method
def test_a_tree_may_be_thousands_of_votes_deep(run):
    """Each vote needs the one below, and the same supply: the scheme is the supply and the last block in series."""
    votes = [Vote(2, (Ref(str(level + 1)), Ref("supply")), id=str(level)) for level in range(3000)]
    ends = (Chance(0.1, id="3000"), Chance(0.2, id="supply"))
    assert holds(run(Study(Vote(1, (Ref("0"),), define=(*votes, *ends)), 1.0)).pfd_avg, 1 - 0.9 * 0.8)


def test_sharing_past_any_diagram_is_simulated_by_plain_histories():
    """All of 250 random triples of 150 chances must work. A triple is so seldom down that their chances add up."""
    rng, chances = random.Random(1), tuple(Chance(0.03, id=str(number)) for number in range(150))
    triples = [Vote(1, tuple(Ref(each.id) for each in rng.sample(chances, 3))) for _ in range(250)]
    named = {ref.ref for triple in triples for ref in triple.of}
    scheme = Vote(250, tuple(triples), define=tuple(each for each in chances if each.id in named))
    found = simulate_to(Study(scheme, 1.0), 0.05, seed=1)
    assert "plain_histories_used" in codes(found)
    assert found.relative_error <= 0.05
    assert found.pfd_avg.estimate == approx(250 * 0.03**3, rel=0.1)


def test_a_field_that_the_simulation_does_not_know_is_refused():
    with pytest.raises(OutOfDomain, match="cannot follow"):
        simulate(Study(Device(Exponential(0.1), YEARLY, bypassed_for=(0.1,)), 1.0), 10, seed=1)
