"""What a route's function takes, read from its annotations by the rules that FastAPI documents."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Annotated, Any, Self, get_args, get_origin, get_type_hints

from fastapi import Request, Response, params
from pydantic import BaseModel


@dataclass(frozen=True)
class Signature:
    body: tuple[str, type[BaseModel]] | None  # the argument that takes a JSON body, and its model
    query: dict[str, bool]  # each query parameter's name, and whether it may be given more than once
    is_model_to_model: bool  # the body is its only argument, and it returns a model

    @classmethod
    def of(cls, path: str, endpoint: Callable[..., Any]) -> Self:
        hints = get_type_hints(endpoint, include_extras=True)
        reply = hints.pop("return", None)
        body = next(((name, hint) for name, hint in hints.items() if _is_model(hint)), None)
        others = {name: hint for name, hint in hints.items() if not _is_model(hint) and f"{{{name}}}" not in path}
        query = dict(entry for name, hint in others.items() for entry in _query_parameters(name, hint))
        return cls(body, query, is_model_to_model=body is not None and len(hints) == 1 and _is_model(reply))


def _is_model(hint: Any) -> bool:
    return isinstance(hint, type) and issubclass(hint, BaseModel)


def _query_parameters(name: str, hint: Any) -> Iterator[tuple[str, bool]]:
    kind, *marks = get_args(hint) if get_origin(hint) is Annotated else (hint,)
    if kind in (Request, Response) or any(isinstance(mark, params.Depends | params.Header) for mark in marks):
        return
    if _is_model(kind):
        for field_name, field in kind.model_fields.items():
            yield field.alias or field_name, _is_repeatable(field.annotation)
    else:
        alias = next((mark.alias for mark in marks if isinstance(mark, params.Query)), None)
        yield alias or name, _is_repeatable(kind)


def _is_repeatable(kind: Any) -> bool:
    return get_origin(kind) in (list, tuple, set, frozenset) or any(map(_is_repeatable, get_args(kind)))
