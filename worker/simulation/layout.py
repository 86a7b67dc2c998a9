"""Lays a study out as the arrays that the kernels read."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from app.engine.scheme.blocks import Study
from app.engine.simulation.effort import Effort, effort_of
from app.engine.simulation.units import Assembly, Bypass, Unit
from app.engine.simulation.wiring import Wiring, wiring_of
from app.engine.simulation.workload import Load, loads_of, slips_load
from worker.simulation.kernels import records
from worker.simulation.kernels.records import Model, Table
from worker.simulation.tables import Row, UnitTables, salt, table

_NONE = -1


class PlacedUnit(NamedTuple):
    """A unit and its row in the model."""

    unit: Unit
    load: Load
    row: int


class PlacedCopy(NamedTuple):
    """A copy's units and bypasses, and the vote that they are inputs of."""

    unit: PlacedUnit
    slips: tuple[PlacedUnit, ...]
    bypasses: tuple[Bypass, ...]
    follows_common: bool
    node: int


class PlacedAssembly(NamedTuple):
    needed: int
    copies: tuple[PlacedCopy, ...]
    common: PlacedUnit | None


@dataclass(frozen=True, eq=False)
class Layout:
    """A study ready to run. Kernels write in its tables, so each run takes its own copy of them."""

    wiring: Wiring
    model: Model
    nodes: Table
    chances: Table
    assemblies: dict[int, PlacedAssembly]
    copies: list[PlacedCopy]
    units: list[PlacedUnit]
    effort: Effort

    def own_model(self) -> Model:
        return self.model._replace(modes=self.model.modes.copy())


@lru_cache(maxsize=16)
def layout_of(study: Study) -> Layout:
    wiring = wiring_of(study)
    placer = _Placer(wiring)
    assemblies = {node: placer.place(node, assembly) for node, assembly in wiring.assemblies.items()}
    if wiring.revealing_rate and assemblies:
        placer.tables.group(0)
    chances: list[Row] = [
        {"salt": salt(f"chance {number}"), "threshold": math.ceil(chance.pfd * 2**63), "node": placer.add_vote(0, node)}
        for number, (node, chance) in enumerate(wiring.chances.items())
    ]
    placer.add_gates()
    return Layout(
        wiring=wiring,
        model=placer.tables.model(),
        nodes=table(placer.votes, records.NODE),
        chances=table(chances, records.CHANCE),
        assemblies=assemblies,
        copies=[copy for assembly in assemblies.values() for copy in assembly.copies],
        units=placer.units,
        effort=effort_of(wiring),
    )


class _Placer:
    """Adds the parts and then the gates, each as one or more rows of `votes`."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self.tables = UnitTables(wiring)
        self.votes: list[Row] = []
        self.units: list[PlacedUnit] = []
        self._rows: dict[int, int] = {}

    def add_vote(self, spare: int, node: int | None = None, parent: int = _NONE) -> int:
        """Gives its row. `node` is the node of the wiring that it stands for, if any."""
        self.votes.append({"parent": parent, "also": _NONE, "spare": spare})
        if node is not None:
            self._rows[node] = len(self.votes) - 1
        return len(self.votes) - 1

    def add_gates(self) -> None:
        for node, gate in self._wiring.gates.items():
            parent = self.add_vote(len(gate.members) - gate.needed, node)
            for member in gate.members:
                vote = self.votes[self._rows[member]]
                if vote["parent"] == _NONE:
                    vote["parent"] = parent
                else:
                    relay = self.add_vote(0, parent=parent)
                    self.votes[relay]["also"], vote["also"] = vote["also"], relay

    def place(self, node: int, assembly: Assembly) -> PlacedAssembly:
        horizon, rate = self._wiring.horizon, self._wiring.revealing_rate
        name, first_unit = str(len(self._rows) + 1), len(self.units)
        loads, common = loads_of(assembly, horizon, rate), None
        spare = sum(member.copies for member in assembly.members) - assembly.needed
        if loads.common:
            whole = self.add_vote(0, node)
            common = self._add_unit(loads.common.unit, loads.common.load, whole, f"{name} common")
            vote = self.add_vote(spare, parent=whole)
        else:
            vote = self.add_vote(spare, node)

        copies: list[PlacedCopy] = []
        for member, typical in zip(assembly.members, loads.members, strict=True):
            for copy in assembly.copies_of(member):
                place = f"{name} copy {len(copies)}"
                row = self.add_vote(0, parent=vote) if copy.slips or copy.bypasses else vote
                unit = self._add_unit(copy.unit, typical.load, row, place, follows_common=copy.follows_common)
                slips = tuple(
                    self._add_unit(each, slips_load(each, horizon), row, f"{place} slip {index}")
                    for index, each in enumerate(copy.slips)
                )
                copies.append(PlacedCopy(unit, slips, copy.bypasses, copy.follows_common, row))
        if not rate:
            self.tables.group(first_unit)
        return PlacedAssembly(assembly.needed, tuple(copies), common)

    def _add_unit(self, unit: Unit, load: Load, vote: int, name: str, *, follows_common: bool = False) -> PlacedUnit:
        self.units.append(PlacedUnit(unit, load, self.tables.add(unit, vote, name, follows_common=follows_common)))
        return self.units[-1]
