"""`failfind plan`."""

import gc
import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

if TYPE_CHECKING:
    from app.plans.writing.export import Format
    from app.schemas.plans.options import Options

_ROWS_AT_FAULT, _REFUSED = 1, 2
_SHOWN = 5
_FORMATS: dict[str, "Format"] = {".xlsx": "xlsx", ".csv": "csv", ".json": "json"}
_FILES, _WORDS = "Reading the files", "Results in the history"

Text = str | None
Texts = list[str] | None


def _option(help_text: str, metavar: str, panel: str | None = None) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel=panel, show_default=False)


def plan(
    context: typer.Context,
    register: Annotated[Path, typer.Argument(help="The assets: a CSV, TSV or XLSX file.", dir_okay=False, exists=True)],
    history: Annotated[
        Path | None, typer.Option(help="Pass/fail test results, for assets with no rate.", dir_okay=False, exists=True)
    ] = None,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", dir_okay=False, help="A .xlsx, .csv or .json file. Without it, CSV is printed."),
    ] = None,
    as_of: Annotated[Text, _option("The day of the plan. The default is today.", "YYYY-MM-DD")] = None,
    preset: Annotated[Text, _option("Add the write-back fields of maximo, odoo or erpnext.", "SYSTEM")] = None,
    allowed_intervals: Annotated[Texts, _option("One that your calendar can hold; repeatable.", "'6 months'")] = None,
    default: Annotated[Texts, _option("For empty cells, such as pfd_avg:0.01; repeatable.", "FIELD:VALUE")] = None,
    confidence: Annotated[Text, _option("Of the rates from the history. The default is 0.9.", "FRACTION")] = None,
    history_complete: Annotated[
        bool, typer.Option("--history-complete", help="The history has every test since installation.")
    ] = False,
    time_unit: Annotated[Text, _option("Of bare numbers and the plan: hour, day, week, month or year.", "UNIT")] = None,
    column: Annotated[Texts, _option("A register column, such as asset_id:KKS.", "FIELD:HEADER", _FILES)] = None,
    history_column: Annotated[Texts, _option("A history column, such as date:Done.", "FIELD:HEADER", _FILES)] = None,
    date_order: Annotated[Text, _option("For dates such as 01/02/2026: dmy, mdy or ymd.", "ORDER", _FILES)] = None,
    decimal_mark: Annotated[Text, _option("For numbers such as 1,234: point or comma.", "MARK", _FILES)] = None,
    sheet: Annotated[Text, _option("The register's sheet.", "NAME", _FILES)] = None,
    history_sheet: Annotated[Text, _option("The history's sheet.", "NAME", _FILES)] = None,
    encoding: Annotated[Text, _option("A code page other than Windows-1252.", "NAME", _FILES)] = None,
    pass_word: Annotated[Texts, _option("Means a pass; repeatable.", "WORD", _WORDS)] = None,
    fail_word: Annotated[Texts, _option("Means that a failure was found; repeatable.", "WORD", _WORDS)] = None,
    skip_word: Annotated[Texts, _option("Means that no test was done; repeatable.", "WORD", _WORDS)] = None,
) -> None:
    """Give each device of a register its test interval, verdict and due date. No server is needed.

    Example: failfind plan register.xlsx --history tests.csv -o plan.xlsx

    A register needs asset_id, a target (such as pfd_avg or sil), and mtbf or failure_rate unless the history has
    tests of its device_type. A history needs asset_id, date and result. A summary goes to standard error.

    Exit codes: 0 planned, 1 planned but some rows have errors, 2 wrong usage or a file refused, 130 Ctrl-C.
    """
    from app.engine.refusals import Refusal

    inputs = {name: path for name, path in (("register", register), ("history", history)) if path}
    form, options = _checked_format(output, list(inputs.values())), _checked_options(context.params)
    try:
        result, content = _made(inputs, options, form)
        _deliver(content, output)
    except Refusal as refusal:
        about = inputs.get(str(refusal.path[0])) or _flags(f"`{refusal.path[0]}`")
        _refuse(f"{about}: {_flags(refusal.detail)}")
    except OSError as error:
        _refuse(f"{error.filename or output}: {error.strerror}.")
    typer.echo("\n".join(map(_printable, _summary(result, output))), err=True)
    if result["summary"]["errors"] or (result["summary"]["history"] or {}).get("errors"):
        raise typer.Exit(_ROWS_AT_FAULT)


