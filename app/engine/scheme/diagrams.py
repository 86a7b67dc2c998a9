"""Binary decision diagrams: the logic of gates that share members, as questions about one variable after another.

No path through a diagram asks about a variable twice, so chances multiply along it however much the gates share.
OxiDD builds them, and they leave this module as plain arrays.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction

from app.engine.numerics.arrays import Integers
from app.engine.numerics.budget import Budget
from app.engine.scheme.structure import Gate
from app.engine.scheme.variable_orders import variable_orders

# The numbers of the two ends, at which the answer is known.
WORKS, DOWN = 0, 1

# In seconds of a core: for all the diagrams of one scheme, to make one node, and to export one.
_MAX_WORK = 8.0
BUILD_WORK = 6e-7
EXPORT_WORK = 2e-6

# Every order is tried with each of these numbers of nodes. Then the one that got furthest has the rest of the budget.
_TRIAL_NODES = (4_000, 100_000)


@dataclass(frozen=True, eq=False)
class Diagram:
    """Node n asks about `variable[n]`, and leads to the node `if_works[n]` or `if_down[n]`.

    The two ends come first, then the nodes by falling variable. So children come before parents, and the root is last.
    The ends lead to themselves, and their variable is one past the last.
    """

    variable: Integers
    if_works: Integers
    if_down: Integers

    def __len__(self) -> int:
        return len(self.variable)

    @cached_property
    def layers(self) -> list[tuple[int, slice]]:
        """Each variable that is asked about, with the nodes that ask, from the ends up to the root."""
        edges = [*(np.flatnonzero(np.diff(self.variable)) + 1).tolist(), len(self)]
        return [(int(self.variable[first]), slice(first, last)) for first, last in pairwise(edges)]


def diagram_budget(seconds: float = _MAX_WORK) -> Budget:
    return Budget(
        seconds,
        "The blocks of this scheme are shared in too many ways to be worked out exactly. "
        "Send it to /v1/simulations, with a horizon.",
        ("scheme",),
    )


def diagram_of(gates: Mapping[int, Gate], budget: Budget) -> tuple[tuple[int, ...], Diagram]:
    """The diagram of the last gate's being down, and the member that each of its variables stands for.

    `gates` has members first. Each member that is not among them is a variable.
    """
    attempt = _finished_attempt(gates, budget)
    budget.spend(attempt.top.node_count() * EXPORT_WORK)
    ends = (attempt.manager.false(), attempt.manager.true())
    return attempt.order, exported(attempt.top, ends, len(attempt.order))


def exported(root: BDDFunction | ZBDDFunction, ends: tuple[object, object], variables: int) -> Diagram:
    """OxiDD's diagram as arrays. `ends` are its own terminals for `WORKS` and `DOWN`."""
    numbers = {ends[0]: WORKS, ends[1]: DOWN, root: 2}
    found, rows = [root], [variables, WORKS, WORKS, variables, DOWN, DOWN]
    for node in found:  # which grows meanwhile
        rows.append(node.node_level())
        for child in reversed(node.cofactors()):
            number = numbers.get(child)
            if number is None:
                number = numbers[child] = len(numbers)
                found.append(child)
            rows.append(number)
    variable, if_works, if_down = np.array(rows).reshape(-1, 3).T
    order = np.argsort(-variable, kind="stable")
    renumbered = np.argsort(order)
    return Diagram(variable[order], renumbered[if_works[order]], renumbered[if_down[order]])


class _OutOfNodes(Exception):
    """An attempt has made as many nodes as it may."""


class _Attempt:
    """Builds the gates with one order of the variables, until it has made `max_nodes`. `built` counts those done."""

    def __init__(self, gates: Mapping[int, Gate], order: tuple[int, ...], max_nodes: int, budget: Budget) -> None:
        self.order, self._max_nodes, self._budget = order, max_nodes, budget
        # With room to spare, OxiDD collects no garbage, and so the nodes that it holds measure the work done.
        self.manager = BDDManager(max_nodes + max_nodes // 4 + len(order), max_nodes // 2, 1)
        self.manager.add_vars(len(order))
        self._downs = {member: self.manager.var(level) for level, member in enumerate(order)}
        self.built = 0
        try:
            for node, gate in gates.items():
                self.top = self._downs[node] = self._down(gate)
                self.built += 1
        except (_OutOfNodes, DDMemoryError):
            budget.record(max_nodes * BUILD_WORK)
        else:
            budget.record(self.manager.num_inner_nodes() * BUILD_WORK)

    def _down(self, gate: Gate) -> BDDFunction:
        """`at_least[n]` is that n or more of the members so far are down. Counts that cannot decide are skipped."""
        members = sorted((self._downs[member] for member in gate.members), key=BDDFunction.node_level, reverse=True)
        fatal = len(members) - gate.needed + 1
        at_least = [self.manager.true(), *[self.manager.false()] * fatal]
        for taken, member in enumerate(members, 1):
            for count in range(min(taken, fatal), max(taken - gate.needed, 0), -1):
                at_least[count] = member.ite(at_least[count - 1], at_least[count])
            self._budget.record(0.0)
            if self.manager.num_inner_nodes() > self._max_nodes:
                raise _OutOfNodes
        return at_least[fatal]


def _finished_attempt(gates: Mapping[int, Gate], budget: Budget) -> _Attempt:
    progress = {}
    for max_nodes in _TRIAL_NODES:
        for order in dict.fromkeys(variable_orders(gates)):
            budget.check(max_nodes * BUILD_WORK)
            attempt = _Attempt(gates, order, max_nodes, budget)
            if attempt.built == len(gates):
                return attempt
            progress[order] = attempt.built
    best = max(progress, key=progress.__getitem__)
    attempt = _Attempt(gates, best, max(int(budget.left / BUILD_WORK), _TRIAL_NODES[0]), budget)
    budget.check(0.0 if attempt.built == len(gates) else np.inf)
    return attempt
