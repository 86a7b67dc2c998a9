"""A component that fails and is repaired to new, again and again, and the first grid on which to follow it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.renewal.grid import PANEL_RATIO, Grid
from app.engine.renewal.kernels import knots, starts_smoothly
from app.engine.renewal.work import PER_PANEL
from app.engine.scheme.device import SAME_INTERVAL

# The first panel after a start holds this share of the failures, and the error made in it is the square of that.
_FIRST_SHARE = 1e-5
_FIRST_SHARE_IF_STEEP = 1e-9

# A fixed repair echoes each start, more smoothly and faintly each time. Past these limits an echo needs no origin.
_SMOOTH_POWER = 9
_FAINT = 1e-11
_MAX_ECHOES = 60

# The hazards at the midpoints of eight equally likely bands.
_OCTILES = -np.log1p(-(np.arange(8) + 0.5) / 8)


@dataclass(frozen=True)
class Overhauls:
    """Instants at which a component that is not in repair starts afresh, whatever its age.

    They fall at `instants`, the first of which is 0, in every `period`. The component is new at `birth`.
    """

    period: float
    instants: tuple[float, ...] = (0.0,)
    birth: float = 0.0


@dataclass(frozen=True)
class Process:
    """Works for `life`, or until `replace_at_age` if that is sooner. Only a failure is followed by `repair_time`."""

    life: Distribution
    repair_time: float | Distribution = 0.0
    replace_at_age: float = math.inf
    overhauls: Overhauls | None = None

    @property
    def random_repair(self) -> Distribution | None:
        return self.repair_time if isinstance(self.repair_time, Distribution) else None

    @property
    def delay(self) -> float:
        """The repair time if it is fixed."""
        return 0.0 if isinstance(self.repair_time, Distribution) else self.repair_time

    def repeats_within(self, span: float) -> bool:
        """Whether replacement by age or overhauls give the solution a period."""
        if self.overhauls:
            return True
        return self.replace_at_age < span * (1 - SAME_INTERVAL) and float(self.life.sf(self.replace_at_age)) > 0

    @cached_property
    def _rhythm(self) -> tuple[float, float]:
        """Roughly the mean and the standard deviation of the time from one failure to the next."""
        times = [each.age_at_hazard(_OCTILES) for each in (self.life, self.random_repair) if each]
        mean = self.delay + sum(float(each.sum()) for each in times) / len(_OCTILES)
        return mean, math.hypot(*(float(each[-1] - each[0]) / 3 for each in times))

    @property
    def settling_time(self) -> float:
        """A first guess at when the start from new is forgotten. Ripples fade as exp(−2π² n cv²) in n cycles."""
        mean, spread = self._rhythm
        tails = sum(float(each.age_at_hazard(30.0)) for each in (self.life, self.random_repair) if each)
        return 2 * tails + mean * max(30.0, 2.5 * min(mean / spread, 1e100) ** 2) if spread > 0 else math.inf

    def first_grid(self, span: float, earliest: float, others: Sequence[Distribution], budget: Budget) -> Grid:
        """A grid up to `span` that sees every feature, also of the lives `others`, from the time `earliest` on."""
        period, cycles = span, 1
        if self.repeats_within(span):
            period = self.overhauls.period if self.overhauls else self.replace_at_age
            cycles = max(math.ceil(min(span / period, 1e12) * (1 - SAME_INTERVAL)), 2 if self.overhauls else 1)
        starts = {*self.overhauls.instants, self.overhauls.birth} if self.overhauls else {0.0}
        ladder = self._ladder(period, min(earliest, period), others)
        budget.check(PER_PANEL * len(starts) * len(ladder))
        ladders = [(start, ladder) for start in starts]
        for delay, offsets in self._echoes(ladder, span):
            ladders += [((start + delay) % period, offsets) for start in starts]
        if self.overhauls and self.delay:
            ladders += [((instant - self.delay) % period, ladder[:0]) for instant in self.overhauls.instants]
        grid = Grid.of(period, cycles, ladders)
        if len(peaks := self._peaks(period if self.overhauls else span, budget)):
            budget.check(PER_PANEL * len(starts) * len(peaks))
            grid = grid.cut_at(np.add.outer(list(starts), peaks).ravel() % period)
        return grid

    def _ladder(self, end: float, earliest: float, others: Sequence[Distribution]) -> Floats:
        """The edges that follow a start."""
        lives = [self.life, *others]
        depth = min(_first_share(life, earliest, end) for life in lives)
        ladder = knots(lives, end, depth, PANEL_RATIO)
        if repair := self.random_repair:
            # The repair's own features matter only once there are failures to repair.
            with_repair = knots([*lives, repair], end, depth, PANEL_RATIO)
            felt = float(self.life.age_at_hazard(_FAINT * min(float(self.life.cumulative_hazard(earliest)), 1.0)))
            ladder = with_repair[with_repair >= min(felt, ladder[0])]
        if (rungs := int(math.log(ladder[0] / earliest, PANEL_RATIO))) > 1:
            ladder = np.append(ladder[0] * PANEL_RATIO ** np.arange(-rungs, 0.0), ladder)
        return ladder

    def _echoes(self, ladder: Floats, span: float) -> list[tuple[float, Floats]]:
        """The multiples of a fixed repair time that need an origin, each with its edges."""
        echoes: list[tuple[float, Floats]] = []
        if not self.delay:
            return echoes
        chances = self.life.cdf(ladder)
        for count in range(1, _MAX_ECHOES + 1):
            delay = count * self.delay
            faded = count * self.life.onset > _SMOOTH_POWER or float(self.life.cdf(delay)) ** count < _FAINT
            if delay >= span or (count > 2 and faded):
                break
            first = np.searchsorted(chances**count, chances[0] if count == 1 else _FIRST_SHARE, side="right") - 1
            echoes.append((delay, ladder[max(first, 0) :]))
        return echoes

    def _peaks(self, span: float, budget: Budget) -> Floats:
        """Edges around the second and later failures while they still come in separate bursts, lest one be missed."""
        mean, spread = self._rhythm
        if not 6 * spread < mean < span:
            return np.empty(0)
        bursts = min(span / mean + 1, (mean / max(spread, 1e-100 * mean) / 4) ** 2)
        budget.check(PER_PANEL * 3 * bursts)
        counts = np.arange(2, bursts + 1)[:, None]
        reach = np.minimum(4 * spread * np.sqrt(counts), mean / 3)
        edges = (counts * mean - self.delay + reach * np.array([-1, 0, 1])).ravel()
        return np.asarray(edges[(edges > 0) & (edges < span)])


def _first_share(life: Distribution, earliest: float, end: float) -> float:
    """The share of the failures up to `end` that the first panel may hold."""
    if starts_smoothly(life):
        return _FIRST_SHARE
    early, whole = np.minimum(life.cumulative_hazard(np.array([earliest, end])), 1.0)
    share = _FIRST_SHARE if life.onset < 4 else _FIRST_SHARE_IF_STEEP
    return max(share * float(early / whole), 1e-300) if early > 0 else share
