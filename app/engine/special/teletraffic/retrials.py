"""Demands that are tried again until they succeed or are given up (Riciniello)."""

import math
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.refusals import OutOfDomain

MOMENTS = 5
# Row m has the Eulerian numbers b for which E[Kᵐ] = Σ bᵢ Gⁱ / (1 − G)ᵐ when K is geometric (table A-III-1).
_EULERIAN = ((1,), (0, 1), (0, 1, 1), (0, 1, 4, 1), (0, 1, 11, 11, 1), (0, 1, 26, 66, 26, 1))
# An attempt must end its demand at least this often.
_LEAST_ENDING = 1e-15


@dataclass(frozen=True)
class Attempt:
    """The chances that an attempt is completed (C), is repeated (the loop gain G) and is given up. They add up to 1."""

    completed: float
    repeated: float
    abandoned: float

    @classmethod
    def of(cls, completion: float, retrial: float) -> "Attempt":
        """G = R (1 − C), where R is the chance that a failed attempt is repeated (A-II-6)."""
        return cls(completion, (1 - completion) * retrial, (1 - completion) * (1 - retrial))

    @classmethod
    def of_causes(cls, causes: list[tuple[float, float]]) -> "Attempt":
        """G = Σ Hᵢ Rᵢ, from each cause's chance Hᵢ of failing an attempt and its retrial Rᵢ (A-I-17)."""
        return cls(
            max(math.fsum([1.0, *(-chance for chance, _ in causes)]), 0.0),
            min(math.fsum(chance * retrial for chance, retrial in causes), 1.0),
            min(math.fsum(chance * (1 - retrial) for chance, retrial in causes), 1.0),
        )

    @classmethod
    def of_counts(cls, demands: float, attempts: float, completed: float) -> "Attempt":
        """From the totals of first attempts, all attempts and completed ones (A-II-11, A-II-13, A-II-15)."""
        return cls(completed / attempts, (attempts - demands) / attempts, (demands - completed) / attempts)

    @property
    def ended(self) -> float:
        """1 − G."""
        return self.completed + self.abandoned

    @property
    def failed(self) -> float:
        """1 − C."""
        return self.repeated + self.abandoned


@dataclass(frozen=True)
class Moments:
    """Of the number of repeats in a demand; `raw` and `central` start at order 1."""

    mean: float
    variance: float
    skewness: float | None
    kurtosis: float | None
    raw: tuple[float, ...]
    central: tuple[float, ...]


@dataclass(frozen=True)
class Retrials:
    """Means per demand. `attempt` is the one kind of attempt that would give the same means (the paper's model 5)."""

    attempt: Attempt
    ultimate_success: float
    abandonment: float
    attempts_per_demand: float
    repeats: Moments

    @property
    def retrial(self) -> float | None:
        return self.attempt.repeated / self.attempt.failed if self.attempt.failed else None


@dataclass(frozen=True)
class Benefit:
    """Changes per demand."""

    extra_completions: float
    fewer_failed_attempts: float
    ultimate_success: float


def retrials(levels: list[Attempt]) -> Retrials:
    """Attempt k of a demand behaves as `levels[k]`, and every later one as the last (appendix V)."""
    reached = np.cumprod([1.0, *(level.repeated for level in levels[:-1])], dtype=np.float64)
    if not reached[-1]:
        levels, reached = levels[: np.count_nonzero(reached)], reached[reached > 0]
    last = levels[-1]
    if last.ended < _LEAST_ENDING:
        raise OutOfDomain("These attempts are always repeated, so a demand never ends. Give a retrial below 1.")
    made = np.append(reached[:-1], reached[-1] / last.ended)
    completed, repeated, abandoned = (
        float(made @ [getattr(level, fate) for level in levels]) for fate in ("completed", "repeated", "abandoned")
    )
    attempts = 1 + repeated
    mean = Attempt(*(min(count / attempts, 1.0) for count in (completed, repeated, abandoned)))
    return Retrials(mean, min(completed, 1.0), min(abandoned, 1.0), attempts, _moments(levels, reached))


def _moments(levels: list[Attempt], reached: Floats) -> Moments:
    """The repeats are k with the chance that level k is reached and ends the demand, and geometric from the last on."""
    last = levels[-1]
    tail = [float(np.polyval(row[::-1], last.repeated)) / last.ended**order for order, row in enumerate(_EULERIAN)]
    chances = np.append(reached[:-1] * [level.ended for level in levels[:-1]], reached[-1])

    def about(whole: int, rest: float) -> list[float]:
        offsets = np.arange(len(levels)) - whole - rest
        return [
            float(chances[:-1] @ offsets[:-1] ** order)
            + float(
                chances[-1] * sum(math.comb(order, i) * offsets[-1] ** (order - i) * tail[i] for i in range(order + 1))
            )
            for order in range(1, MOMENTS + 1)
        ]

    # The mean is held as a whole number and a rest, which keeps a tiny variance.
    raw = about(0, 0.0)
    whole = round(raw[0])
    _, variance, third, fourth, fifth = about(whole, about(whole, 0.0)[0])
    skewness = third / variance / math.sqrt(variance) if variance else None
    kurtosis = fourth / variance / variance if variance else None
    return Moments(raw[0], variance, skewness, kurtosis, tuple(raw), (0.0, variance, third, fourth, fifth))


def benefit(now: Retrials, completion: float) -> Benefit:
    """What a new completion C changes while the demands and the retrial R stay as they are (4.2 to 4.4).

    The failed attempts fall by (C − C₀) / ((1 − G₀)(1 − G)), and the completions rise by 1 − R times that.
    """
    before = now.attempt
    if not before.failed:
        raise OutOfDomain("Every attempt is completed already, so there is nothing to improve.", ("improvement",))
    giving_up = before.abandoned / before.failed
    ended = completion + (1 - completion) * giving_up
    saved = (completion - before.completed) / before.ended / ended
    return Benefit(saved * giving_up, saved, min(completion / ended, 1.0))
