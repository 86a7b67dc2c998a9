"""The bases of every request and reply."""

import difflib
from collections.abc import Callable, Iterable, Mapping
from contextvars import ContextVar
from functools import cache
from typing import Any, Self, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ModelWrapValidatorHandler, ValidationError, model_validator
from pydantic_core import InitErrorDetails, PydanticCustomError

from app.engine import ENGINE_VERSION
from app.engine.refusals import Path
from app.units import HOURS, TimeUnit

T = TypeVar("T")

# The unit of the request being validated, so that a duration at any depth converts itself.
request_unit: ContextVar[TimeUnit] = ContextVar("request_unit", default="hour")


def invalid(detail: str, *path: str | int) -> ValidationError:
    """An error for a model's validator to raise, pointing at the field `path` below that model."""
    return _validation_error([(path, "invalid", detail)])


def _validation_error(faults: Iterable[tuple[Path, str, str]]) -> ValidationError:
    details = [
        InitErrorDetails(type=PydanticCustomError(kind, "{detail}", {"detail": detail}), loc=path, input=None)
        for path, kind, detail in faults
    ]
    return ValidationError.from_exception_data("request", details)


def nearest_name(name: str, valid: Iterable[str]) -> str:
    """A sentence that offers the valid name closest to a wrong one, or else all of them."""
    names = sorted(valid)
    if close := difflib.get_close_matches(name[:100].lower(), names, n=1, cutoff=0.5):
        return f"Did you mean {close[0]!r}?"
    return f"Valid names are {', '.join(names)}." if names else "None is taken here."


def optional(description: str, **limits: Any) -> Any:
    """A field that is left out, rather than null, when a reply writes its model."""
    return Field(default=None, exclude_if=lambda value: value is None, description=description, **limits)


def with_example(example: dict[str, Any]) -> ConfigDict:
    """A request's `model_config`. /docs offers the example to try, and the tests send it."""
    return ConfigDict(json_schema_extra={"examples": [example]})


class Input(BaseModel):
    """Any part of a request. It coerces nothing, and refuses a field that it does not know."""

    model_config = ConfigDict(extra="forbid", strict=True, frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_fields(cls, data: Any) -> Any:
        known = _field_names(cls)
        if isinstance(data, dict) and not data.keys() <= known:
            unknown = [str(name) for name in data if name not in known][:20]
            raise _validation_error(
                ((name,), "unknown_field", f"Unknown field. {nearest_name(name, known)}") for name in unknown
            )
        return data

    @classmethod
    def written_from(cls, source: object, /, **stated: object) -> Self:
        """With the `stated` fields, and every other from the engine's `source`, which has its name."""
        return cls(**{name: getattr(source, name) for name in cls.model_fields if name not in stated}, **stated)

    def passed_to(self, kind: Callable[..., T], /, *already_read: str, **converted: object) -> T:
        """The engine's `kind`, given every field that is not `already_read`. So one that it lacks is never ignored."""
        return kind(**{name: value for name, value in vars(self).items() if name not in already_read} | converted)

    def exactly_one_of(self, *names: str) -> Self:
        """For a validator: refuse unless just one of these fields is given."""
        given = [name for name in names if getattr(self, name) is not None]
        if not given:
            raise invalid(f"Give one of {', '.join(names)}.")
        if len(given) > 1:
            raise invalid(f"Give only one of {', '.join(given)}.", given[1])
        return self


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    return frozenset(field.alias or name for name, field in model.model_fields.items())


class TimedRequest(Input):
    """A request that involves time. Once validated, every duration and rate in it is a float in `time_unit`."""

    time_unit: TimeUnit = Field(description="The unit of every bare duration and rate, in the request and the reply.")

    @model_validator(mode="wrap")
    @classmethod
    def _in_own_unit(cls, data: Any, validate: ModelWrapValidatorHandler[Self]) -> Self:
        named = data.get("time_unit") if isinstance(data, Mapping) else None
        token = request_unit.set(next((unit for unit in HOURS if unit == named), "hour"))
        try:
            return validate(data)
        finally:
            request_unit.reset(token)


class Output(BaseModel):
    """Any part of a reply. It can be validated from an engine dataclass; a NaN or an infinity is written as null."""

    model_config = ConfigDict(from_attributes=True, ser_json_inf_nan="null", validate_by_name=True)

    @classmethod
    def filled_from(cls, result: object, /, **stated: object) -> Self:
        """With the `stated` fields, and each other required field from the engine's `result`, which has its name.

        A field that has a default is never looked for, so that a renaming in the engine cannot pass in silence.
        """
        return cls(**{name: getattr(result, name) for name in _required_fields(cls) if name not in stated}, **stated)


@cache
def _required_fields(model: type[BaseModel]) -> list[str]:
    return [name for name, field in model.model_fields.items() if field.is_required()]


class ReplyWarning(Output):
    """Something to know before relying on the reply."""

    code: str = Field(description="A stable name to match on.")
    detail: str = Field(description="What it means here, and what to do about it.")

    @classmethod
    def of_counts(cls, counts: Mapping[str, tuple[int, str]]) -> list[Self]:
        """One for each code whose count is above 0. Beside each count stands what it is of."""
        return [cls(code=code, detail=f"{what}: {count:,}.") for code, (count, what) in counts.items() if count]


class Reply(Output):
    """What every answer carries."""

    method: str = Field(description="A stable name for how the figures were found.")
    engine_version: str = Field(default=ENGINE_VERSION, description="The version of the mathematics that found them.")
    warnings: list[ReplyWarning] = Field(default_factory=list, description="What to know before relying on them.")


class TimedReply(Reply):
    """An answer that involves time."""

    time_unit: TimeUnit = Field(description="The unit of every duration and rate in this reply.")
