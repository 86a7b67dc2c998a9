"""The costly part of a plan, in batches that a job can share among workers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.engine.intervals.batch import find_intervals
from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.numerics.budget import Budget
from app.engine.pfd.fleet import plan_budget
from app.engine.pfd.fleets import pfd_avg
from app.plans.ageing import valid_until
from app.plans.figures import Figures
from app.plans.limits import limited, longest_within_pfh
from app.plans.plant import Assets, Plant
from app.plans.presets import allowed_periods
from app.units import HOURS

BATCH_ROWS = 25_000

# The work of a whole plan. An ordinary row takes some tens of microseconds.
MAX_SECONDS = 20.0

_ROWS_PER_SAMPLED = 50
_ORDINARY_COPIES, _ORDINARY_FAILURES = 4, 10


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
    """At least one, for the workers of a job. Each has its share of the work, so each has its share of every kind."""
    rows = np.flatnonzero(~plant.has_error & ~plant.serves_function)
    _refuse_if_too_much(plant, rows)
    return [_batch(plant, some, len(rows)) for some in np.array_split(rows, count or _count(rows))]


def solve_all(plant: Plant, progress: Callable[[float], object]) -> list[Solved]:
    """The batches in turn, under one budget. Like rows go together, since each kind in a batch has a cost to set up."""
    fleet, rows = plant.assets.fleet, np.flatnonzero(~plant.has_error & ~plant.serves_function)
    lifetime_failures = np.where(np.isfinite(fleet.horizon), fleet.rate * fleet.horizon, 0)
    is_costly = (fleet.copies > _ORDINARY_COPIES) | (lifetime_failures > _ORDINARY_FAILURES) | fleet.is_ageing
    _refuse_if_too_much(plant, rows[is_costly[rows]])
    rows = rows[np.lexsort((fleet.needed[rows], fleet.copies[rows]))]
    budget, solved = plan_budget(MAX_SECONDS), []
    for some in np.array_split(rows, _count(rows)):
        solved.append(solve(_batch(plant, some, len(rows)), budget))
        progress(len(solved) / _count(rows))
    return solved


def _count(rows: Integers) -> int:
    return len(rows) // (BATCH_ROWS + 1) + 1


def _batch(plant: Plant, rows: Integers, among: int) -> Batch:
    allowed = np.array([period.hours for period in allowed_periods(plant.options)])
    seconds = MAX_SECONDS * len(rows) / max(among, 1)
    return Batch(rows, plant.assets[rows], allowed, plant.options.as_of.toordinal(), seconds)


def _refuse_if_too_much(plant: Plant, rows: Integers) -> None:
    """A sample of the rows is solved with its share of the work, so that a refusal comes at once."""
    if size := len(rows) // _ROWS_PER_SAMPLED:
        solve(_batch(plant, np.random.default_rng(0).choice(rows, size, replace=False), len(rows)))


def solve(batch: Batch, budget: Budget | None = None) -> Solved:
    assets, budget = batch.assets, budget or plan_budget(batch.seconds)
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
