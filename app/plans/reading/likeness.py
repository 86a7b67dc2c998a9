"""Whether a column's cells look like a field's, whatever its header says."""

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from datetime import date

from app.plans.reading.figures import Spelling, read_figure
from app.plans.reading.names import DATES
from app.plans.reading.quantities import QUANTITIES, read_voting
from app.plans.reading.result_words import Lexicon, Result, is_yes_or_no
from app.tables.cells import Cell, Unreadable, as_key, is_blank, is_error
from app.tables.dates import YEARS, DateOrder, read_dates

_SAMPLED = 1000
_PERCENTAGES = ("beta", "coverage", "availability")
_ORDERS: tuple[DateOrder, ...] = ("dmy", "mdy")
_NO_NAMES = ("none", "no", "nil")


def sample(cells: Sequence[Cell]) -> Counter[Cell]:
    """The filled cells with their counts; of a long column, an evenly spread part."""
    filled = [cell for cell in cells if cell or cell == 0]
    counts = Counter(filled[:: len(filled) // _SAMPLED + 1])
    return Counter({cell: count for cell, count in counts.items() if not is_blank(as_key(cell))})


def mostly(counts: Counter[Cell], fits: Callable[[Cell], object]) -> bool:
    return 2 * sum(count for cell, count in counts.items() if fits(cell)) > counts.total()


def looks_like(field: str, counts: Counter[Cell]) -> bool:
    """Whether at least half of the cells that say something read as this field."""
    if field in DATES:
        counts = counts - Counter({cell: counts[cell] for cell in _dated(counts, type(None))})
    elif field == "safety_function":
        counts = Counter({cell: count for cell, count in counts.items() if is_name(cell)})
    fitting = readable(field, counts)
    return bool(fitting) and 2 * sum(counts[cell] for cell in fitting) >= counts.total()


def readable(field: str, cells: Collection[Cell]) -> set[Cell]:
    """Those of these distinct cells that read as this field, in some unit or order. An error cell could be any."""
    errors = set(filter(is_error, cells))
    if field in DATES:
        return errors | _dated(cells, date) | {cell for cell in cells if field != "last_tested" and is_year(cell)}
    return errors | {cell for cell in cells if not is_blank(as_key(cell)) and _reads_as(field, cell)}


def rough_figure(field: str, cell: Cell) -> float | Unreadable:
    """The cell's figure, with a bare number taken as it stands, or else as a percentage."""
    figure = read_figure(cell, Spelling(QUANTITIES[field], 1.0, None, lambda *_: "point"))
    if isinstance(figure, Unreadable) and field in _PERCENTAGES:
        return read_figure(cell, Spelling(QUANTITIES[field], 0.01, None, lambda *_: "point"))
    return figure


def is_year(cell: Cell) -> bool:
    key = as_key(cell)
    return len(key) == 4 and key.isdecimal() and int(key) in YEARS


def is_name(cell: Cell) -> bool:
    """Whether the cell could name a function or a group, rather than say that there is none."""
    return not is_blank(as_key(cell)) and as_key(cell) not in _NO_NAMES


def is_voting(cell: Cell) -> bool:
    try:
        read_voting(as_key(cell))
    except ValueError:
        return False
    return True


def is_unit_of(field: str, cell: Cell) -> bool:
    return isinstance(cell, str) and QUANTITIES[field].scale(as_key(cell)) is not None


def may_be_unit_of(field: str, cell: Cell) -> bool:
    """An M is months or minutes. Its rows must get an error, and not the plan's own unit."""
    return is_unit_of(field, cell) or as_key(cell) == "m"


def _reads_as(field: str, cell: Cell) -> bool:
    if field in QUANTITIES:
        figure = rough_figure(field, cell)
        return not isinstance(figure, Unreadable) and figure == figure
    if field == "voting":
        return is_voting(cell)
    if field == "current_interval_unit":
        return may_be_unit_of("current_interval", cell)
    if field == "last_result":
        return Lexicon({}).meaning(cell, "") != Result.UNKNOWN
    return is_name(cell) and not is_yes_or_no(cell)


def _dated(cells: Collection[Cell], kind: type) -> set[Cell]:
    listed = list(cells)
    readings = (read_dates(listed, order, YEARS[-1]).values for order in _ORDERS)
    return {cell for values in readings for cell, value in zip(listed, values, strict=True) if isinstance(value, kind)}
