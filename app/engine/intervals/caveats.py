"""What to know before relying on an interval."""

from app.engine.caveats import Caveat
from app.engine.intervals.search import Answer
from app.engine.scheme.blocks import Study
from app.engine.scheme.caveats import scheme_caveats

# Past this share of the mean life, failures no longer build up in proportion to the time since a test.
FIRST_ORDER_LIMIT = 0.05


def interval_caveats(answer: Answer, nearest: Study) -> list[Caveat]:
    """`nearest` is the scheme at the interval found or, if there is none, at the best that can be reached."""
    caveats, interval = scheme_caveats(nearest), answer.interval
    if interval and any(
        interval > FIRST_ORDER_LIMIT * device.life.mean for device, _ in answer.trials.search_range.unknown
    ):
        caveats.append(
            Caveat(
                "first_order_invalid",
                "The interval is over 5% of a device's mean life, where the textbook rule no longer holds. "
                "The exact interval does.",
            )
        )
    if answer.is_impractical:
        caveats.append(
            Caveat(
                "impractical_interval",
                "The interval is under a week. Such testing is seldom kept up, and wears what it tests. "
                "See the alternatives.",
            )
        )
    if interval and answer.schedule is None:
        caveats.append(
            Caveat(
                "no_allowed_interval",
                "None of the allowed intervals meets the target. Add one that does to allowed_intervals, "
                "or change the scheme.",
            )
        )
    if answer.status == "no_test_needed" and answer.assessment is None:
        caveats.append(
            Caveat(
                "never_restored",
                "The goal is met with no test even though the untested devices end up failed for good. "
                "Check the target and the costs, or state a horizon.",
            )
        )
    if answer.trials.cut_short:
        caveats.append(
            Caveat(
                "search_cut_short",
                "The search reached its limit of work, and left out some intervals, such as very short ones. "
                "Each figure given was assessed in full, but a better interval may exist.",
            )
        )
    return caveats
