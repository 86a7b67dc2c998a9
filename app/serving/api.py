"""Runs the API under uvicorn."""

import os
import signal
import socket
import sys
from tempfile import TemporaryDirectory

import uvicorn
from starlette.types import ASGIApp
from uvicorn.supervisors import Multiprocess

from app.serving.loading import loading_for_good
from app.settings import Settings

_START_SECONDS = 60  # a busy machine must not make uvicorn take a starting process for a hung one
_KEEP_ALIVE_SECONDS = 75  # longer than clients and proxies keep an idle connection, so that they close it first


def run_api(listener: socket.socket, processes: int, settings: Settings) -> None:
    config = uvicorn.Config(
        f"{__name__}:{_load_app.__name__}",
        factory=True,
        loop="uvloop",
        http="httptools",
        ws="none",
        lifespan="on",
        access_log=False,
        log_config=None,
        forwarded_allow_ips=None if settings.trusted_proxies is None else list(settings.trusted_proxies),
        server_header=False,
        workers=processes,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_graceful_shutdown=round(settings.drain_seconds),
        timeout_worker_healthcheck=_START_SECONDS,
    )
    for number in (signal.SIGINT, signal.SIGTERM):  # uvicorn passes the signal on to this once it has drained
        signal.signal(number, lambda *_: sys.exit(0))
    if processes == 1:
        uvicorn.Server(config).run([listener])
        return
    with TemporaryDirectory(prefix="failfind-metrics-") as folder:
        os.environ.setdefault("PROMETHEUS_MULTIPROC_DIR", folder)
        Multiprocess(config, sockets=[listener]).run()


def _load_app() -> ASGIApp:
    with loading_for_good():
        from app.main import create_app

        return create_app()
