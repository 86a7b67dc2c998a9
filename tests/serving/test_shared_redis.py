"""On a Redis that others use too: the embedded build of Valkey, and the system's `redis-server` if there is one."""

import re
import shutil
import socket
from contextlib import ExitStack
from types import SimpleNamespace

import pytest
from redis import Redis

from tests.support.gates import Gate
from tests.support.services import PROBES, ROOT, Service, Valkey, failfind, finished, until

(DOCUMENTED_ACL,) = re.findall(
    r"^ACL SETUSER (failfind .*)", (ROOT / "docs/running/operations.md").read_text(), re.MULTILINE
)
SYSTEM_REDIS = shutil.which("redis-server")
needs_system_redis = pytest.mark.skipif(not SYSTEM_REDIS, reason="No redis-server is installed.")


@pytest.fixture(
    scope="module", params=[None, pytest.param(SYSTEM_REDIS, marks=needs_system_redis)], ids=["valkey", "redis"]
)
def shared(request, tmp_path_factory):
    """A service as the manual's least-privilege user, started with another program's Celery settings about."""
    folder, options = tmp_path_factory.mktemp("shared"), ("--appendonly", "yes", "--user", *DOCUMENTED_ACL.split())
    nowhere = f"redis+socket://{folder}/nothing-here"
    foreign = dict.fromkeys(("CELERY_BROKER_URL", "CELERY_BROKER_READ_URL", "CELERY_BROKER_WRITE_URL"), nowhere)
    foreign |= {"CELERY_CONFIG_MODULE": "no_such_module", "CELERY_LOADER": "no_such_loader"}
    with ExitStack() as stack:

        def start_redis(port=None):
            return stack.enter_context(Valkey(folder, *options, program=request.param, port=port))

        server = start_redis()
        url = server.url.replace("//", "//failfind:PASSWORD@")
        service = stack.enter_context(Service(folder, env=PROBES | foreign, redis_url=url, chunk_lease_seconds=2))
        admin = stack.enter_context(Redis.from_url(server.url))
        until(lambda: service.client.get("/readyz").is_success)
        yield SimpleNamespace(
            service=service, client=service.client, url=url, server=server, admin=admin, start_redis=start_redis
        )


def use_every_step(client, tmp_path):
    gate = Gate(tmp_path)
    done = client.post("/v1/probes", json={"chunks": 3}, headers={"Idempotency-Key": tmp_path.name})
    assert finished(client, done)["result"] == {"folded": [0, 1, 2]}
    assert finished(client, client.post("/v1/probes", json={"trouble": "refuses"}))["status"] == "failed"
    assert finished(client, client.post("/v1/probes", json={"trouble": "dies"}))["status"] == "failed"
    held = client.post("/v1/probes", json={"gates": {0: gate.path}}).headers["Location"]
    gate.reached()
    assert client.delete(held).json()["status"] == "cancelled"
    gate.open()
    assert client.get("/v1/jobs").json()["jobs"]
    assert client.delete(done.headers["Location"], params={"purge": True}).is_success
    assert "failfind_redis_up 1.0" in client.get("/metrics").text


def test_the_documented_acl_refuses_nothing_and_the_script_declares_its_keys(shared, tmp_path):
    with socket.create_connection(("127.0.0.1", shared.server.port), timeout=60) as monitor:
        monitor.sendall(b"MONITOR\r\n")
        lines = monitor.makefile()
        lines.readline()
        use_every_step(shared.client, tmp_path)
        shared.admin.echo("the end")
        declared, touched = set(), 0
        while "the end" not in (line := lines.readline()):
            names = set(re.findall(r'"(failfind:[^"]*)"', line)) - {"failfind:ended"}  # which is a channel
            if " lua] " in line:
                assert names <= declared, line
                touched += len(names)
            else:
                declared = names
    assert touched > 100
    refused = shared.admin.execute_command("ACL", "LOG")
    if shared.admin.info()["redis_version"].startswith("6."):  # it refuses the CLIENT by which redis-py gives its name
        refused = [entry for entry in refused if entry[b"object"] != b"client"]
    assert refused == []


def test_a_worker_that_redis_will_not_let_take_work_is_not_ready(shared):
    shared.admin.execute_command("ACL", "SETUSER", "failfind", "-brpop")
    try:
        until(lambda: shared.client.get("/readyz").json().get("code") == "no_worker")
        assert failfind("worker", "--check", redis_url=shared.url).returncode == 1
        assert "NoPermission" in shared.service.log
        accepted = shared.client.post("/v1/probes", json={})
    finally:
        shared.admin.execute_command("ACL", "SETUSER", "failfind", "+brpop")
    assert finished(shared.client, accepted)["status"] == "succeeded"
    until(lambda: shared.client.get("/readyz").is_success)
    assert failfind("worker", "--check", redis_url=shared.url).returncode == 0


def test_a_worker_that_is_busy_while_redis_restarts_goes_on_without_stalling(shared, tmp_path):
    """With remote control off, such a worker has no connection that it listens on, to tell it of the restart."""
    gate, logged_before = Gate(tmp_path), len(shared.service.log)
    accepted = shared.client.post("/v1/probes", json={"chunks": 6, "gates": {1: gate.path}})
    gate.reached()
    shared.server.stop()
    shared.server = shared.start_redis(shared.server.port)
    gate.open()
    assert finished(shared.client, accepted)["result"] == {"folded": list(range(6))}
    until(lambda: shared.client.get("/readyz").is_success)
    assert "worker_stalled" not in shared.service.log[logged_before:]
