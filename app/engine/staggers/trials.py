"""Assesses a scheme at one set of phases after another, within a budget of work.

Work is counted and never timed, so a request gets the same answer on every machine and under any load.
"""

import math
from collections.abc import Callable

from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.numerics.quadrature import Integrand
from app.engine.pfd.assessment import mean_down
from app.engine.pfd.model import Model
from app.engine.pfd.work import MAX_WORK, Work
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.engine.scheme.blocks import Study
from app.engine.staggers.layout import Layout

# In seconds of a core: the most for one assessment, and what each costs beyond its own estimate.
MAX_TRIAL_WORK = 1.0
_OVERHEAD = 4e-4
_OVERHEAD_PER_ENTRY = 2e-5
_OVERHEAD_PER_REFINEMENT = 1e-4
_REFUSED_TRIAL_WORK = MAX_TRIAL_WORK / 4

# What a search makes least.
Figure = Callable[[Study, Model], float]


class OutOfWork(Exception):
    """The budget is spent. The best trial so far stands."""


class _MeteredModel(Model):
    """Also counts the halving of panels, which no estimate made beforehand can foresee."""

    passes = evaluated = 0

    def means(self, integrand: Integrand, values_per_node: int, *, required: int) -> Floats:
        def metered(starts: Floats, offsets: Floats) -> Floats:
            self.passes += 1
            self.evaluated += len(starts)
            return integrand(starts, offsets)

        return super().means(metered, values_per_node, required=required)

    @property
    def refining_work(self) -> float:
        extra_panels = self.evaluated - len(self.panels)
        if extra_panels <= 0:
            return 0.0
        per_panel = Work(self.scheme, self.window).per_stretch + self.placed.diagram_work
        return extra_panels * per_panel + (self.passes - 1) * _OVERHEAD_PER_REFINEMENT


class Trials:
    """The `figure`, by default the mean PFD, of every vector tried. `cut_short` says that some were left out."""

    def __init__(self, layout: Layout, budget: Budget, figure: Figure = lambda _, model: mean_down(model)) -> None:
        self.layout = layout
        self.budget = budget
        self.cut_short = False
        self._figure = figure
        self._tried: dict[bytes, float] = {}

    def at(self, vector: Floats, max_work: float = MAX_WORK) -> float:
        """For a trial that the answer cannot do without: it is made whatever is left, and its refusal stands."""
        key = vector.tobytes()
        if key not in self._tried:
            study = self.layout.study_at(vector)
            model = _MeteredModel(study, max_work)
            self.budget.record(model.work + _OVERHEAD + _OVERHEAD_PER_ENTRY * self.layout.size)
            try:
                self._tried[key] = self._figure(study, model)
            finally:
                self.budget.record(model.refining_work)
        return self._tried[key]

    def attempt(self, vector: Floats) -> float:
        """For a trial that could only better the answer: infinite if it is refused."""
        if vector.tobytes() not in self._tried and self.budget.left <= 0:
            self.cut_short = True
            raise OutOfWork
        try:
            return self.at(vector, MAX_TRIAL_WORK)
        except (LimitExceeded, AccuracyNotReached):
            self.budget.record(_REFUSED_TRIAL_WORK)
            self.cut_short = True
            return math.inf
