"""Histories of one unit in which rare failures are forced, with the weights that undo the forcing.

A mode's first failure comes when the hazard that it has run up reaches a unit exponential draw E. Let Λ be about the
most that it can run up, so that it fails only if E < Λ, which has the chance p = 1 − exp(−Λ). With the modes in order
of Λ, stratum j holds the histories in which mode j is the first with E < Λ, and has the chance pⱼ Π(1 − pᵢ) over
i < j. A last stratum holds the rest. Each is sampled equally, however unlikely, and weighted by its chance. The strata
cover all histories whatever Λ is, so a poor Λ can cost time but cannot bias.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.simulation.workload import greatest_hazard
from worker.simulation.buffers import with_room
from worker.simulation.curves import batch_starts, to_ticks
from worker.simulation.kernels.histories import run_stratum
from worker.simulation.kernels.records import FIGURES, Model, Table
from worker.simulation.layout import PlacedUnit

_UNFORCED_SHARE = 16


@dataclass(frozen=True)
class Stratum:
    """See `run_stratum`. History i has the weight weights[i]."""

    salt: int
    head_starts: Floats
    forced: int
    cuts: Floats
    weights: Floats


def strata_of(placed: PlacedUnit, horizon: float, size: int) -> list[Stratum]:
    """The weights of all the strata's histories add up to 1."""
    hazards = _greatest_hazards(placed, horizon)
    # After random renewals a mode may run up far less than Λ, so there the slices are finest at the low end.
    slices = np.linspace(0, 1, size + 1) ** (3 if placed.load.random_renewals else 1)
    even = np.linspace(0, 1, size + 1)
    strata, head_starts, rest = [], np.zeros(len(hazards)), 1.0
    for index in sorted(range(len(hazards)), key=hazards.__getitem__):
        ages = index < len(placed.unit.modes) and placed.unit.modes[index].ages
        cuts = -math.expm1(-hazards[index]) * (slices if ages else even)
        strata.append(Stratum(2 + index, head_starts.copy(), index, cuts, rest * np.diff(cuts)))
        head_starts[index] = hazards[index]
        rest *= math.exp(-hazards[index])
    unforced = max(1, size // _UNFORCED_SHARE)
    strata.append(Stratum(1, head_starts, -1, even, np.full(unforced, rest / unforced)))
    return [stratum for stratum in strata if stratum.weights.any()]


def shared_history(common: PlacedUnit) -> Stratum:
    """The one plain history of a common unit whose renewals the copies of a batch follow."""
    return Stratum(0, np.zeros(len(common.unit.modes)), -1, np.zeros(2), np.ones(1))


def sample(
    model: Model, placed: PlacedUnit, follows: int, stratum: Stratum, key: np.uint64, batches: int
) -> tuple[Table, Floats]:
    """The ticks at which a stratum's histories go down and up, and the step in weight at each."""
    size = len(stratum.weights)
    ends = np.empty((batches, size), np.int64)

    def run(room: int) -> Floats:
        times, shared, counts = np.empty(room), np.empty(room), np.zeros(FIGURES)
        forcing = (stratum.salt, size.bit_length() - 1, stratum.head_starts, stratum.forced, stratum.cuts)
        run_stratum(model, placed.index, follows, key, *forcing, shared, times, ends, counts)
        return times[: ends[-1, -1]]

    times = with_room(2 * (1 + placed.load.failures) * ends.size, run)
    steps = np.repeat(np.tile(stratum.weights, batches), np.diff(ends.ravel(), prepend=0))
    steps[1::2] *= -1
    starts = np.repeat(batch_starts(batches), np.diff(ends[:, -1], prepend=0))
    return starts + to_ticks(times, model.horizon), steps


def _greatest_hazards(placed: PlacedUnit, horizon: float) -> list[float]:
    unit = placed.unit
    hazards = [greatest_hazard(mode, tuple(unit.renewal_periods), placed.load, horizon) for mode in unit.modes]
    for slip in unit.slips:
        tests = max(0, math.ceil(horizon / slip.test.interval - slip.phase))
        hazards.append(-tests * math.log1p(-min(slip.test.left_disabled, 1 - 1e-16)))
    return hazards
