"""`failfind plan`: its flags. What takes long to import is left to the modules beside this one."""

from pathlib import Path
from typing import Annotated, Any

import typer

_ROWS_AT_FAULT, _REFUSED = 1, 2
_OUT, _PLAN, _FILES, _WORDS = "What to write", "The plan", "Reading the files", "Results in the history"

# Every flag is taken as a list, since of a repeated single one all but the last would be dropped in silence.
Texts = list[str] | None
Paths = list[Path] | None


def _option(help_text: str, metavar: str, panel: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel=panel, show_default=False)


def _switch(flag: str, help_text: str) -> Any:
    return typer.Option(flag, help=help_text, rich_help_panel=_WORDS)


def _to_read(help_text: str) -> Any:
    return typer.Option(help=help_text, metavar="FILE", dir_okay=False, exists=True)


def _to_write(help_text: str, *flags: str) -> Any:
    return typer.Option(*flags, help=help_text, metavar="FILE", dir_okay=False, rich_help_panel=_OUT)


def plan(
    context: typer.Context,
    register: Annotated[
        Path | None, typer.Argument(help="The assets: a CSV, TSV, XLSX, XLS or ODS file.", dir_okay=False, exists=True)
    ] = None,
    history: Annotated[Paths, _to_read("Pass/fail test results; repeatable.")] = None,
    types: Annotated[Paths, _to_read("Rates, targets and limits by device type.")] = None,
    config: Annotated[Paths, _to_read("Options that --save-config wrote. Flags override them, or add to them.")] = None,
    output: Annotated[
        Paths, _to_write("A .xlsx, .html, .csv or .json file. Else CSV is printed.", "--output", "-o")
    ] = None,
    import_file: Annotated[Paths, _to_write("A .csv of keys and write-back fields too. It needs --preset.")] = None,
    save_config: Annotated[Paths, _to_write("A .toml file of this run's options, for --config.")] = None,
    write_types: Annotated[Paths, _to_write("In place of a plan, a .csv or .xlsx of types to fill in.")] = None,
    as_of: Annotated[Texts, _option("The day of the plan. The default is today.", "YYYY-MM-DD", _PLAN)] = None,
    preset: Annotated[Texts, _option("Write-back fields for maximo, odoo, erpnext or sap.", "SYSTEM", _PLAN)] = None,
    allowed_intervals: Annotated[
        Texts, _option("One that your calendar holds; repeatable.", "'6 months'", _PLAN)
    ] = None,
    max_extension: Annotated[Texts, _option("The most that an interval may be multiplied by.", "TIMES", _PLAN)] = None,
    default: Annotated[Texts, _option("For empty cells, as in pfd_avg:0.01; repeatable.", "FIELD:VALUE", _PLAN)] = None,
    accept: Annotated[Texts, _option("A doubt that you have looked into; repeatable.", "CODE", _PLAN)] = None,
    confidence: Annotated[Texts, _option("Of rates from the history. The default is 0.9.", "FRACTION", _PLAN)] = None,
    time_unit: Annotated[Texts, _option("Of bare numbers: hour, day, week, month or year.", "UNIT", _PLAN)] = None,
    where: Annotated[Texts, _option("Plan only these register rows; repeatable.", "HEADER:VALUE", _FILES)] = None,
    history_where: Annotated[
        Texts, _option("Read only these history rows; repeatable.", "HEADER:VALUE", _FILES)
    ] = None,
    column: Annotated[Texts, _option("A register column, as in asset_id:KKS.", "FIELD:HEADER", _FILES)] = None,
    history_column: Annotated[Texts, _option("A history column, as in date:Done.", "FIELD:HEADER", _FILES)] = None,
    ignore: Annotated[Texts, _option("A column to pass over in every table; repeatable.", "HEADER", _FILES)] = None,
    date_order: Annotated[Texts, _option("For dates such as 01/02/2026: dmy, mdy or ymd.", "ORDER", _FILES)] = None,
    decimal_mark: Annotated[Texts, _option("For numbers such as 1,234: point or comma.", "MARK", _FILES)] = None,
    sheet: Annotated[Texts, _option("The register's sheet.", "NAME", _FILES)] = None,
    history_sheet: Annotated[Texts, _option("A sheet of the history; repeatable.", "NAME", _FILES)] = None,
    types_sheet: Annotated[Texts, _option("The sheet of types.", "NAME", _FILES)] = None,
    encoding: Annotated[Texts, _option("A code page other than Windows-1252.", "NAME", _FILES)] = None,
    pass_word: Annotated[Texts, _option("Means a pass; repeatable.", "WORD", _WORDS)] = None,
    fail_word: Annotated[Texts, _option("Means that a failure was found; repeatable.", "WORD", _WORDS)] = None,
    skip_word: Annotated[Texts, _option("Means that no test was done; repeatable.", "WORD", _WORDS)] = None,
    history_complete: Annotated[bool, _switch("--history-complete", "It has every test since installation.")] = False,
    history_regular: Annotated[bool, _switch("--history-regular", "Earlier tests kept the current interval.")] = False,
) -> None:
    """Give each device of a register its test interval, verdict and due date. No server is needed.

    Example: failfind plan register.xlsx --history tests.csv -o plan.xlsx

    A register needs asset_id, a target (such as pfd_avg or sil), and mtbf or failure_rate unless the history has
    tests of its device_type. --types and --default can supply all but the id. A history needs asset_id, date and
    result; given alone, its assets are planned. A summary goes to standard error.

    Exit codes: 0 planned, 1 planned but some rows have errors, 2 wrong usage or a file refused, 130 Ctrl-C.
    """
    from app.commands.plan_run import run
    from app.commands.plan_settings import WrongUsage, settings_of
    from app.commands.plan_summary import say

    try:
        has_errors = run(settings_of(context.params))
    except WrongUsage as wrong:
        say(wrong.args)
        raise typer.Exit(_REFUSED) from None
    except OSError as error:
        say([f"{error.filename or 'The output'}: {error.strerror}."])
        raise typer.Exit(_REFUSED) from None
    if has_errors:
        raise typer.Exit(_ROWS_AT_FAULT)
