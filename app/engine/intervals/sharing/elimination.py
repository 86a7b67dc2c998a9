"""The exact optimum by dynamic programming, for functions that are not too tangled in what they share.

The tests that only one limit has are merged into a frontier: the least price for each load (Nemhauser and Ullmann).
That gives each limit a table of prices over the options of its shared tests. These are then eliminated one at a time,
each by adding up the tables that have it and keeping the best of its options (Bertelè and Brioschi).
"""

import heapq
import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.engine.intervals.sharing.choices import Choices
from app.engine.numerics.arrays import Floats, Integers, grouped
from app.engine.numerics.budget import Budget

_MAX_TABLE_CELLS = 4_000_000
_MAX_FRONTIER_POINTS = 20_000

# Prices are shares of the whole, and differ by no more than this through rounding alone.
_SAME_PRICE = 1e-14

# Seconds of work: for each step, for each point that is sorted, and for each cell of a table.
_STEP_SECONDS = 5e-5
_POINT_SECONDS = 5e-8
_CELL_SECONDS = 1e-8

# Shared tests in rising order. A table has an axis for each, along the options that it may take.
Scope = tuple[int, ...]


@dataclass(frozen=True)
class _Frontier:
    """Choices for `tests`, in order of rising load and falling price.

    `steps` has, for each test and each point of the frontier up to it, the point before and the test's option.
    """

    tests: list[int]
    load: Floats
    price: Floats
    steps: list[tuple[Integers, Integers]]

    def with_test(self, test: int, load: Floats, price: Floats, room: float) -> Self:
        loads, prices = np.add.outer(load, self.load).ravel(), np.add.outer(price, self.price).ravel()
        fitting = np.flatnonzero(loads <= room)
        points = fitting[np.argsort(loads[fitting], kind="stable")]
        lowest = np.minimum.accumulate(prices[points])
        points = points[np.concatenate([[True], lowest[1:] < lowest[:-1] - _SAME_PRICE])]
        option, before = np.divmod(points, len(self.load))
        return type(self)([*self.tests, test], loads[points], prices[points], [*self.steps, (before, option)])

    def prices_within(self, room: Floats) -> Floats:
        return np.append(np.inf, self.price)[np.searchsorted(self.load, room, side="right")]

    def choose(self, room: float, chosen: Integers) -> None:
        point = np.searchsorted(self.load, room, side="right") - 1
        for test, (before, option) in zip(self.tests[::-1], self.steps[::-1], strict=True):
            chosen[test], point = option[point], before[point]


def by_elimination(choices: Choices, price: Floats, budget: Budget) -> Integers | None:
    """The options of least total `price`; None if that is too much work for this method."""
    options = [np.flatnonzero(row) for row in np.isfinite(price)]
    sizes = [len(each) for each in options]
    loads = [load[options[test]] for load, test in zip(choices.load, choices.test, strict=True)]
    is_shared = (np.bincount(choices.test) > 1)[choices.test]
    terms_of = grouped(choices.limit)
    shared_terms = [terms[is_shared[terms]] for terms in terms_of]
    scopes = [tuple(choices.test[terms].tolist()) for terms in shared_terms]
    order = _order(scopes, sizes, budget)
    if order is None:
        return None

    frontiers = []
    tables: list[tuple[Scope, Floats]] = [((test,), price[test, options[test]]) for test in order]
    for terms, shared, scope, room in zip(terms_of, shared_terms, scopes, choices.room, strict=True):
        frontier = _Frontier([], np.zeros(1), np.zeros(1), [])
        for term in terms[~is_shared[terms]]:
            test = int(choices.test[term])
            budget.record(_STEP_SECONDS + _POINT_SECONDS * len(frontier.load) * sizes[test])
            if len(frontier.load) > _MAX_FRONTIER_POINTS or budget.left < 0:
                return None
            frontier = frontier.with_test(test, loads[term], price[test, options[test]], room)
        frontiers.append(frontier)
        if scope:
            tables.append((scope, frontier.prices_within(room - sum(np.ix_(*(loads[term] for term in shared))))))

    chosen = np.zeros(len(price), np.int64)
    for test, others, best in reversed(_eliminated(tables, order, sizes)):
        chosen[test] = best[tuple(chosen[list(others)])]
    for frontier, shared, room in zip(frontiers, shared_terms, choices.room, strict=True):
        frontier.choose(room - sum(loads[term][chosen[choices.test[term]]] for term in shared), chosen)
    return np.array([each[place] for each, place in zip(options, chosen, strict=True)])


def _order(scopes: list[Scope], sizes: list[int], budget: Budget) -> list[int] | None:
    """The shared tests, taking next the one with the fewest neighbours; None if the tables grow too large."""

    def cells(tests: Scope | set[int]) -> int:
        return math.prod(sizes[test] for test in tests)

    if max(map(cells, scopes)) > _MAX_TABLE_CELLS:
        return None
    near: dict[int, set[int]] = {}
    for scope in scopes:
        for test in scope:
            near.setdefault(test, set()).update(scope)
    order, seconds = [], sum(_STEP_SECONDS + _POINT_SECONDS * cells(scope) for scope in scopes)
    waiting = sorted((len(tests), test) for test, tests in near.items())
    while near:
        count, test = heapq.heappop(waiting)
        if count != len(near.get(test, ())):
            continue
        together = near.pop(test)
        if cells(together) > _MAX_TABLE_CELLS:
            return None
        order.append(test)
        seconds += _STEP_SECONDS + _CELL_SECONDS * cells(together) * len(together)
        for other in together - {test}:
            near[other] |= together
            near[other].remove(test)
            heapq.heappush(waiting, (len(near[other]), other))
    if seconds > budget.left:
        return None
    budget.record(seconds)
    return order


def _eliminated(
    tables: list[tuple[Scope, Floats]], order: list[int], sizes: list[int]
) -> list[tuple[int, Scope, Integers]]:
    """For each test in turn: the later tests on which its best option depends, and a table of that option."""
    turn = {test: place for place, test in enumerate(order)}
    waiting: dict[int, dict[Scope, Floats]] = {test: {} for test in order}

    def put(scope: Scope, table: Floats) -> None:
        bucket = waiting[min(scope, key=turn.__getitem__)]
        bucket[scope] = bucket.get(scope, 0) + table

    for scope, table in tables:
        put(scope, table)
    steps = []
    for test in order:
        bucket = waiting.pop(test)
        together = sorted(set().union(*bucket))
        total = np.zeros([sizes[each] for each in together])
        for scope, table in bucket.items():
            total += table.reshape([sizes[each] if each in scope else 1 for each in together])
        axis, others = together.index(test), tuple(each for each in together if each != test)
        steps.append((test, others, total.argmin(axis)))
        if others:
            put(others, total.min(axis))
    return steps
