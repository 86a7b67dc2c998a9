"""What to know before relying on the plan of a safety function."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from app.engine.caveats import Caveat, first_few
from app.engine.numerics.arrays import Flags
from app.engine.scheme.device import SAME_INTERVAL
from app.plans.functions.shares import Shares
from app.schemas.common.models import ReplyWarning
from app.tables.cells import quoted


def function_caveats(shares: Shares, is_cut: Flags, is_unproven: Flags) -> list[Caveat]:
    """The plan's own warnings. The flags are of functions."""
    found = {
        "unachievable_functions": (
            shares.is_sound & ~shares.is_met,
            "Functions whose target no allowed intervals meet",
        ),
        "function_filtered": (is_cut, "Functions with rows that `where` left out, so that their PFD is too low"),
        "cost_not_proven_least": (
            is_unproven,
            "These functions meet their targets, but share so much that the search for the least cost was cut short",
        ),
    }
    return [
        Caveat(code, f"{what}: {_names(shares, tuple(np.flatnonzero(functions)))}.")
        for code, (functions, what) in found.items()
        if functions.any()
    ]


def function_warnings(shares: Shares, is_cut: Flags) -> dict[int, list[ReplyWarning]]:
    """The warnings of each row that has any."""
    plant, functions = shares.plant, shares.functions
    current, is_planned = plant.assets.current_interval, ~plant.has_error
    is_shortened = shares.schedule < current * (1 - SAME_INTERVAL)
    is_extended = shares.schedule > current * (1 + SAME_INTERVAL)
    unshortened = np.where(np.isnan(shares.planned), np.nan, np.fmax(shares.planned, shares.current))
    relies = functions.used(functions.shares(unshortened)) > 1
    shortened: dict[int, list[int]] = {}
    for part in shares.layout.parts:
        shortened.setdefault(part.function, []).extend(row for row in part.rows if is_shortened[row])

    def depends(some: tuple[int, ...]) -> str:
        rows = sorted({row for function in some for row in shortened[function]})
        named = first_few(f"{plant.ids[row]} (line {plant.lines[row]})" for row in rows)
        return (
            f"Extend this only together with the shortening of {named}. "
            f"Without that, the target of {_names(shares, some)} is missed."
        )

    def unachievable(some: tuple[int, ...]) -> str:
        by_pfh = (functions.sums(shares.safest[1])[list(some)] > 1).any()
        cause = "Demands come more than once a year, and the SIL's PFH band is missed. " if by_pfh else ""
        return f"No allowed intervals meet the target of {_names(shares, some)}. {cause}Start with its largest part."

    def filtered(some: tuple[int, ...]) -> str:
        return f"`where` left out rows of {_names(shares, some)}, whose PFD is therefore too low. Plan them together."

    warnings: dict[int, list[ReplyWarning]] = {}
    for code, among, rows, describe in (
        ("depends_on_shortening", relies, is_extended, depends),
        ("function_unachievable", shares.is_sound & ~shares.is_met, is_planned, unachievable),
        ("function_filtered", is_cut, is_planned, filtered),
    ):
        for row, warning in _warned(shares, code, among, rows, describe):
            warnings.setdefault(row, []).append(warning)
    return warnings


def _warned(
    shares: Shares, code: str, functions: Flags, rows: Flags, describe: Callable[[tuple[int, ...]], str]
) -> Iterator[tuple[int, ReplyWarning]]:
    """Each of `rows` whose device serves any of `functions`, with a warning that `describe` words from those."""
    layout = shares.layout
    served: dict[int, set[int]] = {}
    for part in (layout.parts[part] for part in np.flatnonzero(functions[layout.function])):
        for row in part.channels:
            served.setdefault(layout.device[row], set()).add(part.function)
    warning = cache(lambda some: ReplyWarning(code=code, detail=describe(some)))
    of_device = cache(lambda device: warning(tuple(sorted(served[device]))))
    for row in np.flatnonzero(rows & layout.rows_of(functions)).tolist():
        yield row, of_device(layout.device[row])


def _names(shares: Shares, functions: tuple[int, ...]) -> str:
    names = (shares.layout.names[function] for function in functions)
    return first_few(quoted(name) if name else "a row that repeats a part" for name in names)
