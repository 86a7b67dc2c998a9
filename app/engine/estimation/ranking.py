"""The choice among distributions."""

import math
from dataclasses import dataclass

from app.engine.estimation.families import FAMILIES
from app.engine.estimation.point import PointFit, fit_life
from app.engine.estimation.records import Records


@dataclass(frozen=True)
class Candidate:
    """`weight` is the Akaike weight: exp(−AICc / 2) as a share of its sum over the candidates."""

    fit: PointFit
    aicc: float | None
    weight: float | None


def aicc(fit: PointFit, devices: int) -> float | None:
    """AICc = 2 p n / (n − p − 1) − 2 ℓ, for p parameters, n devices and the log-likelihood ℓ; None if n ≤ p + 1."""
    spare = devices - fit.parameters - 1
    if fit.log_likelihood is None or spare <= 0:
        return None
    return 2 * fit.parameters * devices / spare - 2 * fit.log_likelihood


def rank(records: Records) -> list[Candidate]:
    """Every distribution, best first. Those with no AICc come last, and a tie goes to the simpler."""
    fits = [fit_life(records, name) for name in FAMILIES]
    scores = [aicc(fit, records.devices) for fit in fits]
    best = min((score for score in scores if score is not None), default=0.0)
    total = sum(math.exp((best - score) / 2) for score in scores if score is not None)
    candidates = [
        Candidate(fit, score, None if score is None else math.exp((best - score) / 2) / total)
        for fit, score in zip(fits, scores, strict=True)
    ]
    # Rounding keeps the order of fits that are equally good from depending on the unit of time.
    return sorted(candidates, key=lambda each: math.inf if each.aicc is None else round(each.aicc - best, 6))
