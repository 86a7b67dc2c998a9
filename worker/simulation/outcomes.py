"""What an experiment has found of each scheme, and whether that is enough."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.caveats import Caveat
from app.engine.refusals import Path
from app.engine.scheme.assumptions import assumptions
from app.engine.scheme.caveats import scheme_caveats
from app.engine.simulation.experiment import MIN_BATCHES, Experiment
from worker.simulation.chunks import Tally
from worker.simulation.estimates import Estimate, is_constant, known, mean_of, per_uptime, ratio_of, unseen_chance
from worker.simulation.kernels.records import (
    DETECTED_FAILURES,
    DOWNTIME,
    FIGURES,
    FINDINGS,
    HIDDEN_FAILURES,
    LOSSES,
    PERIODS,
    RENEWALS,
)
from worker.simulation.layout import layout_of
from worker.simulation.recombined import BATCH_FIGURES
from worker.simulation.tallies import TIME_BINS, Histogram, Moments

# With fewer draws that show downtime, their spread says little of the true one.
ENOUGH_SEEN = 30

# A doubt under this share of the PFD is worth no warning.
_NEGLIGIBLE = 0.01

_PLAIN_HISTORIES = Caveat(
    "plain_histories_used",
    "The rare-event method cannot follow so much sharing, or past tests beside reveals_failures or renews_device, so "
    "plain histories were run instead. The bounds hold, but a very small PFD needs many trials.",
)


@dataclass(frozen=True)
class IneffectivePeriods:
    rate: Estimate
    mean_duration: Estimate | None


@dataclass(frozen=True)
class Bins:
    edges: list[float]
    counts: list[int]


@dataclass(frozen=True)
class ShareDefective:
    edges: list[float]
    shares: list[float]


@dataclass(frozen=True)
class Means:
    """The means of one scheme, or the differences between those of two."""

    pfd_avg: Estimate
    pfh: Estimate | None
    ineffective_periods: IneffectivePeriods
    multiple_failures: Estimate | None
    hidden_failures: Estimate
    detected_failures: Estimate
    findings: Estimate
    devices_used: Estimate


@dataclass(frozen=True)
class SchemeResult(Means):
    """The fields of a simulation's result; app/schemas/simulations/results.py says what each means."""

    relative_error: float | None
    histograms: dict[str, Bins]
    share_defective: ShareDefective
    warnings: list[Caveat]
    assumptions: list[Caveat]


