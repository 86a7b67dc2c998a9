"""A scheme as the kernels see it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Record = Any  # a row of one of the tables below; compiled code reads its fields as attributes
Table = NDArray[Any]

# Distributions. The shape of a lognormal is its sigma and the scale its median; a fixed time is its scale.
FIXED, EXPONENTIAL, WEIBULL, GAMMA, LOGNORMAL = range(5)

HIDDEN, DETECTED = range(2)

WORKING, FAILED, IN_REPAIR = range(3)

# What is counted in each history. LOSSES are the failures that take the scheme down.
DOWNTIME, PERIODS, LOSSES, HIDDEN_FAILURES, DETECTED_FAILURES, FINDINGS, RENEWALS = range(FIGURES := 7)

# The low bits of an edge's code. The rest is its node.
GOES_UP, IS_PLANNED, CODES_PER_NODE = 1, 2, 4


def _fields(**names: str) -> np.dtype[Any]:
    return np.dtype([(name, kind) for kind, listed in names.items() for name in listed.split()], align=True)


# Tests fall at (j + phase) × interval. `finding_hazard` is −ln(1 − detection).
SCHEDULE = _fields(float64="interval phase coverage finding_hazard", int64="renews")

# The tests that a unit whose past is played must have passed, earliest first.
PAST_TEST = _fields(float64="time coverage finding_hazard")

# A mode fails when the hazard that it has run up, over however many renewals, reaches its `budget`: a draw from the
# unit exponential distribution. It runs up `cycle_hazard` in a cycle of renewal, at most `reach` in any later life, and
# at most `first_reach` in its first. That began `age` ago and is known to have run up `spent`; but with a first budget
# under `failed_hazard`, it has already failed unseen. A failure `is_caught` if a past test is due to find it.
# For slips, the `share` is the hazard of each test, and `born` the number of the first that counts.
MODE = _fields(
    float64="shape scale share reach cycle_hazard repair_shape repair_scale coverage budget born due "
    "age spent failed_hazard first_reach",
    int64="kind family repair_family renews_copy state is_caught lattice_draws",
    uint64="salt stream point offset multiplier jitter_shift",
)

# Its modes, schedules and past tests are slices of their tables. Its events run from `start`, which is 0 or before.
# `cycle` is the period of its renewals if there is just one, else 0. It is an input of the vote `node`. A common unit
# comes just before the copies of its device. It `is_lone` if it has one hidden mode and nothing ever renews it.
# If `end_group` is not 0, the units from this one up to that have one past, in which every test must pass.
UNIT = _fields(
    float64="replace_at_age cycle start first_renewal",
    int64="first_mode end_mode first_schedule end_schedule first_past end_past end_group has_overhauls is_lone "
    "is_slips is_common follows_common node",
)

# A fixed chance: an input of the vote `node` that is down for a whole history if 63 random bits are under `threshold`.
CHANCE = _fields(uint64="salt threshold", int64="node")

# A vote is down while more than `spare` of its inputs are `down`. The root's parent is −1. A shared vote is `also` the
# one input of a relay, which passes it on to a further parent, and so on. `waiting` links the relays yet to be told.
NODE = _fields(int64="parent also waiting spare down")

# A stretch in which some copy is always in a test, with a gap on each side. Its bypasses are a slice of all of them,
# and by themselves cause this `downtime` in these `periods`. In `disturbed` histories a failure has met it.
WINDOW = _fields(float64="start end downtime periods disturbed", int64="first_edge end_edge")


class Model(NamedTuple):
    """All that a unit's history depends on. Instants within `tolerance` are one."""

    units: Table
    modes: Table
    schedules: Table
    past_tests: Table
    horizon: float
    tolerance: float
    revealing_rate: float


class Edges(NamedTuple):
    """Instants at which inputs go down or up. A test's downtime is planned, and so no failure."""

    times: Table
    codes: Table


class Votes(NamedTuple):
    """All that turns the units' histories into the scheme's."""

    nodes: Table
    chances: Table
    bypasses: Edges
    windows: Table
