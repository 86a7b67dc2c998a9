"""A job whose result lists its chunks in the order folded. `gates` maps a chunk to the gate at which it waits."""

import os
import signal
import time
from pathlib import Path

from waiting import wait_at

from app.engine.refusals import OutOfDomain


def run_chunk(request, index):
    if gate := request.get("gates", {}).get(str(index)):
        wait_at(gate)
    if "note" in request:
        path, mark = request["note"]
        with Path(path).open("a") as starts:
            starts.write(mark)
    time.sleep(request.get("seconds", 0))
    match request.get("trouble"):
        case "dies":
            os.kill(os.getpid(), signal.SIGKILL)
        case "raises":
            raise ZeroDivisionError("a secret of ours")
        case "refuses":
            raise OutOfDomain("Not this one.", path=("scheme", "of", 1))
    return {"index": index}


def fold(request, state, part):
    return {"folded": [*(state["folded"] if state else []), part["index"]]}


def is_enough(request, state):
    return len(state["folded"]) == request.get("enough")


def result(request, state):
    return state | request.get("more", {})
