"""A simulation without a worker, for tests and benchmarks. It gives the same bits as a job with the same seed."""

from app.engine.scheme.blocks import Study
from app.engine.simulation.experiment import Experiment, plan_relative_error, plan_trials
from worker.simulation.chunks import Tally, run_chunk
from worker.simulation.outcomes import SchemeResult, SchemeTallies, share_done


def simulate(study: Study, trials: int, seed: int) -> SchemeResult:
    """Run this many plain histories."""
    experiment = plan_trials([study], trials, seed)
    return SchemeTallies(experiment, run(experiment), 0).outcome()


def simulate_to(study: Study, relative_error: float, seed: int, max_trials: int | None = None) -> SchemeResult:
    """Run the rare-event method until the PFD is known this well."""
    experiment = plan_relative_error([study], relative_error, seed, max_trials)
    return SchemeTallies(experiment, run(experiment), 0).outcome()


def run(experiment: Experiment) -> Tally:
    tally = run_chunk(experiment, 0)
    for index in range(1, experiment.chunks):
        if share_done(experiment, tally) >= 1:
            break
        tally += run_chunk(experiment, index)
    return tally
