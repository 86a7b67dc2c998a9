"""From the files of a plan to the plant that they describe."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress
from typing import TypeVar

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags, Integers
from app.engine.numerics.budget import stop_if_abandoned
from app.engine.refusals import LimitExceeded, Refusal
from app.plans.ageing import with_ages
from app.plans.doubts import is_held
from app.plans.plant import Accounts, Plant
from app.plans.reading.columns import distinct_names
from app.plans.reading.devices import devices_of
from app.plans.reading.evidence import from_history, without_history
from app.plans.reading.filters import Filter
from app.plans.reading.history_table import HistoryTable
from app.plans.reading.layers import Layers
from app.plans.reading.links import Keys
from app.plans.reading.loading import MAX_ROWS, Tables, Upload, Uploads, absent_headers, load_tables, vocabulary_of
from app.plans.reading.missing import missing_columns, missing_inputs, refusal_of, unknown_results
from app.plans.reading.records import NONE, Numbering, Numberings
from app.plans.reading.register import read_register
from app.plans.reading.register_doubts import with_register_doubts
from app.plans.reading.source import NO_ID, Source
from app.plans.reading.unread import unread_columns
from app.schemas.plans.options import BadOption, Options
from app.tables.cells import UnreadableTable, as_key, quoted, too_many_rows
from app.tables.table import Table

__all__ = ["Uploads", "plant_of_tables", "read_plant", "register_types"]

T = TypeVar("T")


@dataclass(frozen=True)
class _Sources:
    """The tables with their columns known. `is_kept` marks the register's rows that are to be planned."""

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


def read_plant(uploads: Uploads, options: Options) -> Plant:
    return plant_of_tables(load_tables(uploads, options), options)


def register_types(upload: Upload, options: Options) -> list[str]:
    """The device types of the rows that a plan would have, in their order."""
    options = options.model_copy(update={"history_sheet": [], "types_sheet": None, "history_where": []})
    sources = _sources(load_tables(Uploads(upload), options), options)
    types = Layers(sources.register, None).device_types
    kept = Numbering()
    kept.of(list(compress(types, sources.is_kept)))
    if not kept:
        register = sources.register
        register.vocabulary = replace(register.vocabulary, required=("device_type",))
        raise refusal_of(
            missing_columns(register, ("register",)) or [UnreadableTable("No row has a type.", ("register",))]
        )
    return kept.labels


def plant_of_tables(tables: Tables, options: Options) -> Plant:
    sources = _sources(tables, options)
    source, is_kept = sources.register, sources.is_kept
    ids = source.labels("asset_id")
    source.refuse_all(np.array([not label for label in ids], dtype=bool), "asset_id", NO_ID, "missing_value")
    layers = Layers(source, sources.types)
    register = read_register(layers)
    stop_if_abandoned()

    names = Numberings()
    keys = Keys(names.assets.of(ids), names.pms.of(source.labels("pm")), names.device_types.of(layers.device_types))
    if sources.histories:
        found = from_history(layers, register.assets, keys, names, sources.histories, is_kept)
    else:
        found = without_history(layers, register.assets)
    found = with_register_doubts(found, layers, register)
    if faults := [*sources.faults, *(fault for each in sources.all for fault in each.faults)]:
        has_no_rates = not tables.faults and not any(history.source.faults for history in sources.histories)
        lacks = missing_inputs(source, is_kept, with_rates=has_no_rates and not sources.faults)
        raise refusal_of(faults, [*lacks, *unknown_results(sources.histories)])

    assets = replace(
        register.assets,
        fleet=replace(register.assets.fleet, rate=found.rate),
        last_tested=found.last_tested,
        is_held=is_held(found.doubts, options.accept, source.size),
    )
    caveats = [
        *missing_inputs(source, is_kept),
        *unknown_results(sources.histories),
        *found.caveats,
        *(caveat for history in sources.histories for caveat in unread_columns(history.source)[1]),
        *sources.caveats,
        *(caveat for each in sources.all for caveat in each.caveats),
    ]
    accounts = Accounts(
        register=source.account(),
        history=found.account,
        pools=found.pools,
        caveats=list(dict.fromkeys(caveats)),
        types=sources.types.account() if sources.types else None,
        filtered=int((~is_kept).sum()),
        merged=sources.merged,
        findings=found.notes,
    )
    rows, places = np.flatnonzero(is_kept), np.cumsum(is_kept) - 1
    first = _first_rows(keys.asset[rows])

    def kept(values: list[T]) -> list[T]:
        return values if len(rows) == len(values) else [values[row] for row in rows.tolist()]

    consumed, header = source.layout.consumed, distinct_names(source.table.header)
    left_out = (register.functions[row] for row in np.flatnonzero(~is_kept).tolist())
    return Plant(
        options=options,
        register=replace(source.table, rows=kept(source.table.rows), lines=kept(source.table.lines), overflowing=[]),
        other_columns={name: at for at, name in enumerate(header) if at not in consumed},
        ids=kept(ids),
        device_types=kept(layers.device_types),
        functions=kept(register.functions),
        voting_groups=kept(register.voting_groups),
        first=first,
        assets=with_ages(assets[rows], options.as_of.toordinal()),
        from_history=found.from_history[rows],
        errors={int(places[row]): error for row, error in source.errors.items() if is_kept[row]},
        flags={code: flags[rows] for code, flags in (register.flags | found.flags).items()}
        | {"duplicate_id": np.bincount(first)[first] > 1},
        doubts={code: flags[rows] for code, flags in found.doubts.items()},
        track_record=found.track_record[rows],
        cut_functions=list(dict.fromkeys(name for functions in left_out for name in functions)),
        accounts=accounts,
    )


