"""What is asked: a scheme with one unknown interval, and a goal."""

import math
from dataclasses import dataclass, replace

from app.engine.pfd.pfh import with_counted_failures
from app.engine.scheme.blocks import Study, map_devices
from app.engine.scheme.device import Device, Test
from app.engine.scheme.schedules import DEFAULT_PERIODS, Period
from app.engine.scheme.targets import Target

# In hours: the repair time that lets the PFH count a detected failure that states none.
LEAST_REPAIR_TIME = 1 / 60


@dataclass(frozen=True, slots=True)
class Costs:
    """Of testing one copy, of repairing one finding, and of one multiple failure."""

    test: float = 0.0
    repair: float = 0.0
    multiple_failure: float = 0.0

    def of_test(self, test: Test) -> float:
        return self.test if test.cost is None else test.cost


@dataclass(frozen=True, slots=True)
class Question:
    """The unknown interval is NaN in `study`. It has a target, costs or both; `allowed` is in order of length."""

    study: Study
    hours_per_unit: float
    target: Target | None = None
    costs: Costs | None = None
    allowed: tuple[Period, ...] = DEFAULT_PERIODS
    has_assumed_repair_times: bool = False

    @property
    def is_judged_by_pfh(self) -> bool:
        return self.target is not None and self.target.required_pfh is not None

    def with_counted_failures(self) -> "Question":
        """Where the PFH decides, it must count every detected failure. Some count only if their repair takes time."""
        if not self.is_judged_by_pfh:
            return self
        scheme = with_counted_failures(self.study.scheme, LEAST_REPAIR_TIME / self.hours_per_unit)
        if scheme == self.study.scheme:
            return self
        return replace(self, study=replace(self.study, scheme=scheme), has_assumed_repair_times=True)

    def study_at(self, interval: float) -> Study:
        """The study with this interval for the unknown. An infinite one means that the test is not done again."""
        changed: dict[int, Device] = {}  # by identity, since a sketch holds one device hundreds of times

        def change(device: Device) -> Device:
            if id(device) not in changed:
                own = interval if math.isfinite(interval) else _never_again(device, self.study.horizon)
                kept = [test for test in device.tests if math.isfinite(own) or not is_unknown(test)]
                tests = [replace(test, interval=own) if is_unknown(test) else test for test in kept]
                changed[id(device)] = replace(device, tests=tuple(tests))
            return changed[id(device)]

        return replace(self.study, scheme=map_devices(self.study.scheme, change))


def _never_again(device: Device, horizon: float | None) -> float:
    """A new device just loses the test. One in service keeps its last pass, with no other before or to come."""
    if not device.has_past or horizon is None:
        return math.inf
    longest_ago = max((ago for test in device.tests for ago in test.last_done or ()), default=0.0)
    return horizon + longest_ago + (device.age or 0.0) + max((test.duration for test in device.tests), default=0.0)


def is_unknown(test: Test) -> bool:
    return math.isnan(test.interval)
