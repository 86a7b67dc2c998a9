"""What a simulation is asked."""

import secrets
from collections.abc import Sequence
from dataclasses import asdict
from typing import Annotated, Self

from pydantic import Field, model_validator

from app.engine.scheme.blocks import Study
from app.engine.simulation.experiment import (
    DEFAULT_CAP_SECONDS,
    MIN_BATCHES,
    Experiment,
    plan_relative_error,
    plan_trials,
    refusing_scheme,
)
from app.jobs.records import Document
from app.schemas.common.lives import Demand
from app.schemas.common.models import TimedRequest, invalid, with_example
from app.schemas.common.quantities import Count, Duration, PositiveCount
from app.schemas.common.schemes import Block, to_scheme

MAX_SCHEMES = 12

_PAIR: Document = {"voting": "1oo2", "life": {"distribution": "weibull", "shape": 2.5, "scale": 7}, "beta": 0.02}
_YEARLY: Document = {"tests": [{"interval": 1}]}


class _ExperimentRequest(TimedRequest):
    horizon: Duration = Field(description="The length of each history, from new or from today, in time_unit.")
    demand: Demand | None = Field(default=None, description="How often the scheme is called on.")
    trials: PositiveCount | None = Field(
        default=None, description="The number of plain histories to run. Give this or `relative_error`."
    )
    relative_error: float | None = Field(
        default=None,
        ge=1e-6,
        le=0.5,
        description="Run the rare-event method until both 95% bounds of `pfd_avg` are within this share of it: "
        "0.01 for 1%.",
    )
    max_trials: Annotated[PositiveCount, Field(ge=MIN_BATCHES)] | None = Field(
        default=None,
        description="With `relative_error`, the `trials` at which to stop even so. "
        f"The default is about {DEFAULT_CAP_SECONDS} s of one core's work.",
    )
    seed: Count | None = Field(
        default=None, description="The same request and seed give the same result. Left out, one is drawn."
    )
    curve: bool = Field(default=True, description="Whether to give `share_defective` over time.")

    @model_validator(mode="after")
    def _one_way_to_stop(self) -> Self:
        self.exactly_one_of("trials", "relative_error")
        if self.trials is not None and self.max_trials is not None:
            raise invalid("This caps a run to a relative_error. With trials, leave it out.", "max_trials")
        return self

    def to_payload(self, experiment: Experiment) -> Document:
        return {"experiment": asdict(experiment), "time_unit": self.time_unit, "curve": self.curve}

    def to_experiment(self) -> Experiment:
        studies, seed = self._studies(), secrets.randbits(48) if self.seed is None else self.seed
        if self.relative_error is not None:
            return plan_relative_error(studies, self.relative_error, seed, self.max_trials)
        assert self.trials is not None
        return plan_trials(studies, self.trials, seed)

    def _studies(self) -> Sequence[Study]:
        raise NotImplementedError

    def _study(self, scheme: Block) -> Study:
        return Study(to_scheme(scheme), self.horizon, self.demand.to_demand() if self.demand else None)


class SimulationRequest(_ExperimentRequest):
    """An assessment's request, with how long to simulate."""

    model_config = with_example(
        {"time_unit": "year", "scheme": _PAIR | _YEARLY, "horizon": 20, "trials": 100_000, "seed": 1}
    )

    scheme: Block = Field(description="A device, or a vote of blocks.")

    def _studies(self) -> Sequence[Study]:
        return [self._study(self.scheme)]


class ComparisonRequest(_ExperimentRequest):
    """Several schemes or policies, over one horizon and under the same demands."""

    model_config = with_example(
        {
            "time_unit": "year",
            "schemes": [
                {"id": "together", **_PAIR, **_YEARLY},
                {"id": "staggered", **_PAIR, **_YEARLY, "stagger": "even"},
            ],
            "horizon": 20,
            "trials": 50_000,
            "seed": 1,
        }
    )

    schemes: list[Block] = Field(
        min_length=2, max_length=MAX_SCHEMES, description="The schemes to compare. Name each by its `id`."
    )

    def _studies(self) -> Sequence[Study]:
        studies = []
        for index, scheme in enumerate(self.schemes):
            with refusing_scheme(index):
                studies.append(self._study(scheme))
        return studies
