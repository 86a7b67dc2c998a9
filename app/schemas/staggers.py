"""The best phases for a scheme's tests."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from app.engine.intervals.question import Costs
from app.engine.scheme.assumptions import assumptions
from app.engine.scheme.blocks import Study, devices
from app.engine.scheme.calendar import calendars
from app.engine.scheme.targets import sil_of
from app.engine.staggers.answer import Stagger, Sweep, phase_caveats
from app.engine.staggers.stoppages import PhasedStudy, Prices
from app.schemas.assessments import Assumption, PfdCurve
from app.schemas.common.models import Input, Output, ReplyWarning, TimedReply, invalid, with_example
from app.schemas.common.pointers import pointer
from app.schemas.common.quantities import NonNegative
from app.schemas.common.schemes import Block, StudyRequest, written_scheme

_EXAMPLE: dict[str, Any] = {
    "time_unit": "year",
    "scheme": {
        "voting": "any",
        "of": [
            {"id": "trip", "life": {"mtbf": 20}, "tests": [{"interval": 2}]},
            {
                "id": "relief valve",
                "life": {"distribution": "weibull", "shape": 3, "scale": 8},
                "tests": [{"interval": 2, "renews": True}],
            },
        ],
    },
    "demand": {"mean_time_between": 5},
    "costs": {"stoppage": 800, "multiple_failure": 20_000_000},
}


class StaggerCosts(Input):
    """Costs, in any one currency."""

    stoppage: NonNegative = Field(description="Of each instant at which tests start, however many start at it.")
    multiple_failure: NonNegative = Field(description="Of a demand that finds the scheme down.")
    test: NonNegative = Field(default=0.0, description="Of testing one copy, where a test states no `cost`.")
    repair: NonNegative = Field(default=0.0, description="Of repairing one finding.")

    def to_prices(self) -> Prices:
        return Prices(self.stoppage, Costs(test=self.test, repair=self.repair, multiple_failure=self.multiple_failure))


class StaggerRequest(StudyRequest):
    """A scheme whose test intervals are known. Any `phase` and `stagger` in it are one start for the search.

    Its devices are new: `age` and `last_done` are refused.
    """

    model_config = with_example(_EXAMPLE)

    costs: StaggerCosts | None = Field(default=None, description="Weigh the gain against the extra stoppages.")
    curve: bool = Field(default=False, description="Also give the PFD over time, and against the phase.")

    @model_validator(mode="after")
    def _costs_need_a_demand(self) -> Self:
        if self.costs and not self.demand:
            raise invalid("Costs need a demand, which says how often a multiple failure could happen.", "demand")
        return self


class FirstTests(Output):
    """When one device's tests begin. Each then repeats at its interval."""

    pointer: str = Field(description="JSON pointer to the device in the scheme.")
    id: str | None = Field(description="The device's label.")
    times: list[list[float]] = Field(description="For each test, the time of each copy's first, in time_unit.")

    @classmethod
    def each(cls, study: Study) -> list[Self]:
        return [
            cls(
                pointer=pointer(path),
                id=device.id,
                times=[
                    [float(f"{each.first:.14g}") for each in of_test]
                    for of_test in zip(*calendars(device), strict=True)
                ],
            )
            for path, device in devices(study.scheme)
        ]


class PhasedScheme(Output):
    """A scheme with its phases set."""

    scheme: Block = Field(description="The scheme with its phases and shifts, in a form that a request accepts.")
    first_tests: list[FirstTests] = Field(description="Those phases as times, for each device.")
    pfd_avg: float = Field(description="The mean PFD of that scheme.")
    sil: int = Field(description="The PFD band of pfd_avg alone: not a SIL claim.")
    stoppage_rate: float = Field(description="Instants at which any test starts, per time_unit.")

    @classmethod
    def at(cls, outcome: PhasedStudy, **more: Any) -> Self:
        return cls(
            scheme=written_scheme(outcome.study.scheme),
            first_tests=FirstTests.each(outcome.study),
            pfd_avg=outcome.pfd_avg,
            sil=sil_of(outcome.pfd_avg),
            stoppage_rate=outcome.stoppage_rate,
            **more,
        )


