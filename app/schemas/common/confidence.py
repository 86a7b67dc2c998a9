"""The confidence that a request asks for, and the bounds that a reply gives at it."""

from typing import Annotated

from pydantic import AfterValidator, Field

from app.schemas.common.models import Output
from app.schemas.common.quantities import Probability

DEFAULT_CONFIDENCE = 0.9
_LEAST, _GREATEST = 0.5, 0.9999


def _usable(confidence: float) -> float:
    if not _LEAST <= confidence <= _GREATEST:
        raise ValueError(f"Must lie between {_LEAST} and {_GREATEST}. For a risk of 10% of being wrong, write 0.9.")
    return confidence


Confidence = Annotated[
    Probability, AfterValidator(_usable), Field(json_schema_extra={"minimum": _LEAST, "maximum": _GREATEST})
]


class ConfidenceBounds(Output):
    """A two-sided interval at `confidence`, in the unit of the figure that it bounds."""

    low: float | None = Field(description="The lower end; null where the data set none.")
    high: float | None = Field(description="The upper end; null where the data set none.")


class CountedEstimate(Output):
    """A figure from a count, with an exact two-sided interval at `confidence`, all in the figure's own unit."""

    estimate: float = Field(description="The figure as observed.")
    low: float = Field(description="The lower end of the interval.")
    high: float = Field(description="The upper end of the interval.")
