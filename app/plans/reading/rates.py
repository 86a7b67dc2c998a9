"""Pools the history by device type, and chooses the failure rate of each row."""

from dataclasses import dataclass

import numpy as np

from app.engine.estimation.rate_bounds import rate_lower, rate_upper
from app.engine.numerics.arrays import Flags, Floats
from app.plans.plant import Assets
from app.plans.reading.history import Evidence
from app.plans.reading.source import Source
from app.schemas.plans.accounts import HistoryPool
from app.tables.cells import as_key
from app.units import HOURS

_NO_RATE = "The row has no mtbf or failure_rate"


@dataclass(frozen=True)
class Rates:
    """The rate of each row, whether it is the history's, the rows that each warning is for, and the pools."""

    rate: Floats
    from_history: Flags
    flags: dict[str, Flags]
    pools: list[HistoryPool]


def choose_rates(register: Source, assets: Assets, evidence: Evidence | None) -> Rates:
    """A row with no rate, or with one under its pool's lower bound, takes the pool's upper bound."""
    own, confidence = assets.fleet.rate, register.options.confidence
    field = "failure_rate" if "failure_rate" in register.columns and "mtbf" not in register.columns else "mtbf"
    if evidence is None:
        register.refuse_all(np.isnan(own), field, f"{_NO_RATE}. Give one, or send a history.", "missing_value")
        return Rates(own, np.zeros(len(own), dtype=bool), {}, [])

    ids, device_types = register.labels("asset_id"), register.labels("device_type")
    numbers: dict[tuple[str, str], int] = {}
    type_keys = {name: as_key(name) for name in set(device_types)}
    labels = zip(device_types, ids, strict=True)
    keys = ((type_keys[name], "" if name else as_key(label)) for name, label in labels)
    pool = np.array([numbers.setdefault(key, len(numbers)) for key in keys], dtype=np.int64)

    def pooled(values: Floats | Flags) -> Floats:
        return np.bincount(pool, values).astype(float)

    failures, exposure, records = pooled(evidence.failures), pooled(evidence.exposure), pooled(evidence.records)
    upper = rate_upper(failures, exposure, confidence)
    is_contradicted = own < rate_lower(pooled(evidence.sure_failures), pooled(evidence.span), confidence)[pool]
    from_history = np.isnan(own) | is_contradicted
    is_unbounded = from_history & np.isinf(upper[pool])
    no_time = "the history shows no time that its device type was working"
    register.refuse_all(is_unbounded & np.isnan(own), field, f"{_NO_RATE}, and {no_time}.", "missing_value")
    register.refuse_all(is_unbounded, field, f"Failed tests contradict this figure, and {no_time}.")

    hours, tested = HOURS[register.options.reply_unit], pooled(evidence.records > 0)
    firsts = np.unique(pool, return_index=True)[1]
    pools = [
        HistoryPool(
            device_type=device_types[firsts[index]],
            asset_id=None if device_types[firsts[index]] else ids[firsts[index]],
            assets=tested[index],
            tests=records[index],
            failures=failures[index],
            exposure=exposure[index] / hours,
            rate_upper=upper[index] * hours if exposure[index] else None,
        )
        for index in np.flatnonzero(records + failures)
    ]
    copies = assets.fleet.copies
    flags = {
        "history_contradicts_rate": is_contradicted,
        "history_better_than_rate": own > upper[pool],
        "history_has_errors": (pooled(evidence.errors) > 0)[pool],
        "history_misses_uncovered": from_history & (pooled((assets.fleet.coverage < 1) * evidence.records) > 0)[pool],
        "history_channels_differ": (evidence.channels > 0) & (evidence.channels != copies),
    }
    rate = np.select([is_unbounded, from_history], [np.nan, upper[pool]], own)
    return Rates(rate, from_history, flags, pools)
