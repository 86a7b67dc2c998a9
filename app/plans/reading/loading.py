"""From uploads to tables: the register, each history, and the types."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import partial
from typing import Literal

from app.engine.caveats import Caveat
from app.engine.numerics.budget import stop_if_abandoned
from app.engine.refusals import LimitExceeded, Path, Refusal
from app.plans.own_columns import plan_sheet, without_plan
from app.plans.reading.columns import pairs
from app.plans.reading.headers import Column, Standing, Vocabulary
from app.plans.reading.names import HISTORY_FIELDS, REGISTER_FIELDS
from app.plans.reading.quantities import QUANTITIES
from app.plans.reading.result_columns import names_a_result
from app.plans.reading.unit_row import with_units_in_header
from app.plans.reading.wide import period_of
from app.schemas.plans.options import BadOption, Options
from app.tables.books import open_book
from app.tables.cells import Cell, UnreadableTable, as_key, quoted, too_many_rows
from app.tables.delimited import GUESSED_ENCODING
from app.tables.reading import Wanted, read_table
from app.tables.table import Table, table_of_objects

TableName = Literal["register", "history", "types"]

# A file's bytes, or JSON rows.
Upload = bytes | list[dict[str, Cell]]

MAX_HISTORIES = 50
MAX_ROWS: dict[TableName, int] = {"register": 250_000, "history": 1_000_000, "types": 250_000}

_COMPLETE, _TELLING = 1000, 3  # what a header scores for the required fields, and for each that marks its kind of table
_ASSET_IDS = Vocabulary({"asset_id": REGISTER_FIELDS["asset_id"]}, (), "column", {})


@dataclass(frozen=True)
class Uploads:
    """With no `register`, the assets of the `history` are the rows. `names` has each file's name, for the record."""

    register: Upload | None
    history: Sequence[Upload] = ()
    types: Upload | None = None
    names: Mapping[str, str] = field(default_factory=dict)


@dataclass
class Tables:
    """`history` has each table by the path to its file and its name in messages. `faults` stop the plan."""

    register: Table | None = None
    history: list[tuple[Path, str, Table]] = field(default_factory=list)
    types: Table | None = None
    caveats: list[Caveat] = field(default_factory=list)
    faults: list[Refusal] = field(default_factory=list)


def vocabulary_of(name: TableName, options: Options) -> Vocabulary:
    ignored = frozenset(map(as_key, options.ignore))
    if name == "history":
        stated = pairs(options.history_column, [*HISTORY_FIELDS], "history_column")
        return Vocabulary(HISTORY_FIELDS, ("asset_id", "date", "result"), "history_column", stated, ignored)
    stated = pairs(options.column, [*REGISTER_FIELDS], "column")
    if name == "register":
        return Vocabulary(REGISTER_FIELDS, ("asset_id",), "column", stated, ignored)
    fields = {name: names for name, names in REGISTER_FIELDS.items() if name not in ("asset_id", "pm", "last_result")}
    return Vocabulary(
        fields, ("device_type",), "column", {name: stated[name] for name in stated if name in fields}, ignored
    )


def load_tables(uploads: Uploads, options: Options) -> Tables:
    """A sheet that is named for a table with no file of its own is looked for in the register's workbook."""
    tables, loaded = Tables(), _Loaded(options)
    book = uploads.register if _sheet_names(uploads.register, options.history_sheet or options.types_sheet) else None
    histories = uploads.history or ([book] if book and options.history_sheet else [])
    types = (book if options.types_sheet else None) if uploads.types in (None, []) else uploads.types

    if uploads.register is not None:
        with _noted(tables, ("register",)):
            is_history_too = uploads.register in histories
            limit = MAX_ROWS["history" if is_history_too else "register"]
            tables.register = loaded.of_assets("register", uploads.register, options.sheet, limit)
    sheets = _history_sheets(histories, options)
    if len(sheets) > MAX_HISTORIES:
        raise LimitExceeded(f"A plan has at most {MAX_HISTORIES} histories. Join some.", ("history",))
    for place, (index, sheet) in enumerate(sheets, 1):
        path: Path = ("history", index) if len(histories) > 1 else ("history",)
        name = f"history {place}" if len(sheets) > 1 else "history"
        with _noted(tables, path):
            table = loaded.table("history", histories[index], sheet, MAX_ROWS["history"], name)
            tables.history += [(path, name, table)] * bool(table.header)
            if sum(len(table.rows) for *_, table in tables.history) > MAX_ROWS["history"]:
                raise too_many_rows(MAX_ROWS["history"])
    if types is not None:
        with _noted(tables, ("types",)):
            tables.types = loaded.of_assets("types", types, options.types_sheet, MAX_ROWS["types"])
    tables.caveats = loaded.caveats()
    return tables


def absent_headers(vocabulary: Vocabulary, tables: Sequence[Table]) -> list[Refusal]:
    """A header that the client stated must be in one of the tables."""
    columns = (found[0] for table in tables for found in vocabulary.candidates(table.header).values())
    present = {column.field for column in columns if column.standing == Standing.STATED}
    return [
        BadOption(f"There is no column {quoted(header)} for {name}.", (vocabulary.option,))
        for name, header in vocabulary.stated.items()
        if header and tables and name not in present
    ]


