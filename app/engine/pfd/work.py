"""Estimates the work of an assessment before it is done, so that too much is refused at once.

Work is in seconds of one core, as every `Budget` counts it. The figures are rough, and the same on every machine.
"""

from collections import Counter

from app.engine.lives.distributions import Life, constant_rate
from app.engine.numerics.budget import Budget
from app.engine.pfd.ageing import GAPS_IN_RUN
from app.engine.pfd.cohorts import old_age
from app.engine.refusals import LimitExceeded
from app.engine.scheme.blocks import Block, Vote, blocks
from app.engine.scheme.calendar import Window, calendars
from app.engine.scheme.device import Device

MAX_WORK = 20.0
MAX_TESTS_IN_HORIZON = 1_000_000

# For each stretch between events: a plain cause, a member in a vote's count, a cohort of an ageing mode.
_CAUSE = 4e-7
_COUNT = 5e-8
_COHORT = {"weibull": 5e-7, "lognormal": 1.2e-6, "gamma": 3e-6}
# For each test of a mode, and for setting a mode up.
_PLAIN_STEP = 2e-6
_AGEING_STEP = 3e-5
_SET_UP = 1.5e-4
# The cohorts from earlier cycles that the long run of an ageing mode sums, for each unit of its life's sharpness.
_STEADY_COHORTS = 1000


class Work:
    """The work of a scheme: so much to set up, and so much for each stretch between events."""

    def __init__(self, scheme: Block, window: Window) -> None:
        self._span, self._long_run = window.span - window.start, window.long_run
        self._runs: set[tuple[float, float, float]] = set()
        self.set_up, self.per_stretch = 0.0, _CAUSE
        written = [block for _, block in blocks(scheme)]
        self.per_stretch += sum(_voting(vote.needed, len(vote.of)) for vote in written if isinstance(vote, Vote))
        for device, count in Counter(block for block in written if isinstance(block, Device)).items():
            self._add_devices(device, count)
        self.stretches = 1 + sum(self._span / interval for interval, _, _ in self._runs)
        if sum(self._span / interval for interval, _, delay in self._runs if not delay) > MAX_TESTS_IN_HORIZON:
            raise LimitExceeded(
                f"There are over {MAX_TESTS_IN_HORIZON:,} tests to follow. Check the units of the intervals, "
                "shorten the horizon, or leave it out to get the long run.",
                ("horizon",),
            )

    def total(self, stretches: float) -> float:
        return self.set_up + stretches * self.per_stretch

    def check(self, stretches: float, limit: float) -> float:
        """The work for this many stretches, if it is within the limit."""
        total = self.total(stretches)
        advice = (
            f"This scheme has about {stretches:,.0f} distinct events, and is {total / max(limit, _CAUSE):.2g} times "
            "the work that one request may ask for. Shorten the horizon, let devices share intervals and phases, "
            "assess parts of the scheme apart, or simulate."
        )
        Budget(limit, advice, ("scheme",)).spend(total)
        return total

    def _add_devices(self, device: Device, count: int) -> None:
        shifts = set(calendars(device))
        repair_time = device.repair_time if isinstance(device.repair_time, float | int) else 0.0
        self._runs.update(
            (test.interval, calendar.first, delay)
            for of_copy in shifts
            for test, calendar in zip(device.tests, of_copy, strict=True)
            for delay in (0.0, test.duration, repair_time)
        )
        outages = sum(bool(test.duration or test.left_disabled) for test in device.tests)
        self.per_stretch += count * _voting(device.needed, device.copies)
        self.per_stretch += count * len(shifts) * (outages + (device.detected is not None)) * _CAUSE
        for band in device.bands:
            tests = sum(self._span / test.interval for test in band.tests)
            self._add_modes(device.life, count * len(shifts), tests)
            if device.common_share:
                self._add_modes(device.life, count, tests * len(shifts))

    def _add_modes(self, life: Life, count: int, tests: float) -> None:
        if constant_rate(life) is None:
            cohorts = 1 + min(tests / 2, GAPS_IN_RUN / 2 + float(old_age(life, GAPS_IN_RUN)))
            self.set_up += count * (2 * _SET_UP + tests * _AGEING_STEP)
            if self._long_run:
                self.set_up += count * _STEADY_COHORTS * max(1.0, life.sharpness) * _COHORT[life.distribution]
            self.per_stretch += count * (_CAUSE + cohorts * _COHORT[life.distribution])
        else:
            self.set_up += count * (_SET_UP + tests * _PLAIN_STEP)
            self.per_stretch += count * _CAUSE


def _voting(needed: int, members: int) -> float:
    return members * (2 + min(needed, members - needed + 1)) * _COUNT
