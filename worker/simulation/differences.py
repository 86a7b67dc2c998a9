"""How far two schemes of one experiment differ. Their histories share their random numbers, and so come in pairs."""

import math

from worker.simulation.estimates import Estimate, difference_of, is_constant
from worker.simulation.kernels.records import (
    DETECTED_FAILURES,
    DOWNTIME,
    FINDINGS,
    HIDDEN_FAILURES,
    LOSSES,
    PERIODS,
    RENEWALS,
)
from worker.simulation.outcomes import ENOUGH_SEEN, IneffectivePeriods, Means, SchemeTallies


def difference(first: SchemeTallies, second: SchemeTallies) -> Means:
    """Each mean of the second scheme less that of the first."""
    pfd, demand, horizon = _of_means(first, second, DOWNTIME), first.study.demand, first.horizon
    duration = _of_durations(first, second)
    return Means(
        pfd_avg=pfd,
        pfh=first.per_hour(_of_losses(first, second)),
        ineffective_periods=IneffectivePeriods(
            _of_means(first, second, PERIODS).times(1 / horizon), duration and duration.times(horizon)
        ),
        multiple_failures=pfd.times(demand.rate * horizon) if demand else None,
        hidden_failures=_of_means(first, second, HIDDEN_FAILURES),
        detected_failures=_of_means(first, second, DETECTED_FAILURES),
        findings=_of_means(first, second, FINDINGS),
        devices_used=_of_means(first, second, RENEWALS),
    )


def _of_means(first: SchemeTallies, second: SchemeTallies, figure: int) -> Estimate:
    (moments, first_row), (_, second_row) = first.source(figure), second.source(figure)
    error = None
    if _is_well_seen(first, figure) and _is_well_seen(second, figure):
        unseen = max(_unseen(first, figure), _unseen(second, figure))
        error = math.hypot(moments.std_error({second_row: 1.0, first_row: -1.0}), unseen)
    return difference_of(first.mean(figure), second.mean(figure), error, moments.count)


def _of_losses(first: SchemeTallies, second: SchemeTallies) -> Estimate | None:
    """Of the losses per time that each scheme works, by the delta method."""
    rates, unseen = [], 0.0
    weights: dict[int, float] = {}
    for sign, each in ((-1, first), (1, second)):
        rate, uptime = each.losses_per_uptime(), 1 - each.mean(DOWNTIME).estimate
        if rate is None:
            return None
        rates.append(rate)
        weights |= {row: sign * weight / uptime for row, weight in each.loss_weights().items()}
        unseen = max(unseen, _unseen(each, LOSSES) / uptime)
    moments, _ = first.source(LOSSES)
    is_paired = _is_well_seen(first, LOSSES) and _is_well_seen(second, LOSSES)
    error = math.hypot(moments.std_error(weights), unseen) if is_paired else None
    return difference_of(rates[0], rates[1], error, moments.count)


def _of_durations(first: SchemeTallies, second: SchemeTallies) -> Estimate | None:
    """By the delta method."""
    durations, weights = [], {}
    for sign, each in ((-1, first), (1, second)):
        (moments, downtime), (_, periods) = each.source(DOWNTIME), each.source(PERIODS)
        duration = each.mean_duration()
        if duration is None:
            return None
        durations.append(duration)
        weights[downtime] = sign / float(moments.mean[periods])
        weights[periods] = -duration.estimate * weights[downtime]
    is_paired = _is_well_seen(first, DOWNTIME) and _is_well_seen(second, DOWNTIME)
    return difference_of(durations[0], durations[1], moments.std_error(weights) if is_paired else None, moments.count)


def _is_well_seen(tallies: SchemeTallies, figure: int) -> bool:
    moments, row = tallies.source(figure)
    varies = not is_constant(moments, row) or tallies.least_error(figure) > 0
    return tallies.is_certain(figure) or bool(varies and moments.positive[row] >= ENOUGH_SEEN)


def _unseen(tallies: SchemeTallies, figure: int) -> float:
    """Pairs that differ too seldom to show their spread are allowed the weight of one more that does."""
    if tallies.is_certain(figure):
        return 0.0
    moments, row = tallies.source(figure)
    one_draw = max(float(moments.greatest[row] - moments.least[row]) / moments.count, tallies.unseen_step(figure))
    return tallies.least_error(figure) * tallies.mean(figure).estimate or one_draw