class SchemeTallies:
    """The tally of one of an experiment's studies."""

    def __init__(self, experiment: Experiment, tally: Tally, index: int) -> None:
        self._experiment, self._tally, self._index = experiment, tally, index
        self.study = experiment.studies[index]
        self._layout = layout_of(self.study)
        self.horizon = self._layout.model.horizon

    def source(self, figure: int) -> tuple[Moments, int]:
        """The draws that know a figure best, and its row in them."""
        if self._tally.batches and figure < BATCH_FIGURES:
            return self._tally.batches.moments, self._index * BATCH_FIGURES + figure
        return self._tally.plain.moments, self._index * FIGURES + figure

    def least_error(self, figure: int) -> float:
        """Strata leave so little spread that what they have yet to meet can outweigh it: the weight of one history."""
        if not (self._tally.batches and figure < BATCH_FIGURES):
            return 0.0
        size = 1 if self._layout.wiring.is_coupled else self._experiment.batch_size
        return 1 / self._tally.batches.moments.count / size

    def unseen_step(self, figure: int) -> float:
        """What one long outage would add to the PFD of plain histories, which may have met only brief ones."""
        if self._tally.batches or figure != DOWNTIME:
            return 0.0
        return self._layout.effort.long_outage / self._tally.plain.moments.count

    def mean(self, figure: int) -> Estimate:
        moments, row = self.source(figure)
        if self.is_certain(figure):
            return known(float(moments.mean[row]))
        if moments.mean[row] <= 0:  # the bound on what was not seen holds for plain histories
            moments, row = self._tally.plain.moments, self._index * FIGURES + figure
        most = 1.0 if figure == DOWNTIME else math.inf
        return mean_of(
            moments, row, most=most, least_error=self.least_error(figure), unseen_step=self.unseen_step(figure)
        )

    def mean_duration(self) -> Estimate | None:
        """As a share of the horizon."""
        moments, downtime = self.source(DOWNTIME)
        return ratio_of(moments, downtime, self.source(PERIODS)[1], most=1.0)

    def losses_per_uptime(self) -> Estimate | None:
        """The failures that take the scheme down, per horizon's length of time that it works.

        None with a fixed chance, whose own failures are unknown.
        """
        if self._layout.wiring.chances:
            return None
        return per_uptime(self.mean(LOSSES), self.mean(DOWNTIME), self.source(LOSSES)[0].std_error(self.loss_weights()))

    def loss_weights(self) -> dict[int, float]:
        """How far a change in each mean moves that ratio, times the share of time that the scheme works."""
        (moments, losses), (_, downtime) = self.source(LOSSES), self.source(DOWNTIME)
        uptime = 1 - float(moments.mean[downtime])
        return {losses: 1.0, downtime: float(moments.mean[losses]) / uptime if uptime > 0 else 0.0}

    def per_hour(self, per_horizon: Estimate | None) -> Estimate | None:
        hours = self.study.hours_per_unit
        return per_horizon.times(1 / self.horizon / hours) if per_horizon and hours else None

    def is_certain(self, figure: int) -> bool:
        """Whether the scheme leaves a figure nothing to chance."""
        units = [placed.unit for placed in self._layout.units]
        if figure == DETECTED_FAILURES:
            return all(mode.coverage is not None for unit in units for mode in unit.modes)
        if not units:  # a batch of fixed chances is exact, so one that is never down settles the matter
            return figure != DOWNTIME or (self._tally.batches is not None and not self._drawn_mean(DOWNTIME))
        if figure == FINDINGS:
            return not self._layout.model.revealing_rate and not len(self._layout.model.schedules)
        return figure == RENEWALS and not any(unit.renews_copy for unit in units)

    def _drawn_mean(self, figure: int) -> float:
        moments, row = self.source(figure)
        return float(moments.mean[row])

    def share_done(self) -> float:
        """Of the batches that the relative error needs; 1 or more when it is met."""
        if self.is_certain(DOWNTIME):
            return 1.0
        moments, row = self.source(DOWNTIME)
        reached, wanted = self.mean(DOWNTIME).relative_error, self._experiment.relative_error
        if reached is None or wanted is None:
            return 0.0
        precision = min(wanted / reached, 1.0) ** 2 if reached else 1.0
        return min(precision, moments.count / MIN_BATCHES, float(moments.positive[row]) / ENOUGH_SEEN)

    def outcome(self, root: Path = ("scheme",)) -> SchemeResult:
        """`root` is the scheme's place in the request."""
        pfd, demand, shapes = self.mean(DOWNTIME), self.study.demand, self._tally.plain.shapes[self._index]
        duration, draws = self.mean_duration(), self.source(DOWNTIME)[0].count
        defective = self._tally.batches.defective[self._index] if self._tally.batches else shapes.defective
        return SchemeResult(
            pfd_avg=pfd,
            relative_error=pfd.relative_error,
            pfh=self.per_hour(self.losses_per_uptime()),
            ineffective_periods=IneffectivePeriods(
                self.mean(PERIODS).times(1 / self.horizon), duration and duration.times(self.horizon)
            ),
            multiple_failures=pfd.times(demand.rate * self.horizon) if demand else None,
            hidden_failures=self.mean(HIDDEN_FAILURES),
            detected_failures=self.mean(DETECTED_FAILURES),
            findings=self.mean(FINDINGS),
            devices_used=self.mean(RENEWALS),
            histograms={
                "ineffective_durations": _bins(shapes.durations),
                "hidden_failures": _bins(shapes.hidden_failures),
                "detected_failures": _bins(shapes.detected_failures),
            },
            share_defective=ShareDefective(
                np.linspace(0, self.horizon, TIME_BINS + 1).tolist(), np.clip(defective / draws, 0, 1).tolist()
            ),
            warnings=[*scheme_caveats(self.study, root), *self._caveats(pfd)],
            assumptions=assumptions(self.study),
        )

    def _caveats(self, pfd: Estimate) -> list[Caveat]:
        if self.is_certain(DOWNTIME):
            return []
        moments, row = self.source(DOWNTIME)
        wanted, caveats = self._experiment.relative_error, []
        advice = "Raise max_trials." if wanted else "Give relative_error in place of trials: it reaches rare events."
        if not pfd.estimate:
            detail = f"The scheme was never ineffective, which shows only that its PFD is below {pfd.high:.2g}."
            caveats.append(Caveat("no_failure_seen", f"{detail} {advice}"))
        elif not self._tally.batches and is_constant(moments, row) and pfd.estimate < 1 and moments.count > 1:
            detail = f"Every history had the same downtime. Failures may add up to {unseen_chance(moments.count):.2g}."
            caveats.append(Caveat("no_failure_seen", f"{detail} {advice}"))
        elif moments.positive[row] < ENOUGH_SEEN:
            detail = f"Downtime was seen only {moments.positive[row]:.0f} times, so even the bounds are rough."
            caveats.append(Caveat("few_failures_seen", f"{detail} {advice}"))
        elif self.unseen_step(DOWNTIME) > max(pfd.std_error, _NEGLIGIBLE * pfd.estimate):
            detail = "One long outage, which this many trials can miss, would move the PFD by over its standard error."
            caveats.append(Caveat("few_failures_seen", f"{detail} {advice}"))
        if self._experiment.is_plain:
            caveats.append(_PLAIN_HISTORIES)
        if wanted and self.share_done() < 1:
            reached = f" It reached {pfd.relative_error:.2g}." if pfd.relative_error else ""
            detail = f"The run came to its cap before it could vouch for a relative error of {wanted:g}.{reached}"
            caveats.append(Caveat("relative_error_not_reached", f"{detail} {advice}"))
        return caveats


def by_scheme(experiment: Experiment, tally: Tally) -> list[SchemeTallies]:
    return [SchemeTallies(experiment, tally, index) for index in range(len(experiment.studies))]


def share_done(experiment: Experiment, tally: Tally) -> float:
    """1 when the experiment can stop. It depends only on the chunks folded, which come in order."""
    drawn = (tally.batches or tally.plain).moments.count / experiment.draws
    if experiment.relative_error is None:
        return drawn
    precise = min(tallies.share_done() for tallies in by_scheme(experiment, tally))
    return max(precise, drawn)


def _bins(histogram: Histogram) -> Bins:
    counts = np.trim_zeros(histogram.counts, "b").astype(int).tolist()
    return Bins((histogram.width * np.arange(len(counts) + bool(counts))).tolist(), counts)
