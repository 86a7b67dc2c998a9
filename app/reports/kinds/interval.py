"""How often to test."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from app.engine.pfd.first_years import FIRST_YEARS, is_optimistic
from app.engine.scheme.targets import sil_of
from app.engine.scheme.time_units import HOURS, TimeUnit
from app.reports.content import Fact, Plot, Report, Table, facts
from app.reports.diagram import block_diagram
from app.reports.kinds.assessment import METHODS, figures_table, importance_table
from app.reports.pfd_plots import PfdLine, logarithmic_pfd_axis, pfd_over_time
from app.reports.scheme import cost_rows, name_at, scheme_assumptions, scheme_tables, study_rows, target_text, titled
from app.reports.svg import BLUE, GREEN, GREY, ORANGE, RED, linear_scale, log_scale, notice
from app.reports.words import (
    DOWN,
    NONE,
    UP,
    every,
    found_duration,
    given_duration,
    natural_unit,
    number,
    rate,
    risk,
    sil_band,
    spoken,
)
from app.schemas.assessments import SchemeFigures
from app.schemas.common.schemes import Block, Vote
from app.schemas.intervals.replies import IntervalCurve, IntervalReply, Schedule
from app.schemas.intervals.requests import IntervalRequest

_SEARCH = (
    "The interval is found by assessing the scheme at trial intervals, and is rounded to the safe side. The schedule "
    "is an allowed calendar period that was itself assessed, since a shorter interval is not always safer."
)
_COST = (
    "The cost per unit of time is that of the tests and of repairing what they find, "
    "plus demand rate × mean PFD × the cost of a multiple failure."
)
_STATUS = {"ok": "Met", "no_test_needed": "Met with no test", "unachievable": "Missed"}
_EARLY = f"over the first {FIRST_YEARS} years"


class _Shown(NamedTuple):
    """The figures that the page sets out, the time that they are averaged over, and how the scheme is tested."""

    figures: SchemeFigures
    horizon: float | None
    state: str


def report(request: IntervalRequest, reply: IntervalReply) -> Report:
    unit, scheme = reply.time_unit, request.scheme
    results = [_answer_table(request, reply), _best_table(reply, scheme), _alternatives_table(reply)]
    plots = [_against_interval(reply)]
    if shown := _shown(request, reply):
        figures, horizon, state = shown
        results += [figures_table(f"The scheme, {state}", figures, unit), importance_table(figures, scheme)]
        line = PfdLine(figures.curve, figures.pfd_avg)
        plots.append(pfd_over_time(f"PFD over time, {state}", [line], unit, horizon, reply.required_pfd_avg))
    plots.append(block_diagram(scheme))
    return Report(
        title=titled("Test interval", scheme),
        answer=_answer(request, reply),
        results=results,
        plots=plots,
        inputs=[
            _question_table(request),
            *scheme_tables(scheme, unit, tests_left_out="One perfect test, at the interval sought"),
        ],
        method=" ".join([_SEARCH, *([_COST] if request.costs else []), METHODS[reply.method]]),
        assumptions=scheme_assumptions([request.scheme], request.demand, reply.assumptions),
    )


def _shown(request: IntervalRequest, reply: IntervalReply) -> _Shown | None:
    """The scheme on the schedule that will be used; only for want of that, at the limit."""
    if reply.schedule and (figures := reply.schedule_assessment):
        span = "" if figures.horizon == request.horizon else f", {_EARLY}"
        return _Shown(figures, figures.horizon, f"tested {every(reply.schedule)}{span}")
    if reply.assessment is None:
        return None
    state = f"tested every {spoken(reply.interval, reply.time_unit, DOWN)}" if reply.interval else "with no such test"
    return _Shown(reply.assessment, request.horizon, state)


def _answer(request: IntervalRequest, reply: IntervalReply) -> str:
    unit, schedule = reply.time_unit, reply.schedule
    if reply.status == "unachievable":
        return f"No test interval meets the target{_shortfall(reply)}."
    if reply.status == "no_test_needed":
        reasons = ["the scheme meets the target without one"] if request.target else []
        reasons += ["none would pay for itself"] if request.costs else []
        return f"No periodic test is needed: {', and '.join(reasons)}."
    if not schedule:
        assert reply.interval is not None
        which = "cheapest" if request.costs else "longest"
        return f"No allowed schedule will do: the {which} interval that does is {spoken(reply.interval, unit, DOWN)}."
    early = _worse_first_years(schedule)
    sentence = f"Test {every(schedule)}: the mean PFD is then "
    sentence += f"{risk(early)} {_EARLY}" if early else risk(schedule.pfd_avg)
    if reply.required_pfd_avg:
        sentence += f", within the {number(reply.required_pfd_avg)} that the target allows"
    if reply.required_pfh:
        sentence += (
            f", and the PFH is {rate(schedule.pfh, 'hour', UP)}, within the {number(reply.required_pfh)} allowed"
        )
    if request.costs:
        which = "that meets the target" if request.target else "that is allowed"
        sentence += f", and the cost of {rate(schedule.cost_rate, unit)} is the least of any schedule {which}"
    return f"{sentence}."


def _shortfall(reply: IntervalReply) -> str:
    """Which figure rules the target out, and by how much."""
    best = reply.best_reachable
    if best is None:
        return ""
    if reply.required_pfh and (best.pfh is None or best.pfh >= reply.required_pfh or not reply.required_pfd_avg):
        allowed, lowest = f"a PFH of {rate(reply.required_pfh, 'hour')}", number(best.pfh, UP)
    else:
        allowed, lowest = f"a mean PFD of {number(reply.required_pfd_avg)}", risk(best.pfd_avg)
    return f": it allows {allowed}, and the lowest that testing can reach is {lowest}"


def _worse_first_years(schedule: Schedule) -> float | None:
    """The mean PFD over the first years, where the long run is optimistic."""
    early = schedule.first_years_pfd_avg
    return early if early and is_optimistic(schedule.pfd_avg, early) else None


def _answer_table(request: IntervalRequest, reply: IntervalReply) -> Table:
    unit, schedule, parts = reply.time_unit, reply.schedule, reply.cost_parts
    rows: list[Fact] = []
    if schedule:
        early = _worse_first_years(schedule)
        pfd_avg = early or schedule.pfd_avg
        rows += [
            ("Schedule", f"{every(schedule).capitalize()} ({schedule.iso8601})"),
            (
                f"Mean PFD on that schedule, {_EARLY}" if early else "Mean PFD on that schedule",
                f"{risk(pfd_avg)}, in {sil_band(sil_of(pfd_avg))}",
            ),
            ("The same in the long run, which is optimistic", risk(schedule.pfd_avg) if early else None),
            ("PFH on that schedule", rate(schedule.pfh, "hour", UP)),
            ("Cost on that schedule", rate(schedule.cost_rate, unit)),
        ]
    sought = "Cheapest interval" if request.costs else "Longest interval that meets the target"
    rows += [
        ("Mean PFD that the target allows", reply.required_pfd_avg and number(reply.required_pfd_avg)),
        ("PFH that the target allows", rate(reply.required_pfh, "hour")),
        (sought, found_duration(reply.interval, unit, DOWN)),
        ("Shortest interval that meets the target", found_duration(reply.shortest_interval, unit, UP)),
        ("Textbook rule, for comparison only", found_duration(reply.first_order_interval, unit, DOWN)),
    ]
    if parts:
        split = ", ".join(f"{name.replace('_', ' ')} {number(cost)}" for name, cost in parts)
        rows.append(("Least cost", f"{rate(reply.cost_rate, unit)}: {split}"))
    return facts("The interval", rows)


def _best_table(reply: IntervalReply, scheme: Block) -> Table:
    best = reply.best_reachable
    if best is None:
        return Table("", ())
    rows = [
        ("Lowest PFH", rate(best.pfh, "hour", UP) if reply.required_pfh else None),
        ("Mean PFD then" if reply.required_pfh else "Lowest mean PFD", risk(best.pfd_avg)),
        ("At the interval", found_duration(best.interval, reply.time_unit)),
        ("The device that matters most", name_at(best.pointer, scheme) if isinstance(scheme, Vote) else None),
        ("What limits it", best.detail),
    ]
    terms = "as it stands" if reply.status == "unachievable" else "with tests a week or more apart"
    return facts(f"The best that the scheme can do {terms}", rows)


def _alternatives_table(reply: IntervalReply) -> Table:
    rows = [
        (
            f"{place}. {each.detail}",
            _STATUS[each.status],
            every(each.schedule).capitalize() if each.schedule else NONE,
            spoken(each.interval, reply.time_unit, DOWN) if each.interval else NONE,
            risk((each.schedule and _worse_first_years(each.schedule)) or each.pfd_avg),
        )
        for place, each in enumerate(reply.alternatives, 1)
    ]
    warned: dict[str, list[str]] = {}
    for place, each in enumerate(reply.alternatives, 1):
        for warning in each.warnings:
            warned.setdefault(warning.detail, []).append(str(place))
    note = " ".join(f"On change {' and '.join(places)}: {detail}" for detail, places in warned.items())
    return Table("Alternatives", rows, ("Change", "Target", "Schedule", "Interval", "Mean PFD"), note)


def _question_table(request: IntervalRequest) -> Table:
    unit = request.time_unit
    target = target_text(request.target, unit) if request.target else None
    rows = [("Target", target), *study_rows(request), *cost_rows(request.costs)]
    allowed = request.allowed_intervals
    listed = ", ".join(given_duration(interval, unit) for interval in sorted(set(allowed or ())))
    return facts("The question", [*rows, ("Allowed schedules", listed or "The usual ones, from 1 day to 10 years")])


def _against_interval(reply: IntervalReply) -> Plot:
    curve = reply.curve
    if not curve or len(curve.intervals) < 2:
        return notice("Mean PFD against the interval", "This scheme takes too much work to assess at many intervals.")
    drawing = _IntervalDrawing(reply, curve, natural_unit(float(np.median(curve.intervals)), reply.time_unit))
    caption = "Each point of the curve is an exact assessment of the scheme at that interval."
    if curve.pfh and curve.cost_rate and not reply.required_pfd_avg:
        return Plot("PFH and cost against the interval", caption, drawing.pfh, drawing.cost)
    if curve.pfh:
        return Plot("Mean PFD and PFH against the interval", caption, drawing.pfd, drawing.pfh)
    if curve.cost_rate:
        return Plot("Mean PFD and cost against the interval", caption, drawing.pfd, drawing.cost)
    return Plot("Mean PFD against the interval", caption, drawing.pfd)


@dataclass(frozen=True)
class _IntervalDrawing:
    """The panels, with intervals in the unit `shown`."""

    reply: IntervalReply
    curve: IntervalCurve
    shown: TimeUnit

    def pfd(self, axes: Axes) -> None:
        if self.curve.first_years_pfd_avg:
            axes.plot(
                self._in_shown_unit(self.curve.intervals), self.curve.pfd_avg, color=GREY, label="In the long run"
            )
            pfds = self._draw(axes, "first_years_pfd_avg", _EARLY.capitalize(), BLUE) + self.curve.pfd_avg
        else:
            pfds = self._draw(axes, "pfd_avg", "Mean PFD", BLUE)
        logarithmic_pfd_axis(axes, "Mean PFD", pfds, self.reply.required_pfd_avg)

    def pfh(self, axes: Axes) -> None:
        allowed = self.reply.required_pfh
        assert allowed is not None
        shown = [allowed, *filter(None, self._draw(axes, "pfh", "PFH", BLUE))]
        axes.axhline(allowed, color=RED, ls="-.", lw=1.3, label=f"Target {number(allowed)}")
        log_scale(axes.yaxis, "PFH (per hour)", min(shown) / 2, 2 * max(shown))

    def cost(self, axes: Axes) -> None:
        costs = self._draw(axes, "cost_rate", "Cost", ORANGE)
        linear_scale(axes.yaxis, f"Cost per {self.reply.time_unit}")
        axes.set_ylim(0, 1.08 * max(costs) or 1)

    def _in_shown_unit(self, intervals: list[float]) -> list[float]:
        return [interval * HOURS[self.reply.time_unit] / HOURS[self.shown] for interval in intervals]

    def _draw(self, axes: Axes, figure: str, label: str, colour: str) -> list[float]:
        """One figure of the curve, with the answer and the schedule marked. Gives the values drawn."""
        reply, unit = self.reply, self.reply.time_unit
        per_unit = HOURS[unit] / HOURS[self.shown]
        intervals, values = list(self.curve.intervals), list(getattr(self.curve, figure))
        axes.plot(self._in_shown_unit(intervals), values, color=colour, label=label)
        if interval := reply.interval:
            sought = "Cheapest" if self.curve.cost_rate else "Longest"
            axes.axvline(interval * per_unit, color=GREY, ls=":", label=f"{sought}: {spoken(interval, unit, DOWN)}")
        schedule = reply.schedule
        if schedule and getattr(schedule, figure) is not None:
            point = schedule.interval * per_unit, getattr(schedule, figure)
            axes.plot(*point, "o", color=GREEN, ms=8, zorder=5, clip_on=False, label=f"Schedule: {every(schedule)}")
            intervals.append(schedule.interval)
            values.append(getattr(schedule, figure))
        if reply.status == "unachievable" and (best := reply.best_reachable):
            label = f"Lowest PFD: {spoken(best.interval, unit)}"
            axes.axvline(best.interval * per_unit, color=GREY, ls=":", label=label)
        log_scale(axes.xaxis, f"Test interval ({self.shown}s)", min(intervals) * per_unit, max(intervals) * per_unit)
        return values
