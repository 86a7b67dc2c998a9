"""A device and its tests. docs/main/scheme.md gives the rules that these fields stand for."""

import math
from dataclasses import dataclass

from app.engine.lives.distributions import Life, constant_rate

# Intervals, and so the instants of tests, that agree to this relative tolerance are the same.
SAME_INTERVAL = 1e-9

MAX_COPIES = 100


def even_shifts(copies: int) -> tuple[float, ...]:
    """The stagger that spreads the tests of so many copies evenly over each interval."""
    return tuple(index / copies for index in range(copies))


@dataclass(frozen=True)
class Test:
    """A periodic test of every copy of a device."""

    __test__ = False  # not a pytest class

    interval: float
    phase: float = 0.0
    coverage: float = 1.0
    detection: float = 1.0
    duration: float = 0.0
    left_disabled: float = 0.0
    renews: bool = False
    cost: float | None = None
    last_done: tuple[float, ...] | None = None  # how long ago, for each copy
    delay: float = 0.0  # how long after its due date it is next done, on the copies longest untested


@dataclass(frozen=True)
class Detected:
    """A failure that shows itself, and is ineffective only while in repair."""

    life: Life
    repair_time: float | Life = 0.0
    beta: float = 0.0
    renews_device: bool = False


@dataclass(frozen=True)
class Device:
    """`copies` identical copies, of which `needed` must work. `beta` is None where the client stated none."""

    life: Life
    tests: tuple[Test, ...] = ()
    needed: int = 1
    copies: int = 1
    beta: float | None = None
    stagger: tuple[float, ...] | None = None
    repair_time: float | Life = 0.0
    detected: Detected | None = None
    renews_on_finding: bool = False
    replace_at_age: float | None = None
    id: str | None = None
    age: float | None = None
    bypassed_for: tuple[float, ...] = ()  # how long from today each of its first copies is out of service

    @property
    def shifts(self) -> tuple[float, ...]:
        """The share of each interval by which each copy's tests are put off."""
        return self.stagger or (0.0,) * self.copies

    @property
    def has_past(self) -> bool:
        """Whether it is in service today, rather than new at time 0."""
        return self.age is not None or any(test.last_done for test in self.tests)

    @property
    def ages(self) -> tuple[float, ...]:
        """How long ago each copy was new or last renewed: infinite if its past goes back for ever, 0 if it has none."""
        if not self.has_past:
            return (0.0,) * self.copies
        stated = (math.inf if self.age is None else self.age,) * self.copies
        overhauls = [test.last_done for test in self.tests if test.renews and test.last_done]
        return tuple(min(of_copy) for of_copy in zip(stated, *overhauls, strict=True))

    @property
    def lives(self) -> tuple[Life, ...]:
        """Of its hidden failures, and of any detected ones."""
        return (self.life, self.detected.life) if self.detected else (self.life,)

    @property
    def has_constant_rates(self) -> bool:
        """Whether nothing in it depends on its age."""
        return self.replace_at_age is None and all(constant_rate(life) is not None for life in self.lives)

    @property
    def common_share(self) -> float:
        """The share of the hidden hazard that fails all copies at once."""
        return (self.beta or 0.0) if self.copies > 1 else 0.0

    @property
    def own_share(self) -> float:
        """The share of the hidden hazard that fails one copy alone."""
        return 1 - self.common_share

    @property
    def detected_own_share(self) -> float:
        return 1 - self.detected_common_share

    @property
    def detected_common_share(self) -> float:
        """The share of the detected hazard that fails all copies at once."""
        return self.detected.beta if self.detected and self.copies > 1 else 0.0

    @property
    def bands(self) -> tuple["Band", ...]:
        """The nested bands into which the tests' coverages cut the hazard."""
        tops = sorted({test.coverage for test in self.tests if test.coverage > 0} | {1.0})
        return tuple(
            Band(top - bottom, tuple(test for test in self.tests if test.coverage >= top), top)
            for bottom, top in zip([0.0, *tops], tops, strict=False)
        )


@dataclass(frozen=True)
class Band:
    """A share of a device's hazard, and the tests that can reveal it: those with a coverage of `top` or more."""

    share: float
    tests: tuple[Test, ...]
    top: float
