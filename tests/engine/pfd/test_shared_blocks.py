"""Schemes that share blocks, beside a plain list of every state of their devices."""

import itertools
import math
import random
from contextvars import Context
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.numerics.budget import Abandoned, is_awaited
from app.engine.pfd.assessment import assess, mean_down_and_failure_rate, pfd_avg
from app.engine.pfd.cut_sets import fault_tolerance, single_points
from app.engine.pfd.model import Model
from app.engine.refusals import LimitExceeded
from app.engine.scheme import diagram_process
from app.engine.scheme.blocks import Chance, Ref, Study, Vote, blocks
from app.engine.scheme.device import Detected, Device, Test
from app.engine.scheme.diagrams import diagram_budget, diagram_of
from app.engine.scheme.structure import Gate
from tests.engine.pfd.random_schemes import random_device
from tests.engine.pfd.random_structures import random_shared_scheme

HORIZON = 48
NODES, WEIGHTS = np.polynomial.legendre.leggauss(12)


def plain_device(rng, scale, label):
    test = Test(rng.choice([8, 12, 24]), phase=rng.choice([0, 0.5]), duration=rng.choice([0, 0, 2]))
    return Device(Exponential(rng.uniform(0.5, 2) / scale), (test,), id=label)


def chance_and_intensity(device, times):
    """Straight from the definition, for one copy with one perfect test."""
    (test,), rate = device.tests, device.life.rate
    since = (times - test.phase * test.interval) % test.interval
    has_been_tested = times - since > 1e-6
    failed = -np.expm1(-rate * np.where(has_been_tested, since, times))
    is_in_test = has_been_tested & (since < test.duration)
    return np.where(is_in_test, 1.0, failed), np.where(is_in_test, 0.0, rate * (1 - failed))


class Listed:
    """Every state of the scheme's devices, and whether the scheme is down in it."""

    def __init__(self, scheme):
        self.named = {block.id: block for block in scheme.define}
        self.members = [block for block in scheme.define if not isinstance(block, Vote)]
        self.states = list(itertools.product((False, True), repeat=len(self.members)))
        self.down = {state: self.is_down(scheme, state) for state in self.states}

    def is_down(self, block, state):
        if isinstance(block, Ref):
            return self.is_down(self.named[block.ref], state)
        if isinstance(block, Vote):
            return sum(not self.is_down(member, state) for member in block.of) < block.needed
        return state[self.members.index(block)]

    def chance(self, downs, holds):
        return sum(
            math.prod(down if is_down else 1 - down for down, is_down in zip(downs, state, strict=True))
            for state in self.states
            if holds(state)
        )

    def deciding(self, downs, member):
        def decides(state):
            failed, mended = ((*state[:member], is_down, *state[member + 1 :]) for is_down in (True, False))
            return self.down[failed] and not self.down[mended]

        return self.chance(downs, decides)

    def minimal_cut_sets(self):
        cuts = [frozenset(itertools.compress(self.members, state)) for state in self.states if self.down[state]]
        return [cut for cut in cuts if not any(other < cut for other in cuts)]

    def drops_at(self, instant):
        """The chance of working just before the instant and not just after. A test forgets the state before."""
        before, after = (
            [float(chance_and_intensity(device, np.array(instant + side))[0]) for device in self.members]
            for side in (-1e-9, 1e-13)
        )
        jumps = [abs(new - old) > 1e-8 * new for old, new in zip(before, after, strict=True)]
        jumps = [jump and (new == 1 or new < old) for jump, old, new in zip(jumps, before, after, strict=True)]

        def drops_from(state):
            then = [new if jump else was for was, new, jump in zip(state, after, jumps, strict=True)]
            return self.chance(before, state.__eq__) * self.chance(then, self.down.get)

        return sum(drops_from(state) for state in self.states if not self.down[state]) if any(jumps) else 0.0


