"""The saw-tooth experiment of Targoutzidis. The request is an `Experiment`, and the state a tally for each group."""

import math
from dataclasses import asdict, astuple
from itertools import combinations

from pydantic import TypeAdapter
from scipy import special

from app.engine import ENGINE_VERSION
from app.engine.caveats import Caveat
from app.engine.special.per_period.anova import Tally, anova, welch_p_value
from app.engine.special.per_period.experiment import Experiment, Group
from app.jobs.records import Document

# With fewer incidents than this in a group, its mean is too far from normal for an F test or a normal interval.
_ENOUGH_INCIDENTS = 30
_TAIL = 0.025

_experiment = TypeAdapter(Experiment).validate_python


def run_chunk(request: Document, index: int) -> Document:
    return {"tallies": [list(astuple(tally)) for tally in _experiment(request["experiment"]).run_chunk(index)]}


def fold(request: Document, state: Document | None, part: Document) -> Document:
    if state is None:
        return part
    pairs = zip(state["tallies"], part["tallies"], strict=True)
    return {"tallies": [[old + new for old, new in zip(*pair, strict=True)] for pair in pairs]}


def result(request: Document, state: Document) -> Document:
    experiment = _experiment(request["experiment"])
    periods = experiment.model.periods
    tallied = [(group, Tally(*sums)) for group, sums in zip(experiment.groups(), state["tallies"], strict=True)]
    caveats = experiment.model.caveats()
    if rare := [f"{group.arrangement} {group.name}" for group, tally in tallied if tally.total < _ENOUGH_INCIDENTS]:
        detail = (
            f"Fewer than {_ENOUGH_INCIDENTS} incidents were seen in these groups: {', '.join(rare)}. "
            "Do not rely on their p-values; run more trials or periods."
        )
        caveats.append(Caveat("few_incidents", detail))
    return {
        "method": "monte_carlo",
        "engine_version": ENGINE_VERSION,
        "warnings": [asdict(caveat) for caveat in caveats],
        "time_unit": request["time_unit"],
        "seed": experiment.seed,
        "trials": experiment.trials,
        "periods": periods,
        "phase": experiment.phase,
        "arrangements": {
            arrangement: _compared([each for each in tallied if each[0].arrangement == arrangement], periods)
            for arrangement in experiment.arrangements
        },
    }


def _compared(tallied: list[tuple[Group, Tally]], periods: int) -> Document:
    return {
        "groups": {
            group.name: {
                "mean_probability": _estimate(tally, periods),
                "exact_mean_probability": group.exact_mean,
                "mean_incidents": float(tally.mean),
            }
            for group, tally in tallied
        },
        "anova": asdict(anova([tally for _, tally in tallied], periods)),
        "pairs": [
            {
                "groups": [group.name, other_group.name],
                "difference": float((tally.mean - other.mean) / periods),
                "p_value": welch_p_value(tally, other),
            }
            for (group, tally), (other_group, other) in combinations(tallied, 2)
        ],
    }


def _estimate(tally: Tally, periods: int) -> Document:
    """Incidents per period, with 95% bounds: Student's, or Poisson's for a count that is small or never varied."""
    mean, error = float(tally.mean / periods), math.sqrt(tally.variance_of_mean) / periods
    if tally.total >= _ENOUGH_INCIDENTS and error:
        reach = error * float(special.stdtrit(tally.trials - 1, 1 - _TAIL))
        low, high = mean - reach, mean + reach
    else:
        low = float(special.gammaincinv(tally.total, _TAIL)) / tally.trials / periods if tally.total else 0.0
        high = float(special.gammainccinv(tally.total + 1, _TAIL)) / tally.trials / periods
    error = error or (high - mean) / float(special.ndtri(1 - _TAIL))  # never 0 ± 0
    return {"estimate": mean, "std_error": error, "low": max(low, 0.0), "high": min(high, 1.0)}
