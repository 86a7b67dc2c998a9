"""The router that every resource uses."""

import inspect
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import suppress
from functools import cached_property
from typing import Any

from anyio import Semaphore
from fastapi import APIRouter, Request, Response, params
from fastapi.dependencies.utils import get_flat_params
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel

from app.api.common.json_body import read_json
from app.api.common.problems import ApiError, documented
from app.api.common.reporting import REPORT_OF_OPERATION, report_of_reply, wanted_report
from app.api.common.threads import in_thread
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.schemas.common.models import nearest_name

# Up to this size a body is read in a millisecond or two, which the event loop can spare.
_INLINE_BYTES = 8 * 2**10

# A parsed body takes some twenty times its size, so those past this size are worked on a few at a time.
_LARGE_BYTES = 2**20
_large_requests = Semaphore(2)

# The JSON parser holds the interpreter until it is done, and takes up to a second for this many.
MAX_JSON_VALUES = 3_000_000

_PROBLEMS = {
    400: "The body is not JSON (`invalid_json`).",
    422: "A field is wrong (`invalid_request`), or the question cannot be answered as put (`out_of_domain`, "
    "`needs_simulation`, `horizon_required`, `limit_exceeded`, `accuracy_not_reached`).",
}

Handler = Callable[[Request], Coroutine[Any, Any, Response]]


class _ReadRequest(Request):
    """Hands FastAPI a body that has been read already."""

    document: Any = None

    async def json(self) -> Any:
        return self.document


class ResourceRoute(APIRoute):
    """Refuses what could change a figure unseen, and keeps all that may take long off the event loop."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        super().__init__(path, endpoint if inspect.iscoroutinefunction(endpoint) else in_thread(endpoint), **options)

    def get_route_handler(self) -> Handler:
        answer = self._direct_handler(super().get_route_handler())
        takes_json = self.body_field is not None and not isinstance(self.body_field.field_info, params.Form)
        report = REPORT_OF_OPERATION.get(self.name)

        async def read_and_answer(request: _ReadRequest) -> Response:
            if report and (media_type := wanted_report(request)):
                return await answer_as_report(request, report, media_type)
            if takes_json:
                await self._read_document(request)
            return await answer(request)

        async def answer_as_report(request: _ReadRequest, report: str, media_type: str) -> Response:
            """The route answers as ever, with its `curve` turned on, and the report is made of that."""
            await self._read_document(request, validate=True)
            asked, reply = request.document, None
            if getattr(asked, "curve", None) is False:
                request.document = asked.model_copy(update={"curve": True})
                with suppress(LimitExceeded, AccuracyNotReached):  # better a page with no plot than no page
                    reply = await answer(request)
                request.document = asked
            reply = reply or await answer(request)
            return await report_of_reply(report, asked, reply, media_type, await request.body())

        async def handle(request: Request) -> Response:
            if request.scope["query_string"]:
                self._refuse_stray_parameters(request)
            request = _ReadRequest(request.scope, request.receive)
            if len(await request.body()) <= _LARGE_BYTES:
                return await read_and_answer(request)
            async with _large_requests:
                return await read_and_answer(request)

        return handle

    def _direct_handler(self, general: Handler) -> Callable[[_ReadRequest], Awaitable[Response]]:
        """Most routes take one model and give one. FastAPI's general handler costs more than a simple answer does."""
        body, reply_model = self.body_field, self.response_model
        takes_one = list(inspect.signature(self.endpoint).parameters) == [body and body.name]
        gives_one = isinstance(reply_model, type) and issubclass(reply_model, BaseModel)
        if not (body and takes_one and gives_one) or self.status_code or self.dependant.dependencies:
            return general

        async def answer(request: _ReadRequest) -> Response:
            if (document := request.document) is None:
                return await general(request)  # which says that the body is missing
            asked = document if isinstance(document, BaseModel) else self._model_of(document)
            reply = await self.endpoint(**{body.name: asked})
            return Response(reply.model_dump_json(by_alias=True), media_type="application/json")

        return answer

    async def _read_document(self, request: _ReadRequest, *, validate: bool = False) -> None:
        """Read a model's body as JSON whatever type it declares, since plain `curl -d` declares a form."""
        headers = [header for header in request.scope["headers"] if header[0] != b"content-type"]
        request.scope["headers"] = [*headers, (b"content-type", b"application/json")]
        body = await request.body()
        if len(body) > _INLINE_BYTES or (body and validate):
            request.document = await in_thread(self._validated)(body)
        elif body:
            request.document = read_json(body)

    def _validated(self, body: bytes) -> Any:
        """The body as its model, which FastAPI then lets pass without going through its parts again."""
        if body.count(b",") + body.count(b"[") > MAX_JSON_VALUES:
            raise ApiError(422, "limit_exceeded", f"A JSON body has at most {MAX_JSON_VALUES:,} values. Split it.")
        return self._model_of(read_json(body))

    def _model_of(self, document: Any) -> Any:
        assert self.body_field is not None
        model, errors = self.body_field.validate(document, loc=("body",))
        if errors:
            raise RequestValidationError(errors)
        return model

    @cached_property
    def _query_parameters(self) -> dict[str, bool]:
        """Each query parameter's name, and whether it may be given more than once."""
        declared = {
            field.validation_alias or field.alias: "list[" in str(field.field_info.annotation)
            for field in get_flat_params(self.dependant)
            if not isinstance(field.field_info, params.Path | params.Header | params.Cookie)
        }
        extra = (self.openapi_extra or {}).get("parameters", [])
        return declared | {entry["name"]: True for entry in extra if entry["in"] == "query"}

    def _refuse_stray_parameters(self, request: Request) -> None:
        known, seen = self._query_parameters, set()
        for name, _ in request.query_params.multi_items():
            if name not in known:
                detail = f"Unknown query parameter. {nearest_name(name, known)}"
                raise ApiError(422, "invalid_request", detail, parameter=name[:100])
            if name in seen and not known[name]:
                raise ApiError(422, "invalid_request", "This parameter is given twice. Keep one.", parameter=name)
            seen.add(name)


def resource_router(tag: str) -> APIRouter:
    """Routes under /v1 and one OpenAPI tag. A route's function name is its operationId, and so is public."""
    return APIRouter(
        prefix="/v1",
        tags=[tag],
        route_class=ResourceRoute,
        responses=documented(_PROBLEMS),
        generate_unique_id_function=lambda route: route.name,
    )
