"""How well a scheme protects."""

from app.engine.scheme.time_units import HOURS, TimeUnit
from app.reports.content import Report, Table, facts
from app.reports.diagram import block_diagram
from app.reports.pfd_plots import PfdLine, pfd_over_time
from app.reports.scheme import name_at, scheme_assumptions, scheme_tables, study_rows, titled, written_blocks
from app.reports.words import DOWN, NONE, UP, found_duration, listed, number, percent, rate, risk, sil_band, spoken
from app.schemas.assessments import Assessment, AssessmentRequest, SchemeFigures
from app.schemas.common.schemes import Block, BlockRef

_MAX_BLOCKS = 50

_EXACT = (
    "The chance that the scheme is down is found at each instant from its failure modes, its tests and its voting, "
    "and then averaged over time{}. It is never built from the means of the parts, and holds to 1 part in 10⁶."
)
METHODS = {"closed_form": _EXACT.format(" in closed form"), "exact_integration": _EXACT.format(" by quadrature")}


def report(request: AssessmentRequest, reply: Assessment) -> Report:
    unit = reply.time_unit
    answer = (
        f"The scheme is unable to protect for {percent(reply.pfd_avg, UP)} of the time: "
        f"its mean PFD of {risk(reply.pfd_avg)} lies in {sil_band(reply.sil)}"
    )
    if between := reply.mean_time_between_multiple_failures:
        answer += f", and a demand finds it down once in {spoken(between, unit, DOWN)} on average"
    return Report(
        title=titled("Assessment", request.scheme),
        answer=f"{answer}.",
        results=[
            figures_table("The scheme", reply, unit),
            importance_table(reply, request.scheme),
            *_cut_sets(reply, request.scheme),
        ],
        plots=[
            pfd_over_time("PFD over time", [PfdLine(reply.curve, reply.pfd_avg)], unit, request.horizon),
            block_diagram(request.scheme),
        ],
        inputs=[
            facts("The question", study_rows(request)),
            *scheme_tables(request.scheme, unit),
        ],
        method=METHODS[reply.method],
        assumptions=scheme_assumptions([request.scheme], request.demand, reply.assumptions),
    )


def figures_table(title: str, figures: SchemeFigures, unit: TimeUnit) -> Table:
    periods = figures.ineffective_periods
    rows = [
        ("Mean probability of failure on demand (PFD)", risk(figures.pfd_avg)),
        ("Highest PFD at any instant", risk(figures.pfd_max)),
        ("Risk reduction factor", number(figures.risk_reduction_factor, DOWN)),
        ("SIL band, by the PFD alone", f"SIL {figures.sil}" if figures.sil else "None"),
        ("Dangerous failures while it works (PFH)", rate(figures.pfh, "hour", UP)),
        (
            "Mean time between multiple failures",
            found_duration(figures.mean_time_between_multiple_failures, unit, DOWN),
        ),
        ("Ineffective periods begun, those of tests too", rate(periods.rate / HOURS[unit], "hour", UP)),
        ("Mean length of an ineffective period", found_duration(periods.mean_duration, unit, UP)),
        ("Hidden failures found", rate(figures.finding_rate, unit)),
    ]
    if (from_parts := risk(figures.pfd_avg_from_part_means)) != risk(figures.pfd_avg):
        rows.append(("PFD from the parts' means, for comparison only", from_parts))
    return facts(title, rows)


def _cut_sets(reply: Assessment, scheme: Block) -> list[Table]:
    if reply.cut_sets is None:
        return []
    labels = {block.id for _, block in written_blocks(scheme) if not isinstance(block, BlockRef)}
    rows = [
        (listed([name if name in labels else name_at(name, scheme) for name in each.members]), risk(each.pfd_avg))
        for each in reply.cut_sets.likeliest
    ]
    note = f"There are {reply.cut_sets.count:,} in all. A voted device is down only when too few of its copies work."
    return [Table("The likeliest minimal cut sets", rows, ("Devices that are down together", "Mean chance"), note)]


def importance_table(figures: SchemeFigures, scheme: Block) -> Table:
    parts = sorted(figures.importance[1:], key=lambda block: -(block.criticality or 0))
    rows = [
        (
            name_at(block.pointer, scheme),
            risk(block.pfd_avg),
            NONE if block.criticality is None else percent(block.criticality),
            number(block.risk_achievement_worth),
        )
        for block in parts[:_MAX_BLOCKS]
    ]
    columns = ("Block", "Its own mean PFD", "Share of the PFD that it causes", "Factor on the PFD while it is down")
    note = f"These are the {_MAX_BLOCKS} of {len(parts):,} that matter most." if len(parts) > _MAX_BLOCKS else ""
    return Table("What matters most", rows, columns, note)
