"""Turns a device into independent causes: the modes of each copy, and those common to all."""

from collections import Counter
from dataclasses import dataclass, replace

from app.engine.lives.distributions import constant_rate
from app.engine.pfd.cause import Cause
from app.engine.pfd.modes import Mode, ModeSolver
from app.engine.pfd.outage import Bypassed, Outage
from app.engine.pfd.renewal_solution import from_birth
from app.engine.pfd.renewed import RenewalCauses, is_renewed, renews_itself
from app.engine.pfd.revealed import RevealedBands
from app.engine.pfd.revealed_repair import RevealedRepairs
from app.engine.pfd.tree import Node, all_of, gate
from app.engine.refusals import HorizonRequired, NeedsSimulation, Path
from app.engine.scheme.calendar import Calendar, Window, calendars
from app.engine.scheme.common_cause import CommonCause
from app.engine.scheme.device import Device, Test


def needs_simulation(what: str, *path: str | int) -> NeedsSimulation:
    return NeedsSimulation(f"There is no exact method for {what}. Send it to /v1/simulations, with a horizon.", path)


def refuse_inexact(device: Device, path: Path, *, revealed: bool) -> None:
    """Refuse the options that make a device's modes depend on each other."""
    is_found = revealed or any(_finds(test) for test in device.tests)
    detected = device.detected
    detected_ages = detected is not None and constant_rate(detected.life) is None
    if is_found and not isinstance(device.repair_time, float | int):
        raise needs_simulation("a random repair time", *path, "repair_time")
    if is_found and device.replace_at_age is not None:
        raise needs_simulation(
            "replacement at an age together with tests or revealing demands", *path, "replace_at_age"
        )
    if is_found and renews_itself(device):
        what = "a detected failure that renews the device together with tests or revealing demands"
        raise needs_simulation(what, *path, "detected", "renews_device")
    if renews_itself(device) and device.detected_own_share < 1:
        raise needs_simulation("a common detected failure that renews every copy", *path, "detected", "beta")
    if is_found and device.renews_on_finding and detected and detected_ages and detected.repair_time:
        raise needs_simulation("a finding that renews a detected life that ages", *path, "renews_on_finding")
    if device.renews_on_finding and is_found and (len(device.bands) > 1 or 0 < device.own_share < 1):
        raise needs_simulation("a finding that renews several failure modes", *path, "renews_on_finding")


def refuse_endless(device: Device, path: Path) -> None:
    """In the long run, a failure that nothing ends is all there is."""
    if is_renewed(device) and not device.common_share:
        return
    if not any(_finds(test) for test in device.bands[-1].tests):
        raise HorizonRequired(
            "Some failures of this device are never found or renewed, so in the long run it is always down. "
            "State a horizon, such as the plant's life, or add a test with full coverage.",
            (*path, "tests"),
        )


def _finds(test: Test) -> bool:
    return test.coverage > 0 and 1 - test.detection < 1


@dataclass(frozen=True)
class Solved:
    """A device's node; the parts whose means a simpler method would combine; and its findings per unit of time."""

    node: Node
    parts: tuple[Node, ...]
    finding_rate: float


class DeviceSolver:
    """Solves devices over one window, each distinct device and mode once."""

    def __init__(self, window: Window, revealing_rate: float | None) -> None:
        self._window = window
        self._revealing_rate = revealing_rate
        self._devices: dict[Device, Solved] = {}
        self._modes = ModeSolver(window)
        self.renewals = RenewalCauses(window, self._modes)
        self.detected_causes: set[Cause] = set()

    def solve(self, device: Device) -> Solved:
        if device.id is not None:
            device = replace(device, id=None)
        if (solved := self._devices.get(device)) is None:
            solved = self._devices[device] = self._solve(device)
        return solved

    def _solve(self, device: Device) -> Solved:
        of_copies = list(zip(calendars(device), device.ages, strict=True))
        copies: dict[tuple[tuple[Calendar, ...], float], Node] = {}
        finding_rate = 0.0
        for (tests, age), count in Counter(of_copies).items():
            causes, findings = ([], 0.0) if isinstance(device, CommonCause) else self._copy(device, tests, age)
            finding_rate += findings * count
            if causes or device.bypassed_for:
                copies[tests, age] = all_of(causes)

        tests, age = tuple(dict.fromkeys(test for tests, _ in of_copies for test in tests)), max(device.ages)
        hidden, findings = self._hidden(device, device.common_share, tests, age)
        detected = self._detected(device, device.detected_common_share, tests, age)
        common: list[Node] = [*hidden, *detected]
        members = [copies[copy] for copy in of_copies] if copies else []
        for index, duration in enumerate(device.bypassed_for):
            members[index] = all_of([members[index], Bypassed(duration, self._window)])
        voted = [gate(device.needed, members)] if members else []
        return Solved(all_of(voted + common), (*copies.values(), *common), finding_rate + findings)

    def _copy(self, device: Device, tests: tuple[Calendar, ...], age: float) -> tuple[list[Cause], float]:
        """The causes that take one copy down by itself, and their findings per unit of time."""
        if is_renewed(device):
            causes, findings = self.renewals.untested_copy(device, age), 0.0
        else:
            causes, findings = self._hidden(device, device.own_share, tests, age)
            causes += self._detected(device, device.detected_own_share, tests, age)
        for test, calendar in zip(device.tests, tests, strict=True):
            if test.duration or test.left_disabled:
                causes.append(Outage(test, calendar, self._window))
        return causes, findings

    def _detected(self, device: Device, share: float, tests: tuple[Calendar, ...], age: float) -> list[Cause]:
        causes = self.renewals.detected(device.detected, share, tests, age)
        self.detected_causes.update(causes)
        return causes

    def _hidden(
        self, device: Device, share: float, tests: tuple[Calendar, ...], age: float
    ) -> tuple[list[Cause], float]:
        """The causes of this share of the hidden hazard, and their findings per unit of time."""
        if share == 0:
            return [], 0.0
        repair_time = device.repair_time if isinstance(device.repair_time, float | int) else 0.0  # else never found
        if repair_time <= 2 * self._window.tolerance:
            repair_time = 0.0
        modes = [
            Mode(device.life, share * band.share, tuple(t for t in tests if t.coverage >= band.top), repair_time, age)
            for band in device.bands
        ]
        if self._revealing_rate is not None:
            revealed = _revealed(modes, self._revealing_rate, self._window)
            return [from_birth(revealed, age, self._window)], revealed.findings / self._window.span
        solved = [self._modes.solve(mode) for mode in modes]
        return [cause for cause, _ in solved], sum(findings for _, findings in solved)


def _revealed(modes: list[Mode], demand_rate: float, window: Window) -> RevealedBands | RevealedRepairs:
    """The bands of one exponential copy whose failures demands reveal."""
    if modes[0].repair_time == 0:
        return RevealedBands(modes, demand_rate, window)
    if len(modes) > 1:
        what = "revealing demands together with partial coverage and a repair time"
        raise needs_simulation(what, "demand", "reveals_failures")
    return RevealedRepairs(modes[0], demand_rate, window)
