"""How much each block matters to the scheme."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.pfd.placing import PlacedScheme
from app.engine.pfd.tree import Node
from app.engine.refusals import Path
from app.engine.scheme.structure import Place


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


def weighed_places(placed: PlacedScheme) -> list[Place]:
    """The blocks that have an importance: all but the votes that share blocks with the outside."""
    return [place for place in placed.structure.places if place.node in placed.nodes]


def importance_terms(placed: PlacedScheme, down_of: Callable[[Node], Floats]) -> Iterator[Floats]:
    """q, B and Bq for each of `weighed_places`.

    A block decides the scheme when it decides its module, and the module decides the scheme. The two are independent,
    so B is their product. The common cause of a vote counts in each member's q, but not in its Bq: a perfect member
    would not remove it.
    """
    structure = placed.structure
    down = {number: down_of(node) for number, node in placed.nodes.items()}
    deciding = {structure.top: np.ones(down[structure.top].shape)}
    for module, rule in zip(reversed(placed.modules), reversed(placed.rules), strict=True):
        within = rule.deciding([down[member] for member in module.members])
        for member, chance in zip(module.members, within, strict=True):
            deciding[member] = deciding[module.node] * chance

    commons = {number: event.common for number, event in enumerate(structure.events) if event.common is not None}
    for _, _, node in weighed_places(placed):
        own = down[node]
        yield own + (1 - own) * down[commons[node]] if node in commons else own
        yield deciding[node]
        yield deciding[node] * own
