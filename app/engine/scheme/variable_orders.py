"""Orders in which a decision diagram may ask about its variables. The order can change its size a thousandfold.

Each comes from a depth-first walk over the gates, which keeps variables that act together close to each other.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from app.engine.scheme.structure import Gate


def variable_orders(gates: Mapping[int, Gate]) -> Iterator[tuple[int, ...]]:
    """Each member that is no gate is a variable. `gates` has members first and the top last."""
    uses = Counter(member for gate in gates.values() for member in gate.members)
    leaves: dict[int, int] = {}
    for node, gate in gates.items():
        leaves[node] = sum(leaves.get(member, 1) for member in gate.members)

    yield _walk(gates, lambda member: leaves.get(member, 1))
    yield _walk(gates, lambda member: -leaves.get(member, 1))
    yield _walk(gates, lambda member: -uses[member])
    yield _walk(gates, lambda _: 0)


def _walk(gates: Mapping[int, Gate], rank: Callable[[int], float]) -> tuple[int, ...]:
    """The variables as a walk first meets them, if it takes each gate's members by rising `rank`."""
    seen: dict[int, None] = {}
    pending = [next(reversed(gates))]
    while pending:
        node = pending.pop()
        if node not in seen:
            seen[node] = None
            if node in gates:
                pending += sorted(gates[node].members, key=rank)[::-1]
    return tuple(node for node in seen if node not in gates)
