"""The result of the saw-tooth experiment, as the worker writes it."""

from pydantic import Field

from app.schemas.common.models import Output, TimedReply
from app.schemas.simulations.results import Estimate


class SawtoothGroup(Output):
    """The trials of one kind of control."""

    mean_probability: Estimate = Field(description="The simulated chance of an incident per period.")
    exact_mean_probability: float = Field(description="The same as `/v1/sawtooth` computes it.")
    mean_incidents: float = Field(description="Incidents in a trial, on average.")


class AnovaSource(Output):
    """A row of the table. The variable is a trial's incidents per period."""

    sum_of_squares: float = Field(description="The variation from this source.")
    degrees_of_freedom: int = Field(description="Its degrees of freedom.")
    mean_square: float = Field(description="The first over the second.")


class AnovaTable(Output):
    """A one-way analysis of variance of the groups."""

    grand_mean: float = Field(description="Incidents per period, over all the groups.")
    between: AnovaSource = Field(description="Between the groups.")
    within: AnovaSource = Field(description="Within them.")
    critical_f: float = Field(description="The F above which the means differ at the 5% level.")
    f_statistic: float | None = Field(description="The ratio of the mean squares; null if no group varies.")
    p_value: float | None = Field(description="The chance of so large an F if the means were equal; null with F.")
    means_differ: bool | None = Field(description="Whether that is under 0.05; null with F.")


class SawtoothPair(Output):
    """Two groups, compared by Welch's test."""

    groups: list[str] = Field(description="Their two names.")
    difference: float = Field(description="The first's incidents per period less the second's.")
    p_value: float | None = Field(description="Two-sided; null if neither group varies.")


class SawtoothArrangement(Output):
    """What the experiment found of one arrangement of controls."""

    groups: dict[str, SawtoothGroup] = Field(
        description="By name: `variable` and `stable` for one control; `simultaneous`, `staggered`, `stable` for two."
    )
    anova: AnovaTable = Field(description="Whether their means differ.")
    pairs: list[SawtoothPair] = Field(description="Every pair of groups.")


class SawtoothSimulation(TimedReply):
    """What the saw-tooth experiment found."""

    seed: int = Field(description="Send it with the same request to get the same result.")
    trials: int = Field(description="Replications of all the periods, for each group.")
    periods: int = Field(description="Periods in a trial, each one time_unit long.")
    phase: float = Field(description="Share of replacement_period by which a staggered control is older.")
    arrangements: dict[str, SawtoothArrangement] = Field(description="By name: `single`, `series` and `parallel`.")
