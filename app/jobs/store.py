"""The API's side of the job records."""

import asyncio
from collections.abc import AsyncIterator, Awaitable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple
from uuid import uuid4

import redis.exceptions
from redis.asyncio import BlockingConnectionPool, Redis
from redis.asyncio.retry import Retry
from redis.backoff import NoBackoff

from app.engine import ENGINE_VERSION
from app.jobs.disk import embedded_disk_trouble
from app.jobs.layout import ENDED_CHANNEL, LEDGER, SHARED_KEYS, job_keys, key, owned_job_keys
from app.jobs.records import FORMAT, NewerFormat, Record, Status, Ticket
from app.settings import Settings

if TYPE_CHECKING:
    from celery import Celery

_MAX_CONNECTIONS = 32
_MAX_SCANNED = 2000  # jobs looked at for one page of a filtered list, during which Redis serves nobody else
_ADOPTED_AT_ONCE = 100
_MAX_TRIES = 3  # to store a job: one may find older jobs to count first, and one a job that is just going
_RECHECK_SECONDS = 2  # how soon a long poll looks again unprompted, in case Redis has fallen silent
_RESUBSCRIBE_SECONDS = 0.25

Stored = Literal["echo", "result"]


class StoreUnavailable(Exception):
    """Jobs cannot be read or written now. The message says why."""


class QueueFull(Exception):
    """The owner has as much unfinished work as one owner may."""


@dataclass
class TooMuchKept(Exception):
    """The owner has as many finished jobs as one owner may."""

    seconds: float  # until the first of them expires


class IdempotencyConflict(Exception):
    """The key was first used for another request."""


class Idempotency(NamedTuple):
    """Digests of a client's key and of the request that it came with."""

    key: str = ""
    fingerprint: str = ""


@dataclass(frozen=True)
class QueueStats:
    """Figures of the whole service, the same from every API process."""

    unfinished_jobs: int
    queued_chunks: int
    running_chunks: int
    retries: int  # chunks ever started again, after their worker was lost
    worker_slots: int


