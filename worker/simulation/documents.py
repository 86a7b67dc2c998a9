"""The steps of a job, on the JSON documents that it is stored as. Simulations and comparisons share them."""

from dataclasses import replace

from pydantic import TypeAdapter

from app.engine import ENGINE_VERSION
from app.engine.lives.distributions import Exponential
from app.engine.scheme.blocks import Study
from app.engine.scheme.device import Device
from app.engine.scheme.time_units import HOURS
from app.engine.simulation.experiment import Experiment
from app.jobs.records import Document
from worker.simulation import chunks
from worker.simulation.in_process import simulate_to
from worker.simulation.outcomes import SchemeTallies, by_scheme, share_done

_EXPERIMENT, _TALLY = TypeAdapter(Experiment), TypeAdapter(chunks.Tally)


def warm_up() -> None:
    simulate_to(Study(Device(Exponential(1.0)), horizon=1.0), 0.5, seed=0, max_trials=100)


def run_chunk(request: Document, index: int) -> Document:
    return _written(chunks.run_chunk(_experiment(request), index))


def fold(request: Document, state: Document | None, part: Document) -> Document:
    return part if state is None else _written(_TALLY.validate_python(state) + _TALLY.validate_python(part))


def progress(request: Document, state: Document) -> float:
    return share_done(_experiment(request), _TALLY.validate_python(state))


def is_enough(request: Document, state: Document) -> bool:
    return progress(request, state) >= 1


def read(request: Document, state: Document) -> tuple[Document, list[SchemeTallies]]:
    """The fields that say how a result was found, and what was found of each scheme."""
    experiment, tally = _experiment(request), _TALLY.validate_python(state)
    plain_trials = tally.plain.moments.count
    heading = {
        "method": "stratified_recombined_simulation" if tally.batches else "event_simulation",
        "engine_version": ENGINE_VERSION,
        "time_unit": request["time_unit"],
        "horizon": experiment.studies[0].horizon,
        "seed": experiment.seed,
        "trials": tally.batches.moments.count * experiment.batch_size if tally.batches else plain_trials,
        "plain_trials": plain_trials,
    }
    return heading, by_scheme(experiment, tally)


def _experiment(request: Document) -> Experiment:
    """The studies get their unit here, since those that release 0.1.0 queued have none."""
    experiment, hours = _EXPERIMENT.validate_python(request["experiment"]), HOURS[request["time_unit"]]
    return replace(experiment, studies=tuple(replace(study, hours_per_unit=hours) for study in experiment.studies))


def _written(tally: chunks.Tally) -> Document:
    document: Document = _TALLY.dump_python(tally)
    return document
