"""The rows that describe each unit to the kernels."""

import math
from hashlib import blake2b
from typing import Any

import numpy as np

from app.engine.simulation.past import hazard_of, past_tests, run_in
from app.engine.simulation.units import Mode, Unit, was_done
from app.engine.simulation.wiring import Wiring
from worker.simulation.kernels import records
from worker.simulation.kernels.laws import hazard_by, law_of
from worker.simulation.kernels.records import Model, Table
from worker.simulation.today import first_life

Row = dict[str, float]


class UnitTables:
    """The tables of a `Model`, as units are added."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self.units: list[Row] = []
        self._modes: list[Row] = []
        self._schedules: list[Row] = []
        self._past_tests: list[Row] = []

    def model(self) -> Model:
        return Model(
            units=table(self.units, records.UNIT),
            modes=table(self._modes, records.MODE),
            schedules=table(self._schedules, records.SCHEDULE),
            past_tests=table(self._past_tests, records.PAST_TEST),
            horizon=self._wiring.horizon,
            tolerance=self._wiring.tolerance,
            revealing_rate=self._wiring.revealing_rate,
        )

    def add(self, unit: Unit, node: int, name: str, *, follows_common: bool = False) -> int:
        """Gives its row. Streams are named for their place, so that like modes of two schemes get the same numbers."""
        modes = [self._mode(mode, unit, f"{name} {_band(mode, index)}") for index, mode in enumerate(unit.modes)]
        if unit.left_disabled:
            modes = [{"share": hazard_of(unit.left_disabled), "born": -was_done(unit.calendars[0]), "salt": salt(name)}]
        periods = unit.renewal_periods
        is_one_hidden_mode = len(unit.modes) == 1 and unit.modes[0].coverage is not None
        row = {
            "replace_at_age": unit.replace_at_age or math.inf,
            "cycle": periods[0] if len(periods) == 1 else 0.0,
            "start": -max((run_in(mode, unit) for mode in unit.modes), default=0.0),
            "first_renewal": unit.first_renewal,
            "has_overhauls": bool(unit.overhauls),
            "is_lone": is_one_hidden_mode and not (periods or unit.renews_copy or follows_common or unit.played),
            "is_slips": bool(unit.left_disabled),
            "is_common": unit.is_common,
            "follows_common": follows_common,
            "node": node,
        }
        row["first_mode"], row["end_mode"] = _extend(self._modes, modes)
        row["first_schedule"], row["end_schedule"] = _extend(self._schedules, _schedules(unit))
        row["first_past"], row["end_past"] = _extend(self._past_tests, self._played_tests(unit))
        self.units.append(row)
        return len(self.units) - 1

    def group(self, first: int) -> None:
        """The units from `first` on have one past. If it holds tests, it is drawn until they all pass."""
        if any(row["first_past"] < row["end_past"] for row in self.units[first:]):
            self.units[first]["end_group"] = len(self.units)

    def _mode(self, mode: Mode, unit: Unit, name: str) -> Row:
        law, life = law_of(mode.life), first_life(mode, unit)
        ahead = min([self._wiring.horizon, *unit.renewal_periods]) if mode.ages else self._wiring.horizon
        return {
            "kind": records.DETECTED if mode.coverage is None else records.HIDDEN,
            **dict(zip(("family", "shape", "scale"), law, strict=True)),
            **dict(zip(("repair_family", "repair_shape", "repair_scale"), law_of(mode.repair_time), strict=True)),
            **life._asdict(),
            "share": mode.share,
            "reach": mode.share * hazard_by(*law, ahead + run_in(mode, unit)),
            "cycle_hazard": mode.share * hazard_by(*law, ahead),
            "first_reach": mode.share * hazard_by(*law, ahead + life.age),
            "renews_copy": mode.renews_copy,
            "coverage": mode.coverage or 0.0,
            "salt": salt(name),
        }

    def _played_tests(self, unit: Unit) -> list[Row]:
        """One that was done today is put just before it, where a trial of the past still meets it."""
        if not unit.played:
            return []
        latest = -2 * self._wiring.tolerance
        rows = [
            {"time": min(time, latest), "coverage": kind.coverage, "finding_hazard": hazard_of(kind.detection)}
            for kind, times in past_tests(unit, unit.played)
            for time in times.tolist()
        ]
        return sorted(rows, key=lambda row: row["time"])


def salt(name: str) -> int:
    return int.from_bytes(blake2b(name.encode(), digest_size=8).digest())


def table(rows: list[Row], fields: np.dtype[Any]) -> Table:
    names = fields.names or ()
    return np.array([tuple(row.get(name, 0) for name in names) for row in rows], dtype=fields)


def _band(mode: Mode, index: int) -> str:
    return "detected" if mode.coverage is None else f"band {index}"


def _schedules(unit: Unit) -> list[Row]:
    return [
        {
            "interval": each.interval,
            "phase": each.first / each.interval,
            "coverage": each.coverage,
            "finding_hazard": hazard_of(each.detection),
            "renews": each.renews,
        }
        for each in unit.schedules
    ]


def _extend(rows: list[Row], more: list[Row]) -> tuple[int, int]:
    """Gives the slice that `more` takes."""
    rows += more
    return len(rows) - len(more), len(rows)
