"""The chance of an incident in each period.

In period x = 1, 2, … a control fails with probability f((x + φ) mod s), where f is the life's density per period, s the
periods between replacements and φ the shift of its replacements (eqs. 1 and 2). A failure is seen at once and leaves
the age as it was, so the periods are independent.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Life
from app.engine.numerics.arrays import Floats, Integers
from app.engine.refusals import OutOfDomain
from app.engine.scheme.device import SAME_INTERVAL

Arrangement = Literal["single", "series", "parallel"]

# The densities at whole ages may sum to this much more or less than the chance of failing, without a warning.
_COARSE = 0.1


@dataclass(frozen=True)
class Sawtooth:
    """Like controls over `periods` periods, each replaced every `replacement_period` of them."""

    life: Life
    replacement_period: int
    periods: int

    @property
    def visits(self) -> Integers:
        """How many of the periods fall at each place in the cycle; the first place is period 1."""
        cycles, rest = divmod(self.periods, self.replacement_period)
        return cycles + (np.arange(self.replacement_period) < rest).astype(np.int64)

    def probabilities(self, phase: float = 0.0) -> Floats:
        """A control's chance of failing at each place in the cycle, if it is older by the share `phase` of a cycle."""
        shift = phase * self.replacement_period
        if abs(shift - round(shift)) <= SAME_INTERVAL * self.replacement_period:
            shift = round(shift)
        ages = (np.arange(1.0, self.replacement_period + 1) + shift) % self.replacement_period
        chances = self.life.pdf(ages)
        if not (worst := chances.max()) <= 1:
            advice = (
                "Use a shorter time_unit."
                if np.isfinite(worst)
                else "It needs a shape of 1 or more; /v1/staggers takes any life."
            )
            raise OutOfDomain(
                f"This model takes the life's density per time_unit as a probability, but at age "
                f"{ages[chances.argmax()]:g} it is {worst:.4g}. {advice}",
                ("life",),
            )
        return chances

    def caveats(self) -> list[Caveat]:
        found = [
            Caveat(
                "not_a_pfd",
                "These are chances of failing within a period, for failures that are seen at once. "
                "For a failure that stays hidden, use /v1/assessments and /v1/staggers.",
            )
        ]
        summed, whole = float(self.probabilities().sum()), float(self.life.cdf(self.replacement_period))
        if abs(summed - whole) > _COARSE * whole:
            detail = (
                f"The densities at whole ages sum to {summed:.4g}, but the chance of failing before a replacement is "
                f"{whole:.4g}. The periods are too long for this life: use a shorter time_unit."
            )
            found.append(Caveat("coarse_periods", detail))
        return found

    def mean(self, chances: Floats) -> float:
        """The mean over all periods of a chance that is given for each place in the cycle."""
        return min(float(self.visits @ chances) / self.periods, 1.0)

    def means(self, arrangement: Arrangement, phase: float) -> tuple[float, float]:
        """The mean chance of an incident per period, and the point estimate of it from each control's own mean."""
        first, second = self.probabilities(), self.probabilities(0.0 if arrangement == "single" else phase)
        estimate = incident_chance(arrangement, np.array(self.mean(first)), np.array(self.mean(second)))
        return self.mean(incident_chance(arrangement, first, second)), float(estimate)

    def sweep(self, arrangement: Arrangement, steps: int) -> tuple[Floats, Floats]:
        """Phases from 0 to 1 that are whole periods, in at most `steps` near-equal steps, and the mean at each."""
        shifts = np.unique(np.rint(np.linspace(0, self.replacement_period, steps + 1)).astype(np.int64))
        first, weights = self.probabilities(), self.visits / self.periods
        means = [weights @ incident_chance(arrangement, first, np.roll(first, -shift)) for shift in shifts]
        return shifts / self.replacement_period, np.minimum(means, 1.0)


def incident_chance(arrangement: Arrangement, first: Floats, second: Floats) -> Floats:
    """In series either failure is an incident; in parallel it takes both."""
    if arrangement == "single":
        return first
    return first + second * (1 - first) if arrangement == "series" else first * second
