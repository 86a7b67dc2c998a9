"""A plan's codes in plain words, for the workbook, the page and the command alike."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

from app.schemas.plans.options import Doubt
from app.schemas.plans.rows import PlanRow, RowError, RowSchedule
from app.tables.cells import as_key

_DOUBTS: dict[Doubt, str] = {
    "last_test_failed": "it failed its last test",
    "repeat_failures": "it fails more often than its rate explains",
    "unmatched_failures": "the history cannot be matched to the register",
    "mixed_test_kinds": "its history mixes kinds of test",
    "column_not_read": "a column that could shorten it was not read",
    "dates_half_converted": "days and months may be swapped in its dates",
    "past_horizon": "it is past its overhaul",
    "history_shows_ageing": "its type fails more with age",
    "high_demand": "it is in high demand",
    "function_in_doubt": "its safety function is in doubt",
}
_NO_SCHEDULE = {"ok": "None", "no_test_needed": "No test needed", "unachievable": "Unachievable", "error": "Error"}
_SENTENCE_END = re.compile(r"(?<=\.) (?=[A-Z])")


def compact(header: str) -> str:
    """A header without case, spaces or marks."""
    return re.sub(r"[\W_]+", "", as_key(header))


def error_text(error: RowError) -> str:
    return f"{error.column}: {error.detail}" if error.column else error.detail


def period_text(schedule: RowSchedule) -> str:
    """Such as "4 months"."""
    return _period_text(schedule.every, schedule.unit)


@lru_cache(1000)
def _period_text(every: float, unit: str) -> str:
    return f"{every:g} {unit}{'s' * (every != 1)}"


def schedule_text(row: PlanRow) -> str:
    """The row's period, or why it has none."""
    return period_text(row.schedule) if row.schedule else _NO_SCHEDULE[row.status]


@lru_cache(1000)
def gist(detail: str) -> str:
    """A warning's first sentence."""
    return _SENTENCE_END.split(detail, maxsplit=1)[0]


def doubts_text(doubts: Sequence[Doubt]) -> str:
    return "; ".join(_DOUBTS[doubt] for doubt in doubts)


def reason(row: PlanRow) -> str:
    """Why the row has its verdict and its schedule."""
    if row.error:
        return error_text(row.error)
    is_capped = row.limited_by == "max_interval"
    return _reason(row.status, row.verdict, bool(row.schedule), is_capped, bool(row.functions), *row.held_by)


@cache
def _reason(status: str, verdict: str | None, is_scheduled: bool, is_capped: bool, is_part: bool, *held: Doubt) -> str:
    target = "its function's target" if is_part else "the target"
    if status == "unachievable":
        why = f"No test interval meets {target}."
    elif status == "no_test_needed":
        why = f"It meets {target} untested."
    elif verdict == "shorten" and is_capped:
        why = "The current interval is past its maximum interval."
    elif verdict == "shorten":
        why = f"More tests are needed to meet {target}." if is_part else "The current interval misses the target."
        why += "" if is_scheduled else " No allowed interval meets it."
    elif held:
        return f"{'Not extended' if is_scheduled else 'No schedule'}, since {doubts_text(held)}."
    elif not is_scheduled:
        why = f"No allowed interval meets {target}."
    elif is_capped:
        why = f"It meets {target}, and its maximum interval allows no longer."
    elif verdict == "keep":
        why = f"The current interval meets {target}."
    else:
        why = f"{'A longer interval still' if verdict else 'This interval'} meets {target}."
    return f"{doubts_text(held).capitalize()}. {why}" if held else why
