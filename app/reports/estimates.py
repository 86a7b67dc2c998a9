"""Figures that a simulation gives: each is an estimate with its 95% interval."""

from collections.abc import Sequence

from matplotlib.axes import Axes

from app.reports.svg import BLUE, linear_scale
from app.reports.words import DOWN, UP, number, showable
from app.schemas.simulations.results import Estimate


def interval_text(figure: Estimate) -> str:
    return f"{number(figure.low, DOWN)} to {number(figure.high, UP)}"


def draw_estimates(axes: Axes, label: str, figures: Sequence[tuple[str, Estimate]]) -> None:
    """A row for each named figure, from the top down."""
    places = range(len(figures))
    lows, highs = [figure.low for _, figure in figures], [figure.high for _, figure in figures]
    axes.hlines(places, lows, highs, color=BLUE, label="95% interval")
    axes.plot([figure.estimate for _, figure in figures], places, "o", color=BLUE, ms=5, label="Estimate")
    axes.set_yticks(places, [showable(name, 32) for name, _ in figures])
    axes.set_ylim(len(figures) - 0.5, -0.5)
    linear_scale(axes.xaxis, label)
