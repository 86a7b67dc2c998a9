"""The optimum as an integer programme, for functions that share too much to be solved by elimination.

There is a variable of 0 or 1 for each option of each test. The solver, HiGHS, lets a sum pass its limit by its own
tolerance. So each answer is checked, and one that fails is ruled out before the solver is asked again.
"""

import numpy as np
import scipy

from app.engine.intervals.sharing.choices import Choices
from app.engine.numerics.arrays import Floats, Integers
from app.engine.numerics.budget import Budget

# The solver's tolerances are absolute, and near 1e-6. Costs, which total 1 or more, and loads are scaled up by these.
_COST_SCALE = 1e5
_LOAD_SCALE = 1e3
_SAME_COST = 1e-11

# Seconds of work: to start; at the root of the search, for the square of the number of loads; and for each load at
# each later node. They cannot be foretold as closely as the engine's, so the clock may stop the solver too.
_START_SECONDS = 0.02
_ROOT_SECONDS = 3e-7
_NODE_SECONDS = 4e-6

_INFEASIBLE = 2  # a status of the solver


def by_integer_programme(choices: Choices, budget: Budget) -> tuple[list[Integers], bool]:
    """The safe choices that were found, and whether one of them is known to be the cheapest."""
    programme = _Programme(choices, budget)
    cost = programme.of_variables(choices.cost) * _COST_SCALE
    first, is_proven = programme.least(cost)
    if first is None or not is_proven:
        return [] if first is None else [first], False
    changes, taken = programme.of_variables(choices.changes), programme.taken(first)
    if changes @ taken == choices.changes.min(axis=1, where=np.isfinite(choices.cost), initial=np.inf).sum():
        return [first], True
    programme.require(cost, float(cost @ taken) * (1 + _SAME_COST))
    programme.require(changes, float(changes @ taken) - 1)
    steadier, _ = programme.least(changes)
    return [first] if steadier is None else [first, steadier], True


class _Programme:
    def __init__(self, choices: Choices, budget: Budget) -> None:
        self.choices, self.budget = choices, budget
        self.test, self.option = np.nonzero(np.isfinite(choices.cost))
        count = len(self.test)
        variable = np.zeros(choices.cost.shape, np.int64)
        variable[self.test, self.option] = np.arange(count)
        term, option = np.nonzero(choices.load * np.isfinite(choices.cost[choices.test]))
        places = (choices.limit[term], variable[choices.test[term], option])
        loads = scipy.sparse.csr_array((choices.load[term, option], places), shape=(len(choices.room), count))
        one_each = scipy.sparse.csr_array((np.ones(count), (self.test, np.arange(count))))
        self.size = len(term)
        self.constraints = [
            scipy.optimize.LinearConstraint(one_each, 1, 1),
            scipy.optimize.LinearConstraint(loads * _LOAD_SCALE, ub=choices.room * _LOAD_SCALE),
        ]

    def of_variables(self, of_options: Floats) -> Floats:
        return of_options[self.test, self.option]

    def taken(self, chosen: Integers) -> Floats:
        taken: Floats = (chosen[self.test] == self.option).astype(float)
        return taken

    def require(self, weights: Floats, most: float) -> None:
        self.constraints.append(scipy.optimize.LinearConstraint(scipy.sparse.csr_array(weights[None]), ub=most))

    def least(self, objective: Floats) -> tuple[Integers | None, bool]:
        """A safe choice, if one was found with the work that is left, and whether none has a lower `objective`."""
        choices, root, node = self.choices, _START_SECONDS + _ROOT_SECONDS * self.size**2, _NODE_SECONDS * self.size
        while self.budget.left > root:
            solution = scipy.optimize.milp(
                objective,
                integrality=np.ones(len(objective), np.int64),
                bounds=scipy.optimize.Bounds(0, 1),
                constraints=self.constraints,
                options={
                    "mip_rel_gap": 0.0,
                    "node_limit": int(min((self.budget.left - root) / node, 1e9)) + 1,
                    "time_limit": self.budget.left,
                    "presolve": False,  # with it, HiGHS 1.12 prints to standard output
                },
            )
            has_ended = solution.success or solution.status == _INFEASIBLE
            self.budget.record(root + node * (solution.mip_node_count or 0) if has_ended else self.budget.left)
            if solution.x is None:
                break
            chosen = self.option[solution.x > 0.5]
            if choices.allows(chosen):
                return chosen, solution.success
            for limit in np.flatnonzero(choices.sums(chosen) > choices.room):
                together = self.taken(chosen) * np.isin(self.test, choices.test[choices.limit == limit])
                self.require(together, together.sum() - 1)
        return None, False
