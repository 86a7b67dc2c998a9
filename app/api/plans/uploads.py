"""The three ways to send a register: multipart files, the raw body, and JSON rows."""

import json
import re
from collections.abc import Iterable
from typing import Any

from fastapi import Request
from starlette.exceptions import HTTPException

from app.api.common.json_body import read_json
from app.api.common.problems import ApiError
from app.api.common.routing import MAX_JSON_VALUES
from app.api.common.threads import in_thread
from app.plans.reading.plant import MAX_ROWS, Upload, Uploads
from app.schemas.common.models import nearest_name
from app.schemas.plans.options import Options
from app.tables.cells import MAX_FILE_BYTES, Cell
from app.tables.writing import CSV, XLSX

_JSON_START = re.compile(r"\s*(?:\{|\[\s*[{\]])")
_HOW = "Send the register as the multipart file `register`, as the whole body, or as JSON rows under `register`."

_EXAMPLE = {
    "register": [
        {
            "asset_id": "PSL-101",
            "device_type": "pressure switch",
            "mtbf": "2e6 h",
            "mean_time_between_demands": "10 years",
            "mean_time_between_multiple_failures": "10000 years",
            "current_interval": "1 year",
            "last_tested": "2025-09-15",
        },
        {"asset_id": "SD-7", "device_type": "smoke detector", "pfd_avg": 0.05, "current_interval": "Quarterly"},
    ],
    "history": [
        {"asset_id": "SD-7", "date": "2015-03-02", "result": "pass"},
        {"asset_id": "SD-7", "date": "2025-03-03", "result": "pass"},
    ],
}
_ABOUT = {
    "register": "A row for each asset: `asset_id`, a target, and `mtbf` or `failure_rate` unless the history has it. "
    "GET /v1/plans/template shows every column. Other columns pass through.",
    "history": "One row for each test: `asset_id`, `date`, `result`, and `channel` for a voted device.",
}
_FILE = {"type": "string", "format": "binary"}
_ROWS = {"type": "array", "items": {"type": "object", "additionalProperties": {"type": ["string", "number", "null"]}}}


def _both(title: str, each: dict[str, Any]) -> dict[str, Any]:
    properties = {name: each | {"description": about} for name, about in _ABOUT.items()}
    return {"title": title, "type": "object", "required": ["register"], "properties": properties}


REQUEST_BODY = {
    "required": True,
    "description": "CSV, TSV or XLSX files, which are known by their content, or JSON rows.",
    "content": {
        "application/json": {"schema": _both("PlanRows", _ROWS), "example": _EXAMPLE},
        "multipart/form-data": {"schema": _both("PlanFiles", _FILE)},
        CSV: {"schema": {"type": "string"}},
        XLSX: {"schema": _FILE},
    },
}


async def read_uploads(request: Request) -> Uploads:
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type == "multipart/form-data":
        uploads = await _files(request)
    else:
        uploads = await in_thread(_from_body)(await request.body(), media_type)
    if "register" not in uploads:
        raise ApiError(422, "invalid_request", f"This field is required. {_HOW}", ["register"])
    return Uploads(uploads["register"], [uploads["history"]] if "history" in uploads else [])


async def _files(request: Request) -> dict[str, Upload]:
    uploads: dict[str, Upload] = {}
    try:
        async with request.form(max_files=10, max_fields=30, max_part_size=MAX_FILE_BYTES) as form:
            _refuse_unknown(form)
            for name, part in form.multi_items():
                if name in uploads:
                    raise ApiError(
                        422, "invalid_request", "This file is given twice. Join the two, or keep one.", [name]
                    )
                content = part.encode() if isinstance(part, str) else await part.read()
                if content or (
                    not isinstance(part, str) and part.filename
                ):  # a form sends an empty part for a file not chosen
                    uploads[name] = await in_thread(_file_or_rows)(name, content)
    except (HTTPException, ValueError, LookupError) as error:
        cause = getattr(error, "detail", "")
        raise ApiError(422, "invalid_request", f"The multipart body cannot be read. {cause}".strip()) from error
    return uploads


def _is_json(content: bytes) -> bool:
    return bool(_JSON_START.match(content[:1000].decode(json.detect_encoding(content), "replace")))


def _from_body(body: bytes, media_type: str) -> dict[str, Upload]:
    if not body:
        return {}
    if media_type != "application/json" and not _is_json(body):
        return {"register": body}
    document = _document(body)
    tables = document if isinstance(document, dict) else {"register": document}
    _refuse_unknown(tables)
    return {name: _rows(name, rows) for name, rows in tables.items() if rows is not None}


def _file_or_rows(name: str, content: bytes) -> Upload:
    return _rows(name, _document(content)) if _is_json(content) else content


def _document(text: bytes) -> Any:
    if text.count(b",") > MAX_JSON_VALUES:
        raise ApiError(422, "limit_exceeded", f"A JSON body has at most {MAX_JSON_VALUES:,} values. Send CSV.")
    return read_json(text)


def _refuse_unknown(names: Iterable[str]) -> None:
    for name in names:
        if name not in MAX_ROWS:
            advice = "Give it in the query." if name in Options.model_fields else nearest_name(name, MAX_ROWS)
            raise ApiError(422, "invalid_request", f"Unknown field. {advice}", [name[:100]])


def _rows(name: str, rows: Any) -> list[dict[str, Cell]]:
    if not isinstance(rows, list):
        raise ApiError(422, "invalid_request", "Must be a list of rows, each an object.", [name])
    for index, row in enumerate(rows):
        if not isinstance(row, dict):
            raise ApiError(422, "invalid_request", "Must be a JSON object.", [name, index])
        for column, cell in row.items():
            if isinstance(cell, dict | list):
                raise ApiError(422, "invalid_request", "A cell is text, a number or null.", [name, index, column])
            if isinstance(cell, bool) or (isinstance(cell, float) and cell - cell != 0):
                row[column] = str(cell).lower()
    return rows
