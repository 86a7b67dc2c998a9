"""The assets of a register, as arrays with one element for each row."""

import numpy as np

from app.engine.numerics.arrays import Flags, Floats, Integers
from app.engine.pfd.fleet import Fleet
from app.engine.scheme.targets import HIGHEST_SIL, sil_limit
from app.plans.plant import Assets
from app.plans.reading.columns import pairs
from app.plans.reading.figures import Spelling, bare_factor, read_figure
from app.plans.reading.quantities import QUANTITIES, read_voting
from app.plans.reading.source import Source
from app.schemas.plans.options import BadOption, Options
from app.tables.cells import Cell, Unreadable, as_key, is_blank, quoted

_TARGETS = ("mean_time_between_multiple_failures", "pfd_avg", "availability", "sil")
_DEFAULTABLE = ("voting", "beta", "coverage", "repair_time", "horizon", "mean_time_between_demands", *_TARGETS)

# A rate and a mean time in one row are taken for the same figure, rounded, if they differ by no more than this.
_ROUNDING = 0.05


def read_assets(source: Source) -> tuple[Assets, dict[str, Flags]]:
    """The rows' figures, in which the rate may be missing, and the rows that some warnings are for."""
    defaults = pairs(source.options.default, _DEFAULTABLE, "default")

    def figures(field: str, otherwise: float = np.nan) -> Floats:
        return np.nan_to_num(source.figures(field), nan=_default(field, defaults, source.options, otherwise))

    rate = _either_rate(source, "mtbf", "failure_rate")
    votings = _votings(source, defaults.get("voting", "1oo1"))
    beta, coverage, repair_time = figures("beta"), figures("coverage", 1.0), figures("repair_time", 0.0)
    horizon = figures("horizon", np.inf)
    demand_rate = _either_rate(source, "mean_time_between_demands", "demand_rate")
    demand_rate[np.isnan(demand_rate)] = 1 / _default("mean_time_between_demands", defaults, source.options)
    targets = np.array([source.figures(field) for field in _TARGETS])
    has_own_target = np.isfinite(targets).any(axis=0)
    targets[:, np.isnan(targets).all(axis=0)] = [[_default(field, defaults, source.options)] for field in _TARGETS]
    current_interval = source.figures("current_interval", "current_interval_unit")
    last_tested, installed = source.days("last_tested"), source.days("installed")
    fleet = Fleet(rate, votings[:, 0], votings[:, 1], np.nan_to_num(beta), coverage, repair_time, horizon)
    required = _strictest(source, targets, demand_rate)
    limit = np.nan_to_num(source.figures("max_interval"), nan=np.inf)
    assets = Assets(
        fleet,
        demand_rate,
        required,
        current_interval,
        last_tested,
        installed,
        has_own_target=has_own_target,
        max_interval=limit,
        longest_schedule=limit,
        is_held=np.zeros(source.size, bool),
        shape=source.figures("shape"),
        renewed=np.fmax(source.days("last_renewed"), installed),
        test_cost=figures("test_cost", 1.0),
        sil=np.nan_to_num(targets[3]).astype(np.int64),
    )
    return assets, {
        "no_common_cause": (fleet.needed < fleet.copies) & np.isnan(beta),
        "several_targets": np.isfinite(targets).sum(axis=0) > 1,
    }


def _default(field: str, defaults: dict[str, str], options: Options, otherwise: float = np.nan) -> float:
    return option_figure(field, defaults[field], options, "default") if field in defaults else otherwise


def option_figure(field: str, text: str, options: Options, option: str) -> float:
    """A figure given as an option, which always has a decimal point."""
    quantity = QUANTITIES[field]
    bare = bare_factor(quantity, "", quantity.bare_scale(options.time_unit))
    value = Unreadable(f"{quoted(text)} must have no comma.")
    figure = value if "," in text else read_figure(text, Spelling(quantity, bare, "point", lambda *_: None))
    if isinstance(figure, Unreadable) or np.isnan(figure):
        raise BadOption(figure.cause if isinstance(figure, Unreadable) else "Give a value.", (option,))
    return figure


def _voting(cell: Cell) -> tuple[int, int] | Unreadable:
    try:
        return read_voting(as_key(cell))
    except ValueError as error:
        return Unreadable(f"{quoted(cell)} {error}")


def _votings(source: Source, default: str) -> Integers:
    """Two columns: the copies needed, and the copies fitted."""
    if isinstance(usual := _voting(default), Unreadable):
        raise BadOption(usual.cause, ("default",))
    votings = source.read("voting", lambda cell: usual if is_blank(as_key(cell)) else _voting(cell), (1, 1))
    return np.array(votings, dtype=np.int64).reshape(-1, 2)


def _either_rate(source: Source, mean_time_field: str, rate_field: str) -> Floats:
    """A rate from its own column or from that of its mean time; the higher, where a row rounds one from the other."""
    inverse, rate = 1 / source.figures(mean_time_field), source.figures(rate_field)
    detail = f"The row's {mean_time_field} and {rate_field} disagree. Keep one."
    source.refuse_all(np.abs(np.log(inverse / rate)) > _ROUNDING, rate_field, detail)
    either: Floats = np.fmax(inverse, rate)
    return either


def _strictest(source: Source, targets: Floats, demand_rate: Floats) -> Floats:
    """The required PFD, by the rules of `Target`."""
    risk, pfd_avg, availability, sil = targets
    source.refuse_all(
        np.isfinite(targets).sum(axis=0) == 0,
        next((field for field in _TARGETS if field in source.columns), "pfd_avg"),
        f"The row has no target. Give one of {', '.join(_TARGETS)}, or give all rows one with `default`.",
        "missing_value",
    )
    source.refuse_all(
        ~np.isnan(risk) & np.isnan(demand_rate),
        "mean_time_between_demands",
        "A target for multiple failures needs the mean time between demands.",
        "missing_value",
    )
    sil_limits = np.array([np.nan, *map(sil_limit, range(1, HIGHEST_SIL + 1))])[np.nan_to_num(sil).astype(np.int64)]
    required: Floats = np.fmin.reduce([np.minimum(1 / (demand_rate * risk), 1), pfd_avg, 1 - availability, sil_limits])
    return required
