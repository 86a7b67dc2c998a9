"""A scheme as gates over independent causes.

The members of a gate are independent, even where they are one object: alike members are worked out once. Whatever is
shared lies within one gate, whose rule is then a decision diagram.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol, TypeVar

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.quadrature import Integrand
from app.engine.pfd.cause import Cause
from app.engine.pfd.outage import Outage
from app.engine.pfd.voting import Jump, State, Voting

T = TypeVar("T")


class Rule(Protocol):
    """How a gate follows from its independent members."""

    def down(self, downs: Sequence[Floats]) -> Floats:
        """The chance that the gate is down."""

    def state(self, members: Sequence[State]) -> State:
        """That chance, and the intensity of going down."""

    def deciding(self, downs: Sequence[Floats]) -> Sequence[Floats]:
        """For each member, the chance that the others leave it to decide the gate: its Birnbaum importance."""

    def drop(self, members: Sequence[Jump]) -> Floats:
        """The chance that the gate works just before an instant and not just after it."""


@dataclass(frozen=True, eq=False)
class Gate:
    rule: Rule
    members: tuple["Node", ...]


Node = Gate | Cause


@dataclass(frozen=True, eq=False)
class Steady:
    """A cause that no timetable disturbs: a fixed chance, or a long run."""

    chance: float
    intensity: float = 0.0
    events: Floats = field(default_factory=lambda: np.empty(0))
    onset: float = 1.0
    time_scale: float = math.inf

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        return np.full(offsets.shape, self.chance)

    def at(self, starts: Floats, offsets: Floats) -> State:
        return self.down(starts, offsets), np.full(offsets.shape, self.intensity)


class Momentary(Steady):
    """A failure that is put right at once. It counts in the PFH, but begins no ineffective period."""

    def __init__(self, rate: float) -> None:
        super().__init__(0.0, rate)


NEVER = Steady(0.0)


def gate(needed: int, members: Sequence[Node]) -> Node:
    """Works while `needed` of the members work."""
    if len(members) > 1:
        return Gate(Voting(needed), tuple(members))
    return members[0] if members else NEVER


def all_of(members: Sequence[Node]) -> Node:
    return gate(len(members), members)


def fold(
    root: Node, of_cause: Callable[[Cause], T], of_gate: Callable[[Rule, list[T]], T], known: dict[Node, T]
) -> dict[Node, T]:
    """`known`, with a value added for `root` and for each node below it that it takes to get there.

    Gates may lie thousands deep, so this keeps its own stack.
    """
    pending = [root]
    while pending:
        node = pending.pop()
        if node in known:
            continue
        if not isinstance(node, Gate):
            known[node] = of_cause(node)
        elif missing := [member for member in node.members if member not in known]:
            pending += [node, *reversed(missing)]
        else:
            known[node] = of_gate(node.rule, [known[member] for member in node.members])
    return known


def downs(root: Node, starts: Floats, offsets: Floats, known: dict[Node, Floats] | None = None) -> dict[Node, Floats]:
    """The chance that each node is down, at times given as to `Cause.at`."""
    return fold(root, lambda cause: cause.down(starts, offsets), lambda rule, members: rule.down(members), known or {})


def down_integrand(*roots: Node) -> Integrand:
    """The chance that each root is down, as a row. The roots share whatever lies below them."""

    def integrand(starts: Floats, offsets: Floats) -> Floats:
        known: dict[Node, Floats] = {}
        for root in roots:
            known = downs(root, starts, offsets, known)
        return np.array([known[root] for root in roots])

    return integrand


def state_integrand(*roots: Node) -> Integrand:
    """For each root in turn, a row of its chance of being down and a row of its intensity of going down."""
    return lambda starts, offsets: np.concatenate([states(root, starts, offsets)[root] for root in roots])


def states(root: Node, starts: Floats, offsets: Floats, known: dict[Node, State] | None = None) -> dict[Node, State]:
    """The chance that each node is down, and the intensity with which failures take it down."""
    return fold(root, lambda cause: cause.at(starts, offsets), lambda rule, members: rule.state(members), known or {})


def drops(root: Node, starts: Floats, earlier_starts: Floats, earlier_widths: Floats) -> Floats:
    """The chance that the root goes down at each of `starts`, which ends the stretch that the other two give.

    Only the start of a test takes anything down at a given instant, and it does so whatever went before.
    """

    def of_cause(cause: Cause) -> Jump:
        before = cause.down(earlier_starts, earlier_widths[:, None])[:, 0]
        after = cause.down(starts, np.zeros((len(starts), 1)))[:, 0]
        if isinstance(cause, Outage):
            return Jump(before, after, cause.begins_at(starts) * (1 - before) * after)
        return Jump(before, np.minimum(after, before), np.zeros(len(starts)))

    def of_gate(rule: Rule, members: list[Jump]) -> Jump:
        befores, afters, dropping = zip(*members, strict=True)
        dropped = rule.drop(members) if any(each.any() for each in dropping) else dropping[0]
        return Jump(rule.down(befores), rule.down(afters), dropped)

    return fold(root, of_cause, of_gate, {})[root].drops
