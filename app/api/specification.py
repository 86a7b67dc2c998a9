"""The OpenAPI document: what FastAPI derives from the routes, and what holds for all of them."""

import re
from functools import cache
from typing import Any

from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic.json_schema import models_json_schema

from app import __version__
from app.api.common.problems import Problem, documented
from app.api.common.reporting import REPORT_OF_OPERATION, SELF_REPORTING
from app.api.common.signatures import Signature
from app.api.resources import routers
from app.middleware.access import OPEN_PATHS
from app.reports import HTML, SVG
from app.schemas.plans.replies import Plan
from app.schemas.simulations.results import Comparison, Simulation
from app.schemas.simulations.sawtooth import SawtoothSimulation

Json = dict[str, Any]

_REFERENCE = "#/components/schemas/{model}"

_SUMMARY = "How often to test a protective device whose failure is hidden, what risk remains and what it costs."
_DESCRIPTION = """\
Start with **Intervals**: open it, then `POST /v1/intervals`, and press *Execute*. Every route has an example that
works. The main job comes first below. The further models at the end answer rarer questions.

- **Time.** A request names its `time_unit`, and bare numbers, in and out, are in that unit. A duration may carry its
  own (`"6 months"`, `"P6M"`), and so may a rate (`"5e-6/h"`, `"500 FIT"`). A year is 8,760 hours and a month 730.
- **Probabilities** are fractions, never percentages.
- **Answers** carry `method`, `engine_version` and `warnings`: read the warnings. A figure that does not exist is
  `null`, and "no interval can meet this" is a 200 with a `status`.
- **Errors** are RFC 9457 problem documents with a stable `code` and a pointer to the field at fault. An unknown field
  or query parameter is refused, so that a typo cannot change a safety figure.
- **Reports.** Where a route lists them, `Accept: text/html` gives a printable page and `image/svg+xml` its main plot.
- **Keys.** A service that was started with API keys needs one on every route but the health checks.

failfind is a calculation aid. A SIL claim needs more than the PFD.
"""

# The tags in the order that /docs shows them, by group.
_TAG_GROUPS = {
    "The main job": {
        "Intervals": "How often to test, to meet a target or at the least cost.",
        "Assessments": "The exact PFD, SIL band and risk of a scheme whose tests are known.",
        "Plans": "An interval, a verdict and a due date for every row of an asset register.",
        "Verifications": "Whether a safety function meets its SIL, from the data sheets of its parts.",
        "Deferrals and bypasses": "How late a test may be, and how long a device may be out of service, from today.",
        "Fits": "A life, with its bounds, from test records.",
        "Staggering": "When to test or replace redundant devices, relative to each other.",
        "Simulations": "Monte Carlo estimates and distributions, also for schemes with no exact method.",
    },
    "Running it": {
        "Jobs": "Follow, list, cancel and purge the simulations and large plans that run on a worker.",
        "Operations": "Health checks and metrics.",
    },
    "Further models": {
        "Replacement": "When to replace or inspect devices that age, how durable to make them, and at what cost.",
        "Intensities": "How often a repaired device fails and is repaired over time, in theory and as observed.",
        "Flaws": "Strength, fatigue and cracks: how flaws break a part, and how to inspect for them.",
        "Pools": "Pools of shared devices, where one that has failed unseen still takes work.",
        "Consequences": "How large past events were, and how often each class of them comes.",
        "Test errors": "The chance that people miss a failure, or leave the device disabled, when they test it.",
    },
}

