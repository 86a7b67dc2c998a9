"""A device as the units that a simulation follows: each copy, and the causes common to all copies."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.engine.lives.distributions import Family, Life, constant_rate
from app.engine.refusals import AccuracyNotReached, Path
from app.engine.scheme.blocks import Study, devices
from app.engine.scheme.device import SAME_INTERVAL, Device, Test

# As a share of the horizon: a shorter duration would lose its digits when added to an instant.
SHORTEST_SHARE = 1e-10


@dataclass(frozen=True)
class Schedule:
    """`test`, done at (j + phase) × its interval for j = 0, 1, …; the phase is above 0 and at most 1."""

    test: Test
    phase: float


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
    """Modes that are renewed together. The unit is down while any of them is."""

    modes: tuple[Mode, ...]
    schedules: tuple[Schedule, ...]
    is_common: bool
    replace_at_age: float | None = None

    @property
    def slips(self) -> list[Schedule]:
        """The tests that can leave this unit disabled."""
        return [] if self.is_common else [each for each in self.schedules if each.test.left_disabled > 0]

    @property
    def bypasses(self) -> list[Schedule]:
        """The tests that take this unit out of service."""
        return [] if self.is_common else [each for each in self.schedules if each.test.duration > 0]

    @property
    def overhauls(self) -> list[Schedule]:
        """The tests that renew it. Common causes that do not age are none the newer, and use no devices."""
        if self.is_common and not any(mode.ages for mode in self.modes):
            return []
        return [each for each in self.schedules if each.test.renews]

    @property
    def renewal_periods(self) -> list[float]:
        """The period of each rule that renews it whether it has failed or not."""
        periods = [each.test.interval for each in self.overhauls]
        return periods if self.replace_at_age is None else [*periods, self.replace_at_age]

    @property
    def renews_copy(self) -> bool:
        """Whether a failure can bring a renewal."""
        return any(mode.renews_copy for mode in self.modes)


def copy_unit(device: Device, index: int) -> Unit:
    """One copy. Its overhauls may come too often for it ever to reach `replace_at_age`."""
    age = device.replace_at_age
    if age is not None and any(test.renews and test.interval <= age for test in device.tests):
        age = None
    return Unit(
        modes=_modes(device, 1 - device.common_share, 1 - device.detected_common_share),
        schedules=tuple(Schedule(test, _phase(test, device.shifts[index])) for test in device.tests),
        is_common=False,
        replace_at_age=age,
    )


def common_unit(device: Device) -> Unit | None:
    """The modes that fail all copies at once. One test of several copies at one instant gives them one chance."""
    if not (modes := _modes(device, device.common_share, device.detected_common_share)):
        return None
    schedules: list[Schedule] = []
    for test in device.tests:
        phases = sorted(_phase(test, shift) for shift in device.shifts)
        apart = zip([-1.0, *phases], phases, strict=False)
        schedules += [Schedule(test, phase) for before, phase in apart if phase - before > SAME_INTERVAL]
    return Unit(modes, tuple(schedules), is_common=True)


def revealing_rate(study: Study) -> float:
    """The rate of the demands that act as tests."""
    return study.demand.rate if study.demand and study.demand.reveals_failures else 0.0


def same_instant(study: Study, horizon: float) -> float:
    """The gap within which two instants are one: far above rounding, and far below any duration in the scheme."""
    shortest, path = min([(horizon, ("horizon",)), *_durations(study)], key=lambda each: each[0])
    if shortest < SHORTEST_SHARE * horizon:
        raise AccuracyNotReached(
            f"This gives a time under {SHORTEST_SHARE:g} of the horizon, which a simulation cannot resolve. "
            "Check its unit, or shorten the horizon.",
            path,
        )
    return min(max(1e-6 * shortest, 1e-14 * horizon), SAME_INTERVAL * horizon)


def _phase(test: Test, shift: float) -> float:
    phase = (test.phase + shift) % 1
    return phase if SAME_INTERVAL < phase < 1 - SAME_INTERVAL else 1.0


def _modes(device: Device, hidden_share: float, detected_share: float) -> tuple[Mode, ...]:
    tops = sorted({test.coverage for test in device.tests} | {1.0})
    modes = [
        Mode(device.life, hidden_share * (top - bottom), device.repair_time, device.renews_on_finding, top)
        for bottom, top in zip([0.0, *tops], tops, strict=False)
    ]
    if detected := device.detected:
        modes.append(Mode(detected.life, detected_share, detected.repair_time, detected.renews_device, None))
    return tuple(mode for mode in modes if mode.share > 0)


def _durations(study: Study) -> Iterator[tuple[float, Path]]:
    if rate := revealing_rate(study):
        yield 1 / rate, ("demand",)
    for path, device in devices(study.scheme):
        times: dict[Path, float | Life | None] = {
            ("repair_time",): device.repair_time,
            ("replace_at_age",): device.replace_at_age,
            ("detected", "repair_time"): device.detected.repair_time if device.detected else None,
        }
        for index, test in enumerate(device.tests):
            times["tests", index, "interval"] = test.interval
            times["tests", index, "duration"] = test.duration
        for field, time in times.items():
            if time:
                yield (time.mean if isinstance(time, Family) else time), (*path, *field)
