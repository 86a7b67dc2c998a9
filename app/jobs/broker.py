"""The Celery settings that API and worker share, and the sending of tickets."""

import ssl
from collections.abc import Iterable
from typing import Any
from urllib.parse import quote

import structlog
from celery import Celery
from kombu.exceptions import OperationalError
from redis import RedisError
from redis.connection import parse_url

from app.jobs.layout import BROKER_PREFIX, QUEUE
from app.jobs.records import Ticket
from app.settings import forget_celery_variables

RUN_CHUNK = "failfind.run_chunk"

log = structlog.get_logger()


def celery_app(redis_url: str, timeout: float) -> Celery:
    forget_celery_variables()
    url, tls = _in_kombu_form(redis_url)
    celery = Celery("failfind", set_as_current=False, fixups=[])
    celery.conf.update(
        broker_read_url=url,
        broker_write_url=url,
        broker_use_ssl=tls,
        broker_connection_timeout=timeout,
        broker_transport_options={
            "global_keyprefix": BROKER_PREFIX,
            "socket_timeout": timeout,
            "socket_connect_timeout": timeout,
            "max_retries": 0,
        },
        task_default_queue=QUEUE,
        task_publish_retry=False,
        task_ignore_result=True,
        task_serializer="json",
        accept_content=["json"],
    )
    return celery


def send(celery: Celery, tickets: Iterable[Ticket]) -> bool:
    """Whether all were sent. The sweeper issues a ticket again if it never arrives."""
    for ticket in tickets:
        try:
            celery.send_task(RUN_CHUNK, tuple(ticket), ignore_result=True)
        except (OperationalError, RedisError, OSError) as error:
            log.warning("ticket_not_sent", job_id=ticket.job_id, chunk=ticket.chunk, cause=str(error))
            return False
    return True


def _in_kombu_form(redis_url: str) -> tuple[str, dict[str, Any] | None]:
    """kombu spells a socket's URL differently, and checks no certificate unless told to."""
    parts: dict[str, Any] = parse_url(redis_url)  # type: ignore[no-untyped-call]
    login = ":".join(quote(parts.get(name, ""), safe="") for name in ("username", "password"))
    login = "" if login == ":" else f"{login}@"
    if "path" in parts:
        return f"redis+socket://{login}{quote(parts['path'])}?virtual_host={parts.get('db', 0)}", None
    host = parts.get("host", "localhost")
    address = f"{login}{f'[{host}]' if ':' in host else host}:{parts.get('port', 6379)}/{parts.get('db', 0)}"
    tls = {"ssl_cert_reqs": ssl.CERT_REQUIRED} | {name: parts[name] for name in parts if name.startswith("ssl_")}
    return f"redis://{address}", tls if redis_url.startswith("rediss:") else None
