"""What a scheme must achieve, and the SIL bands.

The PFD is the chance of being down at a demand. The PFH is how often a failure takes the scheme down, per hour that
it works: it is per hour whatever the request's unit of time.
"""

import math
from dataclasses import dataclass

from app.engine.scheme.time_units import HOURS

HIGHEST_SIL = 4

# A figure counts as meeting its target only with this much to spare, so that rounding never passes one that misses.
SAFETY_MARGIN = 1e-9

# The PFH band of a SIL lies this many powers of ten below its PFD band.
_PFH_DECADES = 4


def sil_limit(sil: int) -> float:
    """The PFD that this safety integrity level must stay strictly below."""
    return float(f"1e-{sil}")


def pfh_limit(sil: int) -> float:
    """The PFH that this safety integrity level must stay strictly below."""
    return sil_limit(sil + _PFH_DECADES)


def sil_of(pfd_avg: float) -> int:
    """The largest n up to 4 with PFD < 10⁻ⁿ, else 0. This is the PFD band alone, not a SIL claim."""
    return sum(pfd_avg < sil_limit(sil) for sil in range(1, HIGHEST_SIL + 1))


def sil_of_pfh(pfh: float) -> int:
    """The largest n up to 4 with PFH < 10⁻⁽ⁿ⁺⁴⁾, else 0. This is the PFH band alone, not a SIL claim."""
    return sum(pfh < pfh_limit(sil) for sil in range(1, HIGHEST_SIL + 1))


def sils_by_fault_tolerance(*, high_demand: bool) -> tuple[int, int, int]:
    """The highest SIL at a fault tolerance of 0, of 1, and of 2 or more, under IEC 61511 and route 2H."""
    return (1, 3, 4) if high_demand else (2, 3, 4)


def is_high_demand(demand_rate: float, hours_per_unit: float = 1.0) -> bool:
    """Whether demands come more than once a year. Once a year, in whatever unit it is written, is not more."""
    return demand_rate * HOURS["year"] / hours_per_unit > 1 + SAFETY_MARGIN


@dataclass(frozen=True, slots=True)
class Target:
    """The largest tolerable mean PFD, which is 1 where any will do, and the largest PFH, where that decides too.

    `sil` is the level that they come from, if they come from one.
    """

    required_pfd_avg: float = 1.0
    required_pfh: float | None = None
    sil: int | None = None

    @classmethod
    def of_risk(cls, mean_time_between_multiple_failures: float, demand_rate: float) -> "Target":
        """PFD = (mean time between demands) / (mean time between multiple failures)."""
        return cls(min(1.0, 1 / (demand_rate * mean_time_between_multiple_failures)))

    @classmethod
    def of_availability(cls, availability: float) -> "Target":
        return cls(1 - availability)

    @classmethod
    def of_risk_reduction(cls, factor: float) -> "Target":
        """PFD = 1 / (risk reduction factor)."""
        return cls(min(1.0, 1 / factor))

    @classmethod
    def of_sil(cls, sil: int, *, high_demand: bool = False) -> "Target":
        """The level's PFD band and, with demands more than once a year, its PFH band too."""
        return cls(sil_limit(sil), pfh_limit(sil) if high_demand else None, sil)

    @property
    def ceiling(self) -> float:
        """The largest computed PFD that is taken to meet the target."""
        return 1.0 if self.required_pfd_avg >= 1 else self.required_pfd_avg * (1 - SAFETY_MARGIN)

    @property
    def pfh_ceiling(self) -> float:
        """The largest computed PFH that is taken to meet the target."""
        return math.inf if self.required_pfh is None else self.required_pfh * (1 - SAFETY_MARGIN)

    def is_met_by(self, pfd_avg: float, pfh: float | None) -> bool:
        """Whether these figures are strictly within the limits. A missing PFH meets no limit."""
        if self.required_pfh is not None and (pfh is None or pfh >= self.required_pfh):
            return False
        return self.required_pfd_avg >= 1 or pfd_avg < self.required_pfd_avg
