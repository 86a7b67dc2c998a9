"""The figures of any fleet. Each device goes to a batch form that fits it, or else to the general engine."""

import numpy as np

from app.engine.numerics.arrays import Flags, Floats
from app.engine.numerics.budget import Budget
from app.engine.pfd import batch, batch_ageing
from app.engine.pfd.assessment import mean_down, mean_down_and_failure_rate
from app.engine.pfd.fleet import Fleet
from app.engine.pfd.model import Model
from app.engine.refusals import Refusal
from app.engine.scheme.blocks import Study

# The seconds of work that the general engine may spend on one device at one interval, and those that it takes to start.
_MAX_GENERAL_SECONDS = 0.25
_SET_UP_SECONDS = 1e-3

# The general engine stops once this share of a budget is spent, so that a few odd devices cannot sink a whole plan.
_GENERAL_SHARE = 0.5


def fits_a_batch_form(fleet: Fleet) -> Flags:
    return batch.fits(fleet) | batch_ageing.fits(fleet)


def pfd_avg(fleet: Fleet, interval: Floats, budget: Budget) -> Floats:
    """The mean PFD of each device at its own interval; NaN where that is too much work for that device."""
    return _means(fleet, interval, budget, is_frequency=False).clip(max=1.0)


def pfh(fleet: Fleet, interval: Floats, budget: Budget) -> Floats:
    """How often a failure, hidden or detected, takes each device down, per hour that it works.

    It is w / (1 − PFDavg), where w is the mean frequency; infinite for a device that as good as never works.
    """
    working = 1 - pfd_avg(fleet, interval, budget)
    frequency = _means(fleet, interval, budget, is_frequency=True)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(working == 0, np.inf, frequency / working)


def floor_pfd_avg(fleet: Fleet, budget: Budget) -> Floats:
    """A PFD below which no interval goes."""
    floor, is_ageing = np.empty(len(fleet)), fleet.is_ageing
    floor[is_ageing] = batch_ageing.floor_pfd_avg(fleet[is_ageing])
    floor[~is_ageing] = batch.floor_pfd_avg(fleet[~is_ageing], budget)
    return floor


def _means(fleet: Fleet, interval: Floats, budget: Budget, is_frequency: bool) -> Floats:
    means, is_left = np.empty(len(fleet)), np.ones(len(fleet), dtype=bool)
    for fits, form in ((batch.fits, batch.means), (batch_ageing.fits, batch_ageing.means)):
        fitting = fits(fleet)
        if fitting.all():
            return form(fleet, interval, budget, is_frequency)
        means[fitting] = form(fleet[fitting], interval[fitting], budget, is_frequency)
        is_left &= ~fitting
    for row in np.flatnonzero(is_left).tolist():
        means[row] = _by_the_general_engine(fleet.study(row, float(interval[row])), budget, is_frequency)
    return means


def _by_the_general_engine(study: Study, budget: Budget, is_frequency: bool) -> float:
    if budget.spent > _GENERAL_SHARE * budget.seconds:
        return np.nan
    budget.record(_SET_UP_SECONDS)
    try:
        model = Model(study, min(_MAX_GENERAL_SECONDS, budget.left / 4))
        budget.record(model.work)
        if not is_frequency:
            return mean_down(model)
        down, failure_rate = mean_down_and_failure_rate(model)
        return failure_rate * (1 - down)
    except Refusal:
        return np.nan
