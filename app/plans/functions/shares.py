"""What each part takes of its function's target, now and as planned, and what that means for its rows."""

from dataclasses import dataclass, replace

import numpy as np

from app.engine.intervals.sharing.functions import Functions
from app.engine.numerics.arrays import Flags, Floats, Integers, grouped, reduced
from app.plans.ageing import DAYS_AHEAD, day_of_age
from app.plans.figures import Figures
from app.plans.functions.layout import Layout
from app.plans.marks import or_null
from app.plans.plant import Plant
from app.schemas.plans.replies import FunctionPart, PlanFunction
from app.units import HOURS


@dataclass
class Shares:
    """`required`, `is_sound` and `is_met` are of functions, and `schedule` of rows. The rest are of parts.

    A vote's `current` interval is the longest of its channels'. `safest` is `Functions.shares` on the safest options.
    """

    plant: Plant
    layout: Layout
    functions: Functions
    required: Floats
    is_sound: Flags
    is_met: Flags
    schedule: Floats
    safest: Floats

    def __post_init__(self) -> None:
        layout = self.layout
        self.schedule = np.where(layout.rows_of(self.is_met), self.schedule, np.nan)
        self.planned = np.where(self.is_met[layout.function], layout.per_part(np.maximum, self.schedule), np.nan)
        self.current = layout.per_part(np.maximum, self.plant.assets.current_interval)
        self.pfd_avg, self.current_pfd_avg = map(self.functions.pfd_avg, (self.planned, self.current))

    @property
    def required_of_rows(self) -> Floats:
        return self.layout.per_device(np.fmin, self.required)

    def put_in(self, figures: Figures) -> Figures:
        """The `figures` of all rows, with those of the parts in place."""
        layout, functions, as_of = self.layout, self.functions, self.plant.options.as_of.toordinal()
        part, schedule = self._part_of_rows(), np.where(self.plant.assets.has_none_to_keep, np.nan, self.schedule)
        is_unachievable = (self.is_sound & ~self.is_met)[layout.function]
        passed = layout.per_part(np.fmin, day_of_age(self.plant.assets))
        missed = layout.per_device(np.fmin, functions.first_days_missed(self.planned, passed, as_of + DAYS_AHEAD))
        found = {
            "longest": self.schedule * layout.per_device(np.fmin, functions.slip_factors(self.planned)),
            "schedule": schedule,
            "schedule_pfd_avg": np.where(np.isnan(schedule), np.nan, self.pfd_avg[part]),
            "floor": layout.per_device(np.fmax, functions.sums(functions.floor_pfd_avg(is_unachievable))),
            "current_pfd_avg": self.current_pfd_avg[part],
            "untested_pfd_avg": self._risk_ratios(as_of) * self.required_of_rows,
            "valid_until": np.where(np.isnan(schedule), np.nan, missed),
        }
        serves = self.plant.serves_function
        return replace(figures, **{name: np.where(serves, found[name], getattr(figures, name)) for name in found})

    def replies(self) -> list[PlanFunction]:
        layout, lines = self.layout, self.plant.lines
        lacks_schedule = layout.per_part(np.maximum, self.plant.assets.has_none_to_keep.astype(float)) > 0
        pfd_avg = np.where(lacks_schedule, np.nan, self.pfd_avg)
        parts = [
            FunctionPart(
                id=part.group or self.plant.ids[part.rows[0]] or "",
                lines=[lines[row] for row in part.rows],
                pfd_avg=planned,
                current_pfd_avg=current,
            )
            for part, planned, current in zip(
                layout.parts, or_null(pfd_avg), or_null(self.current_pfd_avg), strict=True
            )
        ]
        size = np.where(self.is_met[layout.function], self.pfd_avg, self.safest.max(axis=0))
        size = np.where(self.is_sound[layout.function], np.nan_to_num(size, nan=np.inf), np.nan)
        status = np.select([self.is_met, self.is_sound], ["ok", "unachievable"], "error").tolist()
        required, total = or_null(self.required), or_null(self.functions.sums(pfd_avg))
        current_total = or_null(self.functions.sums(self.current_pfd_avg))
        return [
            PlanFunction(
                id=name,
                status=status[function],
                lines=sorted(line for part in own for line in parts[part].lines),
                required_pfd_avg=required[function],
                pfd_avg=total[function],
                current_pfd_avg=current_total[function],
                largest_part=parts[own[size[own].argmax()]].id if self.is_sound[function] else None,
                parts=[parts[part] for part in own],
            )
            for function, (name, own) in enumerate(zip(layout.names, grouped(layout.function), strict=True))
            if name is not None
        ]

    def _part_of_rows(self) -> Integers:
        """The part whose figures each row shows: its own first part that has a plan, or else its device's."""
        layout, has_plan = self.layout, self.is_met[self.layout.function[self.layout.part]]
        rows, parts = layout.row[has_plan][::-1], layout.part[has_plan][::-1]
        own, of_device = np.zeros(len(layout.device), np.int64), np.full(len(layout.device), -1)
        own[layout.row[::-1]] = layout.part[::-1]
        of_device[layout.device[rows]] = parts
        own = np.where(of_device[layout.device] < 0, own, of_device[layout.device])
        own[rows] = parts
        return own

    def _risk_ratios(self, as_of: int) -> Floats:
        """Each row's worst PFD of a function over its target, if the part's interval were the time since its test."""
        layout, functions = self.layout, self.functions
        untested = layout.per_part(np.fmax, (as_of - self.plant.assets.counted_from) * HOURS["day"])
        added = functions.pfd_avg(np.where(untested > 0, untested, np.nan)) - self.pfd_avg
        ratio = (functions.sums(self.pfd_avg)[layout.function] + added) / self.required[layout.function]
        return reduced(np.fmax, ratio[layout.part], layout.device[layout.row], len(layout.device))[layout.device]
