"""The stage of a plan that gives the parts of safety functions their schedules."""

from dataclasses import dataclass, replace

import numpy as np

from app.engine.caveats import first_few
from app.engine.intervals.batch import ceilings, pfh_ceilings
from app.engine.intervals.sharing.functions import Functions
from app.engine.numerics.arrays import Flags, Floats
from app.engine.pfd.fleet import plan_budget
from app.plans.figures import Figures
from app.plans.functions.faults import faults, row_error
from app.plans.functions.holds import with_holds
from app.plans.functions.layout import Layout
from app.plans.functions.notices import function_caveats, function_warnings
from app.plans.functions.schedules import Menu
from app.plans.functions.shares import Shares
from app.plans.plant import Plant
from app.plans.presets import allowed_periods
from app.plans.solving import MAX_SECONDS
from app.schemas.common.models import ReplyWarning
from app.schemas.plans.replies import PlanFunction
from app.tables.cells import as_key, quoted


@dataclass(frozen=True)
class Shared:
    """The plant and its figures, with those of the parts filled in. `is_repeat` marks a part's later rows."""

    plant: Plant
    figures: Figures
    functions: list[PlanFunction]
    warnings: dict[int, list[ReplyWarning]]
    is_repeat: Flags


def share_targets(plant: Plant, figures: Figures) -> Shared:
    """Every function that can meet its target does, at the least Σ test_cost / interval over the plant."""
    serves = plant.serves_function
    if not serves.any():
        return Shared(plant, figures, [], {}, serves)
    layout = Layout.of(plant)
    required, sil = _targets(plant, layout)
    plant = replace(plant, errors=faults(plant, layout, required))
    is_sound = ~layout.functions_with(plant.has_error)
    plant, pfh_ceiling = _with_high_demand(plant, layout, sil)
    fleets = layout.fleets(plant.assets.fleet, is_sound[layout.function])
    ceiling = np.where(required < 1, ceilings(required), np.inf)
    functions = Functions(fleets, layout.function, ceiling, pfh_ceiling, plan_budget(MAX_SECONDS))

    allowed = np.array([period.hours for period in allowed_periods(plant.options)])
    menu = Menu.of(functions, layout, plant.assets, allowed, is_sound)
    plant = _with_refusals(plant, layout, menu)
    is_sound = ~layout.functions_with(plant.has_error)
    cut = set(map(as_key, plant.cut_functions))
    is_cut = np.array([as_key(name) in cut for name in layout.names])
    plant, is_met = _held(plant, layout, menu, is_sound, is_cut)
    schedule, is_proven = menu.cheapest(plant.assets, is_met)

    functions = replace(functions, budget=plan_budget(MAX_SECONDS))
    shares = Shares(plant, layout, functions, required, is_sound, is_met, schedule, menu.safest(plant.assets))
    is_unproven = is_met & layout.functions_with(~is_proven)
    caveats = plant.accounts.caveats + function_caveats(shares, is_cut, is_unproven)
    assets = replace(
        plant.assets, required_pfd_avg=np.where(serves, shares.required_of_rows, plant.assets.required_pfd_avg)
    )
    plant = replace(
        _with_stranded_rows(plant, layout, is_sound, is_met),
        assets=assets,
        flags=plant.flags | {"duplicate_id": _duplicates(plant, layout)},
        accounts=replace(plant.accounts, caveats=caveats),
    )
    is_repeat = serves & (layout.device != np.arange(len(serves)))
    return Shared(plant, shares.put_in(figures), shares.replies(), function_warnings(shares, is_cut), is_repeat)


def _targets(plant: Plant, layout: Layout) -> tuple[Floats, Floats]:
    """Each function's required PFD and its SIL: the strictest in its rows' own cells, or else the strictest of all."""
    assets = plant.assets
    is_own = assets.has_own_target & ~np.isnan(assets.required_pfd_avg)

    def strictest(reduce: np.ufunc, of_rows: Floats) -> Floats:
        own = layout.per_function(reduce, np.where(is_own, of_rows, np.nan))
        return np.where(np.isnan(own), layout.per_function(reduce, of_rows), own)

    return strictest(np.fmin, assets.required_pfd_avg), strictest(np.fmax, assets.sil.astype(float))


def _with_high_demand(plant: Plant, layout: Layout, sil: Floats) -> tuple[Plant, Floats]:
    """The plant, and each function's ceiling on the PFH. Its SIL and its demand may stand on different rows."""
    is_frequent = replace(plant.assets, sil=np.ones_like(plant.assets.sil)).is_high_demand
    doubted = np.where(plant.serves_function, is_frequent & layout.rows_of(sil > 0), plant.assets.is_high_demand)
    ceiling = pfh_ceilings(sil.astype(np.int64) * layout.functions_with(is_frequent))
    return replace(plant, doubts=plant.doubts | {"high_demand": doubted}), ceiling


def _with_refusals(plant: Plant, layout: Layout, menu: Menu) -> Plant:
    detail = "This part is too much work for a plan. Check its units, or ask /v1/intervals about its function."
    rows = (row for part in menu.parts[menu.is_refused] for row in layout.parts[part].rows)
    errors = {row: row_error(plant, row, "repair_time", detail, "limit_exceeded") for row in rows}
    return replace(plant, errors=errors | plant.errors)


def _held(plant: Plant, layout: Layout, menu: Menu, is_sound: Flags, is_cut: Flags) -> tuple[Plant, Flags]:
    """The plant with its holds, and the functions that meet their targets within them. Each depends on the other."""
    is_met = is_sound
    while True:
        plant = with_holds(plant, layout, ~is_met | is_cut)
        misses = is_met & ~(menu.functions.used(menu.safest(plant.assets)) <= 1)
        if not misses.any():
            return plant, is_met
        is_met = is_met & ~misses


def _with_stranded_rows(plant: Plant, layout: Layout, is_sound: Flags, is_met: Flags) -> Plant:
    """A row of a function with an error has one too, unless its device serves another that has a plan."""
    at_fault: dict[int, list[int]] = {}
    for part in layout.parts:
        at_fault.setdefault(part.function, []).extend(plant.lines[row] for row in part.rows if row in plant.errors)
    details = {
        function: f"The function {quoted(layout.names[function] or '')} has an error in line "
        f"{first_few(sorted(lines))}, so its target cannot be shared. Correct that first."
        for function, lines in at_fault.items()
        if lines
    }
    function = layout.per_device(np.fmin, np.where(is_sound, np.nan, np.arange(len(is_sound))))
    errors = {
        row: row_error(plant, row, "safety_function", details[int(function[row])], "function_error")
        for row in np.flatnonzero(~np.isnan(function) & ~layout.rows_of(is_met)).tolist()
    }
    return replace(plant, errors=errors | plant.errors)


def _duplicates(plant: Plant, layout: Layout) -> Flags:
    """A device is meant to be repeated under each of its functions, but not twice under one, nor under none."""
    size, device = len(layout.device), layout.device
    pairs, counts = np.unique(layout.function[layout.part] * size + device[layout.row], return_counts=True)
    is_twice = np.isin(device, pairs[counts > 1] % size)
    has_no_name = layout.rows_of(np.array([name is None for name in layout.names]))
    return plant.flags["duplicate_id"] & (~plant.serves_function | is_twice | has_no_name)
