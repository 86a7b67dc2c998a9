"""Answers as a page or a plot, where the Accept header asks for one."""

import json
from collections.abc import Mapping

from fastapi import Request, Response
from pydantic import BaseModel

from app.api.common.negotiation import accept_of, preferred
from app.api.common.threads import in_thread
from app.reports import HTML, SVG

# The module of app.reports that presents each route's reply. That of a job is named after the job's kind.
REPORT_OF_OPERATION = {
    "assess_scheme": "assessment",
    "assess_bypass": "permit",
    "assess_deferral": "permit",
    "find_interval": "interval",
    "fit_life": "fit",
    "stagger_tests": "stagger",
    "verify_function": "verification",
}

# These call `report_response` themselves, since what they present is not simply their request and reply.
SELF_REPORTING = ("get_job", "plan_register", "get_plan")

_JSON = "application/json"
_HEADERS = {
    # Were a client's text ever to escape its escaping, it could still run nothing and fetch nothing.
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src data:",
    "Cache-Control": "private, no-cache",
    "Vary": "Accept",
}
_MAX_RECORDED_BYTES = 8 * 2**10


def wanted_report(request: Request, *other_types: str) -> str | None:
    """The media type of the report that the client would rather have than JSON, or the route's `other_types`."""
    accept = accept_of(request)
    if accept in ("", "*/*", _JSON):
        return None
    media_type = preferred(accept, (_JSON, *other_types, HTML, SVG))
    return media_type if media_type in (HTML, SVG) else None


@in_thread
def report_response(report: str, asked: object, reply: object, media_type: str, record: Mapping[str, str]) -> Response:
    """`record` holds what else a reader needs to have the answer again, by name."""
    from app.reports.render import render

    content = render(report, asked, reply, media_type, record)
    return Response(content, headers=_HEADERS, media_type=f"{media_type}; charset=utf-8")


async def report_of_reply(report: str, asked: BaseModel, reply: Response, media_type: str, body: bytes) -> Response:
    """The report of a route's JSON reply. A short request is recorded on the page as it was sent."""
    document = await in_thread(json.loads)(bytes(reply.body))
    is_short = len(body) <= _MAX_RECORDED_BYTES
    record = {"The request, as sent": json.dumps(json.loads(body), ensure_ascii=False)} if is_short else {}
    return await report_response(report, asked, document, media_type, record)
