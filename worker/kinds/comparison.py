"""The job of POST /v1/simulations/comparisons."""

from dataclasses import asdict
from itertools import combinations

from app.jobs.records import Document
from worker.simulation.differences import difference
from worker.simulation.documents import fold, is_enough, progress, read, run_chunk, warm_up

__all__ = ["fold", "is_enough", "progress", "result", "run_chunk", "warm_up"]


def result(request: Document, state: Document) -> Document:
    heading, found = read(request, state)
    without_curve = {} if request["curve"] else {"share_defective": None}
    schemes: list[Document] = [
        {"id": each.study.scheme.id} | asdict(each.outcome(root=("schemes", index))) | without_curve
        for index, each in enumerate(found)
    ]
    warnings = [
        warning | {"detail": f"Scheme {index}: {warning['detail']}"}
        for index, scheme in enumerate(schemes)
        for warning in scheme["warnings"]
    ]
    differences = [
        {"first": first, "second": second} | asdict(difference(found[first], found[second]))
        for first, second in combinations(range(len(found)), 2)
    ]
    return heading | {"warnings": warnings, "schemes": schemes, "differences": differences}
