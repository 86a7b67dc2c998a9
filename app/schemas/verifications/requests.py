"""The question of a verification, as a request writes it."""

from typing import Any

from pydantic import Field

from app.engine.verification.function import Requirement, Route, SafetyFunction
from app.schemas.common.lives import Demand
from app.schemas.common.models import Input, TimedRequest, with_example
from app.schemas.common.quantities import Duration, Label
from app.schemas.common.targets import RiskReductionFactor, Sil
from app.schemas.verifications.subsystems import Subsystem
from app.units import HOURS

MAX_SUBSYSTEMS = 50

# The rates are invented.
_TRANSMITTER = {"type": "B", "lambda_du": "40 FIT", "lambda_dd": "350 FIT", "lambda_su": "80 FIT"}
_VALVE = {"type": "A", "lambda_du": "600 FIT", "lambda_su": "400 FIT"}
_EXAMPLE: dict[str, Any] = {
    "time_unit": "year",
    "id": "High pressure trip",
    "route": "61511",
    "target": {"sil": 2, "risk_reduction_factor": 150},
    "horizon": 15,
    "subsystems": [
        {
            "id": "transmitters",
            "voting": "2oo3",
            "beta": 0.05,
            "repair_time": "8 h",
            "tests": [{"interval": 1}],
            "elements": [_TRANSMITTER | {"systematic_capability": 3}],
        },
        {"id": "logic solver", "certified": {"pfd_avg": 3e-5, "pfh": 1e-9, "spurious_trip_rate": 2e-7, "sil": 3}},
        {
            "id": "valve",
            "repair_time": "24 h",
            "tests": [{"interval": 1, "coverage": 0.95}],
            "elements": [_VALVE | {"systematic_capability": 3}],
        },
    ],
}


class FunctionTarget(Input):
    """What the function must achieve."""

    sil: Sil = Field(
        description="1 to 4. The probability, the architecture and the systematic capability must allow it."
    )
    risk_reduction_factor: RiskReductionFactor | None = Field(default=None, description="The least tolerable 1 / PFD.")
    mean_time_to_spurious_trip: Duration | None = Field(
        default=None, description="The least tolerable mean time between trips with no demand, in time_unit."
    )

    def to_requirement(self) -> Requirement:
        return self.passed_to(Requirement)


class VerificationRequest(TimedRequest):
    """A safety function's subsystems, from their data sheets, and what it must achieve."""

    model_config = with_example(_EXAMPLE)

    id: Label | None = Field(default=None, description="Your label for the function, any text.")
    subsystems: list[Subsystem] = Field(
        min_length=1, max_length=MAX_SUBSYSTEMS, description="In series: the sensors, the logic and the final elements."
    )
    target: FunctionTarget = Field(description="What the function must achieve.")
    route: Route = Field(description="The rule for the architecture: route 1H or 2H of IEC 61508, or IEC 61511.")
    demand: Demand | None = Field(
        default=None, description="How often it is called on. More than once a year is high demand."
    )
    horizon: Duration | None = Field(
        default=None, description="The mission time to average over from new, in time_unit. Without it, the long run."
    )
    curve: bool = Field(default=False, description="Also give the PFD of `scheme` over time.")

    def to_function(self) -> SafetyFunction:
        return SafetyFunction(
            subsystems=tuple(subsystem.to_subsystem() for subsystem in self.subsystems),
            requirement=self.target.to_requirement(),
            route=self.route,
            hours_per_unit=HOURS[self.time_unit],
            horizon=self.horizon,
            demand=self.demand.to_demand() if self.demand else None,
            id=self.id,
        )
