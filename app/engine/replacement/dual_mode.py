"""A device with a hidden and a detected failure, renewed at once by the detected one or on reaching an age.

The two lives are independent, so a device of age x is still in service and defective with the chance S_D(x) F_H(x),
where S_D is the survival of the detected life and F_H the distribution of the hidden one (Powell, section 4).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.renewal.figures import WantedFigure, read
from app.engine.renewal.kernels import Kernel, OfAge, kernels
from app.engine.renewal.process import Process
from app.engine.renewal.solver import Question, Solution, inaccurate

# Past this cumulative hazard no device is left in service.
_LAST_HAZARD = 630.0


@dataclass(frozen=True)
class DualMode:
    hidden: Distribution
    detected: Distribution
    replace_at_age: float = math.inf

    @property
    def detected_share(self) -> float:
        """The share of devices whose service ends in a detected failure."""
        with np.errstate(all="ignore"):
            return float(self.detected.cdf(self.replace_at_age)) if math.isfinite(self.replace_at_age) else 1.0

    def defective(self, ages: Floats) -> Floats:
        return self.detected.sf(ages) * self.hidden.cdf(ages)

    def sound(self, ages: Floats) -> Floats:
        return self.detected.sf(ages) * self.hidden.sf(ages)

    def failing_unseen(self, ages: Floats) -> Floats:
        return self.detected.sf(ages) * self.hidden.pdf(ages)

    def over_service(self, function: OfAge) -> Kernel:
        """A function of age over the whole of one device's service, to be integrated."""
        with np.errstate(all="ignore"):
            end = min(self.replace_at_age, float(self.detected.age_at_hazard(_LAST_HAZARD)), 1e305)
            return kernels([function], [self.detected, self.hidden], end, 1e-300)[0]


@dataclass(frozen=True)
class Means:
    """The share of time defective, and events per unit time."""

    pfd_avg: float
    hidden_failure_rate: float
    detected_failure_rate: float
    replacement_rate: float

    @property
    def mean_ineffective_duration(self) -> float:
        return self.pfd_avg / self.hidden_failure_rate if self.hidden_failure_rate else math.nan


@dataclass(frozen=True)
class Transient:
    """The means from new to a horizon, and the chance of being defective at some times."""

    means: Means
    defective: Floats
    caveats: list[Caveat] = field(default_factory=list)


def long_run(device: DualMode) -> Means:
    """Each rate is what one device contributes, over its mean service L = ∫₀ᵀ S_D: the renewal-reward theorem."""
    service, downtime, hidden = (
        device.over_service(function).total
        for function in (device.detected.sf, device.defective, device.failing_unseen)
    )
    return Means(min(downtime / service, 1.0), hidden / service, device.detected_share / service, 1 / service)


def transient(device: DualMode, horizon: float, times: Floats, budget: Budget) -> Transient:
    """Over [0, horizon). At the instant of a replacement by age, `defective` is the chance just before it."""
    with np.errstate(all="ignore"):
        begun = device.hidden.cdf(times) > 0
    end = np.array([horizon])

    def wanted_figures(solution: Solution) -> Sequence[WantedFigure]:
        integrals = (WantedFigure(curve, end, integrated=True) for curve in (*solution.means, solution.failures))
        return WantedFigure(solution.means[0], times[begun]), *integrals

    question = Question(horizon, times[begun], [device.defective, device.failing_unseen], [device.hidden])
    found = read(Process(device.detected, 0.0, device.replace_at_age), question, wanted_figures, budget)
    pfd_avg, hidden, detected = (float(each[0]) / horizon for each in found.values[1:])
    if math.isnan(pfd_avg + hidden + detected):
        raise inaccurate()
    defective = np.zeros(len(times))
    defective[begun] = np.minimum(found.values[0], 1.0)
    by_age = _replaced_by_age(device, found.solution, horizon) / horizon
    return Transient(Means(min(pfd_avg, 1.0), hidden, detected, detected + by_age), defective, found.caveats)


def _replaced_by_age(device: DualMode, solution: Solution, horizon: float) -> float:
    """Σⱼ sʲ (1 + W(H − jT)): the first device, and each that follows a failure, may begin a run of j that reach T.

    s = S_D(T), H is the horizon and W the expected number of detected failures.
    """
    grid = solution.grid
    if grid.cycles == 1:
        return 0.0
    runs = np.arange(1, grid.cycles)
    beginnings = 1 + solution.failures.integral(grid.before(horizon - runs * grid.period))
    return float(np.exp(-runs * device.detected.cumulative_hazard(grid.period)) @ beginnings)
