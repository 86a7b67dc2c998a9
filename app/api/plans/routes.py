"""Plan a register, now or as a job, and offer one to fill in."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Annotated, Any, Literal

from fastapi import Header, Query, Request, Response
from pydantic import Field

from app.api.common.negotiation import accept_of, preferred, prefers
from app.api.common.problems import ApiError, documented
from app.api.common.reporting import report_response, wanted_report
from app.api.common.routing import resource_router
from app.api.common.threads import in_thread
from app.api.jobs import JOB_RESPONSES, SUBMIT_RESPONSES, Jobs, StoredJob, Submitter
from app.api.jobs.routes import JobId, Wait
from app.api.plans.uploads import REQUEST_BODY, read_uploads
from app.engine.refusals import Refusal
from app.jobs.records import Document
from app.plans.planner import make_plan
from app.plans.plant import Plant
from app.plans.reading.plant import Uploads, read_plant, register_types
from app.plans.solving import batches
from app.plans.stored import dumps
from app.plans.writing.export import MEDIA_TYPES, Format, export, export_warnings
from app.plans.writing.template import template, types_template
from app.schemas.plans.options import MAX_REPEATS, Options, Text
from app.schemas.plans.replies import Plan
from app.tables.writing import CSV, XLSX

KIND = "plan"

_WARNINGS_HEADER = "Failfind-Warnings"
_FORMAT = "The form of the reply, for a client that cannot set `Accept`."
_PLAN_FORMAT = f"{_FORMAT} `import` is a CSV of only the keys and the fields of the `preset`."
_TABLES = {CSV: {"schema": {"type": "string"}}, XLSX: {"schema": {"type": "string", "format": "binary"}}}
_PLAN: dict[int | str, dict[str, Any]] = {
    200: {
        "description": "The plan. As CSV or XLSX it has all the register's columns too.",
        "content": _TABLES,
        "headers": {
            _WARNINGS_HEADER: {
                "description": "Codes that say where an import file or a workbook leaves out part of the plan.",
                "schema": {"type": "string"},
            }
        },
    }
}
_UNREADABLE = (
    "An option is wrong (`invalid_request`), a file is not a register or history (`unreadable_table`), a column can "
    "be read in two ways (`ambiguous_column`), or a file is too large (`limit_exceeded`). A bad row is not a 422."
)

router = resource_router("Plans")


class PlanQuery(Options):
    format: Format | None = Field(default=None, description=_PLAN_FORMAT)


class TypesQuery(Options):
    format: Literal["csv", "xlsx"] | None = Field(default=None, description=_FORMAT)


@router.post(
    "/plans",
    response_model=None,
    responses={200: _PLAN[200] | {"model": Plan}} | SUBMIT_RESPONSES | documented({422: _UNREADABLE}),
    openapi_extra={"requestBody": REQUEST_BODY},
)
async def plan_register(
    request: Request,
    query: Annotated[PlanQuery, Query()],
    submit: Submitter,
    prefer: Annotated[str | None, Header(alias="Prefer", description="`respond-async` runs it as a job.")] = None,
) -> Response:
    """How often must each of these devices be tested, and when is it next due?

    A bad row gets its own error, and the rest go on. The reply is JSON, or by `Accept` CSV or XLSX.
    """
    if query.format == "import" and not query.preset:
        raise ApiError(422, "invalid_request", "An import file is for one system. Name it.", parameter="preset")
    uploads = await read_uploads(request)
    with _options_as_parameters():
        plant = await in_thread(read_plant)(uploads, Options.model_validate(dict(query)))
        echo = _echo(plant, uploads)
        if not prefers(request, "respond-async"):
            return await _presented(_wanted(request, query.format), echo, await in_thread(make_plan)(plant))
        payload = await in_thread(_payload)(plant)
    location = f"/v1/plans/{{id}}?format={query.format}" if query.format else None
    response = await submit(KIND, payload, chunks=len(payload["batches"]), echo=echo, location=location)
    response.headers["Preference-Applied"] = "respond-async"
    return response


@router.get(
    "/plans/template",
    response_class=Response,
    responses={200: {"description": "A register with three invented rows, or a table of types.", "content": _TABLES}},
)
def get_register_template(
    request: Request,
    format: Annotated[Literal["csv", "xlsx"] | None, Query(description=_FORMAT)] = None,
    table: Annotated[Literal["register", "types"], Query(description="The table to fill in.")] = "register",
    device_type: Annotated[
        list[Text] | None,
        Query(max_length=MAX_REPEATS, description="A type to list in a table of types. Repeat it for more."),
    ] = None,
) -> Response:
    """Which columns does a register have? CSV, or by `Accept` a workbook that also explains each."""
    form = format or _accepted(request, ["csv", "xlsx"])
    if table == "types" or device_type:
        return _file(types_template(device_type or [], as_workbook=form == "xlsx"), form, "types")
    return _file(template(as_workbook=form == "xlsx"), form, "register")


@router.post(
    "/plans/template",
    response_class=Response,
    responses={200: {"description": "A table of types to fill in.", "content": _TABLES}}
    | documented({422: _UNREADABLE}),
    openapi_extra={"requestBody": REQUEST_BODY},
)
async def list_register_types(request: Request, query: Annotated[TypesQuery, Query()]) -> Response:
    """Which device types does this register have? Fill in their rates and targets, and send the table as `types`."""
    uploads, form = await read_uploads(request), query.format or _accepted(request, ["csv", "xlsx"])
    register = uploads.history[0] if uploads.register is None else uploads.register
    with _options_as_parameters():
        types = await in_thread(register_types)(register, Options.model_validate(dict(query)))
    return _file(await in_thread(types_template)(types, as_workbook=form == "xlsx"), form, "types")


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
    format: Annotated[Format | None, Query(description=_PLAN_FORMAT)] = None,
) -> Response:
    """What plan did this job make? JSON, or by `Accept` CSV or XLSX."""
    if (await jobs.record(job_id)).kind != KIND:
        raise ApiError(404, "job_not_found", "This job is not a plan. Its result is under /v1/jobs.")
    return await jobs.presented(job_id, wait, partial(_job_presented, _wanted(request, format)))


def _wanted(request: Request, form: Format | None) -> str:
    """A `Format`, or the media type of a report."""
    return form or wanted_report(request, CSV, XLSX) or _accepted(request, ["json", "csv", "xlsx"])


async def _presented(wanted: str, echo: Document, plan: Plan) -> Response:
    form = next((form for form in MEDIA_TYPES if form == wanted), None)
    if form is None:
        return await report_response(KIND, echo, plan, wanted, {})
    return await in_thread(_exported)(form, echo, plan)


async def _job_presented(wanted: str, job: StoredJob) -> Response:
    return await _presented(wanted, job.echo, await in_thread(_stored_plan)(job.echo, job.result))


def _exported(form: Format, echo: Document, plan: Plan) -> Response:
    with _options_as_parameters():
        content = export(plan, echo["header"], echo["rows"], form, echo.get("files"))
        warnings = export_warnings(plan, echo["header"], echo["rows"], form)
    response = _file(content, form, "plan")
    if warnings:
        response.headers[_WARNINGS_HEADER] = ", ".join(warning.code for warning in warnings)
    return response


def _stored_plan(echo: Document, result: Document) -> Plan:
    return Plan.model_validate({"options": echo["options"]} | result)


def _echo(plant: Plant, uploads: Uploads) -> Document:
    table, options = plant.register, plant.options.model_dump(mode="json")
    return {"options": options, "header": table.header, "rows": table.rows, "files": dict(uploads.names)}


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
        filename = f"{name}-import.csv" if form == "import" else f"{name}.{form}"
        headers["Content-Disposition"] = f'attachment; filename="{filename}"'
    return Response(content, media_type=MEDIA_TYPES[form], headers=headers)
