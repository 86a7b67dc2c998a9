import asyncio
import ssl
import threading
from contextlib import suppress
from urllib.parse import quote

import pytest
import trustme
from redis import Redis

from app.jobs.store import JobStore, StoreUnavailable
from app.settings import Settings
from tests.support.services import PROBES, Valkey, finished, until

PASSWORD = "p@ss/w:rd;%41#?"


@pytest.fixture
def tls_url(tmp_path):
    """Makes URLs of a Valkey with a password. It is built without TLS, so a relay in front speaks that."""
    authority, context = trustme.CA(), ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    authority.issue_cert("127.0.0.1").configure_cert(context)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")

    async def copy(reader, writer):
        with suppress(OSError):
            while data := await reader.read(2**16):
                writer.write(data)
        writer.close()

    async def relay(reader, writer):
        back_reader, back_writer = await asyncio.open_connection("127.0.0.1", valkey.port)
        await asyncio.gather(copy(reader, back_writer), copy(back_reader, writer))

    def url(password=PASSWORD, *, trusted=True):
        query = f"?ssl_ca_certs={tmp_path / 'ca.pem'}" if trusted else ""
        return f"rediss://:{quote(password, safe='')}@127.0.0.1:{server.sockets[0].getsockname()[1]}/3{query}"

    with Valkey(tmp_path, "--requirepass", PASSWORD) as valkey, asyncio.Runner() as runner:
        server, done = runner.run(asyncio.start_server(relay, "127.0.0.1", 0, ssl=context)), threading.Event()
        thread = threading.Thread(target=runner.get_loop().run_until_complete, args=[asyncio.to_thread(done.wait)])
        thread.start()
        yield url
        done.set()
        thread.join()
        server.close()


def test_jobs_run_over_tls_with_a_password_that_is_never_logged(tls_url, start_service):
    """With so long a lease, no sweep can stand in for a ticket that the API failed to send."""
    service = start_service(env=PROBES, redis_url=tls_url(), log_level="debug", chunk_lease_seconds=3600)
    assert finished(service.client, service.client.post("/v1/probes", json={"chunks": 3}))["status"] == "succeeded"
    assert service.role("valkey") == []
    assert "p@ss" not in service.log
    assert "p%40ss" not in service.log


def test_a_wrong_password_and_an_unknown_certificate_are_told_apart(tls_url):
    async def ask(url):
        store = JobStore(Settings(redis_url=url, redis_timeout_seconds=30))
        async with store.opened():
            await store.queue_stats()

    with pytest.raises(StoreUnavailable, match="refused the user name or password"):
        asyncio.run(ask(tls_url("wrong")))
    with pytest.raises(StoreUnavailable, match="certificate is not trusted"):
        asyncio.run(ask(tls_url(trusted=False)))


def test_a_redis_that_cannot_write_to_its_disk_says_so(tmp_path):
    async def ask(url):
        store = JobStore(Settings(redis_url=url, redis_timeout_seconds=30))
        async with store.opened():
            await store.ready_slots()

    with Valkey(tmp_path, "--save", "3600 1") as valkey, Redis.from_url(valkey.url) as redis:
        (tmp_path / "dump.rdb").mkdir()  # so that the snapshot cannot take its place
        redis.bgsave()
        until(lambda: redis.info()["rdb_last_bgsave_status"] == "err")
        try:
            with pytest.raises(StoreUnavailable, match="cannot write to its disk"):
                asyncio.run(ask(valkey.url))
        finally:
            redis.config_set("save", "")
