"""Follow, list and cancel jobs."""

from functools import partial
from typing import Annotated

import structlog
from fastapi import Path, Query, Request, Response

from app.api.common.problems import documented
from app.api.common.reporting import report_response, wanted_report
from app.api.common.routing import resource_router
from app.api.jobs.access import UNAVAILABLE, Jobs, job_not_found, lifespan, unavailable_as_503
from app.api.jobs.downloads import StoredJob
from app.jobs.records import Status
from app.schemas.jobs import Job, JobPage, JobSummary

MAX_WAIT_SECONDS = 300
MAX_PAGE_SIZE = 500

JOB_RESPONSES = documented({404: "The caller has no such job (`job_not_found`).", 503: UNAVAILABLE})
_NO_REPORT = documented({409: "A report was asked for, and the job has not succeeded (`job_has_no_result`)."})

JobId = Annotated[str, Path(description="The job's `id`.")]
Wait = Annotated[
    float,
    Query(ge=0, le=MAX_WAIT_SECONDS, description="Seconds to wait for the job to end. The reply comes when it does."),
]
Purge = Annotated[
    bool,
    Query(description="Also remove the job, its result and its `Idempotency-Key` for good. The reply has no `result`."),
]

log = structlog.get_logger()
router = resource_router("Jobs")
router.lifespan_context = lifespan


@router.get("/jobs", responses=documented({503: UNAVAILABLE}))
async def list_jobs(
    jobs: Jobs,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE_SIZE, description="The most jobs on a page.")] = 50,
    cursor: Annotated[str | None, Query(pattern="^[0-9]{1,16}$", description="The last page's `next_cursor`.")] = None,
    status: Annotated[Status | None, Query(description="Only jobs with this status.")] = None,
) -> JobPage:
    """Which jobs have I submitted?"""
    with unavailable_as_503():
        records, next_cursor = await jobs.store.page(jobs.owner, limit, cursor, status)
    return JobPage(jobs=[JobSummary.of(record) for record in records], next_cursor=next_cursor)


@router.get("/jobs/{job_id}", response_model=Job, responses=JOB_RESPONSES | _NO_REPORT)
async def get_job(job_id: JobId, request: Request, jobs: Jobs, wait: Wait = 0) -> Response:
    """How far has this job come, and what is its result?"""
    media_type = wanted_report(request)
    if media_type:
        return await jobs.presented(job_id, wait, partial(_report, media_type))
    return await jobs.as_json(await jobs.record(job_id, wait))


@router.delete("/jobs/{job_id}", response_model=Job, responses=JOB_RESPONSES)
async def cancel_job(job_id: JobId, jobs: Jobs, purge: Purge = False) -> Response:
    """Stop this job. One that has already ended stays as it is, unless you purge it."""
    with unavailable_as_503():
        record = await jobs.store.cancel(jobs.owner, job_id, purge=purge)
    if record is None:
        raise job_not_found()
    log.info("job_purged" if purge else "job_cancel_asked", job_id=record.id, status=record.status)
    if purge:
        return Response(Job.of(record, result=None).model_dump_json(), media_type="application/json")
    return await jobs.as_json(record)


async def _report(media_type: str, job: StoredJob) -> Response:
    return await report_response(job.kind, job.echo, job.result, media_type, {"Job": job.record.id})
