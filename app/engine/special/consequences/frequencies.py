"""Yearly frequencies of disasters, taken to arrive at random at a steady rate (sections 3 and 4)."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from statistics import linear_regression

import numpy as np
from scipy import special

from app.engine.caveats import Caveat
from app.engine.estimation.count_bounds import BoundedEstimate, rate_with_bounds
from app.engine.numerics.poisson import poisson
from app.engine.refusals import LimitExceeded, OutOfDomain
from app.engine.special.consequences.scale import Event
from app.engine.special.labels import Spellings

MAX_TYPES = 200
MAX_PER_YEAR = 1e6

# Classes are listed at least this far, as in table 4, so that one never seen still gets its upper bound.
_LISTED_CLASSES = 5

# Yearly counts are listed this far on each side of the likeliest, and until the chance of more is this small.
_LISTED_COUNTS = 50
_UNLIKELY = 1e-4


@dataclass(frozen=True)
class Chance:
    events: int
    probability: float


@dataclass(frozen=True)
class YearlyChances:
    """`fewer` and `more` are the chances of the counts below and above those in `exactly`."""

    at_least_one: float
    exactly: list[Chance]
    fewer: float
    more: float


@dataclass(frozen=True)
class Frequency:
    """Of one group of disasters. `share` is its part of them all."""

    events: int
    share: float | None
    fatalities: int
    mean_fatalities: float | None
    per_year: BoundedEstimate
    chances: YearlyChances


@dataclass(frozen=True)
class Line:
    """log₁₀(disasters a year) = intercept + slope × class."""

    intercept: float
    slope: float

    def per_year(self, disaster_class: int) -> float:
        return math.pow(10, self.intercept + self.slope * disaster_class)


@dataclass(frozen=True)
class Frequencies:
    """`or_worse` is the yearly frequency of each class together with those above it."""

    overall: Frequency
    by_class: dict[int, Frequency]
    or_worse: dict[int, BoundedEstimate]
    by_type: dict[str | None, Frequency]
    by_origin: dict[str | None, Frequency]
    line: Line | None
    caveats: list[Caveat]


def frequencies(events: Sequence[Event], years: float, confidence: float) -> Frequencies:
    """Of the events on the scale, among all those of a period this many years long."""
    disasters = [event for event in events if event.disaster_class]
    total = _count(disasters)
    if total > MAX_PER_YEAR * years:
        detail = f"That is more than {MAX_PER_YEAR:,.0f} disasters a year. Check the period and its unit."
        raise OutOfDomain(detail, ("observed_for",))

    def frequency(group: Sequence[Event]) -> Frequency:
        count, dead = _count(group), sum(event.count * event.fatalities for event in group)
        rate = rate_with_bounds(count, years, confidence)
        share, mean = count / total if total else None, dead / count if count else None
        return Frequency(count, share, dead, mean, rate, yearly_chances(rate.estimate))

    def grouped(label: Callable[[Event], str | None]) -> dict[str | None, Frequency]:
        groups: dict[str | None, list[Event]] = defaultdict(list)
        for event in disasters:
            groups[label(event)].append(event)
        if len(groups) > MAX_TYPES:
            raise LimitExceeded(f"There are more than {MAX_TYPES} types of event. Join some of them.", ("events",))
        return {name: frequency(groups[name]) for name in sorted(groups, key=lambda name: -_count(groups[name]))}

    classes = range(1, max([_LISTED_CLASSES, *(event.disaster_class or 0 for event in disasters)]) + 1)
    by_class = {n: frequency([event for event in disasters if event.disaster_class == n]) for n in classes}
    or_worse = {
        n: rate_with_bounds(sum(by_class[m].events for m in classes[n - 1 :]), years, confidence) for n in classes
    }
    spellings = Spellings()
    by_type = grouped(lambda event: spellings.of(event.type or "") or None)
    line, caveats = _line({n: group.per_year.estimate for n, group in by_class.items() if group.events})
    by_origin = grouped(lambda event: event.origin)
    return Frequencies(frequency(disasters), by_class, or_worse, by_type, by_origin, line, caveats)


def yearly_chances(per_year: float) -> YearlyChances:
    """P(n) = μⁿ exp(−μ) / n!, the chance of n disasters in a year, where μ is their yearly frequency."""
    likeliest = int(per_year)
    counts = np.arange(max(likeliest - _LISTED_COUNTS, 0), likeliest + _LISTED_COUNTS + 1)
    counts = counts[: np.count_nonzero(special.pdtrc(counts, per_year) > _UNLIKELY) + 1]
    chances = poisson(counts, per_year)
    return YearlyChances(
        at_least_one=-math.expm1(-per_year),
        exactly=list(map(Chance, counts.tolist(), chances.tolist())),
        fewer=float(special.pdtr(counts[0] - 1, per_year)) if counts[0] else 0.0,
        more=float(special.pdtrc(counts[-1], per_year)),
    )


def _line(per_year: dict[int, float]) -> tuple[Line | None, list[Caveat]]:
    """Least squares through the classes that have a disaster (figures 11 and 12)."""
    if len(per_year) < 2:
        return None, [Caveat("no_line", "The log-frequency line needs disasters in at least two classes.")]
    slope, intercept = linear_regression(list(per_year), [math.log10(rate) for rate in per_year.values()])
    if len(per_year) > 2 and slope < 0 and len(per_year) == max(per_year) - min(per_year) + 1:
        return Line(intercept, slope), []
    detail = (
        "The log-frequency line rests on only two classes, skips an empty class or does not fall. Use each class's "
        "bounds, and do not extend the line."
    )
    return Line(intercept, slope), [Caveat("rough_line", detail)]


def _count(events: Sequence[Event]) -> int:
    return sum(event.count for event in events)
