"""A table to write, held column by column."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal, Self

from app.tables.cells import Cell

Tone = Literal["bad", "doubtful", "good"]


@dataclass(frozen=True)
class Column:
    """All but `header` and `cells` is for a workbook, and changes how a value looks, never the value.

    `number_format` is Excel's; "@" keeps what is typed in later as text. `tone_of` colours a cell by its
    value. A `width`, in letters, wraps longer text.
    """

    header: str
    cells: Sequence[Cell]
    number_format: str = ""
    tone_of: Callable[[Cell], Tone | None] | None = None
    width: int | None = None


@dataclass(frozen=True)
class Sheet:
    """The header, and the first `frozen` columns, stay in view."""

    name: str
    columns: Sequence[Column]
    frozen: int = 0

    @classmethod
    def of_rows(cls, name: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Self:
        return cls(name, columns_of(header, rows))

    @property
    def height(self) -> int:
        return len(self.columns[0].cells)


def columns_of(header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> list[Column]:
    cells = list(zip(*rows, strict=True)) or [()] * len(header)
    return [Column(*each) for each in zip(header, cells, strict=True)]
