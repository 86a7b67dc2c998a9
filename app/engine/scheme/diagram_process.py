"""Runs `diagram_building` in a process of its own, which can be stopped where a thread could not.

Starting one takes longer than most diagrams do. So one that has succeeded waits for the next task. It keeps no result.
"""

import atexit
import marshal
import selectors
import signal
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from app.engine.numerics.budget import stop_if_abandoned
from app.engine.scheme import diagram_building
from app.engine.scheme.diagram_building import Gates

_POLL_SECONDS = 0.05
# How a builder may end without a fault of ours: by giving up, at the end of its time, or for want of memory.
_EXPECTED_ENDS = (0, -signal.SIGPROF, -signal.SIGKILL)

_idle: list[subprocess.Popen[bytes]] = []


def build(gates: Gates, orders: list[tuple[int, ...]], max_nodes: int, seconds: float, path: str) -> list[int] | None:
    """Has the diagram saved at `path`. Returns the number of its order, its size and the nodes made, or else None."""
    plain_gates = {node: tuple(gate) for node, gate in gates.items()}
    Path(path).write_bytes(marshal.dumps((plain_gates, orders, max_nodes, seconds)))
    builder, printed = _builder(), b""
    try:
        printed = _answer(builder, path)
        if not printed and builder.wait() not in _EXPECTED_ENDS:
            raise subprocess.CalledProcessError(builder.returncode, builder.args)
    finally:
        if printed and not _idle:
            _idle.append(builder)
        else:
            _stop(builder)
    return [int(number) for number in printed.split()] or None


def _builder() -> subprocess.Popen[bytes]:
    with suppress(IndexError):
        while (waiting := _idle.pop()).poll() is not None:
            _stop(waiting)
        return waiting
    command = [sys.executable, "-P", diagram_building.__file__]
    return subprocess.Popen(command, bufsize=0, stdin=subprocess.PIPE, stdout=subprocess.PIPE, start_new_session=True)


def _answer(builder: subprocess.Popen[bytes], path: str) -> bytes:
    assert builder.stdin is not None
    assert builder.stdout is not None
    builder.stdin.write(f"{path}\n".encode())
    with selectors.DefaultSelector() as selector:
        selector.register(builder.stdout, selectors.EVENT_READ)
        while not selector.select(_POLL_SECONDS):
            stop_if_abandoned()
    return builder.stdout.readline()


def _stop(builder: subprocess.Popen[bytes]) -> None:
    with builder:
        builder.kill()


@atexit.register
def _stop_idle() -> None:
    while _idle:
        _stop(_idle.pop())
