"""What `failfind plan` says on the terminal: the actions first."""

import re
import shlex
from collections.abc import Iterable, Iterator, Sequence

import typer

from app.commands.plan_settings import Settings, flag
from app.plans.writing.actions import task_lists, why
from app.plans.writing.words import error_text
from app.schemas.common.models import ReplyWarning
from app.schemas.plans.options import Options
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import RowError

_SHOWN = 5
_LISTED_ALREADY = ("row_errors", "history_errors", "unachievable_rows", "import_no_write_back")
_OPTION = re.compile(r"`([a-z_]+)(?:=([^`]*))?`")
_HAVE_FLAGS = {*Options.model_fields, "history", "types"}


def say(lines: Iterable[str]) -> None:
    """A cell must not steer the terminal, so what cannot be printed is a space."""
    for line in lines:
        typer.echo("".join(letter if letter.isprintable() else " " for letter in line), err=True)


def with_flags(text: str) -> str:
    """Messages name an option as the API does, as `where` or `where=Status:ACTIVE`."""

    def as_flag(match: re.Match[str]) -> str:
        name, value = match.groups()
        if name not in _HAVE_FLAGS:
            return match[0]
        return flag(name) if value in (None, "true") else f"{flag(name)} {shlex.quote(value)}"

    return _OPTION.sub(as_flag, text)


def summary_lines(plan: Plan, settings: Settings, of_files: Sequence[ReplyWarning]) -> Iterator[str]:
    """`of_files` are the warnings about the files that were written."""
    summary, output = plan.summary, settings.outputs.get("output")
    for tasks in task_lists(plan):
        if tasks.is_action:
            entries = [f"{row.asset_id}: {why(tasks.task, row, plan)}" for row in tasks.rows[:_SHOWN]]
            yield from _listed(tasks.title, entries, len(tasks.rows))
    place = f", in {output}" if output else ""
    yield f"Planned {summary.rows - summary.errors:,} of {summary.rows:,} devices as of {plan.as_of}{place}."
    yield from _counts(plan, settings)
    for doubt in summary.doubts:
        if doubt.accepted:
            yield f"Doubt accepted, and so holding no row: {doubt.code} ({doubt.rows:,})."
        else:
            yield f"Held by {doubt.code} ({doubt.rows:,}): {with_flags(doubt.detail)}"
    yield from _errors("register", [row.error for row in plan.rows if row.error], summary.errors)
    if summary.history:
        yield from _errors("history", summary.history.error_rows, summary.history.errors)
    said = {doubt.detail for doubt in summary.doubts}
    details = dict.fromkeys(each.detail for each in [*plan.warnings, *of_files] if each.code not in _LISTED_ALREADY)
    yield from (f"Warning: {with_flags(detail)}" for detail in details if detail not in said)


def _counts(plan: Plan, settings: Settings) -> Iterator[str]:
    summary, history = plan.summary, plan.summary.history
    yield f"Intervals: {summary.shorten:,} to shorten, {summary.keep:,} to keep, {summary.extend:,} to extend."
    yield f"Tests a year: {summary.tests_per_year_before:,.1f} before, {summary.tests_per_year_after:,.1f} after."
    if plan.functions:
        met = sum(function.status == "ok" for function in plan.functions)
        yield f"Safety functions: {met:,} of {len(plan.functions):,} meet their target as planned."
    yield f"History: {history.used:,} of {history.rows:,} rows used." if history else "History: none was given."
    if settings.types:
        yield f"Types: read from {settings.types}."
    if summary.filtered:
        yield f"Register rows left out by --where: {summary.filtered:,}."
    if summary.skipped_lines:
        yield f"Title, blank and total lines skipped: {summary.skipped_lines:,}."


def _errors(table: str, errors: Sequence[RowError], count: int) -> list[str]:
    causes = [
        f"{f'{error.file}, ' if error.file else ''}line {error.line}, {with_flags(error_text(error))}"
        for error in errors[:_SHOWN]
    ]
    return _listed(f"Errors in the {table}", causes, count)


def _listed(title: str, entries: list[str], count: int) -> list[str]:
    more = [f"  and {count - _SHOWN:,} more"] if count > _SHOWN else []
    return [f"{title} ({count:,}):", *(f"  {entry}" for entry in entries), *more] if count else []
