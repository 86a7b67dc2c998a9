"""The chances of a gate whose members share blocks, from its decision diagram.

Each figure takes one pass over the diagram, a layer at a time, for many instants at once.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.numerics.budget import Budget
from app.engine.numerics.double_double import exact_product, exact_sum
from app.engine.numerics.quadrature import NODE_COUNT
from app.engine.pfd.voting import Jump, State
from app.engine.scheme.diagrams import DOWN, WORKS, Diagram, diagram_budget

# In seconds of a core: for one node at one instant, and to find where one pair of nodes leads.
_NODE_WORK = 1e-8
_PAIR_WORK = 6e-7

# Values of nodes that are held at once.
_MAX_VALUES = 1_000_000

# A difference below this share of its terms is lost in the rounding of even two floats, and counts as none.
_LEAST_DIFFERENCE = 1e-24


class Decision:
    """A gate's rule, where member i is the diagram's variable i. `work` is for one stretch between events."""

    def __init__(self, diagram: Diagram) -> None:
        self._diagram, self._budget = diagram, diagram_budget()
        self.work = len(diagram) * NODE_COUNT * _NODE_WORK
        self._last: tuple[Floats, Floats] = (np.empty(0), np.empty(0))

    def down(self, downs: Sequence[Floats]) -> Floats:
        return np.asarray(_by_instants(self._down, np.array(downs), len(self._diagram))[0])

    def state(self, members: Sequence[State]) -> State:
        """The intensity is Σ wᵢ Bᵢ, where wᵢ is member i's and Bᵢ its Birnbaum importance."""
        downs, intensities = zip(*members, strict=True)
        figures = self._down_and_deciding(downs)
        return figures[0], (figures[1:] * intensities).sum(axis=0)

    def deciding(self, downs: Sequence[Floats]) -> list[Floats]:
        return list(self._down_and_deciding(downs)[1:])

    def drop(self, members: Sequence[Jump]) -> Floats:
        outcomes = np.array([member.outcomes() for member in members])
        pairs = _PairedPaths(self._diagram, outcomes.max(axis=2) > 0, self._budget)
        return np.asarray(_by_instants(pairs.drop, outcomes.reshape(4 * len(members), -1), pairs.size)[0])

    def _down_and_deciding(self, downs: Sequence[Floats]) -> Floats:
        """An assessment asks for the state and then the importances at the same instants, so the last are kept."""
        chances = np.array(downs)
        if not np.array_equal(chances, self._last[0]):
            self._last = chances, _by_instants(self._importances, chances, len(self._diagram))
        return self._last[1]

    def _down(self, chances: Floats) -> Floats:
        """P = q P₁ + (1 − q) P₀ at each node, where q is its variable's chance, and P₁ and P₀ are its children's P."""
        diagram = self._diagram
        down = _at_ends(len(diagram), chances.shape[1])
        for variable, nodes in diagram.layers:
            chance = chances[variable]
            down[nodes] = chance * down[diagram.if_down[nodes]] + (1 - chance) * down[diagram.if_works[nodes]]
        return np.minimum(down[-1:], 1.0)

    def _importances(self, chances: Floats) -> Floats:
        """The gate's chance of being down, and then each Bᵢ = Σ R (P₁ − P₀) over the nodes that ask about member i.

        R is the chance that the path from the root reaches the node (Dutuit and Rauzy, 2001).
        """
        diagram, (parents, first_parents) = self._diagram, self._parents
        down, differences = self._differences(chances)
        figures = np.zeros((1 + len(chances), chances.shape[1]))
        figures[0] = np.minimum(down[-1], 1.0)
        leaving = np.empty((2 * len(diagram), chances.shape[1]))
        to_works, to_down = np.split(leaving, 2)
        for variable, nodes in reversed(diagram.layers):
            first, last = first_parents[nodes.start], first_parents[nodes.stop]
            is_root = first == last
            reach = 1.0 if is_root else np.add.reduceat(leaving[parents[first:last]], first_parents[nodes] - first)
            to_works[nodes], to_down[nodes] = reach * (1 - chances[variable]), reach * chances[variable]
            figures[1 + variable] = (reach * differences[nodes]).sum(axis=0)
        return figures

    def _differences(self, chances: Floats) -> tuple[Floats, Floats]:
        """P and P₁ − P₀ at each node. For a member that matters little the two are close, so each P is two floats."""
        diagram = self._diagram
        down = _at_ends(len(diagram), chances.shape[1])
        rest, differences = np.zeros(down.shape), np.zeros(down.shape)
        for variable, nodes in diagram.layers:
            chance, if_works, if_down = chances[variable], diagram.if_works[nodes], diagram.if_down[nodes]
            down_without, rest_without = down[if_works], rest[if_works]
            difference, difference_rest = exact_sum(down[if_down], -down_without)
            difference_rest += rest[if_down] - rest_without
            rise, rise_rest = exact_product(chance, difference)
            down[nodes], lost = exact_sum(down_without, rise)
            rest[nodes] = lost + rise_rest + rest_without + chance * difference_rest
            differences[nodes] = difference + difference_rest
        differences[differences < _LEAST_DIFFERENCE * down] = 0.0
        return down, differences

    @cached_property
    def _parents(self) -> tuple[Integers, Integers]:
        """The edges in the order of the nodes that they lead to, and where each node's begin.

        Edge n is node n's `if_works`, and edge N + n its `if_down`, where N is the number of nodes.
        """
        children = np.concatenate([self._diagram.if_works, self._diagram.if_down])
        edges = np.argsort(children, kind="stable")
        return edges, children[edges].searchsorted(np.arange(len(self._diagram) + 1))


