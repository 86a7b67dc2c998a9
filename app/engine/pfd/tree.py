"""A scheme as votes over independent causes. Members that are alike are one object, and are worked out once."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.cause import Cause
from app.engine.pfd.outage import Outage
from app.engine.pfd.voting import drop, vote

T = TypeVar("T")

# At an instant: the chances of being down before it, of being down after it, and of going down at it.
Jump = tuple[Floats, Floats, Floats]


@dataclass(frozen=True, eq=False)
class Gate:
    """Works while `needed` of its members work."""

    needed: int
    members: tuple["Node", ...]


Node = Gate | Cause


def gate(needed: int, members: Sequence[Node]) -> Node:
    return members[0] if len(members) == 1 else Gate(needed, tuple(members))


def all_of(members: Sequence[Node]) -> Node:
    return gate(len(members), members)


def fold(
    node: Node, of_cause: Callable[[Cause], T], of_gate: Callable[[int, list[T]], T], known: dict[Node, T]
) -> dict[Node, T]:
    """`known`, with a value added for `node` and for each node below it that it takes to get there."""
    if node not in known:
        if isinstance(node, Gate):
            for member in node.members:
                fold(member, of_cause, of_gate, known)
            known[node] = of_gate(node.needed, [known[member] for member in node.members])
        else:
            known[node] = of_cause(node)
    return known


def _down(needed: int, downs: list[Floats]) -> Floats:
    return vote(needed, downs)[0]


def downs(root: Node, starts: Floats, offsets: Floats, known: dict[Node, Floats] | None = None) -> dict[Node, Floats]:
    """The chance that each node is down, at times given as to `Cause.at`."""
    return fold(root, lambda cause: cause.down(starts, offsets), _down, known or {})


def states(root: Node, starts: Floats, offsets: Floats) -> dict[Node, tuple[Floats, Floats]]:
    """The chance that each node is down, and its intensity of going down."""

    def of_gate(needed: int, members: list[tuple[Floats, Floats]]) -> tuple[Floats, Floats]:
        return vote(needed, [down for down, _ in members], [intensity for _, intensity in members])

    return fold(root, lambda cause: cause.at(starts, offsets), of_gate, {})


def drops(root: Node, starts: Floats, earlier_starts: Floats, earlier_widths: Floats) -> Floats:
    """The chance that the root goes down at each of `starts`, which ends the stretch that the other two give.

    Only the start of a test takes anything down at a given instant, and it does so whatever went before.
    """

    def of_cause(cause: Cause) -> Jump:
        before = cause.down(earlier_starts, earlier_widths[:, None])[:, 0]
        after = cause.down(starts, np.zeros((len(starts), 1)))[:, 0]
        if isinstance(cause, Outage):
            return before, after, cause.begins_at(starts) * (1 - before) * after
        return before, np.minimum(after, before), np.zeros(len(starts))

    def of_gate(needed: int, members: list[Jump]) -> Jump:
        before, after = (_down(needed, [member[side] for member in members]) for side in (0, 1))
        dropped = drop(needed, members) if any(member[2].any() for member in members) else members[0][2]
        return before, after, dropped

    return fold(root, of_cause, of_gate, {})[root][2]
