"""Plans registers of safety functions, and of ageing rows, with `failfind plan`, and prints the time of each run.

A function has five parts: a sensor, a barrier, a solenoid and a valve of its own, and one of 20 shared logic solvers.
With --chained, each valve also serves the next function, so that all the functions are one connected set.
Every row has its own rate and cost. Each ageing row has its
own shape and age, and a tenth of them have ten years of tests. The time is the whole command's, start-up included.

    python -m bench.functions [--functions 200 2000] [--chained] [--ageing 2000 20000]
"""

import argparse
import json
import random
import tempfile
from datetime import timedelta
from pathlib import Path

from bench.plans import AS_OF, by_command
from tests.support.plans import delimited

SOLVERS = 20
PART_HEADER = "asset_id,SIF,failure_rate,voting,beta,coverage,horizon,repair_time,test_cost,current_interval,pfd_avg"
AGEING_HEADER = "asset_id,device_type,MTBF (h),shape,voting,beta,coverage,repair_time,installed,last_tested,pfd_avg"


def device(draw, votings, most_fit):
    voting, coverage = draw.choice(votings), round(draw.uniform(0.9, 0.99), 3) if draw.random() < 0.4 else None
    return [
        f"{draw.uniform(0.1, 1) * most_fit:.1f} FIT",
        voting,
        round(draw.uniform(0.02, 0.1), 3) if voting != "1oo1" else None,
        coverage,
        f"{draw.randint(10, 20)} years" if coverage else None,
        f"{draw.randint(4, 72)} h",
        draw.randint(50, 3000),
        draw.choice(["6 months", "1 year", "2 years"]),
    ]


def parts(count, is_chained, draw):
    solvers = [device(draw, ["1oo1"], 100) for _ in range(SOLVERS)]
    for number in range(count):
        name, target = f"SIF-{number}", round(draw.uniform(0.01, 0.03), 4)
        solver = number * SOLVERS // count if is_chained else number % SOLVERS
        served = f"{name};SIF-{number + 1}" if is_chained and number + 1 < count else name
        yield [f"PT-{number}", name, *device(draw, ["1oo1", "1oo2", "2oo3"], 1000), target]
        yield [f"IB-{number}", name, *device(draw, ["1oo1"], 200), target]
        yield [f"PLC-{solver}", name, *solvers[solver], target]
        yield [f"SOV-{number}", name, *device(draw, ["1oo1", "1oo2"], 600), target]
        yield [f"XV-{number}", served, *device(draw, ["1oo1", "1oo2"], 1500), target]


def ageing_rows(count, draw):
    for number in range(count):
        voting = draw.choice(["1oo1", "1oo1", "1oo2", "2oo3"])
        yield [
            f"V-{number}",
            f"type {number % 50}",
            round(8760 * draw.uniform(30, 200)),
            round(draw.uniform(0.7, 4), 6),
            voting,
            0.05 if voting != "1oo1" else None,
            0.98 if draw.random() < 0.3 else None,
            f"{draw.randint(4, 72)} h" if draw.random() < 0.5 else None,
            AS_OF - timedelta(draw.randrange(4000, 10_000)),
            AS_OF - timedelta(draw.randrange(30)),
            float(f"{10 ** draw.uniform(-2.7, -1.3):.3g}"),
        ]


def tests(count, draw):
    for number in range(0, count, 10):
        for year in range(10):
            yield [f"V-{number}", AS_OF - timedelta(365 * year + 30), "fail" if draw.random() < 0.002 else "pass"]


def run(label, header, rows, history):
    with tempfile.TemporaryDirectory() as name:
        paths, output = (
            {table: Path(name, f"{table}.csv") for table in ("register", "history")},
            Path(name, "plan.json"),
        )
        paths["register"].write_bytes(delimited([header.split(","), *rows]))
        paths["history"].write_bytes(delimited([["asset_id", "date", "result"], *history]))
        seconds, cpu, _ = by_command(paths, output)
        plan = json.loads(output.read_bytes())
    summary, warnings = plan["summary"], [warning["code"] for warning in plan["warnings"]]
    print(f"{label}: {seconds:.2f} s, {cpu:.2f} s of CPU; {summary['ok']:,} of {summary['rows']:,} rows ok {warnings}")


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--functions", type=int, nargs="*", default=[200, 2000])
    parser.add_argument("--chained", action="store_true")
    parser.add_argument("--ageing", type=int, nargs="*", default=[2000, 20_000])
    arguments = parser.parse_args()
    for count in arguments.functions:
        rows = parts(count, arguments.chained, random.Random(count))
        run(f"{count:>6,} functions", PART_HEADER, rows, [["PT-0", AS_OF, "pass"]])
    for count in arguments.ageing:
        draw = random.Random(count)
        run(f"{count:>6,} ageing rows", AGEING_HEADER, ageing_rows(count, draw), tests(count, draw))


if __name__ == "__main__":
    main()