class _PairedPaths:
    """The paths through a diagram just before an instant and just after it, followed together.

    A pair of nodes is one number: the node before times the size of the diagram, plus the node after. `possible` says
    which of `Jump.outcomes` each variable can have.
    """

    def __init__(self, diagram: Diagram, possible: Flags, budget: Budget) -> None:
        nodes, self._budget = len(diagram), budget
        self._root, self._dropped = nodes**2 - 1, WORKS * nodes + DOWN
        self._steps: list[tuple[int, Integers, Integers]] = []
        pairs = np.array([self._root])
        for variable, _ in reversed(diagram.layers):
            self._budget.spend(len(pairs) * _PAIR_WORK)
            outcomes = np.flatnonzero(possible[variable])
            before, after = (_next_nodes(diagram, side, variable) for side in np.divmod(pairs, nodes))
            before, after = before[outcomes % 2], after[outcomes // 2]
            # All the pairs that can no longer end in a drop become one.
            reached = np.where((before == DOWN) | (after == WORKS), DOWN * nodes + WORKS, before * nodes + after)
            pairs, places = np.unique(reached, return_inverse=True)
            self._steps.append((variable, outcomes, places.reshape(reached.shape)))
        self._ends = pairs
        self.size = max(places.size for _, _, places in self._steps)

    def drop(self, chances: Floats) -> Floats:
        """The chance that the paths end at `WORKS` and then at `DOWN`. Each variable has four rows."""
        dropping = np.outer(self._ends == self._dropped, np.ones(chances.shape[1]))
        for variable, outcomes, places in reversed(self._steps):
            self._budget.spend(places.shape[1] * chances.shape[1] * _NODE_WORK)
            dropping = (chances[4 * variable + outcomes, None] * dropping[places]).sum(axis=0)
        return dropping


def _next_nodes(diagram: Diagram, nodes: Integers, variable: int) -> Integers:
    """Where these nodes lead if the variable works, and if it is down. A node that does not ask about it stays."""
    return np.where(diagram.variable[nodes] == variable, [diagram.if_works[nodes], diagram.if_down[nodes]], nodes)


def _at_ends(nodes: int, instants: int) -> Floats:
    down = np.empty((nodes, instants))
    down[WORKS], down[DOWN] = 0.0, 1.0
    return down


def _by_instants(figures_of: Callable[[Floats], Floats], chances: Floats, nodes: int) -> Floats:
    """`figures_of` takes and gives a column for each instant. It gets so many at once, and one if all are alike."""
    columns = chances.reshape(len(chances), -1)
    if (columns == columns[:, :1]).all():
        figures = figures_of(columns[:, :1]).repeat(columns.shape[1], axis=1)
    else:
        step = max(1, _MAX_VALUES // nodes)
        figures = np.hstack(
            [figures_of(columns[:, first : first + step]) for first in range(0, columns.shape[1], step)]
        )
    return figures.reshape(-1, *chances.shape[1:])
