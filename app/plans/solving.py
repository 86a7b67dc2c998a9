"""The costly part of a plan, in batches that a job can share among workers."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.engine.intervals.batch import find_intervals
from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.pfd.fleet import plan_budget
from app.engine.pfd.fleets import pfd_avg
from app.plans.ageing import valid_until
from app.plans.figures import Figures
from app.plans.limits import limited, longest_within_pfh
from app.plans.plant import Assets, Plant
from app.plans.writing.presets import allowed_periods
from app.units import HOURS

BATCH_ROWS = 25_000

# The work of a whole plan. An ordinary row takes some tens of microseconds.
MAX_SECONDS = 20.0

_ROWS_PER_SAMPLED = 50


@dataclass(frozen=True)
class Batch:
    """Some `rows` of a plant. `allowed` is in hours, shortest first, and `as_of` is a day number."""

    rows: Integers
    assets: Assets
    allowed: Floats
    as_of: int
    seconds: float


@dataclass(frozen=True)
class Solved:
    """`is_refused` marks the rows that were too much work to assess."""

    rows: Integers
    figures: Figures
    is_refused: Flags


def batches(plant: Plant, count: int | None = None) -> list[Batch]:
    """At least one. A sample of the rows is solved first, to refuse too much work at once."""
    good = np.flatnonzero(~plant.has_error & ~plant.serves_function)
    allowed = np.array([period.hours for period in allowed_periods(plant.options)])

    def batch(rows: Integers) -> Batch:
        seconds = MAX_SECONDS * len(rows) / max(len(good), 1)
        return Batch(rows, plant.assets[rows], allowed, plant.options.as_of.toordinal(), seconds)

    if size := len(good) // _ROWS_PER_SAMPLED:
        solve(batch(np.random.default_rng(0).choice(good, size, replace=False)))
    return [batch(rows) for rows in np.array_split(good, count or len(good) // (BATCH_ROWS + 1) + 1)]


def solve(batch: Batch) -> Solved:
    assets, budget = batch.assets, plan_budget(batch.seconds)
    found = find_intervals(assets.fleet, assets.required_pfd_avg, batch.allowed, budget)

    def assessed(interval: Floats) -> Floats:
        means, rows = np.full(len(assets), np.nan), np.flatnonzero(interval > 0)
        means[rows] = pfd_avg(assets.fleet[rows], interval[rows], budget)
        return means

    figures = Figures(
        longest=found.longest,
        schedule=np.append(batch.allowed, np.nan)[found.schedule],
        schedule_pfd_avg=found.schedule_pfd_avg,
        floor=found.floor,
        current_pfd_avg=assessed(assets.current_interval),
        untested_pfd_avg=assessed((batch.as_of - assets.counted_from) * HOURS["day"]),
        valid_until=np.full(len(assets), np.nan),
        pfh_interval=longest_within_pfh(assets, found.longest, budget),
    )
    figures = limited(assets, figures, batch.allowed, budget)
    figures = replace(figures, valid_until=valid_until(assets, figures.schedule, batch.as_of, budget))
    return Solved(batch.rows, figures, found.is_refused)


def joined(size: int, solved: Sequence[Solved]) -> Figures:
    figures = Figures.blank(size)
    for part in solved:
        figures.put(part.rows, part.figures)
    return figures
