"""A search that is guided by a sketch of the scheme, beside a plain scan of the scheme itself."""

import math
import random
from dataclasses import replace

import numpy as np
import pytest

from app.engine.intervals.question import Question
from app.engine.intervals.search import find_interval
from app.engine.lives.distributions import Exponential, Weibull
from app.engine.pfd.assessment import pfd_avg
from app.engine.scheme.blocks import Study, Vote
from app.engine.scheme.device import Device, Test
from app.engine.scheme.targets import Target
from tests.engine.pfd.random_schemes import random_life

UNKNOWN = Test(math.nan)


def stroked_valve(rng):
    stroke = Test(0.1, coverage=rng.uniform(0.3, 0.9), detection=rng.choice([1, 0.8]), duration=rng.choice([0, 1e-5]))
    proof = replace(UNKNOWN, coverage=rng.choice([1, 0.97]))
    return Device(
        random_life(rng, 40), (stroke, proof), copies=rng.choice([1, 2]), beta=0.05, age=rng.choice([None, None, 6.0])
    )


def unlike_devices(rng):
    lives = [Weibull(2, rng.uniform(100, 101)), *(Exponential(rng.uniform(1e-4, 1.1e-4)) for _ in range(19))]
    return Vote(len(lives), tuple(Device(life, (UNKNOWN,)) for life in lives))


@pytest.mark.parametrize("seed", range(8))
def test_no_longer_interval_meets_the_target_and_few_are_assessed(seed):
    rng = random.Random(seed)
    question = Question(Study((stroked_valve if seed % 4 else unlike_devices)(rng), horizon=12.0), 8760.0)
    target = pfd_avg(question.study_at(rng.uniform(1, 2.5)))
    answer = find_interval(replace(question, target=Target(target)))

    assert pfd_avg(question.study_at(answer.interval)) < target
    longer = answer.interval * np.geomspace(1 + 1e-6, 1.5, 25)
    assert min(pfd_avg(question.study_at(interval)) for interval in longer) > target
    assert len(answer.trials.tried) < len(answer.trials.sketch.ratios)
