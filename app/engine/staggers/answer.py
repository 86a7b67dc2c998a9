"""The best phases for a scheme, beside testing everything together."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.pfd.curve import PfdTrace, trace
from app.engine.pfd.misleading import mean_caveats
from app.engine.pfd.model import Model
from app.engine.refusals import LimitExceeded, OutOfDomain, Path
from app.engine.scheme.blocks import Study
from app.engine.scheme.caveats import scheme_caveats
from app.engine.scheme.today import dated_field
from app.engine.staggers.layout import Layout, wrapped
from app.engine.staggers.search import LEAST_GAIN, best_vector, search
from app.engine.staggers.stoppages import PhasedStudy, Prices, stoppage_rate, tests_within
from app.engine.staggers.trials import MAX_TRIAL_WORK, Trials

# In seconds of a core.
MAX_SEARCH_WORK = 8.0
MAX_COST_SEARCH_WORK = 4.0
MAX_SWEEP_WORK = 4.0
# The most phases and shifts, over all tested devices.
MAX_PHASES = 2000

# Rounder phases are preferred if they raise the PFD by less than this share.
_ROUNDING_LOSS = 1e-7
_ROUND_DIGITS = (3, 5, 15)
# A phase that is this near to a fraction, of at most this denominator, is that fraction.
_NEAR_FRACTION = 1e-12
_GREATEST_DENOMINATOR = 1000
_SWEEP_STEPS = (48, 24, 12, 4)
_SWEEP_FIELDS_COMPARED = 12


@dataclass(frozen=True)
class Sweep:
    """The PFD as one field of the best scheme runs from 0 to 1."""

    field: Path
    phases: Floats
    pfds: list[float]


@dataclass(frozen=True)
class Plots:
    """The PFD over time at the best phases and when tested together, and against the phase that matters most."""

    staggered: PfdTrace
    together: PfdTrace
    sweep: Sweep


@dataclass(frozen=True)
class Stagger:
    """`best` is `together` where no phases do better. `cheapest` is None without prices."""

    best: PhasedStudy
    together: PhasedStudy
    cheapest: PhasedStudy | None
    pfd_avg_given: float
    caveats: list[Caveat]
    plots: Plots | None


def find_stagger(study: Study, prices: Prices | None = None, *, plots: bool = False) -> Stagger:
    """The phases of the tests and the shifts of the copies that give the lowest mean PFD, and the lowest cost."""
    layout = _layout(study)
    trials = Trials(layout, Budget(MAX_SEARCH_WORK))
    for start in (layout.even(redundant_only=True), layout.given()):  # so that too large a scheme is refused at once
        trials.at(start, MAX_TRIAL_WORK)
    together = PhasedStudy.of(layout.study_at(layout.together()))
    together_curve = trace(Model(together.study)) if plots else None

    vector = _tidied(trials, best_vector(trials))
    best = PhasedStudy.of(layout.study_at(vector)) if vector.any() else together
    cheapest, cut_short = None, trials.cut_short
    if prices:
        costed = Trials(layout, Budget(MAX_COST_SEARCH_WORK), lambda *trial: prices.cost_rate(PhasedStudy.of(*trial)))
        found = search(costed, [layout.together(), vector], [layout.even(redundant_only=True), layout.given()])
        cheapest = PhasedStudy.of(layout.study_at(vector if found is vector else _tidied(costed, found)))
        cut_short |= costed.cut_short

    caveats = phase_caveats(best) + _search_caveats(best, together, cut_short)
    drawn = Plots(trace(Model(best.study)), together_curve, _sweep(layout, vector)) if together_curve else None
    return Stagger(best, together, cheapest, trials.at(layout.given()), caveats, drawn)


def _layout(study: Study) -> Layout:
    if path := dated_field(study.scheme):
        raise OutOfDomain(
            f"Staggers are chosen for new devices, so `{path[-1]}` cannot be honoured here. Leave out every `age` and "
            "`last_done` to find the phases. To see what a calendar gives from today, use /v1/assessments.",
            path,
        )
    layout = Layout(study)
    if not layout.size:
        raise OutOfDomain("This scheme has no tests to stagger. Give a device `tests` with an interval.", ("scheme",))
    if layout.size > MAX_PHASES:
        raise LimitExceeded(
            f"This scheme has {layout.size:,} tests and copies to phase, and the limit is {MAX_PHASES:,}. "
            "Stagger its redundant parts one at a time.",
            ("scheme",),
        )
    return layout


def _tidied(trials: Trials, vector: Floats) -> Floats:
    """The plainest phases that do as well: none at all, those of the request, or round ones."""
    layout = trials.layout
    vector = _rounded(trials, layout.normalised(vector))
    if trials.at(layout.together()) * (1 - LEAST_GAIN) <= min(trials.at(vector), trials.at(layout.given())):
        return layout.together()
    return layout.given() if trials.at(layout.given()) <= trials.at(vector) else vector


def _rounded(trials: Trials, vector: Floats) -> Floats:
    """Rounding must not part tests that meet, which would add stoppages."""
    window = Model(trials.layout.study_at(vector)).window

    def stoppages(vector: Floats) -> float:
        return stoppage_rate(trials.layout.study_at(vector).scheme, window)

    fractions = np.array([float(Fraction(share).limit_denominator(_GREATEST_DENOMINATOR)) for share in vector.tolist()])
    for digits in _ROUND_DIGITS:
        rounded = wrapped(np.where(np.abs(fractions - vector) < _NEAR_FRACTION, fractions, vector.round(digits)))
        if stoppages(rounded) <= stoppages(vector) and trials.at(rounded) <= trials.at(vector) * (1 + _ROUNDING_LOSS):
            return rounded
    return vector


def phase_caveats(phased: PhasedStudy) -> list[Caveat]:
    """What an assessment of the scheme at these phases would warn of."""
    study = phased.study
    of_mean = mean_caveats(study, phased.pfd_avg, study.hours_per_unit) if study.hours_per_unit else []
    return scheme_caveats(study) + of_mean


def _search_caveats(best: PhasedStudy, together: PhasedStudy, cut_short: bool) -> list[Caveat]:
    caveats = []
    if cut_short:
        detail = (
            "The search reached its limit of work. The figures are exact for these phases, but better ones may exist. "
            "Stagger the scheme's redundant parts one at a time, or shorten the horizon."
        )
        caveats.append(Caveat("search_cut_short", detail))
    if horizon := best.study.horizon:
        tests, tests_together = (tests_within(outcome.study.scheme, horizon) for outcome in (best, together))
        if tests > tests_together:
            detail = (
                f"A phase brings the first test forward, so the horizon holds {tests:,} tests in place of "
                f"{tests_together:,}, and some of the gain comes from those. The long run compares like with like."
            )
            caveats.append(Caveat("extra_tests", detail))
    return caveats


def _sweep(layout: Layout, vector: Floats) -> Sweep:
    """Over the entry whose return to 0 would lose the most, in as many steps as the work allows."""
    trials = Trials(layout, Budget(MAX_SWEEP_WORK))

    def pfd(index: int, share: float) -> float:
        return trials.at(np.where(np.arange(layout.size) == index, share, vector))

    trials.at(vector)
    affordable = int(trials.budget.seconds / trials.budget.spent)
    moved = np.flatnonzero(vector)[: max(1, min(_SWEEP_FIELDS_COMPARED, affordable // 4))].tolist()
    index = max(moved, key=lambda index: pfd(index, 0.0)) if moved else layout.last_entry
    steps = next((steps for steps in _SWEEP_STEPS if steps <= affordable - len(moved)), _SWEEP_STEPS[-1])
    phases = np.union1d(np.arange(steps + 1) / steps, vector[index])
    return Sweep(layout.field(index), phases, [pfd(index, phase % 1) for phase in phases])
