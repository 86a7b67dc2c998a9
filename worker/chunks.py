"""Runs one chunk of a job, and folds whatever is next in order."""

import structlog
from celery.exceptions import SoftTimeLimitExceeded
from redis import RedisError

from app.engine.refusals import Refusal
from app.jobs.chunks import ChunkLedger, Claim
from app.jobs.records import Failure, Ticket, pack, unpack
from worker.kinds import load_kind

_ALMOST_DONE = 0.999  # only a job with a result has progress 1

log = structlog.get_logger()


def run_ticket(ledger: ChunkLedger, ticket: Ticket, *, takes_over: bool) -> None:
    with structlog.contextvars.bound_contextvars(job_id=ticket.job_id, chunk=ticket.chunk):
        try:
            claim = ledger.claim(ticket, takes_over=takes_over)
            failure = claim and _attempt(ledger, ticket, claim)
            if claim and failure:
                ledger.fail(ticket.job_id, ticket.chunk, failure)
                log.warning("job_failed", kind=claim.kind, code=failure.code)
        except RedisError as error:
            log.warning("chunk_left_to_the_sweeper", cause=str(error))


def _attempt(ledger: ChunkLedger, ticket: Ticket, claim: Claim) -> Failure | None:
    """A chunk is a pure function, so one that raises would raise again, and fails its job at once."""
    (log.warning if claim.attempt > 1 else log.debug)("chunk_started", kind=claim.kind, attempt=claim.attempt)
    try:
        _run_and_fold(ledger, ticket, claim)
    except RedisError:
        raise
    except Refusal as refusal:
        return Failure(code=refusal.code, detail=refusal.detail, path=refusal.path)
    except SoftTimeLimitExceeded:
        return Failure(code="limit_exceeded", detail="A part of this job ran out of time. Submit a smaller request.")
    except Exception:
        log.exception("chunk_raised")
        return Failure(code="internal_error", detail="The job failed, and the log says where. Please report it.")
    return None


def _run_and_fold(ledger: ChunkLedger, ticket: Ticket, claim: Claim) -> None:
    """Parts and states are always folded as read back from JSON, so the bits do not depend on who folds them."""
    job_id, chunk = ticket.job_id, ticket.chunk
    kind, request = load_kind(claim.kind), unpack(claim.request)
    own_part = pack(kind.run_chunk(request, chunk - claim.first))
    packed_state = ledger.commit(job_id, chunk, own_part)

    part: bytes | None = own_part
    while packed_state is not None and part is not None:
        state = kind.fold(request, unpack(packed_state) if packed_state else None, unpack(part))
        folded = chunk - claim.first + 1
        if folded == claim.chunks or (hasattr(kind, "is_enough") and kind.is_enough(request, state)):
            ledger.succeed(job_id, chunk, pack(kind.result(request, state), strict=True))
            log.info("job_succeeded", kind=claim.kind, chunks=folded)
            return
        progress = kind.progress(request, state) if hasattr(kind, "progress") else folded / claim.chunks
        packed_state = pack(state)
        part = ledger.advance(job_id, chunk, packed_state, min(_ALMOST_DONE, max(0.0, float(progress))))
        chunk += 1
