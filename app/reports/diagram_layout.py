"""Which boxes a block diagram has, and how they are joined. A scheme too large for a page is folded until it fits."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, Literal

from app.engine.refusals import Path
from app.engine.scheme import blocks as engine
from app.engine.scheme.device import Device
from app.engine.scheme.structure import structure_of
from app.reports.scheme import outline_number
from app.reports.words import counted, given, number

MAX_COLUMNS = 7
_MAX_ROWS = 13
_MAX_DEPTH = 6
# A vote shows this many members, and a device this many copies. The last box then stands for the rest.
_MAX_MEMBERS = 6
_MAX_COPIES = 4
_MAX_IN_SERIES = 42

Kind = Literal["device", "single_point", "common_cause", "folded"]


@dataclass(frozen=True)
class Box:
    name: str
    note: str = ""
    kind: Kind = "device"
    is_shared: bool = False

    width: ClassVar[float] = 1.0
    height: ClassVar[float] = 1.0


@dataclass(frozen=True)
class Branches:
    """Parts in series, side by side, with the vote over them."""

    voting: str
    branches: list[list["Part"]]

    # The room for the wires before and after the branches.
    FORK: ClassVar[float] = 0.08
    JOIN: ClassVar[float] = 0.5

    @cached_property
    def width(self) -> float:
        return self.FORK + max(sum(part.width for part in branch) for branch in self.branches) + self.JOIN

    @cached_property
    def height(self) -> float:
        return sum(max(part.height for part in branch) for branch in self.branches)


Part = Box | Branches


def lines_of(top: engine.Block, single_points: set[Path]) -> list[list[Part]]:
    """The parts in series at the top, in lines that fit a page's width, at the greatest depth that fits its height."""
    by_id = {block.id: (path, block) for path, block in engine.blocks(top)}
    structure = structure_of(top)
    shared = {place.path for place in structure.places if place.node in structure.shared}
    for depth in range(_MAX_DEPTH, 0, -1):
        parts = _Unfolding(by_id, shared, single_points).parts(("scheme",), top, depth)
        lines = _wrapped(parts)
        rows = sum(max(part.height for part in line) for line in lines)
        if rows <= _MAX_ROWS and all(part.width <= MAX_COLUMNS for part in parts):
            break
    return lines


def _wrapped(parts: list[Part]) -> list[list[Part]]:
    lines: list[list[Part]] = [[]]
    for part in parts:
        if lines[-1] and sum(each.width for each in lines[-1]) + part.width > MAX_COLUMNS:
            lines.append([])
        lines[-1].append(part)
    return lines


@dataclass
class _Unfolding:
    """A shared vote is drawn in full where it is first met, and as one box after that."""

    by_id: dict[str | None, tuple[Path, engine.Block]]
    shared: set[Path]
    single_points: set[Path]
    drawn: set[Path] = field(default_factory=set)

    def parts(self, path: Path, block: engine.Block, depth: int, *, is_shared: bool = False) -> list[Part]:
        """The parts, in series, that stand for a block. Votes more than `depth` down are folded into one box."""
        if isinstance(block, engine.Ref):
            path, block = self.by_id[block.ref]
        is_shared = is_shared or path in self.shared
        kind: Kind = "single_point" if path in self.single_points else "device"
        if isinstance(block, engine.Chance):
            return [Box(box_name(path, block), f"PFD {number(block.pfd, digits=2)}", kind, is_shared)]
        if isinstance(block, Device):
            return _device(Box(box_name(path, block), "", kind, is_shared), block, depth)
        assert isinstance(block, engine.Vote)
        if depth == 0 or path in self.drawn:
            return [Box(box_name(path, block), f"{block.needed}oo{len(block.of)}", "folded", is_shared)]
        self.drawn.add(path)
        return self._vote(path, block, depth, is_shared)

    def _vote(self, path: Path, vote: engine.Vote, depth: int, is_shared: bool) -> list[Part]:
        room = _MAX_MEMBERS if vote.is_redundant else _MAX_IN_SERIES
        shown = vote.of if len(vote.of) <= room else vote.of[: room - 1]
        members = [
            self.parts((*path, "of", index), member, depth - 1, is_shared=is_shared)
            for index, member in enumerate(shown)
        ]
        if hidden := len(vote.of) - len(shown):
            members.append([Box(counted(hidden, "more block"), kind="folded")])
        if not vote.is_redundant:
            return [part for member in members for part in member]
        return [Branches(f"{vote.needed}oo{len(vote.of)}", members), *_common_cause(vote.beta)]


def box_name(path: Path, block: engine.Block) -> str:
    kind = {engine.Chance: "Fixed chance", engine.Vote: "Vote"}.get(type(block), "Device")
    return block.id or f"{kind} {outline_number(path)}".strip()


def _device(box: Box, device: Device, depth: int) -> list[Part]:
    voting = f"{device.needed}oo{device.copies}"
    if device.copies == 1:
        return [box]
    if depth == 0 or device.needed == device.copies:
        return [Box(box.name, voting, box.kind, box.is_shared)]
    shown = device.copies if device.copies <= _MAX_COPIES else _MAX_COPIES - 1
    copies: list[list[Part]] = [[Box(box.name, f"copy {copy + 1}", box.kind, box.is_shared)] for copy in range(shown)]
    if hidden := device.copies - shown:
        copies.append([Box(counted(hidden, "more copy", "more copies"), kind="folded")])
    return [Branches(voting, copies), *_common_cause(device.beta)]


def _common_cause(beta: float | None) -> list[Part]:
    return [Box("Common cause", f"β {given(beta)}", "common_cause")] if beta else []
