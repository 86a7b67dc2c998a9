"""A plan, as a reply gives it. These models document the JSON that app.plans writes, which is too large to validate."""

from datetime import date
from typing import Literal

from pydantic import Field

from app.schemas.common.models import Output, ReplyWarning, TimedReply
from app.schemas.plans.options import PresetName
from app.units import TimeUnit

Value = str | bool | int | float | None


class RowError(Output):
    """The first thing that is wrong with a row."""

    code: str = Field(description="`invalid_value`, `missing_value`, `horizon_required` or `limit_exceeded`.")
    line: int = Field(description="The row's line in its file.")
    column: str | None = Field(description="The header of the column at fault, or the field's name if it has none.")
    field: str | None = Field(description="The field at fault; null for the row as a whole.")
    detail: str = Field(description="The cause, and what to do instead.")


class RowSchedule(Output):
    """The longest allowed interval that was itself assessed to meet the target."""

    every: int | float = Field(description="Test once in this many units.")
    unit: TimeUnit = Field(description="The calendar unit.")
    iso8601: str = Field(description="The same as an ISO 8601 duration.")
    interval: float = Field(description="The same in time_unit.")
    pfd_avg: float = Field(description="The mean PFD on this schedule.")


class PlanRow(Output):
    """The plan for one row of the register."""

    line: int = Field(description="The row's line in the file, or its position among JSON rows; from 1.")
    asset_id: str | None = Field(description="The row's id, as text.")
    device_type: str | None = Field(description="The type by which its history is pooled.")
    status: Literal["ok", "no_test_needed", "unachievable", "error"] = Field(
        description="Whether there is an interval, no need of one, none that will do, or a fault in the row."
    )
    error: RowError | None = Field(description="The fault, if there is one.")
    interval: float | None = Field(description="The longest interval that meets the target, in time_unit.")
    schedule: RowSchedule | None = Field(description="What to enter in the maintenance calendar.")
    verdict: Literal["shorten", "keep", "extend"] | None = Field(
        description="`shorten` if the current interval misses the target, `extend` if the schedule is longer or no "
        "test is needed, else `keep`; null with no current interval."
    )
    last_tested: date | None = Field(description="The register's date or, if it has none, the history's last.")
    next_due: date | None = Field(description="`last_tested` plus the schedule, but never after `latest_due`.")
    latest_due: date | None = Field(description="`last_tested` plus the whole days of `interval`.")
    overdue: bool | None = Field(description="Whether `as_of` is past `next_due` or, with no schedule, `latest_due`.")
    life_source: Literal["register", "history"] | None = Field(description="Where `rate` comes from.")
    rate: float | None = Field(description="The hidden failures of one copy per time_unit that the plan assumes.")
    required_pfd_avg: float | None = Field(description="The mean PFD that the target allows.")
    current_interval: float | None = Field(description="The register's interval, in time_unit.")
    current_pfd_avg: float | None = Field(description="The mean PFD at the current interval.")
    floor_pfd_avg: float | None = Field(description="If the target is unachievable, a PFD that no interval goes below.")
    write_back: dict[str, Value] | None = Field(description="The preset's fields, if there is a schedule.")
    warnings: list[ReplyWarning] = Field(description="What to know before relying on this row.")
    other_columns: dict[str, Value] = Field(description="The row's cells that were not read, by header.")


class OverdueDevice(Output):
    """A device whose test is overdue."""

    asset_id: str = Field(description="Its id.")
    line: int = Field(description="Its line in the register.")
    days_overdue: int = Field(description="Days from its due date to `as_of`.")
    risk_ratio: float | None = Field(
        description="The mean PFD if tests were always as far apart as this one is by now, over the required PFD. "
        "Above 1, the target is being missed."
    )


class DuplicateId(Output):
    """An id that is in more than one row."""

    asset_id: str = Field(description="The id.")
    lines: list[int] = Field(description="The lines of its rows.")


class SkippedLine(Output):
    """A line that is not a row of the table."""

    line: int = Field(description="Its number in the file.")
    reason: Literal["title", "blank", "total", "repeated_header", "rule", "comment", "units"] = Field(
        description="What it is. A row of `units` is read as a part of the header."
    )
    text: str = Field(description="How it starts.")


