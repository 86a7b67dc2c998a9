"""The router that every resource uses."""

import inspect
from collections.abc import Callable, Coroutine
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from pydantic import BaseModel, ValidationError

from app.api.common.gates import Gate, owner_of
from app.api.common.json_body import read_json
from app.api.common.problems import ApiError, documented
from app.api.common.reporting import REPORT_OF_OPERATION, report_of_reply, wanted_report
from app.api.common.signatures import Signature
from app.api.common.threads import in_thread
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.schemas.common.models import nearest_name

# Up to this size a body is read in a millisecond or two, which the event loop can spare.
_INLINE_BYTES = 8 * 2**10

# A parsed body takes some twenty times its size, so those past this size are worked on a few at a time.
_LARGE_BYTES = 2**20
_large_requests = Gate(2)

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
        self._signature = Signature.of(path, endpoint)
        super().__init__(path, endpoint if inspect.iscoroutinefunction(endpoint) else in_thread(endpoint), **options)

    def get_route_handler(self) -> Handler:
        general = super().get_route_handler()
        body = self._signature.body
        is_direct = self._signature.is_model_to_model and not self.status_code and not self.dependencies
        report = REPORT_OF_OPERATION.get(self.name)

        async def answer(request: _ReadRequest) -> Response:
            """Most routes take one model and give one. FastAPI's general handler costs more than a simple answer."""
            document = request.document
            if not (body and is_direct) or document is None:  # the general handler says that a body is missing
                return await general(request)
            asked = document if isinstance(document, BaseModel) else self._model_of(document)
            reply = await self.endpoint(**{body[0]: asked})
            return Response(reply.model_dump_json(by_alias=True), media_type="application/json")

        async def read_and_answer(request: _ReadRequest) -> Response:
            media_type = wanted_report(request) if report else None
            if report and media_type:
                return await answer_as_report(request, report, media_type)
            if body:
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
            async with _large_requests.passed(owner_of(request.scope)):
                return await read_and_answer(request)

        return handle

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
        document = read_json(body)
        return None if document is None else self._model_of(document)

    def _model_of(self, document: Any) -> BaseModel:
        assert self._signature.body is not None
        _, model = self._signature.body
        try:
            return model.model_validate(document)
        except ValidationError as error:
            faults = error.errors(include_url=False, include_input=False)
            raise RequestValidationError([fault | {"loc": ("body", *fault["loc"])} for fault in faults]) from None

    def _refuse_stray_parameters(self, request: Request) -> None:
        known, seen = self._signature.query, set()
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
