"""The intervals that the parts of safety functions may take, and the cheapest choice among them."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.engine.intervals.sharing.cheapest import cheapest
from app.engine.intervals.sharing.choices import Choices
from app.engine.intervals.sharing.functions import Functions
from app.engine.numerics.arrays import Flags, Floats, Integers, reduced
from app.engine.numerics.budget import Budget
from app.engine.scheme.device import SAME_INTERVAL
from app.plans.functions.layout import Layout
from app.plans.plant import Assets

# The work that the search for the least cost may take. Past it, the plan is safe but may cost more.
MAX_SEARCH_SECONDS = 10.0

# For each part at each interval, however easy it is to assess. It bounds the memory too.
_OPTION_SECONDS = 2e-6


@dataclass(frozen=True)
class Menu:
    """A test is of one device, or of all the channels of a vote. Its options are the allowed intervals, then its own.

    `hours` has a row for each test, and ends with its current interval unless that is allowed. `test` is that of each
    row of the register, or −1, and `parts` are those that have a test, `part_test`. `shares` has the axes of
    `Functions.shares` for those parts, and one for the option.
    """

    functions: Functions
    test: Integers
    parts: Integers
    part_test: Integers
    hours: Floats
    shares: Floats
    devices: Integers

    @classmethod
    def of(cls, functions: Functions, layout: Layout, assets: Assets, allowed: Floats, is_sound: Flags) -> Self:
        """`is_sound` marks the functions with no error."""
        parts, test = np.flatnonzero(is_sound[layout.function]), layout.tests(is_sound[layout.function])
        functions.budget.spend(_OPTION_SECONDS * len(parts) * len(allowed))
        channels = np.array([row for part in parts for row in layout.parts[part].channels], np.int64)
        devices = channels[np.unique(layout.device[channels], return_index=True)[1]]
        current = reduced(np.fmin, assets.current_interval[devices], test[devices], test.max() + 1)
        current[_is_same(current[:, None], allowed).any(axis=1)] = np.nan
        hours = np.column_stack([np.tile(allowed, (len(current), 1)), current])

        part_test = test[[layout.parts[part].rows[0] for part in parts]]
        shares, interval = np.empty((2, len(parts), hours.shape[1])), np.full(len(layout.parts), np.nan)
        for option, of_tests in enumerate(hours.T):
            interval[parts] = of_tests[part_test]
            shares[..., option] = functions.shares(interval)[:, parts]
        return cls(functions, test, parts, part_test, hours, shares, devices)

    @property
    def is_refused(self) -> Flags:
        """The parts, among `parts`, that were too much work to assess even at the longest allowed interval."""
        at_longest: Floats = self.shares[..., -2].sum(axis=0)
        return np.isnan(at_longest)

    def safest(self, assets: Assets) -> Floats:
        """The `Functions.shares` of every part on the safest option that its test may take; NaN if it has none."""
        choices = self._choices(assets, np.ones(len(self.functions), dtype=bool))
        option = choices.safest()[self.part_test]
        is_open = np.isfinite(choices.cost[self.part_test, option])
        shares = np.full((2, len(self.functions.function)), np.nan)
        shares[:, self.parts] = np.where(is_open, self.shares[:, np.arange(len(option)), option], np.nan)
        return shares

    def cheapest(self, assets: Assets, is_met: Flags) -> tuple[Floats, Flags]:
        """Each row's schedule, on which the functions `is_met` meet their targets, and whether it is proven best."""
        best = cheapest(self._choices(assets, is_met), Budget(MAX_SEARCH_SECONDS))
        hours = self.hours[np.arange(len(self.hours)), best.chosen]
        return np.append(hours, np.nan)[self.test], np.append(best.is_proven, True)[self.test]

    def _choices(self, assets: Assets, counted: Flags) -> Choices:
        """The cost is Σ test_cost / interval. A held test may keep its current interval, or take a shorter one."""
        tests, devices = len(self.hours), assets[self.devices]
        test, current = self.test[self.devices], devices.current_interval
        held_at = reduced(np.fmin, np.where(devices.is_held, current, np.nan), test, tests)
        limit = np.fmin(reduced(np.fmin, devices.longest_schedule, test, tests), held_at)
        is_open = self.hours <= limit[:, None] * (1 + SAME_INTERVAL)
        is_open[:, -1] &= ~np.isnan(held_at)
        np.logical_and.at(is_open, self.part_test, np.isfinite(self.shares).all(axis=0))
        cost = np.where(is_open, np.bincount(test, devices.test_cost, tests)[:, None] / self.hours, np.inf)
        changes = np.zeros(cost.shape)
        np.add.at(changes, test, ~_is_same(self.hours[test], current[:, None]))

        function, count = self.functions.function[self.parts], len(self.functions)
        is_term = counted[function] & np.isfinite([self.functions.ceiling, self.functions.pfh_ceiling])[:, function]
        kind, part = np.nonzero(is_term)
        load = np.nan_to_num(self.shares[kind, part], posinf=0)
        return Choices(cost, changes, self.part_test[part], kind * count + function[part], load, np.ones(2 * count))


def _is_same(one: Floats, other: Floats) -> Flags:
    return np.isclose(one, other, rtol=SAME_INTERVAL, atol=0)
