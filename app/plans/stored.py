"""The parts of a plan as JSON text, which is how a job carries them."""

from typing import Any, TypeVar, get_type_hints

import numpy as np
import pydantic_core
from pydantic import TypeAdapter

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.pfd.fleet import Fleet
from app.plans.figures import Figures
from app.plans.plant import Assets, Plant, TrackRecord
from app.plans.solving import Batch, Solved

T = TypeVar("T")

_ARRAYS: dict[Any, type] = {Floats: np.float64, Integers: np.int64, Flags: np.bool_}
_HOLD_ARRAYS = (Plant, Assets, TrackRecord, Fleet, Batch, Solved, Figures)


def dumps(part: object) -> str:
    return pydantic_core.to_json(part, inf_nan_mode="constants", fallback=lambda array: array.tolist()).decode()


def loads(kind: type[T], text: str) -> T:
    part: T = _restored(kind, pydantic_core.from_json(text))
    return part


def _restored(kind: Any, data: Any) -> Any:
    if kind in _ARRAYS:
        return np.array(data, _ARRAYS[kind])
    if kind == dict[str, Flags]:
        return {name: _restored(Flags, flags) for name, flags in data.items()}
    if kind in _HOLD_ARRAYS:
        hints = get_type_hints(kind)
        return kind(**{name: _restored(hints[name], value) for name, value in data.items()})
    return TypeAdapter(kind).validate_python(data)
