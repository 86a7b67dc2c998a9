"""Fleets for the tests of the batch engine."""

import math
from dataclasses import replace

import numpy as np

from app.engine.pfd.fleet import Fleet, UnlikeVotes, plan_budget

VOTINGS = [(1, 1), (1, 2), (2, 2), (2, 3), (1, 3), (2, 4), (1, 6), (7, 9)]


def plenty():
    return plan_budget(math.inf)


def fleet_of(*devices):
    usual = {"needed": 1, "copies": 1, "beta": 0.0, "coverage": 1.0, "repair_time": 0.0, "horizon": math.inf}
    usual |= {"detected_rate": 0.0, "shape": 1.0, "age": 0.0}
    return Fleet(**{name: np.array([(usual | each)[name] for each in devices]) for name in ("rate", *usual)})


def random_fleet(draw, count):
    def device():
        needed, copies = VOTINGS[draw.integers(len(VOTINGS))]
        coverage = draw.choice([1, draw.uniform(0.3, 1)])
        return {
            "rate": 10 ** draw.uniform(-9, -3.3),
            "needed": needed,
            "copies": copies,
            "beta": draw.choice([0, draw.uniform(0, 0.2), 1], p=[0.45, 0.5, 0.05]),
            "coverage": coverage,
            "repair_time": draw.choice([0, 10 ** draw.uniform(0, 2.9)]),
            "horizon": draw.uniform(2e3, 1e5) if coverage < 1 or draw.random() < 0.5 else math.inf,
            "detected_rate": draw.choice([0, 10 ** draw.uniform(-8, -4.3)]),
        }

    return fleet_of(*(device() for _ in range(count)))


def aged(draw, fleet):
    """The same devices with Weibull lives, from new to twice their MTBF."""
    rate, count = 10 ** draw.uniform(-6.5, -4.5, len(fleet)), len(fleet)
    age = draw.choice([0, 0.01, 1], count, p=[0.2, 0.2, 0.6]) * draw.uniform(0, 1.5, count) / rate
    return replace(fleet, rate=rate, shape=10 ** draw.uniform(-0.4, 0.8, count), age=age)


def unlike_votes(draw, fleet, copies, *fields):
    """Votes over `copies` of each device, which differ in `fields`."""
    fleet = replace(fleet, needed=draw.integers(1, copies + 1, len(fleet)), copies=np.full(len(fleet), copies))

    def member():
        return replace(fleet, **{name: getattr(fleet, name) * draw.uniform(0.2, 1, len(fleet)) for name in fields})

    return UnlikeVotes.of([member() for _ in range(copies)])
