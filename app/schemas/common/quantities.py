"""Field types for numbers. Durations and rates arrive as numbers or text, and leave as floats in `time_unit`."""

from collections.abc import Callable
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, WithJsonSchema

from app.schemas.common.models import request_unit
from app.units import TimeUnit, parse_duration, parse_rate

# Far past any real figure, yet a product or ratio of three such numbers is still a float.
SMALLEST = 1e-100
LARGEST = 1e100


def _in_range(number: float) -> float:
    if number != 0 and not SMALLEST <= number <= LARGEST:
        raise ValueError(f"Must lie between {SMALLEST:g} and {LARGEST:g}. Check the number and its unit.")
    return float(number)


def _quantity(parse: Callable[[str, TimeUnit], float], *, zero_allowed: bool) -> BeforeValidator:
    def convert(value: Any) -> float:
        if isinstance(value, bool) or not isinstance(value, int | float | str):
            raise ValueError("Give a number in time_unit, or text with its own unit.")
        number = parse(value, request_unit.get()) if isinstance(value, str) else value
        if number == 0 and zero_allowed:
            return 0.0
        if number <= 0:
            raise ValueError("Must not be negative." if zero_allowed else "Must be greater than 0.")
        return _in_range(number)

    return BeforeValidator(convert)


def _number_or_text(bound: str, *examples: str) -> WithJsonSchema:
    return WithJsonSchema({"anyOf": [{"type": "number", bound: 0}, {"type": "string", "examples": list(examples)}]})


def _fraction(value: float) -> float:
    if value > 1:
        raise ValueError(f"Must be a fraction from 0 to 1, never a percentage: write {value:g}% as {value / 100:g}.")
    if 0 < value < SMALLEST:
        raise ValueError(f"Must be 0, or at least {SMALLEST:g}.")
    return value


def _whole(value: Any) -> Any:
    """JSON does not tell 1000000 from 1e6. The bound keeps a count exact as a float."""
    if isinstance(value, int | float) and value > 2**53:
        raise ValueError(f"Must be at most {2**53}.")
    return int(value) if isinstance(value, float) and value.is_integer() else value


Duration = Annotated[
    float, _quantity(parse_duration, zero_allowed=False), _number_or_text("exclusiveMinimum", "6 months", "P6M")
]
DurationOrZero = Annotated[float, _quantity(parse_duration, zero_allowed=True), _number_or_text("minimum", "8 h")]
Rate = Annotated[
    float, _quantity(parse_rate, zero_allowed=False), _number_or_text("exclusiveMinimum", "5e-6/h", "500 FIT")
]
RateOrZero = Annotated[float, _quantity(parse_rate, zero_allowed=True), _number_or_text("minimum", "50 FIT")]
RatePerHour = Annotated[
    float,
    _quantity(lambda text, _: parse_rate(text, "hour"), zero_allowed=True),
    _number_or_text("minimum", "50 FIT"),
]

Probability = Annotated[float, Field(ge=0, json_schema_extra={"maximum": 1}), AfterValidator(_fraction)]
OpenProbability = Annotated[float, Field(ge=SMALLEST, lt=1)]

# Upper bounds are validators, since pydantic lets an `le` here override the tighter one that a field states.
# For the same reason, tighten a lower bound as Annotated[Count, Field(ge=2)].
Positive = Annotated[float, Field(gt=0), AfterValidator(_in_range)]
NonNegative = Annotated[float, Field(ge=0), AfterValidator(_in_range)]
Count = Annotated[int, Field(ge=0), BeforeValidator(_whole)]
PositiveCount = Annotated[int, Field(ge=1), BeforeValidator(_whole)]

Label = Annotated[str, Field(max_length=1000)]
