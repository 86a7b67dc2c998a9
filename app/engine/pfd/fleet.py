"""A fleet: many schemes of the kind that a plan's row describes, held as arrays."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from app.engine.lives.distributions import Exponential, Weibull
from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.numerics.budget import Budget
from app.engine.scheme.blocks import Study, Vote
from app.engine.scheme.device import Detected, Device, Test

# The value at which each optional field has no effect.
_NEUTRAL = {"detected_rate": 0.0, "shape": 1.0, "age": 0.0}


@dataclass(frozen=True)
class Fleet:
    """Devices with one test, which is done on all their copies together. Times are in hours.

    `rate` is 1 / MTBF. `detected_rate` is that of failures that show themselves; they share `repair_time` and `beta`.
    `horizon` is infinite for the long run, which needs a `coverage` of 1.

    A device whose `shape` is not 1 has a Weibull life, and passed a test at `age`. It is judged over one interval from
    then, whatever its horizon. A failure that a test finds stays down for `repair_time`, so that interval is taken to
    start and end so much later.
    """

    rate: Floats
    needed: Integers
    copies: Integers
    beta: Floats
    coverage: Floats
    repair_time: Floats
    horizon: Floats
    detected_rate: Floats
    shape: Floats
    age: Floats

    def __len__(self) -> int:
        return len(self.rate)

    def __getitem__(self, chosen: Integers | Flags | slice) -> Self:
        arrays: dict[str, Any] = {name: _chosen(values, chosen) for name, values in vars(self).items()}
        return type(self)(**arrays)

    @property
    def channels(self) -> tuple["Fleet", ...]:
        """One fleet for each kind of copy. Like copies are all of one kind."""
        return (self,)

    @property
    def fatal(self) -> Integers:
        """How many failed copies disable the device."""
        return self.copies - self.needed + 1

    @property
    def common_share(self) -> Floats:
        return np.where(self.copies > 1, self.beta, 0.0)

    @property
    def rates(self) -> Floats:
        """A row for each of `channels`, with the rate at which a copy fails alone; last, that of common failures."""
        return self._split("rate", self.common_share)

    @property
    def detected_rates(self) -> Floats:
        """As `rates`, for the failures that show themselves."""
        return self._split("detected_rate", self.common_share * (self.detected_rate > 0))

    def of_modes(self, name: str) -> Floats:
        """The field `name` for each row of `rates`."""
        return np.stack([getattr(mode, name) for mode in (*self.channels, self)])

    @property
    def is_ageing(self) -> Flags:
        ageing: Flags = self.shape != 1
        return ageing

    @property
    def has_transient(self) -> Flags:
        """Whether the first periods differ from later ones in their repairs, and count towards the mean."""
        return (self.repair_time > 0) & np.isfinite(self.horizon) & ~self.is_ageing

    def older(self, hours: Floats) -> Self:
        """The same devices at a later test, which they passed."""
        return replace(self, age=self.age + hours)

    def uses_only(self, known: Collection[str]) -> Flags:
        """The devices for which no field has any effect but those that are `known`."""
        plain = np.ones(len(self), dtype=bool)
        for name in (each.name for each in fields(self) if each.name not in known):
            plain &= getattr(self, name) == _NEUTRAL[name] if name in _NEUTRAL else False
        return plain

    def study(self, row: int, interval: float) -> Study:
        """What this device stands for, as the general engine takes it."""
        horizon = interval if self.is_ageing[row] else float(self.horizon[row])
        return Study(self._block(row, interval), horizon if math.isfinite(horizon) else None)

    def _block(self, row: int, interval: float) -> Device | Vote:
        return self._device(self, row, interval, int(self.needed[row]), int(self.copies[row]))

    def _device(self, channel: "Fleet", row: int, interval: float, needed: int = 1, copies: int = 1) -> Device:
        rate, shape, coverage = float(channel.rate[row]), float(channel.shape[row]), float(channel.coverage[row])
        beta, repair_time = float(self.common_share[row]), float(channel.repair_time[row])
        detected_rate = float(channel.detected_rate[row])
        detected = Detected(Exponential(detected_rate), repair_time, beta) if detected_rate else None
        if shape == 1:
            test = Test(interval, coverage=coverage)
            return Device(Exponential(rate), (test,), needed, copies, beta, None, repair_time, detected)
        delay = float(self.repair_time[row])
        life = Weibull(shape, 1 / (rate * math.gamma(1 + 1 / shape)))
        test = Test(interval + delay, coverage=coverage, last_done=(delay,) * copies)
        return Device(life, (test,), needed, copies, beta, detected=detected, age=float(channel.age[row]) + delay)

    def _split(self, name: str, common_share: Floats) -> Floats:
        own = [getattr(channel, name) * (1 - common_share) for channel in self.channels]
        return np.stack([*own, getattr(self, name) * common_share])


@dataclass(frozen=True)
class UnlikeVotes(Fleet):
    """Votes over unlike copies, with a fleet in `members` for each. The other fields describe the common cause."""

    members: tuple[Fleet, ...] = ()

    @classmethod
    def of(cls, members: Sequence[Fleet]) -> Self:
        """Join members, which agree in their voting and their shape, as a vote's `beta` does.

        The common cause has the geometric mean of the N − K + 1 largest rates, and the greatest coverage, repair time
        and age. A vote that needs all its members has none. The mean is over the longest horizon that is stated.
        """
        first = members[0]

        def each(name: str) -> Floats:
            return np.stack([getattr(member, name) for member in members])

        def common(name: str) -> Floats:
            is_counted = np.arange(len(members))[::-1, None] < first.fatal
            roots = np.sort(each(name), axis=0) ** (1 / first.fatal)
            mean: Floats = np.prod(roots, axis=0, where=is_counted)
            return mean

        horizon = np.max(each("horizon"), axis=0, where=np.isfinite(each("horizon")), initial=0)
        return cls(
            rate=common("rate"),
            needed=first.needed,
            copies=first.copies,
            beta=each("beta").max(axis=0) * (first.fatal > 1),
            coverage=each("coverage").max(axis=0),
            repair_time=each("repair_time").max(axis=0),
            horizon=np.where(horizon > 0, horizon, np.inf),
            detected_rate=common("detected_rate"),
            shape=first.shape,
            age=each("age").max(axis=0),
            members=tuple(members),
        )

    @property
    def channels(self) -> tuple[Fleet, ...]:
        return self.members

    def older(self, hours: Floats) -> Self:
        return replace(self, age=self.age + hours, members=tuple(member.older(hours) for member in self.members))

    def _block(self, row: int, interval: float) -> Vote:
        members = tuple(self._device(member, row, interval) for member in self.members)
        return Vote(int(self.needed[row]), members, beta=float(self.beta[row]))


def _chosen(values: Floats | tuple[Fleet, ...], chosen: Integers | Flags | slice) -> Floats | tuple[Fleet, ...]:
    return tuple(member[chosen] for member in values) if isinstance(values, tuple) else values[chosen]


def plan_budget(seconds: float) -> Budget:
    return Budget(
        seconds,
        "These devices take too much work for one plan: many have dozens of copies, fail many times within their "
        "horizon, or need tests much closer than their repair time. Check the units, or split the register.",
        ("register",),
    )
