"""From a plant to its plan. A job takes the same steps, and shares the batches among its workers."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from app.engine.numerics.budget import stop_if_abandoned
from app.plans.functions.sharing import share_targets
from app.plans.outcomes import judge
from app.plans.plant import Plant
from app.plans.rows import plan_rows
from app.plans.solving import Solved, joined, solve_all
from app.plans.summary import summarise
from app.plans.writing.write_backs import write_back
from app.schemas.common.models import ReplyWarning
from app.schemas.plans.replies import Plan, PlanSummary
from app.schemas.plans.rows import RowError

METHOD = "exact_integration"

_TOO_MUCH_WORK = "This device is too much work for a plan. Check its units, or ask /v1/intervals about it."


def make_plan(plant: Plant, progress: Callable[[float], object] = lambda _: None) -> Plan:
    """`progress` is told the share of the rows that have been solved."""
    return finish_plan(plant, solve_all(plant, progress))


def finish_plan(plant: Plant, solved: Sequence[Solved]) -> Plan:
    shared = share_targets(_with_refusals(plant, solved), joined(len(plant.ids), solved))
    plant, options = shared.plant, plant.options
    outcomes = judge(plant, shared.figures)
    summary = summarise(plant, outcomes, shared.is_repeat)
    plan = Plan(
        method=METHOD,
        warnings=[*_counted(summary), *plant.accounts.caveats],
        time_unit=options.reply_unit,
        as_of=options.as_of,
        confidence=options.confidence,
        preset=options.preset,
        summary=summary,
        rows=[],
        functions=shared.functions,
        options=options,
    )
    stop_if_abandoned()
    plan.rows = plan_rows(plant, outcomes)
    for row, warnings in shared.warnings.items():
        plan.rows[row].warnings = [*warnings, *plan.rows[row].warnings]
    write_back(plan)
    return plan


def _with_refusals(plant: Plant, solved: Sequence[Solved]) -> Plant:
    refused = (row for part in solved for row in part.rows[part.is_refused].tolist())
    errors = {
        row: RowError(code="limit_exceeded", line=plant.lines[row], column=None, field=None, detail=_TOO_MUCH_WORK)
        for row in refused
    }
    return replace(plant, errors=plant.errors | errors)


def _counted(summary: PlanSummary) -> list[ReplyWarning]:
    counts = {
        "row_errors": (summary.errors, "Register rows with an error, which have no plan"),
        "unachievable_rows": (summary.unachievable, "Devices whose target no test interval meets"),
        "duplicate_ids": (summary.duplicate_ids, "Asset ids that are in more than one row"),
        "history_errors": (
            summary.history.errors if summary.history else 0,
            "History rows with an error, each counted as a failure if it names an asset and may be one",
        ),
        "unmatched_history": (
            summary.history.unmatched - summary.history.pooled if summary.history else 0,
            "History rows that match no asset, and were not used",
        ),
    }
    return ReplyWarning.of_counts(counts)
