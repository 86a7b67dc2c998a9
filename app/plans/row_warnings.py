"""What to know before relying on a row. Codes that /v1/intervals has too mean the same here."""

import numpy as np

from app.engine.intervals.caveats import FIRST_ORDER_LIMIT
from app.engine.scheme.caveats import FREQUENT_DEMANDS
from app.engine.scheme.schedules import PRACTICAL_HOURS
from app.plans.outcomes import Outcomes
from app.plans.plant import Plant
from app.schemas.common.models import ReplyWarning

DETAILS = {
    "no_common_cause": "No beta is stated, so the copies are taken to fail independently. Common causes usually "
    "dominate: state beta, or 0 if you mean it.",
    "frequent_demands": "The interval is over 10% of the mean time between demands, so a demand may well find a "
    "failure before a test does.",
    "first_order_invalid": "The interval is over 5% of the MTBF, where the textbook rule no longer holds. "
    "The exact interval does.",
    "impractical_interval": "The interval is under a week. Ask /v1/intervals for alternatives.",
    "no_allowed_interval": "None of the allowed intervals meets the target, so there is no schedule.",
    "never_restored": "The target is met even with the device failed for good. Check the target.",
    "repair_or_coverage_limits": "Repair time or unrevealed failures keep the PFD above the target, however often "
    "the device is tested. Ask /v1/intervals for alternatives.",
    "several_targets": "The row has more than one target, and the strictest was used.",
    "duplicate_id": "Another row has this asset id. Each is planned, and their history is counted once.",
    "no_last_test": "No test is on record, so due dates are counted from the day of installation.",
    "tested_in_future": "The last test is dated after the plan's day. Check it: the due dates rest on it.",
    "history_contradicts_rate": "The history shows more failures than the row's rate allows, so its bound was used.",
    "history_better_than_rate": "The history shows fewer failures than the row's rate implies. The row's was used.",
    "history_has_errors": "History rows of this device type have errors. Each that may be a failure counts as one.",
    "history_misses_uncovered": "The rate is from tests that reveal only some failures, so the true rate is higher. "
    "State the row's own rate: the pool's rate_upper divided by the coverage.",
    "history_channels_differ": "The history has more or fewer channels than the voting has copies. The exposure is "
    "counted for each channel named.",
}


def row_warnings(plant: Plant, outcomes: Outcomes) -> list[list[ReplyWarning]]:
    """Rows with the same warnings share one list."""
    assets, interval, fleet = plant.assets, outcomes.interval, plant.assets.fleet
    of_plans = plant.flags | {
        "frequent_demands": interval * assets.demand_rate > FREQUENT_DEMANDS,
        "first_order_invalid": interval * fleet.rate > FIRST_ORDER_LIMIT,
        "impractical_interval": interval < PRACTICAL_HOURS,
        "no_allowed_interval": (outcomes.status == "ok") & np.isnan(outcomes.figures.schedule),
        "never_restored": (outcomes.status == "no_test_needed") & np.isinf(fleet.horizon),
        "repair_or_coverage_limits": outcomes.status == "unachievable",
        "no_last_test": np.isnan(assets.last_tested) & ~np.isnan(assets.installed),
        "tested_in_future": assets.last_tested > plant.options.as_of.toordinal(),
    }
    is_planned = outcomes.status != "error"
    flags = {code: rows & is_planned for code, rows in of_plans.items()} | {"duplicate_id": plant.flags["duplicate_id"]}
    bits = {code: 1 << place for place, code in enumerate(DETAILS)}
    sets = np.sum([rows * bits[code] for code, rows in flags.items()], axis=0).tolist()
    lists = {
        found: [ReplyWarning(code=code, detail=detail) for code, detail in DETAILS.items() if found & bits[code]]
        for found in set(sets)
    }
    return [lists[found] for found in sets]
