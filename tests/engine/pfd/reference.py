"""The scheme model written straight from its definition, slowly, and sharing no code with the exact engine.

Each mode is a table of the chances of its states, carried from event to event. Votes are counted by listing every
outcome. Instants are compared as rounded numbers, so the schemes given must use whole numbers and simple fractions.
"""

import itertools
from collections import defaultdict

import numpy as np
from scipy import stats

from app.engine.lives.distributions import Exponential, Gamma, Weibull
from app.engine.scheme.blocks import Vote

NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)
POWER = 4  # smooths a density that is infinite at 0


def log_survival(life, age):
    if isinstance(life, Exponential):
        return -life.rate * age
    if isinstance(life, Weibull):
        return -((age / life.scale) ** life.shape)
    known = stats.gamma if isinstance(life, Gamma) else stats.lognorm
    parameters = (life.shape, 0, life.scale) if isinstance(life, Gamma) else (life.sigma, 0, life.median)
    return known.logsf(age, *parameters)


def instants(test, shift, horizon):
    times = (round((j + (test.phase + shift) % 1) * test.interval, 9) for j in range(int(horizon / test.interval) + 1))
    return [time for time in times if 0 < time < horizon]


class HiddenMode:
    def __init__(self, life, share, tests, shifts, repair_time, horizon):
        self.life, self.share, self.findings = life, share, 0.0
        looks = defaultdict(list)
        for test in tests:
            for time in {time for shift in shifts for time in instants(test, shift, horizon)}:
                looks[time].append(test)
        self.events = sorted({0, *looks, *(round(time + repair_time, 9) for time in looks)})
        working, hidden, repairs, now = {0: 1.0}, 0.0, {}, 0
        self.states = []
        for time in self.events:
            chances = np.array(list(working.values()))
            survives = self._log_survives(np.array(list(working)), now, time)
            working = dict(zip(working, chances * np.exp(survives), strict=True))
            hidden -= chances @ np.expm1(survives)
            working[time] = working.get(time, 0.0) + repairs.pop(time, 0.0)
            for test in looks.get(time, []):
                self.findings += (found := hidden * test.detection)
                hidden *= 1 - test.detection
                place, end = (repairs, round(time + repair_time, 9)) if repair_time else (working, time)
                place[end] = place.get(end, 0.0) + found
                if test.renews:
                    working = {time: sum(working.values())}
            self.states.append((dict(working), hidden + sum(repairs.values())))
            now = time

    def _log_survives(self, birth, start, end, offsets=0.0):
        return self.share * (log_survival(self.life, end - birth + offsets) - log_survival(self.life, start - birth))

    def down(self, start, offsets):
        index = np.searchsorted(self.events, start, side="right") - 1
        (working, down), since = self.states[index], self.events[index]
        births, chances = np.array(list(working))[:, None], np.array(list(working.values()))
        return down - chances @ np.expm1(self._log_survives(births, since, start, offsets))


class DetectedMode:
    """Down if the k-th failure has come and its repair has not ended; the time worked until then is Erlang."""

    def __init__(self, rate, repair_time, horizon):
        self.rate, self.repair_time = rate, repair_time
        self.events = [round(k * repair_time, 9) for k in range(int(horizon / repair_time) + 1)]

    def down(self, start, offsets):
        k = np.arange(1, len(self.events) + 1)[:, None]
        failed, mended = (stats.gamma.cdf(self.rate * (start + offsets - n * self.repair_time), k) for n in (k - 1, k))
        return (failed - mended).sum(axis=0)


class TestOutage:
    __test__ = False

    def __init__(self, test, shift, horizon):
        self.test, self.starts = test, instants(test, shift, horizon)
        self.events = self.starts + [round(start + test.duration, 9) for start in self.starts]

    def down(self, start, offsets):
        earlier = [time for time in self.starts if time <= start]
        if not earlier:
            return 0 * offsets
        return 0 * offsets + (1 if start < round(earlier[-1] + self.test.duration, 9) else self.test.left_disabled)


class Voted:
    def __init__(self, needed, members):
        self.needed, self.members = needed, members
        self.events = [time for member in members for time in member.events]
        self.findings = sum(getattr(member, "findings", 0.0) for member in members)

    def down(self, start, offsets):
        downs = [member.down(start, offsets) for member in self.members]
        if self.needed == len(downs):
            with np.errstate(divide="ignore"):
                return -np.expm1(sum((np.log1p(-np.minimum(down, 1)) for down in downs), 0 * offsets))
        outcomes = (works for works in itertools.product((0, 1), repeat=len(downs)) if sum(works) < self.needed)
        return sum(
            np.prod([1 - down if up else down for up, down in zip(works, downs, strict=True)], axis=0)
            for works in outcomes
        )


def laid_out(block, horizon):
    if isinstance(block, Vote):
        return Voted(block.needed, [laid_out(member, horizon) for member in block.of])
    shifts = block.stagger or [0] * block.copies
    beta = (block.beta or 0) if block.copies > 1 else 0
    detected_beta = block.detected.beta if block.detected and block.copies > 1 else 0
    levels = sorted({0, 1, *(test.coverage for test in block.tests)})

    def modes(share, detected_share, shifts):
        found = [
            HiddenMode(
                block.life,
                share * (high - low),
                [test for test in block.tests if test.coverage >= high],
                shifts,
                block.repair_time,
                horizon,
            )
            for low, high in itertools.pairwise(levels)
            if share
        ]
        if block.detected and detected_share:
            found.append(DetectedMode(block.detected.life.rate * detected_share, block.detected.repair_time, horizon))
        return found

    def series(members):
        return Voted(len(members), members)

    copies = [
        series(modes(1 - beta, 1 - detected_beta, [shift]) + [TestOutage(test, shift, horizon) for test in block.tests])
        for shift in shifts
    ]
    return series([Voted(block.needed, copies), *modes(beta, detected_beta, shifts)])


def by_definition(scheme, horizon):
    """The mean chance of being down, and the highest at the ends of the stretches between events."""
    root = laid_out(scheme, horizon)
    events = sorted({0, horizon, *(time for time in root.events if time < horizon)})
    u = (1 + NODES) / 2
    total = highest = 0.0
    for start, end in itertools.pairwise(events):
        down = root.down(start, (end - start) * np.array([*u**POWER, 0, 1]))
        total += (end - start) * (WEIGHTS / 2 * POWER * u ** (POWER - 1)) @ down[:-2]
        highest = max(highest, *down[-2:])
    return total / horizon, highest
