"""A process that the supervisor keeps alive, and that never outlives it."""

import subprocess
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import structlog

# Waits in a child's process group on a pipe that only the supervisor holds. However that closes, the group is killed.
_REAPER = ["/bin/sh", "-c", "trap '' HUP INT TERM; read _; kill -s KILL 0"]

_STEADY_SECONDS = 10  # a child that lived this long is restarted at once
_FIRST_PAUSE_SECONDS = 0.1
_MAX_PAUSE_SECONDS = 5
_OBSTACLE_CHECK_SECONDS = 1

log = structlog.get_logger()


@dataclass
class Child:
    name: str
    command: Sequence[str]
    environment: Mapping[str, str]
    descriptors: Sequence[int] = ()
    obstacle: Callable[[], str | None] = lambda: None  # says why it would only die again, if it would
    quick_deaths: int = 0
    _pause: float = 0

    def start(self) -> None:
        self._process = subprocess.Popen(
            self.command, stdin=subprocess.DEVNULL, env=self.environment, pass_fds=self.descriptors, process_group=0
        )
        self._reaper = subprocess.Popen(_REAPER, stdin=subprocess.PIPE, process_group=self._process.pid)
        self._started_at = time.monotonic()
        self._restart_at: float | None = None
        self.held_by: str | None = None

    def keep_alive(self) -> None:
        """Restart it if it has died, after a pause that doubles while it keeps dying, and not before it can live."""
        now = time.monotonic()
        if self._restart_at is None and self._process.poll() is not None:
            log.error("child_died", child=self.name, exit_code=self._process.returncode)
            self.kill()
            if now - self._started_at < _STEADY_SECONDS:
                self.quick_deaths += 1
                self._pause = min(2 * self._pause or _FIRST_PAUSE_SECONDS, _MAX_PAUSE_SECONDS)
            else:
                self.quick_deaths, self._pause = 0, 0
            self._restart_at = now + self._pause
        if self._restart_at is None or now < self._restart_at:
            return
        obstacle = self.obstacle()
        if obstacle is None:
            self.start()
            return
        if obstacle != self.held_by:
            log.error("child_held_back", child=self.name, cause=obstacle)
        self.held_by, self._restart_at = obstacle, now + _OBSTACLE_CHECK_SECONDS

    def ask_to_stop(self) -> None:
        self._process.terminate()

    @property
    def is_running(self) -> bool:
        return self._process.poll() is None

    def kill(self) -> None:
        """End it and all that it started."""
        self._process.kill()
        with suppress(ValueError):  # its pipe is already closed
            self._reaper.communicate()
        self._process.wait()
