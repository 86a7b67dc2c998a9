"""Turns a request and its reply into a page, or into its main plot."""

from collections.abc import Mapping
from datetime import UTC, datetime
from importlib import import_module
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from pydantic import validate_call

from app import __version__
from app.reports import SVG
from app.reports.content import Report
from app.reports.svg import to_svg
from app.reports.words import showable


def _shown(value: Any) -> Any:
    return showable(value) if type(value) is str else value


_templates = Environment(
    loader=PackageLoader("app.reports"),
    autoescape=True,
    finalize=_shown,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)


def render(name: str, request: object, reply: object, media_type: str, record: Mapping[str, str]) -> str:
    """`name` is that of a module of app.reports.kinds, whose `report(request, reply)` says what the page holds.

    Each comes as the model that `report` asks for, or as that model's JSON document, as a job stores it.
    """
    report: Report = validate_call(import_module(f"app.reports.kinds.{name}").report)(request, reply)
    if media_type == SVG:
        return to_svg(report.plots[0])
    return _templates.get_template("report.html").render(
        report=report,
        reply=reply,
        record=record,
        svg=lambda plot: Markup(to_svg(plot)),
        version=__version__,
        printed=f"{datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
    )
