"""Which rows of a register make up which parts, and which parts make up each safety function."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import scipy

from app.engine.numerics.arrays import Flags, Floats, Integers, grouped, reduced
from app.engine.pfd.fleet import Fleet, UnlikeVotes
from app.plans.plant import Plant
from app.tables.cells import as_key


@dataclass(frozen=True)
class Part:
    """A device, or the `channels` of a voting `group`, within one function.

    `channels` has a row for each device. `rows` has any further rows that repeat them in this function too.
    """

    function: int
    group: str | None
    rows: list[int]
    channels: list[int]


@dataclass(frozen=True)
class Layout:
    """Functions and parts are numbered in order of first appearance, and a device by its first row.

    A row that names no function, but repeats a device that serves one, is a function of its own with no name.
    `row` and `part` pair each row with each of its parts. `function` is each part's, and `device` each row's.
    """

    names: list[str | None]
    parts: list[Part]
    row: Integers
    part: Integers
    function: Integers
    device: Integers

    @classmethod
    def of(cls, plant: Plant) -> Self:
        names: list[str | None] = []
        numbers: dict[str | int, int] = {}
        parts: dict[tuple[int, str | int], Part] = {}
        device = plant.first.tolist()
        for row in np.flatnonzero(plant.serves_function).tolist():
            named: dict[str | int, str | None] = {as_key(name): name for name in plant.functions[row]}
            group = plant.voting_groups[row] if named else None
            for key, name in (named or {row: None}).items():
                function = numbers.setdefault(key, len(names))
                if function == len(names):
                    names.append(name)
                part = parts.setdefault((function, as_key(group) or device[row]), Part(function, group, [], []))
                part.rows.append(row)
        for part in parts.values():
            part.channels.extend({device[row]: row for row in part.rows}.values())
        rows = np.array([row for part in parts.values() for row in part.rows])
        numbered = np.repeat(np.arange(len(parts)), [len(part.rows) for part in parts.values()])
        functions = np.array([part.function for part in parts.values()])
        return cls(names, list(parts.values()), rows, numbered, functions, plant.first)

    def per_part(self, reduce: np.ufunc, of_rows: Floats) -> Floats:
        """Each part's greatest or least of a figure of its rows, as `reduce` says."""
        return reduce.reduceat(of_rows[self.row], np.flatnonzero(np.diff(self.part, prepend=-1)))

    def per_function(self, reduce: np.ufunc, of_rows: Floats) -> Floats:
        """The same for each function. `reduce` must pass over NaN."""
        return reduced(reduce, of_rows[self.row], self.function[self.part], len(self.names))

    def per_device(self, reduce: np.ufunc, of_functions: Floats) -> Floats:
        """For each row, the same of a figure of the functions that its device serves; NaN if it serves none."""
        of_pairs = of_functions[self.function[self.part]]
        return reduced(reduce, of_pairs, self.device[self.row], len(self.device))[self.device]

    def functions_with(self, rows: Flags) -> Flags:
        return np.bincount(self.function[self.part], rows[self.row], len(self.names)) > 0

    def rows_of(self, functions: Flags) -> Flags:
        """The rows whose device serves any of these functions."""
        return self.per_device(np.fmax, functions.astype(float)) > 0

    def fleets(self, fleet: Fleet, wanted: Flags) -> list[tuple[Fleet, Integers]]:
        """The `wanted` parts, from the `fleet` of the rows: a fleet of single rows, and one of each size of vote."""
        parts = np.flatnonzero(wanted)
        sizes = np.array([len(self.parts[part].channels) for part in parts], np.int64)
        found = []
        for alike in (parts[places] for places in grouped(sizes)):
            members = [fleet[rows] for rows in np.array([self.parts[part].channels for part in alike]).T]
            found.append((UnlikeVotes.of(members) if len(members) > 1 else members[0], alike))
        return found

    def tests(self, wanted: Flags) -> Integers:
        """For each row, a number that it shares with the rows that are tested with it; −1 if no `wanted` part has it.

        Those are the repeats of its device, and the other channels of any vote that it is in.
        """
        pairs, rows = wanted[self.part], len(self.device)
        devices, size = self.device[self.row[pairs]], rows + len(self.parts)
        links = scipy.sparse.coo_array((np.ones(len(devices)), (devices, rows + self.part[pairs])), shape=(size, size))
        _, label = scipy.sparse.csgraph.connected_components(links, directed=False)
        test = np.full(rows, -1)
        test[devices] = np.unique(label[devices], return_inverse=True)[1]
        return test[self.device]
