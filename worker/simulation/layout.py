"""Lays a study out as the arrays that the kernels read."""

import math
from dataclasses import dataclass
from functools import lru_cache
from hashlib import blake2b
from typing import Any

import numpy as np

from app.engine.lives.distributions import Gamma, Life, Lognormal, Weibull, constant_rate
from app.engine.scheme.blocks import Block, Study
from app.engine.scheme.device import Device
from app.engine.simulation.effort import Effort, effort_of
from app.engine.simulation.units import Unit, common_unit, copy_unit, revealing_rate, same_instant
from app.engine.simulation.workload import Load, device_load
from worker.simulation.kernels import records
from worker.simulation.kernels.laws import hazard_by
from worker.simulation.kernels.records import Model, Table

Row = dict[str, float]


@dataclass(frozen=True)
class PlacedUnit:
    """A unit, its row in the model, and the vote that it is an input of."""

    unit: Unit
    load: Load
    index: int
    node: int


@dataclass(frozen=True)
class PlacedDevice:
    needed: int
    copies: tuple[PlacedUnit, ...]
    common: PlacedUnit | None


@dataclass(frozen=True)
class PlacedVote:
    needed: int
    of: tuple["PlacedDevice | PlacedVote", ...]


@dataclass(frozen=True, eq=False)
class Layout:
    """A study ready to run. Kernels write in its tables, so each run takes its own copy of them."""

    model: Model
    nodes: Table
    root: PlacedDevice | PlacedVote
    units: tuple[PlacedUnit, ...]
    effort: Effort

    def own_model(self) -> Model:
        return self.model._replace(modes=self.model.modes.copy())


@lru_cache(maxsize=16)
def layout_of(study: Study) -> Layout:
    assert study.horizon is not None
    horizon = float(study.horizon)
    tables = _Tables(horizon, revealing_rate(study))
    root = tables.place(study.scheme, -1)
    model = Model(
        units=_table(tables.units, records.UNIT),
        modes=_table(tables.modes, records.MODE),
        schedules=_table(tables.schedules, records.SCHEDULE),
        horizon=horizon,
        tolerance=same_instant(study, horizon),
        revealing_rate=float(tables.revealing_rate),
    )
    return Layout(model, _table(tables.nodes, records.NODE), root, tuple(tables.placed), effort_of(study, horizon))


class _Tables:
    """The rows of each table, as they are added."""

    def __init__(self, horizon: float, revealing_rate: float) -> None:
        self.horizon, self.revealing_rate = horizon, revealing_rate
        self.nodes: list[Row] = []
        self.units: list[Row] = []
        self.modes: list[Row] = []
        self.schedules: list[Row] = []
        self.placed: list[PlacedUnit] = []
        self._devices = 0

    def place(self, block: Block, parent: int) -> PlacedDevice | PlacedVote:
        if isinstance(block, Device):
            return self._place_device(block, parent)
        node = self._add_node(parent, len(block.of) - block.needed)
        return PlacedVote(block.needed, tuple(self.place(member, node) for member in block.of))

    def _place_device(self, device: Device, parent: int) -> PlacedDevice:
        self._devices += 1
        load, common = device_load(device, self.horizon, self.revealing_rate), None
        if (unit := common_unit(device)) and load.common_load:
            parent = self._add_node(parent, 0)
            common = self._add_unit(unit, load.common_load, parent, "common", follows_common=False)
        vote = self._add_node(parent, device.copies - device.needed)
        follows, copies = bool(common and common.unit.renews_copy), []
        for index in range(device.copies):
            unit = copy_unit(device, index)
            node = self._add_node(vote, 0) if unit.bypasses else vote
            copies.append(self._add_unit(unit, load.copy_load, node, f"copy {index}", follows_common=follows))
        return PlacedDevice(device.needed, tuple(copies), common)

    def _add_node(self, parent: int, spare: int) -> int:
        self.nodes.append({"parent": parent, "spare": spare})
        return len(self.nodes) - 1

    def _add_unit(self, unit: Unit, load: Load, node: int, name: str, *, follows_common: bool) -> PlacedUnit:
        first_mode, first_schedule, periods = len(self.modes), len(self.schedules), unit.renewal_periods
        self._add_modes(unit, name)
        has_one_hidden_mode = [mode["kind"] for mode in self.modes[first_mode:]] == [records.HIDDEN]
        self.schedules += [
            {
                "interval": each.test.interval,
                "phase": each.phase,
                "coverage": each.test.coverage,
                "finding_hazard": _hazard_of(each.test.detection),
                "renews": each.test.renews,
            }
            for each in unit.schedules
        ]
        self.units.append(
            {
                "first_mode": first_mode,
                "end_mode": len(self.modes),
                "first_schedule": first_schedule,
                "end_schedule": len(self.schedules),
                "replace_at_age": unit.replace_at_age or math.inf,
                "cycle": periods[0] if len(periods) == 1 else 0.0,
                "has_overhauls": bool(unit.overhauls),
                "is_lone": has_one_hidden_mode and not (periods or unit.renews_copy or follows_common),
                "is_common": unit.is_common,
                "follows_common": follows_common,
                "node": node,
            }
        )
        self.placed.append(PlacedUnit(unit, load, len(self.units) - 1, node))
        return self.placed[-1]

    def _add_modes(self, unit: Unit, name: str) -> None:
        """A stream is named for its place, so that the like modes of two schemes get the same numbers."""
        oldest = min([self.horizon, *unit.renewal_periods])
        for band, mode in enumerate(unit.modes):
            family, shape, scale = _law(mode.life)
            repair_family, repair_shape, repair_scale = _law(mode.repair_time)
            self.modes.append(
                {
                    "kind": records.DETECTED if mode.coverage is None else records.HIDDEN,
                    "family": family,
                    "shape": shape,
                    "scale": scale,
                    "share": mode.share,
                    "reach": mode.share * hazard_by(family, shape, scale, oldest if mode.ages else self.horizon),
                    "repair_family": repair_family,
                    "repair_shape": repair_shape,
                    "repair_scale": repair_scale,
                    "renews_copy": mode.renews_copy,
                    "coverage": mode.coverage or 0.0,
                    "salt": self._salt(name, "detected" if mode.coverage is None else f"band {band}"),
                }
            )
        self.modes += [
            {
                "kind": records.SLIP,
                "share": _hazard_of(each.test.left_disabled),
                "schedule": len(self.schedules) + index,
                "salt": self._salt(name, f"slip {index}"),
            }
            for index, each in enumerate(unit.schedules)
            if each in unit.slips
        ]

    def _salt(self, unit: str, mode: str) -> int:
        return int.from_bytes(blake2b(f"{self._devices} {unit} {mode}".encode(), digest_size=8).digest())


def _law(time: float | Life) -> tuple[int, float, float]:
    """Family, shape and scale."""
    if isinstance(time, int | float):
        return records.FIXED, 1.0, float(time)
    if (rate := constant_rate(time)) is not None:
        return records.EXPONENTIAL, 1.0, 1 / rate
    if isinstance(time, Lognormal):
        return records.LOGNORMAL, float(time.sigma), float(time.median)
    assert isinstance(time, Weibull | Gamma)
    return (records.WEIBULL if isinstance(time, Weibull) else records.GAMMA), float(time.shape), float(time.scale)


def _hazard_of(chance: float) -> float:
    return -math.log1p(-chance) if chance < 1 else math.inf


def _table(rows: list[Row], fields: np.dtype[Any]) -> Table:
    names = fields.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], dtype=fields)
