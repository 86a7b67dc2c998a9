"""K-out-of-N logic over independent members.

A vote counts whichever is fewer, the failures that bring it down or the members that keep it up. It never takes a
tiny chance as the difference of two large ones, so that it keeps its digits.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats

# With more counts to follow than this, it is quicker to move them all in one array.
_FEW_COUNTS = 4

# The chance of being down, and the intensity of going down.
State = tuple[Floats, Floats]


class Jump(NamedTuple):
    """At an instant: the chances of being down before it, of being down after it, and of going down at it."""

    before: Floats
    after: Floats
    drops: Floats

    def outcomes(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The chances that it stays up, comes back, goes down, and stays down."""
        stays_down = np.maximum(self.after - self.drops, 0.0)
        stays_up = np.maximum(1 - self.before - self.drops, 0.0)
        return stays_up, np.maximum(self.before - stays_down, 0.0), self.drops, stays_down


class Voting(NamedTuple):
    """Works while `needed` of its members work."""

    needed: int

    def down(self, downs: Sequence[Floats]) -> Floats:
        """Aₙ ← Aₙ + q (Aₙ₋₁ − Aₙ) for each member's q, where Aₙ is the chance that n or more so far are down.

        The new Aₙ is at least q Aₙ₋₁, so the difference costs it no digits. Counts that cannot decide are skipped.
        """
        fatal = len(downs) - self.needed + 1
        if min(fatal, self.needed) > _FEW_COUNTS:
            return self._by_counts(downs)[0]
        at_least: list[Floats] = [np.ones(()), downs[0]]
        for taken, down in enumerate(downs[1:], 2):
            highest = [down * at_least[-1]] if taken <= fatal else []
            for count in range(len(at_least) - 1, max(taken - self.needed, 0), -1):
                at_least[count] = at_least[count] + down * (at_least[count - 1] - at_least[count])
            at_least += highest
        return np.minimum(at_least[fatal], 1.0)

    def state(self, members: Sequence[State]) -> State:
        downs, intensities = zip(*members, strict=True)
        return self._by_counts(downs, intensities)

    def _by_counts(self, downs: Sequence[Floats], intensities: Sequence[Floats] | None = None) -> State:
        """The vote's state, with an intensity of 0 if none are given.

        The intensity is Σ wᵢ Bᵢ, where wᵢ is member i's, and Bᵢ the chance that the others leave it to decide.
        """
        by_failures, decisive = _counting(self.needed, len(downs))
        counts = _no_members(decisive, downs[0])
        weighted, reached = np.zeros(counts.shape), np.zeros(counts.shape[1:])
        for index, (adds, does_not) in enumerate(_counted(self.needed, downs)):
            if intensities is not None:
                weighted = _with_member(weighted, adds, does_not) + counts * intensities[index]
            if by_failures:
                reached += counts[-1] * adds
            counts = _with_member(counts, adds, does_not)
        return np.minimum(reached if by_failures else counts.sum(axis=0), 1.0), weighted[-1]

    def deciding(self, downs: Sequence[Floats]) -> list[Floats]:
        """The chance, for each member, that the count among the others is just one short of deciding the vote."""
        _, decisive = _counting(self.needed, len(downs))
        members = _counted(self.needed, downs)
        earlier = [_no_members(decisive, downs[0])]
        for member in members[:-1]:
            earlier.append(_with_member(earlier[-1], *member))
        later, chances = earlier[0], []
        for member, before in zip(reversed(members), reversed(earlier), strict=True):
            chances.append((before * later[::-1]).sum(axis=0))
            later = _with_member(later, *member)
        return chances[::-1]

    def drop(self, members: Sequence[Jump]) -> Floats:
        """The counts before and after are followed jointly, since one member can come back just as another goes out."""
        by_failures, decisive = _counting(self.needed, len(members))
        joint = np.zeros((decisive + 1, decisive + 1, len(members[0].before)))
        joint[0, 0] = 1.0
        for member in members:
            outcomes = member.outcomes()
            neither, before, after, both = outcomes if by_failures else outcomes[::-1]
            shifted = one_more(joint, axis=0)
            joint = joint * neither + shifted * before + one_more(joint * after + shifted * both, axis=1)
        return np.asarray((joint[:-1, -1] if by_failures else joint[-1, :-1]).sum(axis=0))


def _counting(needed: int, members: int) -> tuple[bool, int]:
    """Whether it is failures that are counted, and the count that decides the vote."""
    fatal = members - needed + 1
    return fatal <= needed, min(fatal, needed)


def _counted(needed: int, downs: Sequence[Floats]) -> list[tuple[Floats, Floats]]:
    """For each member, the chances that it adds to the count and that it does not."""
    by_failures, _ = _counting(needed, len(downs))
    return [(down, 1 - down) if by_failures else (1 - down, down) for down in downs]


def _with_member(counts: Floats, adds: Floats, does_not: Floats) -> Floats:
    """The chances of each count below the decisive one, after one more member."""
    result = counts * does_not
    if len(counts) > 1:
        result[1:] += counts[:-1] * adds
    return result


def _no_members(decisive: int, like: Floats) -> Floats:
    counts = np.zeros((decisive, *np.shape(like)))
    counts[0] = 1.0
    return counts


def one_more(joint: Floats, axis: int) -> Floats:
    """Raise one of the counts by one; its last entry stands for that many or more."""
    source = joint.swapaxes(0, axis)
    result = np.zeros(source.shape)
    result[1:] = source[:-1]
    result[-1] += source[-1]
    return result.swapaxes(0, axis)
