"""A device as the units that a simulation follows: each copy, and the causes common to all copies."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from app.engine.lives.distributions import Life, constant_rate
from app.engine.refusals import Path
from app.engine.scheme.calendar import Calendar, calendars
from app.engine.scheme.common_cause import CommonCause, Member
from app.engine.scheme.device import SAME_INTERVAL, Device


@dataclass(frozen=True)
class Mode:
    """A share of a life's hazard. Tests of at least this `coverage` can find it; None if it shows itself."""

    life: Life
    share: float
    repair_time: float | Life
    renews_copy: bool
    coverage: float | None

    @property
    def ages(self) -> bool:
        return constant_rate(self.life) is None


@dataclass(frozen=True)
class Unit:
    """Modes that are renewed together. The unit is down while any of them is.

    It was new `age` ago, and the last `played` of that time is run event by event (see past.py). Common modes are
    older than that by `before_overhaul`, for a repair that outlasts the overhaul of one copy.

    A unit of slips has no modes: each doing of its one test leaves the copy disabled until the next, with the chance
    `left_disabled`.
    """

    modes: tuple[Mode, ...]
    calendars: tuple[Calendar, ...]
    is_common: bool = False
    replace_at_age: float | None = None
    age: float = 0.0
    played: float = 0.0
    before_overhaul: float = 0.0
    left_disabled: float = 0.0

    @property
    def schedules(self) -> list[Calendar]:
        """The tests to come. One test of several copies at one instant gives their common modes one chance."""
        if not self.is_common:
            return list(self.calendars)
        distinct = []
        for alike in by_kind(self.calendars):
            kept: list[Calendar] = []
            for calendar in sorted(alike, key=lambda each: each.first):
                if not any(_falls_with(calendar, earlier) for earlier in kept):
                    kept.append(calendar)
            distinct += kept
        return distinct

    @property
    def overhauls(self) -> list[Calendar]:
        """The tests that renew it. Common causes that do not age are none the newer, and use no devices."""
        if self.left_disabled or (self.is_common and not any(mode.ages for mode in self.modes)):
            return []
        return [each for each in self.schedules if each.renews]

    @property
    def renewal_periods(self) -> tuple[float, ...]:
        """The period of each rule that renews it whether it has failed or not."""
        periods = tuple(each.interval for each in self.overhauls)
        return periods if self.replace_at_age is None else (*periods, self.replace_at_age)

    @property
    def first_renewal(self) -> float:
        """When those rules first renew it."""
        replaced = max(self.replace_at_age - self.age, 0.0) if self.replace_at_age else math.inf
        return min([replaced, *(each.first for each in self.overhauls)])

    @property
    def renews_copy(self) -> bool:
        """Whether a failure can bring a renewal."""
        return any(mode.renews_copy for mode in self.modes)


class Bypass(NamedTuple):
    """A test that takes its copy out of service for this long."""

    calendar: Calendar
    duration: float


class Copy(NamedTuple):
    """It is down while its `unit` or any of its `slips` is, and during its `bypasses`."""

    unit: Unit
    slips: tuple[Unit, ...]
    bypasses: tuple[Bypass, ...]
    follows_common: bool  # whether the repair of a common failure renews it


@dataclass(frozen=True)
class Assembly:
    """Copies, of which `needed` must work, and their common modes: a KooN device, or a vote that has a beta.

    For a vote, `device` is its `CommonCause`. At most the last `played` of its past is run event by event.
    """

    path: Path = field(compare=False)
    needed: int
    device: Device
    played: float = 0.0

    @property
    def members(self) -> tuple[Device, ...]:
        return self.device.members if isinstance(self.device, CommonCause) else (self.device,)

    @property
    def common_renews_copies(self) -> bool:
        return any(mode.renews_copy for mode in self._common_modes())

    def copies_of(self, member: Device) -> Iterator[Copy]:
        """Overhauls may come too often for a copy ever to reach `replace_at_age`."""
        limit = member.replace_at_age
        if limit is not None and any(test.renews and test.interval <= limit for test in member.tests):
            limit = None
        if isinstance(member, Member):
            modes = _modes(member, member.own_share, member.detected_own_share)
        else:
            modes = _modes(member, 1 - member.common_share, 1 - member.detected_common_share)
        follows = self._is_renewed_by_common(member)
        for row, age in zip(calendars(member), member.ages, strict=True):
            tests = list(zip(member.tests, row, strict=True))
            slips = [(test.left_disabled, each) for test, each in tests]
            yield Copy(
                Unit(modes, row, replace_at_age=limit, age=age, played=min(age, self.played)),
                tuple(Unit((), (each,), left_disabled=chance) for chance, each in slips if chance),
                tuple(Bypass(each, test.duration) for test, each in tests if test.duration),
                follows,
            )

    def common_unit(self) -> Unit | None:
        """The modes that fail all copies at once. They are as old as the oldest, or as any copy's last overhaul."""
        if not (modes := self._common_modes()):
            return None
        every = tuple(dict.fromkeys(each for member in self.members for row in calendars(member) for each in row))
        oldest = max(age for member in self.members for age in member.ages)
        overhauled = [-(each.last or 0.0) for each in every if each.renews and was_done(each)]
        age = min([oldest, *overhauled])
        before = oldest - age if age < oldest else 0.0
        return Unit(modes, every, is_common=True, age=age, played=min(age, self.played), before_overhaul=before)

    def _common_modes(self) -> tuple[Mode, ...]:
        return _modes(self.device, self.device.common_share, self.device.detected_common_share)

    def _is_renewed_by_common(self, member: Device) -> bool:
        """In a vote, only a member that every such repair of its own would renew."""
        renewing = [mode for mode in self._common_modes() if mode.renews_copy]
        by_detected = bool(member.detected and member.detected.renews_device)
        agreed = [by_detected if mode.coverage is None else member.renews_on_finding for mode in renewing]
        return bool(agreed) and all(agreed)


def was_done(calendar: Calendar) -> bool:
    """Whether the copy has had this test since it was new."""
    return calendar.last is not None and calendar.count_past(calendar.last) > 0


def by_kind(listed: Iterable[Calendar]) -> list[list[Calendar]]:
    """Calendars in groups of one kind of test. Intervals that differ by rounding alone are one."""
    groups: dict[tuple[object, ...], list[Calendar]] = {}
    for calendar in listed:
        groups.setdefault((f"{calendar.interval:.9g}", *calendar.kind[1:]), []).append(calendar)
    return list(groups.values())


def _falls_with(calendar: Calendar, earlier: Calendar) -> bool:
    """Whether every doing to come is at the instant of one of `earlier`, which has the same interval."""
    return abs(math.remainder(calendar.first - earlier.first, calendar.interval)) <= SAME_INTERVAL * calendar.interval


def _modes(device: Device, hidden_share: float, detected_share: float) -> tuple[Mode, ...]:
    tops = sorted({test.coverage for test in device.tests} | {1.0})
    modes = [
        Mode(device.life, hidden_share * (top - bottom), device.repair_time, device.renews_on_finding, top)
        for bottom, top in zip([0.0, *tops], tops, strict=False)
    ]
    if detected := device.detected:
        modes.append(Mode(detected.life, detected_share, detected.repair_time, detected.renews_device, None))
    return tuple(mode for mode in modes if mode.share > 0)