def _sources(tables: Tables, options: Options) -> _Sources:
    """A fault that leaves something to read is kept for later, so that the refusal can tell of the rest too."""
    faults, history_tables = list(tables.faults), [table for *_, table in tables.history]
    if tables.register is None and (faults or not history_tables):
        raise refusal_of(faults or [UnreadableTable("Give a register, or a history.", ("register",))])
    history_where = Filter.of("history_where", options.history_where * bool(history_tables), history_tables)
    histories = [HistoryTable(path, name, table, history_where, options) for path, name, table in tables.history]
    register_tables = [tables.register] if tables.register else history_tables
    where = Filter.of("where", options.where, register_tables)

    twins = [each for each in histories if tables.register is None or _is_same(each.table, tables.register)]
    if tables.register is None or twins:
        devices = devices_of(twins if tables.register is None else twins[:1], where, options)
        register, is_kept, merged = devices.source, devices.is_kept, devices.merged
    else:
        if len(tables.register.rows) > MAX_ROWS["register"]:
            raise LimitExceeded(too_many_rows(MAX_ROWS["register"]).detail, ("register",))
        register = Source("register", tables.register, vocabulary_of("register", options), options)
        is_kept, merged = where.keeps(tables.register), 0
        faults += missing_columns(register, ("register",))
    types = Source("table of types", tables.types, vocabulary_of("types", options), options) if tables.types else None

    faults += [fault for history in histories for fault in missing_columns(history.source, history.path)]
    faults += missing_columns(types, ("types",)) if types else []
    faults += absent_headers(vocabulary_of("register", options), [*register_tables, *filter(None, [tables.types])])
    faults += absent_headers(vocabulary_of("history", options), history_tables)
    caveats = [*where.caveats(register_tables), *history_where.caveats(history_tables)]
    if not register.size:
        raise refusal_of(faults or [UnreadableTable("It has no rows of assets.", ("history",))])
    if not is_kept.any():
        raise refusal_of([BadOption("No row of the register has these values.", ("where",)), *faults], caveats)
    caveats += _of_ignored(options, [*register_tables, *history_tables, *filter(None, [tables.types])])
    return _Sources(register, histories, types, is_kept, merged, [*caveats, *tables.caveats], faults)


def _is_same(one: Table, other: Table) -> bool:
    return one.header == other.header and one.rows == other.rows


def _of_ignored(options: Options, tables: Sequence[Table]) -> list[Caveat]:
    headers = {as_key(name) for table in tables for name in table.header}
    absent = ", ".join(quoted(name) for name in options.ignore if as_key(name) not in headers)
    return [Caveat("ignored_column_absent", f"`ignore` names {absent}, which no table has.")] if absent else []


def _first_rows(asset: Integers) -> Integers:
    """The first row with each row's id. A row with none stands alone."""
    _, firsts, which = np.unique(asset, return_index=True, return_inverse=True)
    return np.where(asset == NONE, np.arange(len(asset)), firsts[which])
