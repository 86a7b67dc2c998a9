"""What can be wrong with the rows of a safety function taken together, though each is right by itself."""

from collections.abc import Iterator

import numpy as np

from app.engine.caveats import first_few
from app.engine.numerics.arrays import Floats, Integers
from app.plans.functions.layout import Layout, Part
from app.plans.plant import Plant
from app.schemas.plans.rows import RowError
from app.tables.cells import as_key, quoted

# One figure written in two units can differ by this much.
_ROUNDING = 1e-9


def row_error(plant: Plant, row: int, field: str, detail: str, code: str = "invalid_value") -> RowError:
    column = plant.accounts.register.columns.get(field, field)
    return RowError(code=code, line=plant.lines[row], column=column, field=field, detail=detail)


def faults(plant: Plant, layout: Layout, required_pfd_avg: Floats) -> dict[int, RowError]:
    """The plant's errors, and those of its functions. `required_pfd_avg` is each function's."""
    errors = dict(plant.errors)
    for rows, field, detail in (*_repeats_that_disagree(plant, layout), *_bad_votes(plant, layout)):
        for row in rows:
            errors.setdefault(row, row_error(plant, row, field, detail))
    has_no_target = np.isnan(required_pfd_avg) & ~layout.functions_with(plant.has_error)
    for part in (layout.parts[part] for part in np.flatnonzero(has_no_target[layout.function])):
        name = layout.names[part.function]
        lacking = f"No row of the function {quoted(name)} has a target" if name else "The row has no target"
        detail = f"{lacking}. Give one, such as sil or pfd_avg, or give all rows one with `default`."
        for row in part.rows:
            errors.setdefault(row, row_error(plant, row, "pfd_avg", detail, "missing_value"))
    return errors


def _repeats_that_disagree(plant: Plant, layout: Layout) -> Iterator[tuple[list[int], str, str]]:
    """A device may be a channel of unlike votes, so its voting and beta are compared only within one group's name."""
    assets, fleet, columns = plant.assets, plant.assets.fleet, plant.accounts.register.columns
    rows = np.flatnonzero(plant.serves_function & ~plant.has_error)
    rows = rows[np.bincount(layout.device[rows])[layout.device[rows]] > 1]
    device = layout.device[rows]
    keys = [as_key(plant.voting_groups[row]) for row in rows]
    in_vote = np.unique(keys, return_inverse=True)[1] * len(layout.device) + device
    is_channel = np.array(list(map(bool, keys)), dtype=bool)
    of_devices = {
        "failure_rate" if "failure_rate" in columns else "mtbf": fleet.rate,
        "detected_rate": fleet.detected_rate,
        "shape": fleet.shape,
        "coverage": fleet.coverage,
        "repair_time": fleet.repair_time,
        "horizon": fleet.horizon,
        "current_interval": assets.current_interval,
        "max_interval": assets.max_interval,
        "test_cost": assets.test_cost,
        "last_tested": assets.last_tested,
        "last_renewed" if "last_renewed" in columns else "installed": assets.renewed,
    }
    compared = [
        *((field, values[rows], device) for field, values in of_devices.items()),
        ("voting", fleet.needed[rows], in_vote),
        ("voting", fleet.copies[rows], in_vote),
        ("voting", np.where(is_channel, 1, fleet.copies[rows]), device),
        ("beta", fleet.common_share[rows], in_vote),
    ]
    rows_of: dict[int, list[int]] = {}
    for row, first in zip(rows.tolist(), device.tolist(), strict=True):
        rows_of.setdefault(first, []).append(row)
    for field, values, label in compared:
        for first in np.unique(device[_differs(values, label)]).tolist():
            lines = first_few(plant.lines[row] for row in rows_of[first])
            yield rows_of[first], field, f"Lines {lines} are one device, but differ in {field}. Make them agree."


def _differs(values: Floats | Integers, label: Integers) -> Integers:
    """The places whose value is not that of the first place with the same label."""
    _, first, which = np.unique(label, return_index=True, return_inverse=True)
    return np.flatnonzero(~np.isclose(values, values[first[which]], rtol=_ROUNDING, atol=0, equal_nan=True))


def _bad_votes(plant: Plant, layout: Layout) -> Iterator[tuple[list[int], str, str]]:
    for part in layout.parts:
        if part.group and plant.errors.keys().isdisjoint(part.rows) and (fault := _fault_of_vote(plant, part)):
            field, cause = fault
            name = quoted(layout.names[part.function])
            yield part.rows, field, f"The voting group {quoted(part.group)} of {name} {cause}"


def _fault_of_vote(plant: Plant, part: Part) -> tuple[str, str] | None:
    fleet, count = plant.assets.fleet, len(part.channels)
    votings = {f"{fleet.needed[row]}oo{fleet.copies[row]}" for row in part.rows}
    if len(votings) > 1:
        return "voting", f"has the votings {first_few(sorted(votings))}. State the same on each of its rows."
    if fleet.copies[part.rows[0]] != count:
        return "voting", (
            f"has {count} {'devices' if count > 1 else 'device'}, but its voting is {votings.pop()}. "
            "Give it a row for each channel, each with an id of its own and the voting of the whole group."
        )
    if len({fleet.shape[row] for row in part.rows}) > 1:
        return "shape", "has channels of unlike shape, whose common cause has no one life. Give them all one shape."
    return None
