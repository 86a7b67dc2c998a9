"""A slow simulation written from docs/main/scheme.md. It plays every test, and draws a new life at each restart.

A device in service is played from when it was new, and a history in which a past test finds anything is thrown away.
"""

import heapq
import itertools
import math
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from app.engine.scheme.blocks import Vote, devices

FIGURES = (
    "downtime",
    "periods",
    "losses",
    "multiple_failures",
    "hidden_failures",
    "detected_failures",
    "findings",
    "devices_used",
)

# The order of events at one instant.
BIRTH, PAST_TEST, FAILURE, REPAIR_END, TEST, INSTANT_REPAIR_END, AGE = range(7)


class PastTestFailed(Exception):
    pass


def reference_means(study, histories, seed):
    """Each figure's mean and standard error."""
    luck, counts = Luck(seed), []
    while len(counts) < histories:
        with suppress(PastTestFailed):
            counts.append(History(study, luck).counts)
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
    replaced_at: float | None = None

    def works(self):
        return not self.disabled_by and not self.in_tests and all(mode.state == "working" for mode in self.modes)


class History:
    def __init__(self, study, luck):
        self.study, self.luck, self.counts = study, luck, Counter()
        self.now = -max(age for _, device in devices(study.scheme) for age in device.ages)
        self.events, self.order, self.parts, self.hidden = [], itertools.count(), {}, []
        for path, device in devices(study.scheme):
            self.parts[path] = self.fit(device)
        self.await_demand()
        self.down = False
        while self.events and self.events[0][0] < study.horizon:
            instant = self.events[0][0]
            self.counts["downtime"] += self.down * max(instant - max(self.now, 0), 0)
            self.now = instant
            while self.events and self.events[0][0] == instant:
                *_, action, arguments = heapq.heappop(self.events)
                action(*arguments)
            was_down, self.down = self.down, not self.works(study.scheme, ("scheme",))
            self.counts["periods"] += self.down and not was_down and instant > 0
        self.counts["downtime"] += self.down * (study.horizon - max(self.now, 0))

    def count(self, figure, happened=True):
        self.counts[figure] += happened and self.now >= 0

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
        for mode in common:
            self.at(-max(device.ages), BIRTH, self.restart, mode)
        for copy, age in zip(copies, device.ages, strict=True):
            copy.modes = self.modes(device, 1 - device.common_share, 1 - device.detected_common_share, [copy])
            self.counts["devices_used"] += 1
            for mode in copy.modes:
                self.at(-age, BIRTH, self.restart, mode)
            self.at(-age, BIRTH, self.start_ageing, copy)
        for number, test in enumerate(device.tests):
            tested = {}
            for index, copy in enumerate(copies):
                for time, rank in self.doings(device, test, index):
                    tested.setdefault((round(time, 11), rank), []).append(copy)
            for (time, rank), some in tested.items():
                self.at(time, rank, self.test, number, test, some, common, rank == PAST_TEST)
        return copies, common

    def doings(self, device, test, copy):
        first, age = ((test.phase + device.shifts[copy]) % 1 or 1) * test.interval, device.ages[copy]
        if device.has_past:
            ago = test.last_done[copy] if test.last_done else age if test.renews else 0.0
            first = max(test.interval - ago, 0.0)
            for j in range(math.floor((age - ago) / test.interval + 1e-9) + 1):
                yield -ago - j * test.interval, PAST_TEST
        for j in range(int(self.study.horizon / test.interval) + 1):
            yield first + j * test.interval, TEST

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
        return [mode for mode in modes if mode.share]

    def restart(self, mode):
        mode.state, mode.lives = "working", mode.lives + 1
        self.after(self.luck.time(mode.life, mode.share), FAILURE, self.fail, mode, mode.lives)

    def fail(self, mode, lives):
        if lives == mode.lives:
            worked, mode.state = not self.down, "failed"
            self.count("losses", worked and not self.works(self.study.scheme, ("scheme",)))
            self.count("detected_failures" if mode.coverage is None else "hidden_failures")
            if mode.coverage is None:
                self.repair(mode)

    def find(self, mode):
        self.count("findings")
        self.repair(mode)

    def repair(self, mode):
        mode.state, time = "in repair", self.luck.time(mode.repair_time)
        self.at(self.now + time, REPAIR_END if time else INSTANT_REPAIR_END, self.end_repair, mode)

    def end_repair(self, mode):
        self.restart(mode)
        for copy in mode.renews:
            self.renew(copy)

    def test(self, number, test, copies, common, is_past):
        for mode in [*common, *(mode for copy in copies for mode in copy.modes)]:
            if mode.state == "failed" and test.coverage >= mode.coverage and self.luck.happens(test.detection):
                if is_past:
                    raise PastTestFailed
                self.find(mode)
        for copy in copies:
            copy.disabled_by.discard(number)
            if self.luck.happens(test.left_disabled):
                copy.disabled_by.add(number)
            if test.duration:
                copy.in_tests += 1
                self.at(self.now + test.duration, REPAIR_END, self.end_test, copy)
            if test.renews and not is_past:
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
        self.count("devices_used", copy.replaced_at != self.now)
        copy.replaced_at = self.now
        self.start_ageing(copy)

    def start_ageing(self, copy):
        copy.renewed_at = self.now
        if copy.age_limit:
            self.at(max(self.now + copy.age_limit, 0.0), AGE, self.reach_age, copy, self.now)

    def reach_age(self, copy, since):
        if copy.renewed_at == since:
            self.renew(copy)

    def await_demand(self):
        if self.study.demand:
            self.after(self.luck.rng.exponential(1 / self.study.demand.rate), TEST, self.demand)

    def demand(self):
        self.count("multiple_failures", self.down)
        for mode in self.hidden:
            if self.study.demand.reveals_failures and mode.state == "failed":
                self.find(mode)
        self.await_demand()
