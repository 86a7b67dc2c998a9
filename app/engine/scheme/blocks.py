"""A protective scheme and the question asked of it. docs/scheme.md gives the rules that these fields stand for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from app.engine.refusals import Path
from app.engine.scheme.device import Device


@dataclass(frozen=True)
class Vote:
    """Works while `needed` of the blocks in `of` work."""

    needed: int
    of: tuple["Device | Vote", ...]
    id: str | None = None


Block = Device | Vote


@dataclass(frozen=True)
class Demand:
    """A Poisson stream of calls on the scheme."""

    rate: float
    reveals_failures: bool = False


@dataclass(frozen=True)
class Study:
    """A scheme over `horizon`, or in the long run if there is none."""

    scheme: Block
    horizon: float | None = None
    demand: Demand | None = None


def blocks(block: Block, path: Path = ("scheme",)) -> Iterator[tuple[Path, Block]]:
    """Every block with its place in the request, each vote before its members."""
    yield path, block
    if isinstance(block, Vote):
        for index, member in enumerate(block.of):
            yield from blocks(member, (*path, "of", index))


def devices(block: Block) -> list[tuple[Path, Device]]:
    """Every device with its place in the request."""
    return [(path, member) for path, member in blocks(block) if isinstance(member, Device)]


def map_devices(block: Block, change: Callable[[Device], Device]) -> Block:
    """The same votes over changed devices, which are visited in the order of `devices`."""
    if isinstance(block, Device):
        return change(block)
    return replace(block, of=tuple(map_devices(member, change) for member in block.of))
