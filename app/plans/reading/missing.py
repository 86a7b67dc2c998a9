"""All that a run lacks, said at once and with the option that supplies it."""

import re
from collections import Counter
from collections.abc import Sequence

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags
from app.engine.refusals import Path, Refusal
from app.plans.reading.headers import words
from app.plans.reading.history_table import HistoryTable
from app.plans.reading.likeness import looks_like
from app.plans.reading.register import RATE
from app.plans.reading.results import unknown_results_text
from app.plans.reading.source import Source
from app.tables.cells import UnreadableTable, quoted

_SHOWN = 30
_HINTS = {
    "asset_id": re.compile(r"\b(id|no|nr|num|number|code|tag|ref|name|kks)\b"),
    "device_type": re.compile(r"\b(type|class|category|kind|group|model)\b"),
    "result": re.compile(r"result|\bdisp|outcome|finding|condition|verdict|\bcode\b|\bstate\b"),
}


def missing_columns(source: Source, path: Path) -> list[Refusal]:
    """A refusal that names each required column that the table lacks, if it lacks any."""
    missing = [field for field in source.vocabulary.required if field not in source.columns]
    if not missing:
        return []
    options = [f"`{source.vocabulary.option}={field}:{_likeliest(source, field) or 'HEADER'}`" for field in missing]
    headers = ", ".join(map(quoted, source.table.header[:_SHOWN]))
    detail = (
        f"The {source.name} has no column for {' or '.join(missing)}. Name yours, as in {' and '.join(options)}. "
        f"Its headers are {headers}."
    )
    return [UnreadableTable(detail, path)]


def likeliest_columns(source: Source) -> dict[str, str]:
    """The header that most likely holds each required field that the table lacks, where one stands out."""
    missing = (field for field in source.vocabulary.required if field not in source.columns)
    return {field: header for field in missing if (header := _likeliest(source, field))}


def _likeliest(source: Source, field: str) -> str | None:
    """A column is offered only if it is the one that fits."""
    used = {column.index for column in source.columns.values()}
    spare = {index: header for index, header in enumerate(source.table.header) if index not in used}
    if field == "date":
        fitting = [header for index, header in spare.items() if looks_like(field, source.layout.sample(index))]
    else:
        fitting = [header for header in spare.values() if _HINTS[field].search(words(header))]
    return fitting[0] if len(fitting) == 1 else None


def missing_inputs(register: Source, is_kept: Flags, *, with_rates: bool = True) -> list[Caveat]:
    """What the planned rows lack. If none of them can be planned, their unreadable columns are named too."""
    counts = {
        advice: int((rows & is_kept).sum())
        for (field, advice), rows in register.lacking.items()
        if with_rates or field not in RATE
    }
    lacks = [
        f"{count:,} {'row has' if count == 1 else 'rows have'} {advice}." for advice, count in counts.items() if count
    ]
    if lacks or is_kept[list(register.errors)].sum() == is_kept.sum():
        for field, causes in register.causes.items():
            if kept := [cause for row, cause in causes.items() if cause and is_kept[row]]:
                header = quoted(register.columns[field].header)
                lacks.append(f"Cells under {header} that cannot be read: {len(kept):,}. The first, {kept[0]}")
    return [Caveat("missing_inputs", " ".join(lacks))] if lacks else []


def unknown_results(histories: Sequence[HistoryTable]) -> list[Caveat]:
    counts = sum((history.unknown_results() for history in histories), Counter[str]())
    return [Caveat("unknown_results", unknown_results_text(counts))] if counts else []


def refusal_of(faults: Sequence[Refusal], caveats: Sequence[Caveat] = ()) -> Refusal:
    """One refusal, with the code and the place of the first fault, that tells of them all."""
    first, *others = faults
    details = [first.detail, *map(_placed, others), *(caveat.detail for caveat in caveats)]
    return type(first)(" Also: ".join(dict.fromkeys(details)), first.path)


def _placed(fault: Refusal) -> str:
    table = str(fault.path[0]) if fault.path else ""
    is_unplaced = table in ("register", "history", "types") and table not in fault.detail
    return f"In the {table}: {fault.detail}" if is_unplaced else fault.detail
