"""Where the unknown interval can lie, and where PFD and cost can ripple as it changes."""

import math
from functools import cached_property
from itertools import pairwise

from app.engine.intervals.question import Question, is_unknown
from app.engine.refusals import HorizonRequired, OutOfDomain
from app.engine.scheme.blocks import devices
from app.engine.scheme.calendar import first_fractions

# The range of durations that a request can state, so that an answer can be sent back.
_SHORTEST, LONGEST = 1e-100, 1e100

# A life sharper than this fails in a narrow range of ages, so it matters where among them the tests fall.
_SHARP = 2.5
_GRID_STEP = 0.04
_MAX_GRID_POINTS = 400
_KINKS = 24
_MANY_KINKS = 150  # beside a fixed interval, a far one can be the best
_POINTS_BETWEEN_KINKS = 3
_MAX_RATIO_TERM = 4
_MAX_MULTIPLE = 36


class SearchRange:
    """Building one refuses a question that has no unknown, or no answer without a horizon."""

    def __init__(self, question: Question) -> None:
        self.horizon = question.study.horizon
        every = [device for _, device in devices(question.study.scheme)]
        self.unknown = [(device, test) for device in every for test in device.tests if is_unknown(test)]
        self.fixed = sorted({test.interval for device in every for test in device.tests if not is_unknown(test)})
        self.fixed += [device.replace_at_age for device in every if device.replace_at_age]
        if not self.unknown:
            raise OutOfDomain(
                "No interval is left to find. Leave out the interval of a test, or use /v1/assessments.", ("scheme",)
            )
        if self.fixed and self.horizon is None:
            raise HorizonRequired(
                "An unknown interval beside a fixed one has no common cycle with it. "
                "State a horizon, such as the plant's life.",
                ("horizon",),
            )
        self.duration = max(test.duration for _, test in self.unknown)
        self.bottom = max(_SHORTEST, self.duration * (1 + 1e-6))

    @cached_property
    def _typical_lives(self) -> list[float]:
        return [float(device.life.age_at_hazard(1.0)) for device, _ in self.unknown]

    @cached_property
    def _first_fractions(self) -> set[float]:
        return {share for device, test in self.unknown for share in first_fractions(test, device.shifts)}

    @cached_property
    def _sharpness(self) -> float:
        return max(device.life.sharpness for device, _ in self.unknown)

    @cached_property
    def _repair_time(self) -> float:
        times = (device.repair_time for device, _ in self.unknown)
        return max((time for time in times if isinstance(time, float | int)), default=0.0)

    @cached_property
    def top(self) -> float:
        """Over a horizon, the interval from which no test falls. In the long run, one that is seldom of any use."""
        if self.horizon:
            return min(LONGEST, max(self.bottom, self.horizon / min(self._first_fractions)))
        return min(LONGEST, 3 * max(self.bottom, self._repair_time, *self._typical_lives))

    @cached_property
    def settled(self) -> float:
        """Below this interval every life and fixed interval spans many tests, and PFD follows a trend."""
        return min(self.horizon or math.inf, *self.fixed, *self._typical_lives) / 8

    @property
    def is_sharp(self) -> bool:
        return self._sharpness > _SHARP

    @property
    def testing_can_harm(self) -> bool:
        """Whether PFD can rise as the interval shrinks: by downtime, disabling, or renewing into early failures."""
        return any(
            test.duration or test.left_disabled or (test.renews and device.life.onset != 1)
            for device, test in self.unknown
        )

    def ripples_near(self, interval: float) -> bool:
        return bool(self.horizon) or self.is_sharp or self._repair_time > interval / 10

    def probes(self, low: float, high: float, centre: float) -> list[float]:
        """Intervals between `low` and `high`, in order, close enough to show each ripple, and closest at `centre`."""
        step = max(min(_GRID_STEP, 0.5 / self._sharpness), math.log(high / low) / _MAX_GRID_POINTS)
        grid = [math.exp(step * n) for n in range(math.ceil(math.log(low) / step), math.ceil(math.log(high) / step))]
        found = {*grid, *self._resonances(), *self._kinks(centre, _MANY_KINKS if self.fixed else _KINKS)}
        return sorted(interval for interval in found if max(low, self.bottom) < interval <= high)

    def _resonances(self) -> list[float]:
        """Intervals at which the unknown tests keep step with a fixed one."""
        terms = range(1, _MAX_RATIO_TERM + 1)
        ratios = {a / b for a in terms for b in terms} | {
            n**sign for n in range(1, _MAX_MULTIPLE + 1) for sign in (1, -1)
        }
        return [interval * ratio for interval in self.fixed[:_MAX_RATIO_TERM] for ratio in ratios]

    def _kinks(self, centre: float, wanted: int) -> list[float]:
        """The intervals nearest `centre` at which a test falls on the horizon, and a few between the nearer ones."""
        if not self.horizon:
            return []
        tests = self.horizon / centre
        wholes = range(max(0, math.floor(tests) - wanted), math.floor(tests) + wanted)
        counts = {first + whole for first in self._first_fractions for whole in wholes}
        nearest = sorted(counts, key=lambda count: abs(count - tests))[:wanted]
        shares = [step / (_POINTS_BETWEEN_KINKS + 1) for step in range(1, _POINTS_BETWEEN_KINKS + 1)]
        between = [
            a + share * (b - a) for a, b in pairwise(sorted(nearest[: max(_KINKS, wanted // 2)])) for share in shares
        ]
        return [self.horizon / count for count in nearest + between]
