"""Each safety function above its parts, with their shares now and as planned, for the workbook and the page."""

from collections.abc import Iterator
from dataclasses import dataclass

from app.plans.writing.words import schedule_text
from app.schemas.plans.replies import Plan, PlanFunction

WHOLE = "Whole function"
_STATES = {"unachievable": "Unachievable", "error": "Error"}


@dataclass(frozen=True)
class FunctionLine:
    """A function as a whole, or one part of it. A share is of the PFD that the function's target allows.

    `state` is a part's verdict, or whether the function meets its target. `is_short` marks one that does not now.
    """

    function: str
    part: str
    state: str
    schedule: str | None
    allowed_pfd_avg: float | None
    current_pfd_avg: float | None
    pfd_avg: float | None
    is_short: bool = False

    @property
    def current_share(self) -> float | None:
        return self._share(self.current_pfd_avg)

    @property
    def share(self) -> float | None:
        return self._share(self.pfd_avg)

    def _share(self, pfd_avg: float | None) -> float | None:
        return pfd_avg / self.allowed_pfd_avg if pfd_avg is not None and self.allowed_pfd_avg else None


def function_lines(plan: Plan) -> Iterator[FunctionLine]:
    """Within a function, the part with the largest share comes first."""
    rows = {row.line: row for row in plan.rows} if plan.functions else {}
    for function in plan.functions:
        allowed = function.required_pfd_avg
        is_short = function.status != "ok" or _misses_now(function)
        figures = (allowed, function.current_pfd_avg, function.pfd_avg)
        yield FunctionLine(function.id, WHOLE, _state(function), None, *figures, is_short)
        for part in sorted(function.parts, key=lambda part: -(part.pfd_avg or part.current_pfd_avg or 0)):
            row = rows[part.lines[0]]
            figures = (allowed, part.current_pfd_avg, part.pfd_avg)
            yield FunctionLine(function.id, part.id, row.verdict or "", schedule_text(row), *figures)


def _misses_now(function: PlanFunction) -> bool:
    return (function.current_pfd_avg or 0) > (function.required_pfd_avg or 1)


def _state(function: PlanFunction) -> str:
    if function.status != "ok":
        return _STATES[function.status]
    return "Misses its target now" if _misses_now(function) else "Meets its target as planned"
