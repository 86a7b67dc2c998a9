"""The common cause that a vote's `beta` sets among its members, as an event of its own.

Both the members and the common cause are kinds of device, so whatever can follow a `KooN` device can follow them.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from app.engine.lives.distributions import Exponential, Family, Life, constant_rate
from app.engine.refusals import OutOfDomain, Path
from app.engine.scheme.blocks import Ref, Vote
from app.engine.scheme.device import SAME_INTERVAL, Detected, Device, Test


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
    """The common modes of a device, without the copies. Its tests are its members', so they cost it nothing."""

    @property
    def own_share(self) -> float:
        return 0.0

    @property
    def detected_own_share(self) -> float:
        return 0.0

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


def split_common_cause(vote: Vote, path: Path) -> tuple[list[Member], CommonCause]:
    """The vote's members, each with 1 − β of its hazard, and the one cause that fails them together.

    That cause has β times the geometric mean of the N − K + 1 largest hazards, which are the fewest whose loss takes
    the vote down. It has every member's tests, their longest repair time and their greatest age. Detected failures
    are joined in the same way, by each member's `detected.beta`.
    """
    copies = _single_copies(vote, path)
    fatal = len(copies) - vote.needed + 1
    life = _common_life({(*path, "of", index, "life"): copy.life for index, copy in enumerate(copies)}, fatal)
    detected = _common_detected(vote, path, fatal) if shares_detected_failures(vote) else None
    tests = _common_tests(copies)
    common = CommonCause(
        life,
        tests,
        copies=max([len(test.last_done or ()) for test in tests] + [1]),
        beta=vote.beta,
        repair_time=_longest([copy.repair_time for copy in copies]),
        detected=detected,
        renews_on_finding=any(copy.renews_on_finding for copy in copies),
        id=vote.id,
        age=_greatest_age(copies),
    )
    members = [Member(**vars(copy) | {"beta": vote.beta}) for copy in copies]
    if detected is None:
        members = [replace(each, detected=each.detected and replace(each.detected, beta=0.0)) for each in members]
    return members, common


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


def _greatest_age(copies: list[Device]) -> float | None:
    """None if all are new, or if the past of one goes back for ever."""
    if any(copy.age is None and test.last_done for copy in copies for test in copy.tests):
        return None
    return max((copy.age for copy in copies if copy.age is not None), default=None)


def _common_tests(copies: list[Device]) -> tuple[Test, ...]:
    """Every member's tests, with like tests of several members as one. Those of one member are never alike."""
    last_done: dict[tuple[Test, int], list[float]] = {}
    for copy in copies:
        seen: Counter[Test] = Counter()
        for test in copy.tests:
            like = _as_seen_by_common_cause(test, copy.shifts[0])
            like = next((known for known, _ in last_done if _are_alike(known, like)), like)
            seen[like] += 1
            last_done.setdefault((like, seen[like]), []).extend(test.last_done or ())
    distinct = {key: sorted(set(times)) for key, times in last_done.items()}
    most = max(map(len, distinct.values()), default=0)
    return tuple(
        replace(test, last_done=tuple(times + times[-1:] * (most - len(times))) or None)
        for (test, _), times in distinct.items()
    )


def _as_seen_by_common_cause(test: Test, shift: float) -> Test:
    """A `last_done` is emptied, not dropped, so that a test that has one is never like a test that has none."""
    last_done = None if test.last_done is None else ()
    phase = (test.phase + shift) % 1
    return replace(test, phase=phase, duration=0.0, left_disabled=0.0, cost=0.0, last_done=last_done)


def _are_alike(one: Test, other: Test) -> bool:
    apart = abs(one.phase - other.phase)
    return (
        min(apart, 1 - apart) <= SAME_INTERVAL
        and math.isclose(one.interval, other.interval, rel_tol=SAME_INTERVAL)
        and replace(one, interval=other.interval, phase=other.phase) == other
    )
