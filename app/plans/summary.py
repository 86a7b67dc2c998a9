"""The whole of a plan, as JSON: its rows, and a summary that accounts for every line of the files."""

from collections.abc import Sequence

import numpy as np

from app.engine import ENGINE_VERSION
from app.engine.caveats import Caveat
from app.plans.outcomes import Outcomes, judge
from app.plans.reading.source import Json
from app.plans.rows import plan_rows
from app.plans.solving import Batch
from app.plans.survey import Survey
from app.tables.table import MAX_LISTED
from app.units import HOURS

METHOD = "exact_integration"


def write_plan(survey: Survey, solved: Sequence[Batch]) -> Json:
    outcomes, options = judge(survey, solved), survey.options
    summary = _summary(survey, outcomes)
    return {
        "method": METHOD,
        "engine_version": ENGINE_VERSION,
        "warnings": [{"code": caveat.code, "detail": caveat.detail} for caveat in _caveats(survey, summary)],
        "time_unit": options.reply_unit,
        "as_of": options.as_of.isoformat(),
        "confidence": options.confidence,
        "preset": options.preset,
        "summary": summary,
        "rows": plan_rows(survey, outcomes),
    }


def _summary(survey: Survey, outcomes: Outcomes) -> Json:
    status, duplicates = outcomes.status, _duplicates(survey)
    history = survey.evidence.account | survey.history.description() if survey.history and survey.evidence else None
    is_planned, is_free = status != "error", status == "no_test_needed"
    before = np.nan_to_num(HOURS["year"] / survey.assets.current_interval[is_planned])
    after = np.where(is_free, 0, HOURS["year"] / outcomes.schedule_interval)[is_planned]
    return {
        "rows": len(status),
        "errors": int((~is_planned).sum()),
        **{word: int((status == word).sum()) for word in ("ok", "no_test_needed", "unachievable")},
        **{word: int((outcomes.verdict == word).sum()) for word in ("shorten", "keep", "extend")},
        "tests_per_year_before": float(before.sum()),
        "tests_per_year_after": float(np.where(np.isnan(after), before, after).sum()),
        "overdue": int(outcomes.is_overdue.sum()),
        "overdue_devices": _overdue(survey, outcomes),
        "skipped_lines": survey.register.table.skipped_count + (history["skipped_lines"] if history else 0),
        "duplicate_ids": len(duplicates),
        "duplicates": duplicates[:MAX_LISTED],
        "unmatched_history_rows": history["unmatched"] if history else 0,
        "register": survey.register.description(),
        "history": history,
        "pools": survey.rates.pools,
    }


def _overdue(survey: Survey, outcomes: Outcomes) -> list[Json]:
    rows = np.flatnonzero(outcomes.is_overdue)
    ranked = rows[np.argsort(-outcomes.risk_ratio[rows], kind="stable")][:MAX_LISTED]
    return [
        {
            "asset_id": survey.assets.ids[row],
            "line": survey.register.table.lines[row],
            "days_overdue": int(outcomes.days_overdue[row]),
            "risk_ratio": None if np.isnan(outcomes.risk_ratio[row]) else float(outcomes.risk_ratio[row]),
        }
        for row in ranked
    ]


def _duplicates(survey: Survey) -> list[Json]:
    lines: dict[int, list[int]] = {}
    for row in np.flatnonzero(survey.is_duplicate).tolist():
        lines.setdefault(int(survey.first[row]), []).append(survey.register.table.lines[row])
    return [{"asset_id": survey.assets.ids[first], "lines": found} for first, found in lines.items()]


def _caveats(survey: Survey, summary: Json) -> list[Caveat]:
    counted = {
        "row_errors": (summary["errors"], "Register rows with an error, which have no plan"),
        "unachievable_rows": (summary["unachievable"], "Devices whose target no test interval meets"),
        "duplicate_ids": (summary["duplicate_ids"], "Asset ids that are in more than one row"),
        "history_errors": (
            summary["history"]["errors"] if summary["history"] else 0,
            "History rows with an error, each counted as a failure if it names an asset and may be one",
        ),
        "unmatched_history": (summary["unmatched_history_rows"], "History rows that match no asset, and were not used"),
    }
    caveats = [Caveat(code, f"{what}: {count:,}.") for code, (count, what) in counted.items() if count]
    return caveats + survey.register.caveats + (survey.history.caveats if survey.history else [])
