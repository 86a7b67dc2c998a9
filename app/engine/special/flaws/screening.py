"""One inspection of new parts, which misses some dangerous flaws and rejects some harmless ones (section 10.2)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.engine.lives.distributions import Distribution
from app.engine.numerics.arrays import Floats
from app.engine.numerics.roots import lowest_of_scan
from app.engine.special.flaws.scatter import SCORES, at_score, mean_over, median

# The cost is scanned with the detection curve's median at each of these scores of the flaw size, and with the
# critical size at each of these scores of the curve.
_SCANNED_SCORES = np.concatenate([[-12.0, -9.0], np.arange(-7.0, 7.1, 0.5), [9.0, 12.0, 16.0, 22.0]])
_LOG_SCALE_RANGE = math.log(1e100)
# A finite sensitivity must save this share of the cost to be preferred to a limiting one.
_WORTHWHILE = 1e-9


@dataclass(frozen=True)
class ScreeningCosts:
    part: float
    failure: float
    inspection: float = 0.0


@dataclass(frozen=True)
class Screening:
    """The chance of detecting a flaw of size a is `detection`.cdf(a), or a step at a fixed size.

    A detected flaw rejects the part if it is larger than `reject_above`.
    """

    flaws_per_part: float
    size: Distribution
    critical_size: float
    detection: float | Distribution
    reject_above: float = 0.0


@dataclass(frozen=True)
class FlawCounts:
    """Mean flaws per part of each kind: W_D, U_D, U_ND (10.3, 10.4, 10.6). The three counts are independent Poisson."""

    dangerous_missed: float
    dangerous_found: float
    harmless_found: float

    @property
    def accepted(self) -> float:
        return math.exp(-self.dangerous_found - self.harmless_found)

    @property
    def failure_probability(self) -> float:
        """The share of accepted parts that hold a dangerous flaw."""
        return -math.expm1(-self.dangerous_missed)

    @property
    def false_accept(self) -> float:
        """Unlike (10.5), this leaves out parts that a harmless flaw gets rejected."""
        return self.accepted * self.failure_probability

    @property
    def correct_accept(self) -> float:
        return self.accepted * math.exp(-self.dangerous_missed)

    @property
    def false_reject(self) -> float:
        return -math.expm1(-self.harmless_found) * math.exp(-self.dangerous_found - self.dangerous_missed)

    @property
    def correct_reject(self) -> float:
        by_luck = math.exp(-self.dangerous_found) * self.failure_probability * -math.expm1(-self.harmless_found)
        return min(-math.expm1(-self.dangerous_found) + by_luck, 1.0)

    def cost(self, costs: ScreeningCosts) -> float:
        """(C_M + P_FA C_F) / P(accepted), where C_M is the cost of making and inspecting a part (10.10)."""
        making = (costs.part + costs.inspection) / self.accepted if self.accepted else math.inf
        return making + costs.failure * self.failure_probability


@dataclass(frozen=True)
class CheapestScreening:
    """`detection_scale` multiplies every size on the detection curve. It exists only when the status is ok."""

    status: Literal["ok", "no_screening", "find_every_flaw"]
    detection_scale: float | None
    outcome: FlawCounts
    cost: float


def screen(screening: Screening, scale: float = 1.0) -> FlawCounts:
    """The outcome with every size on the detection curve multiplied by `scale`, which may be 0 or infinite."""
    size, critical, detection = screening.size, screening.critical_size, screening.detection
    if not isinstance(detection, Distribution) or scale in (0, math.inf):
        threshold = max(screening.reject_above, scale * median(detection))
        shares = _between(size, critical, threshold), _between(size, max(critical, threshold), math.inf)
        return FlawCounts(
            *(screening.flaws_per_part * share for share in (*shares, _between(size, threshold, critical)))
        )

    def missed_and_found(sizes: Floats) -> Floats:
        hazard = detection.cumulative_hazard(sizes / scale)
        return np.stack([np.exp(-hazard), -np.expm1(-hazard)])

    smallest = screening.reject_above
    with np.errstate(over="ignore"):
        features = scale * at_score(detection, SCORES)
    missed, found = mean_over(size, missed_and_found, features, (max(critical, smallest), math.inf), count=2)
    (harmless,) = mean_over(size, lambda a: missed_and_found(a)[1], features, (min(critical, smallest), critical))
    missed += _between(size, critical, smallest)
    return FlawCounts(*(screening.flaws_per_part * float(share) for share in (missed, found, harmless)))


def unscreened(screening: Screening) -> FlawCounts:
    return screen(screening, math.inf)


def cheapest_screening(screening: Screening, costs: ScreeningCosts) -> CheapestScreening:
    """The sensitivity with the least cost per accepted part. The cost can have several dips, so it is scanned first."""
    none, every = unscreened(screening), screen(screening, 0.0)
    best = CheapestScreening("no_screening", None, none, none.cost(ScreeningCosts(costs.part, costs.failure)))
    if every.cost(costs) < best.cost:
        best = CheapestScreening("find_every_flaw", None, every, every.cost(costs))

    def log_cost(log_scale: float) -> float:
        return math.log(min(screen(screening, math.exp(log_scale)).cost(costs), 1e300))

    scale = math.exp(lowest_of_scan(log_cost, _scanned_log_scales(screening).tolist(), tolerance=1e-9))
    outcome = screen(screening, scale)
    if outcome.cost(costs) < best.cost * (1 - _WORTHWHILE):
        return CheapestScreening("ok", scale, outcome, outcome.cost(costs))
    return best


def _scanned_log_scales(screening: Screening) -> Floats:
    detection = screening.detection
    curve = at_score(detection, _SCANNED_SCORES) if isinstance(detection, Distribution) else np.array([detection])
    with np.errstate(divide="ignore"):
        by_size = np.log(at_score(screening.size, _SCANNED_SCORES)) - math.log(median(detection))
        by_curve = math.log(screening.critical_size) - np.log(curve)
    logs = np.unique(np.clip(np.concatenate([[0.0], by_size, by_curve]), -_LOG_SCALE_RANGE, _LOG_SCALE_RANGE))
    return logs[np.diff(logs, prepend=-math.inf) > 1e-6]


def _between(size: Distribution, low: float, high: float) -> float:
    """The share of flaws with a size in this range."""
    if high <= low:
        return 0.0
    with np.errstate(over="ignore"):
        below, above = float(size.cumulative_hazard(low)), float(size.cumulative_hazard(high))
    return math.exp(-below) * -math.expm1(below - above) if below < above else 0.0
