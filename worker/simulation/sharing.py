"""The curve of a module whose gates share members, by its decision diagram.

The diagram holds the logic alone. Every share in it comes from sampled histories.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from app.engine.numerics.arrays import Floats, Integers
from app.engine.scheme.diagrams import DOWN, WORKS, Diagram
from worker.simulation.curves import DownSteps, Joined

# Ticks are taken in blocks, of about this many values over all the diagram's nodes, but of at least so many ticks.
_BLOCK_VALUES = 2**19
_LEAST_BLOCK = 64


def shared_vote(members: Sequence[DownSteps], diagram: Diagram, tolerance: int, *, has_outages: bool) -> DownSteps:
    """Variable i of the diagram is members[i].

    Only where tests take copies out of service, which is `has_outages`, can some members fall at the very instant that
    others rise. Elsewhere the two meet by a rare chance, and the rise is taken first.
    """
    joined = Joined(members, tolerance)
    down = _in_blocks(np.arange(len(joined.ticks)), len(diagram), partial(_share_down, diagram, joined.down_at))

    def falling(at: Integers) -> Floats:
        moves = list(joined.moves(at))
        if has_outages:
            return _share_falling(diagram, moves)
        return down[at] - _share_down(diagram, lambda member, _: moves[member][1, 1], at)

    values_per_tick = len(diagram) ** 2 if has_outages else len(diagram)
    return joined.steps(down, lambda at: _in_blocks(at, values_per_tick, falling))


def _in_blocks(at: Integers, values_per_tick: int, figure: Callable[[Integers], Floats]) -> Floats:
    size = max(_LEAST_BLOCK, _BLOCK_VALUES // values_per_tick)
    return np.concatenate([np.empty(0), *(figure(at[first : first + size]) for first in range(0, len(at), size))])


def _share_down(diagram: Diagram, down_at: Callable[[int, Integers], Floats], at: Integers) -> Floats:
    """Q(node) = q Q(if down) + (1 − q) Q(if it works), where q is the share down of the member that it asks about."""
    shares = np.empty((len(diagram), len(at)))
    shares[WORKS], shares[DOWN] = 0.0, 1.0
    for member, nodes in diagram.layers:
        down = down_at(member, at)
        shares[nodes] = down * shares[diagram.if_down[nodes]] + (1 - down) * shares[diagram.if_works[nodes]]
    return np.array(shares[-1])


def _share_falling(diagram: Diagram, moves: list[Floats]) -> Floats:
    """The share that works just before each instant and is down just after.

    Two paths are followed from the root at once, one by the members' states before and one by those after. Each row of
    `shares` is the share that has reached one pair of nodes.
    """
    size = len(diagram)
    before = after = np.array([size - 1])
    shares = np.ones((1, moves[0].shape[-1]))
    for member, _ in reversed(diagram.layers):
        pairs, parts = [], []
        for was_down, nodes_before in enumerate(_children(diagram, before, member)):
            for is_down, nodes_after in enumerate(_children(diagram, after, member)):
                may_fall = (nodes_before != DOWN) & (nodes_after != WORKS) & moves[member][was_down, is_down].any()
                pairs.append((nodes_before * size + nodes_after)[may_fall])
                parts.append(shares[may_fall] * moves[member][was_down, is_down])
        distinct, rows = np.unique(np.concatenate(pairs), return_inverse=True)
        shares = np.zeros((len(distinct), shares.shape[1]))
        np.add.at(shares, rows, np.concatenate(parts))
        before, after = np.divmod(distinct, size)
    falling: Floats = shares.sum(axis=0)
    return falling


def _children(diagram: Diagram, nodes: Integers, member: int) -> Iterator[Integers]:
    """Where the nodes lead if the member works, then if it is down. One that does not ask about it stays."""
    for children in diagram.if_works, diagram.if_down:
        yield np.where(diagram.variable[nodes] == member, children[nodes], nodes)
