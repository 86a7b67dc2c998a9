"""The subsystems of a safety function, as requests write them."""

import re
from typing import Annotated, Any, Self

from pydantic import AfterValidator, Discriminator, Field, Tag, model_validator

from app.engine.scheme.device import even_shifts
from app.engine.scheme.voting import parse_voting
from app.engine.verification import function as engine
from app.engine.verification.betas import PDS_FACTORS, betas_of
from app.schemas.common.devices import MAX_TESTS_PER_DEVICE, SchemeTest, Stagger
from app.schemas.common.models import Input, invalid, optional
from app.schemas.common.quantities import DurationOrZero, Label, Probability, RateOrZero, RatePerHour
from app.schemas.common.targets import Sil

MAX_ELEMENTS = 50
# The tripped state is followed through a square of counts, whose side is the fault tolerance.
MAX_TOLERANCE_TRIP_IF_LOST = 7

_WITH_DIAGNOSTICS = re.compile(r"\d+oo\d+ ?D", re.IGNORECASE)


def _voting(text: str) -> str:
    if _WITH_DIAGNOSTICS.fullmatch(text):
        raise ValueError(
            "The published formulas for 1oo2D and its like contradict each other, so it is not calculated. Give the "
            'maker\'s figures as `certified`. Or, if the second channel carries on alone, write "1oo2" with '
            '`on_detected` set to "trip_if_lost".'
        )
    if parse_voting(text)[1] > engine.MAX_CHANNELS:
        raise ValueError(f"A subsystem has at most {engine.MAX_CHANNELS} channels.")
    return text


class Element(Input):
    """One part of a channel, from its data sheet. A bare rate is per time_unit; write "50 FIT" to be sure."""

    id: Label | None = optional("Your label, any text.")
    type: engine.ElementType = Field(description="A for a simple element, B for a complex one such as a processor.")
    lambda_du: RateOrZero = Field(description="Dangerous undetected failures per time_unit.")
    lambda_dd: RateOrZero = Field(default=0.0, description="Dangerous detected failures per time_unit.")
    lambda_su: RateOrZero = Field(default=0.0, description="Safe undetected failures per time_unit.")
    lambda_sd: RateOrZero = Field(default=0.0, description="Safe detected failures per time_unit.")
    systematic_capability: Sil | None = optional("1 to 4, from its certificate or from prior use.")
    coverages: list[Probability] | None = optional(
        "The share of lambda_du that each of the subsystem's tests reveals, in place of the tests' own."
    )

    @model_validator(mode="after")
    def _fails_somehow(self) -> Self:
        if not self.to_element().total_rate:
            raise invalid("All four rates are 0, so there is no safe failure fraction. Give the rates.", "lambda_du")
        return self

    @classmethod
    def of(cls, element: engine.Element) -> Self:
        return cls.written_from(element, coverages=list(element.coverages or ()) or None)

    def to_element(self) -> engine.Element:
        return self.passed_to(engine.Element, coverages=tuple(self.coverages or ()) or None)


Elements = Annotated[list[Element], Field(min_length=1, max_length=MAX_ELEMENTS)]


