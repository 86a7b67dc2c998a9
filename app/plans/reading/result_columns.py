"""Which columns of a history hold results, and which of those were taken before and after any repair."""

import re
from dataclasses import dataclass

from app.plans.reading.headers import Column, Standing, compact, words
from app.plans.reading.likeness import looks_like, mostly
from app.plans.reading.result_words import Lexicon, Result, asks_for_result
from app.plans.reading.source import Source
from app.tables.cells import as_key
from app.tables.numbers import split_number

_AS_FOUND = re.compile(
    r"as ?found|^found\b|(condition|state|status|result) found|as ?received|on arrival|vorgefunden|encontrado|"
    r"\b(before|pre|prior to) ?(repair|adjust|maint|overhaul|service|cal)|\baf (result|cond|status)|ist ?zustand|"
    r"\b(initial|first) ?(test|result|cond|pass|status)|^(initial|af|before)$|result \(?(initial|before)|erstpruf"
)
_MAY_BE_AS_FOUND = re.compile(
    r"\b(af|initiale?|init|first|1st|before|pre|prior|incoming|vor|vorher|avant|antes|inicial)\b"
)
_AS_LEFT = re.compile(r"as ?left|\b(after|post) ?(repair|adjust|maint|overhaul|service|cal)|\bre ?test|nachpruf|dejado")
_MAY_BE_AS_LEFT = re.compile(r"\b(al|left|finale?|after|post|second|2nd|outgoing|nach|nachher|apres|despues)\b")
_OF_A_TEST = re.compile(r"result|test|outcome|\bpass|\bfail|ergebnis|befund")
_NAMES_A_RESULT = re.compile(r"^(?!last).*(result|outcome|\bpass|ergebnis|befund)")
_OF_ANOTHER_TEST = re.compile(r"\bprev|\blast year|\bexpected")
_REMARKS = re.compile(r"comment|remark|\bnotes?\b|bemerk|observa|descr|\b(by|tester|technician|kit|gauge)\b")


@dataclass(frozen=True)
class ResultColumns:
    """`holders` hold results, and `read` are those of them that give the result as found.

    `as_left` tell of the device after any repair. `aside` are named for results but mostly hold something else, such as
    a work order's status or a set pressure. Of those, `unread` tell how the device was found, in words not known here.
    Only in the `strict` columns is an unknown word an unknown result.
    """

    holders: list[Column]
    read: list[Column]
    as_left: list[Column]
    aside: list[Column]
    unread: list[Column]
    strict: list[Column]

    @property
    def are_all_as_left(self) -> bool:
        return bool(self.read) and all(_says(_AS_LEFT, column) for column in self.read)


def result_columns(source: Source, lexicon: Lexicon) -> ResultColumns:
    named, spare = source.layout.candidates.get("result", []), _spare(source)
    stated = [column for column in named if column.standing == Standing.STATED]
    holders = _holders(source, lexicon, named, spare)
    as_left = [column for column in holders if _is_as_left(column)]
    as_found = [column for column in holders if _says(_AS_FOUND, column) and column not in as_left]
    earlier = [column for column in holders if _says(_MAY_BE_AS_FOUND, column) and column not in as_left]
    if as_found or earlier:
        as_left += [column for column in holders if column in named and column not in (*as_left, *as_found, *earlier)]

    others = [column for column in (*named, *spare) if column not in holders and not _is_as_left(column)]
    aside = [column for column in others if column in named or (_says(_AS_FOUND, column) and not stated)]
    unread = [column for column in aside if _says(_AS_FOUND, column) and _is_in_words(source, column)]
    strict = [column for column in holders if _is_for_results(column, named) and not _says(_REMARKS, column)]
    read = stated or as_found or holders
    return ResultColumns(holders, read, as_left, aside, unread * (not as_found), strict or holders)


def names_a_result(header: str) -> bool:
    return bool(_NAMES_A_RESULT.search(words(header)) or _AS_FOUND.search(words(header)))


def _spare(source: Source) -> list[Column]:
    taken = {column.index for found in source.layout.candidates.values() for column in found}
    columns = [Column("result", at, header) for at, header in enumerate(source.table.header) if at not in taken]
    ignored = source.vocabulary.ignored
    return [
        column for column in columns if as_key(column.header) not in ignored and not _says(_OF_ANOTHER_TEST, column)
    ]


def _holders(source: Source, lexicon: Lexicon, named: list[Column], spare: list[Column]) -> list[Column]:
    """A column that is named for results holds unknown ones, unless another of a like name holds known ones.

    A column of results as left is no history by itself, so it needs another beside it, or the name of a result.
    """
    shown = [column for column in spare if _holds(source, column, lexicon, named)]
    if named and named[0].standing == Standing.STATED:
        return [named[0], *filter(_is_as_left, shown)]
    if source.vocabulary.stated.get("result") == "":
        return []
    holders = [column for column in named if _holds(source, column, lexicon, named)] + shown
    if not any(_is_for_results(column, named) and not _says(_AS_LEFT, column) for column in holders):
        holders = [column for column in named if not _is_status(column) and column not in holders][:1] + holders
    if all(column in shown and _says(_AS_LEFT, column) for column in holders):
        return named[:1]
    return holders


def _holds(source: Source, column: Column, lexicon: Lexicon, named: list[Column]) -> bool:
    """Most of its filled cells are result words. Under a header that does not say so, some must be beyond doubt."""
    cells, header = source.layout.sample(column.index), column.header
    if set(map(as_key, cells)) == {"x"} and asks_for_result(header):
        return True
    if not mostly(cells, lambda cell: lexicon.meaning(cell, header) != Result.UNKNOWN):
        return False
    is_in_letters = set(map(as_key, cells)) in ({"p"}, {"p", "f"})
    return _is_for_results(column, named) or is_in_letters or any(lexicon.is_telling(cell, header) for cell in cells)


def _is_in_words(source: Source, column: Column) -> bool:
    cells = source.layout.sample(column.index)
    is_text = mostly(cells, lambda cell: not split_number(as_key(cell))) and not looks_like("date", cells)
    return is_text and not _says(_REMARKS, column)


def _is_for_results(column: Column, named: list[Column]) -> bool:
    if column in named:
        return not _is_status(column) or column.standing == Standing.STATED
    hints = (_AS_FOUND, _AS_LEFT, _OF_A_TEST)
    return asks_for_result(column.header) or any(_says(hint, column) for hint in hints)


def _is_as_left(column: Column) -> bool:
    return _says(_AS_LEFT, column) or (_says(_MAY_BE_AS_LEFT, column) and not _says(_AS_FOUND, column))


def _is_status(column: Column) -> bool:
    return compact(column.header) == "status"


def _says(hint: re.Pattern[str], column: Column) -> bool:
    return bool(hint.search(words(column.header)))
