"""Summaries of a fixed size that can be merged, however many histories they hold."""

import math
from dataclasses import dataclass
from operator import add
from typing import Annotated, Self

import numpy as np
from pydantic import PlainSerializer, PlainValidator

from app.engine.numerics.arrays import Floats

Numbers = Annotated[
    Floats, PlainValidator(lambda values: np.asarray(values, float)), PlainSerializer(lambda array: array.tolist())
]

HISTOGRAM_BINS = 64
TIME_BINS = 240


class Summed:
    """For a dataclass of summaries, which is merged with another by adding field to field."""

    def __add__(self, other: Self) -> Self:
        return type(self)(*map(add, vars(self).values(), vars(other).values()))


@dataclass(frozen=True)
class Moments:
    """Of each figure over `count` independent draws: its least, its greatest, its mean and how often it was above 0.

    `products` are the sums of products of deviations, in units of each figure's `size` so that none underflows.
    """

    count: int
    least: Numbers
    greatest: Numbers
    mean: Numbers
    positive: Numbers
    products: Numbers

    @classmethod
    def of(cls, figures: Floats) -> Self:
        """From a row of draws for each figure."""
        least, greatest = figures.min(axis=1), figures.max(axis=1)
        mean = np.clip(figures.mean(axis=1), least, greatest)
        varying = np.flatnonzero(least < greatest)
        scaled = figures[varying]
        scaled -= mean[varying, None]
        scaled /= np.maximum(greatest, -least)[varying, None]
        products = np.zeros((len(mean), len(mean)))
        for index, row in enumerate(varying):  # a matrix product's bits could vary with its threads
            later = varying[index:]
            products[row, later] = products[later, row] = np.einsum("j,ij->i", scaled[index], scaled[index:])
        positive = np.array([np.count_nonzero(row > 0) for row in figures], float)
        return cls(figures.shape[1], least, greatest, mean, positive, products)

    def __add__(self, other: Self) -> "Moments":
        """By the pairwise update of Chan, Golub and LeVeque."""
        count, size = self.count + other.count, np.maximum(self.size, other.size)
        unit, step = np.where(size > 0, size, 1.0), other.mean - self.mean
        products = np.outer(step / unit, step / unit) * (self.count * other.count / count)
        for part in (self, other):
            products += part.products * np.outer(part.size / unit, part.size / unit)
        least, greatest = np.minimum(self.least, other.least), np.maximum(self.greatest, other.greatest)
        mean = self.mean + step * (other.count / count)
        return Moments(count, least, greatest, mean, self.positive + other.positive, products)

    @property
    def size(self) -> Floats:
        """The farthest that each figure was from 0."""
        return np.maximum(self.greatest, -self.least)

    def std_error(self, weights: dict[int, float]) -> float:
        """Of the mean of a weighted sum of figures."""
        figures = list(weights)
        scaled = np.array(list(weights.values())) * self.size[figures]
        if self.count < 2 or not (largest := float(np.abs(scaled).max())):
            return 0.0
        spread = np.sum(np.outer(scaled / largest, scaled / largest) * self.products[np.ix_(figures, figures)])
        return largest * math.sqrt(max(spread, 0.0) / (self.count - 1) / self.count)


@dataclass(frozen=True)
class Histogram:
    """Counts in equal bins from 0. The width doubles whenever a value would fall past the last bin."""

    width: float
    counts: Numbers

    @classmethod
    def of(cls, values: Floats, width: float, weights: Floats | None = None) -> Self:
        """`width` is the least that bins may have. A value on an edge goes in the bin above it."""
        if len(values) and (needed := values.max() / HISTOGRAM_BINS / width) >= 1:
            width *= 2.0 ** math.frexp(needed)[1]
        bins = np.clip((values / width).astype(np.intp), 0, HISTOGRAM_BINS - 1)
        return cls(width, np.bincount(bins, weights, HISTOGRAM_BINS).astype(float))

    def __add__(self, other: Self) -> "Histogram":
        fine, coarse = sorted((self, other), key=lambda each: each.width)
        bins = (np.arange(HISTOGRAM_BINS) * (fine.width / coarse.width)).astype(np.intp)
        return Histogram(coarse.width, coarse.counts + np.bincount(bins, fine.counts, HISTOGRAM_BINS))


def time_in_bins(starts: Floats, ends: Floats, weights: Floats) -> Floats:
    """The weighted share of each time bin that the stretches cover. Times are shares of the horizon."""
    starts, ends = starts * TIME_BINS, ends * TIME_BINS
    first, last = (np.minimum(times.astype(np.intp), TIME_BINS - 1) for times in (starts, ends))
    covered = np.bincount(first, weights * (np.minimum(ends, first + 1) - starts), TIME_BINS).astype(float)
    longer = np.flatnonzero(last > first)
    first, last, weights = first[longer], last[longer], weights[longer]
    covered += np.bincount(last, weights * (ends[longer] - last), TIME_BINS)
    opened, closed = (np.bincount(bins, weights, TIME_BINS) for bins in (first + 1, last))
    is_open = np.cumsum(np.bincount(first + 1, minlength=TIME_BINS) - np.bincount(last, minlength=TIME_BINS)) > 0
    covered += np.where(is_open, np.maximum(np.cumsum(opened - closed), 0.0), 0.0)
    return covered