class VotedSubsystem(Input):
    """N channels, of which K must work. Give `elements` for like channels, or `channels` for unlike ones."""

    id: Label | None = optional("Your label, any text.")
    voting: Annotated[str, AfterValidator(_voting)] = Field(
        default="1oo1", description='"KooN": K of the N channels must work, and K trip the plant.'
    )
    elements: Elements | None = optional("One channel's parts, in series.")
    channels: list[Elements] | None = optional(
        "The parts of each channel, where the channels differ.", max_length=engine.MAX_CHANNELS
    )
    tests: list[SchemeTest] = Field(
        default_factory=list, max_length=MAX_TESTS_PER_DEVICE, description="The proof tests and partial tests."
    )
    stagger: Stagger | None = optional(
        '"even", or one fraction per channel: the share of each interval by which its tests are shifted.'
    )
    repair_time: DurationOrZero | None = optional(
        "Time to restore a channel after any failure, in time_unit. Required with any lambda_dd."
    )
    beta: Probability | None = optional(
        "Share of lambda_du that fails all channels at once. Required where channels are redundant."
    )
    beta_detected: Probability | None = optional("The same for lambda_dd. The default is `beta`.")
    beta_safe: Probability | None = optional("The same for safe failures. The default is `beta`.")
    common_cause: engine.CommonCauseModel = Field(
        default="beta", description="`pds` multiplies the two dangerous betas by the PDS factor for the voting."
    )
    on_detected: engine.Reaction = Field(
        default="repair",
        description="What a detected dangerous failure does. `repair`: its channel is down until repaired. `trip`: "
        "its channel votes to trip. `trip_if_lost`: as `repair`, but the function trips when detected failures "
        "alone leave too few channels.",
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        self.exactly_one_of("elements", "channels")
        needed, fitted = parse_voting(self.voting)
        if self.channels is not None and len(self.channels) != fitted:
            raise invalid(f"The voting counts {fitted} channels, but `channels` lists {len(self.channels)}.", "voting")
        if isinstance(self.stagger, list) and len(self.stagger) != fitted:
            raise invalid(f'Give one fraction for each of the {fitted} channels, or "even".', "stagger")
        if self.on_detected == "trip_if_lost" and fitted - needed > MAX_TOLERANCE_TRIP_IF_LOST:
            advice = 'Use "repair", which is the cautious side.'
            raise invalid(f"This takes an N − K of at most {MAX_TOLERANCE_TRIP_IF_LOST}. {advice}", "on_detected")
        self._check_tests()
        self._check_channels()
        self._check_common_cause(needed, fitted)
        return self

    def _check_tests(self) -> None:
        for index, test in enumerate(self.tests):
            if test.interval is None:
                advice = "To have one found, send the reply's `scheme` to /v1/intervals."
                raise invalid(f"This test needs an interval. {advice}", "tests", index, "interval")
            if test.last_done is not None:
                advice = "For today's state, add `last_done` to the reply's `scheme`, and send that to /v1/assessments."
                raise invalid(f"A verification judges the design from new. {advice}", "tests", index, "last_done")

    def _check_channels(self) -> None:
        for path, elements in self.channels_by_path().items():
            if not any(element.lambda_du for element in elements):
                raise invalid("Some element of each channel must have a lambda_du above 0.", *path, 0, "lambda_du")
            if self.repair_time is None and any(element.lambda_dd for element in elements):
                raise invalid("Give the time to repair a detected failure, since there is a lambda_dd.", "repair_time")
            for index, element in enumerate(elements):
                if element.coverages is not None:
                    self._check_coverages(element.coverages, *path, index, "coverages")

    def _check_coverages(self, coverages: list[float], *path: str | int) -> None:
        if len(coverages) != len(self.tests):
            raise invalid(f"Give one coverage for each of the subsystem's {len(self.tests)} tests.", *path)
        for index, (coverage, test) in enumerate(zip(coverages, self.tests, strict=True)):
            if test.renews and coverage < 1:
                raise invalid("This test renews the channel, so its coverage is 1.", *path, index)

    def _check_common_cause(self, needed: int, fitted: int) -> None:
        if needed < fitted and self.beta is None:
            raise invalid("Redundant channels need a beta: often 0.02 to 0.1, or 0 if you mean it.", "beta")
        if self.common_cause != "pds":
            return
        if (needed, fitted) not in PDS_FACTORS:
            advice = 'There are factors for redundant votings of up to 6 channels. Use "beta".'
            raise invalid(f"The PDS method has no factor for {self.voting}. {advice}", "common_cause")
        for name, scaled in zip(("beta", "beta_detected"), betas_of(self.to_subsystem()), strict=False):
            if scaled >= 1:
                factor = PDS_FACTORS[needed, fitted]
                raise invalid(f"Times the PDS factor of {factor:g} this is {scaled:.3g}, and must be under 1.", name)

    def channels_by_path(self) -> dict[tuple[str | int, ...], list[Element]]:
        """The elements of each channel as written, by the path of their list in the subsystem."""
        if self.elements:
            return {("elements",): self.elements}
        return {("channels", index): elements for index, elements in enumerate(self.channels or ())}

    @classmethod
    def of(cls, subsystem: engine.Subsystem) -> Self:
        channels = [list(map(Element.of, channel.elements)) for channel in subsystem.channels]
        return cls.written_from(
            subsystem,
            voting=f"{subsystem.needed}oo{subsystem.fitted}",
            elements=channels[0] if len(channels) == 1 else None,
            channels=None if len(channels) == 1 else channels,
            tests=list(map(SchemeTest.of, subsystem.tests)),
            stagger=list(subsystem.stagger or ()) or None,
        )

    def to_subsystem(self) -> engine.Subsystem:
        needed, fitted = parse_voting(self.voting)
        channels = [tuple(element.to_element() for element in each) for each in self.channels_by_path().values()]
        return self.passed_to(
            engine.Subsystem,
            "voting",
            "elements",
            channels=tuple(map(engine.Channel, channels)),
            needed=needed,
            fitted=fitted,
            tests=tuple(test.to_test() for test in self.tests),
            stagger=even_shifts(fitted) if self.stagger == "even" else tuple(self.stagger or ()) or None,
            repair_time=self.repair_time or 0.0,
        )


class Certificate(Input):
    """A maker's figures for a whole subsystem, at the proof-test interval that you will keep."""

    pfd_avg: Probability = Field(description="Its mean PFD.")
    pfh: RatePerHour | None = optional("Per hour, whatever time_unit. Required in high demand.")
    spurious_trip_rate: RatePerHour | None = optional("Per hour, whatever time_unit.")
    sil: Sil = Field(description="The SIL that it is certified for: its architectural and its systematic limit.")


class CertifiedSubsystem(Input):
    """A subsystem that is known by its certificate, such as a safety PLC."""

    id: Label | None = optional("Your label, any text.")
    certified: Certificate = Field(description="The certificate's figures.")

    def to_subsystem(self) -> engine.Certified:
        return self.certified.passed_to(engine.Certified, id=self.id)


def _subsystem_tag(value: Any) -> str:
    is_certified = "certified" in value if isinstance(value, dict) else isinstance(value, CertifiedSubsystem)
    return "<certified>" if is_certified else "<voted>"


Subsystem = Annotated[
    Annotated[VotedSubsystem, Tag("<voted>")] | Annotated[CertifiedSubsystem, Tag("<certified>")],
    Discriminator(_subsystem_tag),
]


def written_subsystem(subsystem: engine.Subsystem | engine.Certified) -> Subsystem:
    if isinstance(subsystem, engine.Certified):
        return CertifiedSubsystem(id=subsystem.id, certified=Certificate.written_from(subsystem))
    return VotedSubsystem.of(subsystem)
