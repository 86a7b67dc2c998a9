"""The causes that need a renewal equation: detected failures that age, and untested copies that are renewed.

A detected mode alternates between working and repair, and is down with the chance Q of being in repair. If its repair
renews the whole of an untested copy, all the copy's own modes are one cause: down with Q plus the mean of
S_D(x) F_H(x) over the age x in service. S_D is the detected life's survival and F_H the hidden life's distribution.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache

import numpy as np

from app.engine.lives.distributions import Distribution, Exponential, Family
from app.engine.numerics.arrays import Floats
from app.engine.numerics.budget import Budget
from app.engine.pfd.cause import SAME_INSTANT, Cause
from app.engine.pfd.detected import DetectedMode
from app.engine.pfd.modes import Mode, ModeSolver, share_of
from app.engine.pfd.renewal_solution import SolvedCause, from_birth
from app.engine.pfd.timetable import Timetable
from app.engine.pfd.tree import Momentary, Steady
from app.engine.refusals import AccuracyNotReached, HorizonRequired, LimitExceeded, NeedsSimulation
from app.engine.renewal.grid import GridFunction
from app.engine.renewal.process import Overhauls, Process
from app.engine.renewal.solver import Question, solve
from app.engine.renewal.work import renewal_budget
from app.engine.replacement.dual_mode import DualMode
from app.engine.scheme.calendar import Calendar, Window, calendars, common_cycle, opens_group
from app.engine.scheme.device import SAME_INTERVAL, Detected, Device, Test

# All the renewal equations of one scheme may take the work of this many.
_EQUATIONS = 3

# Only means over time are asked for, so far less of a kernel matters than for a tiny figure at one instant.
_NEGLIGIBLE = 1e-13
# More cycles than the budget allows, so a long run ends by settling or by a refusal.
_LONG_RUN_CYCLES = 1e6
_WORK_PER_REPLACEMENT = 3e-5

# The curves that add up to the chance of being down, and the intensity of going down.
_Curves = tuple[tuple[GridFunction, ...], GridFunction]


def renews_itself(device: Device) -> bool:
    """Whether a detected failure renews a whole copy."""
    return device.detected is not None and device.detected.renews_device


def is_renewed(device: Device) -> bool:
    """Whether anything but a test renews a whole copy."""
    return device.replace_at_age is not None or renews_itself(device)


def replacement_period(device: Device) -> float | None:
    """The age of replacement of an untested copy if nothing else renews it, so that replacements keep to a clock."""
    return None if renews_itself(device) else device.replace_at_age


class RenewalCauses:
    """Solves the renewal equations of one scheme within one limit on work, each distinct equation once."""

    def __init__(self, window: Window, modes: ModeSolver) -> None:
        self._modes = modes
        self._window, self._budget = window, renewal_budget(_EQUATIONS)
        self._known: dict[tuple[Process, Distribution | None, float, float], Cause] = {}
        self._reusable = 0.0

    @property
    def work(self) -> float:
        """About the seconds that another scheme like this one would take here."""
        return self._budget.spent - self._reusable

    def untested_copy(self, device: Device, age: float) -> list[Cause]:
        """The own modes of a copy that no test finds failed, but that `renews_device` or `replace_at_age` renews."""
        detected, share = device.detected, device.own_share
        period = replacement_period(device)
        if period:
            replacement = Test(period, renews=True, last_done=(age,) if device.has_past else None)
            (replacements,) = calendars(Device(device.life, (replacement,)))
            with _or_simulation():
                self._budget.spend(_WORK_PER_REPLACEMENT * self._window.span / period)
            hidden = [self._modes.solve(Mode(device.life, share, replacements, 0.0, age))[0]] if share else []
            return hidden + self.detected(detected, device.detected_own_share, replacements, age)
        assert detected is not None
        if not share and not detected.repair_time:
            return []
        process = Process(share_of(detected.life, 1.0), detected.repair_time, device.replace_at_age or np.inf)
        return [self._cause(process, share_of(device.life, share) if share else None, age)]

    def detected(self, detected: Detected | None, share: float, tests: Iterable[Calendar], age: float) -> list[Cause]:
        """This share of a detected failure's hazard, which was new `age` ago. The `tests` that renew restart it."""
        if detected is None or share == 0:
            return []
        life, repair_time = share_of(detected.life, share), detected.repair_time
        if not repair_time:
            return [Momentary(life.rate)] if isinstance(life, Exponential) else []
        if isinstance(life, Exponential):
            return [self._cause(Process(life, repair_time), None, age)]
        overhauls = self._overhauls(tuple(test for test in tests if test.renews), age)
        birth = overhauls.birth if overhauls else 0.0
        if overhauls and self._window.long_run:
            overhauls = replace(overhauls, birth=0.0)  # the long run forgets its start
        return [self._cause(Process(life, repair_time, overhauls=overhauls), None, age, birth)]

    def _overhauls(self, tests: tuple[Calendar, ...], age: float) -> Overhauls | None:
        """The tests' instants over their shortest cycle, counted from the first; or else all since the mode was new."""
        if not tests:
            return None
        window = self._window
        try:
            cycle = common_cycle(test.interval for test in tests)
        except HorizonRequired:
            cycle = np.inf
        # Calendars that count from when the mode was new serve only if they have kept to their intervals since.
        from_new = [test._replace(first=test.first + age) for test in tests]
        is_regular = all(0 < test.first <= test.interval * (1 + SAME_INTERVAL) for test in from_new)
        if not window.long_run and (cycle > window.span + age or not is_regular):
            times = age + np.append(Timetable.past(tests, -age, window).times, Timetable.of(tests, window).times)
            times = np.append(0.0, times)
            times = times[opens_group(times, SAME_INSTANT * (window.span + age))]
            return Overhauls(window.span + age, tuple(times.tolist())) if len(times) > 1 else None
        times = Timetable.of(from_new, Window(cycle, True, SAME_INSTANT * cycle)).times
        instants, first, gap = times - times[0], float(times[0]), cycle / len(times)
        if np.allclose(instants, gap * np.arange(len(times)), rtol=SAME_INSTANT, atol=0):
            cycle, instants = gap, instants[:1]
        return Overhauls(cycle, tuple(instants.tolist()), cycle - first if first < cycle * (1 - SAME_INTERVAL) else 0.0)

    def _cause(self, process: Process, hidden: Distribution | None, age: float, birth: float = 0.0) -> Cause:
        """The process was new `age` ago, which is at `birth` in its cycle of overhauls."""
        key, life, window = (process, hidden, age, birth), process.life, self._window
        if key not in self._known:
            cause: Cause
            if hidden is None and isinstance(life, Exponential) and process.delay:
                cause = DetectedMode(life.rate, process.delay, window, age)
            else:
                with _or_simulation():
                    cause = self._solve(process, hidden, birth + age)
            self._known[key] = from_birth(cause, age, window)
        return self._known[key]

    def _solve(self, process: Process, hidden: Distribution | None, shift: float) -> Cause:
        window, overhauls = self._window, process.overhauls
        if (window.long_run and not overhauls) or shift == np.inf:
            return _steady(process, hidden)
        span = _LONG_RUN_CYCLES * overhauls.period if window.long_run and overhauls else window.span + shift
        if process.repeats_within(span):
            downs, intensity = _curves(process, hidden, span, self._budget)
        else:
            (downs, intensity), work = _curves_without_period(process, hidden, span)
            self._budget.spend(work)
            self._reusable += work
        lives = [life for life in (process.life, process.random_repair, hidden) if life]
        return SolvedCause(downs, intensity, lives, shift, window, self._budget)


