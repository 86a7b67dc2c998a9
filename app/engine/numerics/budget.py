"""The work that one question may take.

Work is in seconds of one core. It is estimated from counts and never timed, so a request gets the same answer, or the
same refusal, on every machine and under any load.
"""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass

from app.engine.refusals import LimitExceeded, Path

# Whoever starts a computation may set this to a function that says whether the answer is still awaited.
is_awaited: ContextVar[Callable[[], bool]] = ContextVar("is_awaited", default=lambda: True)


class Abandoned(Exception):
    """Nobody waits for the answer any more. It is no refusal, so no search takes it for one and goes on."""


def stop_if_abandoned() -> None:
    """Every budget calls this. So should a long loop that has no budget."""
    if not is_awaited.get()():
        raise Abandoned


@dataclass
class Budget:
    """`seconds` of work. Past them, the request is refused with `advice`, pointing at the field `path`."""

    seconds: float
    advice: str = "This is more work than one request may ask for. Check the units, or ask for less."
    path: Path = ()
    spent: float = 0.0

    @property
    def left(self) -> float:
        return self.seconds - self.spent

    def check(self, seconds: float) -> None:
        """Refuse now if this much more work would not fit."""
        stop_if_abandoned()
        if seconds > self.left:
            raise LimitExceeded(self.advice, self.path)

    def spend(self, seconds: float) -> None:
        """Count work that is about to be done, unless it does not fit."""
        self.check(seconds)
        self.spent += seconds

    def record(self, seconds: float) -> None:
        """Count work without refusing: for a search that looks at `left`, and stops with the best that it has."""
        stop_if_abandoned()
        self.spent += seconds
