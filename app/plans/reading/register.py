"""The assets of a register, as arrays with one element for each row."""

from dataclasses import dataclass

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.pfd.fleet import Fleet
from app.engine.scheme.targets import HIGHEST_SIL, sil_limit
from app.plans.plant import Assets
from app.plans.reading.layers import Layers
from app.plans.reading.likeness import is_name
from app.plans.reading.names import TARGETS
from app.plans.reading.quantities import read_voting
from app.tables.cells import Cell, Unreadable, as_key, as_text, is_blank, is_error, quoted

RATE = ("mtbf", "failure_rate")
DEMAND = ("mean_time_between_demands", "demand_rate")

# A rate and a mean time in one row are taken for the same figure, rounded, if they differ by no more than this.
_ROUNDING = 0.05


@dataclass(frozen=True)
class Register:
    """The rows' figures, in which the rate may yet be missing. `flags` marks the rows that some warnings are for.

    `has_own` marks the rows that state their rate, or their demand, themselves.
    """

    assets: Assets
    functions: list[tuple[str, ...]]
    voting_groups: list[str | None]
    flags: dict[str, Flags]
    has_own: dict[tuple[str, ...], Flags]


def read_register(layers: Layers) -> Register:
    source = layers.register

    def figure(field: str, otherwise: float = np.nan) -> Floats:
        (found,) = layers.figures(field)
        return np.where(np.isnan(found), otherwise, found)

    rate, has_own_rate = _either_rate(layers, *RATE)
    votings = _votings(layers)
    beta, coverage, repair_time = figure("beta"), figure("coverage", 1.0), figure("repair_time", 0.0)
    horizon, detected_rate = figure("horizon", np.inf), figure("detected_rate", 0.0)
    unaged = np.ones(len(rate)), np.zeros(len(rate))  # the shape and the age, until `with_ages` knows the last test
    fleet = Fleet(
        rate, votings[:, 0], votings[:, 1], np.nan_to_num(beta), coverage, repair_time, horizon, detected_rate, *unaged
    )
    demand_rate, has_own_demand = _either_rate(layers, *DEMAND)
    targets, has_own_target = layers.figures_and_own(*TARGETS)
    current_interval, max_interval = figure("current_interval"), figure("max_interval", np.inf)
    last_tested, installed, last_renewed = (
        layers.days(field) for field in ("last_tested", "installed", "last_renewed")
    )
    functions = [names or () for names in layers.values("safety_function", _function_names)]
    is_part = np.array(list(map(bool, functions)), dtype=bool)
    assets = Assets(
        fleet,
        demand_rate,
        _strictest(layers, targets, demand_rate, is_part),
        current_interval,
        last_tested,
        installed,
        has_own_target=has_own_target,
        max_interval=max_interval,
        longest_schedule=np.fmin(max_interval, current_interval * (source.options.max_extension or np.inf)),
        is_held=np.zeros(source.size, dtype=bool),
        shape=figure("shape"),
        renewed=np.fmax(last_renewed, installed),
        test_cost=figure("test_cost", 1.0) if is_part.any() else np.ones(source.size),
        sil=np.nan_to_num(targets[TARGETS.index("sil")]).astype(np.int64),
    )
    as_of = source.options.as_of
    source.refuse_all(last_renewed > as_of.toordinal(), "last_renewed", f"This is after the plan's day, {as_of}.")
    _refuse_incomplete_lives(layers, assets)
    groups = layers.values("voting_group", _name)
    flags = {
        "group_without_function": np.array(list(map(bool, groups)), dtype=bool) & ~is_part,
        "no_common_cause": (fleet.needed < fleet.copies) & np.isnan(beta),
        "several_targets": np.isfinite(targets).sum(axis=0) > 1,
    }
    return Register(assets, functions, groups, flags, {RATE: has_own_rate, DEMAND: has_own_demand})


