"""A subsystem's PFD and PFH, from the exact method."""

from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.pfd.model import Model
from app.engine.pfd.pfh import per_uptime
from app.engine.pfd.tree import Node, states
from app.engine.pfd.voting import State
from app.engine.scheme.blocks import Study
from app.engine.verification.as_scheme import block_of
from app.engine.verification.function import Subsystem
from app.engine.verification.tripped import dangerous_state

# The tree is worked through twice at each instant, with intensities, which is about this many times a mean alone.
_WORK_FACTOR = 3.0


@dataclass(frozen=True)
class DangerousFigures:
    """The rates are per unit of time that the subsystem works."""

    pfd_avg: float
    failure_rate: float
    undetected_failure_rate: float


def dangerous_figures(
    subsystem: Subsystem, horizon: float | None, budget: Budget, start: float = 0.0
) -> DangerousFigures:
    """The means from `start` to the horizon, or over the long run.

    PFH = w / (1 − PFD), where w is the mean frequency with which a failure takes the subsystem down. The undetected
    figure counts in w only the hidden failures, as IEC 61508-6 annex B does.
    """
    model = Model(Study(block_of(subsystem), horizon), budget.left / _WORK_FACTOR, start=start)
    model.refuse_tiny_durations()
    budget.spend(model.work * _WORK_FACTOR)
    root, detected = model.root, model.detected_causes
    can_trip = subsystem.on_detected == "trip_if_lost" and bool(detected)

    def integrand(starts: Floats, offsets: Floats) -> Floats:
        never_last: dict[Node, State] = {
            cause: (cause.down(starts, offsets), np.zeros(offsets.shape)) for cause in detected
        }
        undetected = states(root, starts, offsets, never_last)[root][1]
        if can_trip:
            return np.array([*dangerous_state(root, detected, starts, offsets), undetected])
        return np.array([*states(root, starts, offsets)[root], undetected])

    counts = (subsystem.fault_tolerance + 2) ** 2 if can_trip else 1
    down, frequency, undetected = model.means(integrand, 4 * counts, required=3).tolist()
    return DangerousFigures(min(1.0, down), per_uptime(frequency, down), per_uptime(undetected, down))
