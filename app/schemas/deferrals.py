"""Late tests and bypasses."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from app.engine.intervals.deferral_changes import Limit
from app.engine.intervals.deferral_question import NamedTest
from app.engine.intervals.deferrals import Permit
from app.engine.scheme import targets
from app.engine.scheme.blocks import Study
from app.engine.scheme.time_units import HOURS, TimeUnit
from app.schemas.assessments import Assumption, PfdCurve
from app.schemas.common.lives import Demand
from app.schemas.common.models import Output, TimedReply, TimedRequest, invalid, with_example
from app.schemas.common.quantities import Count, DurationOrZero, Label, PositiveCount
from app.schemas.common.schemes import Block, to_scheme
from app.schemas.common.targets import Target

_EXAMPLE: dict[str, Any] = {
    "time_unit": "day",
    "scheme": {
        "id": "High pressure trip",
        "voting": "all",
        "of": [
            {
                "id": "PT-101",
                "voting": "2oo3",
                "life": {"rate": "500 FIT"},
                "beta": 0.05,
                "tests": [{"interval": "1 year", "last_done": "11 months"}],
            },
            {
                "id": "XV-101",
                "life": {"distribution": "weibull", "shape": 1.8, "scale": "40 years"},
                "age": "12 years",
                "repair_time": "24 h",
                "tests": [
                    {"interval": "1 month", "last_done": 8, "coverage": 0.6},
                    {"interval": "2 years", "last_done": "21 months"},
                ],
            },
        ],
    },
    "target": {"sil": 2},
}


class PermitRequest(TimedRequest):
    """A scheme as it stands today, its target, and the test that a change is charged to."""

    scheme: Block = Field(description="Every test must state its `last_done`, and a device with no tests its `age`.")
    target: Target = Field(description="What the scheme must achieve. Any target but `pfh`.")
    demand: Demand | None = Field(default=None, description="How often the scheme is called on.")
    device: Label = Field(description="The `id` of the device.")
    test: Count | None = Field(
        default=None,
        description="Which of the device's tests, counting from 0. The default is the first with the highest coverage.",
    )
    curve: bool = Field(default=False, description="Also give the PFD over time, as planned and as changed.")

    @model_validator(mode="after")
    def _target_is_on_the_pfd(self) -> Self:
        if self.target.pfh:
            raise invalid("A change is judged by the mean PFD. Give a target on that, or a `sil`.", "target", "pfh")
        if self.target.mean_time_between_multiple_failures and self.demand is None:
            raise invalid("A target for multiple failures needs the demands on the scheme. State them.", "demand")
        return self

    def to_question(self) -> tuple[NamedTest, targets.Target]:
        demand, hours = self.demand.to_demand() if self.demand else None, HOURS[self.time_unit]
        study = Study(to_scheme(self.scheme), None, demand, hours)
        return NamedTest.find(study, self.device, self.test), self.target.to_target(demand, hours)


class DeferralRequest(PermitRequest):
    """A test that may be late."""

    model_config = with_example(_EXAMPLE | {"device": "XV-101", "delay": "6 months"})

    delay: DurationOrZero | None = Field(
        default=None,
        description="How long after its due date the test would be done, in time_unit. Where the copies were last "
        "tested at different times, it applies to those longest untested. Leave it out to get only the longest.",
    )


class BypassRequest(PermitRequest):
    """Copies of a device that may be out of service from now."""

    model_config = with_example(_EXAMPLE | {"device": "PT-101", "duration": "72 h"})

    copies: PositiveCount = Field(default=1, description="How many copies are bypassed: the first ones.")
    duration: DurationOrZero | None = Field(
        default=None,
        description="How long they would be out, in time_unit. It must end by the test's due date. "
        "Leave it out to get only the longest.",
    )


class Span(Output):
    """A stretch of time. Today is 0, and the past is negative."""

    start: float = Field(description="In time_unit from today.")
    end: float = Field(description="In time_unit from today.")


class PermitCurves(Output):
    """The PFD from the test's last doing until a little after the change. Today is 0, and the past is negative."""

    as_planned: PfdCurve = Field(description="With no change.")
    as_changed: PfdCurve | None = Field(
        description="With the stated delay or duration, or else with the longest. Null if there is neither."
    )


class PermitReply(TimedReply):
    """Whether a test may be late, or copies bypassed, and for how long at most."""

    status: Literal["ok", "already_missed"] = Field(
        description="`already_missed` if the target is missed as planned, or the longest delay ended before today. "
        "`ok` says only that some change is tolerable: see meets_target for the one stated."
    )
    meets_target: bool | None = Field(description="Whether the stated delay or duration meets the target; else null.")
    longest: float | None = Field(
        description="The delay from the due date, or the bypass from now, just short of where the target is first "
        "missed, in time_unit. Null if it is already missed."
    )
    limited_by: Limit | None = Field(
        description="What ends the longest: the `target`, the `next_test` for a bypass, or the `cap` of ten intervals "
        "for a delay."
    )
    required_pfd_avg: float = Field(description="The largest mean PFD that the target tolerates.")
    pfd_avg_as_planned: float = Field(description="The scheme's mean PFD over planned_window, with no change.")
    pfd_avg: float | None = Field(
        description="That, plus the rise which the stated delay or duration makes in the device's share of the test's "
        "present interval. Null if none is stated."
    )
    pfd_meanwhile: float | None = Field(
        description="The mean PFD during the stated delay or bypass alone. Null if none is stated, or it is 0."
    )
    required_pfh: float | None = Field(
        description="The largest PFH that a `sil` tolerates, per hour. Null unless demands come more than once a year."
    )
    pfh_as_planned: float | None = Field(description="As pfd_avg_as_planned, per hour. Null without required_pfh.")
    pfh: float | None = Field(description="As pfd_avg, per hour. Null without required_pfh.")
    test: int = Field(description="The test that the change is charged to, counting from 0.")
    present_interval: Span = Field(description="From that test's last doing to its due date.")
    planned_window: Span = Field(
        description="The present interval of the scheme's rarest test. If a device was new after its start, it is "
        "moved to start then."
    )
    curve: PermitCurves | None = Field(description="The PFD over time, if it was asked for.")
    assumptions: list[Assumption] = Field(description="What the figures take for granted.")

    @classmethod
    def of(cls, permit: Permit, time_unit: TimeUnit) -> Self:
        named, changed = permit.named, permit.changed
        start, end = named.planned_window()
        curves = [PfdCurve.of(trace) for trace in permit.curves or ()]
        return cls.filled_from(
            permit,
            method="exact_integration",
            time_unit=time_unit,
            warnings=permit.warnings,
            required_pfd_avg=permit.target.required_pfd_avg,
            pfd_avg_as_planned=permit.planned.pfd_avg,
            pfd_avg=changed.pfd_avg if changed else None,
            required_pfh=permit.target.required_pfh,
            pfh_as_planned=permit.planned.pfh,
            pfh=changed.pfh if changed else None,
            test=named.index,
            present_interval=Span(start=named.last, end=named.due),
            planned_window=Span(start=start, end=end),
            curve=PermitCurves(as_planned=curves[0], as_changed=curves[1]) if curves else None,
        )
