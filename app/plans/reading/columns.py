"""Which column holds which field, by its header and by its cells."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache, partial

from app.plans.reading.headers import Column, Standing, Vocabulary, compact, merit, name_and_note, words
from app.plans.reading.likeness import is_voting, looks_like, may_be_unit_of, mostly, sample
from app.plans.reading.names import LIMITS
from app.plans.reading.quantities import QUANTITIES
from app.plans.reading.result_words import asks_for_result
from app.schemas.plans.options import BadOption
from app.tables.cells import AmbiguousColumn, Cell, as_key, quoted

_UNIT = re.compile(r"(time|meas)?(units?|uom|unitofmeasure|einheit|unite|unidad|zeieh|period|periodtype)")
_NOT_AS_BUILT = re.compile(r"propos|future|\bnew\b|\bold\b|previous|former|recommend|option|alternat|requir|target")
_MAY_REPEAT = ("result", "last_result", "test_kind", "pm", "safety_function", "test_cost")

Sampler = Callable[[int], Counter[Cell]]


@dataclass(frozen=True)
class Layout:
    """`columns` has the column that is read for each field, and `candidates` all that are named for it, best first.

    `also` has the further columns of a limit, each of which must be met. `sample` gives the cells of a column.
    """

    columns: dict[str, Column]
    also: dict[str, list[Column]]
    candidates: dict[str, list[Column]]
    sample: Sampler

    @property
    def read(self) -> set[int]:
        further = (column for columns in self.also.values() for column in columns)
        return {column.index for column in (*self.columns.values(), *further)}

    @property
    def consumed(self) -> set[int]:
        """The columns that a row's `other_columns` lacks: those read under the best of their field's basic names."""
        basic = ([column for column in found if column.is_basic] for found in self.candidates.values())
        best = {min(columns, key=lambda column: column.rank).index for columns in basic if columns}
        return best & {column.index for column in self.columns.values()}


def find_layout(header: Sequence[str], cells: Sequence[Sequence[Cell]], vocabulary: Vocabulary) -> Layout:
    """`cells` has those of each column."""
    cells_of = cache(lambda index: sample(cells[index]))
    fitting = {field: _fitting(found, cells_of) for field, found in vocabulary.candidates(header).items()}
    candidates = {field: found for field, found in fitting.items() if found}
    columns, also = {}, {}
    for field, (best, *others) in candidates.items():
        columns[field] = best
        if field == "max_interval" or (field in LIMITS and best.standing == Standing.EXPLICIT):
            also[field] = [other for other in others if other.standing == best.standing]
        elif others and merit(others[0]) == merit(best) and field not in _MAY_REPEAT:
            raise AmbiguousColumn(
                f"Both {quoted(best.header)} and {quoted(others[0].header)} could hold {field}. "
                f"Choose one, as in `{vocabulary.option}={field}:{best.header}`, or pass one over with `ignore`.",
                (vocabulary.option,),
            )
    layout = Layout(columns, also, candidates, cells_of)
    if "voting" not in vocabulary.fields:
        return layout
    named = {column.index for found in candidates.values() for column in found}
    spare = {at: name for at, name in enumerate(header) if at not in named and as_key(name) not in vocabulary.ignored}
    shown = _shown_by_cells(layout, spare)
    return replace(layout, columns=columns | {field: shown[field] for field in shown if field not in vocabulary.stated})


def _fitting(found: list[Column], cells_of: Sampler) -> list[Column]:
    """A loose name needs the cells to bear it out. So does any date that has a rival: "Tested" may be yes or no."""
    has_rivals = found[0].field == "date" and len(found) > 1
    doubted = [column for column in found if column.is_loose or has_rivals]
    doubted = [column for column in doubted if not (column.field == "last_result" and asks_for_result(column.header))]
    unfit = [column for column in doubted if not looks_like(column.field, cells_of(column.index))]
    return [column for column in found if column not in unfit] or [column for column in found if not column.is_loose]


def _shown_by_cells(layout: Layout, spare: dict[int, str]) -> dict[str, Column]:
    """The votings and the units among the `spare` columns, whose headers name no field."""
    shown = {}
    if "voting" not in layout.columns:
        votings = [at for at in spare if holds_votings(layout.sample(at))]
        if len(votings) == 1 and not _NOT_AS_BUILT.search(words(spare[votings[0]])):
            shown["voting"] = Column("voting", votings[0], spare[votings[0]])
    timed = [
        column for field, column in layout.columns.items() if field in QUANTITIES and QUANTITIES[field].hours_power
    ]
    neighbours = {column.index + 1 for column in timed}
    for column in timed:
        field = f"{column.field}_unit"
        if field in layout.columns or column.note:
            continue
        for at in _unit_places(column, spare, neighbours):
            if mostly(layout.sample(at), partial(may_be_unit_of, column.field)):
                shown[field] = Column(field, at, spare[at])
                break
    return shown


def _unit_places(column: Column, spare: dict[int, str], neighbours: set[int]) -> list[int]:
    """Where a figure's unit may stand: under its name, or next to it. A frequency's may stand anywhere."""
    own_name = compact(name_and_note(column.header)[0])
    unit_headers = {at: compact(name) for at, name in spare.items()}
    named = [
        at for at, name in unit_headers.items() if name != own_name and _UNIT.fullmatch(name.removeprefix(own_name))
    ]
    places = [at for at in named if unit_headers[at].startswith(own_name)]
    places += [column.index + 1] * (column.index + 1 in spare)
    if column.field == "current_interval":
        places += [at for at in named if at not in neighbours]
    return places


def holds_votings(counts: Counter[Cell]) -> bool:
    """Only 2oo3 and "2 out of 3" will do: "2 of 3" could be a sheet of a drawing."""
    return mostly(counts, lambda cell: isinstance(cell, str) and re.search("oo|out", cell.lower()) and is_voting(cell))


def pairs(entries: Sequence[str], fields: Sequence[str], option: str) -> dict[str, str]:
    """An option's entries of the form field:text."""
    found: dict[str, str] = {}
    for entry in entries:
        field, *text = re.split("[:=]", entry, maxsplit=1)
        if not text or field not in fields:
            raise BadOption(f"{quoted(entry)} must start with one of {', '.join(fields)}, and a colon.", (option,))
        if field in found:
            raise BadOption(f"{field} is given twice. Keep one.", (option,))
        found[field] = text[0].strip()
    return found


def distinct_names(names: Iterable[str], taken: Iterable[str] = ()) -> list[str]:
    """The names, with a mark on any that is taken or comes twice."""
    seen, distinct = set(taken), []
    for name in names:
        marked, count = name, 1
        while marked in seen:
            marked, count = f"{name} (register{f' {count}' if count > 1 else ''})", count + 1
        seen.add(marked)
        distinct.append(marked)
    return distinct
