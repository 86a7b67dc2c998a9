import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from app.engine.intervals.sharing.cheapest import cheapest
from app.engine.intervals.sharing.choices import Choices
from app.engine.intervals.sharing.elimination import by_elimination
from app.engine.intervals.sharing.programme import by_integer_programme
from app.engine.numerics.budget import Budget

pytestmark = pytest.mark.filterwarnings("error")

MONTHS = np.array([2, 3, 4, 6, 12])


def problem(draw, tests, limits, size, months=MONTHS):
    """Costs are small whole numbers over months, so that many choices cost just the same."""
    test = np.concatenate([draw.choice(tests, size, replace=False) for _ in range(limits)])
    limit = np.repeat(np.arange(limits), size)
    load = draw.uniform(0.2, 1, (len(test), 1)) * months ** draw.choice([1, 2], (len(test), 1), p=[0.8, 0.2])
    room = np.bincount(limit, load[:, 0]) * draw.uniform(1, 4, limits)
    cost = np.where(months <= draw.choice(months[1:], (tests, 1)) * 2, draw.integers(1, 3, (tests, 1)) / months, np.inf)
    changes = (months != draw.choice(months, (tests, 1))).astype(float)
    return Choices(cost, changes, test, limit, load / room[limit, None], np.ones(limits))


def score(choices, chosen):
    each = np.arange(len(chosen))
    cost = sum(Fraction(cost).limit_denominator(1000) for cost in choices.cost[each, chosen])
    return cost, choices.changes[each, chosen].sum()


def by_brute_force(choices):
    every = np.array(list(itertools.product(*map(np.flatnonzero, np.isfinite(choices.cost)))))
    loads = choices.load[np.arange(len(choices.test)), every[:, choices.test]]
    every = every[(loads @ np.eye(len(choices.room))[choices.limit] <= choices.room).all(axis=1)]
    costs = choices.cost[np.arange(every.shape[1]), every].sum(axis=1)
    return min(score(choices, chosen) for chosen in every[costs < costs.min() + 1e-9])


def test_the_cost_and_then_the_changes_are_the_least_of_all_choices():
    draw = np.random.default_rng(1)
    for _ in range(120):
        choices = problem(draw, tests=6, limits=draw.integers(1, 5), size=draw.integers(1, 5))
        best = cheapest(choices, Budget(math.inf))
        assert best.is_proven.all()
        assert choices.allows(best.chosen)
        assert score(choices, best.chosen) == by_brute_force(choices)


def test_the_integer_programme_alone_finds_the_same():
    draw = np.random.default_rng(2)
    for _ in range(25):
        choices = problem(draw, tests=6, limits=3, size=4)
        found, is_proven = by_integer_programme(choices, Budget(60))
        assert is_proven
        assert min(score(choices, chosen) for chosen in found) == by_brute_force(choices)


def test_a_choice_that_passes_its_limit_by_less_than_the_solvers_tolerance_is_not_taken():
    load = np.array([[0.1, 0.5], [0.1, 0.5 + 1e-13]])
    cost = np.array([[2.0, 1], [3, 1]])
    choices = Choices(cost, np.zeros((2, 2)), np.arange(2), np.zeros(2, int), load, np.ones(1))
    (chosen,), is_proven = by_integer_programme(choices, Budget(60))
    assert (chosen.tolist(), is_proven) == ([0, 1], True)
    assert cheapest(choices, Budget(60)).chosen.tolist() == [0, 1]


def test_a_set_too_tangled_for_elimination_is_still_solved_and_without_work_is_safe_and_nearly_as_cheap():
    choices = problem(np.random.default_rng(3), tests=16, limits=8, size=12, months=np.arange(2, 12))
    assert by_elimination(choices, choices.cost, Budget(math.inf)) is None
    best, hurried = cheapest(choices, Budget(60)), cheapest(choices, Budget(0))
    assert best.is_proven.all()
    assert not hurried.is_proven.any()
    assert choices.allows(best.chosen)
    assert choices.allows(hurried.chosen)
    assert score(choices, best.chosen)[0] <= score(choices, hurried.chosen)[0] < 1.1 * score(choices, best.chosen)[0]
