"""`failfind serve`: API, worker and embedded Valkey, each restarted if it dies."""

import http.client
import os
import signal
import socket
import sys
import time
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path

import structlog

from app.jobs.disk import FOLDER_VARIABLE, why_unwritable
from app.serving import CannotStart
from app.serving.children import Child
from app.serving.listener import local_address
from app.serving.valkey import embedded_valkey
from app.settings import Settings

# -P keeps the current folder off the import path, where somebody else's `app` could stand.
PYTHON = (sys.executable, "-P", "-m")

_TICK_SECONDS = 0.05
_MAX_DEATHS_AT_START = 5
_VALKEY_STOP_SECONDS = 5

log = structlog.get_logger()


def worker_command(slots: int) -> list[str]:
    return [*PYTHON, "worker", str(slots)]


class Supervisor:
    def __init__(self, listener: socket.socket, settings: Settings) -> None:
        self._listener, self._settings = listener, settings
        self._stop_signals = 0

    def run(self, data_dir: Path, workers: int, api_processes: int, on_ready: Callable[[], None]) -> None:
        """Serve until a signal says to stop."""
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup keeps its meaning
                signal.signal(number, self._count_signal)
        environment, descriptor = dict(os.environ), self._listener.fileno()
        with ExitStack() as stack:
            store = []
            if self._settings.redis_url is None:
                valkey = stack.enter_context(embedded_valkey(data_dir))
                store = [Child("valkey", valkey.command, os.environ, [valkey.lock], partial(why_unwritable, data_dir))]
                environment |= {"FAILFIND_REDIS_URL": valkey.url, FOLDER_VARIABLE: str(data_dir.absolute())}
            api = [*PYTHON, "app.cli", "api", "--fd", str(descriptor), "--api-processes", str(api_processes)]
            roles = [Child("api", api, environment, [descriptor])]
            if workers:
                roles.append(Child("worker", worker_command(workers), environment))
            for child in store + roles:
                child.start()
                stack.callback(child.kill)

            self._watch(store + roles, "/readyz" if workers and store else "/healthz", data_dir, on_ready)
            log.info("stopping")
            self._listener.close()
            self._stop(roles, self._settings.drain_seconds)
            self._stop(store, _VALKEY_STOP_SECONDS)

    def _count_signal(self, *_: object) -> None:
        self._stop_signals += 1

    def _watch(self, children: list[Child], probe: str, data_dir: Path, on_ready: Callable[[], None]) -> None:
        is_ready = False
        while not self._stop_signals:
            for child in children:
                child.keep_alive()
                if not is_ready and child.held_by:
                    raise CannotStart(f"The {child.name} process cannot run: {child.held_by}. Make room in {data_dir}.")
                if not is_ready and child.quick_deaths >= _MAX_DEATHS_AT_START:
                    where = data_dir / "valkey.log" if child.name == "valkey" else "The log above"
                    raise CannotStart(f"The {child.name} process keeps dying. {where} says why.")
            if not is_ready and (is_ready := self._answers(probe)):
                on_ready()
            time.sleep(_TICK_SECONDS)

    def _answers(self, path: str) -> bool:
        try:
            with closing(http.client.HTTPConnection(local_address(self._listener), timeout=1)) as connection:
                connection.request("GET", path)
                return connection.getresponse().status == 200
        except (OSError, http.client.HTTPException):
            return False

    def _stop(self, children: list[Child], seconds: float) -> None:
        """Let them finish what they have in hand, unless time runs out or a second signal comes."""
        deadline = time.monotonic() + seconds
        for child in children:
            child.ask_to_stop()
        while any(child.is_running for child in children) and time.monotonic() < deadline and self._stop_signals < 2:
            time.sleep(_TICK_SECONDS)
        for child in children:
            child.kill()
