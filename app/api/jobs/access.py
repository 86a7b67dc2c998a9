"""The caller's own jobs, with the store's troubles as problem documents."""

import asyncio
import signal
import threading
from collections.abc import AsyncIterator, Callable, Iterator, Mapping
from contextlib import asynccontextmanager, contextmanager
from dataclasses import dataclass
from functools import partial
from types import FrameType
from typing import Annotated

from fastapi import Depends, FastAPI, Request, Response

from app.api.common.gates import Gate, owner_of
from app.api.common.problems import ApiError
from app.api.common.threads import in_thread
from app.api.jobs.downloads import Present, opened, presented_apart, streamed
from app.jobs.records import Record, json_text
from app.jobs.store import JobStore, Stored, StoreUnavailable
from app.schemas.jobs import JobSummary

RETRY_AFTER = {"Retry-After": "2"}
UNAVAILABLE = "Redis is down or silent (`jobs_unavailable`). Try again after `Retry-After` seconds."

_WHOLE_BYTES = 256 * 2**10  # JSON up to this size is sent in one piece
_IN_PROCESS_BYTES = 2 * 2**20  # and up to this size is parsed in some 20 ms, which other requests can wait

_small_downloads = Gate(2)
_large_downloads = Gate(1)


@asynccontextmanager
async def lifespan(app: FastAPI) -> AsyncIterator[None]:
    """Keeps the store at `app.state.job_store`."""
    store = app.state.job_store = JobStore(app.state.settings)
    if threading.current_thread() is threading.main_thread():
        for number in (signal.SIGINT, signal.SIGTERM):
            _also_on_signal(number, store.drain)
    async with store.opened():
        yield


def _also_on_signal(number: int, action: Callable[[], None]) -> None:
    """The server waits for open requests before it ends the lifespan, so long polls must hear of a stop sooner."""
    stop_server, loop = signal.getsignal(number), asyncio.get_running_loop()
    if callable(stop_server):

        def handle(received: int, frame: FrameType | None) -> None:
            loop.call_soon_threadsafe(action)
            stop_server(received, frame)

        signal.signal(number, handle)


@contextmanager
def unavailable_as_503() -> Iterator[None]:
    try:
        yield
    except StoreUnavailable as error:
        raise ApiError(503, "jobs_unavailable", f"Jobs are unavailable. {error}", headers=RETRY_AFTER) from error


def job_not_found() -> ApiError:
    return ApiError(404, "job_not_found", "There is no such job: it has expired, or another API key submitted it.")


@dataclass(frozen=True)
class OwnJobs:
    """The jobs of one caller."""

    store: JobStore
    owner: str

    async def record(self, job_id: str, wait: float = 0) -> Record:
        with unavailable_as_503():
            record = await self.store.get(self.owner, job_id, wait)
        if record is None:
            raise job_not_found()
        return record

    async def as_json(self, record: Record, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
        """The job with its result, whose stored JSON is passed on without being parsed."""
        before = JobSummary.of(record).model_dump_json().encode()[:-1] + b',"result":'
        headers = {**(headers or {}), "content-type": "application/json"}
        if record.status != "succeeded":
            return Response(before + b"null}", status, headers)
        size = await self._size(record, "result")
        if size <= _WHOLE_BYTES:
            return Response(before + json_text(await self._packed(record, "result")) + b"}", status, headers)
        headers["content-length"] = str(len(before) + size + len(b"}"))
        return streamed(partial(self.store.slice, record, "result"), status, headers, before=before, after=b"}")

    async def presented(self, job_id: str, wait: float, present: Present) -> Response:
        """For a route that presents a result in another form. A job that has none is a 409.

        `present` is a module's own function, or a `partial` of one, since for a large job another process runs it.
        """
        record = await self._succeeded(job_id, wait)
        if await self._size(record, "echo") + await self._size(record, "result") <= _IN_PROCESS_BYTES:
            async with _small_downloads.passed(self.owner):
                return await present(await in_thread(opened)(record, *await self._documents(record)))
        async with _large_downloads.passed(self.owner):
            return await presented_apart(present, record, *await self._documents(record))

    async def _succeeded(self, job_id: str, wait: float) -> Record:
        record = await self.record(job_id, wait)
        if record.status != "succeeded":
            advice = "Ask for it as JSON to see more." if record.has_ended else "Wait for it with `?wait=`."
            raise ApiError(409, "job_has_no_result", f"This job has no result: its status is {record.status}. {advice}")
        return record

    async def _size(self, record: Record, name: Stored) -> int:
        with unavailable_as_503():
            return await self.store.unpacked_size(record, name)

    async def _documents(self, record: Record) -> tuple[bytes, bytes]:
        return await self._packed(record, "echo"), await self._packed(record, "result")

    async def _packed(self, record: Record, name: Stored) -> bytes:
        with unavailable_as_503():
            blob = await self.store.document(record, name)
        if blob is None:
            raise job_not_found()
        return blob


async def _own_jobs(request: Request) -> OwnJobs:
    return OwnJobs(request.app.state.job_store, owner_of(request.scope))


Jobs = Annotated[OwnJobs, Depends(_own_jobs)]
