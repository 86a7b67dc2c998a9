"""Time each task warm and on one core, the peer and failfind in turn, and check that their answers agree."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from statistics import median
from tempfile import TemporaryDirectory

import numpy as np

from bench.peers import ours, theirs
from bench.weibull_fit import inspected_lives
from tests.support.services import Service

HISTORIES = 1_000_000
ROUNDS = 5
ROUND_SECONDS = 0.3


def same_figures(peer, own, tolerance=1e-6):
    return np.allclose(own, peer, rtol=tolerance, atol=0)


def same_curve(peer, own):
    return np.allclose(own, peer, rtol=0, atol=1e-6)


def same_estimate(peer, own):
    """Both are (estimate, standard error), and ours is no less precise, within the noise of a standard error."""
    return abs(own[0] - peer[0]) < 4 * math.hypot(own[1], peer[1]) and own[1] < 1.02 * peer[1]


@dataclass(frozen=True)
class Race:
    work: str
    peer_name: str
    peer: Callable
    own: Callable
    target: int
    agree: Callable = same_figures

    def row(self):
        peer, own = self.peer(), self.own()
        assert self.agree(peer, own), f"{self.work}: {self.peer_name} gives {peer}, failfind {own}"
        rounds = [(seconds(self.peer), seconds(self.own)) for _ in range(ROUNDS)]
        peer_time, own_time = map(median, zip(*rounds, strict=True))
        ratio = peer_time / own_time
        cells = [self.work, f"{self.peer_name}, {shown(peer_time)}", shown(own_time), f"{ratio:.1f}×"]
        return f"| {' | '.join(cells)} | {self.target}×{'' if ratio >= self.target else ', missed'} |"


def seconds(work):
    """The median time of a call by the clock, so that another process's share of the work counts."""
    times = []
    while sum(times) < ROUND_SECONDS:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return median(times)


def shown(duration):
    return f"{duration:.3g} s" if duration >= 1 else f"{1000 * duration:.3g} ms"


def races(client):
    peer = "RePyability"
    yield Race("PFDavg of 2oo3", peer, theirs.two_of_three, ours.two_of_three, 15)
    yield Race("Weibull pair, exact", peer, theirs.pair_pfd, ours.pair_pfd, 30)
    yield Race(
        "The same, whole assessment over HTTP", peer, theirs.pair_pfd, partial(ours.pair_pfd_over_http, client), 8
    )
    yield Race("Interval for 1e-3 of that 2oo3", peer, theirs.interval, ours.interval, 15)
    yield Race("Renewal function to 1e-6", "ReLife", theirs.renewal_function, ours.renewal_function, 5, same_curve)

    fits = (partial(side.weibull_fit, *inspected_lives()) for side in (theirs, ours))
    yield Race("Weibull fit to 10,000 records", "SurPyval", *fits, 10, partial(same_figures, tolerance=1e-5))

    plain, own_plain = (partial(side.simulated_pair, HISTORIES) for side in (theirs, ours))
    yield Race(f"Weibull pair, {HISTORIES:,} plain histories", peer, plain, own_plain, 10, same_estimate)
    estimate, std_error = plain()
    job = partial(ours.submitted_pair, client, 1.96 * std_error / estimate)
    yield Race("To the same standard error, submit to result", peer, plain, job, 20, same_estimate)


def main():
    if hasattr(os, "sched_setaffinity"):  # the service's processes inherit it
        os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    print(", ".join(f"{name} {version(name)}" for name in ("failfind", "RePyability", "SurPyval", "ReLife")))
    print("\n| Work | Peer | failfind | Ratio | Target |\n|---|---|---|---|---|")
    with TemporaryDirectory() as folder, Service(folder) as service:
        ours.submitted_pair(service.client, 0.1)  # the worker has compiled its kernels once this returns
        for race in races(service.client):
            print(race.row(), flush=True)


if __name__ == "__main__":
    main()
