"""A job, as clients see it."""

from datetime import datetime
from typing import Any, Self

from pydantic import Field

from app.jobs.records import Record, Status
from app.schemas.common.models import Output
from app.schemas.common.pointers import pointer


class JobError(Output):
    """Why a job failed."""

    code: str = Field(description="A stable name to match on.")
    detail: str = Field(description="The cause, and what to do instead.")
    pointer: str = Field(description="JSON pointer to the request's field at fault; empty if none is.")


class JobSummary(Output):
    """A job without its result."""

    id: str = Field(description="Names the job in `/v1/jobs/{job_id}`.")
    kind: str = Field(description="What was asked for: `simulation`, `comparison`, `sawtooth` or `plan`.")
    status: Status = Field(description="`succeeded`, `failed` and `cancelled` are final.")
    progress: float = Field(description="The share done, from 0 to 1. It never falls.")
    created_at: datetime = Field(description="When the job was accepted.")
    started_at: datetime | None = Field(description="When a worker first took it up.")
    finished_at: datetime | None = Field(description="When it ended.")
    expires_at: datetime = Field(
        description="When it is deleted. An unfinished job is never deleted: this moves on when the job ends."
    )
    error: JobError | None = Field(description="Why it failed, if it did.")

    @classmethod
    def of(cls, record: Record, **more: Any) -> Self:
        failure = record.error
        error = failure and JobError(code=failure.code, detail=failure.detail, pointer=pointer(failure.path))
        return cls.filled_from(record, error=error, **more)


class Job(JobSummary):
    """Work that runs on a worker."""

    result: dict[str, Any] | None = Field(description="The answer, once the job has succeeded.")


class JobPage(Output):
    """Some of the caller's jobs."""

    jobs: list[JobSummary] = Field(description="Newest first.")
    next_cursor: str | None = Field(description="The `cursor` of the next page; null on the last.")
