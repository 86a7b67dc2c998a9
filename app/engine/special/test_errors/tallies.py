"""Where in the scheme the errors fall, and what lies behind them."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar, get_args

from app.engine.refusals import LimitExceeded
from app.engine.special.labels import Spellings
from app.engine.special.test_errors.classification import CELLS, Effect, Factor, Level, LoggedError, Stage

MAX_FACTORS = 2000

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Tally:
    """`share` is of all errors. `dangerous` counts those that left the device unable to protect."""

    errors: int
    share: float | None
    dangerous: int


@dataclass(frozen=True)
class Tallies:
    """Every cell, level, stage and effect is listed; kinds and factors only if seen, the most dangerous first."""

    total: int
    slips: int
    mistakes: int
    misfits: int
    by_cell: dict[tuple[Level, Stage], Tally]
    by_level: dict[Level, Tally]
    by_stage: dict[Stage, Tally]
    by_effect: dict[Effect, Tally]
    by_kind: dict[str, Tally]
    by_factor: dict[Factor, Tally]


def tally(log: Sequence[LoggedError]) -> Tallies:
    total = sum(error.count for error in log)
    mistakes = sum(error.count for error in log if error.is_mistake)

    def by(keys: Callable[[LoggedError], Iterable[Key]], listed: Iterable[Key] = ()) -> dict[Key, Tally]:
        errors: Counter[Key] = Counter()
        dangerous: Counter[Key] = Counter()
        for error in log:
            for key in dict.fromkeys(keys(error)):
                errors[key] += error.count
                dangerous[key] += error.count * error.is_dangerous
        order = listed or sorted(errors, key=lambda key: (-dangerous[key], -errors[key]))
        return {key: Tally(errors[key], errors[key] / total if total else None, dangerous[key]) for key in order}

    factors = dict.fromkeys(factor for error in log for factor in error.factors)
    if len(factors) > MAX_FACTORS:
        raise LimitExceeded(f"The log names more than {MAX_FACTORS:,} factors. Use a shorter list.", ("errors",))
    spellings = Spellings()
    tidied = {factor: replace(factor, name=spellings.of(factor.name)) for factor in factors}
    return Tallies(
        total=total,
        slips=total - mistakes,
        mistakes=mistakes,
        misfits=sum(error.count for error in log if error.is_misfit),
        by_cell=by(lambda error: [(error.level, error.stage)], CELLS),
        by_level=by(lambda error: [error.level], get_args(Level)),
        by_stage=by(lambda error: [error.stage], get_args(Stage)),
        by_effect=by(lambda error: [error.effect], get_args(Effect)),
        by_kind=by(lambda error: [error.kind] if error.kind else []),
        by_factor=by(lambda error: [tidied[factor] for factor in error.factors]),
    )
