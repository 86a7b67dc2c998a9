"""Whole histories of a scheme, and the strata of a unit's histories."""

import math
from typing import Any

import numpy as np

from worker.simulation.kernels.compiled import inlined, inner, kernel
from worker.simulation.kernels.draws import (
    Bits,
    exponential,
    happens,
    join_lattice,
    mix,
    start_stream,
    subkey,
    uniform_off_lattice,
)
from worker.simulation.kernels.records import (
    CODES_PER_NODE,
    DOWNTIME,
    GOES_UP,
    IS_PLANNED,
    LOSSES,
    PERIODS,
    Edges,
    Model,
    Record,
    Table,
    Votes,
)
from worker.simulation.kernels.unit_history import CAUGHT, live, toggle

_MAX_PASTS = 3_000_000


@kernel
def run_histories(
    model: Model,
    votes: Votes,
    key: Bits,
    first_history: int,
    edges: Edges,
    runs: Table,
    shared: Table,
    periods: Table,
    figures: Table,
) -> int:
    """Fill a row of `figures` for each history, and list the starts and ends of its `periods`; gives their end.

    Only the windows of test durations that a failure meets are played. The figures are net of what those windows
    cause by themselves, so the caller adds that of all windows. `edges` has two rows, to merge from one to the other.
    """
    nodes, chances, bypasses, windows = votes
    end = 0
    for history in range(len(figures)):
        counts = figures[history]
        counts[:] = 0.0
        history_key = unit_key = subkey(key, first_history + history)
        count = _draw_chances(chances, history_key, model.horizon, edges) if len(chances) else 0
        runs[0], run_count, end_group = 0, int(count > 0), 0
        for number, unit in enumerate(model.units):
            if unit.end_group:
                end_group = unit.end_group
                unit_key = _passing_key(model, number, history_key, edges.times[1], shared, counts)
            elif number == end_group:
                unit_key = history_key
            first = count
            _begin(model, unit, unit_key)
            count = live(model, unit, unit_key, edges.times[0], first, shared, counts)
            if count > first:
                code = CODES_PER_NODE * unit.node + IS_PLANNED * unit.is_slips
                for index in range(first, count):
                    edges.codes[0, index] = code + ((index - first) & GOES_UP)
                runs[run_count] = first
                run_count += 1
        if count == 0:
            continue
        runs[run_count] = count
        row = _merge(edges, runs, run_count, np.int64(1 if len(windows) else 2))
        middle = runs[1]
        if len(windows):
            count = _add_windows(edges, row, count, bypasses, windows, model.tolerance, counts)
        first = end
        played = Edges(edges.times[row, :count], edges.codes[row, :count])
        end, counts[LOSSES] = _vote(nodes, played, middle, model.tolerance, periods, first)
        for index in range(first, end, 2):
            counts[DOWNTIME] += periods[index + 1] - periods[index]
            counts[PERIODS] += periods[index] > 0
    return end


@kernel
def run_bypasses(nodes: Table, bypasses: Edges, tolerance: float, periods: Table) -> int:
    """List the starts and ends of the periods that test durations cause by themselves; gives their end."""
    return _vote(nodes, bypasses, len(bypasses.times), tolerance, periods, np.int64(0))[0]


@kernel
def run_stratum(
    model: Model,
    unit_index: int,
    common_index: int,
    key: Bits,
    salt: int,
    size_log2: int,
    head_starts: Table,
    forced: int,
    cuts: Table,
    shared: Table,
    times: Table,
    ends: Table,
    counts: Table,
) -> None:
    """Run 2^size_log2 histories of one unit in each batch, and list their `times`, up to ends[batch, history].

    Each mode's first budget is above its head start. That of the mode `forced`, if it is not −1, lies in history i
    between the quantiles cuts[i] and cuts[i + 1]. The histories of a batch share its demands and, if `common_index`
    is not −1, the renewals from one history of that unit. A `salt` of 0 gives that very history.
    """
    unit, end = model.units[unit_index], 0
    for batch in range(len(ends)):
        batch_key = subkey(key, batch)
        if common_index >= 0:
            _begin(model, model.units[common_index], batch_key)
            live(model, model.units[common_index], batch_key, times, end, shared, counts)
        for point in range(1 << size_log2):
            for index in range(unit.first_mode, unit.end_mode):
                start_stream(model.modes[index], subkey(batch_key, salt) if salt else batch_key)
            if salt:
                join_lattice(model, unit, point, size_log2)
            for index in range(len(head_starts)):
                mode = model.modes[unit.first_mode + index]
                if index == forced:
                    within = uniform_off_lattice(mode) * (cuts[point + 1] - cuts[point])
                    mode.budget = -math.log1p(-cuts[point] - within)
                else:
                    mode.budget = head_starts[index] + exponential(mode)
            ends[batch, point] = end = live(model, unit, batch_key, times, end, shared, counts)


@inlined
def _begin(model: Model, unit: Record, key: Bits) -> None:
    for index in range(unit.first_mode, unit.end_mode):
        start_stream(model.modes[index], key)
        model.modes[index].budget = exponential(model.modes[index])


