"""Count how often the 95% intervals of a simulation hold the exact PFD, over many seeds and unlike schemes.

Over 200 seeds a true 95% shows as 92% to 98%, nineteen times in twenty. Run `python -m bench.coverage [SEEDS]`.
"""

import sys
import time
from functools import partial

from app.engine.pfd.assessment import pfd_avg
from tests.support.interval_coverage import STUDIES, coverage
from worker.simulation import simulate, simulate_to

RELATIVE_ERROR = 0.01
TRIALS = 20_000


def main(seeds: int = 200) -> None:
    print("| Scheme | Exact PFD | Run | Holds it | Too low | Too high | Seconds a run |\n|---|---|---|---|---|---|---|")
    for name, study in STUDIES.items():
        runs = {
            f"to {RELATIVE_ERROR:.0%}": partial(simulate_to, study, RELATIVE_ERROR),
            f"{TRIALS:,} trials": partial(simulate, study, TRIALS),
        }
        for length, run in runs.items():
            started = time.process_time()
            below, holds, above = coverage(study, run, seeds)
            shares = f"{holds:.1%} | {below:.1%} | {above:.1%} | {(time.process_time() - started) / seeds:.3f}"
            print(f"| {name} | {pfd_avg(study):.3g} | {length} | {shares} |", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
