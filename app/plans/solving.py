"""The costly part of a plan, in batches that a job can share among workers."""

from collections.abc import Mapping, Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from app.engine.intervals.batch import find_intervals
from app.engine.numerics.arrays import Floats, Integers
from app.engine.pfd.batch import pfd_avg
from app.engine.pfd.fleet import Fleet, Work
from app.plans.survey import Survey
from app.plans.writing.presets import allowed_periods
from app.units import HOURS

BATCH_ROWS = 25_000

# In evaluations of the unavailability. An ordinary row takes a few hundred.
MAX_WORK = 6e8

_ROWS_PER_SAMPLED = 50

# Arrays by name, or the lists that they become in a job's JSON.
Batch = Mapping[str, Any]


def batches(survey: Survey) -> list[Batch]:
    """At least one. A sample of the rows is solved first, to refuse too much work at once."""
    good = survey.good
    if size := len(good) // _ROWS_PER_SAMPLED:
        solve(_batch(survey, np.random.default_rng(0).choice(good, size, replace=False)))
    return [_batch(survey, rows) for rows in np.array_split(good, len(good) // (BATCH_ROWS + 1) + 1)]


def _batch(survey: Survey, rows: Integers) -> Batch:
    assets = survey.assets
    return vars(assets.fleet[rows]) | {
        "required_pfd_avg": assets.required_pfd_avg[rows],
        "current_interval": assets.current_interval[rows],
        "untested_for": (survey.options.as_of.toordinal() - survey.counted_from[rows]) * HOURS["day"],
        "allowed": [period.hours for period in allowed_periods(survey.options)],
        "work": MAX_WORK * len(rows) / max(len(survey.good), 1),
    }


def solve(batch: Batch) -> dict[str, Floats]:
    """The fields of `Intervals`, and the mean PFD at the current interval and at the time since the last test."""
    fleet, work = Fleet(**{field.name: np.asarray(batch[field.name]) for field in fields(Fleet)}), Work(batch["work"])
    allowed = np.asarray(batch["allowed"])
    found = find_intervals(fleet, np.asarray(batch["required_pfd_avg"]), allowed, work)

    def assessed(interval: Floats) -> Floats:
        means, rows = np.full(len(fleet), np.nan), np.flatnonzero(interval > 0)
        means[rows] = pfd_avg(fleet[rows], interval[rows], work)
        return means

    return vars(found) | {
        "current_pfd_avg": assessed(np.asarray(batch["current_interval"])),
        "untested_pfd_avg": assessed(np.asarray(batch["untested_for"])),
    }


def joined(survey: Survey, solved: Sequence[Batch]) -> dict[str, Floats]:
    """Each figure for every row of the register, with NaN in the rows that have an error."""
    figures = {name: np.full(survey.register.size, np.nan) for name in solved[0]}
    for name, values in figures.items():
        values[survey.good] = np.concatenate([batch[name] for batch in solved])
    return figures
