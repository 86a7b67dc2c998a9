"""The Markov chain of a pool whose lost demands are tried again (Sutorikhin, eq. 7).

A state is (k, j): k sources wait to try again and j devices are busy. Time is counted in mean holding times.
Probabilities are arrays with a row for each k in some window, and a column for each j.
"""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import scipy

from app.engine.numerics.arrays import Floats
from app.engine.refusals import LimitExceeded

if TYPE_CHECKING:
    from scipy.sparse import dia_array

MAX_STEADY_STATES = 120_000
# The chance that the steady state may leave at its highest number of sources.
_STEADY_TAIL = 1e-16


@dataclass(frozen=True)
class RetrialChain:
    """First attempts come at the rate `traffic`. Each source retries at `retrial_rate`, and leaves at `give_up_rate`.

    An attempt that finds a free device still fails with the chance `unanswered`.
    """

    devices: int
    traffic: float
    retrial_rate: float
    give_up_rate: float
    unanswered: float

    @property
    def usual_sources(self) -> float:
        """The mean number of sources in the steady state, if the flows were not random."""
        unanswered = self.traffic * self.unanswered / (self.give_up_rate + self.retrial_rate * (1 - self.unanswered))
        excess = self.traffic - self.devices
        return max(unanswered, excess / self.give_up_rate if excess > 0 else 0.0)

    def fastest_rate(self, sources: float) -> float:
        """A bound on the rate of leaving any state with up to this many sources."""
        leaving = self.give_up_rate + self.retrial_rate * (1 - self.unanswered)
        return self.traffic + self.devices + sources * leaving

    def flows(self, low: int, high: int, *, absorbing: bool) -> "dia_array[np.float64]":
        """The matrix A of dp/dt = A p on the sources from `low` to `high`.

        With `absorbing`, what reaches either end stays there, unless that end is 0. Otherwise `low` must be 0, and a
        new source is turned away at `high`.
        """
        width = self.devices + 1
        sources, busy = np.meshgrid(np.arange(low, high + 1.0), np.arange(float(width)), indexing="ij")
        succeeds = (busy < self.devices) * (1 - self.unanswered)
        fails = np.where(busy < self.devices, self.unanswered, 1.0)
        moves = [
            (width, self.traffic * fails * (sources < high)),
            (1, self.traffic * succeeds),
            (-1, busy),
            (1 - width, sources * self.retrial_rate * succeeds),
            (-width, sources * self.give_up_rate),
        ]
        # With one device, two of the moves lie on one diagonal.
        diagonals = {0: np.zeros_like(busy)}
        for step, rates in moves:
            if absorbing:
                rates = rates * ((sources < high) & ((sources > low) | (low == 0)))
            diagonals[-step] = diagonals.get(-step, 0.0) + rates
            diagonals[0] -= rates
        data = np.stack([rates.ravel() for rates in diagonals.values()])
        return scipy.sparse.dia_array((data, np.array(list(diagonals))), shape=(busy.size, busy.size))

    def steady_state(self) -> Floats:
        """The stationary probabilities, from no sources up to where their chance is negligible."""
        usual = self.usual_sources
        high = usual + 10 * math.sqrt(usual) + 30
        while (high + 1) * (self.devices + 1) <= MAX_STEADY_STATES:
            chances = self._steady_up_to(int(high))
            levels = chances.sum(axis=1)
            allowed = _STEADY_TAIL * max(min(1e6 * chances[:, -1].sum(), 1.0), 1e-280)
            if levels[-1] <= allowed:
                return chances
            decay = math.log(levels[-3] / levels[-2]) if levels[-3] > levels[-2] > 0 else 0.0
            more = 1.1 * math.log(levels[-1] / allowed) / decay if decay else math.inf
            high += min(more + 5, 2 * high)
        raise LimitExceeded(
            f"Even without an outage so many sources wait that the chain has over {MAX_STEADY_STATES:,} states. "
            "Use fewer devices, less traffic or a shorter patience.",
            ("traffic",),
        )

    def _steady_up_to(self, high: int) -> Floats:
        """Fixing one likely state leaves an M-matrix, whose factors keep small probabilities accurate."""
        flows = self.flows(0, high, absorbing=False).tocsc()
        sources = int(self.usual_sources)
        busy = int(min(self.devices, (self.traffic + sources * self.retrial_rate) * (1 - self.unanswered)))
        anchor = sources * (self.devices + 1) + busy
        others = np.delete(np.arange(flows.shape[0]), anchor)
        inflows = flows[others]
        factors = scipy.sparse.linalg.splu(
            -inflows[:, others], permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.0, options={"SymmetricMode": True}
        )
        weights = np.insert(factors.solve(inflows[:, [anchor]].toarray().ravel()), anchor, 1.0)
        return np.asarray(weights / weights.sum()).reshape(high + 1, self.devices + 1)
