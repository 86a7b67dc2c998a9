"""How much each block matters to the scheme."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from app.engine.numerics.arrays import Floats
from app.engine.pfd.placing import Placed
from app.engine.pfd.tree import Node
from app.engine.pfd.voting import birnbaum
from app.engine.refusals import Path
from app.engine.scheme.blocks import Vote


@dataclass(frozen=True, slots=True)
class Importance:
    """Time means, with q the block's chance of being down, Q the scheme's, and B the chance that it decides the scheme.

    Birnbaum = mean B; criticality = mean(Bq) / mean Q; risk achievement worth = (mean Q with q = 1) / mean Q.
    The ratios are None where the scheme is never down.
    """

    path: Path
    id: str | None
    pfd_avg: float
    birnbaum: float
    criticality: float | None
    risk_achievement_worth: float | None

    @classmethod
    def of(cls, path: Path, label: str | None, means: Sequence[float], pfd_avg: float) -> "Importance":
        """From the means of q, B and Bq."""
        own, deciding, causing = (min(1.0, mean) for mean in means)
        if pfd_avg == 0:
            return cls(path, label, own, deciding, None, None)
        return cls(path, label, own, deciding, min(1.0, causing / pfd_avg), 1 + max(0.0, deciding - causing) / pfd_avg)


def in_order(placed: Placed) -> Iterator[Placed]:
    yield placed
    for member in placed.members:
        yield from in_order(member)


def importance_terms(placed: Placed, down_of: Callable[[Node], Floats], deciding: Floats) -> Iterator[Floats]:
    """q, B and Bq for each block in the order of `in_order`, where `deciding` is B for the first."""
    down = down_of(placed.node)
    yield from (down, deciding, deciding * down)
    if isinstance(placed.block, Vote):
        within = birnbaum(placed.block.needed, [down_of(member.node) for member in placed.members])
        for member, chance in zip(placed.members, within, strict=True):
            yield from importance_terms(member, down_of, deciding * chance)
