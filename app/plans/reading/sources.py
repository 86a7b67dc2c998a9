"""A plan's tables with their columns known, and the rows that its filters keep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags
from app.engine.refusals import LimitExceeded, Path, Refusal
from app.plans.reading.devices import Devices, devices_of
from app.plans.reading.filters import Filter
from app.plans.reading.headers import compact
from app.plans.reading.history_table import HistoryTable
from app.plans.reading.loading import MAX_ROWS, Tables, absent_headers, vocabulary_of
from app.plans.reading.missing import likeliest_columns, missing_columns, refusal_of
from app.plans.reading.source import Source
from app.schemas.plans.options import BadOption, Options
from app.tables.cells import UnreadableTable, as_key, quoted, too_many_rows
from app.tables.table import Table


@dataclass(frozen=True)
class Sources:
    """`is_kept` marks the register's rows that are to be planned, and `merged` counts those that joined another."""

    register: Source
    histories: list[HistoryTable]
    types: Source | None
    is_kept: Flags
    merged: int
    caveats: list[Caveat]
    faults: list[Refusal]

    @property
    def all(self) -> list[Source]:
        return [self.register, *(history.source for history in self.histories), *filter(None, [self.types])]

    @property
    def are_whole(self) -> bool:
        """Whether every table has its required columns, if only by a guess, and every history its dates."""
        lacks = any(missing_columns(source, ()) for source in self.all)
        return not lacks and not any(history.source.faults for history in self.histories)


def sources_of(tables: Tables, options: Options) -> Sources:
    """A fault that leaves something to read is kept for later, so that the refusal can tell of the rest too.

    To that end a missing column is taken to be the likeliest one. No plan is ever made on such a guess.
    """
    faults, history_tables = list(tables.faults), [table for *_, table in tables.history]
    if tables.register is None and (faults or not history_tables):
        raise refusal_of(faults or [UnreadableTable("Give a register, or a history.", ("register",))])
    history_where = Filter.of("history_where", options.history_where if history_tables else [], history_tables)
    history_faults: list[Refusal] = []
    histories = [_history(*each, history_where, options, history_faults) for each in tables.history]
    register_tables = [tables.register] if tables.register else history_tables
    where = Filter.of("where", options.where, register_tables)
    devices = _devices(tables.register, histories, where, options, faults)
    types = Source("table of types", tables.types, vocabulary_of("types", options), options) if tables.types else None

    asset_tables = [*register_tables, *filter(None, [tables.types])]
    faults += history_faults + (missing_columns(types, ("types",)) if types else [])
    faults += absent_headers(vocabulary_of("register", options), asset_tables)
    faults += absent_headers(vocabulary_of("history", options), history_tables)
    caveats = [*where.caveats(register_tables), *history_where.caveats(history_tables)]
    if not devices.source.size:
        raise refusal_of(faults or [UnreadableTable("It has no rows of assets.", ("history",))])
    if not devices.is_kept.any():
        raise refusal_of([BadOption("No row of the register has these values.", ("where",)), *faults], caveats)
    caveats += _of_ignored(options, [*asset_tables, *history_tables]) + tables.caveats
    return Sources(devices.source, histories, types, devices.is_kept, devices.merged, caveats, faults)


def _history(
    path: Path, name: str, table: Table, where: Filter, options: Options, faults: list[Refusal]
) -> HistoryTable:
    """A history with no id of its own goes by the header that was stated for the register's."""
    vocabulary = vocabulary_of("history", options)
    register_id = vocabulary_of("register", options).stated.get("asset_id")
    if register_id and "asset_id" not in vocabulary.candidates(table.header):
        vocabulary = replace(vocabulary, stated={"asset_id": register_id, **vocabulary.stated})
    history = HistoryTable(path, name, table, vocabulary, where, options)
    faults += missing_columns(history.source, path)
    if guesses := likeliest_columns(history.source):
        guessed = replace(vocabulary, stated={**vocabulary.stated, **guesses})
        return HistoryTable(path, name, table, guessed, where, options)
    return history


def _devices(
    table: Table | None, histories: list[HistoryTable], where: Filter, options: Options, faults: list[Refusal]
) -> Devices:
    if table is None:
        return devices_of(histories, where, options)
    for history in histories:
        if history.table.header == table.header and history.table.rows == table.rows:
            return devices_of([history], where, options)
    if len(table.rows) > MAX_ROWS["register"]:
        raise LimitExceeded(too_many_rows(MAX_ROWS["register"]).detail, ("register",))
    vocabulary = vocabulary_of("register", options)
    source = Source("register", table, vocabulary, options)
    faults += missing_columns(source, ("register",))
    if guesses := likeliest_columns(source):
        source = Source("register", table, replace(vocabulary, stated={**vocabulary.stated, **guesses}), options)
    _match_pm_columns(source, histories)
    return Devices(source, where.keeps(table), merged=0)


def _match_pm_columns(register: Source, histories: list[HistoryTable]) -> None:
    """A file may number both its plans and their items, so a column that both files have is taken first."""
    for history in histories:
        theirs = {compact(column.header): column for column in history.source.layout.candidates.get("pm", [])}
        shared = [column for column in register.layout.candidates.get("pm", []) if compact(column.header) in theirs]
        if shared:
            register.columns["pm"], history.source.columns["pm"] = shared[0], theirs[compact(shared[0].header)]


def _of_ignored(options: Options, tables: Sequence[Table]) -> list[Caveat]:
    headers = {as_key(name) for table in tables for name in table.header}
    absent = ", ".join(quoted(name) for name in options.ignore if as_key(name) not in headers)
    return [Caveat("ignored_column_absent", f"`ignore` names {absent}, which no table has.")] if absent else []
