"""Plans 10,000 and 100,000 mixed rows with `failfind plan`, and prints the time and the peak memory of each run.

Every row has its own rate. Votings, beta, coverage, repair time, horizon, the kind of target and the units are mixed,
and a tenth of the rows take their rate from a history. The time is the whole command's, start-up included.

    python -m bench.plans [--rows 10000 100000] [--input csv|xlsx] [--output json csv xlsx] [--http]
    python -m bench.plans --rows 100000 --output json xlsx --beside CHECKOUT [--runs 3]

With --beside, the command of another checkout, with its own .venv, plans the same files in turn with this one. Each
figure is then the best of the runs, and the last line gives the ratios.

With --http the same files go to a service on loopback instead. The memory is then the highest of any process so far.
"""

import argparse
import os
import random
import resource
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path

from app.tables.writing import Sheet, to_csv, to_xlsx
from tests.support.services import FAILFIND, Service, environment

AS_OF = date(2026, 6, 30)
HEADER = (
    "asset_id,device_type,MTBF (h),failure_rate,voting,beta,coverage,repair_time,horizon,mean_time_between_demands,"
    "mean_time_between_multiple_failures,pfd_avg,availability,sil,current_interval,last_tested,location"
)


def asset(number, draw):
    rate, voting = 10 ** draw.uniform(-7, -4.7), draw.choice(["1oo1", "1oo1", "1oo2", "2oo2", "2oo3", "1oo3", "2oo4"])
    life = [None, None] if number % 10 == 0 else draw.choice([[round(1 / rate), None], [None, f"{rate * 1e9:.2f} FIT"]])
    coverage = round(draw.uniform(0.7, 0.99), 3) if draw.random() < 0.4 else None
    pfd = float(f"{10 ** draw.uniform(-3.3, -1.3):.4g}")
    target = draw.choice(
        [
            ["10 years", f"{10 / pfd:.0f} years", None, None, None],
            [None, None, pfd, None, None],
            [None, None, None, f"{100 * (1 - pfd):.4f}%", None],
            [None, None, None, None, draw.randint(1, 3)],
        ]
    )
    return [
        f"TAG-{number:06}",
        f"type {number % 500}",
        *life,
        voting,
        round(draw.uniform(0.01, 0.1), 4) if voting != "1oo1" else None,
        coverage,
        f"{draw.uniform(1, 72):.1f} h" if draw.random() < 0.6 else None,
        f"{draw.randint(5, 30)} years" if coverage or draw.random() < 0.2 else None,
        *target,
        draw.choice(["Monthly", "Quarterly", "6 months", "1 year", "2 years"]),
        AS_OF - timedelta(draw.randrange(700)),
        f"area {number % 37}",
    ]


def write_files(folder, rows, form):
    draw = random.Random(rows)
    tests = (
        [f"TAG-{number:06}", AS_OF - timedelta(365 * year + 30), "fail" if draw.random() < 0.02 else "pass"]
        for number in range(0, rows, 10)
        for year in range(10)
    )
    sheets = [
        Sheet.of_rows("register", HEADER.split(","), (asset(number, draw) for number in range(rows))),
        Sheet.of_rows("history", ["asset_id", "date", "result"], tests),
    ]
    paths = {sheet.name: folder / f"{sheet.name}.{form}" for sheet in sheets}
    for sheet in sheets:
        paths[sheet.name].write_bytes(to_csv(sheet) if form == "csv" else to_xlsx([sheet]))
    return paths


def by_command(paths, output, failfind=FAILFIND):
    command = [failfind, "plan", paths["register"], "--history", paths["history"], "--as-of", str(AS_OF), "-o", output]
    start = time.perf_counter()
    with subprocess.Popen(command, env=environment(), stderr=subprocess.PIPE, text=True) as process:
        summary = process.stderr.read()
        _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    assert status == 0, summary
    return seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss


def by_http(paths, output):
    with Service(output.parent, workers=0) as service:
        (api,), files = service.role("api"), {name: path.read_bytes() for name, path in paths.items()}
        start, cpu_before = time.perf_counter(), sum(api.cpu_times()[:2])
        reply = service.client.post("/v1/plans", params={"as_of": AS_OF, "format": output.suffix[1:]}, files=files)
        seconds, cpu = time.perf_counter() - start, sum(api.cpu_times()[:2]) - cpu_before
    reply.raise_for_status()
    return seconds, cpu, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss


def show(name, rows, runs):
    seconds, cpu, peak = map(min, zip(*runs, strict=True))
    print(
        f"{name}, {rows:,} rows and as many tests: {seconds:.2f} s ({seconds / rows * 1e6:.0f} µs a row), "
        f"{cpu:.2f} s of CPU, {peak / (1e6 if sys.platform == 'darwin' else 1e3):.0f} MB at the peak"
    )
    return seconds, cpu


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--rows", type=int, nargs="+", default=[10_000, 30_000, 100_000])
    parser.add_argument("--input", choices=["csv", "xlsx"], default="csv")
    parser.add_argument("--output", choices=["json", "csv", "xlsx"], nargs="+", default=["json"])
    parser.add_argument("--runs", type=int, default=1)
    how = parser.add_mutually_exclusive_group()
    how.add_argument("--http", action="store_true")
    how.add_argument("--beside", type=Path, metavar="CHECKOUT")
    arguments = parser.parse_args()
    for rows in arguments.rows:
        with tempfile.TemporaryDirectory() as name:
            paths = write_files(Path(name), rows, arguments.input)
            for form in arguments.output:
                output, here, there = Path(name, f"plan.{form}"), [], []
                for _ in range(arguments.runs):
                    here.append((by_http if arguments.http else by_command)(paths, output))
                    if arguments.beside:
                        there.append(by_command(paths, output, arguments.beside / ".venv/bin/failfind"))
                seconds, cpu = show(f"To {form}", rows, here)
                if there:
                    other_seconds, other_cpu = show("The other checkout", rows, there)
                    print(f"{other_seconds / seconds:.2f} times as fast, and {other_cpu / cpu:.2f} by CPU time")


if __name__ == "__main__":
    main()
