"""Runs one chunk of an experiment."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from app.engine.simulation.experiment import Experiment
from worker.simulation.layout import layout_of
from worker.simulation.plain import PlainTally, run_plain
from worker.simulation.recombined import BatchTally, run_batches


@dataclass(frozen=True)
class Tally:
    """All that is kept of the chunks so far. Its size does not grow with them."""

    plain: PlainTally
    batches: BatchTally | None = None

    def __add__(self, other: Self) -> "Tally":
        batches = self.batches + other.batches if self.batches and other.batches else None
        return Tally(self.plain + other.plain, batches)


def run_chunk(experiment: Experiment, index: int) -> Tally:
    layouts, draws = [layout_of(study) for study in experiment.studies], experiment.draws_in(index)
    seeds = np.random.SeedSequence(experiment.seed, spawn_key=(index,))
    plain = run_plain(layouts, seeds.generate_state(1, np.uint64)[0], draws * experiment.plain_per_batch)
    if not experiment.has_batches:
        return Tally(plain)
    return Tally(plain, run_batches(layouts, seeds.spawn(1)[0], draws, experiment.batch_size))
