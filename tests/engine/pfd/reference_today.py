"""Today's state written straight from its definition, slowly, and sharing no code with the exact engine.

Each mode is followed from when it was new. A past test removes the outcomes in which it would have found a failure,
and the rest are scaled up to 1. As in `reference`, all times must be whole numbers or simple fractions.
"""

import itertools
from collections import defaultdict
from dataclasses import replace

import numpy as np

from app.engine.scheme.blocks import Chance, Vote
from tests.engine.pfd.random_schemes import random_device
from tests.engine.pfd.reference import NODES, POWER, WEIGHTS, DetectedMode, Voted, log_survival


def random_dated_device(rng, scale, *, overdue=True):
    device = random_device(rng, scale)

    def dated(test):
        def ago():
            return rng.randrange(int(test.interval * (1.3 if overdue else 1)))

        last_done = (ago(),) * device.copies if rng.random() < 0.5 else tuple(ago() for _ in range(device.copies))
        return replace(test, phase=0, last_done=last_done)

    return replace(device, stagger=None, age=rng.choice([0, 5, 37, 90]), tests=tuple(map(dated, device.tests)))


def born(device, copy):
    return -min([device.age, *(test.last_done[copy] for test in device.tests if test.renews)])


def doings(device, test, copy, end):
    """Each time, and whether it is known to have passed."""
    ago = test.last_done[copy]
    past = np.arange(-ago, born(device, copy) - 1e-9, -test.interval)
    first = max(0, test.interval - ago + (test.delay if ago == max(test.last_done) else 0))
    return [(time, True) for time in past[::-1]] + [(time, False) for time in np.arange(first, end, test.interval)]


class HiddenMode:
    def __init__(self, device, share, tests, copies, end):
        self.life, self.share = device.life, share
        looks = defaultdict(list)
        for test in tests:
            for time, passed in {doing for copy in copies for doing in doings(device, test, copy, end)}:
                looks[time].append((passed, test))
        now = min(born(device, copy) for copy in copies)
        self.events = sorted({now, *looks, *(time + device.repair_time for time in looks)})
        working, hidden, repairs, self.states = {now: 1.0}, 0.0, defaultdict(float), []
        for time in self.events:
            chances, survives = np.array(list(working.values())), self._log_survives(np.array(list(working)), now, time)
            working = defaultdict(float, zip(working, chances * np.exp(survives), strict=True))
            hidden -= chances @ np.expm1(survives)
            working[time] += repairs.pop(time, 0.0)
            for passed, test in sorted(looks[time], key=lambda look: not look[0]):
                found, hidden = hidden * test.detection, hidden * (1 - test.detection)
                if passed:
                    total = hidden + sum(working.values())
                    hidden /= total
                    working = defaultdict(float, {birth: chance / total for birth, chance in working.items()})
                else:
                    (repairs if device.repair_time else working)[time + device.repair_time] += found
                if test.renews:
                    working = defaultdict(float, {time: sum(working.values())})
            self.states.append((dict(working), hidden + sum(repairs.values())))
            now = time

    def _log_survives(self, birth, start, end, offsets=0.0):
        return self.share * (log_survival(self.life, end - birth + offsets) - log_survival(self.life, start - birth))

    def down(self, start, offsets):
        index = np.searchsorted(self.events, start, side="right") - 1
        if index < 0:
            return 0 * offsets
        working, down = self.states[index]
        births, chances = np.array(list(working))[:, None], np.array(list(working.values()))
        return down - chances @ np.expm1(self._log_survives(births, self.events[index], start, offsets))


class DetectedSince:
    def __init__(self, rate, repair_time, birth, end):
        self.mode, self.birth = DetectedMode(rate, repair_time, max(end - birth, 0)), birth
        self.events = [time + birth for time in self.mode.events]

    def down(self, start, offsets):
        return self.mode.down(start - self.birth, offsets)


class Out:
    """Down for `duration` from each start, and then with the chance `afterwards` until the next."""

    def __init__(self, starts, duration, afterwards=0.0):
        self.starts, self.duration, self.afterwards = starts, duration, afterwards
        self.events = [time + after for time in starts for after in (0, duration)]

    def down(self, start, offsets):
        earlier = [time for time in self.starts if time <= start]
        return 0 * offsets + (0 if not earlier else 1 if start < earlier[-1] + self.duration else self.afterwards)


def series(members):
    return Voted(len(members), members)


def laid_out(block, end, never):
    if isinstance(block, Vote):
        return Voted(block.needed, [laid_out(member, end, never) for member in block.of])
    if isinstance(block, Chance):
        return Out([-1e9], 0, block.pfd)
    if never and block.id == never:
        return series([])
    beta = (block.beta or 0) if block.copies > 1 else 0
    detected_beta = block.detected.beta if block.detected and block.copies > 1 else 0

    def modes(share, detected_share, copies):
        bands = itertools.pairwise(sorted({0, 1, *(test.coverage for test in block.tests)})) if share else []
        found = [
            HiddenMode(block, share * (high - low), [t for t in block.tests if t.coverage >= high], copies, end)
            for low, high in bands
        ]
        if block.detected and detected_share:
            rate, birth = block.detected.life.rate * detected_share, min(born(block, copy) for copy in copies)
            found.append(DetectedSince(rate, block.detected.repair_time, birth, end))
        return found

    def outages(copy):
        bypass = [Out([0], duration) for duration in block.bypassed_for[copy : copy + 1]]
        starts = ([time for time, _ in doings(block, test, copy, end)] for test in block.tests)
        return bypass + [Out(each, t.duration, t.left_disabled) for each, t in zip(starts, block.tests, strict=True)]

    copies = [series(modes(1 - beta, 1 - detected_beta, [copy]) + outages(copy)) for copy in range(block.copies)]
    return series([Voted(block.needed, copies), *modes(beta, detected_beta, range(block.copies))])


def mean_by_definition(scheme, start, end, never=None):
    """The mean chance of being down between these times, with the device whose id is `never` never down."""
    root = laid_out(scheme, end, never)
    events = sorted({start, end, *(time for time in root.events if start < time < end)})
    u = (1 + NODES) / 2
    weights = WEIGHTS / 2 * POWER * u ** (POWER - 1)
    integrals = ((b - a) * weights @ root.down(a, (b - a) * u**POWER) for a, b in itertools.pairwise(events))
    return sum(integrals) / (end - start)
