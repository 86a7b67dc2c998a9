"""What limits a row's schedule besides its PFD: an outside limit, a hold, and the PFH band of a SIL in high demand."""

from dataclasses import replace

import numpy as np

from app.engine.intervals.batch import ceilings, pfh_ceilings
from app.engine.numerics.arrays import Flags, Floats
from app.engine.numerics.budget import Budget
from app.engine.pfd.fleets import pfd_avg, pfh
from app.engine.scheme.device import SAME_INTERVAL
from app.plans.figures import Figures
from app.plans.plant import Assets
from app.units import HOURS

_SHORTEST_FOR_PFH = HOURS["hour"]
_PFH_HALVINGS = 26  # of the interval's logarithm, which leaves under a millionth
_MTBFS_TO_FAIL = 100  # after so many a device is as good as failed, and a longer interval changes nothing


def longest_within_pfh(assets: Assets, longest: Floats, budget: Budget) -> Floats:
    """The longest interval that meets the PFH band: infinite if `longest` does or none applies, and 0 if none does."""
    found = np.full(len(assets), np.inf)
    rows = np.flatnonzero(assets.is_high_demand & (longest > 0))
    if not len(rows):
        return found
    fleet, band = assets.fleet[rows], pfh_ceilings(assets.sil[rows])
    high = np.minimum(longest[rows], np.minimum(fleet.horizon, _MTBFS_TO_FAIL / fleet.rate))
    misses = ~(pfh(fleet, high, budget) <= band)
    rows, fleet, band, high = rows[misses], fleet[misses], band[misses], high[misses]
    found[rows] = 0

    low = np.minimum(np.maximum(_SHORTEST_FOR_PFH, fleet.repair_time), high)
    helps = pfh(fleet, low, budget) <= band
    rows, fleet, band, low, high = rows[helps], fleet[helps], band[helps], low[helps], high[helps]
    for _ in range(_PFH_HALVINGS if len(rows) else 0):
        middle = np.sqrt(low * high)
        meets = pfh(fleet, middle, budget) <= band
        low, high = np.where(meets, middle, low), np.where(meets, high, middle)
    found[rows] = low
    return found


def current_will_do(assets: Assets, figures: Figures) -> Flags:
    """Whether the current interval meets the target and every limit."""
    current, mean = assets.current_interval, figures.current_pfd_avg
    meets = np.where(np.isnan(mean), current <= figures.longest, mean <= ceilings(assets.required_pfd_avg))
    return meets & (current <= assets.max_interval * (1 + SAME_INTERVAL)) & (current <= figures.pfh_interval)


def limited(assets: Assets, figures: Figures, allowed: Floats, budget: Budget) -> Figures:
    """The figures, with each schedule within its limits. A held row keeps its current interval if that will do."""
    current = assets.current_interval
    longest = np.where(figures.pfh_interval > 0, np.minimum(figures.longest, figures.pfh_interval), np.nan)
    cap = np.minimum(assets.longest_schedule * (1 + SAME_INTERVAL), figures.pfh_interval)
    cap = np.where(assets.is_held, np.minimum(cap, np.nan_to_num(current)), cap)
    is_kept = assets.is_held & current_will_do(assets, figures) & ~np.isnan(longest)
    schedule = np.where(is_kept, current, figures.schedule)
    means = np.where(is_kept, figures.current_pfd_avg, figures.schedule_pfd_avg)

    needs_one = np.isinf(figures.longest) & np.isfinite(cap)
    rows = np.flatnonzero(~is_kept & ((schedule > cap) | needs_one))
    schedule[rows] = means[rows] = np.nan
    chosen = np.searchsorted(allowed, cap[rows], side="right") - 1
    # Under a horizon a shorter interval can have the higher mean, so each is assessed.
    while (chosen >= 0).any():
        rows, chosen = rows[chosen >= 0], chosen[chosen >= 0]
        mean = pfd_avg(assets.fleet[rows], allowed[chosen], budget)
        meets = mean <= ceilings(assets.required_pfd_avg[rows])
        schedule[rows[meets]], means[rows[meets]] = allowed[chosen[meets]], mean[meets]
        rows, chosen = rows[~meets], chosen[~meets] - 1
    return replace(figures, longest=longest, schedule=schedule, schedule_pfd_avg=means)
