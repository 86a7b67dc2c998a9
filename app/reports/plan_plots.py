"""A whole register at a glance."""

from collections import Counter

import numpy as np
from matplotlib.axes import Axes

from app.engine.scheme.time_units import HOURS
from app.reports.content import Plot
from app.reports.svg import BLUE, GREEN, GREY, RED, linear_scale, log_scale, notice
from app.reports.words import every
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow

_VERDICTS = {"shorten": (RED, "v"), "keep": (BLUE, "o"), "extend": (GREEN, "^")}
# Points closer than one of these steps of an axis are drawn once, which bounds the plot's size.
_STEPS = 80
_MAX_BARS = 22


def plan_plots(plan: Plan) -> list[Plot]:
    compared = [row for row in plan.rows if row.interval and row.current_interval and row.verdict]
    return [*([_current_against_longest(compared, plan)] if compared else []), _schedules(plan.rows)]


def _current_against_longest(rows: list[PlanRow], plan: Plan) -> Plot:
    def draw(axes: Axes) -> None:
        days = np.array([(row.interval, row.current_interval) for row in rows])
        days *= HOURS[plan.time_unit] / HOURS["day"]
        low, high = days.min() / 1.5, days.max() * 1.5
        cells = (_STEPS * (np.log(days) - np.log(low)) / (np.log(high) - np.log(low))).astype(int)
        verdicts = np.array([row.verdict for row in rows])
        axes.plot([low, high], [low, high], color=GREY, ls=":", label="Just meets the target")
        for verdict, (colour, marker) in _VERDICTS.items():
            if (chosen := verdicts == verdict).any():
                points = days[chosen][np.unique(cells[chosen], axis=0, return_index=True)[1]]
                axes.plot(*points.T, marker, color=colour, ms=6, label=f"{verdict.title()} ({chosen.sum():,})")
        log_scale(axes.xaxis, "Longest interval that meets the target (days)", low, high)
        log_scale(axes.yaxis, "Current interval (days)", low, high)

    caption = "Each point is a device that has both intervals. One above the dotted line is tested too seldom."
    return Plot("Current intervals against what the targets allow", caption, draw)


def _schedules(rows: list[PlanRow]) -> Plot:
    title = "Devices on each schedule"
    counts = Counter((row.schedule.interval, every(row.schedule)) for row in rows if row.schedule)
    if not counts:
        return notice(title, "No row has a schedule.")
    bars = sorted(counts.most_common(_MAX_BARS))

    def draw(axes: Axes) -> None:
        drawn = axes.barh([name.capitalize() for (_, name), _ in bars], [count for _, count in bars], 0.6, color=BLUE)
        axes.bar_label(drawn, [f"{count:,}" for _, count in bars], padding=3)
        axes.set_ylim(len(bars) - 0.4, -0.6)
        linear_scale(axes.xaxis, "Devices", whole=True)

    shown = f"The {_MAX_BARS} commonest of the" if len(counts) > _MAX_BARS else "The"
    return Plot(title, f"{shown} schedules that the plan gives, shortest first.", draw, rows=len(bars))
