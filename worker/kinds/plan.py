"""A plan as a job. Each chunk solves one batch of rows, and the last step writes the plan around them."""

import pydantic_core

from app.jobs.records import Document
from app.plans.solving import solve
from app.plans.summary import write_plan
from app.plans.survey import take_survey
from app.schemas.plans.options import Options
from app.tables.table import Table


def run_chunk(request: Document, index: int) -> Document:
    return solve(pydantic_core.from_json(request["batches"][index]))


def fold(request: Document, state: Document | None, part: Document) -> Document:
    return {"solved": [*(state["solved"] if state else []), part]}


def is_enough(request: Document, state: Document) -> bool:
    return False


def result(request: Document, state: Document) -> Document:
    register, history = (table and Table(**table) for table in pydantic_core.from_json(request["tables"]))
    return write_plan(take_survey(register, history, Options.model_validate(request["options"])), state["solved"])
