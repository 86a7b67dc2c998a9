"""Says whether a worker takes work, keeps its leases alive, sends overdue chunks out again, and ends a stall."""

import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress

import psutil
import structlog
from celery.worker import state
from celery.worker.consumer import Consumer
from redis import RedisError

from app.jobs.chunks import ChunkLedger
from app.jobs.records import Ticket
from app.settings import Settings

_BEATS_PER_LEASE = 5
_STALL_GRACE_SECONDS = 5  # beyond a lease: time for Celery to reconnect, or to replace a process
_GLANCE_SECONDS = 0.02  # how often a worker that is not ready looks whether it has taken a ticket
_MAX_UNREADY_PAUSE_SECONDS = 1

# It names no job, so whoever takes it finds nothing to do. It has then come the whole way that a real one comes.
_BLANK = Ticket("blank", 0, 0)

log = structlog.get_logger()


class Sweeper(threading.Thread):
    """A thread of the worker's main process, where no chunk can hold the interpreter's lock and stifle it.

    A worker that is alive need not be able to work: Redis may refuse it a command that Celery needs. So it counts as
    ready only while it runs a chunk, or has taken a ticket since it last connected or failed to send one.
    """

    def __init__(
        self, consumer: Consumer, redis_url: str, settings: Settings, send: Callable[[list[Ticket]], bool], slots: int
    ) -> None:
        super().__init__(name="sweeper", daemon=True)
        self._consumer, self._send_tickets, self._slots = consumer, send, slots
        self._ledger = ChunkLedger(redis_url, settings, self._send)
        self._pause = settings.chunk_lease_seconds / _BEATS_PER_LEASE
        self._max_idle_seconds = settings.chunk_lease_seconds + _STALL_GRACE_SECONDS
        self._idle_since = time.monotonic()
        self._taken_at_last_beat = self._taken_before_trouble = 0
        self._reconnections = consumer.restart_count
        self._retired = threading.Event()
        # A process forked in mid-beat would inherit the locks that the beat holds, and wait on them for ever.
        beating = self._beating = threading.Lock()
        os.register_at_fork(before=beating.acquire, after_in_parent=beating.release, after_in_child=beating.release)

    def run(self) -> None:
        while not self._retired.is_set():
            with self._beating:
                was_ready = self._takes_tickets()
                self._beat(was_ready)
            if was_ready:
                self._retired.wait(self._pause)
            else:
                self._wait_for_a_ticket()

    def retire(self) -> None:
        self._retired.set()
        with suppress(RedisError):
            self._ledger.retire(self._slots)

    def _takes_tickets(self) -> bool:
        if self._reconnections != self._consumer.restart_count:
            self._reconnections, self._taken_before_trouble = self._consumer.restart_count, _tickets_taken()
        return _tickets_taken() > self._taken_before_trouble or bool(_running())

    def _wait_for_a_ticket(self) -> None:
        deadline = time.monotonic() + min(self._pause, _MAX_UNREADY_PAUSE_SECONDS)
        while not self._retired.wait(_GLANCE_SECONDS):
            if self._takes_tickets() or time.monotonic() > deadline:
                return

    def _send(self, tickets: list[Ticket]) -> None:
        if not self._send_tickets(tickets):
            self._taken_before_trouble = _tickets_taken()

    def _beat(self, is_ready: bool) -> None:
        try:
            running = _running()
            self._ledger.heartbeat(self._slots, running, is_ready=is_ready and not _is_stopping())
            tickets, waiting = self._ledger.sweep()
            for ticket in tickets:
                log.warning("chunk_overdue", job_id=ticket.job_id, chunk=ticket.chunk)
            if not is_ready and not waiting:  # each other worker may take one before this one's turn comes
                self._send([_BLANK] * (len(self._ledger.ready_workers()) + 1))
            self._restart_if_stalled(should_take_one=waiting > 0 and len(running) < self._slots)
        except RedisError as error:
            self._idle_since = time.monotonic()
            log.warning("sweep_skipped", cause=str(error))
        except Exception:
            log.exception("sweep_raised")

    def _restart_if_stalled(self, *, should_take_one: bool) -> None:
        """Celery can stay alive yet take no more tasks: after a broken connection, or with a frozen process."""
        taken = _tickets_taken()
        if not should_take_one or taken != self._taken_at_last_beat or _is_stopping():
            self._idle_since, self._taken_at_last_beat = time.monotonic(), taken
        if time.monotonic() - self._idle_since > self._max_idle_seconds:
            log.error("worker_stalled")
            self.retire()
            for child in psutil.Process().children():
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            os.execv(sys.executable, sys.orig_argv)


def _is_stopping() -> bool:
    return state.should_stop is not None


def _tickets_taken() -> int:
    return state.all_total_count[0]


def _running() -> list[Ticket]:
    while True:
        with suppress(RuntimeError):  # the main thread changed the set as we read it
            return [Ticket(*request.args) for request in list(state.active_requests)]
