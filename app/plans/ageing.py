"""Rows with a Weibull life: the age from which their interval is judged, and how long their schedule will do."""

from dataclasses import replace

import numpy as np

from app.engine.intervals.batch import ceilings, pfh_ceilings
from app.engine.intervals.sharing.functions import Functions
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.plans.plant import Assets
from app.units import HOURS

# A schedule that meets its target for this many days from the plan's has no `valid_until`.
DAYS_AHEAD = 36_525


def with_ages(assets: Assets, as_of: int) -> Assets:
    """An ageing row is judged from the pass at its last test, or from its renewal if that is later.

    With no test on record it is judged from the plan's day, unless a device is at its worst when it is new.
    """
    shape = np.where(np.isnan(assets.renewed), 1.0, np.nan_to_num(assets.shape, nan=1.0))
    worsens = (shape > 1) | (assets.fleet.coverage < 1)
    passed = np.where(np.isnan(assets.last_tested) & worsens, as_of, assets.last_tested)
    age = np.where(shape == 1, 0.0, np.fmax(passed - assets.renewed, 0) * HOURS["day"])
    return replace(assets, fleet=replace(assets.fleet, shape=shape, age=age))


def day_of_age(assets: Assets) -> Floats:
    """The day on which each ageing row had the age that it is judged from; NaN for the others."""
    return np.where(assets.fleet.is_ageing, np.round(assets.renewed + assets.fleet.age / HOURS["day"]), np.nan)


def valid_until(assets: Assets, schedule: Floats, as_of: int, budget: Budget) -> Floats:
    """The day of the first test on each ageing row's schedule from which the next interval misses its target."""
    rows = np.flatnonzero(assets.fleet.is_ageing & ~np.isnan(schedule))
    ageing, each = assets[rows], np.arange(len(rows))
    ceiling, pfh_ceiling = ceilings(ageing.required_pfd_avg), pfh_ceilings(ageing.sil * ageing.is_high_demand)
    alone = Functions([(ageing.fleet, each)], each, ceiling, pfh_ceiling, budget)
    days = np.full(len(assets), np.nan)
    days[rows] = alone.first_days_missed(schedule[rows], day_of_age(ageing), as_of + DAYS_AHEAD)
    return days
