"""K-out-of-N logic over independent members.

Each function counts whichever is fewer, the failures that bring the vote down or the members that keep it up, and
sums only positive terms, so that a tiny chance keeps its digits.
"""

from collections.abc import Sequence

import numpy as np

from app.engine.numerics.arrays import Floats


def _counted(needed: int, downs: Sequence[Floats]) -> tuple[bool, int, list[tuple[Floats, Floats]]]:
    """Whether failures are counted, the count that decides the vote, and each member's (adds to it, does not)."""
    fatal = len(downs) - needed + 1
    if fatal <= needed:
        return True, fatal, [(down, 1 - down) for down in downs]
    return False, needed, [(1 - down, down) for down in downs]


def _with_member(counts: Floats, adds: Floats, does_not: Floats) -> Floats:
    """The chances of each count below the deciding one, after one more member."""
    result = counts * does_not
    if len(counts) > 1:
        result[1:] += counts[:-1] * adds
    return result


def _no_members(deciding: int, like: Floats) -> Floats:
    counts = np.zeros((deciding, *np.shape(like)))
    counts[0] = 1.0
    return counts


def vote(needed: int, downs: Sequence[Floats], intensities: Sequence[Floats] | None = None) -> tuple[Floats, Floats]:
    """The chance that fewer than `needed` members work, and the intensity of getting there (0 if none are given).

    The intensity is Σ wᵢ Bᵢ, where wᵢ is member i's, and Bᵢ the chance that the others leave it to decide the vote.
    """
    by_failures, deciding, members = _counted(needed, downs)
    counts = _no_members(deciding, downs[0])
    weighted, reached = np.zeros(counts.shape), np.zeros(counts.shape[1:])
    for index, (adds, does_not) in enumerate(members):
        if intensities is not None:
            weighted = _with_member(weighted, adds, does_not) + counts * intensities[index]
        if by_failures:
            reached += counts[-1] * adds
        counts = _with_member(counts, adds, does_not)
    return np.minimum(reached if by_failures else counts.sum(axis=0), 1.0), weighted[-1]


def birnbaum(needed: int, downs: Sequence[Floats]) -> list[Floats]:
    """For each member, the chance that the others leave it to decide the vote."""
    _, deciding, members = _counted(needed, downs)
    earlier = [_no_members(deciding, downs[0])]
    for member in members[:-1]:
        earlier.append(_with_member(earlier[-1], *member))
    later, chances = earlier[0], []
    for member, before in zip(reversed(members), reversed(earlier), strict=True):
        chances.append((before * later[::-1]).sum(axis=0))
        later = _with_member(later, *member)
    return chances[::-1]


def drop(needed: int, members: Sequence[tuple[Floats, Floats, Floats]]) -> Floats:
    """The chance that the vote works just before an instant and not just after it.

    Each member is (down before, down after, works before but not after). The two counts are followed jointly, since
    one member can come back at the very instant that another goes out.
    """
    by_failures, deciding, _ = _counted(needed, [before for before, _, _ in members])
    joint = np.zeros((deciding + 1, deciding + 1, len(members[0][0])))
    joint[0, 0] = 1.0
    for before, after, drops in members:
        stays_down = np.maximum(after - drops, 0.0)
        stays_up, returns = np.maximum(1 - before - drops, 0.0), np.maximum(before - stays_down, 0.0)
        neither, first, second, both = (
            (stays_up, returns, drops, stays_down) if by_failures else (stays_down, drops, returns, stays_up)
        )
        shifted = _one_more(joint, axis=0)
        joint = joint * neither + shifted * first + _one_more(joint * second + shifted * both, axis=1)
    return np.asarray((joint[:-1, -1] if by_failures else joint[-1, :-1]).sum(axis=0))


def _one_more(joint: Floats, axis: int) -> Floats:
    """Raise one of the counts by one; its last entry stands for that many or more."""
    source = joint.swapaxes(0, axis)
    result = np.zeros(source.shape)
    result[1:] = source[:-1]
    result[-1] += source[-1]
    return result.swapaxes(0, axis)
