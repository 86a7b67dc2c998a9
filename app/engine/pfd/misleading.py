"""Warnings of a mean that is right, and yet not what the plant will see."""

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Floats
from app.engine.pfd.assessment import mean_down
from app.engine.pfd.first_years import (
    FIRST_YEARS,
    LATE_SHARE,
    OPTIMISM,
    cycle_of,
    first_years,
    first_years_span,
    is_optimistic,
    long_run_is_worst,
)
from app.engine.pfd.model import Model
from app.engine.pfd.running import RunningIntegral
from app.engine.pfd.tree import down_integrand
from app.engine.scheme.blocks import Study, devices

# In seconds of a core. Past this, the first years are estimated.
_MAX_WORK = 2.0

# The late years are warned of above this many times the allowed PFD.
_LATE_EXCESS = 1.5

FIRST_YEARS_UNCHECKED = Caveat(
    "first_years_unchecked",
    f"These figures are for the long run, and the first {FIRST_YEARS} years were too much work to check beside it. "
    "They can be worse. State a horizon, or simulate.",
)


def mean_caveats(study: Study, pfd_avg: float, hours_per_unit: float) -> list[Caveat]:
    """The warning, if one is due, that the long run flatters this study, whose mean PFD is `pfd_avg`."""
    span = first_years_span(hours_per_unit)
    if study.horizon or long_run_is_worst(study) or _soon_settles(study, span):
        return []
    early = first_years(study, span, lambda: np.array([pfd_avg]), _mean_pfd)
    if early is None:
        return [FIRST_YEARS_UNCHECKED]
    if not is_optimistic(pfd_avg, early.means[0]):
        return []
    return [long_run_optimistic(pfd_avg, early.means[0], "State a horizon to use that.", is_exact=early.is_exact)]


def long_run_optimistic(long_run_pfd: float, first_years_pfd: float, sequel: str, *, is_exact: bool) -> Caveat:
    """`sequel` says what was done about it, or what to do."""
    how = "" if is_exact else ", by a cautious estimate"
    return Caveat(
        "long_run_optimistic",
        f"Over the first {FIRST_YEARS} years the mean PFD is {first_years_pfd:.3g}{how}, against {long_run_pfd:.3g} "
        f"in the long run. {sequel}",
    )


def late_years_caveats(late_pfd: float, allowed_pfd: float, sequel: str = "") -> list[Caveat]:
    """The warning, if one is due, that a mean which meets its target hides the late part of the horizon."""
    if late_pfd <= _LATE_EXCESS * allowed_pfd:
        return []
    detail = (
        f"Over the last fifth of the horizon the mean PFD is {late_pfd:.3g}, which is {late_pfd / allowed_pfd:.2g} "
        f"times what the target allows.{sequel} The early years hide this in the mean. Test more often in the late "
        "years, or overhaul before them."
    )
    return [Caveat("late_years_above_target", detail)]


def late_mean_pfd(study: Study) -> float:
    """The mean PFD over the late part of the study's horizon."""
    model = Model(study)
    reach = LATE_SHARE * model.window.span
    late = RunningIntegral(model, down_integrand(model.root), model.window.span - reach, reach)
    return min(1.0, float(late.totals[0, -1]) / reach)


def _mean_pfd(study: Study) -> Floats:
    return np.array([mean_down(Model(study, _MAX_WORK))])


def _soon_settles(study: Study, span: float) -> bool:
    """Whether the rates are constant, and a cycle and a repair too short a part of `span` to raise its mean much."""
    every = [device for _, device in devices(study.scheme)]
    repairs = [device.repair_time for device in every]
    repairs += [device.detected.repair_time for device in every if device.detected]
    fixed = [time for time in repairs if isinstance(time, float | int)]
    if len(fixed) < len(repairs) or not all(device.has_constant_rates for device in every):
        return False
    return (cycle_of(study) or 0.0) + max(fixed, default=0.0) <= OPTIMISM * span
