"""May this test be late, or these copies be out of service, and for how long at most?

The change is charged to the present interval of one test, and that charge is added to the scheme's mean as planned.
So a long horizon cannot dilute it, and the phases of the other devices hardly matter.
"""

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from app.engine.caveats import Caveat
from app.engine.intervals.deferral_changes import Bypass, Change, Deferral, Limit
from app.engine.intervals.deferral_question import NamedTest
from app.engine.numerics.arrays import Floats
from app.engine.numerics.roots import root_between
from app.engine.pfd.curve import PfdTrace, trace
from app.engine.pfd.pfh import per_uptime, refuse_missing_pfh
from app.engine.refusals import OutOfDomain
from app.engine.scheme.assumptions import assumptions
from app.engine.scheme.blocks import Chance
from app.engine.scheme.caveats import scheme_caveats
from app.engine.scheme.device import SAME_INTERVAL
from app.engine.scheme.structure import structure_of
from app.engine.scheme.targets import SAFETY_MARGIN, Target

# The longest change is found to the rounding of a float or, if it is tiny, to this share of the time searched.
_LENGTH_TOLERANCE = 1e-18
_SAME_LENGTH = 1e-6
# The curves run on past the change and the due date by this share of the interval.
_DRAWN_AFTER = 0.25

_UNPROTECTED = Caveat(
    "unprotected",
    "With these copies bypassed the scheme cannot act at all, so any demand meanwhile goes unanswered. Meeting the "
    "mean does not make that tolerable: put another protection in its place, or stop what it guards.",
)
_OVERDUE = Caveat(
    "test_overdue",
    "The test is overdue. The delay counts from its due date, so a part of it is already used. "
    "Wherever the test is overdue and the delay does not apply, it is taken as done now.",
)
_PAST_LONGEST = Caveat(
    "past_longest",
    "The stated delay meets the target, but is past the longest: either a shorter one misses the target, or it is "
    "over ten intervals. Keep to the longest.",
)
_ASSUMED = (
    Caveat(
        "earlier_changes_not_counted",
        "Earlier bypasses and deferrals are not counted, nor are others that run at the same time. Each uses up some "
        "of the same margin, so keep a record of them.",
    ),
    Caveat(
        "legal_limits_not_checked",
        "The answer rests on the target alone. A limit that a law, an insurer, a maker or a site rule sets on the "
        "interval or on a bypass is not its concern, and still holds.",
    ),
)


class Means(NamedTuple):
    """`pfh` is per hour, and None unless it decides."""

    pfd_avg: float
    pfh: float | None


@dataclass(frozen=True)
class Permit:
    """`changed`, `meets_target` and `pfd_meanwhile` are of the stated length; `curves` as planned and as changed."""

    named: NamedTest
    target: Target
    planned: Means
    longest: float | None
    limited_by: Limit | None
    warnings: list[Caveat]
    assumptions: list[Caveat]
    changed: Means | None = None
    meets_target: bool | None = None
    pfd_meanwhile: float | None = None
    curves: tuple[PfdTrace, PfdTrace | None] | None = None

    @property
    def status(self) -> Literal["ok", "already_missed"]:
        return "already_missed" if self.longest is None else "ok"


def judge_deferral(named: NamedTest, target: Target, delay: float | None, *, curve: bool = False) -> Permit:
    """The `delay` counts from the test's due date."""
    named.refuse_overdue(but_this=True)
    if delay is not None and named.due + delay < -SAME_INTERVAL * named.test.interval:
        raise OutOfDomain(
            f"This delay ends before today: it counts from the due date, which was {-named.due:.7g} ago in time_unit.",
            ("delay",),
        )
    permit = _permit(Deferral(named, target.required_pfh is not None), target, delay, curve)
    warnings = [_OVERDUE if warning.code == _OVERDUE.code else warning for warning in permit.warnings]
    if delay and permit.meets_target and delay > (permit.longest or 0.0) * (1 + _SAME_LENGTH):
        warnings.append(_PAST_LONGEST)
    return replace(permit, warnings=warnings)


def judge_bypass(
    named: NamedTest, target: Target, copies: int, duration: float | None, *, curve: bool = False
) -> Permit:
    """The first `copies` of the device are out of service from today, for `duration`."""
    if copies > named.device.copies:
        raise OutOfDomain(f"This is more copies than the device has, which is {named.device.copies}.", ("copies",))
    named.refuse_overdue(but_this=False)
    if duration is not None and duration > named.due + SAME_INTERVAL * named.test.interval:
        raise OutOfDomain(
            f"A bypass must end by the test's due date, which is {named.due:.7g} from today in time_unit. "
            "Ask again for the rest when that test is done.",
            ("duration",),
        )
    permit = _permit(Bypass(named, target.required_pfh is not None, copies), target, duration, curve)
    return replace(permit, warnings=[_UNPROTECTED, *permit.warnings]) if _takes_scheme_down(named, copies) else permit


