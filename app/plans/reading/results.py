"""The result of each record of a history, as found, from whichever columns hold results."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Flags, Integers
from app.plans.reading.headers import Column, Standing, compact, words
from app.plans.reading.likeness import mostly
from app.plans.reading.result_words import Lexicon, Result, asks_for_result
from app.plans.reading.source import Source
from app.tables.cells import as_key, as_text, quoted

_AS_FOUND = re.compile(
    r"as ?found|\bfound (condition|state|status)|(condition|state|status) found|as ?received|on arrival|"
    r"\b(af|initial|init|first|1st|before|pre|prior|incoming|original|vor|vorher|avant|antes|inicial|initiale?)\b|"
    r"pretest|prerepair|vorgefunden|erstpruf|ist ?zustand|encontrado"
)
_AS_LEFT = re.compile(
    r"as ?left|\b(al|left|final|finale|after|post|second|2nd|re ?test|outgoing|nach|nachher|apres|despues)\b|"
    r"posttest|postrepair|nachpruf|dejado"
)
_OF_A_TEST = re.compile(r"result|test|outcome|\bpass|\bfail|ergebnis|befund")
_OF_ANOTHER_TEST = re.compile(r"\bprev|\blast year|\bexpected")
_REMARKS = re.compile(r"comment|remark|\bnotes?\b|bemerk|observa|descr")
_ADVICE = "so it counts as a failure. Map it with `pass_word`, `fail_word` or `skip_word`."


@dataclass(frozen=True)
class Results:
    """`found` is `PASS`, `FAIL`, `NO_TEST` or `UNKNOWN`; `unknown` has the word of each row that is the last.

    A row `is_restored` if it shows the device working again, and `is_left_failed` if it passed only as found.
    """

    found: Integers
    is_restored: Flags
    is_left_failed: Flags
    unknown: dict[int, str]


def read_results(source: Source, lexicon: Lexicon) -> Results:
    """The as-found columns are read, or else the worst of each row. Any other may still tell of a failure."""
    holders, named = _holders(source, lexicon), source.layout.candidates.get("result", [])
    as_found = [column for column in holders if _says(_AS_FOUND, column) and not _says(_AS_LEFT, column)]
    as_left = [column for column in holders if _says(_AS_LEFT, column) or (as_found and column in named)]
    as_left = [column for column in as_left if column not in as_found]
    read = [column for column in holders if column.standing == Standing.STATED] or as_found or holders
    _record(source, read, holders)
    meanings = {column: _meanings(source, column, lexicon) for column in dict.fromkeys([*holders, *named])}

    def worst(columns: list[Column]) -> Integers:
        highest: Integers = np.max([np.zeros(source.size, dtype=np.int64), *map(meanings.__getitem__, columns)], axis=0)
        return highest

    main = [column for column in read if column in named] or read
    found, lesser = worst(main), worst([column for column in read if column not in main])
    found = np.where((lesser == Result.NO_TEST) & (found != Result.EMPTY), found, np.maximum(found, lesser))
    # A column that mostly holds something else, such as a work order's status, counts where it has a known word.
    aside = worst([column for column in named if column not in holders and not _says(_AS_LEFT, column)])
    found = np.where(aside == Result.PASS, found, np.maximum(found, aside)) if holders != named else found
    unread = worst([column for column in holders if column not in read])
    found = np.where((found == Result.EMPTY) & (unread != Result.PASS), unread, found)
    found[found == Result.EMPTY] = lexicon.of_empty

    left = worst([column for column in as_left if column not in read or len(read) > 1])
    is_restored = (found == Result.REPAIRED) | (left == Result.PASS)
    found[found == Result.REPAIRED] = Result.FAIL
    unknown = _refuse_unknown(source, found, {column: meanings[column] for column in (*read, *holders)})
    found[source.table.overflowing] = Result.UNKNOWN
    return Results(found, is_restored, (found == Result.PASS) & (left == Result.FAIL), unknown)


def _holders(source: Source, lexicon: Lexicon) -> list[Column]:
    """The columns that hold results. One that is named for them holds unknown ones, unless a like name does better."""
    layout, named = source.layout, source.layout.candidates.get("result", [])
    taken = {column.index for found in layout.candidates.values() for column in found}
    spare = [
        Column("result", index, header)
        for index, header in enumerate(source.table.header)
        if index not in taken and as_key(header) not in source.vocabulary.ignored
    ]
    spare = [column for column in spare if not _says(_OF_ANOTHER_TEST, column) and _holds(source, column, lexicon)]
    if named and named[0].standing == Standing.STATED:
        return [named[0], *(column for column in spare if _says(_AS_LEFT, column))]
    if source.vocabulary.stated.get("result") == "":
        return []
    holders = [column for column in named if _holds(source, column, lexicon)]
    is_sure = any(not _is_status(column) for column in holders) or any(map(_sounds_like_result, spare))
    if not is_sure:
        holders += [column for column in named if not _is_status(column)][:1]
    return [*holders, *spare] or named[:1]


def _holds(source: Source, column: Column, lexicon: Lexicon) -> bool:
    cells, header = source.layout.sample(column.index), column.header
    is_named = column in source.layout.candidates.get("result", []) or _sounds_like_result(column)
    if not mostly(cells, lambda cell: lexicon.meaning(cell, header) != Result.UNKNOWN):
        return False
    if _is_status(column):
        return any(
            lexicon.meaning(cell, header) != Result.NO_TEST for cell in cells if lexicon.is_telling(cell, header)
        )
    return is_named or any(lexicon.is_telling(cell, header) for cell in cells)


def _sounds_like_result(column: Column) -> bool:
    return asks_for_result(column.header) or any(_says(hint, column) for hint in (_AS_FOUND, _AS_LEFT, _OF_A_TEST))


def _is_status(column: Column) -> bool:
    return compact(column.header) == "status"


def _says(hint: re.Pattern[str], column: Column) -> bool:
    return bool(hint.search(words(column.header)))


def _meanings(source: Source, column: Column, lexicon: Lexicon) -> Integers:
    """In remarks, and in a column that is mostly something else, an unknown word says nothing."""
    cells = source.by_column[column.index]
    meanings = {cell: lexicon.meaning(cell, column.header) for cell in set(cells)}
    found = np.array(list(map(meanings.__getitem__, cells)), dtype=np.int64)
    is_only_one = source.also_read == {column.index}
    if column.index not in source.also_read or (_says(_REMARKS, column) and not is_only_one):
        found[found == Result.UNKNOWN] = Result.EMPTY
    return found


def _record(source: Source, read: list[Column], holders: list[Column]) -> None:
    """Have the source's account show the columns that were read."""
    source.also_read |= {column.index for column in holders}
    source.columns.pop("result", None)
    for place, column in enumerate(read, 1):
        source.columns["result" if place == 1 else f"result {place}"] = column
    for place, column in enumerate((column for column in holders if column not in read), 1):
        source.columns["other_result" if place == 1 else f"other_result {place}"] = column


def _refuse_unknown(source: Source, found: Integers, meanings: dict[Column, Integers]) -> dict[int, str]:
    unknown = {}
    for row in np.flatnonzero(found == Result.UNKNOWN).tolist():
        column = next((column for column, each in meanings.items() if each[row] == Result.UNKNOWN), None)
        unknown[row] = as_text(source.table.rows[row][column.index]) if column else ""
        cause = f"{quoted(unknown[row])} is not a known result" if column else "The test has no result"
        source.refuse(row, "result", f"{cause}, {_ADVICE}", header=column.header if column else "")
    return unknown


def unknown_results_text(counts: Counter[str], shown: int = 20) -> str:
    listed = [f"{quoted(word) if word else 'empty'} ({count:,})" for word, count in counts.most_common(shown)]
    more = f" and {len(counts) - shown:,} more" * (len(counts) > shown)
    word = counts.most_common(1)[0][0][:60]
    return (
        f"These results are not known, and count as failures: {', '.join(listed)}{more}. Say what each means, as in "
        f"`pass_word={word}`, `fail_word={word}` or, if no test was done, `skip_word={word}`."
    )