_SECURITY_SCHEMES = {
    "bearer": {"type": "http", "scheme": "bearer", "description": "An API key, as `Authorization: Bearer KEY`."},
    "api_key": {"type": "apiKey", "in": "header", "name": "X-API-Key", "description": "Or the key in this header."},
}
_GUARDED_PROBLEMS = {
    401: "The service needs an API key, and this request has none that it knows (`unauthorized`).",
    429: "The key has made too many requests (`rate_limited`).",
}
_BODY_PROBLEMS = {
    408: "The body stopped coming (`request_timeout`).",
    413: "The body is too large (`body_too_large`).",
    503: "Too many large requests are in hand (`busy`).",
}
_JOB_RESULTS = (Simulation, Comparison, SawtoothSimulation, Plan)
_REPORTS = {
    HTML: {"schema": {"type": "string", "description": "A printable report that needs no other file."}},
    SVG: {"schema": {"type": "string", "description": "The report's main plot."}},
}
_RETRY_AFTER = {"description": "Seconds to wait before trying again.", "schema": {"type": "integer"}}


@cache
def specification() -> Json:
    """The whole document, built when it is first asked for."""
    routes = [route for router in routers() for route in router.routes]
    document = get_openapi(
        title="failfind",
        version=__version__,
        summary=_SUMMARY,
        description=_DESCRIPTION,
        routes=routes,
        separate_input_output_schemas=False,
    )
    components = document.setdefault("components", {})
    components["securitySchemes"] = _SECURITY_SCHEMES
    components["schemas"] = dict(sorted((_schemas(Problem, *_JOB_RESULTS) | components["schemas"]).items()))
    # A job hands on its result as the worker wrote it, so its own model does not know these shapes.
    results = [{"$ref": _REFERENCE.format(model=model.__name__)} for model in _JOB_RESULTS]
    components["schemas"]["Job"]["properties"]["result"]["anyOf"] = [*results, {"type": "null"}]
    for path, operations in document["paths"].items():
        for operation in operations.values():
            _complete(operation, guarded=path not in OPEN_PATHS)
    for route in routes:
        if isinstance(route, APIRoute) and (body := Signature.of(route.path, route.endpoint).body):
            _show_example(document["paths"][route.path]["post"], body[1])
    document["tags"] = [
        {"name": tag, "description": f"**{group}.** {description}"}
        for group, tags in _TAG_GROUPS.items()
        for tag, description in tags.items()
    ]
    document["x-tagGroups"] = [{"name": group, "tags": list(tags)} for group, tags in _TAG_GROUPS.items()]
    return document


def _schemas(*models: type[BaseModel]) -> Json:
    """The schemas of models that no route's signature names."""
    _, top = models_json_schema([(model, "validation") for model in models], ref_template=_REFERENCE)
    return dict(top["$defs"])


def _show_example(operation: Json, model: Any) -> None:
    """pydantic sorts the fields of a schema's examples. "Try it out" is easier to read in the order written."""
    for example in model.model_config.get("json_schema_extra", {}).get("examples", [])[:1]:
        operation["requestBody"]["content"]["application/json"]["example"] = example


def _complete(operation: Json, *, guarded: bool) -> None:
    """Add what the middleware and the router do for a route."""
    # A route's docstring opens with the question that it answers, by which a reader finds it in the list.
    operation["summary"] = re.split(r"(?<=[.?])\s", operation["description"])[0]
    responses = operation["responses"]
    if operation["operationId"] in (*REPORT_OF_OPERATION, *SELF_REPORTING):
        responses["200"]["content"] |= _REPORTS
    if guarded:
        operation["security"] = [*({name: []} for name in _SECURITY_SCHEMES), {}]  # {}: started without keys
        _add_problems(responses, _GUARDED_PROBLEMS)
    if "requestBody" in operation:
        _add_problems(responses, _BODY_PROBLEMS)
    else:
        responses.pop("400", None)
    for status in responses.keys() & {"429", "503"} if guarded else ():
        responses[status].setdefault("headers", {}).setdefault("Retry-After", _RETRY_AFTER)
    operation["responses"] = dict(sorted(responses.items()))


def _add_problems(responses: Json, problems: dict[int, str]) -> None:
    for status, response in documented(problems).items():
        if own := responses.get(str(status)):
            own["description"] += f"\n\n{response['description']}"
        else:
            responses[str(status)] = response
