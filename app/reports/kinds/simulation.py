"""What a simulation found."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from app.engine.numerics.arrays import Floats
from app.engine.scheme.targets import sil_of
from app.engine.scheme.time_units import TimeUnit
from app.reports.content import Fact, Plot, Report, Table, facts
from app.reports.diagram import block_diagram
from app.reports.estimates import interval_text
from app.reports.pfd_plots import linear_pfd_axis, time_axis
from app.reports.scheme import scheme_assumptions, scheme_tables, study_rows, titled
from app.reports.svg import BLUE, linear_scale, notice
from app.reports.words import UP, counted, given, number, risk, sil_band
from app.schemas.assessments import Assumption
from app.schemas.common.lives import Demand
from app.schemas.common.schemes import Block
from app.schemas.simulations.requests import ComparisonRequest, SimulationRequest
from app.schemas.simulations.results import ComparedScheme, Comparison, Histogram, ShareDefective, Simulation

METHODS = {
    "event_simulation": "Monte Carlo. Each history follows every failure, test, repair and demand from today to the "
    "horizon, and each figure is a mean over the histories.",
    "stratified_recombined_simulation": "Monte Carlo for rare events. Each copy's histories are sampled in strata that "
    "force its failures, are weighted to undo that, and are combined through the voting. The estimate is unbiased. "
    "Counts and histograms come from plain histories that are run beside them.",
}
_ASSUMPTIONS = (
    "A device with no age and no last test is new today. Copies share only the cause that beta states.",
    "The 95% intervals cover the chance of the simulation alone, not any doubt about its inputs.",
)


def report(request: SimulationRequest, reply: Simulation) -> Report:
    unit, pfd = reply.time_unit, reply.pfd_avg
    answer = f"The mean PFD is about {number(pfd.estimate, digits=3)} (95% interval {interval_text(pfd)})"
    if not pfd.estimate:
        answer = f"No history was ever unable to protect, so the mean PFD is below {risk(pfd.high)} (95% bound)"
    best, worst = sil_of(pfd.low), sil_of(pfd.high)
    band = f"which lies in {sil_band(worst)}" if best == worst else f"and its upper end lies in {sil_band(worst)}"
    plots = [*_histograms(reply), *([_share_defective(reply, reply.share_defective)] if reply.share_defective else [])]
    return Report(
        title=titled("Simulation", request.scheme),
        answer=f"{answer}, {band}.",
        results=[means_table("Means over the horizon", reply, unit)],
        plots=[*plots, block_diagram(request.scheme)],
        inputs=[run_table(request, reply), *scheme_tables(request.scheme, unit)],
        method=METHODS[reply.method],
        assumptions=assumptions([request.scheme], request.demand, reply.assumptions),
    )


def assumptions(schemes: Sequence[Block], demand: Demand | None, stated: Sequence[Assumption]) -> list[str]:
    return list(dict.fromkeys([*scheme_assumptions(schemes, demand, stated), *_ASSUMPTIONS]))


def means_table(title: str, means: Simulation | ComparedScheme, unit: TimeUnit) -> Table:
    figures = {
        "Mean PFD": means.pfd_avg,
        "Dangerous failures per hour that it works (PFH)": means.pfh,
        f"Ineffective periods begun per {unit}, those of tests too": means.ineffective_periods.rate,
        f"Mean length of a period ({unit}s)": means.ineffective_periods.mean_duration,
        "Multiple failures": means.multiple_failures,
        "Hidden failures": means.hidden_failures,
        "Hidden failures found": means.findings,
        "Detected failures": means.detected_failures,
        "Devices used": means.devices_used,
    }
    rows = [
        (name, number(each.estimate), number(each.std_error, UP, 2), interval_text(each))
        for name, each in figures.items()
        if each
    ]
    return Table(title, rows, ("Figure", "Estimate", "Standard error", "95% interval"))


def run_table(request: SimulationRequest | ComparisonRequest, reply: Simulation | Comparison) -> Table:
    wanted, reached = request.relative_error, reply.relative_error if isinstance(reply, Simulation) else None
    rows: list[Fact] = [
        *study_rows(request),
        ("Relative error asked for", wanted and given(wanted)),
        ("Relative error reached", wanted and reached and number(reached, UP, 2)),
        ("Trials", f"{reply.trials:,}"),
        ("Plain histories among them", wanted and f"{reply.plain_trials:,}"),
        ("Seed", str(reply.seed)),
    ]
    return facts("The run", rows)


def _histograms(reply: Simulation) -> Iterator[Plot]:
    histograms, histories = reply.histograms, counted(reply.plain_trials, "plain history", "plain histories")
    title, durations = "Lengths of the ineffective periods", histograms.ineffective_durations

    def draw_durations(axes: Axes) -> None:
        per_unit = time_axis(axes, "Length of the period", durations.edges[-1], reply.time_unit)
        _bars(axes, np.array(durations.edges) * per_unit, durations.counts, "Periods")

    if any(durations.counts):
        yield Plot(title, f"All the periods of {histories}. One that reaches the horizon ends there.", draw_durations)
    else:
        yield notice(title, f"The scheme was never ineffective in {histories}.")
    for kind, histogram in (("hidden", histograms.hidden_failures), ("detected", histograms.detected_failures)):
        if any(histogram.counts[1:]):
            yield _failures_plot(kind, histogram, histories)


def _failures_plot(kind: str, histogram: Histogram, histories: str) -> Plot:
    def draw(axes: Axes) -> None:
        _bars(axes, np.array(histogram.edges) - 0.5, histogram.counts, "Histories")  # centred on their counts
        linear_scale(axes.xaxis, f"{kind.title()} failures", whole=True)

    return Plot(f"{kind.title()} failures in a history", f"Of {histories}. A common failure counts once.", draw)


def _bars(axes: Axes, edges: Floats, counts: list[int], label: str) -> None:
    axes.bar(edges[:-1], counts, np.diff(edges), align="edge", color=BLUE, edgecolor="white", linewidth=0.5)
    linear_scale(axes.yaxis, label, whole=True)


def _share_defective(reply: Simulation, curve: ShareDefective) -> Plot:
    edges, shares, mean = curve.edges, curve.shares, reply.pfd_avg

    def draw(axes: Axes) -> None:
        per_unit = time_axis(axes, "Time from today", edges[-1], reply.time_unit)
        axes.stairs(shares, np.array(edges) * per_unit, baseline=None, color=BLUE, label="Share ineffective")
        axes.axhline(mean.estimate, color="black", ls="--", lw=1.1, label=f"Mean {number(mean.estimate)}")
        linear_pfd_axis(axes, "PFD", max(shares))

    caption = "The share of histories in which the scheme cannot protect, as a mean over each step of time."
    return Plot("PFD over time", caption, draw)
