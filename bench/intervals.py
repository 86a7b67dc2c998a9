"""The slowest common searches for an interval, timed in this checkout and, in the same run, in another.

Run `python -m bench.intervals [OTHER_CHECKOUT] [--rounds N]`. The other checkout needs its own `.venv`. Times are the
processor's, from a request's document to its whole reply, and the best of the rounds. The requests are invented.
"""

import argparse
import json
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

GROUPS = 500
WEIBULL = {"distribution": "weibull", "shape": 2, "scale": 30}
MONTHLY, WEEKLY = ([{"interval": every, "coverage": 0.6}, {}] for every in ("1 month", "1 week"))


def in_years(scheme, sil, horizon):
    return {"time_unit": "year", "scheme": scheme, "target": {"sil": sil}, "horizon": horizon}


def in_hours(scheme, pfd_avg, horizon, **more):
    asked = {"scheme": scheme, "target": {"pfd_avg": pfd_avg}, "horizon": horizon}
    return {"time_unit": "hour", "demand": {"mean_time_between": 438_000}, **asked, **more}


def group(number):
    """As in bench.exact: unlike voted groups, a third of them ageing."""
    ageing = {"distribution": "weibull", "shape": 1.8, "scale": 300 + number / GROUPS}
    life = ageing if number % 3 == 0 else {"mtbf": 2000 + number / GROUPS}
    return {"life": life, "voting": "2oo3", "beta": 0.05, "repair_time": 0.003}


BESIDE_A_FIXED_TEST = {
    "A monthly stroke": in_years({"life": WEIBULL, "tests": MONTHLY}, 2, 25),
    "A pair with a monthly stroke": in_years(
        {"life": WEIBULL, "voting": "1oo2", "beta": 0.05, "repair_time": "24 h", "tests": MONTHLY}, 3, 30
    ),
    "A weekly stroke": in_years({"life": WEIBULL, "repair_time": "24 h", "tests": WEEKLY}, 2, 30),
    "A weekly stroke on a gamma life": in_years(
        {"life": {"distribution": "gamma", "shape": 2, "scale": 15}, "tests": WEEKLY}, 2, 40
    ),
    "Least cost with test downtime": in_hours(
        {
            "life": {"rate": 2.4e-5},
            "voting": "2oo2",
            "beta": 0.05,
            "stagger": "even",
            "tests": [{"interval": 2160, "coverage": 0.8, "duration": 4}, {"duration": 0.5}],
            "repair_time": 168,
        },
        0.1,
        43_800,
        costs={"test": 1960, "repair": 328, "multiple_failure": 3_850_000},
    ),
    "A weekly test that can miss": in_hours(
        {
            "life": {"distribution": "gamma", "shape": 3.04, "scale": 26_550},
            "voting": "2oo2",
            "beta": 0,
            "tests": [{"interval": 168, "coverage": 0.8, "detection": 0.9, "left_disabled": 0.001}, {}],
            "detected": {"life": {"rate": 6.97e-5}, "repair_time": 72, "beta": 0},
        },
        0.05,
        350_400,
    ),
}
PLANT = {
    "time_unit": "year",
    "scheme": {"voting": "all", "of": [group(number) for number in range(GROUPS)]},
    "target": {"pfd_avg": 1e-5 * GROUPS},
    "horizon": 20,
}
REQUESTS = BESIDE_A_FIXED_TEST | {f"{GROUPS} voted groups": PLANT}
WARM_UP = in_years({"life": WEIBULL, "repair_time": "24 h", "tests": MONTHLY}, 2, 5)


def measure():
    """Print the time and answer of each request, by the checkout in the working directory."""
    sys.path[0] = str(Path.cwd())
    package = "app.schemas.intervals" if Path("app/schemas/intervals").is_dir() else "app.api.intervals"  # as in 0.1.0
    requests, replies = import_module(f"{package}.requests"), import_module(f"{package}.replies")
    search = import_module("app.engine.intervals.search")

    def timed(document):
        start = time.process_time()
        request = requests.IntervalRequest.model_validate(document)
        reply = replies.IntervalReply.of(search.find_interval(request.to_question()), request)
        is_cut_short = any(warning.code == "search_cut_short" for warning in reply.warnings)
        return time.process_time() - start, reply.interval, is_cut_short

    timed(WARM_UP)
    print(json.dumps({name: timed(document) for name, document in REQUESTS.items()}))


def measured_in(checkout):
    command = [checkout / ".venv/bin/python", "-B", Path(__file__).resolve(), "--measure"]
    return json.loads(subprocess.run(command, cwd=checkout, check=True, stdout=subprocess.PIPE).stdout)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("other", nargs="?", type=Path, help="a checkout to compare with")
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--measure", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.measure:
        measure()
        return

    checkouts = [Path(__file__).resolve().parents[1], *([options.other.resolve()] if options.other else [])]
    rounds = [[measured_in(checkout) for checkout in checkouts] for _ in range(options.rounds)]
    best = [{name: min(run[name] for run in runs) for name in REQUESTS} for runs in zip(*rounds, strict=True)]
    columns = ["Request", "Here", "Interval", *(["There", "Interval", "Times faster"] if options.other else [])]
    print(f"| {' | '.join(columns)} |\n{'|---' * len(columns)}|")
    for name in REQUESTS:
        print_row(name, [found[name] for found in best])
    totals = [sum(found[name][0] for name in BESIDE_A_FIXED_TEST) for found in best]
    print_row("All those beside a fixed test", [(total, None, False) for total in totals])


def print_row(name, results):
    cells = [name]
    for seconds, interval, is_cut_short in results:
        cells += [f"{seconds:.2f} s{', cut short' if is_cut_short else ''}", f"{interval:.8g}" if interval else ""]
    if len(results) > 1:
        cells.append(f"{results[1][0] / results[0][0]:.1f}")
    print(f"| {' | '.join(cells)} |")


if __name__ == "__main__":
    main()
