"""The sets of devices whose failure brings a scheme down."""

import math
from dataclasses import dataclass
from itertools import islice

import numpy as np

from app.engine.pfd.model import Model
from app.engine.pfd.tree import Node, all_of, down_integrand, gate
from app.engine.refusals import Path
from app.engine.scheme.blocks import Block, Chance, Vote
from app.engine.scheme.common_cause import CommonCause
from app.engine.scheme.cut_set_families import CutSetFamily
from app.engine.scheme.device import Device
from app.engine.scheme.diagrams import DOWN
from app.engine.scheme.modules import modules_of
from app.engine.scheme.structure import Event, Structure, structure_of

LIKELIEST = 10
# The product of means only roughly ranks the means of products, so this many sets are worked out exactly.
_CANDIDATES = 100


@dataclass(frozen=True)
class CutSet:
    """`pfd_avg` is the mean chance that all the members are down at once, by a common cause too."""

    members: tuple[Event, ...]
    pfd_avg: float


@dataclass(frozen=True)
class CutSets:
    """A `KooN` device is one member, so it may be among those that bring the scheme down `alone`."""

    count: int
    alone: tuple[Event, ...]
    likeliest: tuple[CutSet, ...]


def cut_sets_of(model: Model) -> CutSets:
    structure = model.placed.structure
    family = CutSetFamily(structure)
    candidates = list(islice(family.heaviest_first(_log_chances(model)), _CANDIDATES))
    means = _means(model, [_all_down(model, members) for members in candidates])
    found = [
        CutSet(tuple(structure.events[member] for member in members), mean)
        for members, mean in zip(candidates, means, strict=True)
    ]
    found.sort(key=lambda cut_set: -cut_set.pfd_avg)
    return CutSets(family.count(), tuple(_fatal_alone(structure)), tuple(found[:LIKELIEST]))


def single_points(scheme: Block) -> list[Path]:
    """The devices and fixed chances of which one failure brings the scheme down. A redundant device is not one."""
    return [path for path, block, _ in _fatal_alone(structure_of(scheme)) if _fatal_failures(block) == 1]


def fault_tolerance(scheme: Block) -> int:
    """The most copies that can fail, whichever they are, with the scheme still working: N − K for a `KooN` device.

    A fixed chance counts as one copy, and common causes do not count.
    """
    structure = structure_of(scheme)
    fewest = {number: _fatal_failures(event.block) for number, event in enumerate(structure.events)}
    for node, members, rule in modules_of(structure):
        of_members = [fewest[member] for member in members]
        if isinstance(rule, int):
            fewest[node] = sum(sorted(of_members)[: len(members) - rule + 1])
            continue
        from_node = np.full(len(rule), math.inf)
        from_node[DOWN] = 0.0
        for variable, nodes in rule.layers:
            failing = of_members[variable] + from_node[rule.if_down[nodes]]
            from_node[nodes] = np.minimum(failing, from_node[rule.if_works[nodes]])
        fewest[node] = from_node[-1]
    return int(fewest[structure.top]) - 1


def _fatal_failures(block: Device | Chance) -> float:
    """How many copies must fail to take it down."""
    if isinstance(block, CommonCause):
        return math.inf
    return block.copies - block.needed + 1 if isinstance(block, Device) else 1


def _fatal_alone(structure: Structure) -> list[Event]:
    """Bit i of a node's number says whether event i alone takes it down. This needs no diagram."""
    fatal = [0 if isinstance(event.block, CommonCause) else 1 << bit for bit, event in enumerate(structure.events)]
    for needed, members in structure.gates:
        at_least = [-1] + [0] * (len(members) - needed + 1)
        for taken, member in enumerate(members, 1):
            for count in range(min(taken, len(at_least) - 1), max(taken - needed, 0), -1):
                at_least[count] |= at_least[count - 1] & fatal[member]
        fatal.append(at_least[-1])
    return [event for bit, event in enumerate(structure.events) if fatal[-1] >> bit & 1]


def _log_chances(model: Model) -> list[float]:
    """For each event, the logarithm of about the factor that it brings to the chance of a set.

    A set holds n = N − K + 1 members of a vote with a common cause, or none. So each brings (c + qⁿ)^(1/n), where c
    is the common cause's mean chance and q its own.
    """
    events, places = model.placed.structure.events, model.placed.structure.places
    means = np.log(np.maximum(_means(model, [model.placed.nodes[number] for number in range(len(events))]), 1e-300))
    votes = {place.path: place.block for place in places}
    for number, event in enumerate(events):
        if event.common is not None:
            vote = votes[events[event.common].path]
            assert isinstance(vote, Vote)
            fatal = len(vote.of) - vote.needed + 1
            means[number] = np.logaddexp(means[event.common], fatal * means[number]) / fatal
    return [float(mean) for mean in means]


def _all_down(model: Model, members: list[int]) -> Node:
    """The node that is down while all these events are, each by its own failure or by its vote's common cause."""
    nodes, events = model.placed.nodes, model.placed.structure.events
    by_common: dict[int | None, list[Node]] = {}
    for member in members:
        by_common.setdefault(events[member].common, []).append(nodes[member])
    joined = [all_of([gate(1, own), nodes[common]]) for common, own in by_common.items() if common is not None]
    return gate(1, [*by_common.get(None, []), *joined])


def _means(model: Model, nodes: list[Node]) -> list[float]:
    values_per_node = 2 + 2 * len(nodes) // model.placed.size
    return [min(mean, 1.0) for mean in model.means(down_integrand(*nodes), values_per_node, required=0).tolist()]
