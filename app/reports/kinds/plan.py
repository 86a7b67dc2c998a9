"""A test plan for a register. Its request is the plan's `options`, with the register's `header` and `rows`."""

from collections.abc import Iterator

from app.engine.scheme.time_units import TimeUnit
from app.reports.content import Json, Report, Row, Table, facts
from app.reports.plan_plots import plan_plots
from app.reports.words import DOWN, NONE, UP, counted, duration, every, given, listed, number, risk

MAX_ROWS = 2000
_MAX_LISTED = 100

_METHOD = (
    "Each row is one device or voted group with a constant failure rate, whose mean PFD is found exactly. Its interval "
    "is the longest that meets its target, and its schedule the longest allowed period that was itself assessed to. "
    "A row with no rate, or whose rate the history contradicts, takes the upper bound of its device type: "
    "χ²(confidence; 2 × failures + 2) / (2 × exposure)."
)
_ASSUMPTIONS = (
    "Devices fail at random and do not age, and those of one type share a rate.",
    "Every test is done on time, and all the copies of a voted device are tested together.",
    "A test finds every failure and repair is at once, unless the row states a coverage or a repair time.",
    "Copies fail independently unless the row states beta. Demands come at random, and reveal no failure.",
    "Exposure is the time between an asset's records, less each gap that ends in a failed test.",
)
_NO_SCHEDULE = {"ok": "None allowed", "no_test_needed": "No test needed", "unachievable": "Unachievable"}


def report(request: Json, reply: Json) -> Report:
    summary, rows = reply["summary"], reply["rows"]
    return Report(
        title="Test plan",
        answer=_answer(reply),
        results=[
            _summary_table(summary),
            _plan_table(rows, reply["time_unit"]),
            _overdue_table(summary),
            _errors_table("Register rows with an error", [row["error"] for row in rows if row["error"]]),
        ],
        plots=plan_plots(reply),
        inputs=[
            _options_table(request["options"], reply),
            _register_table(request, reply),
            *_history_tables(summary, reply["time_unit"]),
        ],
        method=_METHOD,
        assumptions=_ASSUMPTIONS,
        is_wide=True,
        more_warnings=_row_warnings_table(rows),
    )


def _answer(plan: Json) -> str:
    summary = plan["summary"]

    def clause(count: int, of_one: str, of_more: str = "") -> str:
        return f"{count:,} {of_more or of_one}" if count > 1 else f"{count or 'none'} {of_one}"

    planned = [clause(sum(1 for row in plan["rows"] if row["schedule"]), "has a schedule", "have a schedule")]
    others = {"unachievable": "cannot meet the target by testing", "errors": "could not be planned"}
    planned += [clause(summary[name], what) for name, what in others.items() if summary[name]]
    now = []
    if summary["shorten"] + summary["keep"] + summary["extend"]:
        now.append(clause(summary["shorten"], "misses its target as tested now", "miss their target as tested now"))
        now.append(clause(summary["extend"], "can be tested less often"))
    if any(row["overdue"] is not None for row in plan["rows"]):
        now.append(f"{clause(summary['overdue'], 'is', 'are')} overdue on {plan['as_of']}")
    return f"Of {counted(summary['rows'], 'asset')}, {'; '.join(listed(part) for part in (planned, now) if part)}."


def _first(shown: int, count: int) -> str:
    return f"These are the first {shown:,} of {count:,}. The plan as CSV or XLSX has more." if count > shown else ""


def _summary_table(summary: Json) -> Table:
    counts = {
        "Assets": "rows",
        "With an interval": "ok",
        "No test needed": "no_test_needed",
        "Unachievable": "unachievable",
        "With an error": "errors",
        "Overdue": "overdue",
    }
    tests = [number(summary[f"tests_per_year_{when}"]) for when in ("before", "after")]
    row = [*(f"{summary[name]:,}" for name in counts.values()), *tests]
    return Table("Summary", [row], (*counts, "Tests a year now", "Tests a year as planned"))


def _plan_table(rows: list[Json], unit: TimeUnit) -> Table:
    columns = (
        *("Line", "Asset", "Verdict", "Schedule", "Next due", "Overdue", f"Longest interval ({unit}s)"),
        *(f"Current interval ({unit}s)", "PFD allowed", "PFD on schedule", "PFD now", f"Failures per {unit}"),
    )
    return Table("The plan", [_plan_row(row) for row in rows[:MAX_ROWS]], columns, _first(MAX_ROWS, len(rows)))