class CheapestPhases(PhasedScheme):
    """The phases of least cost, which may stagger only some tests or let them share stoppages."""

    cost_rate: float = Field(description="Stoppages, tests, repairs and multiple failures, per time_unit.")
    warnings: list[ReplyWarning] = Field(description="What to know before choosing these phases.")


class StaggerBalance(Output):
    """Whether the lower risk pays for the extra stoppages."""

    cost_rate: float = Field(description="Stoppages, tests, repairs and multiple failures, per time_unit.")
    cost_rate_simultaneous: float = Field(description="The same when everything is tested together.")
    saving_rate: float = Field(description="What staggering saves per time_unit; negative if it costs more.")
    pays: bool = Field(description="Whether that saving is above 0.")
    break_even_stoppage_cost: float | None = Field(
        description="Staggering pays while a stoppage costs less than this. Null if it adds no stoppage."
    )
    cheapest: CheapestPhases = Field(description="The phases of least cost, where the others are of least risk.")

    @classmethod
    def of(cls, found: Stagger, prices: Prices) -> Self:
        assert found.cheapest is not None
        saving_rate = prices.saving_rate(found.best, found.together)
        return cls(
            cost_rate=prices.cost_rate(found.best),
            cost_rate_simultaneous=prices.cost_rate(found.together),
            saving_rate=saving_rate,
            pays=saving_rate > 0,
            break_even_stoppage_cost=prices.break_even_stoppage_cost(found.best, found.together),
            cheapest=CheapestPhases.at(
                found.cheapest,
                cost_rate=prices.cost_rate(found.cheapest),
                warnings=phase_caveats(found.cheapest),
            ),
        )


class StaggerSweep(Output):
    """The mean PFD as the phase that matters most runs from 0 to 1, with the others at their best."""

    pointer: str = Field(description="JSON pointer to that phase, or to that copy's shift, in the scheme.")
    phases: list[float] = Field(description="Its values, as shares of the interval. They include the best.")
    pfd_avg: list[float] = Field(description="The mean PFD at each.")

    @classmethod
    def of(cls, sweep: Sweep) -> Self:
        return cls(pointer=pointer(sweep.field), phases=sweep.phases.tolist(), pfd_avg=sweep.pfds)


class StaggerReply(TimedReply, PhasedScheme):
    """The scheme at its best phases, beside the same scheme with every phase and shift at 0."""

    status: Literal["ok", "no_gain"] = Field(description="`no_gain` if nothing found beats testing together.")
    pfd_avg_simultaneous: float = Field(description="The mean PFD when everything is tested together.")
    pfd_avg_given: float = Field(description="The mean PFD at the phases in the request.")
    gain: float | None = Field(description="pfd_avg_simultaneous / pfd_avg: the factor by which the risk falls.")
    sil_simultaneous: int = Field(description="The PFD band of pfd_avg_simultaneous.")
    stoppage_rate_simultaneous: float = Field(description="The stoppage rate when everything is tested together.")
    costs: StaggerBalance | None = Field(description="Whether staggering pays. Null without costs.")
    assumptions: list[Assumption] = Field(description="What the figures take for granted.")
    curve: PfdCurve | None = Field(description="The PFD over time at the best phases, if `curve` was asked for.")
    curve_simultaneous: PfdCurve | None = Field(description="The same when everything is tested together.")
    sweep: StaggerSweep | None = Field(description="The mean PFD against the phase, if `curve` was asked for.")

    @classmethod
    def of(cls, found: Stagger, request: StaggerRequest) -> Self:
        best, together, plots = found.best, found.together, found.plots
        return cls.at(
            best,
            method="phase_search",
            time_unit=request.time_unit,
            warnings=found.caveats,
            status="no_gain" if best is together else "ok",
            pfd_avg_simultaneous=together.pfd_avg,
            pfd_avg_given=found.pfd_avg_given,
            gain=together.pfd_avg / best.pfd_avg if best.pfd_avg else None,
            sil_simultaneous=sil_of(together.pfd_avg),
            stoppage_rate_simultaneous=together.stoppage_rate,
            costs=StaggerBalance.of(found, request.costs.to_prices()) if request.costs else None,
            assumptions=assumptions(best.study),
            curve=PfdCurve.of(plots.staggered) if plots else None,
            curve_simultaneous=PfdCurve.of(plots.together) if plots else None,
            sweep=StaggerSweep.of(plots.sweep) if plots else None,
        )
