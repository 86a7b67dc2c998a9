"""Human errors made in testing, and what they mean for a scheme's tests."""

from collections.abc import Iterator
from typing import Annotated, Any, Self

from pydantic import Field, StringConstraints, model_validator

from app.engine.special.test_errors.classification import CELLS, Effect, Factor, Level, LoggedError, Role, Source, Stage
from app.engine.special.test_errors.tallies import Tallies
from app.schemas.common.confidence import DEFAULT_CONFIDENCE, Confidence, CountedEstimate
from app.schemas.common.models import Input, Output, Reply, invalid, with_example
from app.schemas.common.quantities import Count, Label, PositiveCount

MAX_ERRORS = 10_000
MAX_TESTS = 10**12


FactorNames = Annotated[
    list[Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=200)]], Field(max_length=10)
]

_KINDS = "; ".join(f"{level} {stage}: {', '.join(kinds)}" for (level, stage), kinds in CELLS.items())
_EXAMPLE: dict[str, Any] = {
    "tests": 1200,
    "failures_present": 40,
    "errors": [
        {
            "level": "rule_based",
            "stage": "procedure",
            "effect": "left_disabled",
            "count": 3,
            "causal_factors": {"internal": ["fatigue"], "external": ["bypass not shown on the panel"]},
            "contributing_factors": {"external": ["shift change"]},
        },
        {"level": "skill_based", "stage": "observation", "effect": "missed_failure", "count": 2},
        {"level": "knowledge_based", "stage": "interpretation", "effect": "false_finding"},
    ],
}


class ErrorFactors(Input):
    """Factors by name, in any words. Case is ignored."""

    internal: FactorNames = Field(default=[], description="Within the person, such as fatigue or expectations.")
    external: FactorNames = Field(default=[], description="Around the person, such as noise or the panel's design.")

    def to_factors(self, role: Role) -> Iterator[Factor]:
        yield from (Factor(role, "internal", name) for name in self.internal)
        yield from (Factor(role, "external", name) for name in self.external)


class HumanError(Input):
    """An error made in a test, or several alike."""

    level: Level = Field(description="How the action was regulated: by habit, by a known rule, or by reasoning.")
    stage: Stage = Field(
        description="Where it went wrong. `interpretation` is knowledge_based only, and `task_definition` is never "
        "skill_based. `procedure` is forming the procedure or carrying it out."
    )
    kind: str | None = Field(default=None, max_length=100, description=f"A finer label within the cell. {_KINDS}.")
    effect: Effect = Field(
        description="`left_disabled`: the device was left unable to act. `missed_failure`: a failed device was passed. "
        "`false_finding`: a sound one was failed. `none`: the error was caught or did no harm."
    )
    causal_factors: ErrorFactors = Field(default=ErrorFactors(), description="What brought the error about.")
    contributing_factors: ErrorFactors = Field(default=ErrorFactors(), description="What only made it likelier.")
    count: PositiveCount = Field(default=1, description="How many errors this stands for, each in a test of its own.")
    test_id: Label | None = Field(
        default=None, description="Names the test, so that several errors with one effect in it count as one test."
    )

    @model_validator(mode="after")
    def _one_test(self) -> Self:
        if self.test_id and self.count > 1:
            raise invalid("A test_id names one test, and count is of separate tests. Leave out one of them.", "count")
        return self

    def to_error(self) -> LoggedError:
        factors = (*self.causal_factors.to_factors("causal"), *self.contributing_factors.to_factors("contributing"))
        return LoggedError(self.level, self.stage, self.effect, self.kind, factors, self.count, self.test_id or None)


class ErrorLog(Input):
    """All the errors made in a number of tests of one kind."""

    model_config = with_example(_EXAMPLE)

    tests: PositiveCount = Field(le=MAX_TESTS, description="The tests done, counting each device each time.")
    failures_present: Count = Field(
        description="The tests at which the device had a failure that the test covers, whether found or missed."
    )
    errors: list[HumanError] = Field(max_length=MAX_ERRORS, description="The log; empty if no error was made.")
    confidence: Confidence = Field(
        default=DEFAULT_CONFIDENCE,
        description="Of the two-sided bounds, and of the one-sided cautious_test.",
    )


class ErrorTally(Output):
    """The errors in one group."""

    errors: int = Field(description="Their number.")
    share: float | None = Field(description="Their share of all errors; null for an empty log.")
    dangerous: int = Field(description="How many of them left a device disabled or missed a failure.")


class CellTally(ErrorTally):
    """The errors in one cell of the scheme."""

    level: Level = Field(description="The cell's level.")
    stage: Stage = Field(description="The cell's stage.")


class FactorTally(ErrorTally):
    """The errors in which one factor had a part."""

    name: str = Field(description="The factor, as first spelt.")
    role: Role = Field(description="Whether it was logged as a cause or as a contribution.")
    source: Source = Field(description="Within the person, or around them.")


class ErrorTallies(Output):
    """Where the errors fall."""

    total: int = Field(description="The number of errors.")
    slips: int = Field(description="Those at the skill_based and rule_based levels: acts that were not meant.")
    mistakes: int = Field(description="Those at the knowledge_based level: acts that were meant, but wrong.")
    misfits: int = Field(description="Those with both an internal and an external cause, which point to the interface.")
    by_cell: list[CellTally] = Field(description="All twelve cells.")
    by_level: dict[Level, ErrorTally] = Field(description="Every level.")
    by_stage: dict[Stage, ErrorTally] = Field(description="Every stage.")
    by_effect: dict[Effect, ErrorTally] = Field(description="Every effect.")
    by_kind: dict[str, ErrorTally] = Field(description="The kinds that were given.")
    by_factor: list[FactorTally] = Field(description="The factors that were given, the most dangerous first.")

    @classmethod
    def of(cls, found: Tallies) -> Self:
        cells = [{"level": level, "stage": stage, **vars(each)} for (level, stage), each in found.by_cell.items()]
        factors = [vars(factor) | vars(each) for factor, each in found.by_factor.items()]
        return cls.filled_from(found, by_cell=cells, by_factor=factors)


class QualityOfTest(Output):
    """Fields to paste into a test of a scheme."""

    left_disabled: float = Field(description="Chance that the test leaves the device disabled.")
    detection: float = Field(description="Chance that it finds a covered failure.")


class ErrorAnalysis(Reply):
    """What the errors say of the test, and where they come from."""

    confidence: float = Field(description="The confidence of every bound here.")
    left_disabled: CountedEstimate = Field(description="The share of tests that left the device disabled.")
    detection: CountedEstimate | None = Field(description="The share found of the failures present, if any.")
    false_finding: CountedEstimate | None = Field(description="The share failed of the sound devices, if any.")
    test: QualityOfTest | None = Field(description="The two estimates; null with no failures present.")
    cautious_test: QualityOfTest = Field(description="The figures to plan with: each at its one-sided bound.")
    tallies: ErrorTallies = Field(description="The errors by their labels.")
