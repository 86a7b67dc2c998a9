"""Structured logs on standard error, one record a line, for our own code and for libraries alike.

Log with `structlog.get_logger().info("job_failed", job_id=…)`. Fields bound with `structlog.contextvars` join every
record made in that context, which is how a request's id follows it into threads.
"""

import json
import logging
import sys
from contextlib import suppress

import structlog
from structlog.typing import EventDict, Processor, WrappedLogger

from app.settings import Settings

# They tell of every font and connection, even where we want our own debug records.
_CHATTY_LIBRARIES = ("asyncio", "httpcore", "httpx", "matplotlib", "numba", "PIL", "python_multipart")


class _Writer(structlog.WriteLogger):
    """Drops a record that cannot be written. A log on a full disk must not bring the service down."""

    def msg(self, message: str) -> None:
        with suppress(OSError):
            super().msg(message)

    debug = info = warning = error = critical = exception = msg


def configure_logging(settings: Settings) -> None:
    """Send all of this process's logs to standard error. Calling it again does no harm."""
    level = logging.getLevelNamesMapping()[settings.log_level.upper()]
    stream = sys.__stderr__  # Celery swaps sys.stderr for an object that logs
    render = _as_json if settings.log_format == "json" else _as_text
    describe: list[Processor] = [
        structlog.contextvars.merge_contextvars,
        structlog.processors.add_log_level,
        structlog.processors.TimeStamper(fmt="iso", key="time"),
        structlog.processors.format_exc_info,
    ]

    # Our own records bypass the standard library, which would cost more than a simple request does.
    structlog.configure(
        processors=[*describe, render],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: _Writer(stream),
    )

    handler = logging.StreamHandler(stream)
    handler.setFormatter(
        structlog.stdlib.ProcessorFormatter(
            foreign_pre_chain=[*describe, structlog.stdlib.add_logger_name],
            processors=[structlog.stdlib.ProcessorFormatter.remove_processors_meta, render],
        )
    )
    logging.basicConfig(level=level, handlers=[handler], force=True)
    logging.captureWarnings(True)
    for name in _CHATTY_LIBRARIES:
        logging.getLogger(name).setLevel(max(level, logging.WARNING))
    for name in ("uvicorn", "uvicorn.error", "uvicorn.access"):
        logger = logging.getLogger(name)
        logger.handlers.clear()
        # Uvicorn's access log would repeat ours, and it holds the query, where a careless client may put its key.
        logger.propagate = name != "uvicorn.access"


_to_json = json.JSONEncoder(separators=(",", ":"), default=str).encode


def _as_json(_: WrappedLogger, __: str, record: EventDict) -> str:
    return _to_json({"time": record["time"], "level": record["level"], "event": record["event"], **record})


def _as_text(_: WrappedLogger, __: str, record: EventDict) -> str:
    """Only a traceback takes more lines, and they are indented so that none can pass for a record."""
    traceback = record.pop("exception", "")
    head = f"{record.pop('time')} {record.pop('level'):7} {_escaped(str(record.pop('event')))}"
    line = " ".join([head, *(f"{name}={_to_json(value)}" for name, value in record.items())])
    return "\n    ".join([line, *map(_escaped, traceback.splitlines())])


def _escaped(text: str) -> str:
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)
