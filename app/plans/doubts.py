"""The reasons not to lengthen an interval. A longer interval needs evidence, and a doubt holds a row where it is."""

from collections.abc import Collection, Mapping

import numpy as np

from app.engine.numerics.arrays import Flags
from app.plans.plant import Plant
from app.schemas.plans.options import Doubt
from app.schemas.plans.replies import PlanDoubt

# What each doubt means, and how to settle it.
DETAILS: dict[Doubt, str] = {
    "last_test_failed": "The latest record is a failure, or may be one. Repair the device; a later pass lifts this.",
    "repeat_failures": "The device has failed too often for its rate. Find out why before testing it less.",
    "unmatched_failures": "The history may hide failures. Correct its ids, give it a column for the device type, or "
    "leave those rows out with `history_where`.",
    "mixed_test_kinds": "The history mixes several PMs or kinds of test, so due dates count from the one done longest "
    "ago. Choose the proof test with `history_where`, or give the register its PM numbers.",
    "column_not_read": "A column that was not read could shorten the interval.",
    "dates_half_converted": "A spreadsheet seems to have swapped day and month in some dates, so the earlier reading "
    "is used. Export the file again, with dates such as 2026-09-15.",
    "past_horizon": "The device is older than its horizon, so the failures that its test misses have built up for "
    "longer than the plan assumes. Overhaul it, or give last_renewed.",
    "history_shows_ageing": "Failures of this device type rise with age. Put the shape and mtbf that the summary "
    "gives for its pool in `types`.",
    "high_demand": "A SIL with more than one demand a year is judged by its PFH, and a test seldom comes before a "
    "demand. Check the demand rate, and verify the function.",
    "function_in_doubt": "A function that the device serves has an error, cannot meet its target, or has another "
    "part with a doubt.",
}


def is_held(doubts: Mapping[str, Flags], accepted: Collection[str], size: int) -> Flags:
    held = np.zeros(size, dtype=bool)
    for code, rows in doubts.items():
        if code not in accepted:
            held |= rows
    return held


def holding(plant: Plant) -> dict[Doubt, Flags]:
    """The rows that each doubt holds."""
    return {code: rows for code, rows in _of_planned_rows(plant).items() if code not in plant.options.accept}


def doubts_found(plant: Plant) -> list[PlanDoubt]:
    return [
        PlanDoubt(
            code=code,
            rows=int(rows.sum()),
            accepted=code in plant.options.accept,
            detail=f"{DETAILS[code]} {plant.accounts.findings.get(code, '')}".strip(),
        )
        for code, rows in _of_planned_rows(plant).items()
        if rows.any()
    ]


def _of_planned_rows(plant: Plant) -> dict[Doubt, Flags]:
    is_planned = ~plant.has_error
    return {code: plant.doubts[code] & is_planned for code in DETAILS if code in plant.doubts}
