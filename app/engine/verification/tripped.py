"""The dangerous figures of a subsystem that trips, and so is safe, when detected failures alone take it down.

Every node of the exact method's tree is then in one of three states: working; lost to detected failures alone; or
down in any other way, which is the dangerous one. Only positive terms are summed, so tiny chances keep their digits.
"""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.cause import Cause
from app.engine.pfd.tree import Node, Rule, fold
from app.engine.pfd.voting import State, Voting, one_more


class _Chances(NamedTuple):
    """Of the two ways of being down, and the intensities with which failures lead to each from working."""

    lost: Floats
    dangerous: Floats
    to_lost: Floats
    to_dangerous: Floats


def dangerous_state(root: Node, detected: Collection[Node], starts: Floats, offsets: Floats) -> State:
    """The chance that the root is down and has not tripped, and the intensity with which failures take it there."""

    def of_cause(cause: Cause) -> _Chances:
        down, intensity = cause.at(starts, offsets)
        nothing = np.zeros(offsets.shape)
        if cause in detected:
            return _Chances(down, nothing, intensity, nothing)
        return _Chances(nothing, down, nothing, intensity)

    top = fold(root, of_cause, _of_vote, {})[root]
    return top.dangerous, top.to_dangerous


def _of_vote(rule: Rule, members: Sequence[_Chances]) -> _Chances:
    """A vote is lost when F = N − K + 1 members are, and else dangerous when F are down in either way.

    `counts[d, u]` is the chance that d members are lost and u dangerous, where F stands for F or more. `to_lost[d, u]`
    is the intensity with which one more is lost beside those, and `to_dangerous` likewise.
    """
    assert isinstance(rule, Voting)  # a subsystem shares nothing
    fatal = len(members) - rule.needed + 1
    counts = np.zeros((fatal + 1, fatal + 1, *members[0].lost.shape))
    counts[0, 0] = 1.0
    to_lost, to_dangerous = np.zeros(counts.shape), np.zeros(counts.shape)
    for member in members:
        to_lost = _with_member(to_lost, member) + counts * member.to_lost
        to_dangerous = _with_member(to_dangerous, member) + counts * member.to_dangerous
        counts = _with_member(counts, member)

    lost, dangerous = np.indices((fatal + 1, fatal + 1))
    is_dangerous = (lost < fatal) & (lost + dangerous >= fatal)
    is_one_short = lost + dangerous == fatal - 1
    return _Chances(
        lost=counts[fatal].sum(axis=0),
        dangerous=counts[is_dangerous].sum(axis=0),
        to_lost=to_lost[fatal - 1, 0],
        to_dangerous=to_dangerous[is_one_short].sum(axis=0) + to_lost[is_one_short & (dangerous > 0)].sum(axis=0),
    )


def _with_member(counts: Floats, member: _Chances) -> Floats:
    working = np.maximum(1 - member.lost - member.dangerous, 0.0)
    return counts * working + one_more(counts, axis=0) * member.lost + one_more(counts, axis=1) * member.dangerous
