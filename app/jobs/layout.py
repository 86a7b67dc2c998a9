"""The names in Redis. ledger.lua says what each holds, and takes them in this order."""

from importlib.resources import files

LEDGER = files(__package__).joinpath("ledger.lua").read_text(encoding="utf-8")

PREFIX = "failfind:"
ENDED_CHANNEL = f"{PREFIX}ended"
BROKER_PREFIX = f"{PREFIX}celery:"
QUEUE = "chunks"

SHARED_KEYS = (*(PREFIX + name for name in ("ready", "queued", "leases", "workers", "counters")), BROKER_PREFIX + QUEUE)


def key(*parts: str) -> str:
    return PREFIX + ":".join(parts)


def job_keys(job_id: str) -> tuple[str, ...]:
    """The keys of a step on one job."""
    return (*SHARED_KEYS, *(key(name, job_id) for name in ("job", "request", "echo", "result", "work")))


def owned_job_keys(job_id: str, owner: str, idempotency: str) -> tuple[str, ...]:
    """The keys of a step that makes, ends or removes a job, and so changes what its owner holds."""
    return (*job_keys(job_id), key("jobs", owner), key("kept", owner), key("idempotency", owner, idempotency))
