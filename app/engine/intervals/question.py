"""What is asked: a scheme with one unknown interval, and a goal."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from app.engine.scheme.blocks import Study, map_devices
from app.engine.scheme.device import Device, Test
from app.engine.scheme.schedules import DEFAULT_PERIODS, Period
from app.engine.scheme.targets import Target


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

    def study_at(self, interval: float) -> Study:
        return self._with_unknown(lambda test: (replace(test, interval=interval),))

    def untested_study(self) -> Study:
        return self._with_unknown(lambda _: ())

    def _with_unknown(self, becomes: Callable[[Test], tuple[Test, ...]]) -> Study:
        def change(device: Device) -> Device:
            tests = tuple(new for test in device.tests for new in (becomes(test) if is_unknown(test) else (test,)))
            return replace(device, tests=tests)

        return Study(map_devices(self.study.scheme, change), self.study.horizon, self.study.demand)


def is_unknown(test: Test) -> bool:
    return math.isnan(test.interval)
