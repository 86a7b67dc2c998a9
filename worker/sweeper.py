"""Keeps a worker's leases alive, sends overdue chunks out again, and restarts a worker that has stalled."""

import os
import sys
import threading
from contextlib import suppress

import psutil
import structlog
from celery.worker import state
from redis import RedisError

from app.jobs.chunks import ChunkLedger, Send
from app.jobs.records import Ticket

_BEATS_PER_LEASE = 5
_STALL_GRACE_SECONDS = 5  # beyond a lease: time for Celery to reconnect, or to replace a process

log = structlog.get_logger()


class Sweeper(threading.Thread):
    """A thread of the worker's main process, where no chunk can hold the interpreter's lock and stifle it."""

    def __init__(self, ledger: ChunkLedger, send: Send, slots: int, lease_seconds: float) -> None:
        super().__init__(name="sweeper", daemon=True)
        self._ledger, self._send, self._slots = ledger, send, slots
        self._pause = lease_seconds / _BEATS_PER_LEASE
        self._max_idle_beats = (lease_seconds + _STALL_GRACE_SECONDS) / self._pause
        self._idle_beats = self._chunks_taken = 0
        self._retired = threading.Event()
        # A process forked in mid-beat would inherit the locks that the beat holds, and wait on them for ever.
        beating = self._beating = threading.Lock()
        os.register_at_fork(before=beating.acquire, after_in_parent=beating.release, after_in_child=beating.release)

    def run(self) -> None:
        while True:
            with self._beating:
                self._beat()
            if self._retired.wait(self._pause):
                return

    def retire(self) -> None:
        self._retired.set()
        with suppress(RedisError):
            self._ledger.retire(self._slots)

    def _beat(self) -> None:
        try:
            running = _running()
            self._ledger.heartbeat(self._slots, running)
            tickets, waiting = self._ledger.sweep()
            for ticket in tickets:
                log.warning("chunk_overdue", job_id=ticket.job_id, chunk=ticket.chunk)
            self._restart_if_stalled(should_take_one=waiting > 0 and len(running) < self._slots)
        except RedisError as error:
            self._idle_beats = 0
            log.warning("sweep_skipped", cause=str(error))
        except Exception:
            log.exception("sweep_raised")

    def _restart_if_stalled(self, *, should_take_one: bool) -> None:
        """Celery can stay alive yet take no more tasks: after a broken connection, or with a frozen process."""
        taken, is_stopping = state.all_total_count[0], state.should_stop is not None
        is_idle = should_take_one and taken == self._chunks_taken and not is_stopping
        self._idle_beats, self._chunks_taken = self._idle_beats + 1 if is_idle else 0, taken
        if self._idle_beats > self._max_idle_beats:
            log.error("worker_stalled")
            self.retire()
            for child in psutil.Process().children():
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            os.execv(sys.executable, sys.orig_argv)


def _running() -> list[Ticket]:
    while True:
        with suppress(RuntimeError):  # the main thread changed the set as we read it
            return [Ticket(*request.args) for request in list(state.active_requests)]
