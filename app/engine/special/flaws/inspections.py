"""Periodic inspection of a part whose cracks grow: how likely a failure is, and what each interval costs (section 10).

A new part has a Poisson number of cracks. An inspection that finds one has the part replaced by a new one, and so
does the inspection after a failure.
"""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from app.engine.caveats import Caveat
from app.engine.lives.distributions import Life
from app.engine.numerics.arrays import Floats
from app.engine.refusals import LimitExceeded, OutOfDomain
from app.engine.scheme.device import SAME_INTERVAL
from app.engine.special.flaws.growth import NO_GROWTH_SCATTER, Paris
from app.engine.special.flaws.screening import Screening, ScreeningCosts, screen, unscreened
from app.engine.special.flaws.thinning import FAILED, FOUND, NEGLIGIBLE, Thinning

MAX_PERIODS = 200
# Past this mean number of findings in a new part, hardly one is ever accepted.
_MOST_FINDINGS = 20.0


@dataclass(frozen=True)
class InspectedPart:
    flaws_per_part: float
    size: Life
    critical_size: float
    growth: Paris
    cycle_rate: float
    detection: Life
    inspect_new: bool
    horizon: float


@dataclass(frozen=True)
class InspectionPeriod:
    end: float
    failure_probability: float
    cumulative_failure_probability: float
    replacement_probability: float


@dataclass(frozen=True)
class InspectionPlan:
    interval: float
    inspections: int
    failure_probability: float
    failures: float
    replacements: float
    cost: float | None
    periods: tuple[InspectionPeriod, ...]


def inspection_plans(part: InspectedPart, intervals: list[float], costs: ScreeningCosts | None) -> list[InspectionPlan]:
    """What comes of inspecting at each of these intervals until the horizon."""
    new = Screening(part.flaws_per_part, part.size, part.critical_size, part.detection)
    arrival = screen(new) if part.inspect_new else unscreened(new)
    if arrival.dangerous_found + arrival.harmless_found > _MOST_FINDINGS:
        raise OutOfDomain(
            "Hardly any new part would pass its inspection. Check the units of size and detection.", ("detection",)
        )
    price = (costs.part + costs.inspection * part.inspect_new) / arrival.accepted if costs else 0.0

    # Intervals whose last period is the same fraction of a whole one share their tables.
    groups: dict[float, dict[int, int]] = defaultdict(dict)
    for index, interval in enumerate(intervals):
        count, fraction = _periods(part.horizon, interval, index)
        groups[fraction][index] = count
    thinning = Thinning(part.size, part.detection, part.critical_size, part.growth.power, part.inspect_new)
    log_pace = part.growth.log_pace(part.critical_size) + math.log(part.cycle_rate)
    strides = [log_pace + math.log(min(interval, part.horizon)) for interval in intervals]
    tasks = {
        fraction: ([strides[index] for index in counts], list(counts.values()), part.growth.sigma)
        for fraction, counts in groups.items()
    }
    thinning.afford(sum(thinning.expected_work(*task) for task in tasks.values()))
    plans = {}
    for fraction, counts in groups.items():
        tables = thinning.mean_tables(*tasks[fraction], fraction)
        for index, table in zip(counts, tables, strict=True):
            cracks = part.flaws_per_part * table
            cracks[FAILED:] += arrival.dangerous_missed
            periods, failures, replacements = _renewals(cracks, intervals[index], part.horizon)
            inspections = len(periods) - 1
            cost = None
            if costs:
                cost = price * (1 + replacements) + costs.inspection * inspections + costs.failure * failures
            failure = periods[-1].cumulative_failure_probability
            plans[index] = InspectionPlan(intervals[index], inspections, failure, failures, replacements, cost, periods)
    return [plans[index] for index in range(len(intervals))]


def choose(plans: list[InspectionPlan], target: float | None) -> InspectionPlan | None:
    """Of the plans that meet the target, the cheapest, or without costs the longest."""
    meeting = [plan for plan in plans if target is None or plan.failure_probability <= target]
    return min(meeting, key=lambda plan: (plan.cost or 0.0, -plan.interval), default=None)


def choice_caveats(part: InspectedPart, plans: list[InspectionPlan], chosen: InspectionPlan | None) -> list[Caveat]:
    found = []
    shortest = min(plans, key=lambda plan: plan.interval)
    if len(plans) > 1 and chosen is shortest and chosen.cost is not None:
        found.append(Caveat("shortest_interval_chosen", "A shorter interval than any tried may be cheaper still."))
    if min(plan.failure_probability for plan in plans) < 1e6 * NEGLIGIBLE * part.flaws_per_part:
        error = NEGLIGIBLE * part.flaws_per_part
        found.append(Caveat("far_tail", f"The smallest probabilities here hold only to within about {error:.0e}."))
    if part.growth.sigma == 0:
        found.append(NO_GROWTH_SCATTER)
    return found


def _periods(horizon: float, interval: float, index: int) -> tuple[int, float]:
    """The number of periods that begin before the horizon, and the length of the last as a fraction of the others."""
    ratio = max(horizon / interval, 1.0)
    if ratio > MAX_PERIODS * (1 + SAME_INTERVAL):
        raise LimitExceeded(
            f"This cuts the horizon into more than {MAX_PERIODS} periods. Lengthen it, or shorten the horizon.",
            ("intervals", index),
        )
    if abs(ratio - round(ratio)) <= SAME_INTERVAL * ratio:
        return round(ratio), 1.0
    return math.ceil(ratio), ratio % 1


def _renewals(cracks: Floats, interval: float, horizon: float) -> tuple[tuple[InspectionPeriod, ...], float, float]:
    """The periods, the mean failures and the mean replacements, from a table of mean cracks per part.

    Cracks with different fates are independent Poisson counts, so a part is still in service after its inspection k
    with the chance exp(−cracks found or failed by then). Each replacement starts that course afresh.
    """
    count = cracks.shape[1]
    found = cracks[FOUND]
    failed_before = np.append(0.0, cracks[FAILED, :-1])
    serving = np.exp(-found - failed_before)
    fails, fails_early = (serving * -np.expm1(-np.maximum(row - failed_before, 0.0)) for row in cracks[FAILED:])
    rejected = np.exp(-found[:-1] - failed_before[1:]) * -np.expm1(-np.maximum(np.diff(found), 0.0))

    def fitted(ends: Floats) -> Floats:
        """The chance that a new part is fitted at each inspection, given the chances that one ends at each age."""
        chances = np.ones(count)
        for k in range(1, count):
            chances[k] = chances[:k] @ ends[k - 1 :: -1]
        return chances

    def failures(starts: Floats) -> Floats:
        return np.append(np.convolve(starts, fails)[: count - 1], starts @ fails_early[::-1])

    starts = fitted(rejected + fails[:-1])
    each, first = failures(starts), np.cumsum(failures(fitted(rejected)))
    ends = np.append(interval * np.arange(1, count), horizon)
    chances = np.minimum([each, first, np.append(starts[1:], 0.0)], 1.0)
    periods = tuple(InspectionPeriod(*row) for row in zip(ends.tolist(), *chances.tolist(), strict=True))
    return periods, float(each.sum()), float(starts[1:].sum())
