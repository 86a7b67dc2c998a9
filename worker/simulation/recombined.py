"""The rare-event method: each unit's histories are sampled by strata, and then recombined in every way.

A batch gives one unbiased estimate of the PFD, since the scheme is linear in each unit's curve and units are sampled
independently. A shared unit has one curve, which counts once. What ties units together is drawn once for the batch:
the demands that reveal failures, and the history of a common cause whose repair renews every copy.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from operator import add

import numpy as np

from app.engine.numerics.arrays import Flags, Floats
from app.engine.scheme.diagrams import Diagram
from worker.simulation.buffers import SLAB_EDGES
from worker.simulation.bypasses import bypass_times, bypasses_of
from worker.simulation.curves import HORIZON_TICKS, DownSteps, batch_starts, corrected, curve_of, to_ticks, vote
from worker.simulation.kernels.records import DOWNTIME, Table
from worker.simulation.layout import Layout, PlacedAssembly, PlacedCopy, PlacedUnit
from worker.simulation.sharing import shared_vote
from worker.simulation.strata import Stratum, sample, shared_history, strata_of
from worker.simulation.tallies import Moments, Numbers, Summed, time_in_bins

# A batch estimates the first three figures of a history: downtime, periods and losses.
BATCH_FIGURES = 3

# The most steps of all units together that a slab of batches holds.
_SLAB_STEPS = 2**21


@dataclass(frozen=True)
class BatchTally(Summed):
    """Figure f of scheme s is row s × BATCH_FIGURES + f of the moments. `defective` is summed over the batches."""

    moments: Moments
    defective: Numbers


def run_batches(layouts: Sequence[Layout], seeds: np.random.SeedSequence, batches: int, size: int) -> BatchTally:
    """Batch i of every scheme draws the same numbers."""
    slab = min(_batches_at_once(layout, size) for layout in layouts)
    firsts = range(0, batches, slab)

    def run(first: int, key: np.uint64) -> BatchTally:
        parts = [_Slab(layout, key, min(slab, batches - first), size).figures() for layout in layouts]
        moments = Moments.of(np.concatenate([figures for figures, _ in parts]))
        return BatchTally(moments, np.array([defective for _, defective in parts]))

    return reduce(add, map(run, firsts, seeds.generate_state(len(firsts), np.uint64)))


def _batches_at_once(layout: Layout, size: int) -> int:
    """As many as keep each unit's steps in cache, and all of them in modest memory."""
    steps = [2 * size * (1 + each.load.failures) * max(1, len(each.unit.modes)) for each in layout.units]
    bypasses = len(bypasses_of(layout).edges.times)
    widest = 1 + max(steps, default=0) + bypasses / max(1, len(layout.copies))
    total = 1 + sum(steps) + bypasses + 2 * len(layout.chances)
    return max(1, min(int(SLAB_EDGES / 4 / widest), int(_SLAB_STEPS / total)))


