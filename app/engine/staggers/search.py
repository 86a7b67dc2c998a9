"""The search for the phases of lowest PFD, or of lowest cost.

The PFD has several minima over the phases (unlike devices can take their turns in any order), and a kink wherever two
tests meet. So each descent scans whole intervals and the kinks, then closes in by parabolas, and it is run from several
starts. The result is a minimum along every move, and usually the lowest of all; it is never above a start.
"""

import math
from contextlib import suppress
from dataclasses import replace

import numpy as np

from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.engine.scheme.blocks import Block, Ref, Vote, blocks, map_devices
from app.engine.staggers.layout import Layout, wrapped
from app.engine.staggers.trials import OutOfWork, Trials

# A relative fall in the PFD that is smaller than this is the integration's own noise.
LEAST_GAIN = 1e-9

_GRID = np.arange(1, 12) / 12
_MEETINGS_TRIED = 12
_ROUGH_STEP = 5e-3
_FINE_STEP = 2e-5
_MAX_ROUNDS = 60
# Further starts are tried while no more than this share of the budget is spent, up to so many for each free number.
_SHARE_FOR_RESTARTS = 0.3
_RESTARTS_PER_FREEDOM = 3
_MOST_RESTARTS = 30
# Random starts lie on a grid of so many steps, so that tests often meet.
_RANDOM_STEPS = 60
# The blocks of a series are searched apart with at most this share of the budget.
_SHARE_FOR_PARTS = 0.5
# From one round to the next, a step shrinks by at most this factor; and a parabola is trusted for so many steps.
_SHRINKING = 5
_FARTHEST_STEPS = 4.0


def best_vector(trials: Trials) -> Floats:
    """The lowest PFD that the budget can find."""
    layout = trials.layout
    starts = [layout.together(), layout.even(redundant_only=True), layout.given()]
    return search(trials, starts, [_by_parts(trials), layout.even(redundant_only=False)])


def search(trials: Trials, starts: list[Floats], further_starts: list[Floats]) -> Floats:
    """The lowest figure that the budget can find. The `starts` are assessed whatever the budget."""
    for start in starts:
        trials.at(start)
    best = _lowest(trials, starts)
    if trials.layout.freedom < 1:
        return best
    descent = _Descent(trials, best)
    with suppress(OutOfWork):
        descent.vector = best = _lowest(trials, [best, *further_starts])
        descent.settle(_ROUGH_STEP)
        for start in _restarts(trials.layout, starts + further_starts):
            if trials.budget.spent > _SHARE_FOR_RESTARTS * trials.budget.seconds:
                break
            best, descent.vector = _lowest(trials, [best, descent.vector]), start
            descent.settle(_ROUGH_STEP)
        descent.vector = best = _lowest(trials, [best, descent.vector])
        descent.settle(_FINE_STEP)
    with suppress(OutOfWork):
        return _lowest(trials, [best, descent.vector])
    return best


def _lowest(trials: Trials, vectors: list[Floats]) -> Floats:
    """Of those that are as low as each other, the first."""
    best = vectors[0]
    for vector in vectors[1:]:
        if trials.attempt(vector) < trials.attempt(best) * (1 - LEAST_GAIN):
            best = vector
    return best


def _restarts(layout: Layout, starts: list[Floats]) -> list[Floats]:
    """The plain starts, then random ones. Their seed is fixed, so a request always gets the same answer."""
    if layout.freedom < 2:
        return []
    count = min(_RESTARTS_PER_FREEDOM * (layout.freedom - 1), _MOST_RESTARTS)
    return [*starts, *np.random.default_rng(0).integers(0, _RANDOM_STEPS, (count, layout.size)) / _RANDOM_STEPS]


def _by_parts(trials: Trials) -> Floats:
    """Each block of a series at its own best, which is quicker to find and leaves little for the whole to gain."""
    study = trials.layout.study
    if not isinstance(study.scheme, Vote) or not 1 < study.scheme.needed == len(study.scheme.of):
        return trials.layout.together()
    if any(isinstance(block, Ref) for _, block in blocks(study.scheme)):  # its blocks cannot be taken apart
        return trials.layout.together()
    members = [map_devices(member, lambda device: replace(device, id=None)) for member in study.scheme.of]
    layouts = {member: Layout(replace(study, scheme=member)) for member in members}
    found: dict[Block, Floats] = {member: layout.even(redundant_only=True) for member, layout in layouts.items()}
    free = [member for member, layout in layouts.items() if layout.freedom > 0]
    for done, member in enumerate(free):
        left = _SHARE_FOR_PARTS * trials.budget.seconds - trials.budget.spent
        if left <= 0:
            break
        part = Trials(layouts[member], Budget(left / (len(free) - done)))
        with suppress(LimitExceeded, AccuracyNotReached):
            found[member] = part.layout.normalised(best_vector(part))
        trials.budget.record(part.budget.spent)
    return np.concatenate([found[member] for member in members])


class _Descent:
    """`vector` only ever moves downhill, so it is of use wherever the budget ends."""

    def __init__(self, trials: Trials, vector: Floats) -> None:
        self._trials = trials
        self.vector = vector

    def settle(self, least_step: float) -> None:
        self._scan()
        for _ in range(_MAX_ROUNDS):
            self._close_in(least_step)
            if not self._scan():
                return

    def _scan(self) -> bool:
        """Take the best step along each move, over a whole interval. True if any was taken."""
        layout, before = self._trials.layout, self.vector
        for move in layout.moves():
            origin = self.vector
            for step in [*layout.meetings(origin, move)[:_MEETINGS_TRIED], *_GRID]:
                self._try(origin + step * move)
        return self.vector is not before

    def _close_in(self, least_step: float) -> None:
        step = _GRID[0] / 2
        for _ in range(_MAX_ROUNDS):
            origin, longest = self.vector, 0.0
            for move in self._trials.layout.moves():
                longest = max(longest, self._along(step * move) * step)
            if longest:  # along the round's whole change, which follows a valley that no one move does
                self._along((self.vector - origin + 0.5) % 1 - 0.5)
            step = min(max(longest, step / _SHRINKING), _GRID[0])
            if step < least_step:
                return

    def _along(self, change: Floats) -> float:
        """Try a step each way, then the bottom of the parabola through the three. Returns the steps taken."""
        origin, here = self.vector, self._trials.attempt(self.vector)
        behind, ahead = self._try(origin - change), self._try(origin + change)
        taken = float(self.vector is not origin)
        fall, bend = behind - ahead, behind - 2 * here + ahead
        if math.isfinite(bend) and abs(fall) > LEAST_GAIN * here:
            distance = abs(fall) / (2 * bend) if bend > 0 else math.inf
            steps = math.copysign(min(distance, _FARTHEST_STEPS), fall)
            reached = self.vector
            self._try(origin + steps * change)
            taken = taken if self.vector is reached else abs(steps)
        return taken

    def _try(self, vector: Floats) -> float:
        vector = wrapped(vector)
        figure = self._trials.attempt(vector)
        if figure < self._trials.attempt(self.vector) * (1 - LEAST_GAIN):
            self.vector = vector
        return figure
