"""Hands out a job's result, which can be a hundred megabytes, without filling the memory or stalling other requests."""

import asyncio
import gc
import gzip
import multiprocessing
import traceback
import zlib
from collections.abc import AsyncIterator, Awaitable, Callable, Coroutine, Mapping
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import Any

from fastapi import Response
from fastapi.responses import StreamingResponse

from app.api.common.problems import ApiError, problem_of
from app.api.common.threads import in_thread
from app.engine.numerics.budget import stop_if_abandoned
from app.engine.refusals import Refusal
from app.jobs.records import Document, Record, unpack

_SLICE_BYTES = 32 * 2**10  # of packed text: unpacked in a millisecond or two
_GZIP_STREAM = 16 + zlib.MAX_WBITS
_CHECK_SECONDS = 0.05

# A fork of this process could inherit a lock that one of its threads holds. The fork server has no threads.
_processes = multiprocessing.get_context("forkserver")
_processes.set_forkserver_preload(["app.api.resources"])


@dataclass(frozen=True)
class StoredJob:
    """A job that has succeeded, with the request as its route echoed it."""

    record: Record
    kind: str
    echo: Document
    result: Document


Present = Callable[[StoredJob], Coroutine[Any, Any, Response]]
ReadSlice = Callable[[int, int], Awaitable[bytes]]


def opened(record: Record, echo: bytes, result: bytes) -> StoredJob:
    return StoredJob(record, record.kind, unpack(echo), unpack(result))


def streamed(
    read: ReadSlice, status: int, headers: Mapping[str, str], *, before: bytes = b"", after: bytes = b""
) -> Response:
    """A reply that unpacks gzipped text as fast as the client takes it. `read(start, end)` gives a slice of that."""

    async def pieces() -> AsyncIterator[bytes]:
        yield before
        unpacker, start = zlib.decompressobj(_GZIP_STREAM), 0
        while not unpacker.eof:
            packed = await read(start, start + _SLICE_BYTES)
            if not packed:
                raise EOFError("The job was removed while it was being sent.")
            yield unpacker.decompress(packed)
            start += _SLICE_BYTES
        yield after

    return StreamingResponse(pieces(), status, headers)


async def presented_apart(present: Present, record: Record, echo: bytes, result: bytes) -> Response:
    """What `present` makes of a large job, worked out in a process of its own.

    A thread would not do: parsing so much JSON holds the interpreter for seconds on end, and the memory is seldom given
    back to the system.
    """
    status, headers, packed = await _ask_child(present, record, echo, result)

    async def read(start: int, end: int) -> bytes:
        await asyncio.sleep(0)  # a fast client would otherwise have the event loop to itself
        return packed[start:end]

    return streamed(read, status, headers)


@in_thread
def _ask_child(*arguments: Any) -> tuple[int, dict[str, str], bytes]:
    ours, theirs = _processes.Pipe(duplex=False)
    child = _processes.Process(target=_answer_parent, args=(theirs, *arguments), daemon=True)
    with ours:
        with theirs:
            child.start()
        try:
            while not ours.poll(_CHECK_SECONDS):
                stop_if_abandoned()
            answer: tuple[int, dict[str, str], bytes] | str = ours.recv()
        except EOFError:
            detail = "The process that was writing this reply died, most likely for want of memory. Ask again."
            raise ApiError(503, "busy", detail, headers={"Retry-After": "5"}) from None
        finally:
            child.kill()
            child.join()
    if isinstance(answer, str):
        raise RuntimeError(answer)
    return answer


def _answer_parent(parent: Connection, present: Present, record: Record, echo: bytes, result: bytes) -> None:
    """Sends the status, headers and gzipped body of the reply, or else a traceback."""
    gc.disable()  # the process ends before its garbage matters
    try:
        reply = asyncio.run(present(opened(record, echo, result)))
    except (ApiError, Refusal) as error:
        reply = problem_of(error)
    except Exception:
        parent.send(traceback.format_exc())
        return
    parent.send((reply.status_code, dict(reply.headers), gzip.compress(reply.body, compresslevel=1)))
