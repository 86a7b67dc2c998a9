"""A study, laid out for the exact method: a tree of causes, and the stretches of time in which all are smooth."""

import math
from dataclasses import replace

import numpy as np

from app.engine.lives.distributions import constant_rate
from app.engine.numerics.arrays import Floats
from app.engine.numerics.quadrature import NODE_COUNT, Integrand, Panels, integrate, integrate_panels
from app.engine.pfd.cause import SAME_INSTANT
from app.engine.pfd.copies import DeviceSolver, needs_simulation, refuse_endless, refuse_inexact
from app.engine.pfd.placing import PlacedScheme
from app.engine.pfd.renewed import replacement_period
from app.engine.pfd.work import MAX_WORK, Work
from app.engine.refusals import AccuracyNotReached, Path
from app.engine.scheme.blocks import Block, Study, devices, map_devices
from app.engine.scheme.calendar import Window, align, common_cycle, opens_group
from app.engine.scheme.device import Device
from app.engine.scheme.structure import structure_of
from app.engine.scheme.today import require_horizon

# A test's end is its start plus its duration, so a shorter duration than this share of the window loses its digits.
_SHORTEST_DURATION = 2e-10

# Values held at once while integrating, which bounds memory; and the panels at once that still fit a core's cache.
_MAX_VALUES = 20_000_000
_MAX_BATCH = 1024
_MIN_BATCH = 8
_FEW_VALUES = 4


class Model:
    """Building one refuses whatever has no exact answer, or is more than `max_work`.

    Its window runs to the horizon from today, or from the earlier time `start`.
    """

    def __init__(self, study: Study, max_work: float = MAX_WORK, *, start: float = 0.0) -> None:
        require_horizon(study)
        revealing_rate = _revealing_rate(study)
        structure = structure_of(study.scheme)
        found = [(path, block) for path, block, _ in structure.events if isinstance(block, Device)]
        for path, device in found:
            refuse_inexact(device, path, revealed=revealing_rate is not None)
        if study.horizon is None and revealing_rate is None:
            for path, device in found:
                refuse_endless(device, path)
        scheme, self.window = _aligned(study, found, start)
        work = Work(scheme, self.window)
        work.check(work.stretches, max_work)

        solver = DeviceSolver(self.window, revealing_rate)
        self.placed = PlacedScheme(structure if scheme is study.scheme else structure_of(scheme), solver)
        self.scheme, self.root, self.causes = scheme, self.placed.root, self.placed.causes
        work.per_stretch += self.placed.diagram_work
        self.finding_rate, self.detected_causes = self.placed.finding_rate, solver.detected_causes

        self.starts, self.widths = self._stretches()
        onsets = [cause.onset for cause in self.causes if math.isfinite(cause.onset) and cause.onset % 1]
        self._onset = min(onsets, default=1.0)
        self._time_scale = min(cause.time_scale for cause in self.causes)
        self.panels = Panels.between(self.starts, self.widths, self._onset, self._time_scale)
        self.work = work.check(len(self.panels), max_work) + solver.renewals.work
        self._max_panels = 2 * max_work / work.per_stretch

    def refuse_tiny_durations(self) -> None:
        """A search may pass through such a scheme, but its figures are not to be given out."""
        for path, device in devices(self.scheme):
            for index, test in enumerate(device.tests):
                if 0 < test.duration < _SHORTEST_DURATION * self.window.span:
                    raise AccuracyNotReached(
                        "This duration is too short beside the horizon or cycle to be held accurately. Check its unit.",
                        (*path, "tests", index, "duration"),
                    )

    def means(self, integrand: Integrand, values_per_node: int, *, required: int) -> Floats:
        """The time mean of each function that `integrand` stacks, of which the first `required` must converge."""
        batch = self.batch(values_per_node)
        with np.errstate(under="ignore", over="ignore"):
            integrals = integrate(integrand, self.panels, batch, required=required, max_panels=self._max_panels)
        return integrals / (self.window.span - self.window.start)

    def integrals(self, integrand: Integrand, starts: Floats, widths: Floats) -> Floats:
        """The integral of each of a few functions, as a row, over each of these stretches, which hold no event."""
        panels = Panels.between(starts, widths, self._onset, self._time_scale)
        with np.errstate(under="ignore", over="ignore"):
            parts = list(integrate_panels(integrand, panels, self.batch(_FEW_VALUES), max_panels=self._max_panels))
        stretches = starts.searchsorted(np.concatenate([own_starts for own_starts, _ in parts]))
        return np.array([np.bincount(stretches, row, len(starts)) for row in np.hstack([part for _, part in parts])])

    def batch(self, values_per_node: int) -> int:
        """The number of panels to work on at once."""
        return max(_MIN_BATCH, min(_MAX_BATCH, _MAX_VALUES // (NODE_COUNT * values_per_node * self.placed.size)))

    def _stretches(self) -> tuple[Floats, Floats]:
        span, tolerance = self.window.span, self.window.tolerance
        events = np.concatenate([[self.window.start], *(cause.events for cause in self.causes)])
        events = np.sort(events[(events >= self.window.start) & (events < span - tolerance)])
        starts = events[opens_group(events, tolerance)]
        return starts, np.concatenate([starts[1:], [span]]) - starts


def _revealing_rate(study: Study) -> float | None:
    if study.demand is None or not study.demand.reveals_failures:
        return None
    events = [event.block for event in structure_of(study.scheme).events]
    if not any(isinstance(block, Device) for block in events):
        return None
    device, *others = events
    if others or not isinstance(device, Device) or device.copies > 1 or constant_rate(device.life) is None:
        raise needs_simulation("revealing demands on anything but one exponential copy", "demand", "reveals_failures")
    return study.demand.rate


def _aligned(study: Study, found: list[tuple[Path, Device]], start: float) -> tuple[Block, Window]:
    """The scheme with intervals that all but meet made to meet, and the window to average over."""
    scheme = study.scheme
    periods = [period for _, device in found if (period := replacement_period(device))]
    intervals = align([*periods, *(test.interval for _, device in found for test in device.tests)])
    if any(given != moved for given, moved in intervals.items()):
        scheme = map_devices(
            scheme,
            lambda device: replace(
                device,
                tests=tuple(replace(test, interval=intervals[test.interval]) for test in device.tests),
                replace_at_age=device.replace_at_age and intervals.get(device.replace_at_age, device.replace_at_age),
            ),
        )
    span = study.horizon or (common_cycle(intervals.values()) if intervals else _any_span(study, found))
    return scheme, Window(span, study.horizon is None, SAME_INSTANT * (span - start), start)


def _any_span(study: Study, found: list[tuple[Path, Device]]) -> float:
    """With no tests the long run is steady, so any window will do; this one is of the size of what happens in it."""
    if study.demand:
        return 1 / study.demand.rate
    return float(found[0][1].life.age_at_hazard(1.0)) if found else 1.0