@contextmanager
def _or_simulation() -> Iterator[None]:
    try:
        yield
    except (LimitExceeded, AccuracyNotReached) as error:
        raise NeedsSimulation(
            "The renewals of this scheme are too many, or its lives too extreme, to be followed exactly. "
            "Check the units, or send it to /v1/simulations, with a horizon.",
            ("scheme",),
        ) from error


def _going_down(process: Process, hidden: Distribution, ages: Floats) -> Floats:
    """The density of the first failure of either kind that takes a new copy down."""
    unseen = DualMode(hidden, process.life).failing_unseen(ages)
    return unseen + process.life.pdf(ages) * hidden.sf(ages) if process.repair_time else unseen


def _curves(process: Process, hidden: Distribution | None, span: float, budget: Budget) -> _Curves:
    if hidden is None:
        found = solve(process, Question(span, negligible=_NEGLIGIBLE), budget)
        return (found.in_repair,), found.failures
    of_age = [DualMode(hidden, process.life).defective, lambda ages: _going_down(process, hidden, ages)]
    found = solve(process, Question(span, of_age=of_age, others=[hidden], negligible=_NEGLIGIBLE), budget)
    return (found.in_repair, found.means[0]), found.means[1]


@lru_cache(maxsize=64)
def _curves_without_period(process: Process, hidden: Distribution | None, span: float) -> tuple[_Curves, float]:
    """With the work that they took. They are small, and a search over test intervals asks for them at every step."""
    budget = renewal_budget()
    return _curves(process, hidden, span, budget), budget.spent


def _steady(process: Process, hidden: Distribution | None) -> Steady:
    """The downtime and the falls of one copy from new to renewal, over its mean length: the renewal-reward theorem."""
    device = DualMode(hidden or process.life, process.life, process.replace_at_age)
    failing = device.detected_share
    repair = failing * (process.repair_time.mean if isinstance(process.repair_time, Family) else process.delay)
    length = device.over_service(process.life.sf).total + repair
    if hidden is None:
        return Steady(repair / length, failing / length)
    defective = device.over_service(device.defective).total
    falls = device.over_service(lambda ages: _going_down(process, hidden, ages)).total
    return Steady(min((defective + repair) / length, 1.0), falls / length)
