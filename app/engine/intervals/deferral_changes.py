"""A late test and a bypass, and what each adds to the scheme's means.

Q(t) is the chance that the scheme is down, and w(t) the intensity with which failures take it down. Every figure here
is an array: that of Q, and then, only where the PFH decides, the same of w.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar, Literal, NamedTuple

import numpy as np

from app.engine.intervals.deferral_question import NamedTest
from app.engine.numerics.arrays import Floats
from app.engine.pfd.model import Model
from app.engine.pfd.running import RunningIntegral
from app.engine.pfd.tree import NEVER, Node, down_integrand, state_integrand
from app.engine.pfd.work import MAX_WORK
from app.engine.refusals import LimitExceeded, NeedsSimulation
from app.engine.scheme.blocks import Block

MAX_DELAY_INTERVALS = 10

# An answer takes up to this many models, which share the work that one request may ask for.
_MODELS = 6
# A model runs on past today, by at least this share of the interval, even where only the past is asked of it.
_LEAST_HORIZON = 1e-3
# A target that is missed and then met again is looked for at every event, and this often in each interval.
_CHECKS_IN_INTERVAL = 64

Limit = Literal["target", "next_test", "cap"]


class Charges(NamedTuple):
    """The rise that a change makes, for any length up to the last of `lengths`, and at each of those as a column."""

    at: Callable[[float], Floats]
    lengths: Floats
    rises: Floats


@dataclass(frozen=True)
class Change(ABC):
    """A change of some length, which is charged to the present interval of the `named` test."""

    named: NamedTest
    with_intensity: bool

    limit: ClassVar[Limit]  # what ends the change if the target does not

    @property
    @abstractmethod
    def begins(self) -> float:
        """When its length starts to count."""

    @property
    @abstractmethod
    def reaches(self) -> tuple[float, ...]:
        """The lengths up to which to look in turn for a miss of the target. The last is the longest allowed."""

    @abstractmethod
    def scheme(self, length: float) -> Block:
        """The scheme as changed. Until the change ends, its Q is the same whatever the length."""

    @abstractmethod
    def charges(self, reach: float) -> Charges: ...

    def model(self, scheme: Block, start: float, end: float) -> Model:
        """One that covers these times."""
        horizon = max(end, _LEAST_HORIZON * self.named.test.interval)
        study = replace(self.named.study, scheme=scheme, horizon=horizon)
        try:
            model = Model(study, MAX_WORK / _MODELS, start=min(start, 0.0))
        except LimitExceeded as error:
            raise LimitExceeded(
                "There are too many tests and repairs to follow between the last tests and the end of the change. "
                "Check the units of the intervals, last_done and the change, or ask about a part of the scheme.",
                ("scheme",),
            ) from error
        except NeedsSimulation as error:
            cause = error.detail.partition(". ")[0]
            advice = "A late test or a bypass is judged only exactly, so state the scheme without it, on the safe side."
            raise NeedsSimulation(f"{cause}. {advice}", error.path) from error
        model.refuse_tiny_durations()
        return model

    def mean(self, scheme: Block, start: float, length: float) -> Floats:
        model = self.model(scheme, start, start + length)
        return self._integral(model, [model.root], start, length).at(length) / length

    def _integral(self, model: Model, roots: list[Node], origin: float, reach: float) -> RunningIntegral:
        """Of the figures of each root in turn."""
        integrand = (state_integrand if self.with_intensity else down_integrand)(*roots)
        pieces = round(_CHECKS_IN_INTERVAL * min(reach / self.named.test.interval, MAX_DELAY_INTERVALS))
        return RunningIntegral(model, integrand, origin, reach, max(1, pieces))


@dataclass(frozen=True)
class Deferral(Change):
    """The test is done late, by the change's length, on the copies longest untested."""

    limit: ClassVar[Limit] = "cap"

    @property
    def begins(self) -> float:
        return self.named.due

    @property
    def reaches(self) -> tuple[float, ...]:
        return self.named.test.interval, MAX_DELAY_INTERVALS * self.named.test.interval

    def scheme(self, length: float) -> Block:
        return self.named.delayed(length)

    def charges(self, reach: float) -> Charges:
        """The rise in the device's share of the interval, when a delay d stretches it from T to T + d.

        rise = (T·s + ∫ (Q − Q₀) dt) / (T + d) − s, where the integral runs over the delay, Q₀ is Q with the device
        never down, and s is the mean of Q − Q₀ over the interval as planned. A common cause that fails the device is
        a part of it.
        """
        named, interval = self.named, self.named.test.interval
        model = self.model(self.scheme(reach), named.last, named.due + reach)
        roots = [model.root, model.placed.root_with(named.path, NEVER, common=NEVER)]
        share = _difference(self._integral(model, roots, named.last, interval).totals[:, -1:]) / interval
        meanwhile = self._integral(model, roots, named.due, reach)

        def rises(delays: Floats | float, integrals: Floats) -> Floats:
            return (_difference(integrals) - share * delays) / (interval + delays)

        return Charges(
            lambda delay: rises(delay, meanwhile.at(delay)[:, None]),
            meanwhile.lengths,
            rises(meanwhile.lengths, meanwhile.totals),
        )


@dataclass(frozen=True)
class Bypass(Change):
    """The device's first `copies` are out of service from today, for the change's length."""

    copies: int

    limit: ClassVar[Limit] = "next_test"

    @property
    def begins(self) -> float:
        return 0.0

    @property
    def reaches(self) -> tuple[float, ...]:
        return (self.named.due,) if self.named.due else ()

    def scheme(self, length: float) -> Block:
        return self.named.bypassed(self.copies, length)

    def charges(self, reach: float) -> Charges:
        """rise = ∫ (Q as bypassed − Q as planned) dt / T, over the bypass, where T is the test's interval."""
        interval = self.named.test.interval
        # The bypass outlasts the reach, so that even the shortest is an event of its own.
        models = [self.model(scheme, 0.0, reach) for scheme in (self.scheme(2 * interval), self.named.study.scheme)]
        bypassed, planned = (self._integral(model, [model.root], 0.0, reach) for model in models)

        def rise(duration: float) -> Floats:
            return (bypassed.at(duration) - planned.at(duration))[:, None] / interval

        return Charges(rise, bypassed.lengths, (bypassed.totals - planned.totals) / interval)


def _difference(stacked: Floats) -> Floats:
    """The figures of the first root, less those of the second."""
    first, second = np.split(stacked, 2)
    return first - second
