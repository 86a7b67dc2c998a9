"""Each task as failfind does it, model building included. Times are in hours."""

import math

import numpy as np

from app.engine.intervals.question import Question
from app.engine.intervals.search import find_interval
from app.engine.lives.distributions import Exponential, Weibull
from app.engine.pfd.assessment import pfd_avg
from app.engine.scheme.blocks import Study
from app.engine.scheme.device import Device, Test
from app.engine.scheme.targets import Target
from bench.jobs import WEIBULL_PAIR
from bench.peers.theirs import HORIZON, RENEWAL_STEPS, YEAR
from bench.renewal_function import weibull_renewals
from bench.weibull_fit import point_fit
from tests.support.services import finished
from worker.simulation import simulate


def weibull_pair():
    return Study(Device(Weibull(2.5, 60_000), (Test(YEAR),), copies=2, stagger=(0, 0.5)), HORIZON)


def vote(interval):
    return Study(Device(Exponential(5e-6), (Test(interval),), needed=2, copies=3))


def two_of_three():
    return pfd_avg(vote(YEAR))


def pair_pfd():
    return pfd_avg(weibull_pair())


def pair_pfd_over_http(client):
    return client.post("/v1/assessments", json=WEIBULL_PAIR).json()["pfd_avg"]


def interval():
    return find_interval(Question(vote(math.nan), 1.0, Target(1e-3))).interval


def renewal_function():
    return weibull_renewals(np.linspace(0, 10, RENEWAL_STEPS)[1:])


def weibull_fit(working_at, failed_by):
    life = point_fit(working_at, failed_by).life
    return life.scale, life.shape


def simulated_pair(trials):
    found = simulate(weibull_pair(), trials, seed=1).pfd_avg
    return found.estimate, found.std_error


def submitted_pair(client, relative_error):
    request = WEIBULL_PAIR | {"relative_error": relative_error, "seed": 1}
    found = finished(client, client.post("/v1/simulations", json=request))["result"]["pfd_avg"]
    return found["estimate"], found["std_error"]