@pytest.mark.parametrize("seed", range(25))
def test_every_figure_agrees_with_a_list_of_states(seed):
    rng = random.Random(seed)
    scheme = random_shared_scheme(rng, rng.choice([30, 1e3, 1e6]), member=plain_device)
    listed, found = Listed(scheme), assess(Study(scheme, HORIZON), cut_sets=True)
    times = (np.arange(0, HORIZON, 2)[:, None] + 1 + NODES).ravel()  # every event falls on an even time
    downs, intensities = zip(*(chance_and_intensity(device, times) for device in listed.members), strict=True)

    def mean(values):
        return float(np.sum(values * np.tile(WEIGHTS, HORIZON // 2))) / HORIZON

    pfd = mean(listed.chance(downs, listed.down.get))
    deciding = [listed.deciding(downs, member) for member in range(len(downs))]
    frequency = mean(sum(intensity * chance for intensity, chance in zip(intensities, deciding, strict=True)))
    assert (found.pfd_avg, found.failure_rate) == approx((pfd, frequency / (1 - pfd)), rel=1e-7, abs=0)
    alone = mean_down_and_failure_rate(Model(Study(scheme, HORIZON)))
    assert alone == approx((pfd, frequency / (1 - pfd)), rel=1e-7, abs=0)
    drops = sum(listed.drops_at(instant) for instant in range(2, HORIZON, 2))
    assert found.ineffective_rate == approx(frequency + drops / HORIZON, rel=1e-6, abs=0)

    weighed = [each for each in found.importance if each.id and each.id.startswith("D")]
    assert [each.id for each in weighed] == [device.id for device in listed.members]
    for each, down, chance in zip(weighed, downs, deciding, strict=True):
        assert (each.birnbaum, each.criticality) == approx((mean(chance), mean(chance * down) / pfd), rel=1e-6, abs=0)

    cuts = listed.minimal_cut_sets()
    chances = [mean(math.prod(downs[listed.members.index(device)] for device in cut)) for cut in cuts]
    assert found.cut_sets.count == len(cuts)
    assert {event.block for event in found.cut_sets.alone} == {min(cut) for cut in cuts if len(cut) == 1}
    assert [each.pfd_avg for each in found.cut_sets.likeliest] == approx(sorted(chances)[::-1][:10], rel=1e-6, abs=0)
    assert all(frozenset(event.block for event in each.members) in cuts for each in found.cut_sets.likeliest)
    assert fault_tolerance(scheme) == min(map(len, cuts)) - 1


@pytest.mark.parametrize("seed", range(10))
def test_an_importance_far_below_the_pfd_keeps_its_digits(seed):
    rng = random.Random(seed)
    scheme = random_shared_scheme(rng, 0, 8, 7, lambda rng, _, label: Chance(rng.choice([0.3, 1e-7, 2e-7]), label))
    listed = Listed(scheme)
    downs = [Fraction(member.pfd) for member in listed.members]
    found = {each.id: each.birnbaum for each in assess(Study(scheme)).importance}
    negligible = 1e-22 * float(listed.chance(downs, listed.down.get))
    for number, member in enumerate(listed.members):
        assert found[member.id] == approx(float(listed.deciding(downs, number)), rel=1e-6, abs=negligible)


@pytest.mark.parametrize("seed", range(15))
def test_like_members_with_a_beta_give_what_the_device_gives(seed):
    rng = random.Random(seed)
    device = replace(random_device(rng, 200), needed=rng.choice([1, 2]), copies=3, beta=0.1, stagger=(0, 0.25, 0.5))
    members = [
        Device(
            device.life,
            tuple(replace(test, phase=(test.phase + shift) % 1) for test in device.tests),
            repair_time=device.repair_time,
            detected=device.detected,
        )
        for shift in device.stagger
    ]
    whole, apart = (assess(Study(scheme, 60)) for scheme in (device, Vote(device.needed, tuple(members), beta=0.1)))
    for figure in ("pfd_avg", "pfd_max", "failure_rate", "ineffective_rate", "finding_rate"):
        assert getattr(apart, figure) == approx(getattr(whole, figure), rel=1e-7), figure


def test_a_common_cause_is_no_cut_set_but_counts_in_the_chance_of_one():
    valves = tuple(Device(Exponential(rate), (Test(1.0),)) for rate in (0.01, 0.04))
    found = assess(Study(Vote(1, valves, beta=0.1)), cut_sets=True)
    assert (found.cut_sets.count, found.cut_sets.alone) == (1, ())
    assert found.cut_sets.likeliest[0].pfd_avg == approx(0.1 * 0.02 / 2 + 0.009 * 0.036 / 3, rel=0.01)


def test_a_redundant_device_is_a_cut_set_but_no_single_point_of_failure():
    pair = Device(Weibull(2, 50), (Test(1.0),), copies=2, beta=0.1)
    scheme = Vote(2, (pair, Chance(0.001)))
    assert [event.block for event in assess(Study(scheme), cut_sets=True).cut_sets.alone] == list(scheme.of)
    assert single_points(scheme) == [("scheme", "of", 1)]


def test_a_detected_failure_that_is_mended_at_once_counts_in_the_pfh_alone():
    device = Device(Exponential(1e-3), (Test(1.0),))
    plain, found = assess(Study(device)), assess(Study(replace(device, detected=Detected(Exponential(0.02)))))
    assert (found.pfd_avg, found.ineffective_rate) == approx((plain.pfd_avg, plain.ineffective_rate))
    assert found.failure_rate == approx(0.021)


def pairs_of(count):
    """Down once two of so many chances are, written as every pair."""
    pairs = [Vote(1, (Ref(str(one)), Ref(str(other)))) for one, other in itertools.combinations(range(count), 2)]
    return Vote(len(pairs), tuple(pairs), define=tuple(Chance(0.01, str(number)) for number in range(count)))


def test_a_large_diagram_gives_the_binomial_chance():
    scheme = Vote(2, (Vote(100, tuple(Chance(0.4, str(number)) for number in range(200))), Ref("0")))
    others = sum(math.comb(199, down) * 0.4**down * 0.6 ** (199 - down) for down in range(101, 200))
    found = assess(Study(scheme), cut_sets=True)
    assert found.pfd_avg == approx(0.4 + 0.6 * others, rel=1e-12)
    assert found.cut_sets.count == 1 + math.comb(199, 101)


def test_every_pair_written_out_is_the_plain_vote():
    scheme = pairs_of(30)
    plain = Vote(29, tuple(block for _, block in blocks(scheme) if isinstance(block, Chance)))
    assert pfd_avg(Study(scheme)) == approx(1 - 0.99**30 - 0.3 * 0.99**29) == pfd_avg(Study(plain))


def endless_gates(half=600):
    """Two large votes whose union, in this order, keeps OxiDD busy for over 30 s. Some other sizes are quick."""
    shared = 2 * half
    votes = [Gate(half // 2, tuple(range(first, shared, 2))) for first in (0, 1)]
    gates = [*votes, Gate(1, (shared + 1, shared)), Gate(2, (shared + 2, shared)), Gate(2, (shared + 3, shared + 4))]
    return dict(enumerate(gates, shared + 1)), [tuple(range(shared + 1))]


def test_an_operation_that_makes_no_nodes_is_stopped_in_time(tmp_path):
    assert diagram_process.build(*endless_gates(), 10**7, 0.5, str(tmp_path / "diagram")) is None


def test_building_stops_when_nobody_waits(tmp_path):
    context = Context()
    context.run(is_awaited.set, lambda: False)
    with pytest.raises(Abandoned):
        context.run(diagram_process.build, *endless_gates(), 10**7, 600, str(tmp_path / "diagram"))


def test_a_diagram_past_the_budget_points_to_simulation():
    rng = random.Random(1)
    gates = {100 + number: Gate(1, tuple(rng.sample(range(100), 3))) for number in range(200)}
    with pytest.raises(LimitExceeded, match="/v1/simulations"):
        diagram_of(gates | {300: Gate(len(gates), tuple(gates))}, diagram_budget(0.2))
