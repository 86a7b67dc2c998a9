"""Roe's scheme (figure 3): the level at which an action was regulated, and the stage at which it went wrong."""

from dataclasses import dataclass
from typing import Literal

from app.engine.refusals import OutOfDomain, Path

Level = Literal["skill_based", "rule_based", "knowledge_based"]
Stage = Literal["observation", "identification", "interpretation", "task_definition", "procedure"]
Effect = Literal["left_disabled", "missed_failure", "false_finding", "none"]
Role = Literal["causal", "contributing"]
Source = Literal["internal", "external"]

# The kinds of error in each cell. Three cells do not exist: only at the knowledge-based level is anything interpreted,
# and a skill is triggered with no task being defined.
CELLS: dict[tuple[Level, Stage], tuple[str, ...]] = {
    ("skill_based", "observation"): ("pattern_formation", "looking"),
    ("skill_based", "identification"): ("feature_match",),
    ("skill_based", "procedure"): ("routine", "execution"),
    ("rule_based", "observation"): ("observation",),
    ("rule_based", "identification"): ("checking", "classification"),
    ("rule_based", "task_definition"): ("choice", "condition_recall"),
    ("rule_based", "procedure"): ("recall", "procedure_formation"),
    ("knowledge_based", "observation"): ("reading",),
    ("knowledge_based", "identification"): ("diagnosis",),
    ("knowledge_based", "interpretation"): ("prediction", "evaluation"),
    ("knowledge_based", "task_definition"): ("decision",),
    ("knowledge_based", "procedure"): ("planning",),
}


@dataclass(frozen=True)
class Factor:
    """What caused an error or made it likelier (figure 4), within the person or around them."""

    role: Role
    source: Source
    name: str


@dataclass(frozen=True)
class LoggedError:
    """`count` like errors, each in a test of its own. Errors with one `test_id` were made in the same test."""

    level: Level
    stage: Stage
    effect: Effect
    kind: str | None = None
    factors: tuple[Factor, ...] = ()
    count: int = 1
    test_id: str | None = None

    def check(self, path: Path) -> None:
        """Refuse an error that has no place in the scheme."""
        kinds = CELLS.get((self.level, self.stage))
        if kinds is None:
            stages = ", ".join(stage for level, stage in CELLS if level == self.level)
            levels = " or ".join(level for level, stage in CELLS if stage == self.stage)
            raise OutOfDomain(
                f"The scheme has no {self.stage} at the {self.level} level, whose stages are {stages}. "
                f"An error of {self.stage} is {levels}.",
                (*path, "stage"),
            )
        if self.kind is not None and self.kind not in kinds:
            detail = f"At this level and stage the kind is {' or '.join(kinds)}. Use that, or leave it out."
            raise OutOfDomain(detail, (*path, "kind"))

    @property
    def is_mistake(self) -> bool:
        """An action that was meant but wrong. At the two lower levels an error is a slip."""
        return self.level == "knowledge_based"

    @property
    def is_misfit(self) -> bool:
        """Caused by the person and the surroundings together."""
        return len({factor.source for factor in self.factors if factor.role == "causal"}) == 2

    @property
    def is_dangerous(self) -> bool:
        """It leaves the device unable to protect."""
        return self.effect in ("left_disabled", "missed_failure")