@inner
def _draw_chances(chances: Table, key: Bits, horizon: float, edges: Edges) -> int:
    """Write one sorted run, in which those that happen go down at time 0 and up at the horizon. Gives its end."""
    times, codes, count = edges.times[0], edges.codes[0], 0
    for chance in chances:
        if happens(chance, key):
            if 2 * count + 2 > len(times):
                raise BufferError
            times[count], codes[count] = 0.0, CODES_PER_NODE * chance.node
            count += 1
    for index in range(count):
        times[count + index], codes[count + index] = horizon, codes[index] + GOES_UP
    return 2 * count


@inner
def _passing_key(model: Model, first: int, key: Bits, times: Table, shared: Table, counts: Table) -> Bits:
    """A key under which the group that starts at the unit `first` passes all its past tests.

    Each trial stops at today, and so counts nothing. The same key then gives the same past, and a future after it.
    """
    units, tolerance = model.units, model.tolerance
    zero: Any = np.int64(0)  # a literal would have `live` compiled a second time
    past = Model(units, model.modes, model.schedules, model.past_tests, tolerance, tolerance, model.revealing_rate)
    for _ in range(_MAX_PASTS):
        for unit in units[first : units[first].end_group]:
            if not unit.is_slips and (unit.start < 0 or unit.is_common):
                _begin(past, unit, key)
                if live(past, unit, key, times, zero, shared, counts) == CAUGHT:
                    break
        else:
            return key
        key = mix(key + np.uint64(first + 1))
    raise TimeoutError


@inlined
def _merge(edges: Edges, runs: Table, run_count: Any, leave: Any) -> int:
    """Merge the sorted runs that start at runs[i] in row 0, until at most `leave` remain. Gives the row with them."""
    times, codes = edges
    row = 0
    while run_count > leave:
        for run in range(0, run_count, 2):
            start, middle, end = runs[run], runs[run + 1], runs[min(run + 2, run_count)]
            left, right = start, middle
            for index in range(start, end):
                left_time = times[row, left] if left < middle else math.inf
                right_time = times[row, right] if right < end else math.inf
                takes_left = left_time <= right_time
                times[1 - row, index] = min(left_time, right_time)
                codes[1 - row, index] = codes[row, left if takes_left else right]
                left += takes_left
                right += 1 - takes_left
            runs[run // 2] = start
        runs[(run_count + 1) // 2] = runs[run_count]
        run_count, row = (run_count + 1) // 2, 1 - row
    return int(row)


@inlined
def _add_windows(
    edges: Edges, row: int, count: int, bypasses: Edges, windows: Table, tolerance: float, counts: Table
) -> int:
    """Append the bypasses of each window in which something is down. Gives the new number of edges."""
    times, codes = edges.times[row], edges.codes[row]
    end, down, at = count, 0, 0
    for index in range(count):
        if down == 0:
            beyond = len(windows)
            while at < beyond:
                middle = (at + beyond) // 2
                if windows[middle].end < times[index] - tolerance:
                    at = middle + 1
                else:
                    beyond = middle
        down += 1 - 2 * (codes[index] & GOES_UP)
        while at < len(windows) and windows[at].start <= times[index] + tolerance:
            window = windows[at]
            if end + window.end_edge - window.first_edge > len(times):
                raise BufferError
            for edge in range(window.first_edge, window.end_edge):
                times[end], codes[end] = bypasses.times[edge], bypasses.codes[edge]
                end += 1
            window.disturbed += 1
            counts[DOWNTIME] -= window.downtime
            counts[PERIODS] -= window.periods
            at += 1
    return end


@inlined
def _vote(nodes: Table, edges: Edges, middle: Any, tolerance: float, periods: Table, first: Any) -> tuple[int, int]:
    """List the root's periods from `first`. Gives their end, and the number of failures that took the root down.

    The edges are two sorted runs that meet at `middle`, and are merged as they are played.
    """
    times, codes = edges
    end, losses = first, 0
    left, right = 0, middle
    for _ in range(len(times)):
        left_time = times[left] if left < middle else math.inf
        right_time = times[right] if right < len(times) else math.inf
        takes_left = left_time <= right_time
        code = codes[left if takes_left else right]
        left += takes_left
        right += 1 - takes_left
        if _changes_root(nodes, code // CODES_PER_NODE, code & GOES_UP):
            time = min(left_time, right_time)
            end = toggle(periods, first, end, time, tolerance)
            losses += (code & (GOES_UP | IS_PLANNED) == 0) & (time > 0)
    return end, losses


@inlined
def _changes_root(nodes: Table, node: int, goes_up: int) -> bool:
    """Pass an input's change up the votes for as long as it changes them. It changes each at most once."""
    waiting, changes = -1, False
    while node >= 0:
        vote = nodes[node]
        vote.down += 1 - 2 * goes_up
        node = -1
        if vote.down + goes_up == vote.spare + 1:
            node = vote.parent
            changes |= node < 0
            if vote.also >= 0:
                nodes[vote.also].waiting, waiting = waiting, vote.also
        if node < 0 and waiting >= 0:
            node, waiting = waiting, nodes[waiting].waiting
    return changes
