"""How often to test."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes

from app.engine.scheme.targets import sil_of
from app.engine.scheme.time_units import HOURS, TimeUnit
from app.reports.content import Fact, Plot, Report, Table, facts
from app.reports.kinds.assessment import METHODS, figures_table, importance_table
from app.reports.pfd_plots import PfdLine, logarithmic_pfd_axis, pfd_over_time
from app.reports.scheme import cost_rows, name_at, scheme_assumptions, scheme_tables, study_rows, target_text, titled
from app.reports.svg import BLUE, GREEN, GREY, ORANGE, linear_scale, log_scale, notice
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
from app.schemas.common.schemes import Block, Vote
from app.schemas.intervals.replies import IntervalCurve, IntervalReply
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


def report(request: IntervalRequest, reply: IntervalReply) -> Report:
    unit, scheme = reply.time_unit, request.scheme
    results = [_answer_table(request, reply), _best_table(reply, scheme), _alternatives_table(reply)]
    plots = [_against_interval(reply)]
    if figures := reply.assessment:
        state = f"tested every {spoken(reply.interval, unit, DOWN)}" if reply.interval else "with no such test"
        results += [figures_table(f"The scheme, {state}", figures, unit), importance_table(figures, scheme)]
        line = PfdLine(figures.curve, figures.pfd_avg)
        plots.append(pfd_over_time(f"PFD over time, {state}", [line], unit, request.horizon, reply.required_pfd_avg))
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


def _answer(request: IntervalRequest, reply: IntervalReply) -> str:
    unit, required, schedule = reply.time_unit, reply.required_pfd_avg, reply.schedule
    if reply.status == "unachievable":
        best = reply.best_reachable
        lowest = f", and the lowest that testing can reach is {risk(best.pfd_avg)}" if best else ""
        return f"No test interval meets the target: it allows a mean PFD of {number(required)}{lowest}."
    if reply.status == "no_test_needed":
        reasons = ["the scheme meets the target without one"] if required else []
        reasons += ["none would pay for itself"] if request.costs else []
        return f"No periodic test is needed: {', and '.join(reasons)}."
    if not schedule:
        assert reply.interval is not None
        which = "cheapest" if request.costs else "longest"
        return f"No allowed schedule will do: the {which} interval that does is {spoken(reply.interval, unit, DOWN)}."
    sentence = f"Test {every(schedule)}: the mean PFD is then {risk(schedule.pfd_avg)}"
    if required:
        sentence += f", within the {number(required)} that the target allows"
    if request.costs:
        which = "that meets it" if required else "that is allowed"
        sentence += f", and the cost of {rate(schedule.cost_rate, unit)} is the least of any schedule {which}"
    return f"{sentence}."


def _answer_table(request: IntervalRequest, reply: IntervalReply) -> Table:
    unit, schedule, parts = reply.time_unit, reply.schedule, reply.cost_parts
    rows: list[Fact] = []
    if schedule:
        rows += [
            ("Schedule", f"{every(schedule).capitalize()} ({schedule.iso8601})"),
            ("Mean PFD on that schedule", f"{risk(schedule.pfd_avg)}, in {sil_band(sil_of(schedule.pfd_avg))}"),
            ("Cost on that schedule", rate(schedule.cost_rate, unit)),
        ]
    sought = "Cheapest interval" if request.costs else "Longest interval that meets the target"
    rows += [
        ("Mean PFD that the target allows", reply.required_pfd_avg and number(reply.required_pfd_avg)),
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
        ("Lowest mean PFD", risk(best.pfd_avg)),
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
            risk(each.pfd_avg),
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
    rows = [
        ("Target", target_text(request.target, unit) if request.target else None),
        *study_rows(request.horizon, request.demand, request.time_unit),
    ]
    rows += cost_rows(request.costs)
    allowed = request.allowed_intervals
    listed = ", ".join(given_duration(interval, unit) for interval in sorted(set(allowed or ())))
    return facts("The question", [*rows, ("Allowed schedules", listed or "The usual ones, from 1 day to 10 years")])


def _against_interval(reply: IntervalReply) -> Plot:
    curve = reply.curve
    if not curve or len(curve.intervals) < 2:
        return notice("Mean PFD against the interval", "This scheme takes too much work to assess at many intervals.")
    drawing = _IntervalDrawing(reply, curve, natural_unit(float(np.median(curve.intervals)), reply.time_unit))
    caption = "Each point of the curve is an exact assessment of the scheme at that interval."
    if curve.cost_rate:
        return Plot("Mean PFD and cost against the interval", caption, drawing.pfd, drawing.cost)
    return Plot("Mean PFD against the interval", caption, drawing.pfd)


@dataclass(frozen=True)
class _IntervalDrawing:
    """The two panels, with intervals in the unit `shown`."""

    reply: IntervalReply
    curve: IntervalCurve
    shown: TimeUnit

    def pfd(self, axes: Axes) -> None:
        pfds = self._draw(axes, "pfd_avg", "Mean PFD", BLUE)
        logarithmic_pfd_axis(axes, "Mean PFD", pfds, self.reply.required_pfd_avg)

    def cost(self, axes: Axes) -> None:
        costs = self._draw(axes, "cost_rate", "Cost", ORANGE)
        linear_scale(axes.yaxis, f"Cost per {self.reply.time_unit}")
        axes.set_ylim(0, 1.08 * max(costs) or 1)

    def _draw(self, axes: Axes, figure: str, label: str, colour: str) -> list[float]:
        """One figure of the curve, with the answer and the schedule marked. Gives the values drawn."""
        reply, unit = self.reply, self.reply.time_unit
        per_unit = HOURS[unit] / HOURS[self.shown]
        intervals, values = list(self.curve.intervals), list(getattr(self.curve, figure))
        axes.plot(np.array(intervals) * per_unit, values, color=colour, label=label)
        if interval := reply.interval:
            sought = "Cheapest" if self.curve.cost_rate else "Longest"
            axes.axvline(interval * per_unit, color=GREY, ls=":", label=f"{sought}: {spoken(interval, unit, DOWN)}")
        if schedule := reply.schedule:
            point = schedule.interval * per_unit, getattr(schedule, figure)
            axes.plot(*point, "o", color=GREEN, ms=8, zorder=5, clip_on=False, label=f"Schedule: {every(schedule)}")
            intervals.append(schedule.interval)
            values.append(getattr(schedule, figure))
        if reply.status == "unachievable" and (best := reply.best_reachable):
            label = f"Lowest PFD: {spoken(best.interval, unit)}"
            axes.axvline(best.interval * per_unit, color=GREY, ls=":", label=label)
        log_scale(axes.xaxis, f"Test interval ({self.shown}s)", min(intervals) * per_unit, max(intervals) * per_unit)
        return values
