"""`failfind serve`, `failfind api` and `failfind worker`."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from app import __version__
from app.serving import CannotStart
from app.serving.listener import listen, local_address

if TYPE_CHECKING:
    from app.settings import Settings

MAX_PROCESSES = 256

# At least two, so that one long plan does not hold up every other job; at most eight, for memory's sake.
_CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
_DEFAULT_WORKERS = min(max(_CORES, 2), 8)

_FIRST_REQUEST = (
    '{"time_unit":"year","scheme":{"life":{"mtbf":"2e6 h"}},"demand":{"mean_time_between":10},'
    '"target":{"mean_time_between_multiple_failures":10000}}'
)

Host = Annotated[str, typer.Option(help="The address to listen on. Any but loopback needs an API key.")]
Port = Annotated[int, typer.Option(min=0, max=65535, help="The port to listen on; 0 for any free one.")]
Unauthenticated = Annotated[
    bool, typer.Option("--allow-unauthenticated", help="Listen beyond loopback although no API key is set.")
]
ApiProcesses = Annotated[
    int, typer.Option("--api-processes", min=1, max=MAX_PROCESSES, help="Processes that answer HTTP requests.")
]
_WORKERS_HELP = "Processes that run jobs."


def serve(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    data_dir: Annotated[Path, typer.Option(help="Where the embedded Valkey keeps jobs.")] = Path("failfind-data"),
    workers: Annotated[int, typer.Option(min=0, max=MAX_PROCESSES, help=_WORKERS_HELP)] = _DEFAULT_WORKERS,
    api_processes: ApiProcesses = 1,
    allow_unauthenticated: Unauthenticated = False,
) -> None:
    """Run the whole service: API, worker and embedded Valkey.

    With FAILFIND_REDIS_URL set it starts no Valkey. Other settings, such as FAILFIND_API_KEYS, are also read from the
    environment.

    Exit codes: 0 stopped by Ctrl-C or SIGTERM, 1 could not start, 2 wrong usage.
    """
    from app.serving.supervisor import Supervisor

    with _starting() as settings:
        listener = listen(host, port, loopback_only=not (_has_keys(settings) or allow_unauthenticated))
        greeting = _greeting(f"http://{local_address(listener)}", _has_keys(settings))
        Supervisor(listener, settings).run(data_dir, workers, api_processes, on_ready=lambda: typer.echo(greeting))


def api(
    host: Host = "127.0.0.1",
    port: Port = 8000,
    api_processes: ApiProcesses = 1,
    allow_unauthenticated: Unauthenticated = False,
    fd: Annotated[int | None, typer.Option(hidden=True, help="The supervisor's listening socket.")] = None,
) -> None:
    """Run the API alone, with jobs at FAILFIND_REDIS_URL."""
    from app.serving.api import run_api

    with _starting(needs_redis=True) as settings:
        if fd is None:
            listener = listen(host, port, loopback_only=not (_has_keys(settings) or allow_unauthenticated))
            typer.echo(f"failfind {__version__} is listening at http://{local_address(listener)}")
        else:
            listener = socket.socket(fileno=fd)
        run_api(listener, api_processes, settings)


def worker(
    workers: Annotated[int, typer.Option(min=1, max=MAX_PROCESSES, help=_WORKERS_HELP)] = _DEFAULT_WORKERS,
    check: Annotated[
        bool, typer.Option("--check", help="Start nothing; exit with 0 if a worker on this host takes work, else 1.")
    ] = False,
) -> None:
    """Run jobs from the Redis at FAILFIND_REDIS_URL."""
    from app.serving.supervisor import worker_command

    with _starting(needs_redis=True) as settings:
        if check:
            raise typer.Exit(_check_worker(settings))
        command = worker_command(workers)
        os.execv(command[0], command)


def _check_worker(settings: "Settings") -> int:
    from redis import RedisError

    from app.jobs.chunks import ChunkLedger

    assert settings.redis_url is not None
    try:
        hosts = ChunkLedger(settings.redis_url.get_secret_value(), settings).ready_workers()
    except RedisError as error:
        typer.echo(f"Redis cannot be asked: {error}")
        return 1
    is_ready = socket.gethostname() in hosts
    typer.echo("A worker on this host is alive and takes work." if is_ready else "No worker on this host takes work.")
    return 0 if is_ready else 1


@contextmanager
def _starting(*, needs_redis: bool = False) -> Iterator["Settings"]:
    """Gives the settings, and turns any reason not to start into a message and exit code 1."""
    from app.logs import configure_logging
    from app.settings import forget_celery_variables

    forget_celery_variables()
    os.environ["PYTHONSAFEPATH"] = "1"  # no child imports from the current folder, where another `app` could stand
    # Processes give the parallelism. A thread for each core in each of them would only contend.
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        settings = _read_settings()
        configure_logging(settings)
        if needs_redis and settings.redis_url is None:
            raise CannotStart("Set FAILFIND_REDIS_URL, or run `failfind serve`, which brings its own Valkey.")
        yield settings
    except CannotStart as refusal:
        typer.echo(f"failfind cannot start. {refusal}", err=True)
        raise typer.Exit(1) from None


def _read_settings() -> "Settings":
    from pydantic import ValidationError

    from app.settings import Settings

    try:
        return Settings()
    except ValidationError as error:  # its own text would show the values, and they may be secret
        faults = [
            (str(fault["loc"][0]).upper(), fault["msg"].removeprefix("Value error, ")) for fault in error.errors()
        ]
        raise CannotStart(" ".join(f"FAILFIND_{name}: {cause}." for name, cause in faults)) from None


def _has_keys(settings: "Settings") -> bool:
    from app.keys import Keys, KeysError

    try:
        return bool(Keys.of(settings))
    except KeysError as error:
        raise CannotStart(str(error)) from None


def _greeting(url: str, has_keys: bool) -> str:
    key = ' -H "Authorization: Bearer $KEY"' if has_keys else ""
    return (
        f"failfind {__version__} is ready at {url}\n"
        f"Every route is described at {url}/docs. Ctrl-C stops the service.\n\n"
        "How often must a pipeline's pressure switch be tested? Try:\n\n"
        f"  curl {url}/v1/intervals{key} -d '{_FIRST_REQUEST}'\n"
    )
