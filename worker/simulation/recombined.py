"""The rare-event method: each unit's histories are sampled by strata, and then recombined in every way.

A batch gives one unbiased estimate of the PFD, since a vote is linear in each member's curve and members are sampled
independently. What ties units together is drawn once for the batch: the demands that reveal failures, and the
history of a common cause whose repair renews every copy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Self

import numpy as np

from app.engine.numerics.arrays import Floats
from worker.simulation.buffers import SLAB_EDGES
from worker.simulation.bypasses import bypass_times
from worker.simulation.curves import HORIZON_TICKS, DownSteps, batch_starts, corrected, curve_of, to_ticks, vote
from worker.simulation.layout import Layout, PlacedDevice, PlacedUnit, PlacedVote
from worker.simulation.strata import Stratum, sample, shared_history, strata_of
from worker.simulation.tallies import Moments, Numbers, time_in_bins

# A batch estimates the first two figures of a history: downtime and periods.
BATCH_FIGURES = 2


@dataclass(frozen=True)
class BatchTally:
    """Figure f of scheme s is row s × BATCH_FIGURES + f of the moments. `defective` is summed over the batches."""

    moments: Moments
    defective: Numbers

    def __add__(self, other: Self) -> "BatchTally":
        return BatchTally(self.moments + other.moments, self.defective + other.defective)


def run_batches(layouts: Sequence[Layout], seeds: np.random.SeedSequence, batches: int, size: int) -> BatchTally:
    """Batch i of every scheme draws the same numbers."""
    widest = max(
        2 * size * (1 + placed.load.failures) * len(placed.unit.modes + tuple(placed.unit.slips))
        + 2 * placed.load.bypasses
        for layout in layouts
        for placed in layout.units
    )
    firsts = range(0, batches, slab := max(1, int(SLAB_EDGES / 4 / (1 + widest))))

    def run(first: int, key: np.uint64) -> BatchTally:
        parts = [_Slab(layout, key, min(slab, batches - first), size).figures() for layout in layouts]
        moments = Moments.of(np.concatenate([figures for figures, _ in parts]))
        return BatchTally(moments, np.array([defective for _, defective in parts]))

    return reduce(add, map(run, firsts, seeds.generate_state(len(firsts), np.uint64)))


class _Slab:
    """Some batches of one scheme, which are worked on together."""

    def __init__(self, layout: Layout, key: np.uint64, batches: int, size: int) -> None:
        self._root, self._model, self._key, self._batches, self._size = (
            layout.root,
            layout.own_model(),
            key,
            batches,
            size,
        )
        self._tolerance = int(self._model.tolerance / self._model.horizon * HORIZON_TICKS)

    def figures(self) -> tuple[Floats, Floats]:
        """Each batch's PFD and number of ineffective periods; and the share defective, summed over the batches."""
        curve = self._block(self._root)
        batch, ticks = np.divmod(curve.ticks, 2 * HORIZON_TICKS)
        starts = ticks / HORIZON_TICKS
        ends = np.where(np.diff(batch, append=-1) == 0, np.roll(starts, -1), starts)
        downtime = np.bincount(batch, curve.down * (ends - starts), self._batches)
        periods = np.bincount(batch, curve.falls, self._batches)
        return np.maximum([downtime, periods], 0.0), time_in_bins(starts, ends, curve.down)

    def _block(self, block: PlacedDevice | PlacedVote) -> DownSteps:
        if isinstance(block, PlacedVote):
            return vote([self._block(member) for member in block.of], block.needed, self._tolerance)
        common = block.common
        follows = common.index if common and common.unit.renews_copy else -1
        copies = vote([self._copy(placed, follows) for placed in block.copies], block.needed, self._tolerance)
        if common is None:
            return copies
        sampled = self._unit(common, -1, strata_of(common, self._model.horizon, self._size))
        if follows < 0:
            return vote([copies, sampled], 2, self._tolerance)
        # The copies go with the shared history alone. The time that it is down itself is better known from the strata.
        shared = self._unit(common, -1, [shared_history(common)])
        return corrected(vote([copies, shared], 2, self._tolerance), shared, sampled, self._tolerance)

    def _copy(self, placed: PlacedUnit, follows: int) -> DownSteps:
        curves = [self._unit(placed, follows, strata_of(placed, self._model.horizon, self._size))]
        if placed.unit.bypasses:
            starts, ends = (to_ticks(times, self._model.horizon) for times in bypass_times(placed.unit, self._model))
            in_test = curve_of(np.append(starts, ends), np.repeat([1.0, -1.0], len(starts)), self._tolerance)
            change = np.diff(in_test.down, prepend=0.0)  # tests that overlap are one stretch
            steps = (in_test.down, np.maximum(change, 0), np.maximum(-change, 0))
            ticks = np.add.outer(batch_starts(self._batches), in_test.ticks).ravel()
            curves.append(DownSteps(ticks, *(np.tile(each, self._batches) for each in steps)))
        return vote(curves, len(curves), self._tolerance)

    def _unit(self, placed: PlacedUnit, follows: int, strata: list[Stratum]) -> DownSteps:
        samples = [sample(self._model, placed, follows, stratum, self._key, self._batches) for stratum in strata]
        ticks, steps = (np.concatenate(each) for each in zip(*samples, strict=True))
        return curve_of(ticks, steps, self._tolerance)
