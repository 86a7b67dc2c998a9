"""A scheme like the one asked about, but far quicker to assess, and no worse.

It tells a search where to look, and which intervals are not worth an exact trial. It never says that one meets the
target, so an error here could only cost a longer answer. Two things make a scheme slow, and the sketch does without
both:

- A frequent fixed test, such as a weekly stroke. The sketch leaves out the test and the failures that it reveals.
  Those are independent of the rest, and add much the same PFD whatever the unknown interval.
- Many unlike devices. The sketch rounds their lives up to a grid, and the engine solves alike devices once.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

from app.engine.intervals.question import Question
from app.engine.intervals.search_range import SHARP
from app.engine.lives.distributions import Exponential, Life, Lognormal
from app.engine.numerics.roots import root_between
from app.engine.pfd.assessment import mean_down
from app.engine.pfd.model import Model
from app.engine.refusals import Refusal
from app.engine.scheme.blocks import Block, Ref, Study, Vote, blocks, devices, map_devices
from app.engine.scheme.device import Band, Device, Test

# A fixed test is frequent if the horizon holds this many. The sketch serves for intervals of a few of them or more.
_FREQUENT = 100
FEW_TESTS = 4

# Lives are rounded to this many steps for each doubling, if that leaves this many times fewer unlike devices.
_STEPS_IN_DOUBLING = 8
_WORTHWHILE = 4

# What the sketch leaves out is taken to change no faster than this power of the interval, and than this many times the
# share of an interval that one frequent test stands for.
_GAP_CHANGE = 2.0


@dataclass(frozen=True)
class _Uncovered(Device):
    """A device without the share `covered` of its hazard."""

    covered: float = 0.0

    @property
    def bands(self) -> tuple[Band, ...]:
        left = [band for band in super().bands if band.top > self.covered]
        return tuple(replace(band, share=min(band.share, band.top - self.covered)) for band in left)


class Sketch:
    """`ratios` are its mean PFD over the target's ceiling. `left_out` is the longest interval of a dropped test."""

    def __init__(self, question: Question, ceiling: float, left_out: float, max_work: float) -> None:
        self._question, self._ceiling, self.left_out, self._max_work = question, ceiling, left_out, max_work
        self.shortest = FEW_TESTS * left_out
        self.ratios: dict[float, float] = {}

    @classmethod
    def of(cls, question: Question, max_work: float) -> Self | None:
        """None unless it would save work, and the target is on the mean PFD over a horizon."""
        study, target = question.study, question.target
        if not (study.horizon and target) or question.is_judged_by_pfh:
            return None
        scheme, left_out = _without_frequent_tests(study, study.horizon / _FREQUENT)
        rounded = _with_rounded_lives(scheme)
        if _WORTHWHILE * _unlike(rounded) <= _unlike(scheme):
            scheme = rounded
        elif not left_out:
            return None
        return cls(replace(question, study=replace(study, scheme=scheme)), target.ceiling, left_out, max_work)

    def ratio(self, interval: float) -> float:
        """It is 0, which rules nothing out, where the sketch does not serve."""
        if interval < self.shortest:
            return 0.0
        if interval not in self.ratios:
            try:
                pfd_avg = mean_down(Model(self._question.study_at(interval), self._max_work))
            except Refusal:
                return 0.0
            self.ratios[interval] = pfd_avg / self._ceiling
        return self.ratios[interval]

    def least_ratio(self, interval: float, exact: dict[float, float]) -> float:
        """The least that the scheme's own ratio can be, given its `exact` ratios at some other intervals.

        It is the sketch's, plus as much of the gap between the two at the nearest of those as can be relied on.
        """
        ratio = self.ratio(interval)
        compared = [known for known in exact if known in self.ratios]
        if not (ratio and compared) or math.isinf(interval):
            return ratio
        nearest = min(compared, key=lambda known: abs(math.log(known / interval)))
        gap = exact[nearest] - self.ratios[nearest]
        doubt = _GAP_CHANGE * (abs(math.log(nearest / interval)) + self.left_out / interval)
        return ratio + gap * max(0.0, 1 - doubt)

    def reaching(self, level: float, tolerance: float) -> float | None:
        """Where the ratio last rises through `level`, as far as the intervals sketched so far show."""
        below = max((interval for interval, ratio in self.ratios.items() if ratio <= level), default=math.inf)
        above = min((interval for interval in self.ratios if interval > below), default=math.inf)
        if math.isinf(above):
            return None
        return root_between(lambda interval: self.ratio(interval) - level, below, above, tolerance * below)


def _without_frequent_tests(study: Study, longest: float) -> tuple[Block, float]:
    """The scheme without fixed tests of up to this interval, and the longest interval that was so left out."""
    is_revealed = study.demand is not None and study.demand.reveals_failures
    if is_revealed or any(isinstance(block, Vote) and block.beta for _, block in blocks(study.scheme)):
        return study.scheme, 0.0  # their bands are not the device's own
    left_out: list[Test] = []

    def trimmed(device: Device) -> Device:
        frequent = [test for test in device.tests if test.interval <= longest]
        needs_its_tests = any(test.renews for test in frequent) or math.inf in device.ages
        if not frequent or needs_its_tests:
            return device
        left_out.extend(frequent)
        others = tuple(test for test in device.tests if not test.interval <= longest)
        return _Uncovered(**vars(replace(device, tests=others)), covered=max(test.coverage for test in frequent))

    scheme = map_devices(study.scheme, trimmed)
    return scheme, max((test.interval for test in left_out), default=0.0)


def _with_rounded_lives(scheme: Block) -> Block:
    """Devices that become alike are one object, which is quicker to recognise."""
    if any(isinstance(block, Ref) for _, block in blocks(scheme)):
        return scheme  # its structure takes as long as its devices
    alike: dict[Device, Device] = {}

    def rounded(device: Device) -> Device:
        device = replace(device, life=_rounded_up(device.life), id=None)
        return alike.setdefault(device, device)

    return map_devices(scheme, rounded)


def _rounded_up(life: Life) -> Life:
    def on_grid(time: float) -> float:
        return float(2 ** (math.ceil(math.log2(time) * _STEPS_IN_DOUBLING) / _STEPS_IN_DOUBLING))

    if life.sharpness > SHARP:
        return life  # its ripples depend on its very scale
    if isinstance(life, Exponential):
        return Exponential(1 / on_grid(1 / life.rate))
    if isinstance(life, Lognormal):
        return replace(life, median=on_grid(life.median))
    return replace(life, scale=on_grid(life.scale))


def _unlike(scheme: Block) -> int:
    """The number of devices that differ in more than their id."""
    return len({replace(device, id=None) for _, device in devices(scheme)})
