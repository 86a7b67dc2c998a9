"""What a batch of the rare-event method costs."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.refusals import LimitExceeded
from app.engine.scheme.diagrams import Diagram
from app.engine.simulation.effort import HISTORY_SECONDS, Units, units_of
from app.engine.simulation.units import Assembly
from app.engine.simulation.wiring import Wiring

# Wide series and parallel votes are recombined in groups of this many.
GROUP = 4

_CURVE_SECONDS = 40e-9
_VECTOR_SECONDS = 2e-9
_STRATUM_SECONDS = 100e-6
_VOTE_SECONDS = 100e-6
_LOOK_UP_SECONDS = 15e-9
_NODE_SECONDS = 5e-9
_PAIR_SECONDS = 10e-9

# The pairs of nodes in a wider diagram could take too much memory.
_MAX_WIDTH = 200

_INDEPENDENT_BATCH = 512
_COUPLED_BATCH = 16
# A batch should be large enough for a mode's histories to be down, between them, for this share of the horizon.
_COVERED = 0.25


@dataclass(frozen=True)
class BatchEffort:
    """Estimated seconds of one core."""

    sample_seconds: float  # one more history in every stratum of a batch
    fixed_seconds: float  # the test durations and fixed chances of a batch
    chunk_seconds: float  # what a chunk of batches costs whatever their number
    wanted_size: float

    def seconds(self, size: int) -> float:
        return self.sample_seconds * size + self.fixed_seconds


class _Steps(NamedTuple):
    """The steps in a block's curve that are random, per history of a batch, and that are fixed; and their cost."""

    random: float
    fixed: float
    random_seconds: float = 0.0
    fixed_seconds: float = 0.0


def batch_effort(wiring: Wiring) -> BatchEffort | None:
    """None if the scheme's histories cannot be recombined."""
    if wiring.redraws_past:
        return None
    try:
        modules = wiring.modules
    except LimitExceeded:
        return None
    diagrams = [module.rule for module in modules if isinstance(module.rule, Diagram)]
    if wiring.outages and any(_widths(diagram).max() > _MAX_WIDTH for diagram in diagrams):
        return None

    curves = dict.fromkeys(wiring.chances, _Steps(0, 2))
    curves |= {node: _assembly(assembly, wiring) for node, assembly in wiring.assemblies.items()}
    for node, members, rule in modules:
        inputs = [curves[member] for member in members]
        curves[node] = _shared_vote(inputs, rule, wiring.outages) if isinstance(rule, Diagram) else _vote(inputs, rule)
    top = curves[wiring.structure.top]

    units = [each for assembly in wiring.assemblies.values() for each in units_of(assembly, wiring)]
    strata = sum(each.number * (1 + each.strata) for each in units)
    briefest = min((each.load.briefest_share for each in units), default=1.0)
    return BatchEffort(
        sample_seconds=top.random_seconds + sum(each.number * each.strata * each.load.seconds for each in units),
        fixed_seconds=top.fixed_seconds + 2 * HISTORY_SECONDS * (strata + len(wiring.chances)),
        chunk_seconds=_STRATUM_SECONDS * strata + _VOTE_SECONDS * sum(len(module.members) for module in modules) / 2,
        wanted_size=max(_COUPLED_BATCH if wiring.is_coupled else _INDEPENDENT_BATCH, _COVERED / briefest),
    )


def _assembly(assembly: Assembly, wiring: Wiring) -> _Steps:
    """Slips, bypasses and common modes are each in series with something, which costs one more pass over both."""
    units = list(units_of(assembly, wiring))
    copies = sum(member.copies for member in assembly.members)
    every = _total([_unit(each) for each in units])
    if len(units) > len(assembly.members) or every.fixed:
        every = _vote([every, _Steps(0, 0)], 2)
    return _vote([every, *[_Steps(0, 0)] * (copies - 1)], assembly.needed)


def _unit(units: Units) -> _Steps:
    steps = units.number * 2 * units.strata * (1 + units.load.failures)
    return _Steps(steps, units.number * 2 * units.bypasses, _CURVE_SECONDS * steps)


def _total(curves: list[_Steps]) -> _Steps:
    return _Steps(*map(sum, zip(*curves, strict=True)))


def _vote(members: list[_Steps], needed: int) -> _Steps:
    if len(members) == 1:
        return members[0]
    depth = min(needed, len(members) - needed + 1)
    passes, width = (math.ceil(math.log(len(members), GROUP)), GROUP) if depth == 1 else (1, len(members))
    width = min(width, len(members))
    each = passes * (_CURVE_SECONDS + _VECTOR_SECONDS * width * (depth + 4))
    joint = passes * _VECTOR_SECONDS * width * 4 * (depth + 1) ** 2
    return _joined(members, each, joint)


def _shared_vote(members: list[_Steps], diagram: Diagram, outages: float) -> _Steps:
    """At each end of an outage, pairs of nodes are followed: at most the square of each layer's width."""
    each = _CURVE_SECONDS + _LOOK_UP_SECONDS * len(members) + _NODE_SECONDS * len(diagram)
    curve = _joined(members, each, joint=0.0)
    if not outages:
        return curve
    seconds = 2 * outages * _PAIR_SECONDS * float(np.sum(_widths(diagram) ** 2))
    return curve._replace(fixed_seconds=curve.fixed_seconds + seconds)


def _widths(diagram: Diagram) -> Floats:
    """For each variable, how many nodes a path can have reached when it comes to that variable."""
    first_asked = diagram.variable.copy()
    for children in diagram.if_works, diagram.if_down:
        np.minimum.at(first_asked, children, diagram.variable + 1)
    layers = int(diagram.variable[0]) + 2
    entering, leaving = (np.bincount(each, minlength=layers) for each in (first_asked, diagram.variable + 1))
    return np.cumsum(entering - leaving, dtype=float)


def _joined(members: list[_Steps], each: float, joint: float) -> _Steps:
    """Every step costs `each`. At a fixed one, some members may go down as others go up, which costs `joint` more."""
    random, fixed, random_seconds, fixed_seconds = _total(members)
    return _Steps(random, fixed, random_seconds + random * each, fixed_seconds + fixed * (each + joint))
