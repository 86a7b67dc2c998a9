"""What a report holds. All of it is plain text, which the page and the plots escape."""

from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import dataclass

from matplotlib.axes import Axes

Row = Sequence[str]
# A name and its value. One whose value is empty, None or 0 is left out.
Fact = tuple[str, str | float | None]


@dataclass(frozen=True)
class Table:
    """Without `columns`, each row is a name and its value."""

    title: str
    rows: Sequence[Row]
    columns: Row = ()
    note: str = ""
    marked: Collection[int] = ()  # the rows that need attention


@dataclass(frozen=True)
class Plot:
    """It is drawn only if it is shown. The caption also stands in for it where it cannot be seen."""

    title: str
    caption: str
    draw: Callable[[Axes], None]
    draw_below: Callable[[Axes], None] | None = None  # a second panel, on the same horizontal axis
    rows: int = 0  # of a plot that has a row for each of several things, which sets its height


@dataclass(frozen=True)
class Report:
    """`answer` is one plain sentence. The first plot is the main one."""

    title: str
    answer: str
    results: Sequence[Table]
    plots: Sequence[Plot]
    inputs: Sequence[Table]
    method: str
    assumptions: Sequence[str]
    is_wide: bool = False
    first: Sequence[Table] = ()  # what to do, shown before all else
    falls_short: bool = False  # whether the answer is a verdict of no
    more_warnings: Table | None = None  # beside those of the reply itself


def facts(title: str, rows: Iterable[Fact], note: str = "") -> Table:
    """A table of names and values, less those that have no value."""
    return Table(title, [(name, str(value)) for name, value in rows if value], note=note)
