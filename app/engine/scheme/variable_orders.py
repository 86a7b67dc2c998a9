"""Orders in which a decision diagram may ask about its variables. The order can change its size a thousandfold.

Each comes from a depth-first walk over the gates, which keeps variables that act together close to each other. No one
order is good for all of the Aralia fault trees, but one of these three is for each.
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from app.engine.scheme.structure import Gate


def variable_orders(gates: Mapping[int, Gate]) -> Iterator[tuple[int, ...]]:
    """Each member that is no gate is a variable. `gates` has members first and the top last."""
    uses = Counter(member for gate in gates.values() for member in gate.members)
    # The variables below each node, as the bits of a number.
    below = {member: 1 << bit for bit, member in enumerate(uses) if member not in gates}
    # How many variables each gate would have, if what is shared were written out each time.
    unfolded: dict[int, int] = {}
    for node, gate in gates.items():
        unfolded[node] = sum(unfolded.get(member, 1) for member in gate.members)
        below[node] = 0
        for member in gate.members:
            below[node] |= below[member]

    def most_used(member: int, _: int) -> tuple[int, int]:
        return -uses[member], -unfolded.get(member, 1)

    def fewest_new(member: int, placed: int) -> tuple[int, int]:
        return (below[member] & ~placed).bit_count(), -uses[member]

    def largest(member: int, _: int) -> tuple[int, int]:
        return -below[member].bit_count(), -uses[member]

    for rank in (most_used, fewest_new, largest):
        yield _walk(gates, below, rank)


def _walk(
    gates: Mapping[int, Gate], below: Mapping[int, int], rank: Callable[[int, int], tuple[int, int]]
) -> tuple[int, ...]:
    """The variables as a walk first meets them, if it takes each gate's members by rising `rank(member, placed)`."""
    order, placed = [], 0
    pending = [list(gates)[-1]]
    while pending:
        node = pending.pop()
        if not below[node] & ~placed:
            continue
        if node in gates:
            pending += sorted(gates[node].members, key=lambda member: rank(member, placed))[::-1]
        else:
            order.append(node)
            placed |= below[node]
    return tuple(order)
