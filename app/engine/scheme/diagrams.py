"""Binary decision diagrams: the logic of gates that share members, as questions about one variable after another.

No path through a diagram asks about a variable twice, so chances multiply along it however much the gates share.
OxiDD builds them, and they leave this module as plain arrays.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, pairwise, takewhile
from tempfile import NamedTemporaryFile
from typing import IO

import numpy as np
from oxidd.bdd import BDDFunction
from oxidd.zbdd import ZBDDFunction

from app.engine.numerics.arrays import Integers
from app.engine.numerics.budget import Budget
from app.engine.refusals import LimitExceeded
from app.engine.scheme import diagram_process
from app.engine.scheme.diagram_building import Attempt
from app.engine.scheme.structure import Gate
from app.engine.scheme.variable_orders import variable_orders

# The numbers of the two ends, at which the answer is known.
WORKS, DOWN = 0, 1

# In seconds of a core: for all the diagrams of one scheme, to begin an attempt or a process, and for each node.
_MAX_WORK = 8.0
_SET_UP_WORK = 1e-3
_PROCESS_WORK = 0.01
BUILD_WORK = 6e-7
EXPORT_WORK = 2e-6

# A diagram that takes no more nodes than this is built in this process.
_QUICK_NODES = 6_000

# The builder is stopped this long after the budget should have ended it.
_SPARE_SECONDS = 1.0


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
    orders: list[tuple[int, ...]] = []
    for order in variable_orders(gates):
        if order not in orders:
            orders.append(order)
            budget.spend(_SET_UP_WORK)
            attempt = Attempt(gates, order, _QUICK_NODES, only_quick=True)
            budget.spend(attempt.nodes_made * BUILD_WORK)
            if attempt.size < math.inf:
                return order, exported(attempt.top)
    return _built_apart(gates, orders, budget)


def exported(root: BDDFunction | ZBDDFunction) -> Diagram:
    """OxiDD's diagram as arrays. Its DDDMP file is much the quickest way out."""
    with NamedTemporaryFile("r") as file:
        root.manager.export_dddmp(file.name, [root], ascii=True)  # type: ignore[list-item]  # it is the root's manager
        return _read(file)


def _built_apart(
    gates: Mapping[int, Gate], orders: list[tuple[int, ...]], budget: Budget
) -> tuple[tuple[int, ...], Diagram]:
    budget.spend(_PROCESS_WORK)
    with NamedTemporaryFile("r") as file:
        built = diagram_process.build(
            gates, orders, int(budget.left / BUILD_WORK), budget.left + _SPARE_SECONDS, file.name
        )
        if built is None:
            raise LimitExceeded(budget.advice, budget.path)
        number, size, nodes_made = built
        budget.spend(nodes_made * BUILD_WORK + size * EXPORT_WORK)
        return orders[number], _read(file)


def _read(file: IO[str]) -> Diagram:
    """A DDDMP file lists the variables that occur, after `.ids`, and then the nodes, after `.nodes`.

    Each has a number from 1, a place in that list, and its children if down and if not. The first two are the ends,
    where `F` or `E` stands for `WORKS`.
    """
    header = dict(line.partition(" ")[::2] for line in takewhile(lambda line: line != ".nodes\n", file))
    is_works_first, _ = (line.split()[1] in "FE" for line in islice(file, 2))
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
