"""Targets for the mean probability of failure on demand, and the SIL bands."""

from dataclasses import dataclass

HIGHEST_SIL = 4

# A figure counts as meeting its target only with this much to spare, so that rounding never passes one that misses.
SAFETY_MARGIN = 1e-9


def sil_limit(sil: int) -> float:
    """The PFD that this safety integrity level must stay strictly below."""
    return float(f"1e-{sil}")


def sil_of(pfd_avg: float) -> int:
    """The largest n up to 4 with PFD < 10⁻ⁿ, else 0. This is the PFD band alone, not a SIL claim."""
    return sum(pfd_avg < sil_limit(sil) for sil in range(1, HIGHEST_SIL + 1))


@dataclass(frozen=True, slots=True)
class Target:
    """The largest tolerable mean PFD."""

    required_pfd_avg: float

    @classmethod
    def of_risk(cls, mean_time_between_multiple_failures: float, demand_rate: float) -> "Target":
        """PFD = (mean time between demands) / (mean time between multiple failures)."""
        return cls(min(1.0, 1 / (demand_rate * mean_time_between_multiple_failures)))

    @classmethod
    def of_availability(cls, availability: float) -> "Target":
        return cls(1 - availability)

    @classmethod
    def of_sil(cls, sil: int) -> "Target":
        return cls(sil_limit(sil))

    @property
    def ceiling(self) -> float:
        """The largest computed PFD that is taken to meet the target."""
        return 1.0 if self.required_pfd_avg >= 1 else self.required_pfd_avg * (1 - SAFETY_MARGIN)
