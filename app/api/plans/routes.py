"""Plan a register, now or as a job, and offer one to fill in."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Annotated, Any, Literal

from fastapi import Header, Query, Request, Response
from pydantic import Field

from app.api.common.negotiation import accept_of, preferred
from app.api.common.problems import ApiError, documented
from app.api.common.reporting import report_response, wanted_report
from app.api.common.routing import resource_router
from app.api.common.threads import in_thread
from app.api.jobs import JOB_RESPONSES, SUBMIT_RESPONSES, Job, Jobs, Submitter
from app.api.jobs.routes import JobId, Wait
from app.api.plans.uploads import REQUEST_BODY, read_uploads
from app.engine.refusals import Refusal
from app.jobs.records import Document
from app.plans.planner import make_plan
from app.plans.plant import Plant
from app.plans.reading.plant import read_plant
from app.plans.solving import batches
from app.plans.stored import dumps
from app.plans.writing.export import MEDIA_TYPES, Format, export
from app.plans.writing.template import template
from app.schemas.plans.options import Options
from app.schemas.plans.replies import Plan
from app.tables.writing import CSV, XLSX

KIND = "plan"

_RESPOND_ASYNC = re.compile(r"(^|,)\s*respond-async\s*($|[,;])", re.IGNORECASE)
_FORMAT = "The form of the reply, for a client that cannot set `Accept`."
_TABLES = {CSV: {"schema": {"type": "string"}}, XLSX: {"schema": {"type": "string", "format": "binary"}}}
_PLAN: dict[int | str, dict[str, Any]] = {
    200: {"description": "The plan. As CSV or XLSX it has all the register's columns too.", "content": _TABLES}
}
_UNREADABLE = (
    "An option is wrong (`invalid_request`), a file is not a register or history (`unreadable_table`), a column can "
    "be read in two ways (`ambiguous_column`), or a file is too large (`limit_exceeded`). A bad row is not a 422."
)

router = resource_router("Plans")


class PlanQuery(Options):
    format: Format | None = Field(default=None, description=_FORMAT)


@router.post(
    "/plans",
    response_model=None,
    responses={200: _PLAN[200] | {"model": Plan}} | SUBMIT_RESPONSES | documented({422: _UNREADABLE}),
    openapi_extra={"requestBody": REQUEST_BODY},
)
async def plan_register(
    request: Request,
    response: Response,
    query: Annotated[PlanQuery, Query()],
    submit: Submitter,
    prefer: Annotated[str | None, Header(alias="Prefer", description="`respond-async` runs it as a job.")] = None,
) -> Response | Job:
    """How often must each of these devices be tested, and when is it next due?

    A bad row gets its own error, and the rest go on. The reply is JSON, or by `Accept` CSV or XLSX.
    """
    uploads = await read_uploads(request)
    with _options_as_parameters():
        plant = await in_thread(read_plant)(uploads, Options.model_validate(dict(query)))
        if not _RESPOND_ASYNC.search(prefer or ""):
            return await _presented(request, query.format, _echo(plant), await in_thread(make_plan)(plant))
        payload = await in_thread(_payload)(plant)
    response.headers["Preference-Applied"] = "respond-async"
    return await submit(KIND, payload, chunks=len(payload["batches"]), echo=_echo(plant))


@router.get(
    "/plans/template",
    response_class=Response,
    responses={200: {"description": "A register with three invented rows.", "content": _TABLES}},
)
def get_register_template(
    request: Request, format: Annotated[Literal["csv", "xlsx"] | None, Query(description=_FORMAT)] = None
) -> Response:
    """Which columns does a register have? CSV, or by `Accept` a workbook that also explains each."""
    form = format or _accepted(request, ["csv", "xlsx"])
    return _file(template(as_workbook=form == "xlsx"), form, "register")


@router.get(
    "/plans/{job_id}",
    response_model=Plan,
    responses=_PLAN | JOB_RESPONSES | documented({409: "The job has not succeeded (`job_has_no_result`)."}),
)
async def get_plan(
    job_id: JobId,
    request: Request,
    jobs: Jobs,
    wait: Wait = 0,
    format: Annotated[Format | None, Query(description=_FORMAT)] = None,
) -> Response:
    """What plan did this job make? JSON, or by `Accept` CSV or XLSX."""
    if (await jobs.record(job_id)).kind != KIND:
        raise ApiError(404, "job_not_found", "This job is not a plan. Its result is under /v1/jobs.")
    job = await jobs.succeeded(job_id, wait)
    return await _presented(request, format, job.echo, await in_thread(_stored_plan)(job.echo, job.result))


async def _presented(request: Request, form: Format | None, echo: Document, typed: Plan) -> Response:
    plan = typed.model_dump(mode="json", by_alias=True)
    if not form and (media_type := wanted_report(request, CSV, XLSX)):
        return await report_response(KIND, echo, plan, media_type, {})
    form = form or _accepted(request, ["json", "csv", "xlsx"])
    return _file(await in_thread(export)(plan, echo["header"], echo["rows"], form), form, "plan")


def _stored_plan(echo: Document, result: Document) -> Plan:
    return Plan.model_validate({"options": echo["options"]} | result)


def _echo(plant: Plant) -> Document:
    table = plant.register
    return {"options": plant.options.model_dump(mode="json"), "header": table.header, "rows": table.rows}


def _payload(plant: Plant) -> Document:
    """Its parts are JSON text, so that a chunk parses only its own."""
    return {"plant": dumps(plant), "batches": [dumps(batch) for batch in batches(plant)]}


@contextmanager
def _options_as_parameters() -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        if refusal.path and refusal.path[0] in Options.model_fields:
            raise ApiError(422, refusal.code, refusal.detail, parameter=str(refusal.path[0])) from None
        raise


def _accepted(request: Request, forms: Sequence[Format]) -> Format:
    offered = {MEDIA_TYPES[form]: form for form in forms}
    return offered[preferred(accept_of(request), list(offered))]


def _file(content: bytes, form: Format, name: str) -> Response:
    headers = {"Vary": "Accept"}
    if form != "json":
        headers["Content-Disposition"] = f'attachment; filename="{name}.{form}"'
    return Response(content, media_type=MEDIA_TYPES[form], headers=headers)
