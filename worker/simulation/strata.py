"""Histories of one unit in which rare failures are forced, with the weights that undo the forcing.

A mode's first failure comes when the hazard that it has run up reaches a unit exponential draw E. Let Λ be about the
most that it can run up, so that it fails only if E < Λ, which has the chance p = 1 − exp(−Λ). With the modes in order
of Λ, stratum j holds the histories in which mode j is the first with E < Λ, and has the chance pⱼ Π(1 − pᵢ) over
i < j. A last stratum holds the rest. Each is sampled equally, however unlikely, and weighted by its chance. The strata
cover all histories whatever Λ is, so a poor Λ can cost time but cannot bias.

For a device in service, the lowest part of Λ stands for a first failure before today, and gets half of the stratum.
"""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.simulation.past import hazard_at, hazard_of, run_in
from app.engine.simulation.units import was_done
from app.engine.simulation.workload import greatest_hazard
from worker.simulation.buffers import with_room
from worker.simulation.curves import batch_starts, to_ticks
from worker.simulation.kernels.histories import run_stratum
from worker.simulation.kernels.records import FIGURES, Model, Table
from worker.simulation.layout import PlacedUnit
from worker.simulation.today import first_life

_UNFORCED_SHARE = 16
_ALL_BUT_CERTAIN = 1 - 1e-16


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
    strata, head_starts, rest = [], np.zeros(len(hazards)), 1.0
    for index in sorted(range(len(hazards)), key=lambda index: hazards[index][1]):
        past, greatest = hazards[index]
        # After random renewals a mode may run up far less than Λ, so there the slices are finest at the low end.
        is_skewed = placed.load.random_renewals and placed.unit.modes[index].ages
        cuts = _cuts(-math.expm1(-past), -math.expm1(-greatest), size, power=3 if is_skewed else 1)
        strata.append(Stratum(2 + index, head_starts.copy(), index, cuts, rest * np.diff(cuts)))
        head_starts[index] = greatest
        rest *= math.exp(-greatest)
    unforced = max(1, size // _UNFORCED_SHARE)
    strata.append(Stratum(1, head_starts, -1, np.zeros(2), np.full(unforced, rest / unforced)))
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
        run_stratum(model, placed.row, follows, key, *forcing, shared, times, ends, counts)
        return times[: ends[-1, -1]]

    times = with_room(2 * (1 + placed.load.failures) * ends.size, run)
    steps = np.repeat(np.tile(stratum.weights, batches), np.diff(ends.ravel(), prepend=0))
    steps[1::2] *= -1
    starts = np.repeat(batch_starts(batches), np.diff(ends[:, -1], prepend=0))
    return starts + to_ticks(times, model.horizon), steps


def _cuts(past: float, whole: float, size: int, power: int) -> Floats:
    """`size` slices of the chances from 0 to `whole`. Those under `past` are of a failure before today."""
    before = size // 2 if past else 0
    start = past if before else 0.0
    ahead = start + (whole - start) * np.linspace(0, 1, size - before + 1) ** power
    return np.append(np.linspace(0, start, before, endpoint=False), ahead)


def _greatest_hazards(placed: PlacedUnit, horizon: float) -> list[tuple[float, float]]:
    """For each mode, the part of Λ that lies before today, and the whole."""
    unit, hazards = placed.unit, []
    if unit.left_disabled:
        (calendar,) = unit.calendars
        each = hazard_of(min(unit.left_disabled, _ALL_BUT_CERTAIN))
        tests = max(0, math.ceil((horizon - calendar.first) / calendar.interval))
        return [(0.0, each * (tests + was_done(calendar)))]
    for mode in unit.modes:
        life = first_life(mode, unit)
        past = life.failed_hazard + mode.share * hazard_at(mode.life, run_in(mode, unit))
        hazards.append((past, past + greatest_hazard(mode, unit, life.age, placed.load, horizon)))
    return hazards
