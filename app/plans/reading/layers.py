"""Where a row's cell comes from: its own wins, then its device type's, then the default."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags, Floats, Integers
from app.plans.reading.columns import pairs
from app.plans.reading.figures import option_figure
from app.plans.reading.likeness import is_unit_of
from app.plans.reading.names import DATES, REGISTER_FIELDS
from app.plans.reading.source import OVERFLOWING, Source
from app.schemas.plans.options import BadOption
from app.schemas.plans.rows import RowError
from app.tables.cells import Cell, Unreadable, as_key, quoted

T = TypeVar("T")

_DEFAULTABLE = [field for field in REGISTER_FIELDS if field not in ("asset_id", "last_result", *DATES)]
_SHOWN = 10


class Layers:
    """`type_row` gives each register row's place in `types`, or −1."""

    def __init__(self, register: Source, types: Source | None) -> None:
        self.register, self.types = register, types
        self.defaults = pairs(register.options.default, _DEFAULTABLE, "default")
        self.unit = self.defaults.get("current_interval_unit")
        if self.unit is not None and not is_unit_of("current_interval", self.unit):
            raise BadOption(f"{quoted(self.unit)} is not a unit of time.", ("default",))
        usual_type = self.defaults.get("device_type") or None
        self.device_types = [label or usual_type for label in register.labels("device_type")]
        self.type_row = self._type_rows(types) if types else np.full(register.size, -1)

    def figures(self, *fields: str) -> Floats:
        """A row for each field. They count as one cell: all are the register row's, the type's or the default."""
        return self.figures_and_own(*fields)[0]

    def figures_and_own(self, *fields: str) -> tuple[Floats, Flags]:
        """Also marks the rows that state one of these fields themselves."""
        unit = self.unit if fields == ("current_interval",) else None
        found = np.array([self.register.figures(field, unit) for field in fields])
        is_own = np.isfinite(found).any(axis=0)
        if self.types:
            typed = np.array([self.types.figures(field, unit) for field in fields])
            rows = self._taking_from_type(~is_own, fields)
            found[:, rows] = typed[:, self.type_row[rows]]
        found[:, np.isnan(found).all(axis=0)] = [[self._default(field, unit)] for field in fields]
        return found, is_own

    def days(self, field: str) -> Floats:
        days = self.register.days(field)
        if self.types:
            typed = self.types.days(field)
            rows = self._taking_from_type(np.isnan(days), [field])
            days[rows] = typed[self.type_row[rows]]
        return days

    def values(self, field: str, convert: Callable[[Cell], T | Unreadable | None]) -> list[T | None]:
        """`convert` gives None for an empty cell."""
        found = self.register.read(field, convert, None)
        if self.types and field in self.types.columns:
            typed = self.types.read(field, convert, None)
            for row in self._taking_from_type(np.array([value is None for value in found]), [field]).tolist():
                found[row] = typed[self.type_row[row]]
        if field not in self.defaults:
            return found
        usual = convert(self.defaults[field])
        if isinstance(usual, Unreadable):
            raise BadOption(usual.cause, ("default",))
        return [usual if value is None else value for value in found]

    def is_unreadable(self, *fields: str) -> Flags:
        unreadable = self.register.is_unreadable(*fields)
        return unreadable | self.by_type(self.types.is_unreadable(*fields)) if self.types else unreadable

    def by_type(self, flags: Flags) -> Flags:
        """The register rows whose type's row has the flag."""
        return np.append(flags, False)[self.type_row]

    def _default(self, field: str, unit: str | None) -> float:
        if field not in self.defaults:
            return np.nan
        text = self.defaults[field]
        return option_figure(
            field, f"{text} {unit}" if unit and text[-1:].isdigit() else text, self.register.options, "default"
        )

    def _taking_from_type(self, is_empty: Flags, fields: Sequence[str]) -> Integers:
        """The rows that take these fields from their type. One that would take an unreadable cell gets its error."""
        rows = np.flatnonzero(is_empty & (self.type_row >= 0))
        for field in fields:
            if self.types and (causes := self.types.causes.get(field)):
                self._refuse(rows, causes, field, self.types.columns[field].header)
        return rows

    def _refuse(self, rows: Integers, causes: dict[int, str], field: str | None, header: str | None) -> None:
        lines = self.types.table.lines if self.types else []
        for row, place in zip(rows.tolist(), self.type_row[rows].tolist(), strict=True):
            if place in causes and row not in self.register.errors:
                detail = f"In line {lines[place]} of the types: {causes[place]}"
                self.register.errors[row] = RowError(
                    code="invalid_value", line=lines[place], column=header, field=field, detail=detail, file="types"
                )

    def _type_rows(self, types: Source) -> Integers:
        keys = list(map(as_key, types.labels("device_type")))
        places: dict[str, int] = {}
        causes = dict.fromkeys(types.table.overflowing, OVERFLOWING)
        for place, key in enumerate(keys):
            first = places.setdefault(key, place)
            if list(map(as_key, types.table.rows[first])) != list(map(as_key, types.table.rows[place])):
                causes[first] = f"Line {types.table.lines[place]} has this type too, with other cells. Keep one."
        found = {label: places.get(as_key(label), -1) if label else -1 for label in set(self.device_types)}
        self.type_row = np.array([found[label] for label in self.device_types], dtype=np.int64)
        self._refuse(np.flatnonzero(self.type_row >= 0), causes, None, None)

        used = {as_key(label) for label in found if label}
        if unused := [place for place, key in enumerate(keys) if key not in used]:
            cells = types.cells("device_type")
            listed = ", ".join(f"{quoted(cells[place])} (line {types.table.lines[place]})" for place in unused[:_SHOWN])
            detail = f"Rows of the types that no asset has: {len(unused):,}. Check their spelling: {listed}."
            types.caveats.append(Caveat("types_not_used", detail))
        return self.type_row
