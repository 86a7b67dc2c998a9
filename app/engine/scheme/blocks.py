"""A protective scheme and the question asked of it. docs/scheme.md gives the rules that these fields stand for."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from app.engine.lives.distributions import Life
from app.engine.refusals import Path

# Intervals, and so the instants of tests, that agree to this relative tolerance are the same.
SAME_INTERVAL = 1e-9

MAX_COPIES = 100


@dataclass(frozen=True)
class Test:
    """A periodic test of every copy of a device."""

    __test__ = False  # not a pytest class

    interval: float
    phase: float = 0.0
    coverage: float = 1.0
    detection: float = 1.0
    duration: float = 0.0
    left_disabled: float = 0.0
    renews: bool = False
    cost: float | None = None


@dataclass(frozen=True)
class Detected:
    """A failure that shows itself, and is ineffective only while in repair."""

    life: Life
    repair_time: float | Life = 0.0
    beta: float = 0.0
    renews_device: bool = False


@dataclass(frozen=True)
class Device:
    """`copies` identical copies, of which `needed` must work. `beta` is None where the client stated none."""

    life: Life
    tests: tuple[Test, ...] = ()
    needed: int = 1
    copies: int = 1
    beta: float | None = None
    stagger: tuple[float, ...] | None = None
    repair_time: float | Life = 0.0
    detected: Detected | None = None
    renews_on_finding: bool = False
    replace_at_age: float | None = None
    id: str | None = None

    @property
    def shifts(self) -> tuple[float, ...]:
        """The share of each interval by which each copy's tests are put off."""
        return self.stagger or (0.0,) * self.copies

    @property
    def common_share(self) -> float:
        """The share of the hidden hazard that fails all copies at once."""
        return (self.beta or 0.0) if self.copies > 1 else 0.0

    @property
    def detected_common_share(self) -> float:
        """The share of the detected hazard that fails all copies at once."""
        return self.detected.beta if self.detected and self.copies > 1 else 0.0

    @property
    def bands(self) -> tuple["Band", ...]:
        """The nested bands into which the tests' coverages cut the hazard."""
        tops = sorted({test.coverage for test in self.tests if test.coverage > 0} | {1.0})
        return tuple(
            Band(top - bottom, tuple(test for test in self.tests if test.coverage >= top))
            for bottom, top in zip([0.0, *tops], tops, strict=False)
        )


@dataclass(frozen=True)
class Band:
    """A share of a device's hazard, and the tests that can reveal it."""

    share: float
    tests: tuple[Test, ...]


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
