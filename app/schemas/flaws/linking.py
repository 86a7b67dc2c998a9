"""Flaws that link."""

from pydantic import Field

from app.engine.special.flaws.linking import MAX_LISTED_CLUSTERS, FlawKind
from app.schemas.common.models import Input, Output, Reply, with_example
from app.schemas.common.quantities import Positive, PositiveCount


class LinkingRequest(Input):
    """Flaws of one size, scattered at random over a part. Use one unit of length throughout."""

    model_config = with_example(
        {
            "kind": "surface",
            "density": 20,
            "flaw_size": 0.05,
            "cell_width": 0.02,
            "part_size": 5000,
            "critical_flaws": 6,
        }
    )

    kind: FlawKind = Field(description="Surface cracks link end to end; volume flaws are squares that link in a plane.")
    density: Positive = Field(description="Flaws per unit of part_size.")
    flaw_size: Positive = Field(description="The length of a crack, or the side of a square flaw.")
    cell_width: Positive = Field(
        description="The length between the rows or planes in which flaws lie, such as the grain size."
    )
    part_size: Positive = Field(description="The stressed area for surface flaws, or the volume for volume flaws.")
    critical_flaws: PositiveCount = Field(description="The number of linked flaws that breaks the part.")


class FlawCluster(Output):
    """Clusters of one number of linked flaws."""

    flaws: int = Field(description="The number of flaws linked.")
    probability: float = Field(description="The chance that a given cell is part of such a cluster.")
    per_part: float = Field(description="The mean number of such clusters in a part.")


class LinkingReply(Reply):
    """How likely enough flaws are to link."""

    failure_probability: float = Field(description="The chance of a cluster of critical_flaws or more.")
    critical_clusters: float = Field(description="The mean number of such clusters in a part.")
    cell_probability: float = Field(description="The chance that a cell, the room for one flaw, holds one.")
    cells: float = Field(description="The number of cells in the part.")
    clusters: list[FlawCluster] = Field(description=f"From 1 flaw to critical_flaws, or to {MAX_LISTED_CLUSTERS}.")