def _name(cell: Cell) -> str | Unreadable | None:
    if is_error(cell):
        return Unreadable(f"{quoted(cell)} is a spreadsheet's error, not a name.")
    return as_text(cell) if is_name(cell) else None


def _function_names(cell: Cell) -> tuple[str, ...] | Unreadable | None:
    if isinstance(text := _name(cell), str):
        return tuple(dict.fromkeys(name.strip() for name in text.split(";") if is_name(name))) or None
    return text


def _voting(cell: Cell) -> tuple[int, int] | Unreadable | None:
    try:
        return None if is_blank(as_key(cell)) else read_voting(as_key(cell))
    except ValueError as error:
        return Unreadable(f"{quoted(cell)} {error}")


def _votings(layers: Layers) -> Integers:
    """Two columns: the copies needed, and the copies fitted."""
    votings = layers.values("voting", _voting)
    places = {voting: place for place, voting in enumerate(set(votings))}
    distinct = np.array([voting or (1, 1) for voting in places], dtype=np.int64).reshape(-1, 2)
    return distinct[list(map(places.__getitem__, votings))]


def _either_rate(layers: Layers, mean_time_field: str, rate_field: str) -> tuple[Floats, Flags]:
    """A rate from its own column or from that of its mean time; the higher, where a row rounds one from the other."""
    (mean_time, rate), is_own = layers.figures_and_own(mean_time_field, rate_field)
    detail = f"The row's {mean_time_field} and {rate_field} disagree. Keep one."
    layers.register.refuse_all(np.abs(np.log(mean_time * rate)) > _ROUNDING, rate_field, detail)
    return np.fmax(1 / mean_time, rate), is_own


def _strictest(layers: Layers, targets: Floats, demand_rate: Floats, is_part: Flags) -> Floats:
    """The required PFD, by the rules of `Target`. A part of a function may leave it to the others."""
    source = layers.register
    risk, pfd_avg, availability, sil, risk_reduction_factor = targets
    source.lack(
        np.isnan(targets).all(axis=0) & ~is_part & ~layers.is_unreadable(*TARGETS),
        next((field for field in TARGETS if field in source.columns), "pfd_avg"),
        f"The row has no target. Give one of {', '.join(TARGETS)}, or give all rows one with `default`.",
        "no target. Give all rows one, as in `default=pfd_avg:0.01` or `default=sil:2`, or each type one in `types`",
    )
    source.lack(
        ~np.isnan(risk) & np.isnan(demand_rate) & ~layers.is_unreadable(*DEMAND),
        "mean_time_between_demands",
        "A target for multiple failures needs the mean time between demands.",
        "no demand rate for their target. Give one, as in `default=mean_time_between_demands:10 years`",
    )
    sil_limits = np.array([np.nan, *map(sil_limit, range(1, HIGHEST_SIL + 1))])[np.nan_to_num(sil).astype(np.int64)]
    allowed = [
        np.minimum(1 / (demand_rate * risk), 1),
        pfd_avg,
        1 - availability,
        sil_limits,
        1 / risk_reduction_factor,
    ]
    required: Floats = np.fmin.reduce(allowed)
    return required


def _refuse_incomplete_lives(layers: Layers, assets: Assets) -> None:
    ages = ~np.isnan(assets.shape) & (assets.shape != 1)
    layers.register.lack(
        ages & np.isnan(assets.renewed) & ~layers.is_unreadable("installed", "last_renewed"),
        "installed",
        "A life with a shape needs an age. Give installed or last_renewed.",
        "a shape but no age. Name the column of their installation, as in `column=installed:HEADER`",
    )
    layers.register.lack(
        (assets.fleet.coverage < 1) & np.isinf(assets.fleet.horizon) & ~ages & ~layers.is_unreadable("horizon"),
        "horizon",
        "The test leaves some failures unrevealed, so the PFD grows without end. Give the time to overhaul as horizon.",
        "a coverage under 1 but no horizon. Give the time to overhaul, as in `default=horizon:10 years`",
        "horizon_required",
    )
