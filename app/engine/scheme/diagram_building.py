"""Builds a binary decision diagram with OxiDD, within a number of nodes.

That number does not bound the time. One operation on two large diagrams can run for hours and make no node, and
nothing can interrupt it. So this file is also a program, which the system stops after so many seconds of processor
time. It imports nothing of the project, to start quickly.
"""

import marshal
import math
import signal
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from oxidd.bdd import BDDFunction, BDDManager
from oxidd.util import DDMemoryError

# For each gate, how many of its members must work, and which they are. Members come first, and the top last.
Gates = Mapping[int, tuple[int, tuple[int, ...]]]

# Every order is tried with each of these numbers of nodes. Then the one that got furthest gets the most.
_TRIAL_NODES = (60_000, 600_000)
_MAX_NODES = 6_000_000
# A larger diagram costs more to use than the other orders cost to try.
_SMALL_ENOUGH = 100_000

# OxiDD remembers at least this many results. An operation is sure to be quick if it can need only a few times as many.
_LEAST_CACHE = 1 << 16
_QUICK_OPERATION = 4 * _LEAST_CACHE


class _TooLarge(Exception):
    """An attempt has gone as far as it may."""


class Attempt:
    """Builds the gates with one order of the variables, until it has made `max_nodes`.

    `size` is the number of nodes in the diagram `top`, and is infinite if it did not get that far. `nodes_made`
    measures the work. With `only_quick`, it gives up before any operation that might be slow.
    """

    def __init__(self, gates: Gates, order: Sequence[int], max_nodes: int, *, only_quick: bool = False) -> None:
        self._max_nodes, self._only_quick = max_nodes, only_quick
        # With room to spare, OxiDD collects no garbage, and so it holds every node that it has made.
        self._manager = BDDManager(max_nodes * 5 // 4 + 2 * len(order), max(max_nodes, _LEAST_CACHE), 1)
        self._manager.add_vars(len(order))
        self._downs = {member: self._manager.var(level) for level, member in enumerate(order)}
        self.members_joined = 0
        try:
            for node, (needed, members) in gates.items():
                self.top = self._downs[node] = self._down(needed, members)
        except (_TooLarge, DDMemoryError):
            self.size, self.nodes_made = math.inf, max_nodes
        else:
            self.size, self.nodes_made = self.top.node_count(), self._manager.num_inner_nodes()

    def _down(self, needed: int, members: tuple[int, ...]) -> BDDFunction:
        """`at_least[n]` is that n or more of the members so far are down. Counts that cannot decide are skipped."""
        downs = sorted((self._downs[member] for member in members), key=lambda down: -(down.node_level() or 0))
        fatal = len(members) - needed + 1
        at_least = [self._manager.true(), *[self._manager.false()] * fatal]
        for taken, down in enumerate(downs, 1):
            for count in range(min(taken, fatal), max(taken - needed, 0), -1):
                operands = down, at_least[count - 1], at_least[count]
                if self._only_quick and math.prod(map(BDDFunction.node_count, operands)) > _QUICK_OPERATION:
                    raise _TooLarge
                at_least[count] = BDDFunction.ite(*operands)
            self.members_joined += 1
            if self._manager.num_inner_nodes() > self._max_nodes:
                raise _TooLarge
        return at_least[fatal]


def _best_attempt(gates: Gates, orders: list[tuple[int, ...]], max_nodes: int) -> tuple[int, Attempt, int]:
    """The number of the best order, its attempt, and the nodes made in all. It may have failed too."""
    made = 0
    for trial_nodes in _TRIAL_NODES:
        attempts: dict[int, Attempt] = {}
        for number, order in enumerate(orders):
            attempt = attempts[number] = Attempt(gates, order, min(trial_nodes, max_nodes - made))
            made += attempt.nodes_made
            if attempt.size <= _SMALL_ENOUGH or made >= max_nodes:
                break
        best = min(attempts, key=lambda number: (attempts[number].size, -attempts[number].members_joined))
        if attempts[best].size < math.inf or made >= max_nodes:
            return best, attempts[best], made
    attempt = Attempt(gates, orders[best], min(_MAX_NODES, max_nodes - made))
    return best, attempt, made + attempt.nodes_made


def _carry_out(path: Path) -> bool:
    """The file holds a task. If that succeeds, the diagram takes its place, and three numbers are printed."""
    gates, orders, max_nodes, seconds = marshal.loads(path.read_bytes())
    signal.setitimer(signal.ITIMER_PROF, seconds)
    number, attempt, made = _best_attempt(gates, orders, max_nodes)
    if attempt.size == math.inf:
        return False
    attempt.top.manager.export_dddmp(path, [attempt.top], ascii=True)
    sys.stdout.write(f"{number} {attempt.size} {made}\n")
    sys.stdout.flush()
    return True


if __name__ == "__main__":
    signal.signal(signal.SIGPROF, signal.SIG_DFL)
    for line in sys.stdin:
        if not _carry_out(Path(line.rstrip("\n"))):
            break
