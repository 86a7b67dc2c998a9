"""A plan, as a reply gives it. A field that a release did not have needs a default, so that its stored plans open."""

from datetime import date
from typing import Literal

from pydantic import Field

from app.schemas.common.models import Output, TimedReply
from app.schemas.plans.accounts import DuplicateId, FileAccount, HistoryAccount, HistoryPool
from app.schemas.plans.options import Doubt, Options, PresetName
from app.schemas.plans.rows import Action, PlanRow


class OverdueDevice(Output):
    """A device whose test is overdue."""

    asset_id: str = Field(description="Its id.")
    line: int = Field(description="Its line in the register.")
    days_overdue: int = Field(description="Days from its due date to `as_of`.")
    risk_ratio: float | None = Field(
        description="The mean PFD if tests were always as far apart as this one is by now, over the required PFD. "
        "Above 1, the target is being missed."
    )


class PlanDoubt(Output):
    """A reason not to lengthen some intervals."""

    code: Doubt = Field(description="Its name in `held_by` and `accept`.")
    rows: int = Field(description="The rows that have it.")
    accepted: bool = Field(description="Whether `accept` lifted it, so that it holds none of them.")
    detail: str = Field(description="What was found, and how to settle it.")


class FunctionPart(Output):
    """A device, or a voting group, and its share of a function's PFD."""

    id: str = Field(description="Its asset id, or the name of its voting group.")
    lines: list[int] = Field(description="The lines of its rows.")
    pfd_avg: float | None = Field(description="Its mean PFD on its schedule.")
    current_pfd_avg: float | None = Field(description="Its mean PFD at its current interval.")


class PlanFunction(Output):
    """A safety function, whose parts share its target."""

    id: str = Field(description="Its name in the register.")
    status: Literal["ok", "unachievable", "error"] = Field(
        description="Whether its parts have schedules, none will do, or one of its rows has a fault."
    )
    lines: list[int] = Field(description="The lines of its rows.")
    required_pfd_avg: float | None = Field(description="The mean PFD that its target allows.")
    pfd_avg: float | None = Field(description="The sum of its parts' mean PFDs on their schedules.")
    current_pfd_avg: float | None = Field(description="The same at their current intervals.")
    largest_part: str | None = Field(description="The asset id or voting group with the largest share of `pfd_avg`.")
    parts: list[FunctionPart] = Field(default=[], description="Its parts, in the order of their rows.")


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
    skipped_lines: int = Field(description="Lines of all files that are neither a header nor a row.")
    duplicate_ids: int = Field(description="Ids that are in more than one row.")
    duplicates: list[DuplicateId] = Field(description="The first 1,000 of them.")
    unmatched_history_rows: int = Field(description="History rows whose id is not in the register.")
    register_file: FileAccount = Field(alias="register", description="How the register was read.")
    history: HistoryAccount | None = Field(description="How the history was read, if there was one.")
    pools: list[HistoryPool] = Field(description="The history by device type.")
    filtered: int = Field(default=0, description="Register rows that `where` left out. They are not among `rows`.")
    merged: int = Field(
        default=0, description="Where the history is the register too, its rows that joined another of the same id."
    )
    held: int = Field(default=0, description="Rows that a doubt holds.")
    doubts: list[PlanDoubt] = Field(default=[], description="Each doubt that some row has, accepted or not.")
    actions: dict[Action, int] = Field(default={}, description="The rows that have each action, worst first.")
    types: FileAccount | None = Field(default=None, description="How the table of types was read, if there was one.")


class Plan(TimedReply):
    """A test plan."""

    as_of: date = Field(description="The day of the plan.")
    confidence: float = Field(description="The confidence of the rates from the history.")
    preset: PresetName | None = Field(description="The system that `write_back` is for.")
    summary: PlanSummary = Field(description="The plan as a whole.")
    rows: list[PlanRow] = Field(description="One for each asset row, in order.")

    functions: list[PlanFunction] = Field(default=[], description="The safety functions, in order of first appearance.")
    options: Options | None = Field(default=None, description="The options that the plan was made with.")
