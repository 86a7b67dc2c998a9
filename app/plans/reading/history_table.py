"""One table of a history, read as records."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers, flagged
from app.engine.refusals import Path
from app.plans.reading.filters import Filter
from app.plans.reading.headers import Column, Vocabulary, compact, folded
from app.plans.reading.loading import MAX_ROWS
from app.plans.reading.records import NONE, Numbering, Numberings, Records
from app.plans.reading.result_words import Lexicon, Result
from app.plans.reading.results import read_results
from app.plans.reading.source import NO_ID, Source
from app.plans.reading.wide import lengthened
from app.schemas.plans.accounts import FileAccount
from app.schemas.plans.options import Options
from app.schemas.plans.rows import RowError
from app.tables.cells import as_key, as_text, is_blank
from app.tables.table import Table

# Kinds of work that are not a proof test, and kinds that only follow or stand in for one.
_LESSER_KIND = re.compile(
    r"walk[ -]?(by|down|round|around|through)|visual|\brounds?\b|look[ -]?see|partial[ -]stroke|\bpst\b|lubricat|"
    r"sichtpruf|sichtkontroll|rundgang|begehung|visuel|\bronde\b"
)
_FULL_KIND = re.compile(r"\b(proof|trip|function(al)?|full|pop)\b|funktions")
_FOLLOW_UP = re.compile(
    r"cm|em|corrective.*|emergency|breakdown|repair.*|re-? ?(test|inspect).*|follow[ -]?up|initial.*|acceptance.*|"
    r"commissioning.*|install.*|new|nachprufung"
)
_YEAR = re.compile(r"\b(19|20)\d\d\b")
_ENOUGH_TO_REPEAT = 10
_DESCRIPTIONS = (
    "description",
    "wodescription",
    "shorttext",
    "kurztext",
    "summary",
    "work",
    "job",
    "kind",
    "category",
    "test",
)


class HistoryTable:
    """One table of the history. `source` has a row for each test, whatever the shape of `table`."""

    def __init__(
        self, path: Path, name: str, table: Table, vocabulary: Vocabulary, where: Filter, options: Options
    ) -> None:
        self.path, self.table, self.where = path, table, where
        lexicon = Lexicon.of(options)
        self.wide = lengthened(table, vocabulary, lexicon, MAX_ROWS["history"])
        if self.wide:
            stated = {**vocabulary.stated, "date": "date", "result": "result"}
            vocabulary = replace(vocabulary, stated=stated, ignored=vocabulary.ignored - {"date", "result"})
        self.source = source = Source(name, self.wide.table if self.wide else table, vocabulary, options)
        self.is_kept = where.keeps(table)[self.wide.rows] if self.wide else where.keeps(table)
        self.ids = source.labels("asset_id")
        self.results = read_results(source, lexicon)
        self.day = self._days()

    def join_on_known_ids(self, register: Source, known: Numbering) -> None:
        """Where no id is the register's, try the history's other ids, and then the register's column of this name."""

        def matches(labels: Sequence[str | None]) -> bool:
            return any(label and as_key(label) in known.numbers for label in dict.fromkeys(labels))

        source = self.source
        if "asset_id" not in source.columns or matches(self.ids):
            return
        candidates = source.layout.candidates["asset_id"]
        for column in candidates[1:]:
            if matches(labels := [as_text(cell) or None for cell in source.by_column[column.index]]):
                source.columns["asset_id"], self.ids = column, labels
                return
        headers = list(map(compact, register.table.header))
        if (name := compact(candidates[0].header)) in headers:
            keys = list(map(as_key, register.by_column[headers.index(name)]))
            counts = Counter(keys)
            ids = {key: label for key, label in zip(keys, register.labels("asset_id"), strict=True) if counts[key] == 1}
            self.ids = [label and (ids.get(as_key(label)) or label) for label in self.ids]

    def records(self, names: Numberings, known_types: int) -> Records:
        source, results = self.source, self.results
        self.source.refuse_all(np.array([not label for label in self.ids], bool), "asset_id", NO_ID, "missing_value")
        types = names.device_types.of(self._names("device_type"))
        kind, is_lesser = self._kinds(names.kinds, types >= known_types)
        pm = names.pms.of(self._names("pm"))
        return Records(
            asset=names.assets.of(self.ids),
            channel=names.channels.of(self._names("channel")),
            device_type=np.where(types < known_types, types, NONE),
            pm=pm,
            kind=kind,
            day=self.day,
            result=results.found,
            is_restored=results.is_restored,
            is_left_failed=results.is_left_failed,
            is_unread=results.is_unread,
            is_blank=flagged([row for row, word in results.unknown.items() if not word], source.size),
            names_pm=np.full(source.size, (pm != NONE).any()),
            is_lesser=is_lesser,
            is_kept=self.is_kept,
            is_swappable=source.is_swappable,
            has_error=flagged(list(source.errors), source.size),
        )

    def errors(self, is_one_of_several: bool) -> list[RowError]:
        errors = []
        for row, error in sorted(self.source.errors.items()):
            if self.is_kept[row]:
                changes = {"file": self.source.name} if is_one_of_several else {}
                if self.wide and error.field in ("date", "result"):
                    changes["column"] = self.wide.headers[row]
                errors.append(error.model_copy(update=changes) if changes else error)
        return errors

    def unknown_results(self) -> Counter[str]:
        if "result" not in self.source.columns:
            return Counter()
        return Counter(word for row, word in self.results.unknown.items() if self.is_kept[row])

    def account(self) -> FileAccount:
        account = self.source.account()
        if self.wide:
            periods = ", ".join(filter(None, dict.fromkeys(self.wide.headers)))
            account.columns.update(date=periods, result=periods)
        return account

    def _days(self) -> Floats:
        source, day = self.source, self.source.days("date")
        is_test, is_late = self.results.found != Result.NO_TEST, day > source.options.as_of.toordinal()
        source.refuse_all(np.isnan(day) & is_test, "date", "The test has no date.", "missing_value")
        source.refuse_all(is_late & is_test, "date", f"The test is dated after the plan's day, {source.options.as_of}.")
        return np.where(is_late, np.nan, day)

    def _names(self, field: str) -> list[str | None]:
        return self.source.read(field, lambda cell: None if is_blank(as_key(cell)) else as_text(cell), None)

    def _kinds(self, numbering: Numbering, has_other_type: Flags) -> tuple[Integers, Flags]:
        """Each record's kind of test, and whether that is a lesser one.

        A column that `history_where` chooses by has settled which are meant. With no column for the kind, a bare
        "Type" that is no device type may hold it, and a description tells the lesser kinds from the rest.
        """
        source = self.source
        column, labels = source.columns.get("test_kind"), self._names("test_kind")
        typed = source.columns.get("device_type")
        if column is None and typed and compact(typed.header) in ("type", "typ", "tipo") and has_other_type.any():
            column = typed
            labels = [
                name if other else None for name, other in zip(self._names("device_type"), has_other_type, strict=True)
            ]
        labels = _as_kinds(labels)
        if not any(map(_is_lesser, set(labels))) and (described := self._described()):
            column, lesser = described
            labels = ["lesser" if flag else label or "other" for label, flag in zip(labels, lesser, strict=True)]
        if column is None or as_key(column.header) in self.where.values:
            return np.full(source.size, NONE), np.zeros(source.size, dtype=bool)
        source.columns["test_kind"] = column
        follow_ups = {label for label in set(labels) if label and _FOLLOW_UP.fullmatch(folded(label))}
        lesser_kinds = {label for label in set(labels) if label == "lesser" or _is_lesser(label)}
        kind = numbering.of([None if label in follow_ups else label for label in labels])
        return kind, np.array([label in lesser_kinds for label in labels], dtype=bool)

    def _described(self) -> tuple[Column, list[bool]] | None:
        source = self.source
        for index, header in enumerate(source.table.header):
            if compact(header) in _DESCRIPTIONS and as_key(header) not in source.vocabulary.ignored:
                cells = source.by_column[index]
                if lesser := {cell for cell in set(cells) if _is_lesser(as_text(cell))}:
                    return Column("test_kind", index, header), [cell in lesser for cell in cells]
        return None


def _as_kinds(labels: list[str | None]) -> list[str | None]:
    """A year makes no new kind, and labels that hardly ever repeat are the numbers of jobs."""
    kinds = {label: label and _YEAR.sub("", label).strip() for label in set(labels)}
    distinct = set(filter(None, kinds.values()))
    are_numbers = all(any(map(str.isdigit, kind)) and not _is_lesser(kind) for kind in distinct)
    if are_numbers and len(labels) >= _ENOUGH_TO_REPEAT and 2 * len(distinct) > len(labels):
        return [None] * len(labels)
    return [kinds[label] or None for label in labels]


def _is_lesser(label: str | None) -> bool:
    text = folded(label)
    return bool(_LESSER_KIND.search(text)) and not _FULL_KIND.search(text)
