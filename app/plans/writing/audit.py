"""How a plan was made, as names and values that let it be checked without its files."""

import re
from collections.abc import Iterator, Sequence

from app.schemas.plans.accounts import FileAccount
from app.schemas.plans.options import Options
from app.schemas.plans.replies import Plan
from app.schemas.plans.rows import PlanRow
from app.tables.cells import quoted

_ADVICE = re.compile(r"(, such as|\. Repeat it).*")  # an example would pass for the value that was used
_SEPARATORS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "bar"}


def file_accounts(plan: Plan) -> dict[str, FileAccount]:
    """Each table that was read, by name."""
    summary = plan.summary
    histories = (summary.history.files or [summary.history]) if summary.history else []
    accounts = {"register": summary.register_file}
    for number, account in enumerate(histories, 1):
        accounts[f"history {number}" if len(histories) > 1 else "history"] = account
    return accounts | ({"types": summary.types} if summary.types else {})


def reading_facts(plan: Plan, header: Sequence[str]) -> Iterator[tuple[str, str, str | int]]:
    """The table, the item and its value. `header` is the register's."""
    summary, history = plan.summary, plan.summary.history
    for name, account in file_accounts(plan).items():
        facts: dict[str, str | int | None] = {
            "Format": account.format,
            "Sheet": account.sheet,
            "Encoding": account.encoding,
            "Separator": _SEPARATORS.get(account.separator or "", account.separator),
            "Title, blank and total lines skipped": account.skipped_lines,
            **{f"Column read as {field}": column for field, column in account.columns.items()},
        }
        if name == "register":
            unread = [column for column in header if column not in account.columns.values()]
            facts["Columns not read"] = ", ".join(unread) or None
            facts["Rows in the plan"] = summary.rows
            facts["Rows left out by where"] = summary.filtered
            facts["Rows joined to another of the same id"] = summary.merged or None
        yield from ((name, item, value) for item, value in facts.items() if value is not None)
    if history:
        counts = {
            "Rows": history.rows,
            "Rows used": history.used,
            "Rows merged with another of the same day": history.same_day,
            "Rows that are not tests": history.not_tests,
            "Rows with an error": history.errors,
            "Rows of no asset in the register": history.unmatched,
            "Of those, rows pooled by their type": history.pooled,
            "Rows left out by history_where": history.filtered,
            **{f"Rows with the unknown result {quoted(each.result)}": each.rows for each in history.unknown_results},
        }
        yield from (("history", item, count) for item, count in counts.items())


def option_facts(plan: Plan) -> Iterator[tuple[str, str, str]]:
    """Each option that has a value, once for each of its values, and what it means."""
    stated = plan.options.model_dump() if plan.options else {}
    known = {"as_of": plan.as_of, "confidence": plan.confidence, "preset": plan.preset}
    for name, given in (stated | known).items():
        meaning = _ADVICE.sub(".", Options.model_fields[name].description or "")
        for value in given if isinstance(given, list) else [given] * bool(given):
            yield name, "true" if value is True else str(value) or "(an empty cell)", meaning


def row_warnings(rows: Sequence[PlanRow]) -> dict[tuple[str, str], list[int]]:
    """The lines that have each warning, by its code and detail."""
    lines: dict[tuple[str, str], list[int]] = {}
    for row in rows:
        for warning in row.warnings:
            lines.setdefault((warning.code, warning.detail), []).append(row.line)
    return lines
