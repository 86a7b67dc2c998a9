"""The page that goes in a safety function's file."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.axes import Axes

from app.engine.scheme.targets import pfh_limit, sil_limit
from app.engine.scheme.time_units import HOURS, TimeUnit
from app.engine.verification.architecture import (
    FRACTION_EDGES,
    LEAST_DIAGNOSTIC_COVERAGE,
    fraction_band,
    sils_by_tolerance,
)
from app.engine.verification.verdict import Shortfall
from app.reports.content import Fact, Plot, Report, Row, Table, facts
from app.reports.data_sheets import subsystem_tables
from app.reports.diagram import block_diagram
from app.reports.pfd_plots import PfdLine, pfd_over_time
from app.reports.scheme import demand_rows, scheme_assumptions
from app.reports.svg import BLUE, GREEN, ORANGE, linear_scale, notice
from app.reports.words import DOWN, NONE, UP, given, given_duration, listed, number, percent, risk, showable, spoken
from app.schemas.verifications.replies import FunctionVerdict, SubsystemFigures, Verification, VerifiedFigures
from app.schemas.verifications.requests import VerificationRequest
from app.schemas.verifications.subsystems import VotedSubsystem

_ROUTES = {"1H": "IEC 61508 route 1H", "2H": "IEC 61508 route 2H", "61511": "IEC 61511"}
_SHORTFALLS: dict[Shortfall, str] = {
    "probability": "probability of failure",
    "architecture": "architecture",
    "systematic": "systematic capability",
    "risk_reduction_factor": "risk reduction factor",
    "mean_time_to_spurious_trip": "time between spurious trips",
}
_NOT_JUDGED = "Not judged here: the safety life cycle, the software and the quality of the failure data."
_METHOD = (
    "Each subsystem's chance of being down is found at each instant from its channels' failures, tests and voting, and "
    "averaged over time, to 1 part in 10⁶. The PFH is how often a failure takes it down, per hour that it works. The "
    "function's figures are the sums of its subsystems'. Trip rates are to first order in the repair time."
)
_SAW_TOOTH = "PFD over time"


def report(request: VerificationRequest, reply: Verification) -> Report:
    return Report(
        title=f"SIL verification: {request.id}" if request.id else "SIL verification",
        answer=_verdict(request, reply),
        first=[_requirements(request, reply), _alternatives(reply)],
        results=[_subsystems(reply), _elements(request, reply), _other_figures(reply)],
        plots=[block_diagram(reply.scheme, certificates=True), _shares(reply), _saw_tooth(request, reply)],
        inputs=[facts("The question", _question(request, reply)), *subsystem_tables(request)],
        method=_METHOD,
        assumptions=scheme_assumptions([reply.scheme], None, reply.assumptions),
        falls_short=not reply.meets_target,
    )


def _verdict(request: VerificationRequest, reply: Verification) -> str:
    reached = f"SIL {reply.sil}" if reply.sil else "no SIL"
    limiting = [_SHORTFALLS[name] for name, limit in _limits(reply).items() if limit == reply.sil]
    limit = f"It reaches {reached}, limited by its {listed(limiting or [_SHORTFALLS['systematic']])}."
    if reply.unmet:
        return f"The function does not meet its target: it {_falls_short(reply)}. {limit}"
    unjudged = " Its systematic capability is not fully stated." if reply.limits.systematic is None else ""
    return f"The function meets its SIL {request.target.sil} target. {limit}{unjudged}"


def _limits(reply: Verification) -> dict[Shortfall, int | None]:
    limits = reply.limits
    return {"probability": limits.probability, "architecture": limits.architecture, "systematic": limits.systematic}


def _falls_short(verdict: FunctionVerdict) -> str:
    return f"falls short in {listed([_SHORTFALLS[name] for name in verdict.unmet])}"


def _sil(sil: int | None) -> str:
    return "Not stated for all" if sil is None else f"SIL {sil}" if sil else "No SIL"


def _between_trips(figures: VerifiedFigures, unit: TimeUnit) -> str:
    if figures.mean_time_to_spurious_trip:
        return spoken(figures.mean_time_to_spurious_trip, unit, DOWN)
    return "Not known" if figures.spurious_trip_rate is None else "No trips"


def _requirements(request: VerificationRequest, reply: Verification) -> Table:
    target, unit, limits = request.target, reply.time_unit, reply.limits
    sil = f"SIL {target.sil}"
    if reply.demand_mode == "high":
        probability = ("PFH, per hour", f"Below {number(pfh_limit(target.sil))}", number(reply.pfh, UP))
    else:
        probability = ("Mean PFD", f"Below {number(sil_limit(target.sil))}", risk(reply.pfd_avg))
    factor, between = target.risk_reduction_factor, target.mean_time_to_spurious_trip
    rows: dict[Shortfall, Row] = {
        "probability": (*probability[:2], f"{probability[2]} ({_sil(limits.probability)})"),
        "architecture": (f"Architecture, by {_ROUTES[request.route]}", sil, _sil(limits.architecture)),
        "systematic": ("Systematic capability", sil, _sil(limits.systematic)),
        "risk_reduction_factor": (
            "Risk reduction factor",
            f"At least {given(factor)}" if factor else NONE,
            number(reply.risk_reduction_factor, DOWN),
        ),
        "mean_time_to_spurious_trip": (
            "Mean time between spurious trips",
            f"At least {spoken(between, unit)}" if between else NONE,
            _between_trips(reply, unit),
        ),
    }

    def judged(name: Shortfall, required: str) -> str:
        if name in reply.unmet:
            return "Not met"
        return NONE if required == NONE else "Not judged" if name == "systematic" and not limits.systematic else "Met"

    return Table(
        "The requirements",
        [(*row, judged(name, row[1])) for name, row in rows.items()],
        ("Requirement", "Required", "Reached", "Verdict"),
        _NOT_JUDGED,
        marked=[index for index, name in enumerate(rows) if name in reply.unmet],
    )


def _alternatives(reply: Verification) -> Table:
    is_high = reply.demand_mode == "high"
    rows = [
        (
            each.detail,
            number(each.pfh, UP) if is_high else risk(each.pfd_avg),
            _sil(each.sil),
            _between_trips(each, reply.time_unit),
            "Meets the target" if each.meets_target else f"Still {_falls_short(each)}",
        )
        for each in reply.alternatives
    ]
    columns = ("Change", "PFH" if is_high else "Mean PFD", "Reaches", "Between trips", "Verdict")
    return Table("What would help", rows, columns)


def _name(index: int, subsystem: SubsystemFigures) -> str:
    return subsystem.id or f"Subsystem {index + 1}"


def _with_share(figure: str, share: float | None) -> str:
    return figure if share is None else f"{figure} ({percent(share)})"


def _subsystems(reply: Verification) -> Table:
    def row(name: str, figures: VerifiedFigures, shares: Sequence[float | None] = (None, None, None)) -> Row:
        trips = figures.spurious_trip_rate
        return (
            name,
            _with_share(risk(figures.pfd_avg), shares[0]),
            _with_share(number(figures.pfh, UP), shares[1]),
            _with_share(number(None if trips is None else trips * HOURS["year"], UP, 3), shares[2]),
            number(figures.hardware_fault_tolerance),
            " / ".join(number(limit) for _, limit in figures.limits),
        )

    rows = [
        row(_name(index, each), each, (each.share_of_pfd, each.share_of_pfh, each.share_of_trips))
        for index, each in enumerate(reply.subsystems)
    ]
    columns = ("Subsystem", "Mean PFD", "PFH, per hour", "Trips a year", "HFT", "SIL limits")
    note = "HFT is the hardware fault tolerance. The limits are by probability / architecture / systematic."
    return Table("The subsystems and their shares", [*rows, row("The function", reply)], columns, note)


def _elements(request: VerificationRequest, reply: Verification) -> Table:
    rows: list[Row] = []
    marked = []
    for index, (written, figures) in enumerate(zip(request.subsystems, reply.subsystems, strict=True)):
        elements = written.to_subsystem().elements if isinstance(written, VotedSubsystem) else []
        for place, (element, judged) in enumerate(zip(elements, figures.elements, strict=True), 1):
            sils = sils_by_tolerance(element, request.route, high_demand=reply.demand_mode == "high")
            fraction, coverage = judged.safe_failure_fraction, judged.diagnostic_coverage
            if judged.architectural_limit < request.target.sil:
                marked.append(len(rows))
            rows.append(
                (
                    f"{_name(index, figures)}: {element.id or f'element {place}'}",
                    element.type,
                    f"{percent(fraction, DOWN)} ({_band(fraction)})"
                    if request.route == "1H"
                    else percent(fraction, DOWN),
                    NONE if coverage is None else percent(coverage, DOWN),
                    " / ".join(map(str, sils)),
                    number(figures.hardware_fault_tolerance),
                    _sil(judged.architectural_limit),
                )
            )
    columns = (
        "Element",
        "Type",
        "Safe failure fraction",
        "Diagnostic coverage",
        "SIL at HFT 0/1/2",
        "HFT",
        "Allows",
    )
    rules = {
        "1H": "The row of the table goes by the type and the safe failure fraction.",
        "2H": f"A type B element needs a diagnostic coverage of {percent(LEAST_DIAGNOSTIC_COVERAGE)}.",
        "61511": "The limit goes by the fault tolerance and the demand mode alone.",
    }
    note = f"{rules[request.route]} The table is second-hand: see the assumptions."
    return Table(f"Each element against {_ROUTES[request.route]}", rows, columns, note, marked)


def _band(fraction: float) -> str:
    band, edges = fraction_band(fraction), [percent(edge) for edge in FRACTION_EDGES]
    if band == len(edges):
        return f"{edges[-1]} or more"
    return f"{edges[band - 1]} to under {edges[band]}" if band else f"under {edges[0]}"


def _other_figures(reply: Verification) -> Table:
    undetected = reply.pfh_undetected
    rows = [("PFH of undetected failures alone, per hour", None if undetected is None else number(undetected, UP))]
    return facts("For comparison", rows, "This is the figure of IEC 61508-6 annex B. It decides nothing here.")


def _shares(reply: Verification) -> Plot:
    subsystems = reply.subsystems
    kinds = [("PFD", BLUE, "", [each.share_of_pfd for each in subsystems])]
    if reply.demand_mode == "high":
        kinds.append(("PFH", GREEN, "..", [each.share_of_pfh for each in subsystems]))
    kinds.append(("Spurious trips", ORANGE, "//", [each.share_of_trips for each in subsystems]))
    known = [kind for kind in kinds if None not in kind[3]]

    def draw(axes: Axes) -> None:
        rows, height = np.arange(len(subsystems)), 0.8 / max(1, len(known))
        for place, (label, colour, hatch, shares) in enumerate(known):
            bars = axes.barh(
                rows + height * (place + 0.5) - 0.4,
                100 * np.array(shares),
                height,
                color=colour,
                hatch=hatch,
                edgecolor="white",
                label=label,
            )
            axes.bar_label(bars, [percent(share or 0.0) for share in shares], padding=3, size=8)
        axes.set_yticks(rows, [showable(_name(index, each), 30) for index, each in enumerate(subsystems)])
        axes.set(xlim=(0, 108), ylim=(len(subsystems) - 0.5, -0.5))
        linear_scale(axes.xaxis, "Share of the function's figure (%)")

    caption = "The subsystem with the largest share is where a better device or a shorter test gains most."
    return Plot("Each subsystem's share", caption, draw, rows=1 + max(1, len(known)) * len(subsystems))


def _saw_tooth(request: VerificationRequest, reply: Verification) -> Plot:
    if reply.curve is None:
        return notice(_SAW_TOOTH, "The subsystems' tests have too long a common cycle, or are too many, to draw.")
    shown = request.target.to_requirement().allowed_pfd if reply.demand_mode == "low" else None
    plot = pfd_over_time(_SAW_TOOTH, [PfdLine(reply.curve, reply.pfd_avg)], reply.time_unit, request.horizon, shown)
    if any(isinstance(each, VotedSubsystem) and each.on_detected == "trip_if_lost" for each in request.subsystems):
        return replace(plot, caption=f"{plot.caption} The curve counts the tripped state as down. The mean does not.")
    return plot


def _question(request: VerificationRequest, reply: Verification) -> Iterator[Fact]:
    unit, horizon = reply.time_unit, request.horizon
    yield "Route", _ROUTES[request.route]
    yield "Demand mode", f"{reply.demand_mode.title()} demand"
    yield from demand_rows(request.demand, unit)
    yield "Averaged over", f"{given_duration(horizon, unit)} from new" if horizon else "The long run"
