"""The page to attach to the permit for a late test or a bypass."""

import numpy as np
from matplotlib.axes import Axes

from app.engine.scheme.time_units import TimeUnit
from app.reports.content import Fact, Plot, Report, Table, facts
from app.reports.diagram import block_diagram
from app.reports.pfd_plots import linear_pfd_axis, logarithmic_pfd_axis, time_axis
from app.reports.scheme import (
    demand_rows,
    described_test,
    scheme_assumptions,
    scheme_tables,
    target_text,
    written_blocks,
)
from app.reports.svg import BLUE, GREY, ORANGE, notice
from app.reports.words import DOWN, UP, counted, found_duration, given_duration, number, rate, risk, spoken
from app.schemas.common.devices import Device
from app.schemas.deferrals import BypassRequest, DeferralRequest, PermitReply, Span

Request = DeferralRequest | BypassRequest

_TITLE = "PFD as planned and as changed"
# Past this ratio of the peak as changed to all else, a linear axis would show that peak alone.
_LOGARITHMIC_FROM = 10
_LOGARITHMIC_FLOOR = 1 / 30  # of the mean

_LIMITS = {
    "target": "The target",
    "next_test": "The test's due date. Ask again when the test is done",
    "cap": "The cap of ten intervals",
}
_RULE = (
    "The change is charged to the test's present interval, from its last doing to its due date. The device's share of "
    "an interval is the scheme's mean PFD there, less the mean with that device never down. {} The rise in the share, "
    "never below 0, is added to the scheme's mean as planned, which is taken over the present interval of its rarest "
    "test. That sum must meet the target. Each mean comes from the chance of being down at every instant, given the "
    "tests passed until today, and holds to 1 part in 10⁶."
)
_DELAY_RULE = "A delay stretches the interval, and counts from the due date."
_BYPASS_RULE = "A bypass puts its copies down from now, and must end by the due date."
_NOT_LEGAL = "This judges the target alone. It does not check any legal, insurer's, maker's or site limit."


def report(request: DeferralRequest | BypassRequest, reply: PermitReply) -> Report:
    is_deferral = isinstance(request, DeferralRequest)
    return Report(
        title=f"{'Test deferral' if is_deferral else 'Bypass'}: {request.device}",
        answer=_verdict(request, reply),
        first=[facts("The change", _change_rows(request, reply), _NOT_LEGAL)],
        results=[_figures(request, reply)],
        plots=[_plot(request, reply), block_diagram(request.scheme)],
        inputs=[
            facts("The question", _question_rows(request, reply)),
            *scheme_tables(request.scheme, reply.time_unit),
        ],
        method=_RULE.format(_DELAY_RULE if is_deferral else _BYPASS_RULE),
        assumptions=scheme_assumptions([request.scheme], request.demand, reply.assumptions),
        falls_short=reply.status != "ok" or reply.meets_target is False,
    )


def _stated(request: Request) -> float | None:
    return request.delay if isinstance(request, DeferralRequest) else request.duration


def _change_name(request: Request) -> str:
    return "delay" if isinstance(request, DeferralRequest) else "bypass"


def _device(request: Request) -> Device:
    named = (block for _, block in written_blocks(request.scheme) if isinstance(block, Device))
    return next(device for device in named if device.id == request.device)


def _subject(request: Request) -> str:
    if isinstance(request, DeferralRequest):
        return f"the test of {request.device}"
    if _device(request).voting == "1oo1":
        return request.device
    return f"{counted(request.copies, 'copy', 'copies')} of {request.device}"


def _may(request: Request, time: str) -> str:
    return f"be done {time} late" if isinstance(request, DeferralRequest) else f"be bypassed for {time}"


def _verdict(request: Request, reply: PermitReply) -> str:
    unit, subject, stated = reply.time_unit, _subject(request), _stated(request)
    if reply.longest is None or (reply.longest == 0 and not reply.meets_target):
        change = "put off" if isinstance(request, DeferralRequest) else "bypassed"
        return f"No: {subject} may not be {change}, {_why_not(reply)}."
    longest = spoken(reply.longest, unit, DOWN)
    is_unprotected = any(warning.code == "unprotected" for warning in reply.warnings)
    proviso = ", but nothing protects meanwhile" if is_unprotected else ""
    if stated is None:
        return f"Within the target, {subject} may {_may(request, f'up to {longest}')}{proviso}."
    asked = _may(request, spoken(stated, unit))
    if reply.meets_target:
        return f"Yes: {subject} may {asked} within the target, at a mean PFD of {risk(reply.pfd_avg)}{proviso}."
    return f"No: {subject} may not {asked}, which would miss the target; the most is {longest}."


