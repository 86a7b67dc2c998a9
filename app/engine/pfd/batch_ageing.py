"""The batch form for devices with Weibull lives, over one interval from a test that they passed.

A time t after the pass, a mode is down with the chance 1 − exp(−s (H(a + t) − c H(a))), where s is its share of the
cumulative hazard H, a the age at the pass and c the test's coverage. Nothing is repaired within the interval, so the
device's chance is smooth. It is integrated by a pair of Gauss rules, on panels that are halved until they agree.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.numerics.budget import Budget
from app.engine.numerics.quadrature import gauss_rule
from app.engine.pfd.batch_votes import Voting, by_voting, either, in_repair, slices
from app.engine.pfd.fleet import Fleet

_KNOWN = (
    *("rate", "needed", "copies", "beta", "coverage", "repair_time", "horizon", "detected_rate", "members"),
    *("shape", "age"),
)

_ROUGH_NODES, _FINE_NODES = 7, 10

# This bounds the rough rule's error on a panel, as a share of the whole. The fine rule, which is kept, is far better.
_TOLERANCE = 1e-9

# A frequency is singular at the start of a life whose shape is under 1, and takes about 30 / shape halvings.
_MAX_HALVINGS = 600

# Panels start this wide in the logarithm of time, and the first is no narrower than this share of the interval.
_PANEL_WIDTH = 2.0
_LEAST_UNIT = 1e-3

_NEW = 1e-300  # stands for an age of 0, which has no logarithm
_MAX_LOG_HAZARD = 600.0
_BATCH_ROWS = 2048

# Seconds of work: for each round of panels, and for each value of a mode.
_ROUND_SECONDS = 1e-4
_VALUE_SECONDS = 4e-8


def fits(fleet: Fleet) -> Flags:
    return fleet.uses_only(_KNOWN) & fleet.is_ageing


def means(fleet: Fleet, interval: Floats, budget: Budget, is_frequency: bool = False) -> Floats:
    """The mean PFD of each device over its own interval, or else the mean frequency with which it goes down."""
    found = np.empty(len(fleet))
    for voting, group in by_voting(fleet):
        for rows in slices(group, _BATCH_ROWS):
            found[rows] = _mean(_Modes.of(voting, fleet[rows]), interval[rows], is_frequency, budget)
    return found


def floor_pfd_avg(fleet: Fleet) -> Floats:
    """The chance of being down at the start of the interval, from which it only rises."""
    floor = np.empty(len(fleet))
    for voting, rows in by_voting(fleet):
        modes = _Modes.of(voting, fleet[rows])
        floor[rows] = modes.value(np.arange(len(rows)), np.zeros((1, len(rows))), is_frequency=False)[0]
    return floor


@dataclass(frozen=True)
class _Modes:
    """The axes of an array are the mode, one for time, and the device. `delay` is from the pass to the interval."""

    voting: Voting
    delay: Floats
    shape: Floats
    share: Floats
    log_scale: Floats
    age: Floats
    coverage: Floats
    detected_rate: Floats
    detected_down: Floats

    @classmethod
    def of(cls, voting: Voting, fleet: Fleet) -> Self:
        """Where no device has a common cause, that mode is kept all the same, with a share of 0."""

        def each(name: str) -> Floats:
            return fleet.of_modes(name)[:, None]

        detected = fleet.detected_rates[:, None]
        return cls(
            voting=voting,
            delay=fleet.repair_time,
            shape=each("shape"),
            share=fleet.rates[:, None] / each("rate"),
            log_scale=-np.log(each("rate")) - special.gammaln(1 + 1 / each("shape")),
            age=np.maximum(each("age"), _NEW),
            coverage=each("coverage"),
            detected_rate=detected,
            detected_down=in_repair(detected, each("repair_time")),
        )

    def value(self, rows: Integers, times: Floats, is_frequency: bool) -> Floats:
        """The chance of being down, or the frequency of going down, at `times` into the interval of each of `rows`."""
        shape, age, coverage = self.shape[..., rows], self.age[..., rows], self.coverage[..., rows]
        since = times + self.delay[rows]
        with np.errstate(over="ignore"):
            growth = np.log1p(since / age)
        hazard = np.exp(np.minimum(shape * (np.log(age + since) - self.log_scale[..., rows]), _MAX_LOG_HAZARD))
        hazard *= self.share[..., rows]
        hidden = -np.expm1(hazard * (coverage * np.expm1(-shape * growth) - (1 - coverage)))
        rates = shape * hazard / (age + since) + self.detected_rate[..., rows] if is_frequency else None
        return self.voting.value(either(hidden, self.detected_down[..., rows]), rates)

    def quickest_change(self) -> Floats:
        """About the time in which the fastest mode's cumulative hazard rises by 1 from the start of the interval."""
        age = self.age + self.delay
        log_hazard = np.clip(self.shape * (np.log(age) - self.log_scale), -_MAX_LOG_HAZARD, _MAX_LOG_HAZARD)
        with np.errstate(over="ignore"):
            time = age * np.expm1(np.logaddexp(0, -log_hazard) / self.shape)
        quickest: Floats = np.where(log_hazard > 0, time, np.exp(self.log_scale)).min(axis=(0, 1))
        return np.maximum(quickest, _NEW)


def _mean(modes: _Modes, interval: Floats, is_frequency: bool, budget: Budget) -> Floats:
    """Time is t = τ (eˢ − 1), which spreads the nodes evenly up to a `unit` τ, and geometrically beyond it."""
    youngest = modes.age.min(axis=(0, 1)) + modes.delay
    unit = np.minimum(np.maximum(youngest, _LEAST_UNIT * interval), modes.quickest_change())
    unit = np.maximum(unit, interval * 1e-200)
    reach = np.log1p(interval / unit)
    counts = np.maximum(np.ceil(reach / _PANEL_WIDTH), 1).astype(np.int64)
    rows = np.repeat(np.arange(len(interval)), counts)
    width = (reach / counts)[rows]
    start = (np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]) * width

    (rough_nodes, rough_weights), (fine_nodes, fine_weights) = gauss_rule(_ROUGH_NODES), gauss_rule(_FINE_NODES)
    nodes, mean = np.concatenate([rough_nodes, fine_nodes])[:, None], np.zeros(len(interval))
    panel_seconds = _VALUE_SECONDS * len(nodes) * (len(modes.age) + modes.voting.copies / 8)
    for _ in range(_MAX_HALVINGS):
        budget.spend(_ROUND_SECONDS + panel_seconds * len(rows))
        times = unit[rows] * np.expm1(start + width * nodes)
        values = modes.value(rows, times, is_frequency) * ((times + unit[rows]) / interval[rows] * width)
        rough, fine = rough_weights @ values[:_ROUGH_NODES], fine_weights @ values[_ROUGH_NODES:]
        estimate = mean + np.bincount(rows, fine, len(mean))
        is_open = np.abs(fine - rough) > _TOLERANCE * estimate[rows] + _NEW
        if not is_open.any():
            break
        mean += np.bincount(rows, fine * ~is_open, len(mean))
        rows, start, width = rows[is_open], start[is_open], width[is_open] / 2
        rows, start, width = np.tile(rows, 2), np.concatenate([start, start + width]), np.tile(width, 2)
    return estimate