def _permit(change: Change, target: Target, length: float | None, curve: bool) -> Permit:
    named, study = change.named, change.named.study
    if change.with_intensity:
        refuse_missing_pfh(study.scheme)
    start, end = named.planned_window()
    ledger = _Ledger(change.mean(study.scheme, start, end - start), target, study.hours_per_unit or 1.0)
    longest, limited_by = _longest(change, ledger)
    warnings, assumed = scheme_caveats(study), [*_ASSUMED, *assumptions(study)]
    permit = Permit(named, target, ledger.means(), longest, limited_by, warnings, assumed)
    if length is not None:
        rise = change.charges(length).rises[:, -1] if length else 0.0
        meanwhile = _pfd_meanwhile(change, length) if length else None
        meets_target = ledger.excess(rise) <= 0
        permit = replace(permit, changed=ledger.means(rise), meets_target=meets_target, pfd_meanwhile=meanwhile)
    return replace(permit, curves=_curves(change, longest if length is None else length)) if curve else permit


@dataclass(frozen=True)
class _Ledger:
    """The scheme's means as `planned`, to which a change's rise is added, and the target that the sum must meet."""

    planned: Floats
    target: Target
    hours_per_unit: float

    def means(self, rise: Floats | float = 0.0) -> Means:
        down, *frequency = (self.planned + np.maximum(rise, 0.0)).tolist()
        return Means(min(down, 1.0), per_uptime(frequency[0], down) / self.hours_per_unit if frequency else None)

    def excess(self, rise: Floats | float = 0.0) -> float:
        """The share by which the worse of the means passes its limit: 0 or less if the target is met."""
        pfd_avg, pfh = self.means(rise)
        return max(pfd_avg / self.target.ceiling, (pfh or 0.0) / self.target.pfh_ceiling) - 1


def _longest(change: Change, ledger: _Ledger) -> tuple[float | None, Limit | None]:
    """The length just short of where the target is first missed, and what ends it; None if that lies in the past."""
    if ledger.excess() > 0:
        return None, None
    misses = (_first_miss(change, ledger, reach) for reach in change.reaches)
    first_miss = next((length for length in misses if length is not None), None)
    longest = max(change.reaches, default=0.0) if first_miss is None else first_miss
    if change.begins + longest < 0:
        return None, None
    return longest, change.limit if first_miss is None else "target"


def _first_miss(change: Change, ledger: _Ledger, reach: float) -> float | None:
    """It leaves a margin of its own, so that the length meets the target when it is asked about in its turn."""
    charges = change.charges(reach)
    margin = SAFETY_MARGIN if ledger.target.ceiling < 1 else 0.0

    def excess(length: float) -> float:
        return min(ledger.excess(charges.at(length)[:, 0]) + margin, 1.0)

    missed = next((cut for cut, rise in enumerate(charges.rises.T) if ledger.excess(rise) + margin > 0), None)
    if missed is None:
        return None
    if missed == 0:
        return 0.0
    return root_between(excess, charges.lengths[missed - 1], charges.lengths[missed], _LENGTH_TOLERANCE * reach)


def _pfd_meanwhile(change: Change, length: float) -> float:
    outlasting = change.scheme(length + change.named.test.interval)
    return min(1.0, float(change.mean(outlasting, change.begins, length)[0]))


def _curves(change: Change, length: float | None) -> tuple[PfdTrace, PfdTrace | None]:
    named = change.named
    end = max(0.0, named.due, change.begins + (length or 0.0)) + _DRAWN_AFTER * named.test.interval
    planned = trace(change.model(named.study.scheme, named.last, end))
    return planned, trace(change.model(change.scheme(length), named.last, end)) if length else None


def _takes_scheme_down(named: NamedTest, copies: int) -> bool:
    """Whether the scheme is down without these copies, though all else works that can."""
    structure = structure_of(named.study.scheme)
    is_lost = named.device.copies - copies < named.device.needed
    is_down = [
        is_lost if path == named.path else isinstance(block, Chance) and block.pfd == 1
        for path, block, _ in structure.events
    ]
    for needed, members in structure.gates:
        is_down.append(sum(not is_down[member] for member in members) < needed)
    return is_down[structure.top]
