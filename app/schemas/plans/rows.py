"""The rows of a plan. They are dataclasses, since a plan has too many to validate, and rows may share their lists."""

from dataclasses import dataclass, field
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import Field

from app.schemas.common.models import Output, ReplyWarning
from app.schemas.plans.options import Doubt
from app.units import TimeUnit

Value = str | bool | int | float | None

# Worst first.
Action = Literal["repair_and_retest", "redesign", "investigate", "overhaul", "test_now"]


def _about(description: str) -> Any:
    return Field(description=description)


class RowError(Output):
    """The first thing that is wrong with a row."""

    code: str = Field(
        description="`invalid_value`, `missing_value`, `horizon_required`, `limit_exceeded`, or `function_error` for a "
        "sound row whose function has a bad one."
    )
    line: int = Field(description="The row's line in its file.")
    column: str | None = Field(description="The header of the column at fault, or the field's name if it has none.")
    field: str | None = Field(description="The field at fault; null for the row as a whole.")
    detail: str = Field(description="The cause, and what to do instead.")
    file: str | None = Field(default=None, description="The table, unless it is the register or the only history.")


@dataclass(slots=True)
class RowSchedule:
    """The longest allowed interval that was itself assessed to meet the target, or a held row's current one."""

    every: Annotated[int | float, _about("Test once in this many units.")]
    unit: Annotated[TimeUnit, _about("The calendar unit.")]
    iso8601: Annotated[str, _about("The same as an ISO 8601 duration.")]
    interval: Annotated[float, _about("The same in time_unit.")]
    pfd_avg: Annotated[float, _about("The mean PFD on this schedule.")]


@dataclass(slots=True)
class PlanRow:
    """The plan for one row of the register."""

    line: Annotated[int, _about("The row's line in the file, or its position among JSON rows; from 1.")]
    asset_id: Annotated[str | None, _about("The row's id, as text.")]
    device_type: Annotated[str | None, _about("The type by which its history is pooled.")]
    status: Annotated[
        Literal["ok", "no_test_needed", "unachievable", "error"],
        _about("Whether there is an interval, no need of one, none that will do, or a fault in the row."),
    ]
    error: Annotated[RowError | None, _about("The fault, if there is one.")]
    interval: Annotated[float | None, _about("The longest that meets the target and max_interval, in time_unit.")]
    schedule: Annotated[RowSchedule | None, _about("What to enter in the maintenance calendar.")]
    verdict: Annotated[
        Literal["shorten", "keep", "extend"] | None,
        _about(
            "`shorten` if the current interval misses the target, `extend` if the schedule is longer or no "
            "test is needed, else `keep`; null with no current interval."
        ),
    ]
    last_tested: Annotated[date | None, _about("The later of the register's date and the history's last test.")]
    next_due: Annotated[date | None, _about("`last_tested` plus the schedule, but never after `latest_due`.")]
    latest_due: Annotated[date | None, _about("`last_tested` plus the whole days of `interval`.")]
    overdue: Annotated[bool | None, _about("Whether `as_of` is past `next_due` or, with no schedule, `latest_due`.")]
    life_source: Annotated[Literal["register", "history"] | None, _about("Where `rate` comes from.")]
    rate: Annotated[float | None, _about("The hidden failures of one copy per time_unit that the plan assumes.")]
    required_pfd_avg: Annotated[float | None, _about("The mean PFD that the target allows.")]
    current_interval: Annotated[float | None, _about("The register's interval, in time_unit.")]
    current_pfd_avg: Annotated[float | None, _about("The mean PFD at the current interval.")]
    floor_pfd_avg: Annotated[float | None, _about("If the target is unachievable, a PFD that no interval goes below.")]
    write_back: Annotated[dict[str, Value] | None, _about("The preset's fields, if there is a schedule.")]
    warnings: Annotated[list[ReplyWarning], _about("What to know before relying on this row.")]
    other_columns: Annotated[dict[str, Any], _about("The row's other cells, by header.")]
    actions: Annotated[list[Action], _about("What a person must do, worst first.")] = field(default_factory=list)
    held_by: Annotated[list[Doubt], _about("The doubts that forbid a longer interval.")] = field(default_factory=list)
    limited_by: Annotated[Literal["target", "max_interval"] | None, _about("What sets `interval`.")] = None
    last_result: Annotated[Literal["pass", "fail"] | None, _about("Its latest test in the history, as found.")] = None
    tests: Annotated[int | None, _about("Its own tests in the history; null with no history.")] = None
    failures: Annotated[int | None, _about("Its own tests that failed, or may have.")] = None
    valid_until: Annotated[date | None, _about("When an ageing row's schedule will stop meeting the target.")] = None
    functions: Annotated[list[str], _about("The safety functions that it serves.")] = field(default_factory=list)
    write_back_also: Annotated[dict[str, Value] | None, _about("Further fields that make `write_back` stick.")] = None