def _plan_row(row: Json) -> Row:
    schedule = row["schedule"]
    return (
        str(row["line"]),
        row["asset_id"] or NONE,
        (row["verdict"] or NONE).title(),
        every(schedule).capitalize() if schedule else _NO_SCHEDULE.get(row["status"], "Error"),
        row["next_due"] or NONE,
        {True: "Yes", False: "No", None: NONE}[row["overdue"]],
        number(row["interval"], DOWN),
        number(row["current_interval"]),
        number(row["required_pfd_avg"]),
        risk(schedule and schedule["pfd_avg"]),
        risk(row["current_pfd_avg"]),
        number(row["rate"], UP) + (" (history)" if row["life_source"] == "history" else ""),
    )


def _overdue_table(summary: Json) -> Table:
    rows = [
        (str(each["line"]), each["asset_id"], f"{each['days_overdue']:,}", number(each["risk_ratio"], UP, 3))
        for each in summary["overdue_devices"][:_MAX_LISTED]
    ]
    columns = ("Line", "Asset", "Days overdue", "PFD at this delay, as a multiple of that allowed")
    return Table("Overdue, worst first", rows, columns, _first(_MAX_LISTED, summary["overdue"]))


def _errors_table(title: str, errors: list[Json], count: int = 0) -> Table:
    rows = [(str(error["line"]), error["column"] or NONE, error["detail"]) for error in errors[:_MAX_LISTED]]
    return Table(title, rows, ("Line", "Column", "Cause"), _first(_MAX_LISTED, count or len(errors)))


def _row_warnings_table(rows: list[Json]) -> Table:
    lines: dict[tuple[str, str], list[int]] = {}
    for row in rows:
        for warning in row["warnings"]:
            lines.setdefault((warning["code"], warning["detail"]), []).append(row["line"])
    table = [(code, detail, _lines_text(found)) for (code, detail), found in lines.items()]
    columns = ("Code", "Warning", "Lines")
    return Table("On single rows", table[:_MAX_LISTED], columns, _first(_MAX_LISTED, len(table)))


def _lines_text(lines: list[int]) -> str:
    more = len(lines) - _MAX_LISTED
    return ", ".join(map(str, lines[:_MAX_LISTED])) + (f" and {more:,} more" if more > 0 else "")


def _options_table(options: Json, plan: Json) -> Table:
    rows = [
        ("Planned on", plan["as_of"]),
        ("Confidence of rates from the history", f"{given(100 * plan['confidence'])}%"),
        ("Lines of the register that hold no asset", f"{plan['summary']['register']['skipped_lines']:,}"),
    ]
    rows += [
        (f"Option {name}", ", ".join(value) if isinstance(value, list) else str(value))
        for name, value in options.items()
        if value and name not in ("as_of", "confidence")
    ]
    return facts("The question", rows)


def _register_table(request: Json, plan: Json) -> Table:
    """The cells as they were sent, since each has its unit in itself, in its header or in the options."""
    header, read = request["header"], plan["summary"]["register"]["columns"]
    fields = {name: field for field, name in read.items() if name in header}
    places = [header.index(name) for name in fields]
    rows = [
        (str(row["line"]), *("" if cells[place] is None else str(cells[place]) for place in places))
        for row, cells in zip(plan["rows"][:MAX_ROWS], request["rows"], strict=False)
    ]
    columns = [(name if name == field else f"{name} ({field})").replace("_", " ") for name, field in fields.items()]
    return Table("The register, in the columns read", rows, ("Line", *columns), _first(MAX_ROWS, len(plan["rows"])))


def _history_tables(summary: Json, unit: TimeUnit) -> Iterator[Table]:
    if not (history := summary["history"]):
        return
    counts = {
        "Rows": "rows",
        "Used": "used",
        "Not tests": "not_tests",
        "With an error": "errors",
        "Of no asset in the register": "unmatched",
    }
    yield Table("The history", [[f"{history[name]:,}" for name in counts.values()]], tuple(counts))
    pools = [
        (
            pool["device_type"] or pool["asset_id"] or NONE,
            *(f"{pool[name]:,}" for name in ("assets", "tests", "failures")),
            duration(pool["exposure"], unit, DOWN),
            number(pool["rate_upper"], UP),
        )
        for pool in summary["pools"][:_MAX_LISTED]
    ]
    columns = ("Device type", "Assets", "Tests", "Failures", "Exposure", f"Upper rate per {unit}")
    yield Table("The history by device type", pools, columns, _first(_MAX_LISTED, len(summary["pools"])))
    yield _errors_table("History rows with an error", history["error_rows"], history["errors"])
