"""A scheme's minimal cut sets, held as a diagram for each module, so that billions can be counted without a list.

A cut set is a set of devices and fixed chances whose being down takes the scheme down. It is minimal if none can be
left out. A common cause is no device, so it is in none.
"""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from oxidd.util import DDMemoryError
from oxidd.zbdd import ZBDDManager

from app.engine.numerics.budget import Budget
from app.engine.scheme.common_cause import CommonCause
from app.engine.scheme.diagrams import BUILD_WORK, DOWN, EXPORT_WORK, WORKS, Diagram, exported
from app.engine.scheme.modules import modules_of
from app.engine.scheme.structure import Structure

# In seconds of a core.
_MAX_WORK = 10.0
# OxiDD's operations slow down steeply once they need more results than it can remember.
_CACHED_PER_NODE = 16
_MOST_CACHED = 1 << 22


class _Branch(NamedTuple):
    """The sets of the branch `without`, and those of the branch `beside` joined with each cut set of `member`.

    The branch `WORKS` holds no set, and the branch `DOWN` only the empty one (Minato's zero-suppressed diagram).
    """

    member: int
    without: int
    beside: int


# A linked list of what a cut set has yet to go through: a module or an event, the branch within it, and the rest.
_Pending = tuple[int, int, "_Pending"] | None
_ROOT = -1


class CutSetFamily:
    def __init__(self, structure: Structure) -> None:
        budget = Budget(_MAX_WORK, "This scheme's cut sets are too many to count. Leave them out.", ("cut_sets",))
        self._top = structure.top
        self._is_device = [not isinstance(event.block, CommonCause) for event in structure.events]
        self._branches = {
            node: _of_vote(members, rule, budget) if isinstance(rule, int) else _of_diagram(members, rule, budget)
            for node, members, rule in modules_of(structure)
        }

    def count(self) -> int:
        of_nodes = dict(enumerate(map(int, self._is_device)))
        for node, branches in self._branches.items():
            counts = [0, 1]
            for member, without, beside in branches:
                counts.append(counts[without] + of_nodes[member] * counts[beside])
            of_nodes[node] = counts[_ROOT]
        return of_nodes[self._top]

    def heaviest_first(self, weights: Sequence[float]) -> Iterator[list[int]]:
        """The sets, by the falling sum of their events' weights.

        Each follows the heavier way at every branch. The other way waits in a heap, under the most that it can give.
        """
        heaviest = self._heaviest(weights)
        ties = itertools.count()
        waiting: list[tuple[float, int, _Pending, tuple[int, ...]]] = [(0.0, next(ties), (self._top, _ROOT, None), ())]
        while waiting:
            shortfall, _, pending, chosen = heapq.heappop(waiting)
            while pending:
                node, branch, pending = pending
                if node not in self._branches:
                    chosen += (node,)
                elif branch != DOWN:
                    member, without, beside = self._branches[node][_ROOT if branch == _ROOT else branch - 2]
                    taking = heaviest[member][_ROOT] + heaviest[node][beside], (member, _ROOT, (node, beside, pending))
                    leaving = heaviest[node][without], (node, without, pending)
                    better, worse = (taking, leaving) if taking[0] >= leaving[0] else (leaving, taking)
                    if worse[0] > -math.inf:
                        heapq.heappush(waiting, (shortfall + better[0] - worse[0], next(ties), worse[1], chosen))
                    pending = better[1]
            yield sorted(chosen)

    def _heaviest(self, weights: Sequence[float]) -> dict[int, list[float]]:
        """The weight of the heaviest set in each branch of each module. An event is a module of one branch."""
        heaviest = {event: [weight if self._is_device[event] else -math.inf] for event, weight in enumerate(weights)}
        for node, branches in self._branches.items():
            best = heaviest[node] = [-math.inf, 0.0]
            for member, without, beside in branches:
                best.append(max(best[without], heaviest[member][_ROOT] + best[beside]))
        return heaviest


def _of_vote(members: tuple[int, ...], needed: int, budget: Budget) -> list[_Branch]:
    """Every choice of N − K + 1 members. `of_size[n]` is the branch that chooses n of the members so far."""
    fatal = len(members) - needed + 1
    budget.spend(fatal * needed * EXPORT_WORK)
    branches: list[_Branch] = []
    of_size = [DOWN, *[WORKS] * fatal]
    for taken, member in enumerate(reversed(members), 1):
        for size in range(min(taken, fatal), max(taken - needed, 0), -1):
            branches.append(_Branch(member, of_size[size], of_size[size - 1]))
            of_size[size] = DOWN + len(branches)
    return branches


def _of_diagram(members: tuple[int, ...], diagram: Diagram, budget: Budget) -> list[_Branch]:
    """M = M₀ ∪ x·(M₁ − M₀) at each node, where x is its variable, and M₀ and M₁ are its children's minimal sets.

    This is Rauzy's (1993) recursion. A plain difference will do, because no failure ever brings a scheme back up.
    """
    budget.spend(len(diagram) * EXPORT_WORK)
    max_nodes = int(budget.left / BUILD_WORK)
    manager = ZBDDManager(max_nodes + 2 * len(members), min(_CACHED_PER_NODE * len(diagram), _MOST_CACHED), 1)
    manager.add_vars(len(members))
    minimal = [manager.empty(), manager.base()]
    try:
        for variable, nodes in diagram.layers:
            before, alone = manager.num_inner_nodes(), manager.singleton(variable)
            for if_works, if_down in zip(
                diagram.if_works[nodes].tolist(), diagram.if_down[nodes].tolist(), strict=True
            ):
                minimal.append(alone.make_node(minimal[if_down] - minimal[if_works], minimal[if_works]))
            budget.spend(abs(manager.num_inner_nodes() - before) * BUILD_WORK)
    except DDMemoryError:
        budget.spend(math.inf)
    budget.spend(minimal[_ROOT].node_count() * EXPORT_WORK)
    family = exported(minimal[_ROOT])
    asked = [members[variable] for variable in family.variable[2:].tolist()]
    return list(map(_Branch, asked, family.if_works[2:].tolist(), family.if_down[2:].tolist()))
