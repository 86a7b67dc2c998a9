"""What a comparison of simulated schemes found."""

from dataclasses import replace

from matplotlib.axes import Axes

from app.reports.content import Plot, Report, Table
from app.reports.diagram import block_diagram
from app.reports.estimates import draw_estimates, interval_text
from app.reports.kinds.simulation import METHODS, assumptions, means_table, run_table
from app.reports.scheme import scheme_tables
from app.reports.words import number
from app.schemas.simulations.requests import ComparisonRequest
from app.schemas.simulations.results import Comparison, Estimate

_PAIRED = "The schemes share their random draws, so a difference is known better than the two means alone would say."


def report(request: ComparisonRequest, reply: Comparison) -> Report:
    unit, schemes = reply.time_unit, reply.schemes
    names = [f"Scheme {place}" + (f" ({each.id})" if each.id else "") for place, each in enumerate(schemes)]
    inputs = [
        replace(table, title=f"Scheme {place} · {table.title}")
        for place, scheme in enumerate(request.schemes)
        for table in scheme_tables(scheme, unit)
    ]
    pfds = [(name, scheme.pfd_avg) for name, scheme in zip(names, schemes, strict=True)]

    def draw(axes: Axes) -> None:
        draw_estimates(axes, "Mean PFD", pfds)
        axes.set_xlim(left=0)

    diagrams = [block_diagram(scheme, name) for name, scheme in zip(names, request.schemes, strict=True)]
    stated = [assumption for scheme in schemes for assumption in scheme.assumptions]
    caption = "Two intervals may overlap although the schemes differ: go by the table of differences."
    return Report(
        title="Comparison of schemes",
        answer=_answer(reply, names),
        results=[
            _differences_table("Differences in the mean PFD", "pfd_avg", reply, names),
            _differences_table("Differences in the PFH, per hour", "pfh", reply, names),
            *(means_table(name, scheme, unit) for name, scheme in zip(names, schemes, strict=True)),
        ],
        plots=[Plot("Mean PFD of each scheme", caption, draw, rows=len(schemes)), *diagrams],
        inputs=[run_table(request, reply), *inputs],
        method=f"{METHODS[reply.method]} {_PAIRED}",
        assumptions=assumptions(request.schemes, request.demand, stated),
    )


def _is_real(difference: Estimate) -> bool:
    return not difference.low <= 0 <= difference.high


def _answer(reply: Comparison, names: list[str]) -> str:
    pfds = [scheme.pfd_avg.estimate for scheme in reply.schemes]
    best = pfds.index(min(pfds))
    pairs = [pair for pair in reply.differences if best in (pair.first, pair.second)]
    close = [names[pair.first + pair.second - best] for pair in pairs if not _is_real(pair.pfd_avg)]
    verdict = f"but the run does not tell it from {' or '.join(close)}" if close else "by more than chance explains"
    return f"{names[best]} has the lowest mean PFD, about {number(pfds[best], digits=3)}, {verdict}."


def _differences_table(title: str, figure: str, reply: Comparison, names: list[str]) -> Table:
    rows = []
    for pair in reply.differences:
        if found := getattr(pair, figure):
            name, verdict = f"{names[pair.second]} less {names[pair.first]}", "Yes" if _is_real(found) else "Not shown"
            rows.append((name, number(found.estimate), interval_text(found), verdict))
    return Table(title, rows, ("Pair", "Estimate", "95% interval", "They differ"))
