"""Small flaws that lie side by side and so act as one large flaw (section 8).

A part is cut into cells the size of one flaw, and each holds a flaw with the same chance λ, whatever the others hold.
"""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Floats
from app.engine.refusals import OutOfDomain

FlawKind = Literal["surface", "volume"]

MAX_LISTED_CLUSTERS = 100
# Lindborg's series diverges at λ = 0.2, and is summed term by term.
_DENSEST_VOLUME = 0.1999
_SERIES_DECAY = 40
# A part has so few cells for each critical cluster that its edges matter.
_FEW_CELLS = 100


@dataclass(frozen=True)
class Cluster:
    flaws: int
    probability: float
    per_part: float


@dataclass(frozen=True)
class Linking:
    cell_probability: float
    cells: float
    clusters: tuple[Cluster, ...]
    critical_clusters: float
    failure_probability: float
    caveats: tuple[Caveat, ...]


def linking(
    kind: FlawKind, density: float, flaw_size: float, cell_width: float, part_size: float, critical_flaws: int
) -> Linking:
    """P_f = 1 − exp(−ζ), where ζ = M Σ P_r / r over r ≥ r* is the mean number of critical clusters (8.12, 8.14).

    M is the number of cells, r* is `critical_flaws`, and P_r the chance that a cell is in a cluster of r flaws.
    """
    cell = flaw_size * cell_width * (flaw_size if kind == "volume" else 1.0)
    occupied, cells = density * cell, part_size / cell
    if not critical_flaws <= cells < 1e200:
        raise OutOfDomain(
            f"The part holds {cells:.3g} cells, but needs from critical_flaws to 1e200. Check the units.",
            ("part_size",),
        )
    densest = _DENSEST_VOLUME if kind == "volume" else 1 - 1e-9
    if not 1e-200 < occupied <= densest:
        raise OutOfDomain(
            f"This gives each cell {occupied:.4g} flaws, but the model of {kind} flaws holds only from 1e-200 to "
            f"{densest:.4g}. Check the units.",
            ("density",),
        )
    listed = np.arange(1.0, min(critical_flaws, MAX_LISTED_CLUSTERS) + 1)
    logs = _log_clusters_per_cell(kind, occupied, listed)
    clusters = tuple(
        Cluster(int(flaws), float(flaws * math.exp(log)), math.exp(log + math.log(cells)))
        for flaws, log in zip(listed, logs, strict=True)
    )
    if kind == "surface":
        critical = math.exp(math.log(cells) + critical_flaws * math.log(occupied) + math.log1p(-occupied))
    else:
        sizes = critical_flaws + np.arange(3.0 + math.ceil(_SERIES_DECAY / -math.log(5 * occupied)))
        critical = float(np.exp(math.log(cells) + _log_clusters_per_cell(kind, occupied, sizes)).sum())
    caveats = _caveats(kind, cells / critical_flaws)
    return Linking(occupied, cells, clusters, critical, -math.expm1(-critical), caveats)


def _log_clusters_per_cell(kind: FlawKind, occupied: float, flaws: Floats) -> Floats:
    """ln(P_r / r). In a row P_r = r λʳ (1 − λ)² (8.4).

    In a plane P₁ = λ (1 − λ)⁴ and P₂ = 4 λ² (1 − λ)⁶ (8.8, 8.9), and after them Lindborg's P_r ≈ (5λ)ʳ / 2 (8.10).
    """
    full, free = math.log(occupied), math.log1p(-occupied)
    if kind == "surface":
        return flaws * full + 2 * free
    lindborg = flaws * math.log(5 * occupied) - np.log(2 * flaws)
    return np.select([flaws == 1, flaws == 2], [full + 4 * free, math.log(2) + 2 * full + 6 * free], lindborg)


def _caveats(kind: FlawKind, room: float) -> tuple[Caveat, ...]:
    found = []
    if kind == "volume":
        detail = (
            "Clusters of three or more follow Lindborg's approximation. It errs on the safe side: by a factor of "
            "over 3 for three flaws, and by more for larger clusters and denser flaws."
        )
        found.append(Caveat("lindborg_approximation", detail))
    if room < _FEW_CELLS:
        detail = f"The part holds under {_FEW_CELLS} clusters of the critical size, but the model ignores its edges."
        found.append(Caveat("few_cells", detail))
    return tuple(found)