def _checked_format(output: Path | None, inputs: list[Path]) -> "Format":
    if output is None:
        return "csv"
    if output.suffix.lower() not in _FORMATS:
        _refuse(f"--output: The name must end in {', '.join(_FORMATS)}.")
    if output.exists() and any(map(output.samefile, inputs)):
        _refuse(f"--output: {output} is an input, and would be lost. Choose another name.")
    if not os.access(output.parent, os.W_OK) or (output.exists() and not os.access(output, os.W_OK)):
        _refuse(f"--output: Cannot write to {output}.")
    return _FORMATS[output.suffix.lower()]


def _checked_options(given: dict[str, Any]) -> "Options":
    from pydantic import ValidationError

    from app.schemas.plans.options import Options

    try:
        return Options.model_validate({name: given[name] for name in Options.model_fields if given[name]})
    except ValidationError as error:
        fault = error.errors()[0]
        _refuse(_flags(f"`{fault['loc'][0]}`: {fault['msg'].removeprefix('Value error, ')}"))


def _made(inputs: dict[str, Path], options: "Options", form: "Format") -> tuple[dict[str, Any], bytes]:
    from rich.console import Console
    from rich.progress import Progress

    from app.plans.solving import batches, solve
    from app.plans.summary import write_plan
    from app.plans.survey import survey_uploads
    from app.plans.writing.export import export
    from app.tables.cells import MAX_FILE_BYTES

    def content(path: Path) -> bytes:
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES + 1)

    gc.disable()  # the cells hold no cycles, and looking for some takes a fifth of the time
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        line = bar.add_task("Reading", total=3)
        survey = survey_uploads({name: content(path) for name, path in inputs.items()}, options)
        bar.update(line, description="Planning", completed=1)
        solved, work = [], batches(survey)
        for batch in work:
            solved.append(solve(batch))
            bar.advance(line, 1 / len(work))
        bar.update(line, description="Writing")
        result = write_plan(survey, solved)
        return result, export(result, survey.register.table.header, survey.register.table.rows, form)


def _deliver(content: bytes, output: Path | None) -> None:
    """An earlier plan of that name is replaced only by a whole one."""
    if output is None:
        sys.stdout.buffer.write(content)
        sys.stdout.buffer.flush()
        return
    draft = output.with_name(f".failfind-{os.getpid()}")
    try:
        draft.write_bytes(content)
        draft.replace(output.resolve())
    finally:
        draft.unlink(missing_ok=True)


def _summary(result: dict[str, Any], output: Path | None) -> list[str]:
    from app.plans.writing.export import error_text

    summary, history = result["summary"], result["summary"]["history"] or {}
    before, after = summary["tests_per_year_before"], summary["tests_per_year_after"]
    lines = [
        f"Planned {summary['rows'] - summary['errors']:,} of {summary['rows']:,} devices as of {result['as_of']}"
        + (f", in {output}." if output else "."),
        f"Intervals: {summary['shorten']:,} to shorten, {summary['keep']:,} to keep, {summary['extend']:,} to extend.",
        f"Tests a year: {before:,.1f} before, {after:,.1f} after.",
    ]
    if history:
        lines.append(f"History: {history['used']:,} of {history['rows']:,} rows used.")
    if summary["skipped_lines"]:
        lines.append(f"Title, blank and total lines skipped: {summary['skipped_lines']:,}.")
    overdue = [f"{row['asset_id']}, by {row['days_overdue']:,} d" for row in summary["overdue_devices"]]
    lines += _listed("Overdue, highest risk first", overdue, summary["overdue"])
    errors = {
        "register": [row["error"] for row in result["rows"] if row["error"]],
        "history": history.get("error_rows"),
    }
    for name, count in (("register", summary["errors"]), ("history", history.get("errors", 0))):
        causes = [f"line {error['line']}, {_flags(error_text(error))}" for error in (errors[name] or [])[:_SHOWN]]
        lines += _listed(f"Errors in the {name}", causes, count)
    told = ("row_errors", "history_errors")
    return lines + [f"Warning: {_flags(each['detail'])}" for each in result["warnings"] if each["code"] not in told]


def _listed(title: str, entries: list[str], count: int) -> list[str]:
    more = [f"  and {count - _SHOWN:,} more"] if count > _SHOWN else []
    return [f"{title} ({count:,}):", *(f"  {entry}" for entry in entries[:_SHOWN]), *more] if count else []


def _flags(text: str) -> str:
    """Messages name an option as the API does."""
    return re.sub(r"`([a-z_]+)`", lambda name: "--" + name[1].replace("_", "-"), text)


def _printable(text: str) -> str:
    """A cell must not steer the terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def _refuse(message: str) -> NoReturn:
    typer.echo(_printable(message), err=True)
    raise typer.Exit(_REFUSED)
