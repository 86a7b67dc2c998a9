"""The job of POST /v1/simulations."""

from dataclasses import asdict

from app.jobs.records import Document
from worker.simulation.documents import fold, is_enough, progress, read, run_chunk, warm_up

__all__ = ["fold", "is_enough", "progress", "result", "run_chunk", "warm_up"]


def result(request: Document, state: Document) -> Document:
    heading, (tallies,) = read(request, state)
    return heading | asdict(tallies.outcome()) | ({} if request["curve"] else {"share_defective": None})
