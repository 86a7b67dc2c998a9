"""The weighted share of a block's histories that are down, as an exact step function of time.

Copies fail independently, so any history of one may stand beside any history of another. A vote's curve is that of
all such combinations at once: n histories of each of c copies make nᶜ histories of the vote.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.simulation.batches import GROUP
from worker.simulation.kernels.records import Table

# Time is counted in ticks. Batch b runs from tick b × 2 × HORIZON_TICKS, so that one array holds many batches.
HORIZON_TICKS = 2**50

_WAYS = ("falls", "rises")


@dataclass(frozen=True)
class DownSteps:
    """At each of its ticks, the share that is `down` just after, the share that `falls` and the share that `rises`."""

    ticks: Table
    down: Floats
    falls: Floats
    rises: Floats


def to_ticks(times: Floats, horizon: float) -> Table:
    return (times * (HORIZON_TICKS / horizon)).astype(np.int64)


def batch_starts(batches: int) -> Table:
    return np.arange(batches, dtype=np.int64) * (2 * HORIZON_TICKS)


def curve_of(ticks: Table, steps: Floats, tolerance: int) -> DownSteps:
    """From the instants at which histories go down, with their weights, and up, with those weights negated."""
    order = np.argsort(ticks)
    ticks, steps = ticks[order], steps[order]
    instant, firsts = _instants(ticks, tolerance)
    falls, rises = (np.bincount(instant, np.maximum(each, 0), len(firsts)).astype(float) for each in (steps, -steps))
    any_down = np.cumsum(np.bincount(instant, np.sign(steps), len(firsts))) > 0  # where none is, rounding leaves none
    down = np.where(any_down, np.clip(_restarted_sums(falls - rises, any_down), 0, 1), 0.0)
    return DownSteps(ticks[firsts], down, falls, rises)


def vote(members: Sequence[DownSteps], needed: int, tolerance: int) -> DownSteps:
    """The curve of a block that works while `needed` of these independent members do."""
    if len(members) == 1:
        return members[0]
    if len(members) > GROUP and needed in (1, len(members)):
        groups = [members[first : first + GROUP] for first in range(0, len(members), GROUP)]
        parts = [vote(group, 1 if needed == 1 else len(group), tolerance) for group in groups]
        return vote(parts, 1 if needed == 1 else len(parts), tolerance)

    joined = Joined(members, tolerance)
    down = _share_down(joined.downs(), len(members), needed, len(joined.ticks))
    return joined.steps(down, lambda at: _share_falling(joined.moves(at), len(members), needed, len(at)))


def corrected(curve: DownSteps, less: DownSteps, plus: DownSteps, tolerance: int) -> DownSteps:
    """curve − less + plus."""
    joined = Joined([curve, less, plus], tolerance)
    first, second, third = joined.downs()
    falls, rises = (joined.total([getattr(curve, way), -getattr(less, way), getattr(plus, way)]) for way in _WAYS)
    return DownSteps(joined.ticks, first - second + third, falls, rises)


class Joined:
    """Curves on the ticks of them all."""

    def __init__(self, members: Sequence[DownSteps], tolerance: int) -> None:
        ticks = np.concatenate([member.ticks for member in members])
        order = np.argsort(ticks, kind="stable")
        instant, firsts = _instants(ticks[order], tolerance)
        self._places = np.empty(len(ticks), np.intp)
        self._places[order] = instant
        own_places = np.split(self._places, np.cumsum([len(member.ticks) for member in members[:-1]]))
        self._members = list(zip(members, own_places, strict=True))
        self.ticks = ticks[order[firsts]]

    def steps(self, down: Floats, falling: Callable[[Table], Floats]) -> DownSteps:
        """The curve of a block over these members, which has the share `down` at each tick.

        Where some members fall as others rise, the change does not tell what share falls, and `falling` is asked.
        """
        change = np.diff(down, prepend=0.0)
        some_fall = self.total(np.abs(member.falls) for member, _ in self._members) > 0
        some_rise = self.total(np.abs(member.rises) for member, _ in self._members) > 0
        falls, rises = np.where(some_fall, change, 0.0), np.where(some_rise, -change, 0.0)
        both = np.flatnonzero(some_fall & some_rise)
        if len(both):
            falls[both] = falling(both)
            rises[both] = falls[both] - change[both]
        return DownSteps(self.ticks, down, falls, rises)

    def total(self, values: Iterable[Floats]) -> Floats:
        """The sum at each tick of what each member has at its own."""
        return np.bincount(self._places, np.concatenate(list(values)), len(self.ticks)).astype(float)

    def downs(self) -> Iterator[Floats]:
        for member, places in self._members:
            yield np.repeat(np.append(0.0, member.down), np.diff(places, prepend=0, append=len(self.ticks)))

    def down_at(self, number: int, at: Table) -> Floats:
        """One member's share down just after these ticks."""
        member, places = self._members[number]
        return _at_step(member.down, np.searchsorted(places, at, side="right"))

    def moves(self, at: Table) -> Iterator[Floats]:
        """For each member, its shares at these ticks by [down before, down after]."""
        for member, places in self._members:
            first, end = np.searchsorted(places, at, side="left"), np.searchsorted(places, at, side="right")
            before, after = _at_step(member.down, first), _at_step(member.down, end)
            falls, rises = np.zeros(len(at)), np.zeros(len(at))
            for later in range(int((end - first).max())):  # a chain of close ticks can join several of its own
                within = np.flatnonzero(first + later < end)
                falls[within] += member.falls[first[within] + later]
                rises[within] += member.rises[first[within] + later]
            yield np.array([[1 - before - falls, falls], [rises, after - falls]])


