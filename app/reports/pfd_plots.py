"""Plots whose vertical axis is a probability of failure on demand."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from app.engine.numerics.arrays import Floats
from app.engine.scheme.targets import HIGHEST_SIL, sil_limit
from app.engine.scheme.time_units import HOURS, TimeUnit
from app.reports.content import Plot
from app.reports.svg import BLUE, GREY, RED, linear_scale, log_scale, notice
from app.reports.words import natural_unit, number, risk
from app.schemas.assessments import PfdCurve

_BAND_COLOURS = ("#fdf0e6", "#fdfae3", "#ecf7ec", "#e3f0f9")
_LEAST_LABELLED_BAND = 0.06  # of the plot's height

# Past this ratio of the peak to the mean, a linear axis would show spikes and nothing else.
_LOGARITHMIC_FROM = 25
# A page cannot show more than this; a denser curve is drawn as the band between its troughs and its peaks.
_MAX_POINTS = 3000
_BAND_STEPS = 300
_FEWEST_TEETH = 3


@dataclass(frozen=True)
class PfdLine:
    """A reply's `curve`, with its mean."""

    curve: PfdCurve | None
    pfd_avg: float
    name: str = ""
    colour: str = BLUE


def pfd_over_time(
    title: str, lines: Sequence[PfdLine], unit: TimeUnit, horizon: float | None, target: float | None = None
) -> Plot:
    """The PFD over time with its mean, the target and the SIL bands."""
    curves = [line.curve for line in lines if line.curve]
    if len(curves) < len(lines):
        return notice(title, "The PFD has too many jumps to draw. Shorten the horizon to see it.")
    is_cycle = not horizon
    teeth = max(int((np.diff(curve.times) == 0).sum()) + 1 for curve in curves)
    points = max(len(curve.times) for curve in curves)
    # A cycle's last drop shows only where the next cycle begins.
    cycles = max(2, -(-_FEWEST_TEETH // teeth)) if is_cycle and 2 * points <= _MAX_POINTS else 1

    def draw(axes: Axes) -> None:
        span = max(curve.times[-1] for curve in curves) * cycles
        per_unit = time_axis(axes, "Time in the long run" if is_cycle else "Time from today", span, unit)
        for line, curve in zip(lines, curves, strict=True):
            times, pfd = np.array(curve.times), np.array(curve.pfd)
            times = (times + times[-1] * np.arange(cycles)[:, None]).ravel()
            _trace(axes, times * per_unit, np.tile(pfd, cycles), line)
            label = f"{line.name}, mean" if line.name else "Mean"
            colour = line.colour if line.name else "black"
            axes.axhline(line.pfd_avg, color=colour, ls="--", lw=1.1, label=f"{label} {risk(line.pfd_avg)}")
        peak = max(max(curve.pfd) for curve in curves)
        means = [line.pfd_avg for line in lines]
        if 0 < _LOGARITHMIC_FROM * max(means) < max(peak, target or 0):
            logarithmic_pfd_axis(axes, "PFD", [min(means) / 30, peak], target)
        else:
            linear_pfd_axis(axes, "PFD", peak, target)

    caption = "The chance that the scheme cannot protect rises between tests, and drops at each."
    if points > _MAX_POINTS:
        caption += " The teeth are too close to tell apart, so the band runs from their troughs to their peaks."
    if is_cycle:
        caption += f" It shows {'one cycle' if cycles == 1 else f'{cycles} cycles'} of the long run."
    return Plot(title, f"{caption} The SIL bands apply to the mean, not to the peaks.", draw)


def time_axis(axes: Axes, label: str, span: float, unit: TimeUnit) -> float:
    """Run the horizontal axis from 0 to `span` in its natural unit, and give the factor that takes times into it."""
    shown = natural_unit(span, unit)
    per_unit = HOURS[unit] / HOURS[shown]
    linear_scale(axes.xaxis, f"{label} ({shown}s)")
    axes.set_xlim(0, span * per_unit or 1)
    return per_unit


def linear_pfd_axis(axes: Axes, label: str, peak: float, target: float | None = None) -> None:
    linear_scale(axes.yaxis, label)
    axes.set_ylim(0, 1.08 * max(peak, target or 0) or 1)
    _mark_limits(axes, target)


def logarithmic_pfd_axis(axes: Axes, label: str, values: Sequence[float], target: float | None = None) -> None:
    shown = [value for value in (*values, target) if value] or [1.0]
    log_scale(axes.yaxis, label, max(min(shown), 1e-300) / 2, min(2 * max(shown), 1.3))
    _mark_limits(axes, target)


def _trace(axes: Axes, times: Floats, pfd: Floats, line: PfdLine) -> None:
    style: dict[str, Any] = {"label": line.name or "PFD at each instant", "color": line.colour}
    if len(times) <= _MAX_POINTS:
        axes.plot(times, pfd, **style)
        return
    steps = np.unique(times.searchsorted(np.linspace(0, times[-1], _BAND_STEPS, endpoint=False)))
    low, high = np.minimum.reduceat(pfd, steps), np.maximum.reduceat(pfd, steps)
    axes.stairs(high, [*times[steps], times[-1]], baseline=low, fill=True, alpha=0.55, **style)


def _mark_limits(axes: Axes, target: float | None) -> None:
    """The target, and the SIL bands as far as the axis reaches."""
    if target:
        axes.axhline(target, color=RED, ls="-.", lw=1.3, label=f"Target {number(target)}")
    bottom, top = axes.get_ylim()
    to_height = (axes.transScale + axes.transLimits).transform
    for sil, colour in enumerate(_BAND_COLOURS, 1):
        low, high = max(bottom, sil_limit(sil + 1) if sil < HIGHEST_SIL else 0), min(top, sil_limit(sil))
        if low < high:
            axes.axhspan(low, high, color=colour, lw=0, zorder=0)
            start, end = to_height([(1, low), (1, high)])[:, 1]
            if end - start >= _LEAST_LABELLED_BAND:
                axes.text(1.01, (start + end) / 2, f"SIL {sil}", transform=axes.transAxes, va="center", color=GREY)
