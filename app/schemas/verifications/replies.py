"""A verification, as a reply gives it."""

import math
from typing import Literal, Self

from pydantic import Field

from app.engine.scheme import blocks
from app.engine.scheme.schedules import Period
from app.engine.verification import alternatives, verdict
from app.engine.verification.architecture import architectural_limit
from app.engine.verification.as_scheme import block_of, study_of, trace_of
from app.engine.verification.caveats import verification_assumptions, verification_caveats
from app.engine.verification.function import Certified, SafetyFunction, subsystem_name
from app.schemas.assessments import Assumption, PfdCurve
from app.schemas.common.models import Output, TimedReply
from app.schemas.common.pointers import pointer
from app.schemas.common.schemes import Block, written_scheme
from app.schemas.verifications.requests import VerificationRequest
from app.schemas.verifications.subsystems import Subsystem, VotedSubsystem, written_subsystem


class SilLimits(Output):
    """The highest SIL that each consideration allows, from 0 to 4."""

    probability: int = Field(description="By the PFD in low demand, and by the PFH in high demand.")
    architecture: int = Field(description="By the route's table: the lowest over all elements.")
    systematic: int | None = Field(description="The lowest systematic capability; null unless every element states it.")


class VerifiedFigures(Output):
    """The figures of a subsystem, or their sums over the function. A sum with a missing term is null."""

    pfd_avg: float = Field(description="The mean probability of failure on demand.")
    risk_reduction_factor: float | None = Field(description="1 / pfd_avg.")
    pfh: float | None = Field(description="Dangerous failures, hidden or detected, per hour that it works.")
    pfh_undetected: float | None = Field(
        description="Those in which an undetected failure is the last: the figure of IEC 61508-6 annex B. It is for "
        "comparison, and decides nothing. A certificate's pfh stands for it."
    )
    spurious_trip_rate: float | None = Field(description="Trips with no demand, per hour.")
    mean_time_to_spurious_trip: float | None = Field(description="In time_unit. Null also where nothing trips it.")
    hardware_fault_tolerance: int | None = Field(
        description="N − K; for the function, the lowest. A certified subsystem has none of its own."
    )
    limits: SilLimits = Field(description="The highest SIL that each consideration allows.")
    sil: int = Field(description="The least of the limits, and never above a systematic capability that is stated.")
    scheme: Block = Field(description="Ready for the routes that take a scheme. It has `trip_if_lost` as `repair`.")

    @classmethod
    def of_figures(
        cls, figures: verdict.Figures, block: blocks.Block, function: SafetyFunction, /, **more: object
    ) -> Self:
        hours = figures.hours_to_spurious_trip or math.inf
        between_trips = hours / function.hours_per_unit if hours < math.inf else None
        return cls.filled_from(figures, mean_time_to_spurious_trip=between_trips, scheme=written_scheme(block), **more)


class ElementFigures(Output):
    """One element against its route's table."""

    pointer: str = Field(description="JSON pointer to the element in the request.")
    id: str | None = Field(description="Its label.")
    safe_failure_fraction: float = Field(description="(λSU + λSD + λDD) / all four rates.")
    diagnostic_coverage: float | None = Field(description="λDD / (λDD + λDU); null if both are 0.")
    architectural_limit: int = Field(description="The highest SIL that it allows at its subsystem's fault tolerance.")

    @classmethod
    def each(cls, function: SafetyFunction, index: int, written: VotedSubsystem) -> list[Self]:
        tolerance = written.to_subsystem().fault_tolerance
        elements = {
            ("subsystems", index, *path, number): element.to_element()
            for path, channel in written.channels_by_path().items()
            for number, element in enumerate(channel)
        }
        return [
            cls.filled_from(
                element,
                pointer=pointer(path),
                architectural_limit=architectural_limit(
                    element, tolerance, function.route, high_demand=function.is_high_demand
                ),
            )
            for path, element in elements.items()
        ]


