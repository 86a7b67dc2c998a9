"""What to know before relying on a verification, and what it takes for granted."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from app.engine.caveats import Caveat
from app.engine.numerics.budget import Budget
from app.engine.pfd.first_years import LATE_SHARE
from app.engine.pfd.misleading import late_years_caveats
from app.engine.pfd.work import MAX_WORK
from app.engine.scheme.assumptions import assumptions
from app.engine.scheme.caveats import scheme_caveats
from app.engine.verification.as_scheme import study_of
from app.engine.verification.dangerous import dangerous_figures
from app.engine.verification.function import Certified, Element, SafetyFunction, Subsystem, subsystem_name
from app.engine.verification.verdict import Verification

_FIT = 1e-9  # per hour
# Per hour. No data sheet has an element that fails about once a year in one way, or all but never in any.
_HIGHEST_LIKELY_RATE = 1e-4
_LOWEST_LIKELY_TOTAL = 2 * _FIT

_HIGH_DEMAND = Caveat(
    "high_demand", "Demands come more than once a year, so the PFH sets the SIL, and the PFD band does not."
)
_DEMANDS_NOT_CREDITED = Caveat(
    "demands_not_credited", "A verification takes no credit for failures that demands reveal, which is the safe side."
)
_LOW_DEMAND = Caveat(
    "low_demand", "No demand is stated, so demands are taken to come at most once a year. Above that the PFH decides."
)
_NOT_JUDGED = Caveat(
    "not_judged",
    "The safety life cycle, the software and the quality of the failure data are not judged. A SIL claim needs them.",
)
_SECOND_HAND = Caveat(
    "second_hand_tables",
    "The tables of architectural limits and of PDS factors come from vendors' safety manuals, other tools and "
    "SINTEF's PDS Data Handbook, and not from the standards themselves. Check them against the edition that binds you.",
)
_SUBSYSTEMS_ADD_UP = Caveat(
    "subsystems_add_up",
    "The function's figures are the sums of its subsystems', which holds whenever each subsystem is tested.",
)
_SAFE_FAILURES_REPAIRED = Caveat(
    "safe_failures_repaired",
    "A channel's safe failure, even an undetected one, is seen and repaired within the repair time. If a channel can "
    "call for a trip unnoticed, trips are more frequent.",
)
_USEFUL_LIFE = Caveat(
    "constant_failure_rate", "The data sheets' rates are constant, which holds only within each element's useful life."
)


def verification_caveats(found: Verification) -> list[Caveat]:
    function = found.function
    caveats = list(_of_subsystems(function))
    if function.is_high_demand:
        caveats.append(_HIGH_DEMAND)
    if function.demand and function.demand.reveals_failures:
        caveats.append(_DEMANDS_NOT_CREDITED)
    study = study_of(function)
    # In high demand the verdict is by the PFH already, which is all that the warnings about demands would ask for.
    caveats += scheme_caveats(replace(study, demand=None) if function.is_high_demand else study)
    return caveats + _of_late_years(found)


def verification_assumptions(function: SafetyFunction) -> list[Caveat]:
    calculated = [each for each in function.subsystems if isinstance(each, Subsystem)]
    holds = {
        _NOT_JUDGED: True,
        _SECOND_HAND: bool(calculated),
        _LOW_DEMAND: function.demand is None,
        _SUBSYSTEMS_ADD_UP: len(function.subsystems) > 1,
        _USEFUL_LIFE: bool(calculated),
        _SAFE_FAILURES_REPAIRED: any(each.needed > 1 for each in calculated),
    }
    replaced = {_USEFUL_LIFE.code, "independent_blocks", "steady_chances"}
    of_scheme = [each for each in assumptions(study_of(function)) if each.code not in replaced]
    return [assumption for assumption, applies in holds.items() if applies] + of_scheme


def _of_subsystems(function: SafetyFunction) -> Iterator[Caveat]:
    hours = function.hours_per_unit
    checks: dict[tuple[str, str], Callable[[Subsystem | Certified], bool]] = {
        (
            "suspect_rate",
            "A rate in {} is over 100,000 FIT, or a failure about every year. If the data sheet gives FIT, write "
            'the unit: "50 FIT". A bare number is per time_unit.',
        ): _any_element(lambda element: _highest_rate(element) / hours > _HIGHEST_LIKELY_RATE),
        (
            "suspect_rate",
            "The rates of an element in {} add up to under 2 FIT, which flatters the function if it is a slip. "
            'A bare number is per time_unit, so write the unit: "5e-8/h" or "50 FIT".',
        ): _any_element(lambda element: element.total_rate / hours < _LOWEST_LIKELY_TOTAL),
        (
            "systematic_capability_unknown",
            "Not every element of {} states its systematic_capability, so the verdict cannot vouch for it. "
            "Take it from the certificate, or justify it by prior use.",
        ): _any_element(lambda element: element.systematic_capability is None),
        (
            "trips_understated",
            "The trip rate of {} is too low: it takes several channels to trip, and beta or repair_time is not stated.",
        ): _understates_trips,
        (
            "trip_rate_unknown",
            "The certificate of {} has no spurious_trip_rate, so the required time between trips cannot be shown.",
        ): lambda each: _lacks_trip_rate(each) and function.requirement.mean_time_to_spurious_trip is not None,
    }
    for (code, detail), applies in checks.items():
        if names := [subsystem_name(index, each) for index, each in enumerate(function.subsystems) if applies(each)]:
            yield Caveat(code, detail.format(", ".join(names)))


def _any_element(applies: Callable[[Element], bool]) -> Callable[[Subsystem | Certified], bool]:
    return lambda subsystem: isinstance(subsystem, Subsystem) and any(map(applies, subsystem.elements))


def _highest_rate(element: Element) -> float:
    return max(element.lambda_du, element.lambda_dd, element.lambda_su, element.lambda_sd)


def _understates_trips(subsystem: Subsystem | Certified) -> bool:
    if isinstance(subsystem, Certified) or subsystem.needed == 1:
        return False
    is_unstated = not subsystem.repair_time or (subsystem.beta is None and subsystem.beta_safe is None)
    return is_unstated and any(channel.safe_rate for channel in subsystem.channels)


def _lacks_trip_rate(subsystem: Subsystem | Certified) -> bool:
    return isinstance(subsystem, Certified) and subsystem.spurious_trip_rate is None


def _of_late_years(found: Verification) -> list[Caveat]:
    function = found.function
    if function.horizon is None or function.is_high_demand or found.whole.pfd_avg >= 1:
        return []
    start, budget = function.horizon * (1 - LATE_SHARE), Budget(MAX_WORK)
    late_pfd = sum(
        each.pfd_avg
        if isinstance(each, Certified)
        else dangerous_figures(each, function.horizon, budget, start).pfd_avg
        for each in function.subsystems
    )
    return late_years_caveats(late_pfd, function.requirement.allowed_pfd)
