"""Errors as RFC 9457 problem documents."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from pydantic import Field
from starlette.exceptions import HTTPException

from app.engine.refusals import Refusal
from app.schemas.common.models import Output
from app.schemas.common.pointers import pointer, printable

MEDIA_TYPE = "application/problem+json"
_MAX_FAULTS = 50


class Fault(Output):
    """One thing that is wrong with a request."""

    pointer: str = Field(description="JSON pointer to the field at fault; empty for the request as a whole.")
    detail: str = Field(description="The cause, and what to do instead.")
    parameter: str | None = Field(default=None, description="The query parameter or header at fault, if it is one.")


class Problem(Output):
    """An RFC 9457 problem document."""

    type: str = Field(default="about:blank", description="Always about:blank: match on `code`.")
    title: str = Field(description="The HTTP status phrase.")
    status: int = Field(description="The HTTP status.")
    code: str = Field(description="A stable name to match on.")
    detail: str = Field(description="The first fault, in a sentence.")
    errors: list[Fault] = Field(description="The faults found.")


class ApiError(Exception):
    """Raise this anywhere under a route to answer with a problem document."""

    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        path: Sequence[str | int] = (),
        *,
        parameter: str | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(detail)
        self.status = status
        self.code = code
        self.fault = Fault(pointer=pointer(path or ([parameter] if parameter else [])), detail=printable(detail))
        self.fault.parameter = parameter and printable(parameter)
        self.headers = headers

    def response(self) -> Response:
        return problem_response(self.status, self.code, [self.fault], self.headers)


def problem_of(error: ApiError | Refusal) -> Response:
    return (ApiError(422, error.code, error.detail, error.path) if isinstance(error, Refusal) else error).response()


def problem_response(status: int, code: str, faults: list[Fault], headers: Mapping[str, str] | None = None) -> Response:
    first = faults[0]
    detail = f"{first.pointer}: {first.detail}" if first.pointer else first.detail
    problem = Problem(title=HTTPStatus(status).phrase, status=status, code=code, detail=detail, errors=faults)
    return Response(problem.model_dump_json(exclude_none=True), status, headers, MEDIA_TYPE)


def documented(descriptions: Mapping[int, str]) -> dict[int | str, dict[str, Any]]:
    """A route's `responses` for the problems that it can answer with."""
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    return {status: {"description": text, "content": content} for status, text in descriptions.items()}


def handle_problems(app: FastAPI) -> None:
    """Answer every failure with a problem document."""

    @app.exception_handler(ApiError)
    @app.exception_handler(Refusal)
    async def refused(_: Request, error: ApiError | Refusal) -> Response:
        return problem_of(error)

    @app.exception_handler(RequestValidationError)
    async def invalid_request(_: Request, error: RequestValidationError) -> Response:
        return problem_response(422, "invalid_request", [_fault(found) for found in error.errors()[:_MAX_FAULTS]])

    @app.exception_handler(HTTPException)
    async def http_error(request: Request, error: HTTPException) -> Response:
        advice = {
            404: "There is no such route. /docs lists them.",
            405: f"This route does not take {request.method}. The Allow header says what it takes.",
        }
        code = HTTPStatus(error.status_code).phrase.lower().replace(" ", "_")
        detail = advice.get(error.status_code, error.detail)
        return ApiError(error.status_code, code, detail, headers=error.headers).response()

    @app.exception_handler(Exception)
    async def internal_error(_: Request, __: Exception) -> Response:
        return ApiError(
            500, "internal_error", "The service failed, and its log says where. Please report it."
        ).response()


def _fault(error: Mapping[str, Any]) -> Fault:
    source, *steps = error["loc"]
    if error["type"] != "unknown_field":
        path = [step for step in steps if not _is_union_tag(step)]
    else:
        path = [step for step in steps[:-1] if not _is_union_tag(step)] + steps[-1:]
    parameter = printable(str(path[0])) if source != "body" and path else None
    return Fault(pointer=pointer(path), detail=printable(_sentence(error, bool(path))), parameter=parameter)


def _sentence(error: Mapping[str, Any], names_a_field: bool) -> str:
    if error["type"] == "missing":
        return "This field is required." if names_a_field else "Send a JSON object as the body."
    if error["type"] in ("model_type", "model_attributes_type"):
        return "Must be a JSON object."
    text: str = error["msg"].removeprefix("Value error, ").replace("Input should", "Must", 1)
    if error["type"] in ("too_long", "too_short"):
        text = text.replace(" after validation", "")
    for name, bound in error.get("ctx", {}).items():
        if name in ("ge", "gt", "le", "lt") and isinstance(bound, float):  # pydantic writes out all 100 zeros of 1e100
            text = f"{text.rpartition(' ')[0]} {bound:g}"
    return text if text.endswith((".", "?")) else text + "."


def _is_union_tag(step: str | int) -> bool:
    return isinstance(step, str) and step.startswith("<") and step.endswith(">")
