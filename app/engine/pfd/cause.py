"""What the exact method needs to know of one independent cause of downtime."""

from typing import Protocol

from app.engine.numerics.arrays import Floats

# Instants closer than this share of the span are one instant: they differ by rounding alone.
SAME_INSTANT = 2e-14


class Cause(Protocol):
    """The chance of being down over time: from new to the horizon, or over one cycle of the long run."""

    @property
    def events(self) -> Floats:
        """The instants, in order, at which the chance jumps, kinks or starts afresh. It is smooth between them."""

    @property
    def onset(self) -> float:
        """The lowest power k for which the chance grows as (time since an event)ᵏ; 1 if it is smooth there."""

    @property
    def time_scale(self) -> float:
        """About the shortest time after an event in which the chance can run its whole range."""

    def down(self, starts: Floats, offsets: Floats) -> Floats:
        """The first result of `at` alone, which is often quicker."""

    def at(self, starts: Floats, offsets: Floats) -> tuple[Floats, Floats]:
        """The chance of being down, and the intensity of going down, at the times starts[i] + offsets[i, j].

        The starts are in order, and no event lies between a start and its times: an offset of 0 is just after an
        event, and an offset that reaches the next event is just before it. Start and offset stay apart so that a
        tiny time since an event keeps its digits. Both results have the shape of `offsets`.
        """