def _at_step(values: Floats, steps_taken: Table) -> Floats:
    """The value after so many of a curve's steps, which is 0 before the first."""
    return np.where(steps_taken > 0, values[steps_taken - 1], 0.0) if len(values) else np.zeros(len(steps_taken))


def _share_down(downs: Iterator[Floats], members: int, needed: int, length: int) -> Floats:
    """Count the members that are down, or those that work, whichever settles the vote sooner."""
    counts_down, enough = _counting(members, needed)
    by_count = np.zeros((enough + 1, length))
    by_count[0] = 1
    for down in downs:
        adds_one, adds_none = (down, 1 - down) if counts_down else (1 - down, down)
        moved = by_count[:-1] * adds_one
        by_count[:-1] *= adds_none
        by_count[1:] += moved
    share: Floats = by_count[-1] if counts_down else by_count[:-1].sum(axis=0)
    return share


def _share_falling(moves: Iterator[Floats], members: int, needed: int, length: int) -> Floats:
    """Where some members fall as others rise, the counts before and after the instant must be kept together."""
    counts_down, enough = _counting(members, needed)
    by_counts = np.zeros((enough + 1, enough + 1, length))
    by_counts[0, 0] = 1
    for move in moves:
        grown = np.zeros((enough + 2, enough + 2, length))
        for before, after in np.ndindex(2, 2):
            share = move[before, after] if counts_down else move[1 - before, 1 - after]
            grown[before : before + enough + 1, after : after + enough + 1] += by_counts * share
        grown[-2] += grown[-1]
        grown[:, -2] += grown[:, -1]
        by_counts = grown[:-1, :-1]
    falling: Floats = (by_counts[:-1, -1] if counts_down else by_counts[-1, :-1]).sum(axis=0)
    return falling


def _counting(members: int, needed: int) -> tuple[bool, int]:
    to_fail = members - needed + 1
    return to_fail <= needed, min(to_fail, needed)


def _instants(ticks: Table, tolerance: int) -> tuple[Table, Table]:
    """The number of the instant that each of these ordered ticks belongs to, and each instant's first tick."""
    is_first = np.ones(len(ticks), bool)
    is_first[1:] = ticks[1:] - ticks[:-1] > tolerance
    return np.cumsum(is_first) - 1, np.flatnonzero(is_first)


def _restarted_sums(steps: Floats, any_down: Table) -> Floats:
    """Running sums, less what rounding had left in them when last nothing was down."""
    sums = np.cumsum(steps)
    last_clear = np.maximum.accumulate(np.where(any_down, 0, np.arange(1, len(steps) + 1)))
    sums -= np.append(0.0, sums)[last_clear]
    return sums
