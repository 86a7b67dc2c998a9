"""The Celery worker: one task, which runs a chunk."""

import logging
import threading
import warnings
from functools import partial
from typing import Any

import billiard
import structlog
from celery import Task, signals
from celery.exceptions import CPendingDeprecationWarning, SecurityWarning
from celery.worker.consumer import Consumer
from celery.worker.state import maybe_shutdown

from app.jobs.broker import RUN_CHUNK, celery_app, send
from app.jobs.chunks import ChunkLedger
from app.jobs.records import Ticket
from app.serving.loading import loading_for_good
from app.settings import Settings
from worker.chunks import run_ticket
from worker.kinds import import_kinds, kind_names, load_kind
from worker.sweeper import Sweeper

_COMMIT_RETRIES = 20  # about five seconds: a finished chunk outlasts a restart of Redis
_KILL_GRACE_SECONDS = 10  # compiled code does not hear the soft time limit
_POOL_CHECK_SECONDS = 0.25

log = structlog.get_logger()


class PromptConsumer(Consumer):
    """Looks for a lost Redis every second. Celery's own pause grows to 30 s, which would hold up every job."""

    def ensure_connected(self, conn: Any) -> Any:
        return conn.ensure_connection(interval_start=1, interval_step=0, interval_max=1, callback=maybe_shutdown)


def run_worker(redis_url: str, slots: int, settings: Settings) -> int:
    """Work until told to stop, and give the exit code."""
    with loading_for_good():
        import_kinds()
    celery = celery_app(redis_url, settings.redis_timeout_seconds)
    celery.conf.update(
        task_acks_late=True,
        task_reject_on_worker_lost=True,
        task_soft_time_limit=settings.chunk_timeout_seconds,
        task_time_limit=settings.chunk_timeout_seconds + _KILL_GRACE_SECONDS,
        worker_prefetch_multiplier=1,
        worker_enable_prefetch_count_reduction=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        worker_consumer=PromptConsumer,
        worker_enable_remote_control=False,  # it subscribes to a pattern, which an ACL of `&failfind:*` refuses
        worker_redirect_stdouts=False,
        worker_proc_alive_timeout=60,
        broker_connection_retry_on_startup=True,
        broker_channel_error_retry=True,
    )
    send_tickets = partial(send, celery)
    ledger = ChunkLedger(redis_url, settings, send_tickets, _COMMIT_RETRIES)

    @celery.task(name=RUN_CHUNK, bind=True)
    def run_chunk(task: "Task[Any, Any]", job_id: str, chunk: int, issued_at: int) -> None:
        redelivered = bool((task.request.delivery_info or {}).get("redelivered"))
        run_ticket(ledger, Ticket(job_id, chunk, issued_at), takes_over=redelivered)

    def start_sweeper(sender: Consumer, **_: object) -> None:
        sweeper = Sweeper(sender, redis_url, settings, send_tickets, slots)
        sweeper.start()
        signals.worker_shutdown.connect(lambda **_: sweeper.retire(), weak=False)

    signals.worker_ready.connect(start_sweeper, weak=False)
    signals.worker_ready.connect(_watch_pool)
    signals.worker_process_init.connect(lambda **_: threading.Thread(target=_warm_up, daemon=True).start(), weak=False)
    signals.setup_logging.connect(_join_our_logs)
    # A long notice at each lost connection, which Celery's own set-up of logging would turn on again.
    signals.worker_ready.connect(lambda **_: warnings.simplefilter("ignore", CPendingDeprecationWarning), weak=False)
    warnings.simplefilter("ignore", SecurityWarning)  # it is about running pickles as root, and they are refused

    worker = celery.Worker(
        concurrency=slots, quiet=True, without_gossip=True, without_mingle=True, without_heartbeat=True
    )
    worker.start()
    return worker.exitcode or 0


def _join_our_logs(**_: object) -> None:
    """With any receiver of its signal, Celery leaves logging alone."""
    for name in ("celery.app.trace", "celery.worker.strategy"):  # two records for each chunk
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.getLogger().level))
    pool_log = billiard.get_logger()
    pool_log.setLevel(logging.ERROR)
    pool_log.propagate = True


def _watch_pool(sender: Any, **_: object) -> None:
    """Celery often misses a process's death, and by itself looks again only after five seconds."""
    sender.timer.call_repeatedly(_POOL_CHECK_SECONDS, sender.pool.maintain_pool)


def _warm_up() -> None:
    for name in sorted(kind_names(), key=lambda name: name != "simulation"):  # the commonest first
        try:
            load_kind(name)
        except Exception:
            log.exception("warm_up_raised", kind=name)
    log.info("worker_warm")
