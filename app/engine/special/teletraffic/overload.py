"""How long losses stay above a limit after a pool's total outage ends (Sutorikhin, section 3).

The loss is the chance that every device is busy. The chain is followed by uniformisation, one stretch of time after
another, on a window of sources that moves with them. Whatever leaves the window is counted as truncation error.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from scipy import special

from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.numerics.poisson import poisson
from app.engine.numerics.roots import minimum_between, root_between
from app.engine.refusals import OutOfDomain
from app.engine.special.teletraffic.retrial_chain import RetrialChain

MAX_SECONDS = 6.0
_TOO_MUCH = (
    "Following the sources until the pool settles would take too many steps. Use a shorter outage or patience, "
    "a longer retrial_time, fewer devices, or a loss_limit further above the steady loss."
)
# The work of a step: for each state, and as if for so many more.
_STATE_SECONDS, _STEP_WORK = 5e-9, 3000
# The mean number of steps in a stretch starts at the first and doubles up to the second.
_FIRST_STEPS, _MOST_STEPS = 16, 512
_SAMPLES = 16
# The chance that one stretch may lose, as a share of the loss limit.
_LEAK = 1e-11
# Where the steady loss all but equals the limit, the chain is followed to within this share of the limit.
_SETTLED = 1e-7
CURVE_POINTS = 101


@dataclass(frozen=True)
class OverloadPoint:
    time: float
    loss: float


@dataclass(frozen=True)
class Overload:
    status: Literal["ok", "no_overload", "never_recovers"]
    steady_loss: float
    steady_sources: float
    sources_at_restoration: float
    overload_time: float | None = None
    overload_start: float | None = None
    peak_loss: float | None = None
    truncation_error: float = 0.0
    curve: tuple[OverloadPoint, ...] = ()


@dataclass(frozen=True)
class _Stretch:
    """From `start`, the loss is Σ Poisson(n; Λ t) bₙ, where Λ is the `rate` of steps and bₙ the loss after n."""

    start: float
    length: float
    rate: float
    losses: Floats


@dataclass(frozen=True)
class _Window:
    """The chances of the states with `low` or more sources, and the chance that has been dropped from them."""

    low: int
    chances: Floats
    dropped: float

    @property
    def high(self) -> int:
        return self.low + len(self.chances) - 1

    def trimmed(self, allowance: float) -> "_Window":
        levels = self.chances.sum(axis=1)
        kept = (np.cumsum(levels) > allowance) & (np.cumsum(levels[::-1])[::-1] > allowance)
        return _Window(self.low + int(kept.argmax()), self.chances[kept], self.dropped + float(levels[~kept].sum()))

    def excess_over(self, steady: Floats) -> float:
        """The distance from the steady state in total variation. It never grows, and bounds the loss's own distance."""
        shared = steady[self.low : self.high + 1]
        excess = np.maximum(self.chances[: len(shared)] - shared, 0.0).sum() + self.chances[len(shared) :].sum()
        return float(excess) + self.dropped


def overload(chain: RetrialChain, holding_time: float, outage: float, limit: float) -> Overload:
    """The course of the loss after an outage of this length, with times in the unit of `holding_time`."""
    if chain.give_up_rate == 0 and chain.traffic >= chain.devices:
        raise OutOfDomain(
            "Sources that never give up pile up without end unless the traffic is below the number of devices. "
            "Give a patience.",
            ("traffic",),
        )
    steady = chain.steady_state()
    steady_loss = min(float(steady[:, -1].sum()), 1.0)
    levels = steady.sum(axis=1)
    steady_sources = float(levels @ np.arange(len(levels)))
    down = outage / holding_time
    staying = math.exp(-chain.give_up_rate * down)
    arrived = chain.traffic * down * float(special.exprel(-chain.give_up_rate * down))
    backlog = steady_sources * staying + arrived  # (11) and (12)
    if steady_loss >= limit:
        return Overload("never_recovers", steady_loss, steady_sources, backlog)

    margin = max(limit - steady_loss, _SETTLED * limit)
    Budget(MAX_SECONDS, _TOO_MUCH).check(_STATE_SECONDS * _expected_work(chain, steady, backlog, margin))
    window = _restored(chain, levels, staying, arrived, _LEAK * limit)
    stretches, dropped = _follow(chain, window, steady, margin, _LEAK * limit)
    losses = _LossCurve(stretches)
    peak, crossings = losses.peak_and_crossings(limit)
    times = np.linspace(0.0, min(losses.end, 2 * crossings[1]) if crossings else losses.end, CURVE_POINTS).tolist()
    return Overload(
        status="ok" if crossings else "no_overload",
        steady_loss=steady_loss,
        steady_sources=steady_sources,
        sources_at_restoration=backlog,
        overload_time=crossings[1] * holding_time if crossings else 0.0,
        overload_start=crossings[0] * holding_time if crossings else None,
        peak_loss=peak if crossings else None,
        truncation_error=dropped,
        curve=tuple(OverloadPoint(time * holding_time, losses.loss(time)) for time in times),
    )


def _restored(chain: RetrialChain, levels: Floats, staying: float, arrived: float, allowance: float) -> _Window:
    """At restoration every device is free. The sources are those of before that stayed, and a Poisson number more."""
    stayed = np.zeros(len(levels))
    for level in levels[::-1]:  # Horner's rule on the generating function
        stayed[1:] = (1 - staying) * stayed[1:] + staying * stayed[:-1]
        stayed[0] = (1 - staying) * stayed[0] + level
    reach = 12 * math.sqrt(arrived) + 40
    low = max(int(arrived - reach), 0)
    sources = np.convolve(stayed, poisson(np.arange(low, arrived + reach), arrived))
    chances = np.zeros((len(sources), chain.devices + 1))
    chances[:, 0] = sources
    return _Window(low, chances, 0.0).trimmed(allowance)


