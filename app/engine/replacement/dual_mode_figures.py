"""All that is told of a dual-mode device: its means, its share defective over time and its counts of failures."""

from dataclasses import dataclass, field, replace

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Floats
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.engine.renewal.work import renewal_budget
from app.engine.replacement.dual_mode import DualMode, Means, Transient, long_run, transient
from app.engine.replacement.failure_counts import detected_counts, hidden_counts


@dataclass(frozen=True)
class DualModeFigures:
    """`means` are over the horizon. Without one they are the long run's, and the rest is empty."""

    means: Means
    long_run: Means
    defective: list[float] = field(default_factory=list)
    defective_at_horizon: float | None = None
    hidden_counts: list[float] | None = None
    detected_counts: list[float] | None = None
    caveats: list[Caveat] = field(default_factory=list)


def dual_mode_figures(device: DualMode, horizon: float | None, times: Floats, max_count: int) -> DualModeFigures:
    """Counts that cannot be found are left out with a warning, since the other figures stand without them."""
    settled = long_run(device)
    if horizon is None:
        return DualModeFigures(settled, settled)
    found = _transient(device, horizon, np.append(np.minimum(times, horizon), horizon))
    *defective, at_horizon = found.defective.tolist()
    counts: list[list[float] | None] = []
    budget = renewal_budget()
    for chances in (hidden_counts, detected_counts):
        try:
            counts.append(chances(device, horizon, max_count, budget).tolist())
        except (LimitExceeded, AccuracyNotReached):
            counts.append(None)
    caveats = found.caveats
    if None in counts:
        detail = (
            "A list of counts is null, as it could not be found accurately within the limit on work. The other "
            "figures hold. Lower max_count, shorten the horizon, or simulate."
        )
        caveats = [*caveats, Caveat("counts_withheld", detail)]
    return DualModeFigures(found.means, settled, defective, at_horizon, counts[0], counts[1], caveats)


def _transient(device: DualMode, horizon: float, times: Floats) -> Transient:
    """An early time can take far more work than the rest, so the means are not lost for its sake."""
    try:
        return transient(device, horizon, times, renewal_budget())
    except (LimitExceeded, AccuracyNotReached):
        if times.min(initial=horizon, where=times > 0) == horizon:
            raise
    found = transient(device, horizon, times[-1:], renewal_budget())
    defective = np.select([times == 0, times == horizon], [0.0, found.defective[0]], np.nan)
    detail = (
        "The share defective is null before the horizon, as it could not be found accurately within the limit on "
        "work. The other figures hold. Leave out the earliest times, or ask for them with a shorter horizon."
    )
    return replace(found, defective=defective, caveats=[Caveat("figures_withheld", detail)])
