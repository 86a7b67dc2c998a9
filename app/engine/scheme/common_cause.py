"""The common cause that a vote's `beta` sets among its members, as an event of its own.

Both the members and the common cause are kinds of device, so whatever can follow a `KooN` device can follow them.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.engine.lives.distributions import Exponential, Family, Life, constant_rate
from app.engine.refusals import OutOfDomain, Path
from app.engine.scheme.blocks import Ref, Vote
from app.engine.scheme.device import Detected, Device


@dataclass(frozen=True)
class Member(Device):
    """A single copy that keeps only its own share of each hazard, having given `beta` of it to a `CommonCause`."""

    @property
    def own_share(self) -> float:
        return 1 - (self.beta or 0.0)

    @property
    def detected_own_share(self) -> float:
        return 1 - self.detected.beta if self.detected else 1.0


@dataclass(frozen=True)
class CommonCause(Device):
    """The common modes of a device whose copies are `members`. It has no modes, outages or costs of its own.

    Its `tests` only cut it into bands. When they fall is in the members' calendars, one row for each, as for copies.
    """

    members: tuple[Member, ...] = ()
    own_share = detected_own_share = 0.0

    @property
    def has_past(self) -> bool:
        return any(member.has_past for member in self.members)

    @property
    def ages(self) -> tuple[float, ...]:
        return tuple(member.ages[0] for member in self.members)

    @property
    def common_share(self) -> float:
        return self.beta or 0.0

    @property
    def detected_common_share(self) -> float:
        return self.detected.beta if self.detected else 0.0


def has_common_cause(vote: Vote) -> bool:
    """A vote that states a `beta`, even of 0, also lets the `beta` of its members' detected failures take effect."""
    if vote.beta is None or not vote.is_redundant:
        return False
    return vote.beta > 0 or shares_detected_failures(vote)


def shares_detected_failures(vote: Vote) -> bool:
    """Whether the vote states a `beta`, and enough members give a share of a detected hazard to take it down."""
    return vote.beta is not None and len(_sharing_detected(vote)) > len(vote.of) - vote.needed > 0


def split_common_cause(vote: Vote, path: Path) -> tuple[tuple[Member, ...], CommonCause]:
    """The vote's members, each with 1 − β of its hazard, and the one cause that fails them together.

    That cause has β times the geometric mean of the N − K + 1 largest hazards, which are the fewest whose loss takes
    the vote down. It has every member's tests, their longest repair time and their greatest age. Detected failures
    are joined in the same way, by each member's `detected.beta`.
    """
    copies = _single_copies(vote, path)
    fatal = len(copies) - vote.needed + 1
    life = _common_life({(*path, "of", index, "life"): copy.life for index, copy in enumerate(copies)}, fatal)
    detected = _common_detected(vote, path, fatal) if shares_detected_failures(vote) else None
    members = tuple(_member(copy, vote.beta, shares_detected=detected is not None) for copy in copies)
    common = CommonCause(
        life,
        tuple(dict.fromkeys(test for copy in copies for test in copy.tests)),
        beta=vote.beta,
        repair_time=_longest([copy.repair_time for copy in copies]),
        detected=detected,
        renews_on_finding=any(copy.renews_on_finding for copy in copies),
        id=vote.id,
        members=members,
    )
    return members, common


def _member(copy: Device, beta: float | None, *, shares_detected: bool) -> Member:
    detected = copy.detected if shares_detected or not copy.detected else replace(copy.detected, beta=0.0)
    return replace(Member(**vars(copy)), beta=beta, detected=detected)


def _single_copies(vote: Vote, path: Path) -> list[Device]:
    copies = []
    for index, member in enumerate(vote.of):
        if isinstance(member, Ref):
            raise OutOfDomain(
                "A member of a vote that has a beta cannot be shared, so it cannot be a ref. Write the device here.",
                (*path, "of", index, "ref"),
            )
        if not isinstance(member, Device) or member.copies > 1:
            raise OutOfDomain(
                "A vote's beta joins single copies, and this member is not one. Leave the beta out, and write the "
                "common cause as a further device in series.",
                (*path, "of", index),
            )
        copies.append(member)
    return copies


def _common_life(lives: dict[Path, Life], fatal: int) -> Life:
    first = next(iter(lives.values()))
    unlike = [path for path, life in lives.items() if life != first]
    if not unlike:
        return first
    rates = [rate for life in lives.values() if (rate := constant_rate(life))]
    if len(rates) < len(lives):
        raise OutOfDomain(
            "A vote's beta joins members that all have constant rates, or all have one life, and this life differs "
            "from the first. Leave the beta out, and write the common cause as a further device in series.",
            unlike[0],
        )
    return Exponential(_geometric_mean(sorted(rates)[-fatal:]))


def _geometric_mean(values: Sequence[float]) -> float:
    largest = max(values)
    return largest * math.exp(math.fsum(math.log(value / largest) for value in values) / len(values))


def _sharing_detected(vote: Vote) -> dict[int, Detected]:
    found = {index: member.detected for index, member in enumerate(vote.of) if isinstance(member, Device)}
    return {index: detected for index, detected in found.items() if detected and detected.beta}


def _common_detected(vote: Vote, path: Path, fatal: int) -> Detected:
    sharing = {(*path, "of", index, "detected"): each for index, each in _sharing_detected(vote).items()}
    beta = next(iter(sharing.values())).beta
    for place, detected in sharing.items():
        if detected.beta != beta:
            raise OutOfDomain("The members of one vote must state the same detected beta.", (*place, "beta"))
    return Detected(
        _common_life({(*place, "life"): detected.life for place, detected in sharing.items()}, fatal),
        _longest([detected.repair_time for detected in sharing.values()]),
        beta,
        any(detected.renews_device for detected in sharing.values()),
    )


def _longest(repair_times: list[float | Life]) -> float | Life:
    return max(repair_times, key=lambda time: time.mean if isinstance(time, Family) else time)
