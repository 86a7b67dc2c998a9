"""The life of greatest likelihood, or the reason why there is none."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from app.engine.estimation.families import FAMILIES, FamilyName
from app.engine.estimation.likelihood import Likelihood
from app.engine.estimation.profile import Profile
from app.engine.estimation.records import Records
from app.engine.estimation.weibull_newton import Maximum, newton_weibull
from app.engine.lives.distributions import Life
from app.engine.numerics.roots import minimum_between
from app.engine.refusals import AccuracyNotReached

Status = Literal["ok", "no_failures", "not_identifiable"]

# A scheme accepts scales from 1e-100 to 1e100.
LOG_LARGEST_SCALE = math.log(1e100) - 1e-9

# A top that stands less than this above the profile at an edge of the shapes is no top.
_FLAT = 1e-6
_HILLS = 3

# The step in ln shape of the differences that finish the search, and the error in ln shape that may remain.
_STENCIL = 4e-3
_ACCURACY = 1e-6

_NO_EXPOSURE = "No device was ever seen to survive any time, so the likelihood rises without end as the life shortens."
_ONE_AGE = (
    "One age fits every failure and no device is known to have outlived it, so the records say nothing of the spread."
)
_TOO_WIDE = "The records fit a life of the widest spread that a scheme accepts at least as well as any other."
_TOO_NARROW = "The records fit a life of the narrowest spread that a scheme accepts at least as well as any other."
_OUT_OF_RANGE = "The likeliest life has a scale outside 1e-100 to 1e100."


@dataclass(frozen=True)
class PointFit:
    """`shape` is as `Family` means it. `cause` says why the status is not_identifiable.

    `profile` is the search that found the life, if one was needed, for the bounds to go on from.
    """

    distribution: FamilyName
    status: Status
    parameters: int
    life: Life | None = None
    shape: float | None = None
    log_likelihood: float | None = None
    cause: str = ""
    profile: Profile | None = field(default=None, repr=False, compare=False)


def fit_life(records: Records, distribution: FamilyName, shape: float | None = None) -> PointFit:
    """Maximise the likelihood, over the scale alone if a shape is given."""
    shape = 1.0 if distribution == "exponential" else shape
    parameters = 2 if shape is None else 1
    if not records.failures:
        return PointFit(distribution, "no_failures", parameters)
    if not records.exposed.any():
        return PointFit(distribution, "not_identifiable", parameters, cause=_NO_EXPOSURE)
    if shape is None and records.working_at.max() <= records.failed_by.min():
        return PointFit(distribution, "not_identifiable", parameters, cause=_ONE_AGE)

    profile = None
    top: Maximum | str | None = newton_weibull(records) if distribution == "weibull" and shape is None else None
    if top is None:
        profile = Profile(Likelihood(records, FAMILIES[distribution]))
        top = _maximum(profile, shape)
    if isinstance(top, str):
        return PointFit(distribution, "not_identifiable", parameters, cause=top)
    if abs(top.log_scale) > LOG_LARGEST_SCALE:
        return PointFit(distribution, "not_identifiable", parameters, cause=_OUT_OF_RANGE)
    life = FAMILIES[distribution].life(top.shape, math.exp(top.log_scale))
    return PointFit(distribution, "ok", parameters, life, top.shape, top.log_likelihood, profile=profile)


def _maximum(profile: Profile, shape: float | None) -> Maximum | str:
    """The top of the profile, or the reason why it has none."""
    likelihood = profile.likelihood
    if shape is None:
        found = _likeliest_log_shape(profile)
        if isinstance(found, str):
            return found
        shape = math.exp(found)
    level, height = profile.crest(math.log(shape))
    log_scale = likelihood.family.log_scale(shape, level) + math.log(likelihood.reference_age)
    return Maximum(shape, log_scale, height.value + likelihood.unit_term)


def _likeliest_log_shape(profile: Profile) -> float | str:
    walked = profile.walk()
    log_shape = max(_local_tops(profile, walked), key=profile.value)
    top = profile.crest(log_shape).height
    for edge, cause in zip(profile.edges, (_TOO_WIDE, _TOO_NARROW), strict=True):
        if edge in walked and profile.value(edge) > top.value - max(_FLAT, 100 * top.noise):
            return cause

    # Comparing heights finds a top only to the square root of their precision; a Newton step does far better.
    heights = np.array([profile.value(log_shape + _STENCIL * step) for step in range(-2, 3)]) - top.value
    slope = float(heights @ [1, -8, 0, 8, -1]) / (12 * _STENCIL)
    curvature = float(heights @ [1, -16, 30, -16, 1]) / (12 * _STENCIL**2)
    if not (top.noise / _STENCIL < _ACCURACY * curvature and abs(slope) < _STENCIL * curvature):
        raise AccuracyNotReached(
            "The likelihood is too flat, beside its size, to place the shape. Fit an exponential, or a Weibull with "
            "a fixed shape.",
            ("records",),
        )
    return min(max(log_shape + slope / curvature, profile.edges[0]), profile.edges[1])


def _local_tops(profile: Profile, walked: list[float]) -> Iterator[float]:
    """The top of each of the highest hills that a walk passed over."""
    threes = zip([walked[0], *walked[:-1]], walked, [*walked[1:], walked[-1]], strict=True)
    hills = [three for three in threes if profile.value(three[1]) == max(map(profile.value, three))]
    for left, _, right in sorted(hills, key=lambda three: -profile.value(three[1]))[:_HILLS]:
        yield minimum_between(lambda at: -profile.value(at), left, right, tolerance=1e-4)
