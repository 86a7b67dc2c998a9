"""A scheme's phases as one vector, and the ways in which a search can change it.

A copy is tested at (j + p + s) T, where T is the test's interval, p its phase and s the copy's shift. The vector holds,
for each tested device in turn, its tests' p and then its copies' s.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from app.engine.numerics.arrays import Flags, Floats
from app.engine.refusals import Path
from app.engine.scheme.blocks import Study, Vote, map_devices
from app.engine.scheme.common_cause import CommonCause
from app.engine.scheme.device import SAME_INTERVAL, Device, even_shifts
from app.engine.scheme.structure import Gate, Structure, structure_of

# Meetings are sought among this many moving, and this many standing, runs of tests.
_RUNS_COMPARED = 64


@dataclass(frozen=True)
class _Slot:
    """Where one device lies in the vector."""

    path: Path
    node: int
    device: Device
    phases: slice
    shifts: slice


class Layout:
    """A run is one test of one copy, repeated at its interval."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.slots: list[_Slot] = []
        self.size = 0
        self._structure = structure_of(study.scheme)
        self._gates = _without_common_causes(self._structure)
        runs = []
        for path, device, node in self._structure.places:
            if isinstance(device, Device) and device.tests:
                first, middle = self.size, self.size + len(device.tests)
                self.size = middle + device.copies
                self.slots.append(_Slot(path, node, device, slice(first, middle), slice(middle, self.size)))
                runs += [(phase, shift) for phase in range(first, middle) for shift in range(middle, self.size)]
        self._run_phases, self._run_shifts = np.array(runs, dtype=np.int64).reshape(-1, 2).T
        self._intervals = np.zeros(self.size)
        for slot in self.slots:
            self._intervals[slot.phases] = [test.interval for test in slot.device.tests]

    @property
    def freedom(self) -> int:
        """How many numbers matter. One of each device's repeats the rest, and in the long run time has no origin."""
        return self.size - len(self.slots) - (self.study.horizon is None)

    @property
    def last_entry(self) -> int:
        """The shift of the last copy or, where that copy is alone, the phase of its last test."""
        return self.size - 1 - (self.slots[-1].device.copies == 1)

    def study_at(self, vector: Floats) -> Study:
        slots = iter(self.slots)

        def phased(device: Device) -> Device:
            if not device.tests:
                return device
            slot = next(slots)
            phases, shifts = vector[slot.phases].tolist(), vector[slot.shifts].tolist()
            tests = tuple(replace(test, phase=phase) for test, phase in zip(device.tests, phases, strict=True))
            return replace(device, tests=tests, stagger=tuple(shifts) if any(shifts) else None)

        return replace(self.study, scheme=map_devices(self.study.scheme, phased))

    def field(self, index: int) -> Path:
        """The field of the scheme that this entry is."""
        slot = next(slot for slot in self.slots if index < slot.shifts.stop)
        if index < slot.shifts.start:
            return (*slot.path, "tests", index - slot.phases.start, "phase")
        return (*slot.path, "stagger", index - slot.shifts.start)

    def together(self) -> Floats:
        return np.zeros(self.size)

    def given(self) -> Floats:
        return np.array(
            [share for slot in self.slots for share in (*(t.phase for t in slot.device.tests), *slot.device.shifts)]
        )

    def even(self, *, redundant_only: bool) -> Floats:
        """Copies, and the members of votes, spread evenly over each interval. A shared block takes one of its turns."""

        def spread(needed: int, fitted: int) -> int:
            return fitted if needed < fitted or not redundant_only else 1

        turns = dict.fromkeys(range(len(self._structure.events)), 1)
        turns |= {slot.node: spread(slot.device.needed, slot.device.copies) for slot in self.slots}
        for node, (needed, members) in self._gates.items():
            turns[node] = max(turns[member] for member in members) * spread(needed, len(members))

        phases = {self._structure.top: 0.0}
        for node, (needed, members) in reversed(self._gates.items()):
            step = 1 / turns[node] if spread(needed, len(members)) > 1 else 0.0
            for index, member in enumerate(members):
                phases.setdefault(member, phases[node] + index * step)

        vector = self.together()
        for slot in self.slots:
            vector[slot.phases] = phases[slot.node]
            vector[slot.shifts] = even_shifts(turns[slot.node])
        return wrapped(vector)

    def moves(self) -> Iterator[Floats]:
        """Directions that shift one copy, one test, or all of a block. A step of 1 is the longest interval moved."""
        for slot in self.slots:
            copies, tests = range(self.size)[slot.shifts], range(self.size)[slot.phases]
            for index in [*(copies if len(copies) > 2 else copies[1:]), *(tests if len(tests) > 1 else ())]:
                yield np.eye(1, self.size, index)[0]
        for _, block, node in self._structure.places:
            shifts_nothing = node == self._structure.top and self.study.horizon is None
            is_its_member = isinstance(block, Vote) and len(block.of) == 1
            if self._phases_under[node].any() and not (shifts_nothing or is_its_member):
                yield self._delay(node)

    def _delay(self, node: int) -> Floats:
        """The direction that puts off every test under a node of the structure by the same time."""
        move, under = np.zeros(self.size), self._phases_under[node]
        move[under] = 1 / self._intervals[under]
        return move / float(move[under].min())

    @cached_property
    def _phases_under(self) -> Flags:
        """For each node of the structure, the entries that are phases of its devices."""
        under = np.zeros((self._structure.top + 1, self.size), dtype=bool)
        for slot in self.slots:
            under[slot.node, slot.phases] = True
        for node, gate in self._gates.items():
            under[node] = under[list(gate.members)].any(axis=0)
        return under

    def meetings(self, vector: Floats, move: Floats) -> Floats:
        """The steps, shortest first, at which a moving run next falls on a standing one or on time 0, either way.

        The PFD has a kink at each, and so often its minimum.
        """
        intervals = self._intervals[self._run_phases]
        starts, speeds = ((each[self._run_phases] + each[self._run_shifts]) * intervals for each in (vector, move))
        runs = np.unique(np.column_stack([starts, intervals, speeds]), axis=0)
        start, interval, speed = runs[runs[:, 2] > 0][:_RUNS_COMPARED].T[:, :, None]
        other_start, other_interval, _ = np.vstack([[0.0, np.inf, 0.0], runs[runs[:, 2] == 0][:_RUNS_COMPARED]]).T
        spacing = np.minimum(interval, other_interval)
        ahead = (other_start - start) % spacing
        steps = (np.concatenate([ahead, ahead - spacing], axis=1) / speed).ravel()
        steps = steps[np.unique(steps.round(10) % 1, return_index=True)[1]]
        steps = steps[np.abs(steps - steps.round()) > SAME_INTERVAL]
        return np.asarray(steps[np.abs(steps).argsort(kind="stable")])

    def normalised(self, vector: Floats) -> Floats:
        """The same tests, with each device's shifts rising from 0 and, in the long run, the rarest test at phase 0."""
        vector = vector.copy()
        for slot in self.slots:
            first = vector[slot.shifts][0]
            vector[slot.phases] += first
            vector[slot.shifts] = np.sort(wrapped(vector[slot.shifts] - first))
        if self.study.horizon is None:
            vector -= vector[self._intervals.argmax()] * self._delay(self._structure.top)
        return wrapped(vector)


def _without_common_causes(structure: Structure) -> dict[int, Gate]:
    """The gates by their nodes. A vote's common cause has no phases of its own, and so takes no turn."""
    commons = {node for node, event in enumerate(structure.events) if isinstance(event.block, CommonCause)}
    return {
        node: Gate(needed, tuple(member for member in members if member not in commons))
        for node, (needed, members) in enumerate(structure.gates, len(structure.events))
    }


def wrapped(vector: Floats) -> Floats:
    """Each share within [0, 1); one that is whole but for rounding is 0."""
    shares = vector % 1
    return np.where(np.abs(shares - 0.5) < 0.5 - SAME_INTERVAL, shares, 0.0)
