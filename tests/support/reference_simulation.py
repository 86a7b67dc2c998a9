"""A slow simulation written straight from docs/scheme.md. It plays every test, and draws a new life at each restart."""

import heapq
import itertools
import math
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from app.engine.scheme.blocks import Vote, devices

FIGURES = (
    "downtime",
    "periods",
    "multiple_failures",
    "hidden_failures",
    "detected_failures",
    "findings",
    "devices_used",
)

# The order of events at one instant.
FAILURE, REPAIR_END, TEST, INSTANT_REPAIR_END, AGE = range(5)


def reference_means(study, histories, seed):
    """Each figure's mean and standard error."""
    luck = Luck(seed)
    counts = [History(study, luck).counts for _ in range(histories)]
    columns = {name: np.array([each[name] for each in counts], float) for name in FIGURES}
    return {name: (values.mean(), values.std() / math.sqrt(histories)) for name, values in columns.items()}


class Luck:
    def __init__(self, seed):
        self.rng, self.stock = np.random.default_rng(seed), {}

    def time(self, life, share=1.0):
        if isinstance(life, float):
            return life
        if not self.stock.get((life, share)):
            self.stock[life, share] = life.age_at_hazard(self.rng.exponential(size=1000) / share).tolist()
        return self.stock[life, share].pop()

    def happens(self, chance):
        return chance == 1 or (chance > 0 and self.rng.random() < chance)


@dataclass(eq=False)
class Mode:
    life: object
    share: float
    repair_time: object
    coverage: float | None  # None for a detected mode
    renews: list  # the copies that the end of its repair renews
    state: str = "working"
    lives: int = 0


@dataclass(eq=False)
class Copy:
    age_limit: float | None
    modes: list = field(default_factory=list)
    disabled_by: set = field(default_factory=set)
    in_tests: int = 0
    renewed_at: float = 0.0

    def works(self):
        return not self.disabled_by and not self.in_tests and all(mode.state == "working" for mode in self.modes)


class History:
    def __init__(self, study, luck):
        self.study, self.luck, self.counts = study, luck, Counter()
        self.now, self.events, self.order, self.parts, self.hidden = 0.0, [], itertools.count(), {}, []
        for path, device in devices(study.scheme):
            self.parts[path] = self.fit(device)
        self.await_demand()
        self.down = False
        while self.events and self.events[0][0] < study.horizon:
            instant = self.events[0][0]
            self.counts["downtime"] += self.down * (instant - self.now)
            self.now = instant
            while self.events and self.events[0][0] == instant:
                *_, action, arguments = heapq.heappop(self.events)
                action(*arguments)
            was_down, self.down = self.down, not self.works(study.scheme, ("scheme",))
            self.counts["periods"] += self.down and not was_down
        self.counts["downtime"] += self.down * (study.horizon - self.now)

    def at(self, time, rank, action, *arguments):
        heapq.heappush(self.events, (round(time, 11), rank, next(self.order), action, arguments))

    def after(self, delay, rank, action, *arguments):
        self.at(self.now + max(delay, 2e-11), rank, action, *arguments)

    def works(self, block, path):
        if isinstance(block, Vote):
            return sum(self.works(each, (*path, "of", i)) for i, each in enumerate(block.of)) >= block.needed
        copies, common = self.parts[path]
        return all(mode.state == "working" for mode in common) and sum(map(Copy.works, copies)) >= block.needed

    def fit(self, device):
        copies = [Copy(device.replace_at_age) for _ in range(device.copies)]
        common = self.modes(device, device.common_share, device.detected_common_share, copies)
        for copy in copies:
            copy.modes = self.modes(device, 1 - device.common_share, 1 - device.detected_common_share, [copy])
            self.counts["devices_used"] += 1
            self.start_ageing(copy)
        for number, test in enumerate(device.tests):
            tested = {}
            for copy, shift in zip(copies, device.shifts, strict=True):
                for j in range(int(self.study.horizon / test.interval) + 1):
                    if (time := round((j + (test.phase + shift) % 1) * test.interval, 11)) > 0:
                        tested.setdefault(time, []).append(copy)
            for time, some in tested.items():
                self.at(time, TEST, self.test, number, test, some, common)
        return copies, common

    def modes(self, device, hidden_share, detected_share, copies):
        tops = sorted({0.0, 1.0, *(test.coverage for test in device.tests)})
        renews = copies if device.renews_on_finding else []
        modes = [
            Mode(device.life, hidden_share * (top - bottom), device.repair_time, top, renews)
            for bottom, top in itertools.pairwise(tops)
        ]
        self.hidden += modes
        if detected := device.detected:
            renews = copies if detected.renews_device else []
            modes.append(Mode(detected.life, detected_share, detected.repair_time, None, renews))
        modes = [mode for mode in modes if mode.share]
        for mode in modes:
            self.restart(mode)
        return modes

    def restart(self, mode):
        mode.state, mode.lives = "working", mode.lives + 1
        self.after(self.luck.time(mode.life, mode.share), FAILURE, self.fail, mode, mode.lives)

    def fail(self, mode, lives):
        if lives == mode.lives:
            mode.state = "failed"
            self.counts["detected_failures" if mode.coverage is None else "hidden_failures"] += 1
            if mode.coverage is None:
                self.repair(mode)

    def find(self, mode):
        self.counts["findings"] += 1
        self.repair(mode)

    def repair(self, mode):
        mode.state, time = "in repair", self.luck.time(mode.repair_time)
        self.at(self.now + time, REPAIR_END if time else INSTANT_REPAIR_END, self.end_repair, mode)

    def end_repair(self, mode):
        self.restart(mode)
        for copy in mode.renews:
            self.renew(copy)

    def test(self, number, test, copies, common):
        for mode in [*common, *(mode for copy in copies for mode in copy.modes)]:
            if mode.state == "failed" and test.coverage >= mode.coverage and self.luck.happens(test.detection):
                self.find(mode)
        for copy in copies:
            copy.disabled_by.discard(number)
            if self.luck.happens(test.left_disabled):
                copy.disabled_by.add(number)
            if test.duration:
                copy.in_tests += 1
                self.at(self.now + test.duration, REPAIR_END, self.end_test, copy)
            if test.renews:
                self.renew(copy)
        for mode in common:
            if test.renews and mode.state == "working":
                self.restart(mode)

    def end_test(self, copy):
        copy.in_tests -= 1

    def renew(self, copy):
        for mode in copy.modes:
            if mode.state != "in repair":
                self.restart(mode)
        self.counts["devices_used"] += copy.renewed_at != self.now
        self.start_ageing(copy)

    def start_ageing(self, copy):
        copy.renewed_at = self.now
        if copy.age_limit:
            self.after(copy.age_limit, AGE, self.reach_age, copy, self.now)

    def reach_age(self, copy, since):
        if copy.renewed_at == since:
            self.renew(copy)

    def await_demand(self):
        if self.study.demand:
            self.after(self.luck.rng.exponential(1 / self.study.demand.rate), TEST, self.demand)

    def demand(self):
        self.counts["multiple_failures"] += self.down
        for mode in self.hidden:
            if self.study.demand.reveals_failures and mode.state == "failed":
                self.find(mode)
        self.await_demand()
