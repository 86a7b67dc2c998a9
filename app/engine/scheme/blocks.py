"""A protective scheme and the question asked of it. docs/main/scheme.md gives the rules that these fields stand for."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import ClassVar

from app.engine.refusals import Path
from app.engine.scheme.device import Device


@dataclass(frozen=True)
class Chance:
    """Down with the chance `pfd` at every instant. It has no tests, cost or intensity."""

    pfd: float
    id: str | None = None


@dataclass(frozen=True)
class Ref:
    """The very same block as the one whose id is `ref`."""

    ref: str
    id: ClassVar[None] = None


@dataclass(frozen=True)
class Vote:
    """Works while `needed` of the blocks in `of` work.

    `beta` is the share of its members' hazard that is common to them, or None where the client stated none.
    The blocks in `define`, which only the top vote has, count only where a `Ref` names them.
    """

    needed: int
    of: tuple["Device | Vote | Chance | Ref", ...]
    id: str | None = None
    beta: float | None = None
    define: tuple["Device | Vote | Chance | Ref", ...] = ()

    @property
    def is_redundant(self) -> bool:
        return self.needed < len(self.of)


Block = Device | Vote | Chance | Ref


@dataclass(frozen=True)
class Demand:
    """A Poisson stream of calls on the scheme."""

    rate: float
    reveals_failures: bool = False


@dataclass(frozen=True)
class Study:
    """A scheme over `horizon`, or in the long run if there is none.

    Its times are in any one unit. What is reckoned in hours or years needs `hours_per_unit`, and is left out without.
    """

    scheme: Block
    horizon: float | None = None
    demand: Demand | None = None
    hours_per_unit: float | None = None


def blocks(block: Block, path: Path = ("scheme",)) -> list[tuple[Path, Block]]:
    """Every block as written, with its place in the request: a vote, its members, then what it defines.

    A `Ref` is not followed, so each block comes once. `structure.structure_of` gives the logic.
    """
    found = [(path, block)]
    if isinstance(block, Vote):
        for field, members in (("of", block.of), ("define", block.define)):
            for index, member in enumerate(members):
                place = (*path, field, index)
                found += blocks(member, place) if isinstance(member, Vote) else [(place, member)]
    return found


def devices(block: Block, root: Path = ("scheme",)) -> list[tuple[Path, Device]]:
    """Every device, once, with its place in the request. A scheme of fixed chances has none."""
    return [(path, member) for path, member in blocks(block, root) if isinstance(member, Device)]


def map_blocks(block: Block, change: Callable[[Block], Block]) -> Block:
    """With `change` made to every block, members before their vote. Devices come in the order of `devices`."""
    if isinstance(block, Vote):
        members = tuple(map_blocks(member, change) for member in block.of)
        block = replace(block, of=members, define=tuple(map_blocks(defined, change) for defined in block.define))
    return change(block)


def in_devices(change: Callable[[Device], Device]) -> Callable[[Block], Block]:
    """The change to blocks that leaves all but the devices as they are."""
    return lambda block: change(block) if isinstance(block, Device) else block


def map_devices(block: Block, change: Callable[[Device], Device]) -> Block:
    return map_blocks(block, in_devices(change))
