"""The summary of a plan, which accounts for every line of the files."""

import numpy as np

from app.engine.numerics.arrays import Flags
from app.plans.doubts import doubts_found
from app.plans.outcomes import Outcomes
from app.plans.plant import Plant
from app.schemas.plans.accounts import DuplicateId
from app.schemas.plans.replies import OverdueDevice, PlanSummary
from app.tables.table import MAX_LISTED
from app.units import HOURS


def summarise(plant: Plant, outcomes: Outcomes, is_repeat: Flags) -> PlanSummary:
    """`is_repeat` marks the later rows of a device that several functions share, which is tested only once."""
    status, duplicates = outcomes.status, _duplicates(plant)
    register, history, types = plant.accounts.register, plant.accounts.history, plant.accounts.types
    is_planned, is_free = status != "error", status == "no_test_needed"
    before = np.nan_to_num(HOURS["year"] / plant.assets.current_interval[is_planned & ~is_repeat])
    after = np.where(is_free, 0, HOURS["year"] / outcomes.figures.schedule)[is_planned & ~is_repeat]
    return PlanSummary(
        rows=len(status),
        errors=int((~is_planned).sum()),
        **{word: (status == word).sum() for word in ("ok", "no_test_needed", "unachievable")},
        **{word: (outcomes.verdict == word).sum() for word in ("shorten", "keep", "extend")},
        tests_per_year_before=before.sum(),
        tests_per_year_after=np.where(np.isnan(after), before, after).sum(),
        overdue=int(outcomes.is_overdue.sum()),
        overdue_devices=_overdue(plant, outcomes),
        skipped_lines=sum(file.skipped_lines for file in (register, history, types) if file),
        duplicate_ids=len(duplicates),
        duplicates=duplicates[:MAX_LISTED],
        unmatched_history_rows=history.unmatched if history else 0,
        register=register,
        history=history,
        pools=plant.accounts.pools,
        filtered=plant.accounts.filtered,
        merged=plant.accounts.merged,
        held=int((plant.assets.is_held & is_planned).sum()),
        doubts=doubts_found(plant),
        actions={action: int(rows.sum()) for action, rows in outcomes.actions.items() if rows.any()},
        types=types,
    )


def _overdue(plant: Plant, outcomes: Outcomes) -> list[OverdueDevice]:
    rows = np.flatnonzero(outcomes.is_overdue)
    risk_ratio = outcomes.figures.untested_pfd_avg / plant.assets.required_pfd_avg
    return [
        OverdueDevice(
            asset_id=plant.ids[row],
            line=plant.lines[row],
            days_overdue=outcomes.days_overdue[row],
            risk_ratio=None if np.isnan(risk_ratio[row]) else risk_ratio[row],
        )
        for row in rows[np.argsort(-risk_ratio[rows], kind="stable")][:MAX_LISTED]
    ]


def _duplicates(plant: Plant) -> list[DuplicateId]:
    lines: dict[int, list[int]] = {}
    for row in np.flatnonzero(plant.flags["duplicate_id"]).tolist():
        lines.setdefault(int(plant.first[row]), []).append(plant.lines[row])
    return [DuplicateId(asset_id=plant.ids[first] or "", lines=found) for first, found in lines.items()]
