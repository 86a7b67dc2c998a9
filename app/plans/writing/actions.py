"""What a plan asks people to do, worst first."""

import math
from dataclasses import dataclass
from datetime import date
from typing import Literal

from app.plans.writing.words import error_text, reason
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import Action, PlanRow

# A row's own actions, and the two other things that cannot wait for the next plan.
Task = Action | Literal["correct", "shorten"]

# Worst first: what to do, and why.
TASKS: dict[Task, tuple[str, str]] = {
    "repair_and_retest": ("Repair and retest", "It failed its last test."),
    "redesign": ("Redesign", "No test interval meets its target."),
    "investigate": ("Investigate", "It fails more often than its rate explains."),
    "overhaul": ("Overhaul", "It is past its horizon, so failures that no test reveals have built up."),
    "test_now": ("Test now", "It is overdue, or has no test on record."),
    "correct": ("Correct the row", "It has an error, and so no plan."),
    "shorten": ("Shorten the interval", "It is tested too seldom."),
}


@dataclass(frozen=True)
class TaskList:
    """The rows that have one task, the most urgent first."""

    task: Task
    title: str
    rows: list[PlanRow]

    @property
    def is_action(self) -> bool:
        """Whether it is work on the devices, and not on the register or the calendar."""
        return self.task not in ("correct", "shorten")


def task_lists(plan: Plan) -> list[TaskList]:
    """A row is in each list that applies. One with an action is not listed again for a shorter interval."""
    found: dict[Task, list[PlanRow]] = {task: [] for task in TASKS}
    for row in plan.rows:
        for task in tasks_of(row):
            found[task].append(row)
    risks = {device.line: device.risk_ratio or 0 for device in plan.summary.overdue_devices}

    def lateness(row: PlanRow) -> tuple[float, float]:
        """Never tested comes first. The summary ranks the worst by risk, and the rest go by their dates."""
        due = due_date(row)
        return (risks.get(row.line, 0), -due.toordinal()) if due else (math.inf, 0)

    found["test_now"].sort(key=lateness, reverse=True)
    found["investigate"].sort(key=lambda row: row.failures or 0, reverse=True)
    for task in ("repair_and_retest", "redesign", "overhaul", "shorten"):
        found[task].sort(key=lambda row: (-_share_of_target(row), due_date(row) or date.min))
    return [TaskList(task, TASKS[task][0], rows) for task, rows in found.items() if rows]


def tasks_of(row: PlanRow) -> list[Task]:
    """A device that is to be retested is not listed for a test as well."""
    is_retested = "repair_and_retest" in row.actions
    actions: list[Task] = [action for action in row.actions if action != "test_now" or not is_retested]
    if row.error:
        return [*actions, "correct"]
    if actions:
        return actions
    # A plan that was stored before rows had actions still shows these two.
    if row.status == "unachievable":
        return ["redesign"]
    if row.overdue and row.limited_by is None:
        return ["test_now"]
    return ["shorten"] if row.verdict == "shorten" else []


def due_date(row: PlanRow) -> date | None:
    return row.next_due or row.latest_due


def why(task: Task, row: PlanRow, plan: Plan) -> str:
    """The cause of a task, with the row's own facts."""
    if task == "test_now":
        due = due_date(row)
        if due and row.overdue:
            days = (plan.as_of - due).days
            return f"Overdue by {days:,} day{'s' * (days != 1)}{'' if row.last_tested else ', and never tested'}."
        return "No test is on record."
    if task == "correct" and row.error:
        return error_text(row.error)
    if task == "investigate" and row.failures:
        return f"It failed {row.failures:,} of its {row.tests:,} tests, more than its rate explains."
    if task == "repair_and_retest" and row.last_tested:
        return f"It failed its last test, on {row.last_tested}."
    return reason(row) if task in ("shorten", "redesign") else TASKS[task][1]


def _share_of_target(row: PlanRow) -> float:
    return (row.current_pfd_avg or row.floor_pfd_avg or 0) / (row.required_pfd_avg or 1)