class FileAccount(Output):
    """How a file was read."""

    format: Literal["csv", "xlsx", "json"] = Field(description="What its content showed it to be.")
    encoding: str | None = Field(description="The encoding of a text file.")
    separator: str | None = Field(description="The separator of a text file.")
    sheet: str | None = Field(description="The sheet of a workbook.")
    columns: dict[str, str] = Field(description="The header that was read for each field.")
    skipped_lines: int = Field(description="Lines that are neither the header nor a row.")
    skipped: list[SkippedLine] = Field(description="The first 1,000 of them.")


class UnmatchedId(Output):
    """An id of the history that is not in the register."""

    asset_id: str = Field(description="The id.")
    rows: int = Field(description="The history rows that have it.")


class HistoryAccount(FileAccount):
    """What became of the history: `rows` = `used` + `not_tests` + `errors` + `unmatched`."""

    rows: int = Field(description="Its rows.")
    used: int = Field(description="Rows that were read as a pass or a failure of an asset in the register.")
    same_day: int = Field(description="Rows that were merged with another of the same asset, channel and day.")
    not_tests: int = Field(description="Rows whose result is a `skip_word`.")
    errors: int = Field(description="Rows with an error. Each that may be a failure counts as one.")
    error_rows: list[RowError] = Field(description="The first 1,000 of them.")
    unmatched: int = Field(description="Rows whose id is not in the register.")
    unmatched_ids: list[UnmatchedId] = Field(description="The 1,000 most frequent of those ids.")


class HistoryPool(Output):
    """The history of one device type."""

    device_type: str | None = Field(description="The type.")
    asset_id: str | None = Field(description="For an asset with no type, which is a pool of its own: its id.")
    assets: int = Field(description="Its assets that have a test on record.")
    tests: int = Field(description="Their tests.")
    failures: int = Field(description="The tests that failed, or may have.")
    exposure: float = Field(description="The time known to be working, in time_unit.")
    rate_upper: float | None = Field(description="The upper bound on the rate, per time_unit; null with no exposure.")


class PlanSummary(Output):
    """The plan as a whole, and what became of every line of the files."""

    rows: int = Field(description="Asset rows: `errors` + `ok` + `no_test_needed` + `unachievable`.")
    errors: int = Field(description="Rows with an error.")
    ok: int = Field(description="Rows with an interval.")
    no_test_needed: int = Field(description="Rows that meet their target untested.")
    unachievable: int = Field(description="Rows whose target no interval meets.")
    shorten: int = Field(description="Rows whose current interval misses the target.")
    keep: int = Field(description="Rows whose current interval is right.")
    extend: int = Field(description="Rows that can be tested less often.")
    tests_per_year_before: float = Field(description="Tests a year at the current intervals, of rows with no error.")
    tests_per_year_after: float = Field(
        description="Tests a year on the schedules. A row that needs tests but has no schedule keeps its current ones."
    )
    overdue: int = Field(description="Rows whose test is overdue.")
    overdue_devices: list[OverdueDevice] = Field(description="The 1,000 with the highest `risk_ratio`, highest first.")
    skipped_lines: int = Field(description="Lines of both files that are neither a header nor a row.")
    duplicate_ids: int = Field(description="Ids that are in more than one row.")
    duplicates: list[DuplicateId] = Field(description="The first 1,000 of them.")
    unmatched_history_rows: int = Field(description="History rows whose id is not in the register.")
    register_file: FileAccount = Field(alias="register", description="How the register was read.")
    history: HistoryAccount | None = Field(description="How the history was read, if there was one.")
    pools: list[HistoryPool] = Field(description="The history by device type.")


class Plan(TimedReply):
    """A test plan."""

    as_of: date = Field(description="The day of the plan.")
    confidence: float = Field(description="The confidence of the rates from the history.")
    preset: PresetName | None = Field(description="The system that `write_back` is for.")
    summary: PlanSummary = Field(description="The plan as a whole.")
    rows: list[PlanRow] = Field(description="One for each asset row, in order.")
