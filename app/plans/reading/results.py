"""The result of each record of a history, as found."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from app.engine.caveats import Caveat, first_few
from app.engine.numerics.arrays import Flags, Integers
from app.plans.reading.by_column import Memo
from app.plans.reading.headers import Column
from app.plans.reading.result_columns import ResultColumns, result_columns
from app.plans.reading.result_words import Lexicon, Result
from app.plans.reading.source import Source
from app.tables.cells import as_text, quoted

_ADVICE = "so it counts as a failure. Map it with `pass_word`, `fail_word` or `skip_word`."


@dataclass(frozen=True)
class Results:
    """`found` is `PASS`, `FAIL`, `NO_TEST` or `UNKNOWN`; `unknown` has the word of each row that is the last.

    A row `is_restored` if it shows the device working again, and `is_left_failed` if it passed only as found.
    It `is_unread` if it says how the device was found in words that were not understood; `note` then says where.
    """

    found: Integers
    is_restored: Flags
    is_left_failed: Flags
    is_unread: Flags
    unknown: dict[int, str]
    note: str


def read_results(source: Source, lexicon: Lexicon) -> Results:
    """The as-found columns are read, or else the worst of each row."""
    columns = result_columns(source, lexicon)
    every = {column: _meanings(source, column, lexicon) for column in (*columns.holders, *columns.aside)}
    meanings = {
        column: found if column in columns.strict else np.where(found == Result.UNKNOWN, Result.EMPTY, found)
        for column, found in every.items()
    }

    def worst(some: Iterable[Column]) -> Integers:
        highest: Integers = np.max([np.zeros(source.size, dtype=np.int64), *map(meanings.__getitem__, some)], axis=0)
        return highest

    before = [column for column in columns.read if column not in columns.as_left] or columns.read
    main = [column for column in before if column in columns.strict] or before
    found = worst(main)
    # A minor check that was left out does not undo the test, and a pass after the repair does not stand in for it.
    minor = worst(column for column in before if column not in main)
    found = np.where((minor == Result.NO_TEST) & (found != Result.EMPTY), found, np.maximum(found, minor))
    later = worst([*columns.aside, *(column for column in columns.read if column not in before)])
    found = np.where(later == Result.PASS, found, np.maximum(found, later))
    others = worst(column for column in columns.holders if column not in columns.read)
    found = np.where((found == Result.EMPTY) & (others != Result.PASS), others, found)
    found[found == Result.EMPTY] = lexicon.of_empty

    left = worst(column for column in columns.as_left if column not in before)
    is_restored = (found == Result.REPAIRED) | (left == Result.PASS)
    found[found == Result.REPAIRED] = Result.FAIL
    _put_on_record(source, columns)
    unknown = _refuse_unknown(source, found, meanings)
    found[source.table.overflowing] = Result.UNKNOWN
    is_unread = np.any(
        [np.zeros(source.size, bool), *(every[each] == Result.UNKNOWN for each in columns.unread)], axis=0
    )
    is_left_failed = (found == Result.PASS) & (others == Result.FAIL)
    return Results(found, is_restored, is_left_failed, is_unread, unknown, _note(source, columns))


def _meanings(source: Source, column: Column, lexicon: Lexicon) -> Integers:
    meanings = Memo(lambda cell: int(lexicon.meaning(cell, column.header)))
    return np.array(meanings.each(source.by_column[column.index]), dtype=np.int64)


def _put_on_record(source: Source, columns: ResultColumns) -> None:
    """Have the source's account show the columns that were read."""
    source.also_read |= {column.index for column in (*columns.holders, *columns.unread)}
    source.columns.pop("result", None)
    others = [column for column in columns.holders if column not in columns.read]
    for name, some in (("result", columns.read), ("other_result", others)):
        source.columns |= {f"{name} {place}" if place > 1 else name: each for place, each in enumerate(some, 1)}
    if columns.are_all_as_left:
        detail = (
            f"The {source.name} has results only as left, under {quoted(columns.read[0].header)}. A failure that was "
            "repaired then reads as a pass, and rates come out too low. Export the results as found."
        )
        source.caveats.append(Caveat("results_as_left", detail))


def _note(source: Source, columns: ResultColumns) -> str:
    note = " ".join(
        f"The column {quoted(column.header)} of the {source.name} may hold the results as found, in words that are not "
        f"known. If so, give `history_column=result:{column.header}` and map them; if not, `ignore={column.header}`."
        for column in columns.unread
    )
    source.caveats += [Caveat("column_not_read", note)] * bool(note)
    return note


def _refuse_unknown(source: Source, found: Integers, meanings: dict[Column, Integers]) -> dict[int, str]:
    unknown = {}
    for row in np.flatnonzero(found == Result.UNKNOWN).tolist():
        column = next((column for column, each in meanings.items() if each[row] == Result.UNKNOWN), None)
        unknown[row] = as_text(source.table.rows[row][column.index]) if column else ""
        cause = f"{quoted(unknown[row])} is not a known result" if column else "The test has no result"
        source.refuse(row, "result", f"{cause}, {_ADVICE}", header=column.header if column else "")
    return unknown


def unknown_results_text(counts: Counter[str]) -> str:
    words = sorted(counts, key=counts.__getitem__, reverse=True)
    listed = first_few(words, text_of=lambda word: f"{quoted(word) if word else 'empty'} ({counts[word]:,})")
    word = next(filter(None, words), "")[:60]
    return (
        f"These results are not known, and count as failures: {listed}. Say what each means, as in "
        f"`pass_word={word}`, `fail_word={word}` or, if no test was done, `skip_word={word}`."
    )
