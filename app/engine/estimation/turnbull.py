"""The chance of failure by each age, with no distribution assumed: Turnbull's estimate, allowing for late entry.

The likelihood can gain only from hazard in certain cells of age, each from an age last seen working to the next age
at which a device is seen failed or enters. With the hazard θⱼ in cell j,

ℓ = −Σⱼ Rⱼ θⱼ + Σᵢ wᵢ ln(1 − exp(−Dᵢ)),

where Rⱼ is the number seen to survive cell j, wᵢ the count of failure record i, and Dᵢ the sum of θ over the cells in
which it may have failed. ℓ is concave. It is climbed by turns of expectation-maximisation and of the iterative convex
minorant step. For exact times the result is the Kaplan-Meier estimate.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import optimize

from app.engine.estimation.records import Records
from app.engine.numerics.arrays import Floats, Integers

# A turn that moves no cumulative hazard by more than this share is the last.
_SETTLED = 1e-7
_MAX_TURNS = 2000
_MAX_WORK = 20_000_000  # turns × (cells + records)


@dataclass(frozen=True, eq=False)
class Steps:
    """Among devices that work at the age `start`, the cumulative hazard rises between each `after` and its `by`.

    Where it rises within a step, the records do not say. They say nothing past the age `end`.
    """

    start: float
    end: float
    after: Floats
    by: Floats
    cumulative_hazard: Floats
    settled: bool = True


def turnbull(records: Records) -> Steps:
    """Where late entry leaves a cell that nobody is seen to survive, the best-observed side of it is given."""
    start, end = float(records.entered_at.min()), float(records.last_seen.max())
    if not records.failures:
        return Steps(start, end, np.empty(0), np.empty(0), np.empty(0))

    # An age has the place 2n + 1, and the instant before it 2n. A failure lies in (opens, closes].
    failed = records.failed
    ages = np.unique(np.concatenate([records.entered_at, records.working_at, records.last_seen]))
    enters = 2 * ages.searchsorted(records.entered_at) + 1
    opens = 2 * ages.searchsorted(records.working_at) + 1 - records.exact
    closes = 2 * ages.searchsorted(records.failed_by[failed]) + 1
    enters = np.minimum(enters, opens)
    lefts, rights = np.unique(opens), np.unique(np.concatenate([closes, enters]))
    rights = rights[np.diff(lefts.searchsorted(rights), prepend=0) > 0]
    first, past = rights.searchsorted(opens[failed], "right"), rights.searchsorted(closes, "right")
    rights = rights[_cover(first, past, records.count[failed], rights.size) > 0]
    after, by = ages[lefts[lefts.searchsorted(rights) - 1] // 2], ages[rights // 2]

    entry, first, past = (rights.searchsorted(places, "right") for places in (enters, opens, closes))
    survivors = _cover(entry, first, records.count, rights.size)
    first, count = first[failed], records.count[failed]

    # The hazard is infinite in a cell with no survivors, which cuts the cells into stretches that share nothing.
    cuts = np.flatnonzero(survivors == 0)
    begins, ends = np.append(0, cuts + 1), np.append(cuts, rights.size)
    seen = np.append(0, survivors.cumsum())
    stretch = int(np.argmax(seen[ends] - seen[begins]))
    low, high = int(begins[stretch]), int(ends[stretch])
    inside = (first >= low) & (past <= high)
    hazard, settled = _climb(survivors[low:high], first[inside] - low, past[inside] - low, count[inside])
    if low:
        start = float(by[low - 1])
    if high < rights.size:
        hazard, end = np.append(hazard, np.inf), float(by[high])
    cumulative = hazard.cumsum()
    rises = np.flatnonzero(hazard > 1e-9 * np.append(0, cumulative[:-1]))
    return Steps(start, end, after[low + rises], by[low + rises], cumulative[rises], settled)


def _cover(first: Integers, past: Integers, weights: Floats, cells: int) -> Floats:
    """For each cell, the sum of the weights of the ranges that hold it."""
    changes = np.bincount(first, weights, cells + 1) - np.bincount(past, weights, cells + 1)
    sums: Floats = np.maximum(changes[:-1].cumsum(), 0.0)
    return sums


def _climb(survivors: Floats, first: Integers, past: Integers, count: Floats) -> tuple[Floats, bool]:
    """The θ of greatest likelihood, and whether the search settled."""
    cells = survivors.size
    if not count.size:
        return np.zeros(cells), True
    keys, which = np.unique(first * (cells + 1) + past, return_inverse=True)
    (first, past), count = np.divmod(keys, cells + 1), np.bincount(which, count).astype(float)
    at_risk = survivors + _cover(first, past, count, cells)
    leaving = -np.diff(survivors, append=0)

    def gains(hazard: Floats) -> Floats:
        cumulative: Floats = np.append(0, hazard.cumsum())
        return np.minimum(cumulative[past] - cumulative[first], 100.0)

    def height(hazard: Floats) -> float:
        chances = -np.expm1(-gains(hazard))
        return float(count @ np.log(chances) - survivors @ hazard) if chances.min() > 0 else -math.inf

    def minorant_step(hazard: Floats) -> Floats:
        """Newton's step in the cumulative hazards, with the Hessian's diagonal, kept rising and halved until uphill."""
        odds = 1 / np.expm1(gains(hazard))
        pull, stiffness = count * odds, count * odds * (1 + odds)
        slope = (np.bincount(past, pull, cells + 1) - np.bincount(first, pull, cells + 1))[1:] - leaving
        weights = (np.bincount(past, stiffness, cells + 1) + np.bincount(first, stiffness, cells + 1))[1:] + 1e-9
        aim = optimize.isotonic_regression(hazard.cumsum() + slope / weights, weights=weights).x
        step, now = np.diff(np.maximum(aim, 0), prepend=0) - hazard, height(hazard)
        return next((trial for n in range(12) if height(trial := hazard + step / 2**n) > now), hazard)

    def expectation_step(hazard: Floats) -> Floats:
        """Always uphill, unless counts of very unlike sizes let rounding wipe out a small hazard."""
        trial = hazard * _cover(first, past, count / -np.expm1(-gains(hazard)), cells) / at_risk
        return trial if height(trial) >= height(hazard) else hazard

    hazard = np.log1p(_cover(first, past, count / (past - first), cells) / survivors)
    for _ in range(min(_MAX_TURNS, _MAX_WORK // (cells + count.size))):
        if height(hazard) == -math.inf:
            break
        before = hazard.cumsum()
        hazard = expectation_step(minorant_step(hazard))
        if np.abs(hazard.cumsum() - before).max() <= _SETTLED * min(before[-1], 1):
            return hazard, True
    return hazard, False
