"""Real failfind processes, for tests and benches.

with Service(folder, workers=2, api_keys="a-key") as service:   # other keywords are settings
    service.client.get("/readyz")
"""

import os
import re
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from uuid import uuid4

import httpx
import psutil

from app.serving.valkey import valkey_binary

ROOT = Path(__file__).parents[2]
FAILFIND = str(Path(sys.executable).with_name("failfind"))
CACHE_DIR = ROOT / ".pytest_cache" / "failfind"  # shared by every service, so that kernels compile once
PROBES = {"PYTHONPATH": str(Path(__file__).with_name("probe"))}  # as `env`, it swaps the kinds of job for the probe

PATIENCE_SECONDS = 120


def until(condition, seconds=PATIENCE_SECONDS):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"Still not so after {seconds} s"
        time.sleep(0.02)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def failfind(*arguments, cwd=None, stdin=None, **settings):
    """Runs the command to its end."""
    command, env = [FAILFIND, *map(str, arguments)], environment(**settings)
    return subprocess.run(command, cwd=cwd, env=env, input=stdin, capture_output=True, text=True, timeout=200)


def metric(client, name):
    """A figure of /metrics that has no labels, or None."""
    found = re.search(rf"^{name} (\S+)$", client.get("/metrics").text, re.MULTILINE)
    return found and float(found[1])


def environment(**settings):
    """This process's environment with these settings alone. A busy machine is not taken for a silent Redis."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("FAILFIND_")}
    inherited.pop("PYTHONDONTWRITEBYTECODE", None)  # with no bytecode, each start takes three times as long
    settings = {"cache_dir": CACHE_DIR, "redis_timeout_seconds": 30, "drain_seconds": 5} | settings
    return inherited | {f"FAILFIND_{name.upper()}": str(value) for name, value in settings.items() if value is not None}


def finished(client, accepted, seconds=2 * PATIENCE_SECONDS):
    """The job of a 202 reply, once it has ended. It rides out a restart of any part of the service."""
    assert accepted.status_code == 202, accepted.text

    def ended():
        with suppress(httpx.TransportError):
            reply = client.get(accepted.headers["Location"], params={"wait": 5})
            assert reply.status_code in (200, 503), reply.text
            return reply.json()["status"] in ("succeeded", "failed", "cancelled") and reply.json()

    return until(ended, seconds)


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


class Process:
    """A command that runs in `folder`, with its output in `log`. Leaving the `with` block stops it."""

    def __init__(self, folder, command, env=None):
        Path(folder).mkdir(parents=True, exist_ok=True)
        self._log = Path(folder, f"{uuid4().hex[:8]}.log")
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(command, cwd=folder, env=env, stdout=log, stderr=log)

    @property
    def log(self):
        return self._log.read_text(errors="replace")

    def logged(self, pattern):
        """The first match of `pattern` in the log, once there is one."""

        def found():
            has_ended = self.process.poll() is not None
            match = re.search(pattern, self.log)
            assert match or not has_ended, f"The process ended:\n{self.log}"
            return match

        return until(found)

    def descendants(self):
        return psutil.Process(self.process.pid).children(recursive=True)

    def stop(self):
        self.process.terminate()
        try:
            return self.process.wait(60)
        finally:
            self.process.kill()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.terminate()
        self.process.send_signal(signal.SIGINT)  # a second signal says not to wait for work in hand
        self.stop()


class Service(Process):
    """A ready `failfind serve` with its data in `folder`, at `url`, and an httpx `client` of it."""

    def __init__(self, folder, *arguments, workers=1, port=0, env=None, program=(FAILFIND,), **settings):
        self.data_dir = Path(folder, "data")
        options = ["--port", str(port), "--workers", str(workers), "--data-dir", str(self.data_dir), *arguments]
        super().__init__(folder, [*program, "serve", *options], environment(**settings) | (env or {}))
        try:
            self.url = self.logged(r"is ready at (\S+)\n")[1]
        except BaseException:
            super().stop()
            raise
        self.client = httpx.Client(base_url=self.url, timeout=PATIENCE_SECONDS, trust_env=False)

    @property
    def redis_url(self):
        return self.role("api")[0].environ()["FAILFIND_REDIS_URL"]

    def role(self, name):
        """Its live processes in one role: api, valkey, worker, or pool for those that run the worker's chunks."""
        if name == "pool":
            return [child for worker in self.role("worker") for child in worker.children() if is_alive(child)]
        found = []
        for child in psutil.Process(self.process.pid).children():
            with suppress(psutil.Error):
                if name in ("valkey" if child.name() == "valkey-server" else None, *child.cmdline()[3:5]):
                    found.append(child)
        return list(filter(is_alive, found))

    def kill_all(self):
        """kill -9 of every process at once, as in a power cut."""
        processes = [psutil.Process(self.process.pid), *self.descendants()]
        for process in processes:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        until(lambda: not any(map(is_alive, processes)))

    def stop(self):
        self.client.close()
        return super().stop()


class Valkey(Process):
    """A Valkey, or another `program` like it, on a loopback `port`, such as an operator might bring."""

    def __init__(self, folder, *options, program=None, port=None):
        self.port = port or free_port()
        self.url = f"redis://127.0.0.1:{self.port}"
        super().__init__(
            folder, [program or valkey_binary(), *options, "--bind", "127.0.0.1", "--port", str(self.port)]
        )
        self.logged("Ready to accept connections")
