"""Pools the history by device type, and chooses the failure rate of each row."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from app.engine.estimation.count_bounds import rate_lower, rate_upper
from app.engine.numerics.arrays import Flags, Floats, Integers
from app.plans.ageing_history import AgedGaps
from app.plans.plant import Assets
from app.plans.reading.history import Evidence
from app.units import HOURS

# Failures are too many if the chance of as many, in any asset of the pool, is under this.
_TOO_UNLIKELY = 0.01
_LEAST_REPEATS = 2


@dataclass(frozen=True)
class Pools:
    """The history of each pool. `of` gives each subject's pool, and `counts` marks the subjects that it sums.

    `shape` and `mtbf` are NaN unless a pool's failures rise with age.
    """

    of: Integers
    counts: Flags
    assets: Floats
    tests: Floats
    failures: Floats
    exposure: Floats
    upper: Floats
    shape: Floats
    mtbf: Floats


@dataclass(frozen=True)
class Rates:
    """The rate of each subject, and whether it is the history's. `flags` and `doubts` mark subjects, by their codes.

    Where a subject needs the history and that shows no working time, it `is_unbounded` and its rate is NaN.
    """

    rate: Floats
    from_history: Flags
    is_unbounded: Flags
    flags: dict[str, Flags]
    doubts: dict[str, Flags]
    pools: Pools


def choose_rates(assets: Assets, evidence: Evidence, asset: Integers, pool: Integers, confidence: float) -> Rates:
    """A row with no rate, or with one under its pool's lower bound, takes the pool's upper bound.

    The arrays have an element for each subject: `asset` numbers its id, and `pool` its pool.
    """
    own, counts = assets.fleet.rate, _counted_once(evidence, asset, pool)

    def pooled(values: Floats | Flags) -> Floats:
        return np.bincount(pool, values * counts).astype(float)

    failures, exposure = pooled(evidence.failures), pooled(evidence.exposure)
    sure_failures, span = pooled(evidence.sure_failures), pooled(evidence.span)
    pool_upper = rate_upper(failures, exposure, confidence)
    gaps = evidence.gaps[counts[evidence.gaps.asset]]
    ages = AgedGaps.of(gaps, pool, assets.installed, assets.renewed, assets.fleet.coverage)
    aged_lower, aged_upper = ages.rate_bounds(pool, assets.shape, failures, confidence)
    ageing = ~np.isnan(aged_upper)
    upper = np.where(ageing, aged_upper, pool_upper[pool])
    is_contradicted = own < np.where(ageing, aged_lower, rate_lower(sure_failures, span, confidence)[pool])
    from_history = np.isnan(own) | is_contradicted
    is_unbounded = from_history & np.isinf(upper)
    rate = np.select([is_unbounded, from_history], [np.nan, upper], own)
    pools = Pools(
        pool,
        counts,
        pooled(evidence.tests > 0),
        pooled(evidence.tests),
        failures,
        exposure,
        pool_upper,
        *ages.pool_shapes(),
    )

    # One bad device can raise its whole pool's rate, and must not hide behind that.
    others = (
        np.maximum(total[pool] - part, 0)
        for total, part in ((sure_failures, evidence.sure_failures), (span, evidence.span))
    )
    is_outlier = is_contradicted & ~ageing & (own >= rate_lower(next(others), next(others), confidence))
    expected = np.where(is_outlier, own, rate) * _time_at_risk(assets, evidence)
    flags = {
        "history_contradicts_rate": is_contradicted,
        "history_better_than_rate": own > upper,
        "history_has_errors": (np.bincount(pool, evidence.errors) > 0)[pool],
    }
    doubts = {
        "repeat_failures": _is_too_many(evidence.known_failures, expected, pools.assets[pool]),
        "history_shows_ageing": np.isnan(assets.shape) & ~np.isnan(pools.shape[pool]),
    }
    return Rates(rate, from_history, is_unbounded, flags, doubts, pools)


def lowers_bound(pools: Pools, evidence: Evidence, is_kept: Flags, confidence: float) -> Flags:
    """The pools whose upper bound would be higher from these subjects alone."""
    sums = (np.bincount(pools.of, values * pools.counts * is_kept) for values in (evidence.failures, evidence.exposure))
    failures, exposure = (total.astype(float) for total in sums)
    return pools.upper < rate_upper(failures, exposure, confidence)


def _counted_once(evidence: Evidence, asset: Integers, pool: Integers) -> Flags:
    """An asset with several PMs has lived only once. Of its tested subjects, that with the least exposure counts."""
    order = np.lexsort((evidence.exposure, evidence.exposure == 0, -evidence.failures, asset, pool))
    counts = np.zeros(len(asset), dtype=bool)
    counts[order] = (np.diff(asset[order], prepend=-2) != 0) | (np.diff(pool[order], prepend=-1) != 0)
    return counts


def _time_at_risk(assets: Assets, evidence: Evidence) -> Floats:
    """Each subject's expected failures per unit of rate: its span, or for a Weibull life its cumulative hazard / rate.

    A failure in a first record came in some earlier gap, which is taken to be as long as the subject's others.
    """
    gaps, shape = evidence.gaps, np.nan_to_num(assets.shape, nan=1.0)
    with_gap = np.maximum(np.bincount(gaps.asset, gaps.hours > 0, len(assets)), 1)
    at_risk: Floats = evidence.span * (1 + (evidence.known_failures - evidence.sure_failures) / with_gap)
    gaps = gaps[(shape[gaps.asset] != 1) & (gaps.hours > 0)]
    rate, power = assets.fleet.rate[gaps.asset], shape[gaps.asset]
    new = np.where(gaps.end > assets.renewed[gaps.asset], assets.renewed[gaps.asset], assets.installed[gaps.asset])
    per_day = rate * HOURS["day"] * special.gamma(1 + 1 / power)
    with np.errstate(over="ignore", invalid="ignore"):
        start, end = ((np.maximum(day - new, 0) * per_day) ** power for day in (gaps.start, gaps.end))
        excess = np.nan_to_num(((end - start) / rate - gaps.hours) * assets.fleet.coverage[gaps.asset])
    return at_risk + np.maximum(np.bincount(gaps.asset, excess, len(assets)), 0)


def _is_too_many(failures: Floats, expected: Floats, assets: Floats) -> Flags:
    """P(N ≥ k) × n < 1%, where N is Poisson with the `expected` mean, k the `failures` and n the pool's `assets`."""
    too_many = np.zeros(len(failures), dtype=bool)
    rows = np.flatnonzero(failures >= _LEAST_REPEATS)
    too_many[rows] = special.gammainc(failures[rows], expected[rows]) * np.maximum(assets[rows], 1) < _TOO_UNLIKELY
    return too_many
