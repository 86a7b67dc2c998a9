"""PFD and cost against the interval, for a plot."""

import numpy as np

from app.engine.intervals.trials import Trial, Trials

_POINTS = 61
_REACH = 10.0


def profile(trials: Trials, centre: float) -> list[tuple[float, Trial]]:
    """Intervals from a tenth of `centre` to ten times it, as far as the budget goes."""
    search_range, was_cut_short = trials.search_range, trials.cut_short
    low, high = max(centre / _REACH, search_range.bottom), centre * _REACH
    if search_range.horizon:
        high = max(min(high, search_range.top), centre)
    grid = [centre, *np.geomspace(high, low, _POINTS).tolist()]
    points = {interval: trials.if_affordable(interval) for interval in grid}
    trials.cut_short = was_cut_short
    return sorted((interval, trial) for interval, trial in points.items() if trial)