class SubsystemFigures(VerifiedFigures):
    """One subsystem, and its part in the function's figures."""

    id: str | None = Field(description="Its label.")
    share_of_pfd: float | None = Field(description="Its share of the function's pfd_avg.")
    share_of_pfh: float | None = Field(description="Its share of the function's pfh.")
    share_of_trips: float | None = Field(description="Its share of the function's spurious trips.")
    elements: list[ElementFigures] = Field(description="Channel by channel; none for a certified subsystem.")

    @classmethod
    def of(cls, found: verdict.Verification, index: int, written: Subsystem) -> Self:
        function, part = found.function, found.parts[index]
        return cls.of_figures(
            part,
            block_of(function.subsystems[index]),
            function,
            id=written.id,
            share_of_pfd=_share(part.pfd_avg, math.fsum(each.pfd_avg for each in found.parts)),
            share_of_pfh=_share(part.pfh, found.whole.pfh),
            share_of_trips=_share(part.spurious_trip_rate, found.whole.spurious_trip_rate),
            elements=ElementFigures.each(function, index, written) if isinstance(written, VotedSubsystem) else [],
        )


def _share(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole and whole < math.inf else None


class FunctionVerdict(VerifiedFigures):
    """A function's figures, and whether they will do."""

    meets_target: bool = Field(description="Whether nothing is unmet.")
    unmet: list[verdict.Shortfall] = Field(description="The requirements that it falls short of.")

    @classmethod
    def of_verdict(cls, found: verdict.Verification, /, **more: object) -> Self:
        scheme = study_of(found.function).scheme
        return cls.of_figures(
            found.whole, scheme, found.function, meets_target=not found.unmet, unmet=found.unmet, **more
        )


class FunctionAlternative(FunctionVerdict):
    """A changed function, verified against the same target."""

    change: alternatives.Change = Field(description="What was changed.")
    detail: str = Field(description="The change in a sentence.")
    pointers: list[str] = Field(description="JSON pointers to the subsystems that were changed.")
    subsystems: list[Subsystem] = Field(description="All the subsystems as changed, ready to be sent back.")

    @classmethod
    def of(cls, alternative: alternatives.Alternative, function: SafetyFunction) -> Self:
        changed = alternative.verification.function
        return cls.of_verdict(
            alternative.verification,
            change=alternative.change,
            detail=" ".join(_described(function, changed, index) for index in alternative.changed),
            pointers=[pointer(("subsystems", index)) for index in alternative.changed],
            subsystems=list(map(written_subsystem, changed.subsystems)),
        )


def _described(function: SafetyFunction, changed: SafetyFunction, index: int) -> str:
    before, after = function.subsystems[index], changed.subsystems[index]
    assert not isinstance(before, Certified)
    assert not isinstance(after, Certified)
    name = subsystem_name(index, before)
    for number, (old, new) in enumerate(zip(before.tests, after.tests, strict=True), 1):
        if old != new:
            period = Period.of_hours(new.interval * function.hours_per_unit)
            every = period.unit if period.every == 1 else f"{period.every:g} {period.unit}s"
            return f"Do {f'test {number}' if len(before.tests) > 1 else 'the test'} of {name} every {every}."
    beta = "" if after.beta == before.beta else f", taking a beta of {after.beta:g}"
    return f"Add a channel to {name} and vote {after.needed}oo{after.fitted}{beta}."


class Verification(TimedReply, FunctionVerdict):
    """Whether a safety function meets its SIL, and what limits it."""

    id: str | None = Field(description="The function's label.")
    demand_mode: Literal["low", "high"] = Field(description="`high` above one demand a year, where the PFH decides.")
    subsystems: list[SubsystemFigures] = Field(description="Each subsystem's own figures, in the request's order.")
    alternatives: list[FunctionAlternative] = Field(description="Changes that bear on what is unmet.")
    curve: PfdCurve | None = Field(description="The PFD of `scheme` over time, if asked for and not too dense to give.")
    assumptions: list[Assumption] = Field(description="What the figures take for granted.")

    @classmethod
    def of(cls, found: verdict.Verification, request: VerificationRequest) -> Self:
        function = found.function
        return cls.of_verdict(
            found,
            id=function.id,
            demand_mode="high" if function.is_high_demand else "low",
            subsystems=[SubsystemFigures.of(found, index, written) for index, written in enumerate(request.subsystems)],
            alternatives=[FunctionAlternative.of(each, function) for each in alternatives.alternatives(found)],
            curve=PfdCurve.of(trace_of(function)) if request.curve else None,
            method="exact_integration",
            time_unit=request.time_unit,
            warnings=verification_caveats(found),
            assumptions=verification_assumptions(function),
        )
