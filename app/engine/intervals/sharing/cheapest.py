"""The cheapest choice of intervals that keeps within every limit; of equal costs, that with the fewest changes."""

import heapq
from dataclasses import dataclass, replace

import numpy as np

from app.engine.intervals.sharing.choices import Choices
from app.engine.intervals.sharing.elimination import by_elimination
from app.engine.intervals.sharing.programme import by_integer_programme
from app.engine.numerics.arrays import Flags, Floats, Integers, grouped
from app.engine.numerics.budget import Budget

# A change is priced at this share of its set's cost: far above the rounding of a sum, and far below a real saving.
_CHANGE_PRICE = 1e-12

# The solver may take this share of the work that is left, so that some remains for other sets and for a last polish.
_SOLVER_SHARE = 0.75

_MOST_LIMITS_OF_FREE_TEST = 2


@dataclass(frozen=True)
class Cheapest:
    """The option of each test, and whether it is known that no choice for its connected set costs less."""

    chosen: Integers
    is_proven: Flags


def cheapest(choices: Choices, budget: Budget) -> Cheapest:
    """The safest options must keep within the limits. So does the answer, even if the budget runs out."""
    reduced = choices.reduced()
    chosen = np.lexsort((reduced.changes, reduced.cost))[:, 0]
    is_proven = np.ones(len(chosen), dtype=bool)
    for tests, connected in reduced.connected_sets():
        chosen[tests], is_proven[tests] = _solved(connected, budget)
    return Cheapest(chosen, is_proven)


def _solved(choices: Choices, budget: Budget) -> tuple[Integers, bool]:
    least_cost = choices.cost.min(axis=1).sum() or choices.cost.max(where=np.isfinite(choices.cost), initial=0) or 1.0
    choices = replace(choices, cost=choices.cost / least_cost)
    price = choices.cost + _CHANGE_PRICE * choices.changes
    if (chosen := by_elimination(choices, price, budget)) is not None:
        return chosen, True
    for_solver = Budget(_SOLVER_SHARE * budget.left)
    found, is_proven = by_integer_programme(choices, for_solver)
    budget.record(for_solver.spent)

    def total(chosen: Integers) -> float:
        return float(price[np.arange(len(chosen)), chosen].sum())

    if is_proven:
        return min(found, key=total), True
    best = min([*found, _by_best_buys(choices, price)], key=total)
    return _improved(choices, price, best, budget), False


def _improved(choices: Choices, price: Floats, chosen: Integers, budget: Budget) -> Integers:
    """The optimum with the most shared tests left as `chosen`, if that untangles the rest; or else `chosen`."""
    is_fixed = np.bincount(choices.test) > _MOST_LIMITS_OF_FREE_TEST
    is_closed = is_fixed[:, None] & (np.arange(price.shape[1]) != chosen[:, None])
    rest = replace(choices, cost=np.where(is_closed, np.inf, price)).reduced()
    improved: Integers = rest.cost.argmin(axis=1)
    for tests, connected in rest.connected_sets():
        found = by_elimination(connected, connected.cost, budget)
        improved[tests] = chosen[tests] if found is None else found
    return improved


def _by_best_buys(choices: Choices, price: Floats) -> Integers:
    """From the safest options, keep taking the step that saves most for its load, while any fits.

    This is Dantzig's rule for a knapsack. It is quick at any size, and seldom more than a few percent too dear.
    """
    chosen, burdens, terms_of = choices.safest(), choices.burdens(), grouped(choices.test)
    spare = choices.room - choices.sums(chosen)

    def added(test: int) -> Floats:
        loads: Floats = choices.load[terms_of[test]]
        return loads - loads[:, chosen[test], None]

    def best_step(test: int) -> tuple[float, int, int]:
        """The load for each unit saved, which is infinite if no step is left; the test; and its new option."""
        saving = price[test, chosen[test]] - price[test]
        is_open = (saving > 0) & (added(test) <= spare[choices.limit[terms_of[test]], None]).all(axis=0)
        more = burdens[test] - burdens[test, chosen[test]]
        ratio = np.divide(more, saving, out=np.full(len(more), np.inf), where=is_open)
        return float(ratio.min()), test, int(ratio.argmin())

    steps = sorted(map(best_step, range(len(chosen))))
    while steps[0][0] < np.inf:
        _, test, option = steps[0]
        limits, loads = choices.limit[terms_of[test]], added(test)[:, option]
        if (loads <= spare[limits]).all():
            spare[limits] -= loads
            chosen[test] = option
        heapq.heapreplace(steps, best_step(test))
    return chosen