class _Loaded:
    """Loads tables, and remembers which sheets of each file were read."""

    def __init__(self, options: Options) -> None:
        self.options = options
        self.read: list[tuple[TableName, str, Upload, Table]] = []

    def of_assets(self, kind: TableName, upload: Upload, sheet: str | None, max_rows: int) -> Table:
        table = self.table(kind, upload, sheet, max_rows, "table of types" if kind == "types" else kind)
        if table.rows:
            table = with_units_in_header(without_plan(table), vocabulary_of(kind, self.options))
        if not table.rows:
            raise UnreadableTable(f"It has no rows of {'assets' if kind == 'register' else kind}.")
        return table

    def table(self, kind: TableName, upload: Upload, sheet: str | None, max_rows: int, name: str) -> Table:
        stop_if_abandoned()
        vocabulary = vocabulary_of(kind, self.options)
        if isinstance(upload, bytes):
            usual = plan_sheet if kind == "register" else None
            wanted = Wanted(
                partial(_score, vocabulary), _advice(vocabulary), max_rows, sheet, self.options.encoding, usual
            )
            table = read_table(upload, wanted)
        else:
            table = table_of_objects(upload, max_rows)
        self.read.append((kind, name, upload, table))
        return table

    def caveats(self) -> list[Caveat]:
        caveats = []
        for kind, name, upload, table in self.read:
            used = {other.sheet for _, _, content, other in self.read if table.other_sheets and content == upload}
            unread = [sheet for sheet in table.other_sheets if sheet not in used]
            if unread:
                option = "sheet" if kind == "register" else f"{kind}_sheet"
                advice = (
                    f"Name each to read with `{option}`" if kind == "history" else f"Choose another with `{option}`"
                )
                detail = (
                    f"The {name} is sheet {quoted(table.sheet)}; not read: {', '.join(map(quoted, unread))}. {advice}."
                )
                caveats.append(Caveat("sheets_not_read", detail))
            if table.header and not table.rows:
                caveats.append(Caveat("empty_history", f"The {name} has a header, but no rows."))
            if table.encoding == GUESSED_ENCODING:
                detail = (
                    f"The {name} is not Unicode, and was read as Windows-1252. If letters look wrong, give `encoding`."
                )
                caveats.append(Caveat("encoding_assumed", detail))
        return caveats


def _score(vocabulary: Vocabulary, header: Sequence[str]) -> int:
    """A header that lacks a required field still scores, so that the refusal can say which."""
    columns = [column for name in header if name and (column := vocabulary.match(name))]
    found = {column.field for column in columns if not column.is_loose or column.field == "date"}
    if "date" in vocabulary.fields:
        return _history_score(columns, header)
    if "asset_id" not in vocabulary.fields and any(_ASSET_IDS.match(name) for name in header if name):
        return len(found)  # a register's own sheet is the last choice for the types
    points = sum(_TELLING if name in QUANTITIES else 1 for name in found - {"pm"})
    return _COMPLETE * found.issuperset(vocabulary.required) + points


def _history_score(columns: list[Column], header: Sequence[str]) -> int:
    """A register may have a last test and a status too, so a header with a test's own date and result does better."""
    found = {column.field for column in columns} & {"asset_id", "date", "result", "channel"}
    if "asset_id" not in found:
        return len(found)
    periods = sum(bool(period_of(name)) for name in header)
    has_own_date = periods > 1 or any(each.field == "date" and each.standing < Standing.LAST_RESORT for each in columns)
    has_own_result = periods > 1 or any(map(names_a_result, header))
    return _COMPLETE * bool("date" in found or periods) + _TELLING * (has_own_date + has_own_result) + len(found)


def _advice(vocabulary: Vocabulary) -> str:
    names = (quoted(vocabulary.stated[name]) if vocabulary.stated.get(name) else name for name in vocabulary.required)
    return (
        f"It needs a column for {', '.join(names)}. If yours has another name, give it as in "
        f"`{vocabulary.option}={vocabulary.required[0]}:HEADER`."
    )


def _sheet_names(upload: Upload | None, is_needed: object) -> list[str]:
    """None if the upload is no workbook, or a damaged one, which reading it will report."""
    try:
        book = open_book(upload) if is_needed and isinstance(upload, bytes) else None
    except UnreadableTable:
        return []
    return list(book.sheet_names) if book else []


def _history_sheets(histories: Sequence[Upload], options: Options) -> list[tuple[int, str | None]]:
    """Each file with each of the named sheets that it has; or, if it has none of them, with its best fitting one."""
    named = {as_key(sheet): sheet for sheet in options.history_sheet}
    held = [set(map(as_key, _sheet_names(upload, named))) for upload in histories]
    absent = [key for key in named if not any(key in sheets for sheets in held)]
    chosen: list[tuple[int, str | None]] = []
    for index, sheets in enumerate(held):
        own = [sheet for key, sheet in named.items() if sheets and (key in sheets or key in absent)]
        chosen += [(index, sheet) for sheet in own] or [(index, None)]
    return chosen


@contextmanager
def _noted(tables: Tables, path: Path) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        placed = type(refusal)(refusal.detail, refusal.path or path)
        if isinstance(refusal, LimitExceeded | BadOption):
            raise placed from None
        tables.faults.append(placed)
