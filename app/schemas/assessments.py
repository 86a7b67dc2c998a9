"""How well a scheme protects."""

from collections.abc import Iterable
from typing import Any, Self

from pydantic import Field

from app.engine.pfd import assessment as exact
from app.engine.pfd import cut_sets
from app.engine.pfd.curve import PfdTrace
from app.engine.scheme.structure import Event
from app.schemas.common.models import Output, TimedReply, with_example
from app.schemas.common.pointers import pointer
from app.schemas.common.schemes import StudyRequest

_NAMED = "Each is given by its id, or by its JSON pointer if it has none."

_EXAMPLE: dict[str, Any] = {
    "time_unit": "hour",
    "scheme": {
        "voting": "all",
        "of": [
            {
                "id": "transmitters",
                "voting": "2oo3",
                "life": {"rate": "700 FIT"},
                "beta": 0.05,
                "stagger": "even",
                "tests": [{"interval": "1 year"}],
            },
            {
                "id": "valve",
                "life": {"distribution": "weibull", "shape": 1.8, "scale": "30 years"},
                "repair_time": "24 h",
                "tests": [{"interval": "1 month", "coverage": 0.6}, {"interval": "5 years", "renews": True}],
            },
        ],
    },
    "demand": {"mean_time_between": "10 years"},
}


class AssessmentRequest(StudyRequest):
    """A scheme whose test intervals are all known."""

    model_config = with_example(_EXAMPLE)

    curve: bool = Field(default=False, description="Also give the PFD over time.")
    cut_sets: bool = Field(default=False, description="Also give the minimal sets of devices that bring it down.")


class IneffectivePeriods(Output):
    """The unbroken stretches of time in which the scheme cannot protect."""

    rate: float = Field(description="Periods begun per time_unit, also those that a test begins. It is not the PFH.")
    mean_duration: float | None = Field(description="Downtime over periods begun, in time_unit.")


class BlockImportance(Output):
    """How much one device or vote matters. Each figure is a mean over time."""

    pointer: str = Field(description="JSON pointer to the block in the request.")
    id: str | None = Field(description="The block's label.")
    pfd_avg: float = Field(description="The block's own mean chance of being down.")
    birnbaum: float = Field(description="The chance that the rest of the scheme leaves the outcome to this block.")
    criticality: float | None = Field(description="The share of the scheme's PFD that a perfect block would remove.")
    risk_achievement_worth: float | None = Field(
        description="The factor by which the scheme's PFD would grow with this block always down."
    )


class PfdCurve(Output):
    """The PFD from today to the horizon, or over one cycle of the long run."""

    times: list[float] = Field(description="In time_unit. Each event appears twice: just before it, then just after.")
    pfd: list[float] = Field(description="The chance that the scheme is down at each of those times.")

    @classmethod
    def of(cls, trace: PfdTrace | None) -> Self | None:
        return cls(times=trace.times.tolist(), pfd=trace.pfds.tolist()) if trace else None


class CutSet(Output):
    """Devices that bring the scheme down when all of them are down."""

    members: list[str] = Field(description=_NAMED)
    pfd_avg: float = Field(description="The mean chance that all are down at once, by their vote's common cause too.")


class CutSets(Output):
    """The minimal sets of devices and fixed chances that bring the scheme down. A KooN device is one member."""

    count: int = Field(description="How many there are. It can be far too large for a 64-bit integer.")
    single_points: list[str] = Field(
        description=f"Those that bring the scheme down alone, though one may have redundant copies. {_NAMED}"
    )
    likeliest: list[CutSet] = Field(description=f"Up to {cut_sets.LIKELIEST} sets, by falling pfd_avg.")

    @classmethod
    def of(cls, found: cut_sets.CutSets) -> Self:
        likeliest = [CutSet(members=_names(each.members), pfd_avg=each.pfd_avg) for each in found.likeliest]
        return cls(count=found.count, single_points=_names(found.alone), likeliest=likeliest)


def _names(events: Iterable[Event]) -> list[str]:
    return [event.block.id or pointer(event.path) for event in events]


class Assumption(Output):
    """Something that the figures take for granted."""

    code: str = Field(description="A stable name to match on.")
    detail: str = Field(description="What is assumed, and how to lift it where a request can.")


class SchemeFigures(Output):
    """How well a scheme protects."""

    pfd_avg: float = Field(description="Mean probability of failure on demand: the share of time unable to protect.")
    pfd_max: float = Field(description="The highest probability of failure on demand at any instant.")
    availability: float = Field(description="1 − pfd_avg.")
    risk_reduction_factor: float | None = Field(description="1 / pfd_avg.")
    sil: int = Field(
        description="The largest n up to 4 with pfd_avg below 10⁻ⁿ, else 0. The PFD band alone: not a SIL claim."
    )
    pfh: float | None = Field(
        default=None,
        description="How often a failure, hidden or detected, takes the scheme down, per hour that it works. "
        "A test's downtime is no failure. Null if a block, such as a fixed chance, does not say how often it fails.",
    )
    mean_time_between_multiple_failures: float | None = Field(
        description="Mean time between demands / pfd_avg, in time_unit; null without a demand."
    )
    ineffective_periods: IneffectivePeriods = Field(description="How often the scheme goes down, and for how long.")
    finding_rate: float = Field(description="Hidden failures found per time_unit, over all devices.")
    pfd_avg_from_part_means: float = Field(
        description="What combining each copy's mean PFD would have given. For comparison only: it is often too low."
    )
    importance: list[BlockImportance] = Field(
        description="Every block once, each vote before its members. A vote that shares blocks with the outside is "
        "left out."
    )
    curve: PfdCurve | None = Field(description="The PFD over time, if it was asked for.")

    @classmethod
    def of(cls, found: exact.Assessment, **more: object) -> Self:
        return cls.filled_from(
            found,
            pfh=found.pfh,
            ineffective_periods=IneffectivePeriods(
                rate=found.ineffective_rate, mean_duration=found.mean_ineffective_duration
            ),
            pfd_avg_from_part_means=found.pfd_from_part_means,
            importance=[BlockImportance.filled_from(each, pointer=pointer(each.path)) for each in found.importance],
            curve=PfdCurve.of(found.curve),
            **more,
        )


class Assessment(TimedReply, SchemeFigures):
    """How well a scheme protects, with what that rests on."""

    assumptions: list[Assumption] = Field(description="What the figures take for granted.")
    cut_sets: CutSets | None = Field(default=None, description="The minimal cut sets, if they were asked for.")
