"""A fleet of devices, and the work that may be spent on it."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.refusals import LimitExceeded

# Under a horizon, repairs that last longer than this share of the MTBF never settle into a steady pattern.
MAX_REPAIR_SHARE = 0.5


@dataclass(frozen=True)
class Fleet:
    """Devices whose copies are tested together. `horizon` is infinite for the long run, which needs `coverage` 1."""

    rate: Floats
    needed: Integers
    copies: Integers
    beta: Floats
    coverage: Floats
    repair_time: Floats
    horizon: Floats

    def __len__(self) -> int:
        return len(self.rate)

    def __getitem__(self, chosen: Integers | Flags | slice) -> Self:
        return type(self)(**{name: values[chosen] for name, values in vars(self).items()})

    @property
    def fatal(self) -> Integers:
        """How many failed copies disable the device."""
        return self.copies - self.needed + 1

    @property
    def rates(self) -> Floats:
        """Two rows: the rate at which one copy fails alone, and the rate at which all fail together."""
        common_share = np.where(self.copies > 1, self.beta, 0.0)
        return np.stack([self.rate * (1 - common_share), self.rate * common_share])

    @property
    def has_transient(self) -> Flags:
        """Whether the first periods differ from later ones in their repairs, and count towards the mean."""
        return (self.repair_time > 0) & np.isfinite(self.horizon)


@dataclass
class Work:
    """Counts evaluations of the unavailability, and stops at a limit."""

    left: float

    def spend(self, evaluations: float) -> None:
        self.left -= evaluations
        if self.left < 0:
            raise LimitExceeded(
                "These devices take too much work for one plan: many have dozens of copies, fail many times within "
                "their horizon, or need tests much closer than their repair time. "
                "Check the units, or split the register.",
                ("register",),
            )
