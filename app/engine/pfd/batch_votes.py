"""From the state of a device's copies to the state of the device, for many devices and instants at once.

Arrays have a mode on their first axis: each kind of copy, and last the common cause. Every term is positive, so tiny
figures keep their relative accuracy.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from app.engine.numerics.arrays import Floats, Integers, grouped
from app.engine.pfd.fleet import Fleet

_MORE_THAN_ANY_COPIES = 2**10


def either(first: Floats, second: Floats) -> Floats:
    """The chance of at least one of two independent events."""
    chance = (1 - first) * second
    chance += first
    return chance


def in_repair(rates: Floats, repair_time: Floats) -> Floats:
    """The settled chance that a failure that is seen at once is in repair: λr / (1 + λr), for rate λ and time r."""
    failures = rates * repair_time
    return failures / (1 + failures)


@dataclass(frozen=True)
class Voting:
    """`needed` of `copies` must work."""

    needed: int
    copies: int

    @property
    def fatal(self) -> int:
        return self.copies - self.needed + 1

    def value(self, down: Floats, rates: Floats | None) -> Floats:
        """The chance that the device is down or, given the `rates` at which modes fail, how often it goes down."""
        lost = self.lost(down[:-1])
        if rates is None:
            return either(down[-1], lost)
        frequency: Floats = (1 - down[-1]) * (rates[-1] * (1 - lost) + self._losses(down[:-1], rates[:-1]))
        return frequency

    def lost(self, down: Floats) -> Floats:
        """The chance that too few copies work, common causes aside.

        For like copies it is qᴹ Σ C(M − 1 + i, i) (1 − q)ⁱ over i < K, where q is the chance that a copy is down, K the
        copies needed and M the failed copies that disable the device.
        """
        if len(down) > 1:
            return self._counts(down)[-1]
        chance: Floats = down[0]
        for _ in range(self.fatal - 1):
            chance = chance * down[0]
        if self.needed == 1:
            return chance
        up = 1 - down[0]
        series = up * float(math.comb(self.copies - 1, self.needed - 1))
        for index in range(self.needed - 2, 0, -1):
            series += float(math.comb(self.fatal - 1 + index, index))
            series *= up
        series += 1
        series *= chance
        return series  # type: ignore[no-any-return]

    def _losses(self, down: Floats, rates: Floats) -> Floats:
        """How often a copy fails while just `needed` of them work."""
        if len(down) == 1:
            ways = float(self.needed * math.comb(self.copies, self.needed))
            losses: Floats = ways * rates[0] * (1 - down[0]) ** self.needed * down[0] ** (self.fatal - 1)
            return losses
        others = (self._counts(np.delete(down, copy, axis=0))[-2] for copy in range(self.copies))
        by_copy: Floats = rates * (1 - down) * np.stack(list(others))
        total: Floats = by_copy.sum(axis=0)
        return total

    def _counts(self, down: Floats) -> list[Floats]:
        """The chances that 0, 1, … of these unlike copies are down. The last is for `fatal` or more."""
        counts = [np.ones(down.shape[1:])] + [np.zeros(down.shape[1:])] * self.fatal
        for chance in down:
            counts[-1] = counts[-1] + counts[-2] * chance
            for failed in range(self.fatal - 1, 0, -1):
                counts[failed] = counts[failed] * (1 - chance) + counts[failed - 1] * chance
            counts[0] = counts[0] * (1 - chance)
        return counts


@dataclass(frozen=True)
class Votings:
    """The votings of devices that lie along the last axis, in runs that share one."""

    runs: list[tuple[Voting, slice]]

    @classmethod
    def of(cls, keys: Integers) -> Self:
        """From `voting_keys`."""
        starts = [0, *(np.flatnonzero(keys[1:] != keys[:-1]) + 1).tolist()]
        votings = (Voting(*divmod(key, _MORE_THAN_ANY_COPIES)) for key in keys[starts].tolist())
        return cls(list(zip(votings, map(slice, starts, [*starts[1:], None]), strict=True)))

    def frequency(self, down: Floats, rates: Floats) -> Floats:
        return np.concatenate([voting.value(down[..., run], rates[..., run]) for voting, run in self.runs], axis=-1)

    def lost(self, down: Floats) -> Floats:
        return np.concatenate([voting.lost(down[..., run]) for voting, run in self.runs], axis=-1)


def voting_keys(fleet: Fleet) -> Integers:
    """One number for each voting."""
    return fleet.needed * _MORE_THAN_ANY_COPIES + fleet.copies


def by_voting(fleet: Fleet) -> Iterator[tuple[Voting, Integers]]:
    """The rows that share a voting."""
    for rows in grouped(voting_keys(fleet)):
        yield Voting(int(fleet.needed[rows[0]]), int(fleet.copies[rows[0]])), rows


def slices(rows: Integers, size: int) -> Iterator[Integers]:
    size = max(size, 1)
    return (rows[start : start + size] for start in range(0, len(rows), size))
