"""The SIL that a safety function reaches, and which of its requirements it falls short of."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from app.engine.numerics.budget import Budget
from app.engine.pfd.work import MAX_WORK
from app.engine.refusals import LimitExceeded, OutOfDomain, Refusal
from app.engine.scheme.targets import SAFETY_MARGIN, Target, sil_of, sil_of_pfh
from app.engine.verification.architecture import architectural_limit
from app.engine.verification.dangerous import dangerous_figures
from app.engine.verification.function import Certified, SafetyFunction, Subsystem
from app.engine.verification.trips import trip_rate

Shortfall = Literal["probability", "architecture", "systematic", "risk_reduction_factor", "mean_time_to_spurious_trip"]

_TOO_MUCH = (
    "The tests of this function fall at too many distinct times for one request. Check the units of the intervals, "
    "shorten the horizon, or verify its subsystems apart."
)


@dataclass(frozen=True)
class Limits:
    """The highest SIL that each consideration allows. `systematic` is None where some element does not say."""

    probability: int
    architecture: int
    systematic: int | None


@dataclass(frozen=True)
class Figures:
    """Of a subsystem or of the whole function. Rates are per hour, and None where a certificate leaves one out.

    `stated_capability` is the lowest systematic capability of those that are stated, even if others are not.
    """

    pfd_avg: float
    pfh: float | None
    pfh_undetected: float | None
    spurious_trip_rate: float | None
    hardware_fault_tolerance: int | None
    limits: Limits
    stated_capability: int | None

    @property
    def sil(self) -> int:
        limits = (self.limits.probability, self.limits.architecture, self.stated_capability)
        return min(limit for limit in limits if limit is not None)

    @property
    def risk_reduction_factor(self) -> float | None:
        return 1 / self.pfd_avg if self.pfd_avg else None

    @property
    def hours_to_spurious_trip(self) -> float | None:
        """Infinite where nothing trips it, and None where that is not known."""
        if self.spurious_trip_rate is None:
            return None
        return 1 / self.spurious_trip_rate if self.spurious_trip_rate else math.inf


@dataclass(frozen=True)
class Verification:
    """`parts` has the figures of each of the function's subsystems."""

    function: SafetyFunction
    parts: tuple[Figures, ...]

    @cached_property
    def whole(self) -> Figures:
        """The sums of the subsystems' figures: the standard's rule, and a bound whatever the phases of their tests."""
        parts = self.parts
        pfd_avg = min(1.0, math.fsum(part.pfd_avg for part in parts))
        pfh = _sum([part.pfh for part in parts])
        capability = _least(part.stated_capability for part in parts)
        limits = Limits(
            probability=_probability_limit(self.function, pfd_avg, pfh),
            architecture=min(part.limits.architecture for part in parts),
            systematic=None if any(part.limits.systematic is None for part in parts) else capability,
        )
        return Figures(
            pfd_avg,
            pfh,
            pfh_undetected=_sum([part.pfh_undetected for part in parts]),
            spurious_trip_rate=_sum([part.spurious_trip_rate for part in parts]),
            hardware_fault_tolerance=_least(part.hardware_fault_tolerance for part in parts),
            limits=limits,
            stated_capability=capability,
        )

    @property
    def unmet(self) -> list[Shortfall]:
        """A time between trips that cannot be shown counts as unmet."""
        whole, required = self.whole, self.function.requirement
        allowed_pfd = Target.of_risk_reduction(required.risk_reduction_factor or 1.0).ceiling
        hours = (required.mean_time_to_spurious_trip or 0.0) * self.function.hours_per_unit
        falls_short: dict[Shortfall, bool] = {
            "probability": whole.limits.probability < required.sil,
            "architecture": whole.limits.architecture < required.sil,
            "systematic": (whole.stated_capability or required.sil) < required.sil,
            "risk_reduction_factor": whole.pfd_avg > allowed_pfd,
            "mean_time_to_spurious_trip": (whole.hours_to_spurious_trip or 0.0) < hours * (1 - SAFETY_MARGIN),
        }
        return [name for name, is_short in falls_short.items() if is_short]


def verify(function: SafetyFunction) -> Verification:
    budget = Budget(MAX_WORK)
    return Verification(
        function, tuple(figures_of(function, index, budget) for index in range(len(function.subsystems)))
    )


def figures_of(function: SafetyFunction, index: int, budget: Budget) -> Figures:
    """Those of the subsystem at `index`. A refusal points into that subsystem."""
    subsystem = function.subsystems[index]
    if isinstance(subsystem, Certified):
        return _certified(function, subsystem, index)
    try:
        return _calculated(function, subsystem, budget)
    except LimitExceeded as refusal:
        raise LimitExceeded(_TOO_MUCH, ("subsystems", index)) from refusal
    except Refusal as refusal:
        within = refusal.path[refusal.path.index("tests") :] if "tests" in refusal.path else ("tests",)
        raise type(refusal)(refusal.detail, ("subsystems", index, *within)) from refusal


def _calculated(function: SafetyFunction, subsystem: Subsystem, budget: Budget) -> Figures:
    dangerous = dangerous_figures(subsystem, function.horizon, budget)
    pfh = dangerous.failure_rate / function.hours_per_unit
    tolerance, capabilities = subsystem.fault_tolerance, [each.systematic_capability for each in subsystem.elements]
    architecture = min(
        architectural_limit(element, tolerance, function.route, high_demand=function.is_high_demand)
        for element in subsystem.elements
    )
    systematic = None if None in capabilities else _least(capabilities)
    return Figures(
        dangerous.pfd_avg,
        pfh,
        pfh_undetected=dangerous.undetected_failure_rate / function.hours_per_unit,
        spurious_trip_rate=trip_rate(subsystem) / function.hours_per_unit,
        hardware_fault_tolerance=tolerance,
        limits=Limits(_probability_limit(function, dangerous.pfd_avg, pfh), architecture, systematic),
        stated_capability=_least(capabilities),
    )


def _certified(function: SafetyFunction, certified: Certified, index: int) -> Figures:
    if function.is_high_demand and certified.pfh is None:
        raise OutOfDomain(
            "Demands come more than once a year, so the PFH decides. Give this certificate's PFH, per hour.",
            ("subsystems", index, "certified", "pfh"),
        )
    limits = Limits(_probability_limit(function, certified.pfd_avg, certified.pfh), certified.sil, certified.sil)
    pfh, trips = certified.pfh, certified.spurious_trip_rate
    return Figures(certified.pfd_avg, pfh, pfh, trips, None, limits, stated_capability=certified.sil)


def _probability_limit(function: SafetyFunction, pfd_avg: float, pfh: float | None) -> int:
    """By the PFH in high demand, and else by the PFD. One within rounding of an edge is in the worse band."""
    if function.is_high_demand:
        assert pfh is not None
        return sil_of_pfh(pfh * (1 + SAFETY_MARGIN))
    return sil_of(pfd_avg * (1 + SAFETY_MARGIN))


def _sum(terms: Sequence[float | None]) -> float | None:
    known = [term for term in terms if term is not None]
    return math.fsum(known) if len(known) == len(terms) else None


def _least(values: Iterable[int | None]) -> int | None:
    return min((value for value in values if value is not None), default=None)
