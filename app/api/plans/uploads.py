"""The three ways to send a register: multipart files, the raw body, and JSON rows."""

import json
import re
from collections.abc import Iterable
from typing import Any, NamedTuple

from fastapi import Request
from starlette.exceptions import HTTPException

from app.api.common.json_body import read_json
from app.api.common.problems import ApiError
from app.api.common.routing import MAX_JSON_VALUES
from app.api.common.threads import in_thread
from app.plans.reading.loading import MAX_HISTORIES, Upload, Uploads
from app.schemas.common.models import nearest_name
from app.schemas.plans.options import Options
from app.tables.cells import MAX_FILE_BYTES, Cell
from app.tables.writing import CSV, XLSX

_JSON_START = re.compile(r"\s*(?:\{|\[\s*[{\]])")
_HOW = "Send the register as the multipart file `register`, as the whole body, or as JSON rows under `register`."
_LONGEST_NAME = 200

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
    "GET /v1/plans/template shows every column. Other columns pass through. Without a register, the "
    "history's assets are the rows.",
    "history": "One row for each test: `asset_id`, `date`, `result`, and `channel` for a voted device. Or a column "
    "for each date. Several files add up.",
    "types": "A row for each `device_type`, with any register fields. They fill the empty cells of its assets.",
}
_FILE = {"type": "string", "format": "binary"}
_ROWS = {"type": "array", "items": {"type": "object", "additionalProperties": {"type": ["string", "number", "null"]}}}


def _tables(title: str, each: dict[str, Any]) -> dict[str, Any]:
    properties = {name: each | {"description": about} for name, about in _ABOUT.items()}
    return {"title": title, "type": "object", "properties": properties}


REQUEST_BODY = {
    "required": True,
    "description": "CSV, TSV, XLSX, XLS or ODS files, which are known by their content, or JSON rows.",
    "content": {
        "application/json": {"schema": _tables("PlanRows", _ROWS), "example": _EXAMPLE},
        "multipart/form-data": {"schema": _tables("PlanFiles", _FILE)},
        CSV: {"schema": {"type": "string"}},
        XLSX: {"schema": _FILE},
    },
}


class _Part(NamedTuple):
    table: str
    content: Upload
    filename: str = ""


async def read_uploads(request: Request) -> Uploads:
    media_type = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if media_type == "multipart/form-data":
        parts = await _files(request)
    else:
        parts = await in_thread(_from_body)(await request.body(), media_type)
    tables: dict[str, list[Upload]] = {name: [] for name in _ABOUT}
    names = {}
    for part in parts:
        given = tables[part.table]
        if given and part.table != "history":
            raise ApiError(422, "invalid_request", "This file is given twice. Join the two, or keep one.", [part.table])
        given.append(part.content)
        if part.filename:
            names[f"{part.table} {len(given)}" if len(given) > 1 else part.table] = part.filename[:_LONGEST_NAME]
    if not tables["register"] and not any(tables["history"]):
        raise ApiError(422, "invalid_request", f"This field is required. {_HOW}", ["register"])
    return Uploads(next(iter(tables["register"]), None), tables["history"], next(iter(tables["types"]), None), names)


async def _files(request: Request) -> list[_Part]:
    parts = []
    try:
        async with request.form(max_files=MAX_HISTORIES + 2, max_fields=30, max_part_size=MAX_FILE_BYTES) as form:
            _refuse_unknown(form)
            for name, part in form.multi_items():
                content, filename = (part.encode(), "") if isinstance(part, str) else (await part.read(), part.filename)
                if content or filename:  # a form sends an empty part for a file not chosen
                    parts.append(_Part(name, await in_thread(_file_or_rows)(name, content), filename or ""))
    except (HTTPException, ValueError, LookupError) as error:
        cause = getattr(error, "detail", "")
        raise ApiError(422, "invalid_request", f"The multipart body cannot be read. {cause}".strip()) from error
    return parts


def _is_json(content: bytes) -> bool:
    return bool(_JSON_START.match(content[:1000].decode(json.detect_encoding(content), "replace")))


def _from_body(body: bytes, media_type: str) -> list[_Part]:
    if not body:
        return []
    if media_type != "application/json" and not _is_json(body):
        return [_Part("register", body)]
    document = _document(body)
    tables = document if isinstance(document, dict) else {"register": document}
    _refuse_unknown(tables)
    return [_Part(name, _rows(name, rows)) for name, rows in tables.items() if rows is not None]


def _file_or_rows(name: str, content: bytes) -> Upload:
    return _rows(name, _document(content)) if _is_json(content) else content


def _document(text: bytes) -> Any:
    if text.count(b",") > MAX_JSON_VALUES:
        raise ApiError(422, "limit_exceeded", f"A JSON body has at most {MAX_JSON_VALUES:,} values. Send CSV.")
    return read_json(text)


def _refuse_unknown(names: Iterable[str]) -> None:
    for name in names:
        if name not in _ABOUT:
            advice = "Give it in the query." if name in Options.model_fields else nearest_name(name, _ABOUT)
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
