"""Splits a structure into modules: parts that share nothing with the rest, and so can be worked out alone."""

from collections import defaultdict
from contextvars import ContextVar
from typing import NamedTuple

from app.engine.numerics.budget import Budget
from app.engine.scheme.diagrams import Diagram, diagram_budget, diagram_of
from app.engine.scheme.structure import Gate, Structure


class Module(NamedTuple):
    """The node `node` as a function of `members`, which are independent events or earlier modules.

    The `rule` is how many of them must work or, where they are shared within the module, a decision diagram.
    Numbers past the structure's top belong to groups of members that no written vote stands for.
    """

    node: int
    members: tuple[int, ...]
    rule: int | Diagram


# A search asks for one structure at every trial. Each request runs in a context of its own, so this ends with it.
_remembered: ContextVar[dict[tuple[Gate, ...], tuple[Module, ...]]] = ContextVar("remembered_modules")
_MOST_REMEMBERED = 4


def modules_of(structure: Structure, budget: Budget | None = None) -> tuple[Module, ...]:
    """Each module after those that it needs, so the top is last. Refuses diagrams that would pass the `budget`.

    Every event, and every vote that shares nothing with the outside, is a member of just one module or is the top.
    """
    if not structure.shared:
        numbered = enumerate(structure.gates, len(structure.events))
        return tuple([Module(node, members, needed) for node, (needed, members) in numbered])
    if budget:
        return _Splitter(structure, budget).modules()
    known = _remembered.get({})
    if structure.gates not in known:
        kept = known if len(known) < _MOST_REMEMBERED else {}
        known = kept | {structure.gates: _Splitter(structure, diagram_budget()).modules()}
        _remembered.set(known)
    return known[structure.gates]


class _Splitter:
    def __init__(self, structure: Structure, budget: Budget) -> None:
        self._gates = dict(enumerate(structure.gates, len(structure.events)))
        self._shared, self._budget = structure.shared, budget
        self._self_contained = _self_contained(self._gates, structure.top)
        self._last_node = structure.top
        self._modules: list[Module] = []

    def modules(self) -> tuple[Module, ...]:
        for node in sorted(self._self_contained):
            needed, members = self._gates[node]
            if any(member in self._shared or self._is_inner(member) for member in members):
                variables, diagram = diagram_of(self._grouped(self._inner_gates(node)), self._budget)
                self._modules.append(Module(node, variables, diagram))
            else:
                self._modules.append(Module(node, members, needed))
        return tuple(self._modules)

    def _is_inner(self, node: int) -> bool:
        return node in self._gates and node not in self._self_contained

    def _inner_gates(self, top: int) -> dict[int, Gate]:
        """The gates of one module, members first. An "all" that only an "all" uses is merged into it; so is "any"."""
        found, pending = set(), [top]
        while pending:
            if (node := pending.pop()) not in found:
                found.add(node)
                pending += filter(self._is_inner, self._gates[node].members)
        gates: dict[int, Gate] = {}
        for node in sorted(found):
            gate = self._gates[node]
            kind = _kind(gate)
            if kind:
                members: list[int] = []
                for member in gate.members:
                    merges = member in gates and member not in self._shared and _kind(gates[member]) == kind
                    members += gates.pop(member).members if merges else [member]
                gate = _gate_of(kind, members)
            gates[node] = gate
        return gates

    def _grouped(self, gates: dict[int, Gate]) -> dict[int, Gate]:
        """Variables that always come together, in gates of one kind, become one module and so one variable."""
        users = defaultdict(list)
        for node, gate in gates.items():
            for member in gate.members:
                if member not in gates:
                    users[member].append(node)
        together = defaultdict(list)
        for variable, nodes in users.items():
            together[tuple(nodes)].append(variable)

        renamed = {}
        for nodes_using, variables in together.items():
            kind, *other_kinds = {_kind(gates[node]) for node in nodes_using}
            if kind and not other_kinds and len(variables) > 1:
                self._last_node += 1
                self._modules.append(Module(self._last_node, tuple(variables), _gate_of(kind, variables).needed))
                renamed.update(dict.fromkeys(variables, self._last_node))
        return {
            node: _gate_of(kind, [renamed.get(member, member) for member in gate.members]) if kind else gate
            for node, gate in gates.items()
            for kind in [_kind(gate)]
        }


def _kind(gate: Gate) -> str | None:
    return "all" if gate.needed == len(gate.members) else "any" if gate.needed == 1 else None


def _gate_of(kind: str, members: list[int]) -> Gate:
    """In an "all" or an "any", a member that is there twice counts once."""
    distinct = tuple(dict.fromkeys(members))
    return Gate(len(distinct) if kind == "all" else 1, distinct)


def _self_contained(gates: dict[int, Gate], top: int) -> set[int]:
    """The gates whose descendants are reached through them alone.

    Walk the structure depth first, and count the steps. A gate is self-contained if every visit to a descendant falls
    between the walk's entering the gate and its leaving it (the linear-time test of Dutuit and Rauzy).
    """
    first, last, left = {top: 0}, {top: 0}, {}
    unfinished, step = [(top, iter(gates[top].members))], 0
    while unfinished:
        node, members = unfinished[-1]
        member, step = next(members, None), step + 1
        if member is None:
            left[node] = step
            unfinished.pop()
            continue
        if member in gates and member not in first:
            unfinished.append((member, iter(gates[member].members)))
        first.setdefault(member, step)
        last[member] = step

    found = set()
    for node, gate in gates.items():
        earliest = min(first[member] for member in gate.members)
        latest = max(last[member] for member in gate.members)
        if first[node] < earliest and latest < left[node]:
            found.add(node)
        # From here on, these two cover the node's descendants as well.
        first[node], last[node] = min(first[node], earliest), max(last[node], latest)
    return found
