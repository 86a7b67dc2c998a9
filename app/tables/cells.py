"""What a cell can hold, how much a table may hold, and how reading one can fail."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import date
from typing import Literal

from app.engine.refusals import LimitExceeded, Refusal

MAX_FILE_BYTES = 64 * 2**20
MAX_UNPACKED_BYTES = 256 * 2**20
MAX_CELLS = 6_000_000
MAX_COLUMNS = 1000

# Title, header, blank and total lines, on top of a table's own limit on rows.
SPARE_LINES = 10_000

# Text is as typed. A number or a date is one that a workbook or JSON stored as such, so it has no spelling to decide.
Cell = str | int | float | date | None

TableFormat = Literal["csv", "xlsx", "xls", "ods", "json"]

UNCALCULATED = "#UNCALCULATED"  # stands for a formula that was never calculated

_ERROR = re.compile(r"#(N/A|DIV/0!|NAME\?|(NULL|NUM|REF|VALUE|SPILL|CALC)!|ERROR!?|UNCALCULATED)")
_BLANKS = frozenset({"", "-", "--", "---", "n/a", "n.a.", "na", "null", "\\n", "(blank)", "(null)"})
_INVISIBLE = dict.fromkeys([0, 0xAD, *range(0x200B, 0x2010), *range(0x202A, 0x202F), 0x2060, 0xFEFF])
_DASHES = dict.fromkeys([*range(0x2010, 0x2016), 0x2212], "-")
_PLAIN = _INVISIBLE | _DASHES | {0x2018: "'", 0x2019: "'"}
_SHOWN = 60


class UnreadableTable(Refusal):
    """The file is not a table, or not the table that was wanted."""

    code = "unreadable_table"


class AmbiguousColumn(Refusal):
    """A column can be read in two ways. `path` names the option that decides."""

    code = "ambiguous_column"


@dataclass(frozen=True, slots=True)
class Unreadable:
    """Stands in for the value of a cell that could not be read."""

    cause: str


def too_many_rows(max_rows: int) -> LimitExceeded:
    return LimitExceeded(f"This table may have at most {max_rows:,} rows. Split it.")


def too_many_cells() -> LimitExceeded:
    return LimitExceeded(
        f"A table has at most {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells, counting the empty ones between. "
        "Delete stray cells and unused columns, or split it."
    )


def as_text(cell: Cell) -> str:
    """The cell as it would be shown, without the spaces and invisible marks around it."""
    if isinstance(cell, str):
        return cell.strip(" \t\r\n\0") if cell.isascii() else cell.translate(_INVISIBLE).strip()
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e16:
        return str(int(cell))
    return "" if cell is None else str(cell)


def as_key(cell: Cell) -> str:
    """The cell's text for comparing and parsing: lower case, with plain dashes, digits and single spaces."""
    text = as_text(cell)
    if not text.isascii():
        # A raised digit would run into the one before it, and turn 10⁶ into 106.
        text = "".join(letter if letter in "⁰¹²³⁴⁵⁶⁷⁸⁹" else unicodedata.normalize("NFKC", letter) for letter in text)
        text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    return " ".join(text.casefold().split())


def is_blank(key: str) -> bool:
    """Whether `as_key` of a cell is one of the ways to write "nothing here"."""
    return key in _BLANKS


def is_error(cell: Cell) -> bool:
    """Whether the cell shows a spreadsheet's error, such as #N/A, in place of a value."""
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


def quoted(cell: Cell) -> str:
    """The cell for a message, cut short if it is long."""
    text = as_text(cell)
    return f'"{text[:_SHOWN]}…"' if len(text) > _SHOWN else f'"{text}"'
