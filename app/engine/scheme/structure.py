"""A scheme as identified, independent events, and a flat structure of gates over them.

It holds logic and no probability, so the exact method and the simulation can both stand on it and still check each
other.
"""

from collections import Counter
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from app.engine.refusals import OutOfDomain, Path
from app.engine.scheme.blocks import Block, Chance, Ref, Vote, blocks
from app.engine.scheme.common_cause import has_common_cause, split_common_cause
from app.engine.scheme.device import Device


class Event(NamedTuple):
    """Something that goes down independently of every other event.

    In a vote with a `beta`, each member is a `Member`, and one more event, at the vote's path, is their `CommonCause`.
    A member's `common` is the number of that event.
    """

    path: Path
    block: Device | Chance
    common: int | None = None


class Gate(NamedTuple):
    """Works while `needed` of the nodes whose numbers are in `members` work. A node may be there more than once."""

    needed: int
    members: tuple[int, ...]


class Place(NamedTuple):
    """A block as the request writes it, and the number of the node that stands for it."""

    path: Path
    block: Device | Chance | Vote
    node: int


@dataclass(frozen=True)
class Structure:
    """Nodes are numbered: first the events, then the gates. Each gate comes after its members, and the top comes last.

    Events and `places` are in the order of `blocks`, with the common causes after all the other events. A vote with
    a common cause is two gates: the vote over its members, and the gate that needs both that and the common cause.
    """

    events: tuple[Event, ...]
    gates: tuple[Gate, ...]
    places: tuple[Place, ...]

    @property
    def top(self) -> int:
        return len(self.events) + len(self.gates) - 1

    @cached_property
    def shared(self) -> frozenset[int]:
        """The nodes that count in more than one place. With none, the structure is a tree."""
        uses = Counter(member for gate in self.gates for member in gate.members)
        return frozenset(node for node, count in uses.items() if count > 1)


# A request asks for its scheme's structure to check it, solve it and warn of it. This ends with the request's context.
_latest: ContextVar[Structure | None] = ContextVar("latest_structure", default=None)


def structure_of(scheme: Block, root: Path = ("scheme",)) -> Structure:
    """Refuses a `ref`, a `define` or a vote's `beta` that cannot mean anything, with the path of the field."""
    if isinstance(scheme, Device):
        return Structure((Event(root, scheme),), (), (Place(root, scheme, 0),))
    latest = _latest.get()
    if latest is None or latest.places[0].block is not scheme or latest.places[0].path != root:
        latest = _compiled(blocks(scheme, root))
        _latest.set(latest)
    return latest


def _compiled(written: list[tuple[Path, Block]]) -> Structure:
    targets = _ref_targets(written)
    events = [Event(path, block) for path, block in written if isinstance(block, Device | Chance)]
    nodes = {event.path: node for node, event in enumerate(events)}
    votes = {path: block for path, block in written if isinstance(block, Vote)}

    commons: dict[Path, int] = {}
    for path, vote in votes.items():
        if has_common_cause(vote):
            members, common = split_common_cause(vote, path)
            commons[path] = len(events)
            events.append(Event(path, common))
            for index, member in enumerate(members):
                place = (*path, "of", index)
                events[nodes[place]] = Event(place, member, commons[path])
    _refuse_shared_members(targets, {event.path for event in events if event.common is not None})

    gates: list[Gate] = []
    for path, member_paths in _members_first(votes, targets):
        gates.append(Gate(votes[path].needed, tuple([nodes[member] for member in member_paths])))
        if path in commons:
            gates.append(Gate(2, (len(events) + len(gates) - 1, commons[path])))
        nodes[path] = len(events) + len(gates) - 1
    places = [Place(path, block, nodes[path]) for path, block in written if not isinstance(block, Ref)]
    return Structure(tuple(events), tuple(gates), tuple(places))


def _ref_targets(written: list[tuple[Path, Block]]) -> dict[Path, Path]:
    """For the path of each ref, that of the block which it names. Every defined block must be among them."""
    top_path, top = written[0]
    named: dict[str | None, list[Path]] = {}
    for path, block in written:
        named.setdefault(block.id, []).append(path)
        if isinstance(block, Vote) and block.define and path != top_path:
            raise OutOfDomain("Only the top vote takes `define`. Move these blocks there.", (*path, "define"))
    targets = {}
    for path, block in written:
        if isinstance(block, Ref):
            found = named.get(block.ref, [])
            if not found:
                raise OutOfDomain("No block has this id. Ids match exactly, in case and spaces too.", (*path, "ref"))
            if len(found) > 1:
                raise OutOfDomain(f"{len(found)} blocks have this id. Give each an id of its own.", (*path, "ref"))
            targets[path] = found[0]

    used = set(targets.values())
    for index in range(len(top.define) if isinstance(top, Vote) else 0):
        if (*top_path, "define", index) not in used:
            raise OutOfDomain(
                "No ref names this block, so it would not count. Give it an id and name it in a ref, or leave it out.",
                (*top_path, "define", index),
            )
    return targets


def _refuse_shared_members(targets: dict[Path, Path], members: set[Path]) -> None:
    for path, target in targets.items():
        if target in members:
            raise OutOfDomain(
                "This names a member of a vote that has a beta, whose common cause belongs to the whole vote. "
                "Name the vote, or write the common cause as a device of its own and share that too.",
                (*path, "ref"),
            )


def _members_first(votes: dict[Path, Vote], targets: dict[Path, Path]) -> list[tuple[Path, list[Path]]]:
    """Each vote with the paths of its members, after every vote that it needs. The search keeps its own stack."""
    members = {
        path: [targets.get(place, place) for place in [(*path, "of", index) for index in range(len(vote.of))]]
        for path, vote in votes.items()
    }
    done: dict[Path, list[Path]] = {}
    for root in votes:  # the top reaches all, unless some name only each other
        unfinished = {} if root in done else {root: iter(members[root])}
        while unfinished:
            path = next(reversed(unfinished))
            member = next((each for each in unfinished[path] if each in votes and each not in done), None)
            if member is None:
                done[path] = members[path]
                unfinished.popitem()
            elif member in unfinished:
                raise _circular(list(unfinished), member, members, targets)
            else:
                unfinished[member] = iter(members[member])
    return list(done.items())


def _circular(
    chain: list[Path], start: Path, members: dict[Path, list[Path]], targets: dict[Path, Path]
) -> OutOfDomain:
    """The refusal of the last ref in the circle that runs along `chain` from `start`, and back to it."""
    circle = chain[chain.index(start) :]
    steps = zip(circle, [*circle[1:], start], strict=True)
    places = [(*vote, "of", members[vote].index(member)) for vote, member in steps]
    ref = next(place for place in reversed(places) if place in targets)
    return OutOfDomain("This ref is circular: the block that it names depends on the ref itself.", (*ref, "ref"))
