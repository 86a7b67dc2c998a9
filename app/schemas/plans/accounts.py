"""How a plan's files were read, and what became of each of their lines."""

from typing import Literal

from pydantic import Field

from app.schemas.common.models import Output
from app.schemas.plans.rows import RowError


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

    format: Literal["csv", "xlsx", "json", "xls", "ods"] = Field(description="What its content showed it to be.")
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


class UnknownResult(Output):
    """A result that is neither a pass, a failure nor a test left undone."""

    result: str = Field(description="The word; empty for a test with no result.")
    rows: int = Field(description="The history rows that have it.")


class HistoryAccount(FileAccount):
    """What became of the history: `rows` = `used` + `not_tests` + `errors` + `unmatched` + `filtered`."""

    rows: int = Field(description="Its rows.")
    used: int = Field(description="Rows that were read as a pass or a failure of an asset in the register.")
    same_day: int = Field(description="Rows that were merged with another of the same asset, channel and day.")
    not_tests: int = Field(description="Rows that say no test was done, or that passed under another PM.")
    errors: int = Field(description="Rows with an error. Each that may be a failure counts as one.")
    error_rows: list[RowError] = Field(description="The first 1,000 of them.")
    unmatched: int = Field(description="Rows whose id is not in the register.")
    unmatched_ids: list[UnmatchedId] = Field(description="The 1,000 most frequent of those ids.")
    filtered: int = Field(default=0, description="Rows that `history_where` left out.")
    pooled: int = Field(default=0, description="Of `unmatched`, the rows that a type column placed in a pool.")
    unknown_results: list[UnknownResult] = Field(default=[], description="The 1,000 most frequent unknown results.")
    files: list[FileAccount] = Field(
        default=[], description="Each of several files or sheets. The counts here are then their sums."
    )


class HistoryPool(Output):
    """The history of one device type."""

    device_type: str | None = Field(description="The type.")
    asset_id: str | None = Field(description="For an asset with no type, which is a pool of its own: its id.")
    assets: int = Field(description="Its assets that have a test on record.")
    tests: int = Field(description="Their tests.")
    failures: int = Field(description="The tests that failed, or may have.")
    exposure: float = Field(description="The time known to be working, times the coverage, in time_unit.")
    rate_upper: float | None = Field(description="The upper bound on the rate, per time_unit; null with no exposure.")
    shape: float | None = Field(default=None, description="If its failures rise with age, the fitted Weibull shape.")
    mtbf: float | None = Field(default=None, description="The mean of that Weibull life, in time_unit.")
