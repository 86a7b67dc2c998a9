"""The saw-tooth model of Targoutzidis, exactly and as a Monte Carlo experiment."""

import secrets
from typing import Annotated, Any, Self, get_args

from pydantic import AfterValidator, Field, model_validator

from app.engine.scheme.device import SAME_INTERVAL
from app.engine.special.per_period.experiment import MAX_DEFAULT_TRIALS, Experiment, default_trials
from app.engine.special.per_period.model import Arrangement, Sawtooth, incident_chance
from app.schemas.common.devices import Shift
from app.schemas.common.lives import Life
from app.schemas.common.models import Output, TimedReply, TimedRequest, invalid, with_example
from app.schemas.common.quantities import Count, Duration

MAX_REPLACEMENT_PERIOD = 100_000
MAX_PERIODS = 1_000_000_000
_SWEEP_STEPS = 96

_PAPER: dict[str, Any] = {
    "time_unit": "month",
    "life": {"distribution": "weibull", "shape": 3, "scale": 50},
    "replacement_period": 48,
    "periods": 30_000,
}


def _whole_periods(most: int) -> AfterValidator:
    def check(periods: float) -> float:
        if periods > most:
            raise ValueError(f"Must be at most {most:,} periods. Use a longer time_unit.")
        if abs(periods - round(periods)) > SAME_INTERVAL * periods:
            raise ValueError(f"Must be a whole number of periods, not {periods:.10g}. A period is one time_unit.")
        return float(round(periods))

    return AfterValidator(check)


class SawtoothControls(TimedRequest):
    """Like controls that are replaced at a fixed period. One period is one time_unit."""

    life: Life = Field(description="Its density at a control's age is the chance of failing in that period.")
    replacement_period: Annotated[Duration, _whole_periods(MAX_REPLACEMENT_PERIOD)] = Field(
        description=f"Time between replacements: a whole number of time_unit, up to {MAX_REPLACEMENT_PERIOD:,}."
    )
    periods: Annotated[Duration, _whole_periods(MAX_PERIODS)] = Field(
        description=f"Time to run for: a whole number of time_unit, up to {MAX_PERIODS:,}."
    )

    def to_model(self) -> Sawtooth:
        return Sawtooth(self.life.to_life(), int(self.replacement_period), int(self.periods))


class SawtoothRequest(SawtoothControls):
    """One control, or two in series or in parallel."""

    model_config = with_example({**_PAPER, "arrangement": "parallel", "phase": 0.5})

    arrangement: Arrangement = Field(
        default="single", description="An incident is the failure of the one control, of either, or of both."
    )
    phase: Shift = Field(default=0.0, description="Share of replacement_period by which the second control is older.")
    curve: bool = Field(default=False, description="Also give the chances in each period of one cycle.")

    @model_validator(mode="after")
    def _phase_needs_two(self) -> Self:
        if self.arrangement == "single" and self.phase % 1 and "arrangement" not in self.model_fields_set:
            raise invalid('A phase shifts a second control. Give the arrangement: "series" or "parallel".', "phase")
        return self


class SawtoothSweep(Output):
    """The mean chance of an incident at each phase."""

    phases: list[float] = Field(description=f"From 0 to 1 in whole periods, in at most {_SWEEP_STEPS} steps.")
    mean_probability: list[float] = Field(description="The mean chance of an incident per period at each.")
    best_phase: float = Field(description="The first of these phases with the lowest mean.")


class SawtoothCurve(Output):
    """One cycle, from period 1 to replacement_period."""

    periods: list[int] = Field(description="The number of each period.")
    first: list[float] = Field(description="The first control's chance of failing in it.")
    second: list[float] | None = Field(description="The second control's. Null for a single control.")
    probability: list[float] = Field(description="The chance of an incident in it.")


class SawtoothReply(TimedReply):
    """The true mean chance of an incident, beside the estimate from each control's own mean."""

    mean_probability: float = Field(description="The mean chance of an incident per period.")
    point_estimate: float = Field(description="The same if each control always had its own mean chance.")
    ratio_to_point_estimate: float | None = Field(description="Above 1 where the point estimate understates the risk.")
    expected_incidents: float = Field(description="Expected incidents in all the periods.")
    point_estimate_incidents: float = Field(description="The incidents that the point estimate would predict.")
    sweep: SawtoothSweep | None = Field(description="The mean at other phases. Null for a single control.")
    curve: SawtoothCurve | None = Field(description="The chances in each period, if `curve` was asked for.")

    @classmethod
    def of(cls, model: Sawtooth, request: SawtoothRequest) -> Self:
        mean, estimate = model.means(request.arrangement, request.phase)
        return cls(
            method="sum_over_periods",
            time_unit=request.time_unit,
            warnings=model.caveats(),
            mean_probability=mean,
            point_estimate=estimate,
            ratio_to_point_estimate=mean / estimate if estimate else None,
            expected_incidents=mean * model.periods,
            point_estimate_incidents=estimate * model.periods,
            sweep=None if request.arrangement == "single" else _sweep(model, request.arrangement),
            curve=_curve(model, request.arrangement, request.phase) if request.curve else None,
        )


def _sweep(model: Sawtooth, arrangement: Arrangement) -> SawtoothSweep:
    phases, means = model.sweep(arrangement, _SWEEP_STEPS)
    best = (means <= means.min() * (1 + 1e-12)).argmax()
    return SawtoothSweep(phases=phases.tolist(), mean_probability=means.tolist(), best_phase=phases[best])


def _curve(model: Sawtooth, arrangement: Arrangement, phase: float) -> SawtoothCurve:
    first = model.probabilities()
    second = first if arrangement == "single" else model.probabilities(phase)
    return SawtoothCurve(
        periods=list(range(1, model.replacement_period + 1)),
        first=first.tolist(),
        second=None if arrangement == "single" else second.tolist(),
        probability=incident_chance(arrangement, first, second).tolist(),
    )


class SawtoothSimulationRequest(SawtoothControls):
    """The paper's experiment: saw-tooth controls against stable ones, replaced together and staggered."""

    model_config = with_example({**_PAPER, "trials": 8337, "seed": 1})

    arrangement: Arrangement | None = Field(default=None, description="The one to run. The default is all three.")
    phase: Shift = Field(default=0.5, description="Share of replacement_period by which a staggered control is older.")
    trials: Annotated[Count, Field(ge=2)] | None = Field(
        default=None,
        description="Replications of all the periods, for each group. The default is the paper's: "
        f"100 / a control's mean chance of failing, but at most {MAX_DEFAULT_TRIALS:,}.",
    )
    seed: Count | None = Field(default=None, description="The same seed gives the same result. The default is random.")

    def to_experiment(self) -> Experiment:
        model = self.to_model()
        return Experiment(
            model,
            arrangements=(self.arrangement,) if self.arrangement else get_args(Arrangement),
            phase=self.phase,
            trials=self.trials or default_trials(model),
            seed=secrets.randbits(53) if self.seed is None else self.seed,
        )
