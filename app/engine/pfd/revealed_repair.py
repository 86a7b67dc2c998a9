"""One exponential mode whose demands act as perfect tests, with a fixed repair time."""

import math

import numpy as np
import scipy
from numpy.polynomial import chebyshev

from app.engine.numerics.arrays import Floats
from app.engine.pfd.cause import ConstantRate
from app.engine.pfd.detected import settling_repairs
from app.engine.pfd.modes import Mode
from app.engine.pfd.revealed import followed_from
from app.engine.pfd.timetable import Timetable
from app.engine.refusals import AccuracyNotReached, LimitExceeded
from app.engine.scheme.calendar import Window, locate, opens_group

_NODE_COUNT = 14
_NODES = chebyshev.chebpts2(_NODE_COUNT)
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_NODES, _NODE_COUNT - 1))
_DERIVATIVE = chebyshev.chebvander(_NODES, _NODE_COUNT - 2) @ chebyshev.chebder(_TO_SERIES)
_TO_INTEGRAL = chebyshev.chebint(_TO_SERIES, lbnd=-1)

# After an event, pieces end at these multiples of the time constant; by the last, the transient is below rounding.
_PIECE_ENDS = np.array([2.0, 5.0, 9.0, 15.0, 24.0, 38.0])
_MAX_PIECES = 60_000
_MAX_SETTLING_REPAIRS = 60
_TOLERANCE = 1e-11
# The solution is divided by the chance of the passes, and its error with it.
_LEAST_CHANCE_OF_PASSES = 1e-4


