"""From the files of a plan to the plant that they describe."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from app.engine.refusals import Refusal
from app.plans.plant import Accounts, Plant, TrackRecord
from app.plans.reading.columns import HISTORY_FIELDS, REGISTER_FIELDS, Vocabulary, distinct_names, pairs
from app.plans.reading.history import read_history
from app.plans.reading.rates import choose_rates
from app.plans.reading.register import read_assets
from app.plans.reading.source import Source
from app.plans.reading.unit_row import with_units_in_header
from app.plans.writing.plan_table import without_plan
from app.schemas.plans.options import Options
from app.tables.cells import Cell, UnreadableTable, as_key, as_text, quoted
from app.tables.reading import Wanted, read_table
from app.tables.table import Table, table_of_objects

TableName = Literal["register", "history"]

# A file's bytes, or JSON rows.
Upload = bytes | list[dict[str, Cell]]

MAX_HISTORIES = 50
MAX_ROWS: dict[TableName, int] = {"register": 250_000, "history": 1_000_000}


@dataclass(frozen=True)
class Uploads:
    register: Upload
    history: Sequence[Upload] = ()
    types: Upload | None = None
    names: Mapping[str, str] = field(default_factory=dict)


def read_plant(uploads: Uploads, options: Options) -> Plant:
    register = _load_table("register", uploads.register, options)
    history = _load_table("history", uploads.history[0], options) if uploads.history else None
    return plant_of_tables(register, history, options)


def register_types(upload: Upload, options: Options) -> list[str]:
    table = _load_table("register", upload, options)
    labels = Source("register", table, _vocabulary("register", options), options).labels("device_type")
    return list(dict.fromkeys(filter(None, labels)))


def _load_table(name: TableName, upload: Upload, options: Options) -> Table:
    vocabulary = _vocabulary(name, options)
    with _about(name):
        if isinstance(upload, bytes):
            sheet = options.sheet if name == "register" else next(iter(options.history_sheet), None)
            table = read_table(
                upload, Wanted(vocabulary.score, vocabulary.advice, MAX_ROWS[name], sheet, options.encoding)
            )
        else:
            table = table_of_objects(upload, MAX_ROWS[name])
            if table.rows and not vocabulary.score(table.header):
                raise UnreadableTable(f"Its rows have {', '.join(map(quoted, table.header[:20]))}. {vocabulary.advice}")
        if name == "register" and table.rows:
            table = with_units_in_header(without_plan(table), vocabulary)
        if name == "register" and not table.rows:
            raise UnreadableTable("It has no rows of assets.")
    return table


def plant_of_tables(register_table: Table, history_table: Table | None, options: Options) -> Plant:
    register = Source("register", register_table, _vocabulary("register", options), options)
    ids = register.labels("asset_id")
    register.refuse_all(np.array([not label for label in ids]), "asset_id", "The row has no asset id.", "missing_value")
    assets, flags = read_assets(register)
    row_of: dict[str, int] = {}
    first = np.array([row_of.setdefault(as_key(label), row) if label else row for row, label in enumerate(ids)])

    history = evidence = None
    if history_table and history_table.header:
        history = Source("history", history_table, _vocabulary("history", options), options)
        evidence = read_history(history, assets, row_of)
        last_tested = np.where(np.isnan(assets.last_tested), evidence.last_tested[first], assets.last_tested)
        assets = replace(assets, last_tested=last_tested)
    rates = choose_rates(register, assets, evidence)
    fleet = replace(assets.fleet, rate=rates.rate)
    register.refuse_all(
        (fleet.coverage < 1) & np.isinf(fleet.horizon),
        "horizon",
        "The test leaves some failures unrevealed, so the PFD grows without end. Give the time to overhaul as horizon.",
        "horizon_required",
    )
    used = {column.index for column in register.columns.values()}
    caveats = register.caveats + (history.caveats if history else [])
    return Plant(
        options=options,
        register=register_table,
        other_columns={name: at for at, name in enumerate(distinct_names(register_table.header)) if at not in used},
        ids=ids,
        device_types=register.labels("device_type"),
        functions=register.read(
            "safety_function", lambda cell: tuple(filter(None, map(str.strip, as_text(cell).split(";")))), ()
        ),
        voting_groups=register.labels("voting_group"),
        first=first,
        doubts={},
        track_record=TrackRecord.blank(len(ids)),
        cut_functions=[],
        assets=replace(assets, fleet=fleet),
        from_history=rates.from_history,
        errors=register.errors,
        flags=flags | rates.flags | {"duplicate_id": np.bincount(first)[first] > 1},
        accounts=Accounts(register.account(), evidence.account if evidence else None, rates.pools, caveats),
    )


def _vocabulary(name: TableName, options: Options) -> Vocabulary:
    if name == "register":
        return Vocabulary(REGISTER_FIELDS, ("asset_id",), "column", pairs(options.column, [*REGISTER_FIELDS], "column"))
    stated = pairs(options.history_column, [*HISTORY_FIELDS], "history_column")
    return Vocabulary(HISTORY_FIELDS, ("asset_id", "date", "result"), "history_column", stated)


@contextmanager
def _about(name: TableName) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise type(refusal)(refusal.detail, refusal.path or (name,)) from None
