"""What to know before relying on an interval."""

import math

from app.engine.caveats import Caveat
from app.engine.intervals.search import Answer
from app.engine.intervals.trials import FirstYears
from app.engine.pfd.cut_sets import fault_tolerance
from app.engine.pfd.first_years import FIRST_YEARS
from app.engine.pfd.misleading import FIRST_YEARS_UNCHECKED, late_mean_pfd, late_years_caveats, long_run_optimistic
from app.engine.scheme.blocks import Chance, blocks
from app.engine.scheme.caveats import scheme_caveats
from app.engine.scheme.targets import sils_by_fault_tolerance
from app.engine.scheme.time_units import HOURS
from app.engine.scheme.today import today_warnings

# Past this share of the mean life, failures no longer build up in proportion to the time since a test.
FIRST_ORDER_LIMIT = 0.05

_DETAILS = {
    "first_order_invalid": "The interval is over 5% of a device's mean life, where the textbook rule no longer holds. "
    "The exact interval does.",
    "impractical_interval": "The interval is under a week. Such testing is seldom kept up, and wears what it tests. "
    "See the alternatives.",
    "no_allowed_interval": "None of the allowed intervals meets the target. Add one that does to allowed_intervals, "
    "or change the scheme.",
    "never_restored": "The goal is met with no test even though the untested devices end up failed for good. "
    "Check the target and the costs, or state a horizon.",
    "repair_time_assumed": "The PFH decides here, and some detected failures state no repair time. They are taken to "
    "be down for a minute, so that the PFH counts them. State their repair_time.",
    "search_cut_short": "The search reached its limit of work, and left out some intervals, such as very short ones. "
    "Each figure given was assessed in full, but a better interval may exist.",
}


def interval_caveats(answer: Answer, nearest: float) -> list[Caveat]:
    """`nearest` is the interval found or, if there is none, the best that can be reached."""
    trials, interval = answer.trials, answer.interval
    mean_lives = (device.life.mean for device, _ in trials.search_range.unknown)
    applies = {
        "first_order_invalid": interval and interval > FIRST_ORDER_LIMIT * min(mean_lives),
        "impractical_interval": answer.is_impractical,
        "no_allowed_interval": interval and answer.schedule is None,
        "never_restored": answer.status == "no_test_needed" and answer.trial is None,
        "repair_time_assumed": trials.question.has_assumed_repair_times,
        "search_cut_short": trials.cut_short,
    }
    return [
        *_of_scheme(answer, nearest),
        *(Caveat(code, _DETAILS[code]) for code in _DETAILS if applies[code]),
        *_of_first_years(answer, nearest),
        *_of_late_years(answer),
        *_of_fault_tolerance(answer),
    ]


def _of_scheme(answer: Answer, nearest: float) -> list[Caveat]:
    """A test may be overdue on the schedule, though not yet at the longer limit."""
    study, target = answer.study_at(nearest), answer.trials.question.target
    caveats = scheme_caveats(study)
    if answer.schedule and study.horizon:
        caveats += today_warnings(answer.study_at(answer.schedule.interval).scheme)
    if target and target.sil and target.required_pfh:
        detail = (
            f"Demands come more than once a year, so SIL {target.sil} also needs a PFH below "
            f"{target.required_pfh:g} an hour. This answer is judged by that as well as by the mean PFD."
        )
        caveats.append(Caveat("high_demand", detail))
    return list({caveat.code: caveat for caveat in caveats}.values())


def _of_first_years(answer: Answer, nearest: float) -> list[Caveat]:
    trials, assessor = answer.trials, answer.trials.assessor
    if not assessor.long_run_may_flatter:
        return []
    intervals = answer.proposed or [nearest]
    if not all(map(assessor.first_years_at, intervals)):
        return [FIRST_YEARS_UNCHECKED]
    sequels = ["The answer is judged by both."] if trials.question.target else []
    if trials.first_years is FirstYears.COST:
        sequels.append(f"The costs are those of the first {FIRST_YEARS} years.")
        intervals += sorted(trials.tried)  # one of them is why, even if the answer is not
    for interval in intervals:
        long_run, early = assessor.at(interval), assessor.first_years_at(interval)
        if early and assessor.is_optimistic_at(interval):
            sequel = " ".join([f"That is {_tested(interval, trials.question.hours_per_unit)}.", *sequels])
            return [long_run_optimistic(long_run.pfd_avg, early.pfd_avg, sequel, is_exact=early.is_exact)]
    return []


def _tested(interval: float, hours_per_unit: float) -> str:
    if math.isinf(interval):
        return "with no test"
    hours = interval * hours_per_unit
    size, unit = max(((size, unit) for unit, size in HOURS.items() if size < hours), default=(1.0, "hour"))
    return f"with a test every {hours / size:.4g} {unit}s"


def _of_late_years(answer: Answer) -> list[Caveat]:
    question, assessment = answer.trials.question, answer.assessment
    if not (question.target and question.study.horizon and assessment):
        return []
    allowed = question.target.required_pfd_avg
    if not late_years_caveats(assessment.pfd_max, allowed):
        return []
    late_pfd, sequel = late_mean_pfd(assessment.study), ""
    if answer.schedule and late_years_caveats(late_pfd, allowed):
        sequel = f" On the schedule it is {late_mean_pfd(question.study_at(answer.schedule.interval)):.3g}."
    return late_years_caveats(late_pfd, allowed, sequel)


def _of_fault_tolerance(answer: Answer) -> list[Caveat]:
    """A SIL target is a matter of probability here, but a SIL claim also needs redundancy."""
    target, scheme = answer.trials.question.target, answer.trials.question.study.scheme
    if target is None or target.sil is None:
        return []
    sils = sils_by_fault_tolerance(high_demand=target.required_pfh is not None)
    needed = sum(sil < target.sil for sil in sils)
    tolerance = fault_tolerance(scheme) if needed else 0
    if tolerance >= needed:
        return []
    has_chances = any(isinstance(block, Chance) for _, block in blocks(scheme))
    detail = (
        f"The target is judged by probability alone. Under IEC 61511, SIL {target.sil} also needs a hardware fault "
        f"tolerance of {needed}, and this scheme has {tolerance}"
        f"{', if each fixed chance is one device' if has_chances else ''}. "
        "Verify the function at /v1/verifications, which also offers routes 1H and 2H of IEC 61508."
    )
    return [Caveat("low_fault_tolerance", detail)]
