"""Each source's printed figures, with the requests that reproduce them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import httpx

from bench.validation.asking import POWELL_EXPONENTIAL, SAWTOOTH, ask


class Row(NamedTuple):
    """`note` is the number of the note on the page that explains a difference."""

    figure: str
    printed: str
    ours: float
    note: int = 0
    digits: int = 5


def risk(client: httpx.Client) -> Iterator[Row]:
    pipeline, generator = (
        ask(
            client,
            "intervals",
            unit,
            scheme={"life": {"mtbf": mtbf}},
            demand={"mean_time_between": between_demands},
            target={"mean_time_between_multiple_failures": tolerated},
        )
        for unit, mtbf, between_demands, tolerated in [
            ("year", "2e6 h", "10 years", "10000 years"),
            ("day", "2 years", "1 year", "1000 years"),
        ]
    )
    for name, reply, printed in [("Pipeline switch", pipeline, "0.46"), ("Standby generator", generator, "1.5")]:
        yield Row(f"{name}: first-order interval, {reply['time_unit']}s", printed, reply["first_order_interval"])
        yield Row(f"{name}: exact interval, {reply['time_unit']}s", printed, reply["interval"])
    yield Row(f"Pipeline switch: schedule, {pipeline['schedule']['unit']}s", "6", pipeline["schedule"]["every"], 1)
    yield Row(f"Standby generator: schedule, {generator['schedule']['unit']}s", "1", generator["schedule"]["every"])


def iec(client: httpx.Client) -> Iterator[Row]:
    for table, voting, hours, rate, coverage, beta, printed in [
        ("B.3", "1oo1", 8760, 2.5e-6, 0.6, 0, "4.4e-3"),
        ("B.3", "1oo2", 8760, 5e-6, 0.6, 0.2, "1.8e-3"),
        ("B.2", "2oo3", 4380, 5e-7, 0.9, 0.1, "1.1e-5"),
        ("B.2", "1oo3", 4380, 2.5e-6, 0.6, 0.02, "4.4e-5"),
    ]:
        scheme = {
            "voting": voting,
            "life": {"rate": rate * (1 - coverage)},
            "beta": beta,
            "repair_time": 8,
            "tests": [{"interval": hours}],
            "detected": {"life": {"rate": rate * coverage}, "repair_time": 8, "beta": beta / 2},
        }
        figure = f"Table {table}: {voting}, {hours:,} h, λD {rate * 1e9:,.0f} FIT, DC {coverage:g}, β {beta:g}"
        yield Row(figure, printed, ask(client, "assessments", "hour", scheme=scheme)["pfd_avg"])


def _verified(client: httpx.Client, *subsystems: dict[str, Any]) -> Any:
    return ask(client, "verifications", "hour", subsystems=subsystems, route="61511", target={"sil": 1})


def _subsystem(voting: str, lambda_du: float, lambda_dd: float, hours: float = 8760, **more: Any) -> dict[str, Any]:
    element = {"type": "B", "lambda_du": lambda_du, "lambda_dd": lambda_dd}
    return {"voting": voting, "elements": [element], "tests": [{"interval": hours}], "repair_time": 8, **more}


def pfh(client: httpx.Client) -> Iterator[Row]:
    for voting, coverage, beta, printed in [
        ("1oo1", 0, 0, "5.0e-8"),
        ("1oo2", 0, 0.1, "5.0e-9"),
        ("1oo2", 0.9, 0.02, "1.0e-10"),
        ("1oo2", 0.99, 0.2, "1.0e-10"),
        ("2oo3", 0, 0.02, "1.1e-9"),
        ("2oo3", 0.6, 0.2, "4.0e-9"),
        ("2oo3", 0.99, 0.1, "5.0e-11"),
        ("1oo3", 0.99, 0.02, "1.0e-11"),
    ]:
        subsystem = _subsystem(voting, 5e-8 * (1 - coverage), 5e-8 * coverage, beta=beta, beta_detected=beta / 2)
        figure = f"Table B.13: {voting}, DC {coverage:g}, β {beta:g}"
        yield Row(figure, printed, _verified(client, subsystem)["pfh_undetected"])


def omeiri(client: httpx.Client) -> Iterator[Row]:
    for voting, coverage, printed in [("2oo3", 0.6, "1.299e-7"), ("1oo3", 0.99, "3.699e-13")]:
        subsystem = _subsystem(voting, 5e-6 * (1 - coverage), 5e-6 * coverage, 4380, beta=0, on_detected="trip_if_lost")
        yield Row(f"PFH of {voting}, DC {coverage:g}", printed, _verified(client, subsystem)["pfh"], 2)


def dolan(client: httpx.Client) -> Iterator[Row]:
    logic = {"beta": 0.02, "beta_detected": 0.01}
    reply = _verified(
        client,
        _subsystem("2oo3", 5e-7, 8e-7, beta=0.1),
        _subsystem("2oo3", 7.06e-9, 8.86e-7, **logic),
        _subsystem("1oo2", 4.9e-9, 1.28e-6, **logic),
        _subsystem("1oo2", 6.81e-9, 8.61e-7, **logic),
        _subsystem("1oo2", 2.1e-6, 4e-7, beta=0.1, repair_time=120),
    )
    yield Row("Mean PFD of the whole function", "0.00129", reply["pfd_avg"])


def hipps(client: httpx.Client) -> Iterator[Row]:
    sensors, common, solenoid, valve = (
        {"life": {"rate": rate}, "tests": [{"interval": hours}]}
        for rate, hours in [(7e-7, 720), (3.5e-8, 720), (2.6e-6, 1440), (4.1e-6, 2160)]
    )
    logic = {"life": {"rate": 1e-12}, "detected": {"life": {"rate": 1e-6}, "repair_time": 10}}
    scheme = {"voting": "all", "of": [sensors | {"voting": "2oo3"}, common, logic, solenoid, valve, solenoid, valve]}
    reply = ask(client, "assessments", "hour", scheme=scheme, horizon=8760, curve=True)
    yield Row("PFD at 8,760 h", "0.0016209", reply["curve"]["pfd"][-1])


def powell(client: httpx.Client) -> Iterator[Row]:
    match = ask(
        client, "replacement/equivalent-life", life=POWELL_EXPONENTIAL, interval=1, distribution="gamma", shape=3
    )
    yield Row("Figure 1: rate of the gamma life of equal quality", "5.88", 1 / match["life"]["scale"])
    names = {
        "critical_cost_ratio": "critical cost ratio",
        "critical_interval": "critical interval",
        "interval": "best interval",
        "cost_rate": "least cost",
    }
    for ratio, *printed in [
        (0.01, "0.0085", "4.652", "1.454", "1.795"),
        (0.1, "0.0498", "2.558", "1.023", "2.426"),
        (0.5, "0.0966", "1.386", "0.602", "3.985"),
        (1, "0.1036", "1.000", "0.438", "5.456"),
        (10, "0.0498", "0.256", "0.102", "24.260"),
    ]:
        given = {"life": {"rate": 1}, "demand": {"rate": ratio}}
        critical = ask(client, "replacement/optimum", **given, costs={"device": 1, "multiple_failure": 1})
        costs = {"device": 1, "multiple_failure": 2 / critical["critical_cost_ratio"]}
        reply = ask(client, "replacement/optimum", **given, costs=costs)
        for (field, name), text in zip(names.items(), printed, strict=True):
            yield Row(f"Table 1, v = {ratio:g}: {name}", text, reply[field], 3 if text == "1.454" else 0)


def maiti(client: httpx.Client) -> Iterator[Row]:
    failures = [1.5, 2.5, 3.5, 4.5, 5.5, 6.2, 6.8, 7.5]
    components = [{"outages": [{"failed": failed, "repaired": None}]} for failed in failures] + [{"outages": []}] * 2
    reply = ask(client, "intensities/observed", components=components, times=[7], step=1)
    yield Row("Availability at 7", "0.3", reply["availability"][0])
    yield Row("Unconditional failure intensity at 7", "0.1", reply["failure_intensity"][0])
    yield Row("Conditional failure intensity at 7 (printed as 1/3)", "0.333", reply["conditional_failure_intensity"][0])
    yield Row("Expected failures from 0 to 7", "0.7", reply["expected_failures"][0])


def targoutzidis(client: httpx.Client) -> Iterator[Row]:
    experiment = ask(client, "simulations/sawtooth", **SAWTOOTH, seed=1)
    yield Row("Trials by the rule 100 / P", "8337", experiment["trials"])
    stable = {"single": "73.36", "series": "146.71", "parallel": "0.18"}
    for name, arrangement, phase, mean, incidents, ratio in [
        ("Single", "single", 0, "0.00244", "73.33", None),
        ("Series, together", "series", 0, "0.0049", "146.93", None),
        ("Series, half a cycle apart", "series", 0.5, "0.0049", "146.98", None),
        ("Parallel, together", "parallel", 0, "9.6e-6", "0.29", "1.60"),
        ("Parallel, half a cycle apart", "parallel", 0.5, "4.3e-6", "0.13", "0.72"),
    ]:
        reply = ask(client, "sawtooth", **SAWTOOTH, arrangement=arrangement, phase=phase)
        yield Row(f"{name}: mean chance", mean, reply["mean_probability"], 4)
        yield Row(f"{name}: incidents", incidents, reply["expected_incidents"], 4)
        if ratio:
            yield Row(f"{name}: mean over the point estimate", ratio, reply["ratio_to_point_estimate"], 4)
        if phase == 0:
            figure = f"{arrangement.capitalize()}: incidents by the point estimate"
            yield Row(figure, stable[arrangement], reply["point_estimate_incidents"], 4)
    yield Row("Parallel: best phase", "0.50", reply["sweep"]["best_phase"])
    for arrangement, statistic, critical, freedom in [
        ("single", "0.06", "3.84", "16670"),
        ("series", "1.14", "3.00", "25005"),
        ("parallel", "286", "3.00", "25005"),
    ]:
        table, name = experiment["arrangements"][arrangement]["anova"], arrangement.capitalize()
        yield Row(f"{name}: F, with seed 1", statistic, table["f_statistic"], 5, digits=4)
        yield Row(f"{name}: critical F", critical, table["critical_f"])
        yield Row(f"{name}: degrees of freedom within groups", freedom, table["within"]["degrees_of_freedom"], 6)


def riciniello(client: httpx.Client) -> Iterator[Row]:
    model = ask(client, "pools/retrials", None, completion=0.681571, retrial=0.700865)
    yield Row("Table II: loop gain", "0.223176", model["loop_gain"], digits=6)
    yield Row("Table II: ultimate success", "0.8773", model["ultimate_success"])
    yield Row("Table II: attempts per demand", "1.28792", model["attempts_per_demand"], 7, digits=6)
    yield Row("Table II: attempts for 10,672 demands", "13738", 10_672 * model["attempts_per_demand"])
    by_level = [(0.755, 0.665), (0.510, 0.743), (0.415, 0.793), (0.377, 0.871), (0.119, 0.957)]
    levels = [{"completion": completion, "retrial": retrial} for completion, retrial in by_level]
    trial = ask(client, "pools/retrials", None, levels=levels)
    yield Row("Table 1, by level: ultimate success", "0.885", trial["ultimate_success"])
    yield Row("Table 1, by level: attempts per demand", "1.29", trial["attempts_per_demand"], 8)
    yield Row("Table 1, by level: mean retrial", "0.719", trial["retrial"], 8)


def bradford(client: httpx.Client) -> Iterator[Row]:
    magnitudes = {36: "1.56", 95: "1.98", 166: "2.22", 188: "2.27", 24_000: "4.38", 2_000_000: "6.3"}
    for event in ask(client, "consequences", events=[{"fatalities": dead} for dead in magnitudes])["events"]:
        dead = event["fatalities"]
        yield Row(f"Table 5: magnitude of {dead:,} deaths", magnitudes[dead], event["magnitude"])
    for place, counts, total, frequencies in [
        ("Europe", [901, 217, 19, 4, 1], "1140", [("9", 0), ("2", 0), ("0.2", 0), ("0.05", 10), ("0.01", 0)]),
        ("UK", [237, 44, 1, 1], "270", [("2", 0), ("0.33", 10), ("0.04", 10), ("0.0067", 10)]),
    ]:
        events = [{"fatalities": 10**number, "count": count} for number, count in enumerate(counts, start=1)]
        reply = ask(client, "consequences", events=events, observed_for=100)
        yield Row(f"{place}: disasters in the century", total, reply["overall"]["events"], 9)
        for found, (printed, note) in zip(reply["by_class"], frequencies, strict=False):
            yield Row(f"Table 7, {place}: class {found['class']} a year", printed, found["per_year"]["estimate"], note)
    for found, printed in zip(reply["by_class"], ["0.83", "0.16"], strict=False):
        yield Row(f"UK: share of class {found['class']}", printed, found["share"])


_IN_ORDER = (risk, iec, pfh, omeiri, dolan, hipps, powell, maiti, targoutzidis, riciniello, bradford)
TABLES = {table.__name__: table for table in _IN_ORDER}
