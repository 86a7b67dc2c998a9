"""CPU time of a Weibull fit to 10,000 distinct interval-censored records, building the records included.

Then the time of a whole analysis, with bounds and a curve, for each distribution. Run: python -m bench.weibull_fit
"""

import time
from collections.abc import Callable
from functools import partial
from statistics import median

import numpy as np

from app.engine.estimation.analysis import analyse
from app.engine.estimation.point import PointFit, fit_life
from app.engine.estimation.records import Records
from app.engine.numerics.arrays import Floats

RECORDS = 10_000


def inspected_lives(size: int = RECORDS) -> tuple[Floats, Floats]:
    """The ages between which each of some invented lives, of shape 1.8 and scale 30, is known to have ended."""
    rng = np.random.default_rng(1)
    lives = 30 * rng.weibull(1.8, size)
    return lives * rng.uniform(0.5, 1, size), lives * rng.uniform(1, 1.5, size)


def point_fit(working_at: Floats, failed_by: Floats) -> PointFit:
    return fit_life(Records.of(working_at, failed_by), "weibull")


def milliseconds(work: Callable[[], object], repeats: int) -> float:
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return 1000 * median(times)


def main() -> None:
    ages = inspected_lives()
    print(f"{RECORDS:,} records give {point_fit(*ages).life}")
    print(f"{'weibull, point fit':<32}{milliseconds(partial(point_fit, *ages), 200):9.2f} ms")
    for name in ("exponential", "weibull", "lognormal", "gamma", "best"):
        work = partial(analyse, Records.of(*ages), name, 0.9, curve=True)
        print(f"{name + ', bounds and curve':<32}{milliseconds(work, 1):9.2f} ms")


if __name__ == "__main__":
    main()
