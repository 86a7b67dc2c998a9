"""The best phases for a scheme's tests."""

from collections.abc import Iterator

from matplotlib.axes import Axes

from app.reports.content import Plot, Report, Table, facts
from app.reports.diagram import block_diagram
from app.reports.kinds.assessment import METHODS
from app.reports.pfd_plots import PfdLine, linear_pfd_axis, pfd_over_time
from app.reports.scheme import cost_rows, name_at, scheme_assumptions, scheme_tables, study_rows, titled
from app.reports.svg import BLUE, GREEN, ORANGE, linear_scale
from app.reports.words import DOWN, found_duration, number, rate, risk, showable
from app.schemas.common.schemes import Block
from app.schemas.staggers import CheapestPhases, StaggerReply, StaggerRequest, StaggerSweep


def report(request: StaggerRequest, reply: StaggerReply) -> Report:
    lines = [PfdLine(reply.curve_simultaneous, reply.pfd_avg_simultaneous, "Tested together", ORANGE)]
    if reply.status == "ok":
        lines.append(PfdLine(reply.curve, reply.pfd_avg, "Staggered"))
    over_time = pfd_over_time("PFD over time", lines, request.time_unit, request.horizon)
    sweeps = [_against_phase(reply.sweep, reply.scheme)] if reply.sweep else []
    return Report(
        title=titled("Staggered tests", request.scheme),
        answer=_answer(reply),
        results=[_comparison_table(reply), *_first_tests_tables(reply)],
        plots=[over_time, *sweeps, block_diagram(request.scheme)],
        inputs=[
            facts("The question", [*study_rows(request), *cost_rows(request.costs)]),
            *scheme_tables(request.scheme, reply.time_unit),
        ],
        method=f"A search over the phases keeps the best that it finds. {METHODS['exact_integration']}",
        assumptions=scheme_assumptions([request.scheme], request.demand, reply.assumptions),
    )


def _answer(reply: StaggerReply) -> str:
    together = risk(reply.pfd_avg_simultaneous)
    if reply.status == "no_gain":
        return f"Test everything together: no stagger that was found lowers the mean PFD of {together}."
    sentence = f"Staggering the tests lowers the mean PFD from {together} to {risk(reply.pfd_avg)}"
    if costs := reply.costs:
        amount = rate(abs(costs.saving_rate), reply.time_unit)
        sentence += f", and saves {amount}" if costs.pays else f", but costs {amount} more than it saves"
    return f"{sentence}."


def _choices(reply: StaggerReply) -> dict[str, StaggerReply | CheapestPhases]:
    """The phases of least risk, and those of least cost where they are others."""
    if reply.costs and reply.costs.cheapest.first_tests != reply.first_tests:
        return {"Least risk": reply, "Least cost": reply.costs.cheapest}
    return {"Least risk": reply}


def _comparison_table(reply: StaggerReply) -> Table:
    unit, costs, choices = reply.time_unit, reply.costs, _choices(reply)
    columns = [(choice.pfd_avg, choice.sil, choice.stoppage_rate) for choice in choices.values()]
    columns.append((reply.pfd_avg_simultaneous, reply.sil_simultaneous, reply.stoppage_rate_simultaneous))
    rows = [
        ("Mean PFD", *(risk(pfd) for pfd, _, _ in columns)),
        ("SIL band, by the PFD alone", *(str(sil or "None") for _, sil, _ in columns)),
        (f"Stoppages per {unit}", *(number(stoppages) for _, _, stoppages in columns)),
    ]
    notes = [f"At the phases in the request, the mean PFD is {risk(reply.pfd_avg_given)}."]
    if reply.status == "ok" and reply.gain:
        notes.append(f"Staggering divides the risk by {number(reply.gain, DOWN)}.")
    if costs:
        staggered = [costs.cost_rate, costs.cheapest.cost_rate][: len(choices)]
        rows.append((f"Cost per {unit}", *map(number, [*staggered, costs.cost_rate_simultaneous])))
        if break_even := costs.break_even_stoppage_cost:
            notes.append(f"It pays while a stoppage costs less than {number(break_even, DOWN)}.")
    return Table("Staggered, and not", rows, ("Figure", *choices, "Tested together"), " ".join(notes))


def _first_tests_tables(reply: StaggerReply) -> Iterator[Table]:
    for name, choice in _choices(reply).items():
        rows = [
            (
                name_at(device.pointer, reply.scheme),
                str(test),
                "; ".join(found_duration(time, reply.time_unit) or "" for time in times),
            )
            for device in choice.first_tests
            for test, times in enumerate(device.times, 1)
        ]
        warnings = [warning.detail for warning in choice.warnings if warning not in reply.warnings]
        note = " ".join(["Each test then repeats at its interval.", *warnings])
        yield Table(f"{name}: when the tests begin", rows, ("Device", "Test", "First done, on each copy"), note)


def _against_phase(sweep: StaggerSweep, scheme: Block) -> Plot:
    phases, pfds = sweep.phases, sweep.pfd_avg

    def draw(axes: Axes) -> None:
        best = pfds.index(min(pfds))
        axes.plot(phases, pfds, color=BLUE, label="Mean PFD")
        axes.plot(phases[best], pfds[best], "o", color=GREEN, ms=8, label=f"Best phase {number(phases[best])}")
        name = showable(name_at(sweep.pointer, scheme), 50)
        linear_scale(axes.xaxis, f"Phase, as a share of the interval ({name})")
        axes.set_xlim(0, 1)
        linear_pfd_axis(axes, "Mean PFD", max(pfds))

    caption = "The phase that matters most runs from 0 to 1, with the others at their best."
    return Plot("Mean PFD against the phase", caption, draw)
