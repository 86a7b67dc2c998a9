"""How a route turns its request into a job."""

import hashlib
import json
import math
import re
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated, Any

import structlog
from fastapi import Depends, Header, Request, Response
from python_multipart.multipart import parse_options_header

from app.api.common.problems import ApiError, documented
from app.api.common.threads import in_thread
from app.api.jobs.access import RETRY_AFTER, UNAVAILABLE, Jobs, OwnJobs, unavailable_as_503
from app.jobs.records import Document, pack
from app.jobs.store import Idempotency, IdempotencyConflict, QueueFull, TooMuchKept
from app.middleware.prefix import route_path
from app.schemas.jobs import Job

MAX_IDEMPOTENCY_KEY_LENGTH = 255

_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])*)"')  # a string of RFC 8941

SUBMIT_RESPONSES: dict[int | str, dict[str, Any]] = {
    202: {
        "description": "The job is stored, and will end as a result, a stated failure or a cancel.",
        "model": Job,
        "headers": {"Location": {"description": "Where to follow the job.", "schema": {"type": "string"}}},
    },
    **documented(
        {
            409: "The `Idempotency-Key` was first used for another request (`idempotency_conflict`).",
            429: "The caller has too much unfinished work (`queue_full`), keeps too many finished jobs "
            "(`too_many_kept`), or is over its rate limit.",
            503: UNAVAILABLE,
        }
    ),
}

log = structlog.get_logger()


@dataclass(frozen=True)
class Submission:
    """Call it to store a job and answer 202."""

    request: Request
    response: Response
    jobs: OwnJobs
    idempotency_key: str | None

    async def __call__(
        self, kind: str, payload: Document, *, chunks: int, echo: Document, location: str | None = None
    ) -> Response:
        """`payload` goes to the worker's module for `kind`; `echo` is the request as reports show it.

        `location` is where to follow the job, with `{id}` for its id, if not under /v1/jobs.
        """
        if chunks < 1:
            raise ValueError("A job has at least one chunk.")
        packed, packed_echo = await in_thread(_packed)(payload, echo)
        try:
            with unavailable_as_503():
                idempotency = await self._idempotency(packed)
                record = await self.jobs.store.create(self.jobs.owner, kind, chunks, packed, packed_echo, idempotency)
        except IdempotencyConflict:
            detail = "This key was first used for another request. Give each request a key of its own."
            raise ApiError(409, "idempotency_conflict", detail, parameter="Idempotency-Key") from None
        except QueueFull:
            detail = "You have as much unfinished work as one caller may. Wait for a job to end, or cancel one."
            raise ApiError(429, "queue_full", detail, headers=RETRY_AFTER) from None
        except TooMuchKept as full:
            detail = (
                "You keep as many finished jobs as one caller may. Remove some with "
                "DELETE /v1/jobs/{job_id}?purge=true, or wait for them to expire."
            )
            seconds = str(max(1, math.ceil(full.seconds)))
            raise ApiError(429, "too_many_kept", detail, headers={"Retry-After": seconds}) from None
        log.info("job_accepted", job_id=record.id, kind=kind, chunks=chunks)
        path = self.request.scope.get("root_path", "") + (location or "/v1/jobs/{id}").format(id=record.id)
        return await self.jobs.as_json(record, 202, {**self.response.headers, "location": path})

    async def _idempotency(self, payload: bytes) -> Idempotency:
        if self.idempotency_key is None:
            return Idempotency()
        try:
            body = await self.request.body()
        except RuntimeError:  # the route has read an upload as a stream, so what it made of it must stand in
            body = payload
        fingerprint = await in_thread(_fingerprint)(self.request, body)
        as_sent, bare = _digest(self.idempotency_key), _digest(_unquoted(self.idempotency_key))
        is_stored_with_quotes = as_sent != bare and await self.jobs.store.knows(self.jobs.owner, as_sent)  # by 0.1.0
        return Idempotency(as_sent if is_stored_with_quotes else bare, fingerprint)


def _packed(payload: Document, echo: Document) -> tuple[bytes, bytes]:
    return pack(payload), pack(echo, strict=True)


def _unquoted(key: str) -> str:
    quoted = _QUOTED.fullmatch(key)
    return re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else key


def _digest(key: str) -> str:
    return hashlib.sha256(key.encode()).hexdigest()


def _fingerprint(request: Request, body: bytes) -> str:
    """A digest of the request, less what a retry may change: the order of fields, spacing, a multipart boundary."""
    if boundary := parse_options_header(request.headers.get("content-type"))[1].get(b"boundary"):
        body = body.replace(b"--" + boundary, b"--")
    with suppress(ValueError, RecursionError):
        body = json.dumps(json.loads(body), sort_keys=True).encode()
    query = sorted(request.query_params.multi_items(), key=lambda parameter: parameter[0])
    return hashlib.sha256(json.dumps([route_path(request.scope), query]).encode() + body).hexdigest()


async def _submission(
    request: Request,
    response: Response,
    jobs: Jobs,
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            min_length=1,
            description=f"Any text of your own, such as a UUID, of up to {MAX_IDEMPOTENCY_KEY_LENGTH} characters. "
            "Quotes around it do not count. A repeat of the request with it gives the same job.",
        ),
    ] = None,
) -> Submission:
    if idempotency_key and not 0 < len(_unquoted(idempotency_key)) <= MAX_IDEMPOTENCY_KEY_LENGTH:
        detail = f"Must have from 1 to {MAX_IDEMPOTENCY_KEY_LENGTH} characters."
        raise ApiError(422, "invalid_request", detail, parameter="Idempotency-Key")
    return Submission(request, response, jobs, idempotency_key)


Submitter = Annotated[Submission, Depends(_submission)]