class _Slab:
    """Some batches of one scheme, which are worked on together."""

    def __init__(self, layout: Layout, key: np.uint64, batches: int, size: int) -> None:
        self._layout, self._model = layout, layout.own_model()
        self._key, self._batches, self._size = key, batches, size
        self._tolerance = int(self._model.tolerance / self._model.horizon * HORIZON_TICKS)
        self._planned: list[Table] = []  # the ticks at which a test takes something down
        self._blips: list[Table] = []  # those of failures that are repaired at once

    def figures(self) -> tuple[Floats, Floats]:
        """Each batch's PFD, ineffective periods and losses; and the share defective, summed over the batches."""
        curve = self._scheme()
        batch, ticks = np.divmod(curve.ticks, 2 * HORIZON_TICKS)
        falls = np.where(ticks > self._tolerance, curve.falls, 0.0)  # what is down today began no period
        blips = np.where(self._are_among(curve.ticks, self._blips), falls, 0.0) if self._blips else 0.0
        down = curve.down - blips
        losses = np.where(self._are_among(curve.ticks, self._planned), 0.0, falls) if self._planned else falls

        starts = ticks / HORIZON_TICKS
        ends = np.where(np.diff(batch, append=-1) == 0, np.roll(starts, -1), starts)
        steps = (down * (ends - starts), falls - blips, losses)
        figures = np.array([np.bincount(batch, each, self._batches) for each in steps], float)
        # Only rounding makes downtime negative. A `corrected` count can truly be, and must stay so for its mean.
        figures[DOWNTIME] = np.maximum(figures[DOWNTIME], 0.0)
        return figures, time_in_bins(starts, ends, down)

    def _are_among(self, ticks: Table, listed: list[Table]) -> Flags:
        known = np.sort(np.concatenate(listed))
        return np.searchsorted(known, ticks) < np.searchsorted(known, ticks + 2 * self._tolerance, side="right")

    def _scheme(self) -> DownSteps:
        wiring = self._layout.wiring
        curves: dict[int, DownSteps] = {}

        def curve(node: int) -> DownSteps:
            if node in wiring.chances:
                return self._fixed(np.array([0, HORIZON_TICKS]), np.array([wiring.chances[node].pfd, 0.0]))
            return curves.pop(node) if node in curves else self._assembly(self._layout.assemblies[node])

        for node, members, rule in wiring.modules:
            inputs = [curve(member) for member in members]
            if isinstance(rule, Diagram):
                curves[node] = shared_vote(inputs, rule, self._tolerance, has_outages=wiring.outages > 0)
            else:
                curves[node] = vote(inputs, rule, self._tolerance)
        return curve(wiring.structure.top)

    def _assembly(self, assembly: PlacedAssembly) -> DownSteps:
        common = assembly.common
        copies = vote([self._copy(copy, common) for copy in assembly.copies], assembly.needed, self._tolerance)
        if common is None:
            return copies
        sampled = self._unit(common)
        if not common.unit.renews_copy:
            return vote([copies, sampled], 2, self._tolerance)
        # The copies go with the shared history alone. The time that it is down itself is better known from the strata.
        shared = self._unit(common, [shared_history(common)])
        return corrected(vote([copies, shared], 2, self._tolerance), shared, sampled, self._tolerance)

    def _copy(self, copy: PlacedCopy, common: PlacedUnit | None) -> DownSteps:
        outages = [self._unit(slips) for slips in copy.slips]
        if copy.bypasses:
            starts, ends = (to_ticks(times, self._model.horizon) for times in bypass_times(copy.bypasses, self._model))
            in_test = curve_of(np.append(starts, ends), np.repeat([1.0, -1.0], len(starts)), self._tolerance)
            outages.append(self._fixed(in_test.ticks, in_test.down))  # tests that overlap are one stretch
        self._planned += [outage.ticks for outage in outages]
        failures = self._unit(copy.unit, follows=common.row if common and copy.follows_common else -1)
        return vote([failures, *outages], 1 + len(outages), self._tolerance)

    def _fixed(self, ticks: Table, down: Floats) -> DownSteps:
        """The same curve in every batch."""
        change = np.diff(down, prepend=0.0)
        steps = (np.tile(each, self._batches) for each in (down, np.maximum(change, 0), np.maximum(-change, 0)))
        return DownSteps(np.add.outer(batch_starts(self._batches), ticks).ravel(), *steps)

    def _unit(self, placed: PlacedUnit, strata: list[Stratum] | None = None, follows: int = -1) -> DownSteps:
        strata = strata or strata_of(placed, self._model.horizon, self._size)
        samples = [sample(self._model, placed, follows, stratum, self._key, self._batches) for stratum in strata]
        ticks, steps = (np.concatenate(each) for each in zip(*samples, strict=True))
        if any(mode.coverage is None and not mode.repair_time for mode in placed.unit.modes):
            self._draw_out_blips(ticks)
        return curve_of(ticks, steps, self._tolerance)

    def _draw_out_blips(self, ticks: Table) -> None:
        """Give each an instant of its own at which to go up, so that the votes see it. `figures` takes it out again."""
        downs, ups = ticks[::2], ticks[1::2]
        is_blip = (downs == ups) & (downs % (2 * HORIZON_TICKS) > 0)
        ups[is_blip] += 3 * self._tolerance
        self._blips.append(downs[is_blip])
