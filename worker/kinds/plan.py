"""A plan as a job. Each chunk solves one batch of rows, and the last step writes the plan around them."""

from app.jobs.records import Document
from app.plans.planner import finish_plan
from app.plans.plant import Plant
from app.plans.reading.loading import Tables
from app.plans.reading.plant import plant_of_tables
from app.plans.solving import Batch, Solved, batches, solve
from app.plans.stored import dumps, loads
from app.schemas.plans.options import Options
from app.tables.table import Table


def run_chunk(request: Document, index: int) -> Document:
    if "plant" in request:
        batch = loads(Batch, request["batches"][index])
    else:
        batch = batches(_plant(request), len(request["batches"]))[index]
    return {"solved": [dumps(solve(batch))]}


def fold(request: Document, state: Document | None, part: Document) -> Document:
    return {"solved": (state["solved"] if state else []) + part["solved"]}


def result(request: Document, state: Document) -> Document:
    return dict(finish_plan(_plant(request), [loads(Solved, part) for part in state["solved"]]))


def _plant(request: Document) -> Plant:
    """A job of release 0.1 holds its tables instead. They are read again, so that today's checks apply to them."""
    if "plant" in request:
        return loads(Plant, request["plant"])
    register, history = loads(tuple[Table, Table | None], request["tables"])
    tables = Tables(register, [(("history",), "history", history)] if history and history.header else [])
    return plant_of_tables(tables, Options.model_validate(request["options"]))
