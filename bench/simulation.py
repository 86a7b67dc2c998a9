"""Time the simulation: plain histories a second, time to a standard error, a rare event, and memory.

The first figures are the processor's time in this process, warm. The last run from submit to result on a real service
with one worker. Run `python -m bench.simulation`.
"""

import tempfile
import time
import tracemalloc
from collections.abc import Callable
from typing import Any, TypeVar

import httpx

from app.engine.pfd.assessment import pfd_avg
from app.engine.scheme.blocks import Study
from app.schemas.simulations.requests import SimulationRequest
from bench.jobs import WEIBULL_PAIR
from tests.support.services import Service, finished
from worker.simulation import simulate, simulate_to

T = TypeVar("T")
Request = dict[str, Any]

RARE_TRIPLE: Request = {
    "time_unit": "year",
    "scheme": {"voting": "1oo3", "beta": 0, "life": {"rate": "9e-7/h"}, "tests": [{"interval": 1}]},
    "horizon": 10,
}

RUNS = 5
HISTORIES = 2_000_000


def study_of(request: Request) -> Study:
    return SimulationRequest.model_validate(request | {"trials": 1}).to_experiment().studies[0]


def histories_per_second(request: Request = WEIBULL_PAIR, histories: int = HISTORIES) -> float:
    """Of plain histories on one core, with all that a result holds."""
    study = study_of(request)
    return histories / _timed(lambda: simulate(study, histories, seed=1))[0]


def seconds_to_std_error(
    std_error: float, request: Request = WEIBULL_PAIR, client: httpx.Client | None = None
) -> tuple[float, float]:
    """The time to know the PFD this well by the rare-event method, and the standard error reached, which is no more.

    With the client of a service it is the time from submit to result; without, the processor's time in this process.
    """
    study = study_of(request)
    relative_error = 1.9 * std_error / pfd_avg(study)  # the bounds lie 1.96 standard errors out, or farther

    def run() -> float:
        if client is None:
            return simulate_to(study, relative_error, seed=1).pfd_avg.std_error
        return float(_result(client, request | {"relative_error": relative_error})["pfd_avg"]["std_error"])

    return _timed(run, time.process_time if client is None else time.perf_counter)


def peak_bytes(histories: int) -> int:
    """The most memory that a run of the Weibull pair holds at once."""
    study = study_of(WEIBULL_PAIR)
    tracemalloc.start()
    simulate(study, histories, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _result(client: httpx.Client, request: Request) -> Request:
    result: Request = finished(client, client.post("/v1/simulations", json=request | {"seed": 1}))["result"]
    return result


def _timed(run: Callable[[], T], clock: Callable[[], float] = time.process_time) -> tuple[float, T]:
    """The best of a few runs, after one to warm up."""
    answer, times = run(), []
    for _ in range(RUNS):
        started = clock()
        run()
        times.append(clock() - started)
    return min(times), answer


def main() -> None:
    print(f"Weibull pair, plain: {histories_per_second():,.0f} histories a second")
    for histories in (HISTORIES // 10, HISTORIES * 5):
        print(f"  peak memory of {histories:,} histories: {peak_bytes(histories) / 2**20:.1f} MiB")
    plain_error = simulate(study_of(WEIBULL_PAIR), HISTORIES, seed=1).pfd_avg.std_error
    seconds, reached = seconds_to_std_error(plain_error)
    print(
        f"  to the standard error of {HISTORIES:,} plain histories, {plain_error:.3g}: {seconds:.3f} s ({reached:.3g})"
    )

    rare = study_of(RARE_TRIPLE)
    seconds, outcome = _timed(lambda: simulate_to(rare, 0.01, seed=1))
    found = f"{outcome.pfd_avg.estimate:.4e} ± {outcome.relative_error:.2%}, exact {pfd_avg(rare):.4e}"
    print(f"1oo3 to 1%: {seconds:.3f} s ({found})")

    with tempfile.TemporaryDirectory() as folder, Service(folder, workers=1) as service:
        print("From submit to result:")
        seconds, _ = seconds_to_std_error(plain_error, client=service.client)
        print(f"  Weibull pair to that standard error: {seconds:.3f} s")
        seconds, _ = _timed(lambda: _result(service.client, RARE_TRIPLE | {"relative_error": 0.01}), time.perf_counter)
        print(f"  1oo3 to 1%: {seconds:.3f} s")


if __name__ == "__main__":
    main()
