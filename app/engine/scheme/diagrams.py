"""Binary decision diagrams: the logic of gates that share members, as questions about one variable after another.

No path through a diagram asks about a variable twice, so chances multiply along it however much the gates share.
OxiDD builds them, and they leave this module as plain arrays.
"""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDFunction

from app.engine.numerics.arrays import Integers
from app.engine.numerics.budget import Budget, stop_if_abandoned
from app.engine.scheme.structure import Gate
from app.engine.scheme.variable_orders import variable_orders

# The numbers of the two ends, at which the answer is known.
WORKS, DOWN = 0, 1

# In seconds of a core: for all the diagrams of one scheme, to begin one, to make a node, and to export a node.
_MAX_WORK = 8.0
_SET_UP_WORK = 3e-4
BUILD_WORK = 6e-7
EXPORT_WORK = 2e-6

# Every order is tried with each of these numbers of nodes. Then the one that got furthest gets the most.
_TRIAL_NODES = (4_000, 60_000, 600_000)
_MAX_NODES = 6_000_000
_SMALL_ENOUGH = 100_000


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
    budget.spend(attempt.size * EXPORT_WORK)
    return attempt.order, exported(attempt.top)


def exported(root: BDDFunction | ZBDDFunction) -> Diagram:
    """OxiDD's diagram as arrays. Its DDDMP file is much the quickest way out.

    The file lists the variables that occur, after `.ids`. Each line after `.nodes` has a number from 1, a place in that
    list, and the children if down and if not. The first two are the ends, where `F` or `E` stands for `WORKS`.
    """
    with TemporaryDirectory() as folder:
        path = Path(folder, "diagram")
        root.manager.export_dddmp(path, [root], ascii=True)  # type: ignore[list-item]  # the manager is the root's own
        with path.open() as file:
            header = dict(line.partition(" ")[::2] for line in iter(file.readline, ".nodes\n"))
            is_works_first, _ = (file.readline().split()[1] in "FE" for _ in range(2))
            _, places, if_down, if_works = np.loadtxt(file, np.int64, comments=".", ndmin=2).T
    variable = np.array(header[".ids"].split(), np.int64)[places]
    order = np.argsort(-variable, kind="stable")
    ends = [WORKS, DOWN]
    numbers = np.concatenate([ends if is_works_first else ends[::-1], len(ends) + np.argsort(order)])
    return Diagram(
        np.concatenate([[int(header[".nvars"])] * len(ends), variable[order]]),
        np.concatenate([ends, numbers[if_works[order] - 1]]),
        np.concatenate([ends, numbers[if_down[order] - 1]]),
    )


class _OutOfNodes(Exception):
    """An attempt has made as many nodes as it may."""


class _Attempt:
    """Builds the gates with one order of the variables, until it has made `max_nodes` or used up the budget.

    `size` is the number of nodes in the top gate's diagram, and is infinite if it did not get that far.
    """

    def __init__(self, gates: Mapping[int, Gate], order: tuple[int, ...], max_nodes: int, budget: Budget) -> None:
        budget.spend(_SET_UP_WORK)
        self.order = order
        self._max_nodes = min(max_nodes, int(budget.left / BUILD_WORK))
        # With room to spare, OxiDD collects no garbage, and so the nodes that it holds measure the work done.
        self.manager = BDDManager(self._max_nodes * 5 // 4 + 2 * len(order), max(self._max_nodes // 2, 1), 1)
        self.manager.add_vars(len(order))
        self._downs = {member: self.manager.var(level) for level, member in enumerate(order)}
        self.members_joined, self.size = 0, math.inf
        with suppress(_OutOfNodes, DDMemoryError):
            for node, gate in gates.items():
                self.top = self._downs[node] = self._down(gate)
            self.size = self.top.node_count()
        budget.record((self.manager.num_inner_nodes() if self.size < math.inf else self._max_nodes) * BUILD_WORK)

    def _down(self, gate: Gate) -> BDDFunction:
        """`at_least[n]` is that n or more of the members so far are down. Counts that cannot decide are skipped."""
        members = sorted((self._downs[member] for member in gate.members), key=BDDFunction.node_level, reverse=True)
        fatal = len(members) - gate.needed + 1
        at_least = [self.manager.true(), *[self.manager.false()] * fatal]
        for taken, member in enumerate(members, 1):
            for count in range(min(taken, fatal), max(taken - gate.needed, 0), -1):
                at_least[count] = member.ite(at_least[count - 1], at_least[count])
            self.members_joined += 1
            stop_if_abandoned()
            if self.manager.num_inner_nodes() > self._max_nodes:
                raise _OutOfNodes
        return at_least[fatal]


def _finished_attempt(gates: Mapping[int, Gate], budget: Budget) -> _Attempt:
    """The first to give a small diagram, or else the smallest. A large one is worth trying the other orders for."""
    orders: Iterable[tuple[int, ...]] = variable_orders(gates)
    for max_nodes in _TRIAL_NODES:
        progress, finished = {}, []
        for order in orders:
            if order in progress:
                continue
            attempt = _Attempt(gates, order, max_nodes, budget)
            progress[order] = attempt.members_joined
            if attempt.size <= _SMALL_ENOUGH:
                return attempt
            if attempt.size < math.inf:
                finished.append(attempt)
        if finished:
            return min(finished, key=lambda attempt: attempt.size)
        orders = progress
    attempt = _Attempt(gates, max(progress, key=progress.__getitem__), _MAX_NODES, budget)
    budget.check(attempt.size * EXPORT_WORK)
    return attempt
