"""What to know before relying on a row. Codes that /v1/intervals has too mean the same here."""

import numpy as np

from app.engine.intervals.caveats import FIRST_ORDER_LIMIT
from app.engine.scheme.caveats import FREQUENT_DEMANDS
from app.engine.scheme.device import SAME_INTERVAL
from app.engine.scheme.schedules import PRACTICAL_HOURS
from app.plans.marks import marked
from app.plans.outcomes import Outcomes
from app.plans.plant import Plant
from app.schemas.common.models import ReplyWarning

_LARGE_EXTENSION = 2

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
    "history_channels_differ": "The history has more or fewer channels than the voting has copies. The exposure is "
    "counted for each channel named.",
    "large_extension": "This is more than twice the current interval. Extend in steps, with `max_extension`.",
    "held_without_interval": "A doubt holds this row and it has no current interval to keep, so it has no schedule.",
    "pfh_limits": "Demands come more than once a year, and it is the SIL's PFH band that limits this row.",
    "detected_without_repair_time": "The row has a detected rate but no repair time, so those failures count for "
    "nothing. State repair_time.",
    "register_date_not_a_test": "The history shows no such test on the register's last-test date, so that date was "
    "not used.",
    "group_without_function": "The row has a voting_group but no safety_function, so it is planned as a vote of like "
    "copies. Name its function to join it with the group's other rows.",
    "schedule_outdated": "The device has aged past this schedule since its last test. Test it, then plan again.",
}
_WARNINGS = [ReplyWarning(code=code, detail=detail) for code, detail in DETAILS.items()]


def row_warnings(plant: Plant, outcomes: Outcomes) -> list[list[ReplyWarning]]:
    """Rows with the same warnings share one list."""
    assets, interval, fleet = plant.assets, outcomes.interval, plant.assets.fleet
    figures, is_alone = outcomes.figures, ~plant.serves_function
    lacks_schedule = (outcomes.status == "ok") & np.isnan(figures.schedule)
    planned = np.where(outcomes.status == "no_test_needed", np.inf, figures.schedule)
    is_large = planned > _LARGE_EXTENSION * assets.current_interval * (1 + SAME_INTERVAL)
    of_plans = plant.flags | {
        "frequent_demands": interval * assets.demand_rate > FREQUENT_DEMANDS,
        "first_order_invalid": (interval * fleet.rate > FIRST_ORDER_LIMIT) & ~fleet.is_ageing,
        "impractical_interval": interval < PRACTICAL_HOURS,
        "no_allowed_interval": lacks_schedule & ~assets.has_none_to_keep & is_alone,
        "held_without_interval": lacks_schedule & assets.has_none_to_keep,
        "never_restored": (outcomes.status == "no_test_needed") & np.isinf(fleet.horizon),
        "repair_or_coverage_limits": (outcomes.status == "unachievable") & is_alone & (figures.pfh_interval > 0),
        "pfh_limits": np.isfinite(figures.pfh_interval),
        "large_extension": is_large & (plant.options.max_extension is None),
        "detected_without_repair_time": (fleet.detected_rate > 0) & (fleet.repair_time == 0),
        "schedule_outdated": figures.valid_until < plant.options.as_of.toordinal(),
        "no_last_test": np.isnan(assets.last_tested) & ~np.isnan(assets.installed),
        "tested_in_future": assets.last_tested > plant.options.as_of.toordinal(),
    }
    is_planned = outcomes.status != "error"
    flags = {code: rows & is_planned for code, rows in of_plans.items()} | {"duplicate_id": plant.flags["duplicate_id"]}
    return marked([(warning, flags[warning.code]) for warning in _WARNINGS if warning.code in flags], len(assets))
