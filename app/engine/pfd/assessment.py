"""How much of the time a scheme is unable to protect, exactly.

The chance Q(t) that the whole scheme is down follows from its independent modes at each instant, and is integrated
between the events at which it jumps or kinks.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.closed_form import SimpleScheme
from app.engine.pfd.curve import Peak, PfdTrace, trace
from app.engine.pfd.cut_sets import CutSets, cut_sets_of
from app.engine.pfd.importance import Importance, importance_terms, weighed_places
from app.engine.pfd.model import Model
from app.engine.pfd.outage import Outage
from app.engine.pfd.pfh import missing_pfh, per_uptime
from app.engine.pfd.tree import NEVER, Momentary, down_integrand, downs, drops, state_integrand, states
from app.engine.pfd.work import MAX_WORK
from app.engine.scheme.blocks import Study
from app.engine.scheme.device import Device
from app.engine.scheme.targets import sil_of

# A whole assessment takes about this many times the work of the mean alone.
ASSESSMENT_WORK = 2.5


@dataclass(frozen=True, slots=True)
class Assessment:
    """Rates are per unit of time.

    `ineffective_rate` is how often the scheme goes down, for whatever reason. `failure_rate` is how often a failure
    takes it down while it works, or None if some block does not say.
    """

    study: Study
    method: Literal["closed_form", "exact_integration"]
    pfd_avg: float
    pfd_max: float
    pfd_from_part_means: float
    ineffective_rate: float
    failure_rate: float | None
    finding_rate: float
    importance: tuple[Importance, ...]
    curve: PfdTrace | None = None
    cut_sets: CutSets | None = None

    @property
    def availability(self) -> float:
        return 1 - self.pfd_avg

    @property
    def risk_reduction_factor(self) -> float | None:
        return 1 / self.pfd_avg if self.pfd_avg else None

    @property
    def sil(self) -> int:
        return sil_of(self.pfd_avg)

    @property
    def pfh(self) -> float | None:
        if self.failure_rate is None or self.study.hours_per_unit is None:
            return None
        return self.failure_rate / self.study.hours_per_unit

    @property
    def mean_time_between_multiple_failures(self) -> float | None:
        """(Mean time between demands) / PFDavg."""
        return 1 / self.study.demand.rate / self.pfd_avg if self.study.demand and self.pfd_avg else None

    @property
    def mean_ineffective_duration(self) -> float | None:
        return self.pfd_avg / self.ineffective_rate if self.ineffective_rate else None


def pfd_avg(study: Study) -> float:
    """The mean chance that the scheme is down, and nothing else."""
    if simple := SimpleScheme.of(study):
        return simple.pfd_avg(_only_interval(study))
    model = Model(study)
    model.refuse_tiny_durations()
    return mean_down(model)


def mean_down(model: Model) -> float:
    return min(1.0, float(model.means(down_integrand(model.root), 1, required=1)[0]))


def mean_down_and_failure_rate(model: Model) -> tuple[float, float]:
    """The mean PFD, and the PFH but per unit of time. The scheme must have passed `refuse_missing_pfh`."""
    down, frequency = model.means(state_integrand(model.root), 2, required=2).tolist()
    return min(1.0, down), per_uptime(frequency, down)


def assess(study: Study, *, curve: bool = False, cut_sets: bool = False) -> Assessment:
    simple = SimpleScheme.of(study)
    if simple is None:
        with np.errstate(under="ignore", over="ignore"):
            return _integrated(study, Model(study, MAX_WORK / ASSESSMENT_WORK), curve, cut_sets)
    interval = _only_interval(study)
    mean, peak = simple.pfd_avg(interval), simple.pfd(interval)
    return Assessment(
        study,
        "closed_form",
        pfd_avg=mean,
        pfd_max=peak,
        pfd_from_part_means=simple.pfd_from_means(interval),
        ineffective_rate=peak / interval,
        failure_rate=simple.failure_rate(interval),
        finding_rate=simple.finding_rate(interval),
        importance=(Importance.of(("scheme",), study.scheme.id, (mean, 1.0, mean), mean),),
        curve=trace(Model(study)) if curve else None,
        cut_sets=cut_sets_of(Model(study)) if cut_sets else None,
    )


def _only_interval(study: Study) -> float:
    assert isinstance(study.scheme, Device)
    return study.scheme.tests[0].interval


def _integrated(study: Study, model: Model, curve: bool, cut_sets: bool) -> Assessment:
    model.refuse_tiny_durations()
    points = trace(model) if curve else None
    root, placed, peak = model.root, model.placed, Peak(model)

    def integrand(starts: Floats, offsets: Floats) -> Floats:
        with_ends = peak.with_ends(starts, offsets)
        with np.errstate(divide="ignore", invalid="ignore"):  # an intensity can be infinite at the very start
            known = states(root, starts, with_ends)
        peak.observe(starts, with_ends, known[root][0])
        parts = [known[part][0] for part in placed.parts]
        terms = np.array([*known[root], *parts, *importance_terms(placed, lambda node: known[node][0])])
        return terms[..., : offsets.shape[1]]

    means = model.means(integrand, 3, required=2)
    mean, frequency = min(1.0, float(means[0])), float(means[1])
    of_parts, of_blocks = means[2 : 2 + len(placed.parts)], means[2 + len(placed.parts) :]
    part_means = dict(zip(placed.parts, of_parts.clip(0.0, 1.0)[:, None], strict=True))
    part_means[NEVER] = np.zeros(1)
    return Assessment(
        study,
        "exact_integration",
        pfd_avg=mean,
        pfd_max=max(mean, peak.value()),
        pfd_from_part_means=float(downs(root, model.starts, model.widths, part_means)[root][0]),
        ineffective_rate=_lasting_failures(model, frequency) + _drops_at_tests(model) / model.window.span,
        failure_rate=None if missing_pfh(study.scheme) else per_uptime(frequency, mean),
        finding_rate=model.finding_rate,
        importance=tuple(
            Importance.of(place.path, place.block.id, terms, mean)
            for place, terms in zip(weighed_places(placed), of_blocks.reshape(-1, 3).tolist(), strict=True)
        ),
        curve=points,
        cut_sets=cut_sets_of(model) if cut_sets else None,
    )


def _lasting_failures(model: Model, frequency: float) -> float:
    """The part of this mean frequency of failures that keeps the scheme down for some time."""
    momentary = [cause for cause in model.causes if isinstance(cause, Momentary)]
    if not momentary:
        return frequency

    def integrand(starts: Floats, offsets: Floats) -> Floats:
        never = NEVER.at(starts, offsets)
        return states(model.root, starts, offsets, dict.fromkeys(momentary, never))[model.root][1][None]

    return float(model.means(integrand, 2, required=1)[0])


def _drops_at_tests(model: Model) -> float:
    """The expected number of times that the start of a test takes the scheme down."""
    if not any(isinstance(cause, Outage) for cause in model.causes):
        return 0.0
    # In the long run the last stretch comes before the first; from new, nothing does.
    rows, step = np.arange(0 if model.window.long_run else 1, len(model.starts)), model.batch(1)
    total = 0.0
    for first in range(0, len(rows), step):
        now = rows[first : first + step]
        total += float(drops(model.root, model.starts[now], model.starts[now - 1], model.widths[now - 1]).sum())
    return total
