"""Integrals over the first part of a stretch of time, for questions that ask how long something may go on."""

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.quadrature import Integrand
from app.engine.pfd.model import Model
from app.engine.scheme.calendar import opens_group


class RunningIntegral:
    """I(x) = ∫ f(t) dt from `origin` to `origin` + x, for each function f that `integrand` stacks.

    The time up to x = `reach` is cut at the model's events, and into at least `pieces` equal parts. `lengths` holds
    x at each cut, from 0 to `reach`, and `totals` holds I there, with a row for each function.
    """

    def __init__(self, model: Model, integrand: Integrand, origin: float, reach: float, pieces: int = 1) -> None:
        self._model, self._integrand = model, integrand
        tolerance = model.window.tolerance
        cuts = np.sort(np.concatenate([model.starts, np.linspace(origin, origin + reach, pieces + 1)]))
        starts = np.append(origin, cuts[(cuts > origin) & (cuts < origin + reach - tolerance)])
        self._starts = starts[opens_group(starts, tolerance)]
        self.lengths = np.append(self._starts - origin, reach)
        each = model.integrals(integrand, self._starts, np.diff(self.lengths))
        self.totals = np.hstack([np.zeros((len(each), 1)), each.cumsum(axis=1)])

    def at(self, length: float) -> Floats:
        cut = int(self.lengths.searchsorted(length, side="right")) - 1
        rest = length - self.lengths[cut : cut + 1]
        if not rest[0]:
            return self.totals[:, cut]
        of_rest = self._model.integrals(self._integrand, self._starts[cut : cut + 1], rest)
        return np.asarray(self.totals[:, cut] + of_rest[:, 0])
