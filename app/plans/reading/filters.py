"""The options `where` and `history_where`: a row is kept if, for every header named, it has one of the values."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags
from app.schemas.plans.options import BadOption
from app.tables.cells import Cell, as_key, as_text, is_error, quoted
from app.tables.table import Table

_SHOWN = 20


@dataclass(frozen=True)
class Filter:
    """`values` has, for each header, the values that are kept. Both are `as_key` text."""

    option: str
    values: dict[str, set[str]]

    @classmethod
    def of(cls, option: str, entries: Sequence[str], tables: Sequence[Table]) -> "Filter":
        """A header may itself have a colon, so an entry is cut at the first colon that leaves one of the tables'."""
        headers = {as_key(name): name for table in tables for name in table.header}
        values: dict[str, set[str]] = {}
        for entry in entries:
            cuts = (at for at, letter in enumerate(entry) if letter in ":=" and as_key(entry[:at]) in headers)
            if (cut := next(cuts, None)) is None:
                listed = ", ".join(map(quoted, list(headers.values())[: 2 * _SHOWN]))
                raise BadOption(
                    f"{quoted(entry)} must be a header, a colon and a value. The headers are {listed}.", (option,)
                )
            values.setdefault(as_key(entry[:cut]), set()).add(as_key(entry[cut + 1 :]))
        return cls(option, values)

    def keeps(self, table: Table) -> Flags:
        """A table that lacks a header is not filtered by it. A spreadsheet's error could be any value."""
        is_kept = np.ones(len(table.rows), dtype=bool)
        for header, wanted in self.values.items():
            if cells := _column(table, header):
                kept = {cell for cell in set(cells) if as_key(cell) in wanted or is_error(cell)}
                is_kept &= np.array([cell in kept for cell in cells])
        return is_kept

    def caveats(self, tables: Sequence[Table]) -> list[Caveat]:
        """A value that no row has is likely a typo, and leaves out the rows that it was meant for."""
        caveats = []
        for header, wanted in self.values.items():
            found = Counter(cell for table in tables for cell in _column(table, header))
            if absent := wanted - set(map(as_key, found)):
                seen = ", ".join(f"{quoted(as_text(cell))} ({count:,})" for cell, count in found.most_common(_SHOWN))
                detail = (
                    f"`{self.option}` asks for {', '.join(map(quoted, sorted(absent)))} under {quoted(header)}, which "
                    f"no row has. Its values are {seen}."
                )
                caveats.append(Caveat("filter_matches_nothing", detail))
        return caveats


def _column(table: Table, header: str) -> list[Cell]:
    keys = list(map(as_key, table.header))
    return table.column(keys.index(header)) if header in keys else []
