"""Figures read from a solution, each with its error, solving again more finely for those that are tiny."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.engine.renewal.grid import GridFunction
from app.engine.renewal.process import Process
from app.engine.renewal.solver import NEGLIGIBLE, Question, Solution, solve

ACCURACY = 5e-7

# What may be dropped from each kernel, in one attempt after another.
_NEGLIGIBLE_SHARES = (NEGLIGIBLE, 1e-32, 1e-70, 1e-150, 1e-300)

# A figure that the last attempt finds below this share of its whole is past what a float can follow, and is 0.
_UNDERFLOW = 1e-280


@dataclass(frozen=True)
class WantedFigure:
    """A curve at `times` above 0, or its integral up to them."""

    curve: GridFunction
    times: Floats
    integrated: bool = False


@dataclass(frozen=True)
class Figures:
    """The `values` of each wanted, NaN where they miss ACCURACY, and the largest relative error of the rest."""

    values: list[Floats]
    relative_error: float
    solution: Solution

    @property
    def caveats(self) -> list[Caveat]:
        if not any(np.isnan(each).any() for each in self.values):
            return []
        detail = (
            "Some figures are null: they are so small beside their neighbours in time that they could not be found "
            "to 1e-6 of themselves. Ask for those times alone, or take them as negligible."
        )
        return [Caveat("figures_withheld", detail)]


def read(
    process: Process, question: Question, wanted_figures: Callable[[Solution], Sequence[WantedFigure]], budget: Budget
) -> Figures:
    """The figures that `wanted_figures` picks from the solution."""
    best: Figures | None = None
    for negligible in _NEGLIGIBLE_SHARES:
        try:
            solution = solve(process, replace(question, negligible=negligible), budget)
        except (LimitExceeded, AccuracyNotReached):
            if best is None:
                raise
            break
        with np.errstate(all="ignore"):
            found = [_measure(wanted, negligible, solution.imbalance) for wanted in wanted_figures(solution)]
        best = Figures(
            [np.where(errors <= ACCURACY, values, np.nan) for values, errors in found],
            max(float(errors[errors <= ACCURACY].max(initial=0.0)) for _, errors in found),
            solution,
        )
        if not best.caveats:
            break
    assert best is not None
    return best


def _measure(wanted: WantedFigure, negligible: float, imbalance: float) -> tuple[Floats, Floats]:
    """The values, and their relative errors."""
    curve, places = wanted.curve, wanted.curve.grid.before(wanted.times)
    if not curve.values.any():
        return np.zeros(len(wanted.times)), np.zeros(len(wanted.times))
    whole = float(curve.masses.sum(axis=1).mean())
    if wanted.integrated:
        values, errors = curve.integral(places), curve.integral_error(places)
        shares = values / whole
    else:
        values, errors = curve.at(places), curve.error_at(places)
        shares = values * curve.grid.widths[places.panels] / whole
    relative = errors / values + 10 * negligible / shares + imbalance
    if negligible == _NEGLIGIBLE_SHARES[-1]:
        return np.where(shares < _UNDERFLOW, 0.0, values), np.where(shares < _UNDERFLOW, 0.0, relative)
    return values, relative