def _follow(
    chain: RetrialChain, window: _Window, steady: Floats, margin: float, leak: float
) -> tuple[list[_Stretch], float]:
    """Stretches until the loss is sure to stay within `margin` of the steady one, and the chance dropped on the way."""
    stretches: list[_Stretch] = []
    budget = Budget(2 * MAX_SECONDS, _TOO_MUCH)  # the estimate that let this start is rough
    time, mean_steps, pad = 0.0, _FIRST_STEPS, 8
    while not stretches or window.excess_over(steady) > margin:
        low, high = max(window.low - pad, 0), window.high + pad
        chances = np.zeros((high - low + 1, chain.devices + 1))
        chances[window.low - low : window.high - low + 1] = window.chances
        rate = chain.fastest_rate(high)
        weights = poisson(np.arange(mean_steps + 8.5 * math.sqrt(mean_steps) + 15), mean_steps)
        budget.spend(_STATE_SECONDS * len(weights) * (chances.size + _STEP_WORK))
        chances, losses = _advance(chain, low, chances, rate, weights / weights.sum())
        leaked = float(chances[-1].sum() + (chances[0].sum() if low else 0.0))
        if leaked > leak:
            pad *= 2
            continue
        chances[-1] = 0.0
        chances[0] *= low == 0
        window = _Window(low, chances, window.dropped + leaked).trimmed(leak)
        stretches.append(_Stretch(time, mean_steps / rate, rate, losses))
        time += mean_steps / rate
        mean_steps = min(2 * mean_steps, _MOST_STEPS)
    return stretches, window.dropped


def _advance(chain: RetrialChain, low: int, chances: Floats, rate: float, weights: Floats) -> tuple[Floats, Floats]:
    """The chances after a random number of steps with these `weights`, and the loss after each step."""
    step = chain.flows(low, low + len(chances) - 1, absorbing=True)
    step.data /= rate
    step.data[0] += 1.0
    state, mean = chances.ravel(), np.zeros(chances.size)
    losses = np.empty(len(weights))
    for count, weight in enumerate(weights):
        losses[count] = state[chain.devices :: chain.devices + 1].sum()
        if weight > 1e-25:
            mean += weight * state
        state = np.asarray(step @ state)
    return mean.reshape(chances.shape), losses


class _LossCurve:
    """The loss at any time that the stretches cover."""

    def __init__(self, stretches: list[_Stretch]) -> None:
        self._stretches = stretches
        self._starts = np.array([stretch.start for stretch in stretches])
        self.end = stretches[-1].start + stretches[-1].length

    def loss(self, time: float) -> float:
        stretch = self._stretches[int(np.searchsorted(self._starts, time, side="right")) - 1]
        weights = poisson(np.arange(float(len(stretch.losses))), stretch.rate * (time - stretch.start))
        return min(max(float(weights @ stretch.losses), 0.0), 1.0)

    def peak_and_crossings(self, limit: float) -> tuple[float, tuple[float, float] | None]:
        """The greatest loss, and the first and last times at which the loss is at the limit."""
        parts = [
            np.linspace(each.start, each.start + each.length, _SAMPLES, endpoint=False) for each in self._stretches
        ]
        times = np.append(np.concatenate(parts), self.end)
        losses = np.array([self.loss(time) for time in times])
        top = int(losses.argmax())
        bounds = times[max(top - 1, 0)], times[min(top + 1, len(times) - 1)]
        peak = minimum_between(lambda time: -self.loss(time), *bounds, tolerance=1e-9 * bounds[1])
        at = int(np.searchsorted(times, peak))
        times, losses = np.insert(times, at, peak), np.insert(losses, at, self.loss(peak))
        (above,) = np.nonzero(losses > limit)
        if not len(above):
            return float(losses.max()), None

        def crossing(before: int) -> float:
            if before == len(times) - 1:
                return self.end
            ends = times[before], times[before + 1]
            return root_between(lambda time: self.loss(time) - limit, *ends, tolerance=1e-13 * ends[1])

        return float(losses.max()), (crossing(above[0] - 1), crossing(above[-1]))


def _expected_work(chain: RetrialChain, steady: Floats, backlog: float, margin: float) -> float:
    """The work of following the mean backlog as it drains, and then its spread as that settles."""
    levels, counts = steady.sum(axis=1), np.arange(len(steady))
    mean = float(levels @ counts)
    variance = float(levels @ (counts - mean) ** 2)

    def work_rate(sources: float) -> float:
        spread = 7 * math.sqrt(sources + backlog + variance) + 15
        states = (min(sources, spread) + spread) * (chain.devices + 1)
        return 1.4 * chain.fastest_rate(sources + spread) * (states + _STEP_WORK)

    def drain_rate(sources: float) -> float:
        accepted = min(chain.devices, (chain.traffic + sources * chain.retrial_rate) * (1 - chain.unanswered))
        return sources * chain.give_up_rate + accepted - chain.traffic

    settled = max(mean, chain.usual_sources)
    excesses = np.geomspace(margin, max(backlog - settled, margin), 80).tolist()
    draining = sum(
        work_rate(settled + high) * (high - low) / max(drain_rate(settled + high), 1e-300)
        for low, high in pairwise(excesses)
    )
    new_sources = chain.traffic * max(float(steady[:, -1].sum()), chain.unanswered, 1e-200)
    settling = 3 + variance / new_sources * math.log1p(min(variance, 1.0) / margin)
    return draining + settling * work_rate(settled)
