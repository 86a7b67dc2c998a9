"""The saw-tooth experiment of Targoutzidis."""

from matplotlib.axes import Axes

from app.reports.content import Plot, Report, Table, facts
from app.reports.estimates import draw_estimates, interval_text
from app.reports.svg import RED
from app.reports.words import NONE, counted, given, given_duration, given_life, number
from app.schemas.sawtooth import SawtoothSimulationRequest
from app.schemas.simulations.sawtooth import SawtoothArrangement, SawtoothGroup, SawtoothSimulation

_METHOD = (
    "Monte Carlo. Each trial counts the incidents in all the periods, for controls whose chance of failing rises "
    "between replacements and for stable ones with the same mean chance. The groups are compared by one-way analysis "
    "of variance, and in pairs by Welch's test."
)
_ASSUMPTIONS = (
    "A control's chance of failing in a period is the density of its life at its age, whatever happened before.",
    "A control is replaced as new at each replacement period, and at no other time.",
    "The two controls fail independently. In series either one's failure is an incident, and in parallel both.",
)


def report(request: SawtoothSimulationRequest, reply: SawtoothSimulation) -> Report:
    unit, arrangements = reply.time_unit, reply.arrangements
    inputs = [
        ("Life of a control", given_life(request.life, unit)),
        ("Replaced every", given_duration(request.replacement_period, unit)),
        ("Run for", given_duration(reply.periods, unit)),
        ("Phase of a staggered control", given(reply.phase)),
        ("Trials of each group", f"{reply.trials:,}"),
        ("Seed", str(reply.seed)),
    ]
    return Report(
        title="Saw-tooth experiment",
        answer=_answer(reply),
        results=[_groups_table(arrangements), _anova_table(arrangements), _pairs_table(arrangements)],
        # Two controls say more than one, so they come first.
        plots=[_groups_plot(name, found.groups, unit) for name, found in reversed(arrangements.items())],
        inputs=[facts("The experiment", inputs)],
        method=_METHOD,
        assumptions=_ASSUMPTIONS,
    )


def _answer(reply: SawtoothSimulation) -> str:
    named = {"single": "for one control", "series": "for two in series", "parallel": "for two in parallel"}
    differing = [named[name] for name, found in reply.arrangements.items() if found.anova.means_differ]
    verdict = f"differs significantly between the groups {' and '.join(differing)}"
    if not differing:
        verdict = "shows no significant difference between the groups"
    return f"Over {counted(reply.trials, 'trial')}, the chance of an incident {verdict}."


def _groups_table(arrangements: dict[str, SawtoothArrangement]) -> Table:
    rows = [
        (
            f"{arrangement.title()}, {name}",
            number(group.mean_probability.estimate),
            interval_text(group.mean_probability),
            number(group.exact_mean_probability),
            number(group.mean_incidents),
        )
        for arrangement, found in arrangements.items()
        for name, group in found.groups.items()
    ]
    columns = ("Group", "Estimate", "95% interval", "Exact", "Incidents in a trial")
    return Table("Chance of an incident per period", rows, columns)


def _anova_table(arrangements: dict[str, SawtoothArrangement]) -> Table:
    rows = [
        (
            name.title(),
            number(anova.f_statistic),
            number(anova.critical_f),
            number(anova.p_value),
            {True: "Yes", False: "Not shown", None: NONE}[anova.means_differ],
        )
        for name, found in arrangements.items()
        for anova in [found.anova]
    ]
    return Table("Analysis of variance", rows, ("Arrangement", "F", "Critical F", "p", "The means differ"))


def _pairs_table(arrangements: dict[str, SawtoothArrangement]) -> Table:
    rows = [
        (f"{name.title()}: {' less '.join(pair.groups)}", number(pair.difference), number(pair.p_value))
        for name, found in arrangements.items()
        for pair in found.pairs
    ]
    return Table("The groups in pairs", rows, ("Pair", "Difference in the chance per period", "p"))


def _groups_plot(arrangement: str, groups: dict[str, SawtoothGroup], unit: str) -> Plot:
    def draw(axes: Axes) -> None:
        figures = [(name.title(), group.mean_probability) for name, group in groups.items()]
        draw_estimates(axes, f"Chance of an incident per {unit}", figures)
        exact = [group.exact_mean_probability for group in groups.values()]
        axes.plot(exact, range(len(groups)), "|", color=RED, ms=12, label="Exact")

    caption = "The stable group is the point estimate: its controls always have their mean chance of failing."
    return Plot(f"Chance of an incident: {arrangement}", caption, draw, rows=len(groups))
