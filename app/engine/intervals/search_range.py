"""Where the unknown interval can lie, and where PFD and cost can ripple as it changes."""

import math
from functools import cached_property
from itertools import pairwise

from app.engine.intervals.question import Question, is_unknown
from app.engine.pfd.first_years import long_run_is_worst
from app.engine.refusals import HorizonRequired, OutOfDomain
from app.engine.scheme.blocks import devices
from app.engine.scheme.calendar import first_fractions
from app.engine.scheme.today import require_horizon

# The range of durations that a request can state, so that an answer can be sent back.
_SHORTEST, LONGEST = 1e-100, 1e100

# A life sharper than this fails in a narrow range of ages, so it matters where among them the tests fall.
SHARP = 2.5

# In the long run the search starts at this many typical lives.
_LIVES_AT_TOP = 3
# PFD follows a trend once every life and fixed interval holds this many tests.
_TESTS_TO_SETTLE = 8
# A repair makes ripples if it lasts over this share of the interval.
_LONG_REPAIR = 0.1
# The shortest interval is longer than the test itself by this share.
_PAST_DURATION = 1e-6

# Probes lie on a grid with this step in the logarithm, or closer for a sharp life.
_GRID_STEP = 0.04
_SHARP_GRID_STEP = 0.5
_MAX_GRID_POINTS = 400
_KINKS = 24
_MANY_KINKS = 150  # beside a fixed interval, a far one can be the best
_POINTS_BETWEEN_KINKS = 3
_MAX_RATIO_TERM = 4
_MAX_MULTIPLE = 36


class SearchRange:
    """Building one refuses a question that has no unknown, or no answer without a horizon.

    `end` is where a mean stops, which makes ripples: at the horizon or, if they count, after the first years.
    """

    def __init__(self, question: Question, first_years: float | None = None) -> None:
        require_horizon(question.study)
        self._question = question
        self.horizon = question.study.horizon
        self.end = self.horizon or first_years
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
        self.bottom = max(_SHORTEST, self.duration * (1 + _PAST_DURATION))

    @cached_property
    def _typical_lives(self) -> list[float]:
        return [float(device.life.age_at_hazard(1.0)) for device, _ in self.unknown]

    @cached_property
    def _first_tests(self) -> set[tuple[float, float]]:
        """Pairs (share, ago): a copy's first test falls at share × interval − ago."""
        return {
            (share, ago)
            for device, test in self.unknown
            for share in first_fractions(test, device.shifts)
            for ago in test.last_done or (device.ages if test.renews else (0.0,))
        }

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
            no_test = max((self.horizon + ago) / share for share, ago in self._first_tests)
            return min(LONGEST, max(self.bottom, no_test))
        return min(LONGEST, _LIVES_AT_TOP * max(self.bottom, self._repair_time, *self._typical_lives))

    @cached_property
    def settled(self) -> float:
        """Below this interval every life and fixed interval spans many tests, and PFD follows a trend."""
        return min(self.end or math.inf, *self.fixed, *self._typical_lives) / _TESTS_TO_SETTLE

    @property
    def is_sharp(self) -> bool:
        return self._sharpness > SHARP

    @property
    def testing_can_harm(self) -> bool:
        """Whether PFD can rise as the interval shrinks: by downtime, disabling, or renewing into early failures."""
        return any(
            test.duration or test.left_disabled or (test.renews and device.life.onset != 1)
            for device, test in self.unknown
        )

    @cached_property
    def only_rises(self) -> bool:
        """Whether the PFD decides, and rises with the interval whatever the horizon.

        It does if each test makes the whole scheme as good as new at once. With n whole intervals T and a rest r in
        the horizon, the time spent down then has the slope n [Q(T) − Q(r)], where Q(t) is the PFD at t after a test.
        """
        study = self._question.study
        if self.fixed or self.testing_can_harm or self._question.is_judged_by_pfh or not long_run_is_worst(study):
            return False
        return all(
            not device.has_past and any(test.coverage == test.detection == 1 for test in device.tests)
            for _, device in devices(study.scheme)
        )

    def ripples_near(self, interval: float) -> bool:
        return bool(self.end) or self.is_sharp or self._repair_time > _LONG_REPAIR * interval

    def probes(self, low: float, high: float, centre: float) -> list[float]:
        """Intervals between `low` and `high`, in order, close enough to show each ripple, and closest at `centre`."""
        step = max(min(_GRID_STEP, _SHARP_GRID_STEP / self._sharpness), math.log(high / low) / _MAX_GRID_POINTS)
        grid = [math.exp(step * n) for n in range(math.ceil(math.log(low) / step), math.ceil(math.log(high) / step))]
        found = {*grid, *self._resonances(), *self._kinks(centre, _MANY_KINKS if self.fixed else _KINKS)}
        return sorted(interval for interval in found if max(low, self.bottom) < interval <= high)

    def far_probes(self, low: float) -> list[float]:
        """Longer ones still: a sharp life can be caught by a test just after its usual age, or a fraction of it."""
        low = max(low, self.settled / _TESTS_TO_SETTLE)
        return self.probes(low, self.top, self.top) if self.is_sharp and low < self.top else []

    def _resonances(self) -> list[float]:
        """Intervals at which the unknown tests keep step with a fixed one."""
        terms = range(1, _MAX_RATIO_TERM + 1)
        ratios = {a / b for a in terms for b in terms} | {
            n**sign for n in range(1, _MAX_MULTIPLE + 1) for sign in (1, -1)
        }
        return [interval * ratio for interval in self.fixed[:_MAX_RATIO_TERM] for ratio in ratios]

    def _kinks(self, centre: float, wanted: int) -> list[float]:
        """The intervals nearest `centre` at which a test falls on the end, and a few between the nearer ones."""
        if not self.end:
            return []
        kinks = set()
        for share, ago in self._first_tests:
            tests = math.floor((self.end + ago) / centre)
            kinks |= {(self.end + ago) / (share + whole) for whole in range(max(0, tests - wanted), tests + wanted)}
        nearest = sorted(kinks, key=lambda kink: abs(1 / kink - 1 / centre))[:wanted]
        shares = [step / (_POINTS_BETWEEN_KINKS + 1) for step in range(1, _POINTS_BETWEEN_KINKS + 1)]
        nearer = pairwise(sorted(nearest[: max(_KINKS, wanted // 2)]))
        return nearest + [1 / (share / short + (1 - share) / long) for short, long in nearer for share in shares]
