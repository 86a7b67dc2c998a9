"""The worker's side of the job records."""

from collections.abc import Callable, Iterable
from socket import gethostname
from typing import Any, NamedTuple
from uuid import uuid4

from redis import Redis
from redis.backoff import ConstantBackoff
from redis.retry import Retry

from app.engine import ENGINE_VERSION
from app.jobs.layout import LEDGER, SHARED_KEYS, job_keys, key, owned_job_keys
from app.jobs.records import Failure, Ticket
from app.settings import Settings

Send = Callable[[list[Ticket]], object]

_RETRY_PAUSE_SECONDS = 0.25

_WHY_NOT_RUN = {
    "engine_changed": "A later version of the service took this job, and only workers of an earlier one are running. "
    "Once they are upgraded, submit the request again, with a new Idempotency-Key if it had one.",
    "worker_lost": "A part of this job lost its worker at every attempt, most likely for want of memory. "
    "Submit a smaller request, or give the workers more memory.",
}


class Claim(NamedTuple):
    """What a worker needs to run a chunk."""

    kind: str
    first: int  # the ledger's number for the job's first chunk: 0, unless the job has started afresh
    chunks: int
    attempt: int
    request: bytes


class ChunkLedger:
    """The steps of ledger.lua that a worker takes. Documents go in and out packed, and new tickets go to `send`."""

    def __init__(self, redis_url: str, settings: Settings, send: Send = lambda _: None, retries: int = 0) -> None:
        self._redis = Redis.from_url(
            redis_url,
            socket_timeout=settings.redis_timeout_seconds,
            retry=Retry(ConstantBackoff(_RETRY_PAUSE_SECONDS), retries),
        )
        self._script = self._redis.register_script(LEDGER)
        self._send = send
        self._lease = round(1000 * settings.chunk_lease_seconds)
        self._max_attempts = settings.max_chunk_attempts
        self._worker = f"{gethostname()}/{uuid4().hex}"

    def claim(self, ticket: Ticket, *, takes_over: bool = False) -> Claim | None:
        """None if there is nothing to do: the chunk is done or running, or its job has ended or started afresh."""
        terms = (int(takes_over), self._lease, self._max_attempts, ENGINE_VERSION)
        match self._step(job_keys(ticket.job_id), "claim", *ticket, *terms):
            case [b"claimed", kind, *rest]:
                return Claim(kind.decode(), *rest)
            case [code]:
                self.fail(ticket.job_id, ticket.chunk, Failure(code=code, detail=_WHY_NOT_RUN[code.decode()]))
        return None

    def commit(self, job_id: str, chunk: int, part: bytes) -> bytes | None:
        """The state so far (empty at first), if it falls to the caller to fold this part."""
        state: bytes | None = self._step(job_keys(job_id), "commit", chunk, part)
        return state

    def advance(self, job_id: str, chunk: int, state: bytes, progress: float) -> bytes | None:
        """The next chunk's part, if it is ready to fold."""
        part: bytes | None = self._step(job_keys(job_id), "advance", chunk, state, progress, self._lease)
        return part

    def succeed(self, job_id: str, chunk: int, result: bytes) -> None:
        self._step(self._keys_to_end(job_id), "succeed", chunk, result)

    def fail(self, job_id: str, chunk: int, failure: Failure) -> None:
        self._step(self._keys_to_end(job_id), "fail", chunk, failure.model_dump_json())

    def heartbeat(self, slots: int, running: Iterable[Ticket], *, is_ready: bool) -> None:
        chunks = (f"{job}:{chunk}" for job, chunk, _ in running)
        terms = (int(is_ready), ENGINE_VERSION, self._lease)
        self._step(SHARED_KEYS, "heartbeat", f"{self._worker}:{slots}", *terms, *chunks)

    def retire(self, slots: int) -> None:
        self._step(SHARED_KEYS, "retire", f"{self._worker}:{slots}")

    def ready_workers(self) -> list[str]:
        """The host of each worker that takes work."""
        return [worker.decode().rpartition("/")[0] for worker in self._step(SHARED_KEYS, "live_workers")]

    def sweep(self) -> tuple[list[Ticket], int]:
        """The overdue chunks, which go out again, and how many tickets were already waiting for a worker."""
        overdue, waiting = self._step(SHARED_KEYS, "sweep", self._lease)
        return Ticket.each(overdue), waiting

    def _keys_to_end(self, job_id: str) -> tuple[str, ...]:
        found: Any = self._redis.hmget(key("job", job_id), ["owner", "idempotency"])
        owner, idempotency = ((value or b"").decode() for value in found)
        return owned_job_keys(job_id, owner, idempotency)

    def _step(self, keys: tuple[str, ...], *arguments: str | bytes | float) -> Any:
        value, tickets = self._script(keys, arguments)
        self._send(Ticket.each(tickets))
        return value
