"""The choice of an interval for each test, within limits on sums: a knapsack problem with many knapsacks."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import scipy

from app.engine.numerics.arrays import Floats, Integers, grouped


@dataclass(frozen=True)
class Choices:
    """Each test takes one option. `cost` and `changes` have a row for each test and a column for each option.

    A term adds the `load` of its `test`'s option to its `limit`, whose sum may not pass its `room`. An option that a
    test may not take has an infinite cost.
    """

    cost: Floats
    changes: Floats
    test: Integers
    limit: Integers
    load: Floats
    room: Floats

    def sums(self, chosen: Integers) -> Floats:
        loads = self.load[np.arange(len(self.test)), chosen[self.test]]
        return np.bincount(self.limit, loads, len(self.room)).astype(float)

    def allows(self, chosen: Integers) -> bool:
        return bool((self.sums(chosen) <= self.room).all())

    def burdens(self) -> Floats:
        """The load of each option of each test, over all its limits."""
        burden = np.zeros(self.cost.shape)
        np.add.at(burden, self.test, self.load)
        return np.where(np.isfinite(self.cost), burden, np.inf)

    def safest(self) -> Integers:
        options: Integers = self.burdens().argmin(axis=1)
        return options

    def reduced(self) -> Self:
        """The same problem without the options that never fit, and the terms and limits that never matter.

        Each term's least load is taken out of it and of its room, and a test's terms in one limit become one.
        """
        pairs, term = np.unique(self.limit * len(self.cost) + self.test, return_inverse=True)
        limit, test = np.divmod(pairs, len(self.cost))
        load = np.zeros((len(pairs), self.cost.shape[1]))
        np.add.at(load, term, self.load)

        least = load.min(axis=1, where=np.isfinite(self.cost[test]), initial=np.inf)
        room = np.maximum(self.room - np.bincount(limit, least, len(self.room)), 0)
        load -= least[:, None]
        never_fits = np.zeros(self.cost.shape, dtype=bool)
        np.logical_or.at(never_fits, test, ~(load <= room[limit, None]))
        cost = np.where(never_fits, np.inf, self.cost)
        load[np.isinf(cost[test])] = 0

        most = load.max(axis=1)
        matters = (most > 0) & (np.bincount(limit, most, len(room)) > room)[limit]
        return replace(self, cost=cost, test=test[matters], limit=limit[matters], load=load[matters], room=room)

    def connected_sets(self) -> Iterator[tuple[Integers, Self]]:
        """The tests that limits tie together, each set with its own problem; the smallest first."""
        tests, size = len(self.cost), len(self.cost) + len(self.room)
        links = scipy.sparse.coo_array((np.ones(len(self.test)), (self.test, tests + self.limit)), shape=(size, size))
        _, label = scipy.sparse.csgraph.connected_components(links, directed=False)
        for terms in sorted(grouped(label[self.test].astype(np.int64)), key=len):
            members, test = np.unique(self.test[terms], return_inverse=True)
            limits, limit = np.unique(self.limit[terms], return_inverse=True)
            cost, changes = self.cost[members], self.changes[members]
            yield members, type(self)(cost, changes, test, limit, self.load[terms], self.room[limits])
