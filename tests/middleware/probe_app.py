"""The real service with a few more routes, which block, fail and tell on command."""

import threading
from typing import Annotated

import structlog
from fastapi import Query, Request
from pydantic import AfterValidator

from app.api.common.routing import resource_router
from app.engine.numerics.budget import Budget
from app.main import create_app
from app.schemas.common.models import Input

router = resource_router("Probe")
gate = threading.Event()
held = []


def wait_at_gate(value):
    held.append(value)
    assert gate.wait(100)
    return value


class Numbers(Input):
    numbers: list[int]
    slow: Annotated[bool, AfterValidator(wait_at_gate)] = False


@router.post("/probe/sum")
def add_up(request: Numbers, page_size: int = 0, tag: Annotated[list[str] | None, Query()] = None) -> int:
    structlog.get_logger().info("adding")
    return sum(request.numbers)


@router.post("/probe/heavy")
def work_hard() -> bool:
    return wait_at_gate(True)


@router.post("/probe/spend")
def spend_until_stopped(request: Numbers) -> bool:
    held.append(True)
    while not gate.wait(0.01):
        Budget(1).spend(0)
    return True


@router.put("/probe/gate")
async def set_gate(is_open: bool) -> None:
    held.clear()
    gate.set() if is_open else gate.clear()


@router.get("/probe/held")
async def count_held() -> int:
    return len(held)


@router.get("/probe/owner/{anything}")
async def tell_owner(request: Request, anything: str) -> str:
    return request.scope["state"]["owner"]


@router.get("/probe/fail")
def fail() -> None:
    raise RuntimeError("a fault of ours")


def create_probe_app():
    app = create_app()
    app.include_router(router)
    return app
