"""From the files of a plan to the plant that they describe."""

from dataclasses import replace
from itertools import compress
from typing import TypeVar

import numpy as np

from app.engine.numerics.arrays import Integers
from app.engine.numerics.budget import stop_if_abandoned
from app.plans.ageing import with_ages
from app.plans.doubts import is_held
from app.plans.plant import Accounts, Plant
from app.plans.reading.columns import distinct_names
from app.plans.reading.evidence import from_history, without_history
from app.plans.reading.layers import Layers
from app.plans.reading.links import Keys
from app.plans.reading.loading import Tables, Upload, Uploads, load_tables
from app.plans.reading.missing import missing_columns, missing_inputs, refusal_of, unknown_results
from app.plans.reading.records import NONE, Numbering, Numberings
from app.plans.reading.register import read_register
from app.plans.reading.register_doubts import with_register_doubts
from app.plans.reading.source import NO_ID
from app.plans.reading.sources import sources_of
from app.plans.reading.unread import unread_columns
from app.schemas.plans.options import Options
from app.tables.cells import UnreadableTable

__all__ = ["Uploads", "plant_of_tables", "read_plant", "register_types"]

T = TypeVar("T")


def read_plant(uploads: Uploads, options: Options) -> Plant:
    return plant_of_tables(load_tables(uploads, options), options)


def register_types(upload: Upload, options: Options) -> list[str]:
    """The device types of the rows that a plan would have, in their order."""
    options = options.model_copy(update={"history_sheet": [], "types_sheet": None, "history_where": []})
    sources = sources_of(load_tables(Uploads(upload), options), options)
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
    sources = sources_of(tables, options)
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
        lacks = missing_inputs(source, is_kept, with_rates=sources.are_whole and not tables.faults)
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


def _first_rows(asset: Integers) -> Integers:
    """The first row with each row's id. A row with none stands alone."""
    _, firsts, which = np.unique(asset, return_index=True, return_inverse=True)
    return np.where(asset == NONE, np.arange(len(asset)), firsts[which])
