"""What a set of phases asks of the plant, and what that costs."""

from dataclasses import dataclass

import numpy as np

from app.engine.intervals.question import Costs
from app.engine.intervals.trials import testing_cost
from app.engine.pfd.assessment import mean_down
from app.engine.pfd.model import Model
from app.engine.scheme.blocks import Block, Study, devices
from app.engine.scheme.calendar import Calendar, Window, align, calendars, opens_group
from app.engine.scheme.device import SAME_INTERVAL


@dataclass(frozen=True)
class PhasedStudy:
    """A study at one set of phases. Rates are per unit of time."""

    study: Study
    pfd_avg: float
    stoppage_rate: float
    finding_rate: float

    @classmethod
    def of(cls, study: Study, model: Model | None = None) -> "PhasedStudy":
        """A search passes its `model`. Without one, the figures are to be given out."""
        if model is None:
            model = Model(study)
            model.refuse_tiny_durations()
        return cls(study, mean_down(model), stoppage_rate(study.scheme, model.window), model.finding_rate)


@dataclass(frozen=True)
class Prices:
    """The cost of a stoppage, and those of tests, repairs and multiple failures."""

    stoppage: float
    others: Costs

    def cost_rate(self, outcome: PhasedStudy) -> float:
        return self.stoppage * outcome.stoppage_rate + self._running(outcome)

    def saving_rate(self, outcome: PhasedStudy, rival: PhasedStudy) -> float:
        return self._running(rival) - self._running(outcome) - self.stoppage * _extra_stoppages(outcome, rival)

    def break_even_stoppage_cost(self, outcome: PhasedStudy, rival: PhasedStudy) -> float | None:
        """`outcome` is the cheaper while a stoppage costs less than this; None if it has no more stoppages."""
        extra = _extra_stoppages(outcome, rival)
        return max((self._running(rival) - self._running(outcome)) / extra, 0.0) if extra > 0 else None

    def _running(self, outcome: PhasedStudy) -> float:
        demand = outcome.study.demand
        risk = self.others.multiple_failure * demand.rate * outcome.pfd_avg if demand else 0.0
        return testing_cost(outcome.study, self.others) + self.others.repair * outcome.finding_rate + risk


def _extra_stoppages(outcome: PhasedStudy, rival: PhasedStudy) -> float:
    return outcome.stoppage_rate - rival.stoppage_rate


def stoppage_rate(scheme: Block, window: Window) -> float:
    """A stoppage is an instant at which any test starts; tests that start together share one."""
    distinct = {(each.interval, each.first): each for each in _every_calendar(scheme)}.values()
    aligned = align(each.interval for each in distinct)
    starts = []
    for each in distinct:
        interval = aligned[each.interval]
        starts.append(each._replace(interval=interval, first=each.first / each.interval * interval).future(window))
    tolerance = max(SAME_INTERVAL * min(aligned), window.tolerance)
    return int(opens_group(np.sort(np.concatenate(starts)), tolerance).sum()) / window.span


def tests_within(scheme: Block, horizon: float) -> int:
    """The tests of all copies that start before the horizon."""
    window = Window(horizon, long_run=False, tolerance=0.0)
    return sum(each.count(window) for each in _every_calendar(scheme))


def _every_calendar(scheme: Block) -> list[Calendar]:
    return [each for _, device in devices(scheme) for of_copy in calendars(device) for each in of_copy]
