"""Work on a whole column at once, where cell by cell would be slow."""

import re
from collections.abc import Callable, Sequence
from typing import Generic, TypeVar, cast

from app.tables.cells import Cell, as_key
from app.tables.table import Table

T = TypeVar("T")

_ROWS_AT_A_TIME = 256  # few enough to stay in the processor's cache while each column is taken from them
_PRINTABLE = re.compile(r"[\n -~]*").fullmatch
_UNTIDY = ("\n ", " \n", "  ", "\n#", "\n-")


class Memo(dict[Cell, T], Generic[T]):
    """Converts each distinct cell once, when it is first looked up."""

    def __init__(self, convert: Callable[[Cell], T]) -> None:
        self.convert = convert

    def __missing__(self, cell: Cell) -> T:
        value = self[cell] = self.convert(cell)
        return value

    def each(self, cells: Sequence[Cell]) -> list[T]:
        return list(map(self.__getitem__, cells))


def transposed(table: Table) -> list[list[Cell]]:
    """The cells of each column. Equal cells become one object, which makes every later pass over them quick."""
    columns: list[list[Cell]] = [[] for _ in table.header]
    shared: list[dict[Cell, Cell]] = [{} for _ in table.header]
    for start in range(0, len(table.rows), _ROWS_AT_A_TIME):
        parts = zip(*table.rows[start : start + _ROWS_AT_A_TIME], strict=True)
        for column, seen, cells in zip(columns, shared, parts, strict=True):
            column += map(seen.setdefault, cells, cells)
    return columns


def tidy_text(cells: Sequence[Cell]) -> str | None:
    """The cells, a line each, if all are plain ASCII text that needs no trimming and cannot be a dash or an error."""
    try:
        text = "\n".join(cast(Sequence[str], cells))
    except TypeError:
        return None
    lined = f"\n{text}\n"
    is_tidy = text.count("\n") == len(cells) - 1 and _PRINTABLE(text) and not any(mark in lined for mark in _UNTIDY)
    return text if is_tidy else None


def keys_of(cells: Sequence[Cell]) -> list[str]:
    """`as_key` of each cell."""
    text = tidy_text(cells)
    return list(map(as_key, cells)) if text is None else text.lower().split("\n")