def _why_not(reply: PermitReply) -> str:
    if reply.longest == 0:
        return "since the test is due now" if reply.limited_by == "next_test" else "since the target leaves no room"
    if reply.pfd_avg_as_planned >= reply.required_pfd_avg:
        return f"since the mean PFD as planned, {risk(reply.pfd_avg_as_planned)}, already misses the target"
    if reply.present_interval.end < 0 and (reply.pfh_as_planned or 0) <= (reply.required_pfh or 0):
        return "since the longest delay has already run out, so test it now"
    return "since the scheme as planned already misses the target"


def _change_rows(request: Request, reply: PermitReply) -> list[Fact]:
    unit, stated, due = reply.time_unit, _stated(request), reply.present_interval.end
    is_deferral = isinstance(request, DeferralRequest)
    name, tests = _change_name(request), _device(request).tests or []
    ends = None if reply.longest is None else reply.longest + (due if is_deferral else 0.0)
    return [
        ("The test", described_test(tests[reply.test], unit)),
        ("It is due", _when(due, unit)),
        (f"The {name} asked for", None if stated is None else given_duration(stated, unit)),
        (
            f"The longest {name}, from {'the due date' if is_deferral else 'now'}",
            "None" if reply.longest is None else found_duration(reply.longest, unit, DOWN),
        ),
        (
            "At the latest, test" if is_deferral else "At the latest, restore",
            None if ends is None else _when(ends, unit),
        ),
        ("What limits it", _LIMITS[reply.limited_by] if reply.limited_by else None),
    ]


def _when(time: float, unit: TimeUnit) -> str:
    """Rounded to the earlier side."""
    if time < 0:
        return f"{found_duration(-time, unit, UP)} ago"
    return f"{found_duration(time, unit, DOWN)} from now" if time else "Now"


def _span(span: Span, unit: TimeUnit) -> str:
    return f"From {_when(span.start, unit).lower()} to {_when(span.end, unit).lower()}"


def _figures(request: Request, reply: PermitReply) -> Table:
    change = _change_name(request)
    rows: list[Fact] = [
        ("Largest mean PFD that the target allows", number(reply.required_pfd_avg, DOWN)),
        ("Mean PFD as planned", risk(reply.pfd_avg_as_planned)),
        (f"Mean PFD with the {change}", None if reply.pfd_avg is None else risk(reply.pfd_avg)),
        (f"Mean PFD during the {change} alone", None if reply.pfd_meanwhile is None else risk(reply.pfd_meanwhile)),
        ("Largest PFH that the target allows", rate(reply.required_pfh, "hour", DOWN)),
        ("PFH as planned", rate(reply.pfh_as_planned, "hour", UP)),
        (f"PFH with the {change}", rate(reply.pfh, "hour", UP)),
        ("The change is charged to the time", _span(reply.present_interval, reply.time_unit)),
        ("The mean as planned is over the time", _span(reply.planned_window, reply.time_unit)),
    ]
    return facts("Against the target", rows)


def _question_rows(request: Request, reply: PermitReply) -> list[Fact]:
    unit = reply.time_unit
    return [
        ("Device", request.device),
        ("Its test, counting from 1", reply.test + 1),
        ("Copies bypassed", request.copies if isinstance(request, BypassRequest) else None),
        ("Target", target_text(request.target, unit)),
        *demand_rows(request.demand, unit),
    ]


def _plot(request: Request, reply: PermitReply) -> Plot:
    if reply.curve is None:
        return notice(_TITLE, "The PFD has too many jumps to draw.")
    planned, changed = reply.curve.as_planned, reply.curve.as_changed
    change = _change_name(request)
    name = f"With the longest {change}" if _stated(request) is None else f"With the {change}"
    target, peak = reply.required_pfd_avg, max(planned.pfd + (changed.pfd if changed else []))

    def draw(axes: Axes) -> None:
        start, end = planned.times[0], planned.times[-1]
        per_unit = time_axis(axes, "Time from today", end - start, reply.time_unit)
        axes.set_xlim(start * per_unit, end * per_unit)
        if changed:
            axes.plot(np.multiply(changed.times, per_unit), changed.pfd, color=ORANGE, lw=2.8, label=name)
        axes.plot(np.multiply(planned.times, per_unit), planned.pfd, color=BLUE, lw=1.2, label="As planned")
        axes.axvline(0, color="black", lw=1.1, label="Today")
        axes.axvline(reply.present_interval.end * per_unit, color=GREY, ls=":", lw=1.3, label="Due date")
        if peak > _LOGARITHMIC_FROM * max(*planned.pfd, target):
            logarithmic_pfd_axis(axes, "PFD", [reply.pfd_avg_as_planned * _LOGARITHMIC_FLOOR, peak], target)
        else:
            linear_pfd_axis(axes, "PFD", peak, target)

    caption = (
        "The chance that the scheme cannot protect, from the test's last doing. Every test until today passed. "
        "The target and the SIL bands apply to the mean, not to the peaks."
    )
    return Plot(_TITLE, caption, draw)
