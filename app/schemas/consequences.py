"""Disasters on the Bradford scale, and how often they come."""

from typing import Any, Self

from pydantic import Field

from app.engine.special.consequences.scale import Event, Origin
from app.schemas.common.confidence import DEFAULT_CONFIDENCE, Confidence, CountedEstimate
from app.schemas.common.models import Input, Output, TimedReply, TimedRequest, with_example
from app.schemas.common.quantities import Count, Duration, Label, PositiveCount

MAX_EVENTS = 20_000


_EXAMPLE: dict[str, Any] = {
    "time_unit": "year",
    "observed_for": 40,
    "events": [
        {"fatalities": 4, "type": "fire", "count": 30},
        {"fatalities": 15, "type": "fire", "origin": "man_made", "count": 12},
        {"fatalities": 40, "type": "flood", "origin": "natural", "count": 8},
        {"fatalities": 170, "type": "fire", "origin": "man_made", "count": 4},
        {"fatalities": 1800, "type": "flood", "origin": "hybrid"},
    ],
}


class LossEvent(Input):
    """An event that cost lives, or several alike."""

    id: Label | None = Field(default=None, description="The client's label, any text.")
    fatalities: Count = Field(description="The deaths in one such event.")
    count: PositiveCount = Field(default=1, description="How many events this stands for.")
    type: Label | None = Field(default=None, description="Any text to group by, such as fire. Case is ignored.")
    origin: Origin | None = Field(default=None, description="`hybrid` is nature and human activity together.")

    def to_event(self) -> Event:
        return Event(self.fatalities, self.count, self.type, self.origin)


class ConsequencesRequest(TimedRequest):
    """All the events of a period."""

    model_config = with_example(_EXAMPLE)

    events: list[LossEvent] = Field(max_length=MAX_EVENTS, description="Empty for a period with none.")
    observed_for: Duration | None = Field(
        default=None, description="The period's length, in time_unit. Without it the events are only put on the scale."
    )
    confidence: Confidence = Field(default=DEFAULT_CONFIDENCE, description="Of the two-sided bounds on frequencies.")


class ScaledEvent(Output):
    """An event's place on the Bradford scale."""

    id: str | None = Field(description="As in the request.")
    fatalities: int = Field(description="As in the request.")
    magnitude: float | None = Field(description="log₁₀ of the fatalities; null with none.")
    class_: int | None = Field(alias="class", description="The magnitude rounded down; null below the scale.")
    below_scale: bool = Field(description="Under ten deaths: not a disaster, and left out of every frequency.")

    @classmethod
    def of(cls, given: LossEvent, event: Event) -> Self:
        place = {"magnitude": event.magnitude, "class": event.disaster_class, "below_scale": not event.disaster_class}
        return cls.model_validate({"id": given.id, "fatalities": event.fatalities, **place})


class ChanceOfCount(Output):
    """The chance of just so many disasters in one year."""

    events: int = Field(description="The number of disasters.")
    probability: float = Field(description="Its chance.")


class ChancesInYear(Output):
    """Poisson chances for any one year, at the estimated frequency."""

    at_least_one: float = Field(description="The chance of one disaster or more.")
    exactly: list[ChanceOfCount] = Field(description="The chance of each likely number, in order.")
    fewer: float = Field(description="The chance of fewer than the first number listed.")
    more: float = Field(description="The chance of more than the last number listed.")


class DisasterFrequency(Output):
    """How often the disasters of one group come."""

    events: int = Field(description="The number observed.")
    share: float | None = Field(description="Their share of all disasters; null where there were none at all.")
    fatalities: int = Field(description="The deaths in them all.")
    mean_fatalities: float | None = Field(description="Deaths per disaster; null with none.")
    per_year: CountedEstimate = Field(description="Disasters a year, whatever the time_unit.")
    chances: ChancesInYear = Field(description="What one year may bring.")


class ClassFrequency(DisasterFrequency):
    """How often the disasters of one class come."""

    class_: int = Field(alias="class", description="Class n is from 10ⁿ deaths up to, but not including, 10ⁿ⁺¹.")
    or_worse_per_year: CountedEstimate = Field(description="Disasters a year of this class or a higher one.")
    line_per_year: float | None = Field(description="Disasters a year of this class by `line`.")


class TypeFrequency(DisasterFrequency):
    """How often the disasters of one type come."""

    type: str | None = Field(description="The type as first spelt; null for the events that gave none.")


class OriginFrequency(DisasterFrequency):
    """How often the disasters of one origin come."""

    origin: Origin | None = Field(description="The origin; null for the events that gave none.")


class LogFrequencyLine(Output):
    """log₁₀(disasters a year) = intercept + slope × class, by least squares through the classes that have any."""

    intercept: float = Field(description="The line at class 0.")
    slope: float = Field(description="Its change per class: −1 means that each is a tenth as frequent as the last.")


class Consequences(TimedReply):
    """The events on the scale, and their frequencies. Those are null without `observed_for`."""

    events: list[ScaledEvent] = Field(description="One for each in the request, in order.")
    confidence: float = Field(description="The confidence of every bound here.")
    overall: DisasterFrequency | None = Field(default=None, description="Of all events on the scale.")
    by_class: list[ClassFrequency] | None = Field(default=None, description="From class 1 to at least class 5.")
    by_type: list[TypeFrequency] | None = Field(default=None, description="The most frequent first.")
    by_origin: list[OriginFrequency] | None = Field(default=None, description="The most frequent first.")
    line: LogFrequencyLine | None = Field(default=None, description="Null with disasters in fewer than two classes.")