class JobStore:
    """Each method answers within the Redis timeout or raises StoreUnavailable. Another owner's job does not exist."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._waiters: dict[str, set[asyncio.Event]] = {}
        self._is_draining = False
        self._sender = ThreadPoolExecutor(1, "tickets")

    @asynccontextmanager
    async def opened(self) -> AsyncIterator[None]:
        if self._settings.redis_url is None:
            yield
            return
        self._sender.submit(self._send, [])
        listener = asyncio.create_task(self._listen())
        try:
            yield
        finally:
            listener.cancel()
            await asyncio.to_thread(self._sender.shutdown)
            await self._redis.aclose()

    def drain(self) -> None:
        """End every long poll now and from now on, so that the process can stop."""
        self._is_draining = True
        self._wake_all()

    async def create(
        self, owner: str, kind: str, chunks: int, request: bytes, echo: bytes, idempotency: Idempotency
    ) -> Record:
        """A new job, safely stored; or the job that this idempotency key made before."""
        settings = self._settings
        retention = round(settings.job_retention_days * 86_400_000)
        quotas = (settings.max_queued_jobs, settings.max_queued_bytes, settings.max_kept_jobs, settings.max_kept_bytes)
        fields = ("format", FORMAT, "engine_version", ENGINE_VERSION, "kind", kind, "chunks", chunks)
        job_id = str(uuid4())
        keys = owned_job_keys(job_id, owner, idempotency.key)
        arguments = (job_id, owner, *idempotency, *quotas, retention, request, echo, *fields)
        for _ in range(_MAX_TRIES):
            # A caller that leaves must not stop the step between storing the job and sending its tickets.
            match await asyncio.shield(self._step(keys, "create", *arguments)):
                case [b"accepted", record]:
                    return _record(record)
                case [b"repeat", first_id]:
                    if first := await self.get(owner, first_id.decode()):  # else it has just been removed
                        return first
                case [b"adopt"]:
                    await self._adopt(owner)
                case [b"conflict"]:
                    raise IdempotencyConflict
                case [b"hoarding", milliseconds]:
                    raise TooMuchKept(milliseconds / 1000)
                case _:
                    raise QueueFull
        raise IdempotencyConflict  # the key names a job that somebody has deleted from Redis by hand

    async def knows(self, owner: str, idempotency_key: str) -> bool:
        return bool(await self._ask(self._redis.exists(key("idempotency", owner, idempotency_key))))

    async def get(self, owner: str, job_id: str, wait: float = 0) -> Record | None:
        """The job as soon as it has ended, or as it stands after `wait` seconds."""
        clock = asyncio.get_running_loop().time
        deadline, ended = clock() + wait, asyncio.Event()
        waiters = self._waiters.setdefault(job_id, set())
        waiters.add(ended)
        try:
            while found := await self._step(job_keys(job_id), "get", owner):
                record = _record(found)
                if record.has_ended or self._is_draining or clock() >= deadline:
                    return record
                with suppress(TimeoutError):
                    await asyncio.wait_for(ended.wait(), min(deadline - clock(), _RECHECK_SECONDS))
                ended.clear()
            return None
        finally:
            waiters.remove(ended)
            if not waiters:
                del self._waiters[job_id]

    async def document(self, record: Record, name: Stored) -> bytes | None:
        """A job's echo or result, packed."""
        blob: bytes | None = await self._ask(self._redis.get(key(name, record.id)))
        return blob

    async def slice(self, record: Record, name: Stored, start: int, end: int) -> bytes:
        """Those bytes of the packed document."""
        piece: bytes = await self._ask(self._redis.getrange(key(name, record.id), start, end - 1))
        return piece

    async def unpacked_size(self, record: Record, name: Stored) -> int:
        """The size of the document as JSON, which gzip notes in its last four bytes."""
        return int.from_bytes(await self.slice(record, name, -4, 0), "little")

    async def cancel(self, owner: str, job_id: str, *, purge: bool = False) -> Record | None:
        """End the job if it has not ended. With `purge`, also remove all that is stored of it."""
        idempotency = await self._ask(self._redis.hget(key("job", job_id), "idempotency")) or b""
        keys = owned_job_keys(job_id, owner, idempotency.decode())
        found = await asyncio.shield(self._step(keys, "purge" if purge else "cancel", owner))
        return _record(found) if found else None

    async def page(
        self, owner: str, limit: int, cursor: str | None, status: Status | None
    ) -> tuple[list[Record], str | None]:
        """Jobs, newest first, and the cursor of the next page if there is one."""
        scan, below = _MAX_SCANNED if status else 2 * limit, f"({cursor}" if cursor else "+inf"
        listed = self._redis.zrevrangebyscore(key("jobs", owner), below, "-inf", 0, scan + 1, withscores=True)
        entries = await self._ask(listed)
        keys = (*SHARED_KEYS, *(key("job", job_id.decode()) for job_id, _ in entries[:scan]))
        records, passed = await self._step(keys, "list", limit, status or "")
        following = f"{entries[passed - 1][1]:.0f}" if passed < len(entries) else None
        return [_record(found) for found in records], following

    async def queue_stats(self) -> QueueStats:
        return QueueStats(*await self._step(SHARED_KEYS, "stats"))

    async def ready_slots(self) -> int:
        """How many chunks can run at once. A Redis that cannot store a job is unavailable."""
        return int(await self._step(SHARED_KEYS, "ready_slots"))

    async def _adopt(self, owner: str) -> None:
        """Count towards the owner's quota the jobs that ended under a release that had none."""
        ids = await self._ask(self._redis.zrange(key("jobs", owner), 0, -1))
        for start in range(0, len(ids), _ADOPTED_AT_ONCE):
            async with self._redis.pipeline(transaction=False) as batch:
                for job_id in map(bytes.decode, ids[start : start + _ADOPTED_AT_ONCE]):
                    await self._script(owned_job_keys(job_id, owner, ""), ("adopt", job_id), client=batch)
                await self._ask(batch.execute())
        await self._step(SHARED_KEYS, "adopted", owner)

    @cached_property
    def _url(self) -> str:
        if self._settings.redis_url is None:
            raise StoreUnavailable("No Redis is configured: set FAILFIND_REDIS_URL, or run `failfind serve`.")
        return self._settings.redis_url.get_secret_value()

    @cached_property
    def _redis(self) -> Redis:
        pool = BlockingConnectionPool.from_url(
            self._url,
            max_connections=_MAX_CONNECTIONS,
            socket_timeout=None,  # _ask sets the limit
            retry=Retry(NoBackoff(), 1),  # a connection may be left from before Redis restarted
        )
        return Redis.from_pool(pool)

    @cached_property
    def _script(self) -> Any:
        return self._redis.register_script(LEDGER)

    @cached_property
    def _celery(self) -> "Celery":
        from app.jobs.broker import celery_app

        return celery_app(self._url, self._settings.redis_timeout_seconds)

    def _send(self, tickets: list[Ticket]) -> None:
        """Runs on its own thread, since Celery blocks and is slow to import."""
        from app.jobs.broker import send

        send(self._celery, tickets)

    async def _step(self, keys: tuple[str, ...], *arguments: str | bytes | int) -> Any:
        value, tickets = await self._ask(self._script(keys, arguments))
        if tickets:
            self._sender.submit(self._send, Ticket.each(tickets))
        return value

    async def _ask(self, command: Awaitable[Any]) -> Any:
        seconds = self._settings.redis_timeout_seconds
        try:
            async with asyncio.timeout(seconds):
                return await command
        except (TimeoutError, redis.exceptions.TimeoutError) as error:
            raise StoreUnavailable(f"Redis did not answer within {seconds:g} s.") from error
        except redis.exceptions.AuthenticationError as error:
            raise StoreUnavailable("Redis refused the user name or password.") from error
        except redis.exceptions.OutOfMemoryError as error:
            raise StoreUnavailable("Redis is out of memory: raise its maxmemory, or purge jobs.") from error
        except redis.exceptions.BusyLoadingError as error:
            raise StoreUnavailable("Redis is loading its data.") from error
        except (redis.exceptions.ConnectionError, OSError) as error:
            cause = "its certificate is not trusted" if "CERTIFICATE" in str(error) else embedded_disk_trouble()
            raise StoreUnavailable(f"Redis cannot be reached: {cause or 'the connection failed'}.") from error
        except redis.exceptions.RedisError as error:
            if "MISCONF" in str(error):
                raise StoreUnavailable("Redis cannot write to its disk, which is most likely full.") from error
            raise StoreUnavailable(f"Redis refused the command: {error}") from error

    async def _listen(self) -> None:
        """Wake the long polls of each job that ends, over one connection for them all."""
        while True:
            with suppress(redis.exceptions.RedisError, OSError):
                async with self._redis.pubsub(ignore_subscribe_messages=True) as endings:
                    await endings.subscribe(ENDED_CHANNEL)
                    async for message in endings.listen():
                        for waiter in self._waiters.get(message["data"].decode(), ()):
                            waiter.set()
            self._wake_all()
            await asyncio.sleep(_RESUBSCRIBE_SECONDS)

    def _wake_all(self) -> None:
        for waiters in self._waiters.values():
            for waiter in waiters:
                waiter.set()


def _record(flat: list[bytes]) -> Record:
    try:
        return Record.of(flat)
    except NewerFormat:
        raise StoreUnavailable("A later release of failfind wrote this job. Upgrade to read it.") from None
