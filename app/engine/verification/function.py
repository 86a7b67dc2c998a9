"""A safety function as its data sheets describe it. docs/main/verifications.md gives the rules behind these fields."""

import math
from dataclasses import dataclass
from typing import Literal

from app.engine.scheme.blocks import Demand
from app.engine.scheme.device import MAX_COPIES, Test
from app.engine.scheme.targets import is_high_demand, sil_limit

ElementType = Literal["A", "B"]
Route = Literal["1H", "2H", "61511"]
Reaction = Literal["repair", "trip", "trip_if_lost"]
CommonCauseModel = Literal["beta", "pds"]

MAX_CHANNELS = MAX_COPIES


@dataclass(frozen=True)
class Element:
    """One part of a channel. Its rates are dangerous or safe (d, s), and undetected or detected (u, d)."""

    type: ElementType
    lambda_du: float
    lambda_dd: float = 0.0
    lambda_su: float = 0.0
    lambda_sd: float = 0.0
    systematic_capability: int | None = None
    coverages: tuple[float, ...] | None = None
    id: str | None = None

    @property
    def total_rate(self) -> float:
        return math.fsum((self.lambda_du, self.lambda_dd, self.lambda_su, self.lambda_sd))

    @property
    def safe_failure_fraction(self) -> float:
        """SFF = (λSU + λSD + λDD) / (λSU + λSD + λDD + λDU)."""
        return math.fsum((self.lambda_dd, self.lambda_su, self.lambda_sd)) / self.total_rate

    @property
    def diagnostic_coverage(self) -> float | None:
        """DC = λDD / (λDD + λDU). An element with no dangerous failure has none."""
        dangerous = self.lambda_dd + self.lambda_du
        return self.lambda_dd / dangerous if dangerous else None


@dataclass(frozen=True)
class Channel:
    """Elements in series, so their rates add up."""

    elements: tuple[Element, ...]

    @property
    def undetected_rate(self) -> float:
        return math.fsum(element.lambda_du for element in self.elements)

    @property
    def detected_rate(self) -> float:
        return math.fsum(element.lambda_dd for element in self.elements)

    @property
    def safe_rate(self) -> float:
        return math.fsum(element.lambda_su + element.lambda_sd for element in self.elements)


@dataclass(frozen=True)
class Subsystem:
    """`fitted` channels, of which `needed` must work. `channels` holds one for them all, or else each of them.

    A beta is None where the client stated none.
    """

    channels: tuple[Channel, ...]
    needed: int = 1
    fitted: int = 1
    tests: tuple[Test, ...] = ()
    stagger: tuple[float, ...] | None = None
    repair_time: float = 0.0
    beta: float | None = None
    beta_detected: float | None = None
    beta_safe: float | None = None
    common_cause: CommonCauseModel = "beta"
    on_detected: Reaction = "repair"
    id: str | None = None

    @property
    def fault_tolerance(self) -> int:
        """HFT = N − K: the channels that can fail with the function still working."""
        return self.fitted - self.needed

    @property
    def each_channel(self) -> tuple[Channel, ...]:
        return self.channels * (self.fitted // len(self.channels))

    @property
    def elements(self) -> list[Element]:
        return [element for channel in self.channels for element in channel.elements]


@dataclass(frozen=True)
class Certified:
    """A subsystem known only by its certificate. `pfh` and `spurious_trip_rate` are per hour."""

    pfd_avg: float
    sil: int
    pfh: float | None = None
    spurious_trip_rate: float | None = None
    id: str | None = None


@dataclass(frozen=True)
class Requirement:
    sil: int
    risk_reduction_factor: float | None = None
    mean_time_to_spurious_trip: float | None = None

    @property
    def allowed_pfd(self) -> float:
        """In low demand."""
        return min(sil_limit(self.sil), 1 / (self.risk_reduction_factor or 1.0))


@dataclass(frozen=True)
class SafetyFunction:
    """Subsystems in series. Times and rates are in one unit of `hours_per_unit` hours, unless they say otherwise."""

    subsystems: tuple[Subsystem | Certified, ...]
    requirement: Requirement
    route: Route
    hours_per_unit: float
    horizon: float | None = None
    demand: Demand | None = None
    id: str | None = None

    @property
    def is_high_demand(self) -> bool:
        return self.demand is not None and is_high_demand(self.demand.rate, self.hours_per_unit)


def subsystem_name(index: int, subsystem: Subsystem | Certified) -> str:
    return f'"{subsystem.id}"' if subsystem.id else f"subsystem {index + 1}"
