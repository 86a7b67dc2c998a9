"""Time and memory of exact answers at the usual size and at ten times it, and how soon too much is refused.

Times are the processor's, for the engine alone; memory is the peak that it allocates. Run `python -m bench.exact`.
"""

import math
import time
import tracemalloc
from contextlib import suppress
from functools import partial

from app.engine.intervals.question import Question
from app.engine.intervals.search import find_interval
from app.engine.lives.distributions import Exponential, Weibull
from app.engine.pfd.assessment import assess
from app.engine.refusals import LimitExceeded
from app.engine.scheme.blocks import Study, Vote
from app.engine.scheme.device import Device, Test
from app.engine.scheme.targets import Target

PARTIAL_AND_OVERHAUL = (Test(1.0, phase=0.5, coverage=0.9), Test(5.0, renews=True))


def plant(devices, tests=PARTIAL_AND_OVERHAUL):
    """Invented: unlike voted groups in series, a third of them ageing. Times are in years."""

    def group(number):
        life = Weibull(1.8, 300 + number / devices) if number % 3 == 0 else Exponential(1 / (2000 + number / devices))
        return Device(life, tests, needed=2, copies=3, beta=0.05, repair_time=0.003)

    return Study(Vote(devices, tuple(map(group, range(devices)))), horizon=20.0)


def daily_tests(years):
    return Study(Device(Weibull(2.5, 7.0), (Test(1 / 365),)), horizon=years)


def interval_of_plant(devices):
    return find_interval(Question(plant(devices, (Test(math.nan),)), 8760.0, Target(1e-5 * devices)))


def refusal(study):
    with suppress(LimitExceeded):
        assess(study)
        raise AssertionError("It was not refused.")


WORK = {
    **{f"Assess {size} voted groups over 20 years": partial(assess, plant(size)) for size in (50, 500)},
    **{f"Find the interval of {size} such groups": partial(interval_of_plant, size) for size in (50, 500)},
    **{f"Assess daily tests of a Weibull device, {n} years": partial(assess, daily_tests(n)) for n in (3, 30)},
    "Refuse them over 2,000 years": partial(refusal, daily_tests(2000)),
}


def main():
    print("| Work | Time | Memory |\n|---|---|---|")
    for name, work in WORK.items():
        tracemalloc.start()
        work()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        start = time.process_time()
        work()
        print(f"| {name} | {time.process_time() - start:.3f} s | {peak / 2**20:.1f} MiB |", flush=True)


if __name__ == "__main__":
    main()
