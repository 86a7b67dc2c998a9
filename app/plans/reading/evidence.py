"""What the histories say of each row of the register: its rate, its last test, its doubts."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from app.engine.caveats import Caveat
from app.engine.numerics.arrays import Flags, Floats, Integers, flagged
from app.plans.plant import Assets, TrackRecord
from app.plans.reading.history import Evidence, Tests, weigh
from app.plans.reading.history_table import HistoryTable
from app.plans.reading.last_tests import last_results, last_tests
from app.plans.reading.layers import Layers
from app.plans.reading.links import Keys, Links, link
from app.plans.reading.rates import Pools, Rates, choose_rates, lowers_bound
from app.plans.reading.records import NONE, Numberings, Records
from app.plans.reading.register import RATE
from app.plans.reading.result_words import Result
from app.plans.reading.source import Source
from app.schemas.plans.accounts import HistoryAccount, HistoryPool, UnknownResult, UnmatchedId
from app.tables.cells import as_key, quoted
from app.tables.table import MAX_LISTED
from app.units import HOURS

_NO_RATE = "The row has no mtbf or failure_rate"
_GIVE_A_RATE = "Give each type its own in `types`, or all rows one, as in `default=mtbf:20 years`"
_SHOWN = 5


@dataclass(frozen=True)
class Findings:
    """Arrays have an element for each row of the register. `notes` says, for some doubts, what raised them."""

    rate: Floats
    last_tested: Floats
    last_recorded: Floats
    from_history: Flags
    track_record: TrackRecord
    flags: dict[str, Flags] = field(default_factory=dict)
    doubts: dict[str, Flags] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    pools: list[HistoryPool] = field(default_factory=list)
    account: HistoryAccount | None = None
    caveats: list[Caveat] = field(default_factory=list)


def without_history(layers: Layers, assets: Assets) -> Findings:
    rate = assets.fleet.rate
    layers.register.lack(
        np.isnan(rate) & ~layers.is_unreadable(*RATE),
        _rate_field(layers.register),
        f"{_NO_RATE}. Give one, or send a history.",
        f"no failure rate. {_GIVE_A_RATE}, or send a `history`",
    )
    size = len(rate)
    return Findings(rate, assets.last_tested, np.full(size, np.nan), np.zeros(size, bool), TrackRecord.blank(size))


def from_history(
    layers: Layers, assets: Assets, keys: Keys, names: Numberings, tables: Sequence[HistoryTable], is_kept: Flags
) -> Findings:
    """The rows that are not `is_kept` get no plan, but their history serves their pools."""
    options, size = layers.register.options, len(assets)
    known_assets, known_types = len(names.assets), len(names.device_types)
    for table in tables:
        table.join_on_known_ids(layers.register, names.assets)
    records = Records.joined([table.records(names, known_types) for table in tables])
    links = link(records, keys)
    tests, of_row = Tests.of(links), links.subject_of_row

    subjects, pool = _subjects(assets, keys, links, known_types)
    asset = np.concatenate([keys.asset, len(names.assets) + np.arange(len(links.stranger_types))])
    coverage = subjects.fleet.coverage.copy()
    coverage[:size][layers.is_unreadable("coverage")] = 0
    evidence = weigh(links, tests, subjects, coverage, options)
    rates = choose_rates(subjects, evidence, asset, pool, options.confidence)
    _refuse_unbounded(layers, assets, rates)

    are_pms_chosen = all(_is_chosen_by(table, "pm") for table in tables if "pm" in table.source.columns)
    last = last_tests(links, tests, assets.last_tested, are_pms_chosen=are_pms_chosen)
    results = last_results(links, tests)
    record = TrackRecord(evidence.tests, evidence.failures, results.passed, results.failed, results.failed_on)
    account = _account(tables, records, links, tests, names, known_assets)
    lost = _lost_failures(records, links, names, account)
    channels = evidence.channels[of_row]
    return Findings(
        rate=rates.rate[:size],
        last_tested=last.day,
        last_recorded=last.recorded,
        from_history=rates.from_history[:size],
        track_record=record[of_row],
        flags={code: rows[:size] for code, rows in rates.flags.items()}
        | {
            "history_channels_differ": (channels > 0) & (channels != assets.fleet.copies),
            "register_date_not_a_test": last.is_date_discounted,
        },
        doubts={
            "last_test_failed": results.is_in_doubt[of_row],
            "repeat_failures": rates.doubts["repeat_failures"][of_row],
            "unmatched_failures": np.full(size, bool(lost)),
            "mixed_test_kinds": last.is_mixed,
            "column_not_read": links.any_of(links.records.is_unread & links.counts)[of_row],
            "dates_half_converted": links.any_of(links.records.is_swappable & links.counts)[of_row],
            "history_shows_ageing": rates.doubts["history_shows_ageing"][:size],
        },
        notes={"unmatched_failures": lost, "column_not_read": " ".join(table.results.note for table in tables)},
        pools=_listed(rates.pools, keys, names, is_kept, HOURS[options.reply_unit]),
        account=account,
        caveats=_of_pms(links, keys) + _of_filters(records, rates, evidence, names, is_kept, options.confidence),
    )


def _subjects(assets: Assets, keys: Keys, links: Links, known_types: int) -> tuple[Assets, Integers]:
    """The figures and the pool of each subject. An asset with no type is a pool of its own.

    One that only the history knows has the least coverage of its type, and neither dates nor a current interval.
    """
    size = len(assets)
    pool = np.where(keys.device_type == NONE, known_types + 1 + keys.asset, keys.device_type)
    if not len(links.stranger_types):
        return assets, pool
    order = np.lexsort((assets.fleet.coverage, pool))
    stand_ins = order[np.searchsorted(pool[order], links.stranger_types)]
    subjects = assets[np.concatenate([np.arange(size), stand_ins])]
    unknown = np.full(len(stand_ins), np.nan)
    blanked = {name: np.append(getattr(assets, name), unknown) for name in ("installed", "renewed", "current_interval")}
    return replace(subjects, **blanked), np.concatenate([pool, links.stranger_types])  # type: ignore[arg-type]


def _rate_field(register: Source) -> str:
    return "failure_rate" if "failure_rate" in register.columns and "mtbf" not in register.columns else "mtbf"


def _refuse_unbounded(layers: Layers, assets: Assets, rates: Rates) -> None:
    register, size = layers.register, len(assets)
    is_unbounded, no_time = rates.is_unbounded[:size], "the history shows no time that its device type was working"
    has_lone_records = (rates.pools.tests[rates.pools.of[:size]] > 0)[is_unbounded].any()
    regular = (
        ". If the history has only each asset's last result, give `history_regular=true` and a current interval, as "
        "in `default=current_interval:1 year`"
    )
    pooled = ". To pool the history of all the rows, give them a type, as in `default=device_type:any`"
    advice = regular * bool(has_lone_records) + pooled * (not any(layers.device_types))
    register.lack(
        is_unbounded & np.isnan(assets.fleet.rate) & ~layers.is_unreadable(*RATE),
        _rate_field(register),
        f"{_NO_RATE}, and {no_time}.",
        f"no failure rate, and no working time in the history. {_GIVE_A_RATE}{advice}",
    )
    register.refuse_all(is_unbounded, _rate_field(register), f"Failed tests contradict this figure, and {no_time}.")


def _is_chosen_by(table: HistoryTable, name: str) -> bool:
    return as_key(table.source.columns[name].header) in table.where.values


def _listed(pools: Pools, keys: Keys, names: Numberings, is_kept: Flags, hours: float) -> list[HistoryPool]:
    """The pools of the planned rows that have any history, in the order of those rows."""
    rows = np.flatnonzero(is_kept)
    rows = np.sort(rows[np.unique(pools.of[rows], return_index=True)[1]])
    rows = rows[(pools.tests + pools.failures)[pools.of[rows]] > 0]
    listed = []
    for row, pool in zip(rows.tolist(), pools.of[rows].tolist(), strict=True):
        is_typed, ages = keys.device_type[row] != NONE, not np.isnan(pools.shape[pool])
        listed.append(
            HistoryPool(
                device_type=names.device_types.labels[keys.device_type[row]] if is_typed else None,
                asset_id=None if is_typed else names.assets.labels[keys.asset[row]],
                assets=pools.assets[pool],
                tests=pools.tests[pool],
                failures=pools.failures[pool],
                exposure=pools.exposure[pool] / hours,
                rate_upper=pools.upper[pool] * hours if pools.exposure[pool] else None,
                shape=pools.shape[pool] if ages else None,
                mtbf=pools.mtbf[pool] / hours if ages else None,
            )
        )
    return listed


def _account(
    tables: Sequence[HistoryTable], records: Records, links: Links, tests: Tests, names: Numberings, known_assets: int
) -> HistoryAccount:
    """Each record is counted once, as filtered, an error, unmatched, not a test or used."""
    files, is_several = [table.account() for table in tables], len(tables) > 1
    errors = [error for table in tables for error in table.errors(is_several)]
    is_good = records.is_kept & ~records.has_error
    is_unmatched, is_used = is_good & (records.asset >= known_assets), flagged(links.origin[links.counts], len(is_good))
    unmatched = Counter(records.asset[is_unmatched].tolist()).most_common(MAX_LISTED)
    unknown = sum((table.unknown_results() for table in tables), Counter[str]())
    totals = {"skipped_lines": sum(file.skipped_lines for file in files)}
    return HistoryAccount(
        **dict(files[0]) | totals,
        rows=len(is_good),
        used=int((is_good & ~is_unmatched & is_used).sum()),
        same_day=int((links.counts & ~np.isnan(links.records.day)).sum()) - len(tests.day),
        not_tests=int((is_good & ~is_unmatched & ~is_used).sum()),
        errors=len(errors),
        error_rows=errors[:MAX_LISTED],
        unmatched=int(is_unmatched.sum()),
        unmatched_ids=[UnmatchedId(asset_id=names.assets.labels[asset], rows=count) for asset, count in unmatched],
        filtered=int((~records.is_kept).sum()),
        pooled=int((is_unmatched & flagged(links.origin, len(is_good))).sum()),
        unknown_results=[UnknownResult(result=word, rows=count) for word, count in unknown.most_common(MAX_LISTED)],
        files=files if is_several else [],
    )


def _lost_failures(records: Records, links: Links, names: Numberings, account: HistoryAccount) -> str:
    """What to say if the history may hide failures; else nothing."""
    if not account.used:
        return "None of its rows could be used."
    is_lost = records.is_kept & records.may_have_failed & ~records.is_blank & ~flagged(links.origin, len(records.day))
    if not is_lost.any():
        return ""
    assets = np.unique(records.asset[is_lost])[:_SHOWN].tolist()
    listed = ", ".join("no id" if asset == NONE else quoted(names.assets.labels[asset]) for asset in assets)
    return f"Failures that match no row: {is_lost.sum():,}, such as those of {listed}."


def _of_pms(links: Links, keys: Keys) -> list[Caveat]:
    pms = links.records.pm[links.records.pm != NONE]
    if not len(pms) or (keys.pm == NONE).all() or np.isin(pms, keys.pm).any():
        return []
    detail = (
        "No PM number of the history is in the register, so only its failures count. If the two columns number "
        "different things, give `column=pm:` to join on the asset alone."
    )
    return [Caveat("pm_numbers_differ", detail)]


def _of_filters(
    records: Records, rates: Rates, evidence: Evidence, names: Numberings, is_kept: Flags, confidence: float
) -> list[Caveat]:
    """A filter must not make a rate look better in silence."""
    caveats, size = [], len(is_kept)
    if failures := int((~records.is_kept & (records.result == Result.FAIL)).sum()):
        caveats.append(Caveat("filtered_failures", f"Failed tests that `history_where` left out: {failures:,}."))
    if not is_kept.all():
        pool = rates.pools.of
        is_lowered = lowers_bound(
            rates.pools, evidence, np.append(is_kept, np.ones(len(pool) - size, bool)), confidence
        )
        lowered = np.unique(pool[:size][is_kept & rates.from_history[:size] & is_lowered[pool[:size]]])
        if len(lowered):
            labels = names.device_types.labels
            listed = ", ".join(quoted(labels[each]) for each in lowered[:_SHOWN].tolist() if each < len(labels))
            detail = (
                f"The history of rows that `where` left out lowers the rate of some pools, such as {listed}. "
                "If those devices are unlike the rest, give them a type of their own."
            )
            caveats.append(Caveat("filtered_rows_lower_bound", detail))
    return caveats