class RevealedRepairs(ConstantRate):
    """q = h + R, where dh/dt = λ(1 − R) − (λ + δ)h and R(t) = δ∫ h + Σ found by tests, both over (t − r, t].

    h is the chance of a hidden failure, R that of a repair under way, λ the rate, δ the demand rate and r the repair
    time. h is a polynomial on each piece between the echoes of the tests, and is solved for by collocation.

    What a test that passed would have found is dropped: it leaves h and never comes back. The chances are then
    divided by that of all the passes so far.
    """

    def __init__(self, mode: Mode, demand_rate: float, window: Window) -> None:
        self._rate, self._demand_rate, self._repair_time = mode.rate, demand_rate, mode.repair_time
        self._window = window
        self.time_scale = 1 / (mode.rate + demand_rate)
        echoes = settling_repairs(min(mode.rate, demand_rate) * mode.repair_time)
        self._origin = followed_from(mode, demand_rate, window, echoes)
        passed, to_come = Timetable.past(mode.calendars, self._origin, window), Timetable.of(mode.calendars, window)
        self.events = self._mesh(np.concatenate([[self._origin], passed.times, to_come.times]), echoes)
        self._half_widths = np.diff(self.events, append=window.span)[:, None] / 2

        # The misses of the tests that end each piece, and each piece's response to its start and to its forcing.
        self._past_misses = self._at_ends(passed)
        self._misses = self._past_misses * self._at_ends(to_come)
        system = _DERIVATIVE + (self._half_widths / self.time_scale)[:, :, None] * np.eye(_NODE_COUNT)
        system[:, 0] = np.eye(_NODE_COUNT)[0]
        self._response = np.linalg.inv(system)

        shape, size = (len(self.events), _NODE_COUNT), len(self.events) * _NODE_COUNT
        unrepaired = self._hidden(np.ones(shape))
        scale = unrepaired.max()

        def equations(values: Floats) -> Floats:
            hidden = values.reshape(shape)
            return values + self._hidden(self._in_repair(hidden) + self._dropped(hidden)).ravel()

        operator = scipy.sparse.linalg.LinearOperator((size, size), matvec=equations, dtype=float)
        solution, failed = scipy.sparse.linalg.gmres(
            operator, unrepaired.ravel() / scale, rtol=_TOLERANCE, restart=40, maxiter=3
        )
        if failed:
            raise AccuracyNotReached("Revealing demands with so long a repair cannot be solved. Simulate.", ("scheme",))
        hidden = scale * solution.reshape(shape)
        passes = 1 - self._dropped(hidden)
        if passes[-1, 0] < _LEAST_CHANCE_OF_PASSES:
            raise AccuracyNotReached(
                "At this failure rate the past tests would hardly all have passed. Check the units.", ("scheme",)
            )
        self._series = (hidden + self._in_repair(hidden)) / passes @ _TO_SERIES.T
        integrals, by_tests = self._found(hidden)
        by_demands = demand_rate * integrals[self.events >= -window.tolerance].sum()
        self.findings = float((by_tests.sum() + by_demands) / passes[-1, 0])

    def _at_ends(self, timetable: Timetable) -> Floats:
        """The chance of a miss at the end of each piece. A test before the first has nothing to find."""
        misses = np.ones(len(self.events) + 1)
        misses[self.events.searchsorted(timetable.times - self._window.tolerance)] = timetable.misses
        return misses[1:]

    def _dropped(self, hidden: Floats) -> Floats:
        """The chance, in each piece, that some earlier test of the past would not have passed; as a column."""
        return np.append(0.0, (hidden[:-1, -1] * (1 - self._past_misses[:-1])).cumsum())[:, None]

    def _mesh(self, times: Floats, echoes: float) -> Floats:
        """These times, their echoes one or more repair times later, today, and finer pieces after each."""
        window = self._window
        if echoes > _MAX_SETTLING_REPAIRS or len(times) * (echoes + len(_PIECE_ENDS)) > _MAX_PIECES:
            raise LimitExceeded(
                "Revealing demands with so many tests or so long a repair is too much work. Simulate.", ("scheme",)
            )
        kinks = np.append(0.0, times[:, None] + self._repair_time * np.arange(echoes + 2))
        kinks = np.sort(kinks % window.span if window.long_run else kinks)
        kinks = kinks[opens_group(kinks, window.tolerance) & (kinks < window.span - window.tolerance)]
        room = np.diff(kinks, append=window.span)[:, None] - 2 * window.tolerance
        finer = _PIECE_ENDS * self.time_scale
        pieces = np.sort(np.concatenate([kinks, (kinks[:, None] + finer)[finer < room]]))
        return pieces[opens_group(pieces, window.tolerance)]

    def _hidden(self, available: Floats) -> Floats:
        """Solve dh/dt = λ·available − (λ + δ)h, with the jumps at the tests."""
        forcing = self._rate * self._half_widths * available
        forcing[:, 0] = 0.0
        forced = np.einsum("pij,pj->pi", self._response, forcing)
        decays = np.exp(-2 * self._half_widths[:, 0] / self.time_scale) * self._misses
        starts = [0.0]
        for decay, gain in zip(decays.tolist(), (forced[:, -1] * self._misses).tolist(), strict=True):
            starts.append(starts[-1] * decay + gain)
        start = np.array(starts[:-1])
        if self._window.long_run:
            with np.errstate(divide="ignore"):
                lost = -math.expm1(np.log(self._misses).sum() - self._window.span / self.time_scale)
            start += starts[-1] / lost * np.concatenate([[1.0], decays[:-1].cumprod()])
        return np.asarray(forced + self._response[:, :, 0] * start[:, None])

    def _found(self, hidden: Floats) -> tuple[Floats, Floats]:
        """∫h over each piece, and what the test at its end finds, if that is still to come."""
        integrals = self._half_widths[:, 0] * (hidden @ _TO_INTEGRAL.sum(axis=0))
        return integrals, hidden[:, -1] * (self._past_misses - self._misses)

    def _in_repair(self, hidden: Floats) -> Floats:
        """R(t) = N(t) − N(t − r), where N counts the findings by time t."""
        window = self._window
        integrals, by_tests = self._found(hidden)
        series = self._demand_rate * self._half_widths * (hidden @ _TO_INTEGRAL.T)
        by_demands = np.concatenate([[0.0], self._demand_rate * integrals.cumsum()])
        tested = np.concatenate([[0.0], by_tests.cumsum()])

        def counted(times: Floats, totals: Floats, *, smooth: bool) -> Floats:
            cycles = np.floor(times / window.span) if window.long_run else np.zeros(times.shape)
            times = np.maximum(times - cycles * window.span, self.events[0])
            piece = self.events.searchsorted(times, side="right") - 1
            total = cycles * totals[-1] + totals[piece]
            if smooth:
                x = (times - self.events[piece]) / self._half_widths[piece, 0] - 1
                total += chebyshev.chebval(x, np.moveaxis(series[piece], -1, 0), tensor=False)
            return np.asarray(total)

        # A test's findings enter and leave at the ends of pieces, so they are counted at the middles.
        middles = self.events[:, None] + self._half_widths
        nodes = middles + self._half_widths * _NODES
        return (
            counted(nodes, by_demands, smooth=True)
            - counted(nodes - self._repair_time, by_demands, smooth=True)
            + (counted(middles, tested, smooth=False) - counted(middles - self._repair_time, tested, smooth=False))
        )

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        piece, since = locate(self.events, starts, self._window.tolerance)
        x = (since + offsets) / self._half_widths[piece] - 1
        return np.asarray(chebyshev.chebval(x, self._series[piece].T[:, :, None], tensor=False)).clip(0.0, 1.0)
