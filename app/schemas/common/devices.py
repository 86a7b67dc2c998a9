"""Devices and their tests as requests write them."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    Tag,
    ValidatorFunctionWrapHandler,
    field_validator,
    model_validator,
)

from app.engine.lives.distributions import constant_rate
from app.engine.scheme import device as engine
from app.engine.scheme.device import MAX_COPIES, even_shifts
from app.engine.scheme.voting import parse_voting
from app.schemas.common.lives import (
    Life,
    RepairTime,
    to_repair_time,
    written_life,
    written_repair_time,
)
from app.schemas.common.models import Input, invalid, optional
from app.schemas.common.quantities import Duration, DurationOrZero, Label, NonNegative, Probability
from app.units import parse_rate

MAX_TESTS_PER_DEVICE = 12


def _device_voting(text: str) -> str:
    if parse_voting(text)[1] > MAX_COPIES:
        raise ValueError(f"A device has at most {MAX_COPIES} copies.")
    return text


def _is_zero_rate(rate: object) -> bool:
    try:
        return parse_rate(rate, "hour") == 0 if isinstance(rate, str) else rate == 0 and rate is not False
    except ValueError:
        return False


Shift = Annotated[float, Field(ge=0, le=1)]
Stagger = Annotated[
    Annotated[Literal["even"], Tag("<even>")] | Annotated[list[Shift], Tag("<shifts>")],
    Discriminator(lambda value: "<shifts>" if isinstance(value, list) else "<even>"),
]
LastDone = Annotated[
    Annotated[DurationOrZero, Tag("<all>")]
    | Annotated[Annotated[list[DurationOrZero], Field(max_length=MAX_COPIES)], Tag("<each>")],
    Discriminator(lambda value: "<each>" if isinstance(value, list) else "<all>"),
]


class SchemeTest(Input):
    """A periodic test of every copy of a device."""

    interval: Duration | None = optional(
        "Time between tests, in time_unit. Only /v1/intervals lets it be left out, as the unknown."
    )
    phase: Shift = Field(default=0.0, description="Share of the interval by which the tests are shifted.")
    coverage: Probability = Field(default=1.0, description="Share of the hazard that the test can reveal.")
    detection: Probability = Field(default=1.0, description="Chance that it finds a covered failure, anew each time.")
    duration: DurationOrZero = Field(
        default=0.0, description="Time that the copy is out of service from the test's start, in time_unit."
    )
    left_disabled: Probability = Field(
        default=0.0, description="Chance that the test leaves the copy disabled until this same test is next done."
    )
    renews: bool = Field(default=False, description="A perfect test that also renews the whole copy: an overhaul.")
    cost: NonNegative | None = optional("Cost per copy tested. The default is `costs.test`.")
    last_done: LastDone | None = optional(
        "How long ago it was last done, and passed, in time_unit: one duration, or one for each copy. "
        "It replaces `phase` and `stagger`. With an `age` it defaults to 0, or to that age if the test renews."
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in ("coverage", "detection"):
            if self.renews and getattr(self, name) < 1:
                raise invalid(
                    f"A test that renews is perfect. Leave out {name}, or make the overhaul a second test.", name
                )
        if self.interval is not None and self.duration >= self.interval:
            raise invalid(
                "The test lasts its whole interval, so the copy is never in service. Check the units.", "duration"
            )
        return self

    @classmethod
    def of(cls, test: engine.Test) -> Self:
        agos = list(test.last_done or ())
        return cls.written_from(test, last_done=agos[0] if len(set(agos)) == 1 else agos or None)

    def to_test(self, copies: int = 1) -> engine.Test:
        """An unknown interval is NaN in the engine."""
        last_done = [self.last_done] * copies if isinstance(self.last_done, float) else self.last_done
        interval = math.nan if self.interval is None else self.interval
        return self.passed_to(engine.Test, interval=interval, last_done=tuple(last_done) if last_done else None)


class DetectedFailure(Input):
    """A failure that shows itself, and is ineffective only while in repair."""

    life: Life = Field(description="Time to a detected failure.")
    repair_time: RepairTime = Field(default=0.0, description="A duration in time_unit, or a life for a random time.")
    beta: Probability = Field(default=0.0, description="Share of this hazard that fails all copies at once.")
    renews_device: bool = Field(default=False, description="The end of the repair renews the whole copy.")

    @classmethod
    def of(cls, detected: engine.Detected) -> Self:
        return cls.written_from(
            detected, life=written_life(detected.life), repair_time=written_repair_time(detected.repair_time)
        )

    def to_detected(self) -> engine.Detected:
        return self.passed_to(engine.Detected, life=self.life.to_life(), repair_time=to_repair_time(self.repair_time))


class Device(Input):
    """N identical copies, of which K must work."""

    id: Label | None = optional("Your label, any text.")
    voting: Annotated[str, AfterValidator(_device_voting)] = Field(
        default="1oo1", description='"KooN": K of the N copies must work.'
    )
    life: Life = Field(description="Time to a hidden failure.")
    tests: list[SchemeTest] | None = optional(
        "The periodic tests. Left out, there are none, except that /v1/intervals assumes one perfect test.",
        max_length=MAX_TESTS_PER_DEVICE,
    )
    repair_time: RepairTime = Field(
        default=0.0,
        description="Time that a finding stays ineffective from the test's start: "
        "a duration in time_unit, or a life for a random time.",
    )
    beta: Probability | None = optional("Share of the hazard that fails all copies at once (0).")
    stagger: Stagger | None = optional(
        '"even", or one fraction per copy: the share of each interval by which its tests are shifted.'
    )
    detected: DetectedFailure | None = optional('Failures that show. A rate of 0, or "0 FIT", means none.')
    renews_on_finding: bool = Field(
        default=False, description="A finding's repair renews the whole copy, not only the failed mode."
    )
    replace_at_age: Duration | None = optional(
        "The copy is renewed on reaching this age since its last whole renewal, in time_unit."
    )
    age: DurationOrZero | None = optional(
        "Time since the copies were new or last renewed, in time_unit. Time 0 is then today, and every "
        "test until today passed. Under a test that renews, the age is at most that test's `last_done`."
    )

    @field_validator("detected", mode="wrap")
    @classmethod
    def _none_at_zero_rate(cls, value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
        """Data sheets write 0 for no such failures. The other fields are checked all the same."""
        life = value.get("life") if isinstance(value, dict) else None
        if not (isinstance(life, dict) and _is_zero_rate(life.get("rate"))):
            return validate(value)
        validate(value | {"life": life | {"rate": 1.0}})
        return None

    @model_validator(mode="after")
    def _one_shift_per_copy(self) -> Self:
        if isinstance(self.stagger, list) and len(self.stagger) != (copies := parse_voting(self.voting)[1]):
            raise invalid(f'Give one fraction for each of the {copies} copies, or "even".', "stagger")
        return self

    @model_validator(mode="after")
    def _past_is_whole(self) -> Self:
        tests = self.tests or []
        if self.age is not None or any(test.last_done is not None for test in tests):
            self._check_dates(tests)
            self._check_age(tests)
        return self

    def _check_dates(self, tests: list[SchemeTest]) -> None:
        advice = "On a device with an `age` or a `last_done`, each test's `last_done` says when it falls."
        if self.stagger is not None:
            raise invalid(f"{advice} Leave out `stagger`, and give a `last_done` for each copy.", "stagger")
        copies = parse_voting(self.voting)[1]
        for index, test in enumerate(tests):
            if test.phase:
                raise invalid(f"{advice} Leave out `phase`.", "tests", index, "phase")
            if isinstance(test.last_done, list) and len(test.last_done) != copies:
                raise invalid(
                    f"Give one duration, or one for each of the {copies} copies.", "tests", index, "last_done"
                )

    def _check_age(self, tests: list[SchemeTest]) -> None:
        if any(test.renews and test.last_done is not None for test in tests):
            return
        if self.age is not None:
            if self.age > (self.replace_at_age or math.inf) * (1 + engine.SAME_INTERVAL):
                raise invalid(
                    "The age is past `replace_at_age`. Give the time since the last replacement; or, if the "
                    "replacement is late, raise `replace_at_age` to the age at which it will be done.",
                    "age",
                )
        elif constant_rate(self.life.to_life()) is None:
            raise invalid("This life ages, so give the device's `age` beside `last_done`.", "age")
        elif self.replace_at_age is not None:
            raise invalid("Give the device's `age`, which says when `replace_at_age` is reached.", "age")
        elif not any(test.coverage == test.detection == 1 for test in tests):
            raise invalid(
                "No test has full coverage and detection, so failures may have built up since the device was new. "
                "Give its `age` beside `last_done`.",
                "age",
            )
        elif undated := [index for index, test in enumerate(tests) if test.last_done is None]:
            raise invalid(
                "Another test of this device states its `last_done`, so this one must too.",
                *("tests", undated[0], "last_done"),
            )

    @classmethod
    def of(cls, device: engine.Device) -> Self:
        is_even = device.copies > 1 and device.stagger == even_shifts(device.copies)
        return cls.written_from(
            device,
            voting=f"{device.needed}oo{device.copies}",
            life=written_life(device.life),
            tests=[SchemeTest.of(test) for test in device.tests],
            repair_time=written_repair_time(device.repair_time),
            stagger="even" if is_even else None if device.stagger is None else list(device.stagger),
            detected=DetectedFailure.of(device.detected) if device.detected else None,
        )

    def to_block(self, default_tests: tuple[engine.Test, ...] = ()) -> engine.Device:
        needed, copies = parse_voting(self.voting)
        shifts = list(even_shifts(copies)) if self.stagger == "even" else self.stagger
        return self.passed_to(
            engine.Device,
            "voting",
            life=self.life.to_life(),
            tests=default_tests if self.tests is None else tuple(test.to_test(copies) for test in self.tests),
            needed=needed,
            copies=copies,
            stagger=tuple(shifts) if isinstance(shifts, list) else None,
            repair_time=to_repair_time(self.repair_time),
            detected=self.detected.to_detected() if self.detected else None,
        )
