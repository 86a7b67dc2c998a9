"""Work whose client has left."""

import socket

import pytest

from app.api.common.threads import MAX_THREADS_EACH
from tests.api_process import api_process
from tests.middleware.test_routing import held_at_gate
from tests.support.services import until

MIB = 2**20
BODY = b'{"numbers": []}'


def post(api, path, body, request_id, *, key="first-secret", length=None):
    """The open connection of a request that has been sent, or begun if its `length` is more than its body's."""
    connection = socket.create_connection(("127.0.0.1", api.port), timeout=100)
    head = f"POST {path} HTTP/1.1\r\nHost: test\r\nX-API-Key: {key}\r\nX-Request-ID: {request_id}\r\n"
    connection.sendall(f"{head}Content-Length: {length or len(body)}\r\n\r\n".encode() + body)
    return connection


def held(api):
    return api.http.get("/v1/probe/held").json()


@pytest.fixture(scope="module")
def roomy():
    """An API with two keys that takes bodies of the usual size."""
    settings = {"FAILFIND_API_KEYS": "first-secret,second-secret", "FAILFIND_UPLOAD_TIMEOUT_SECONDS": "5"}
    with api_process("tests.middleware.probe_app:create_probe_app", **settings) as api:
        api.http.headers["X-API-Key"] = "first-secret"
        yield api


def test_running_work_stops_at_its_budgets_next_check_and_frees_its_place(roomy):
    """The gate stays shut, so only the departure can end the work. There are two places for large bodies."""
    roomy.http.put("/v1/probe/gate?is_open=false")
    connections = [post(roomy, "/v1/probe/spend", BODY.ljust(2 * MIB), f"running-{number}") for number in range(2)]
    until(lambda: held(roomy) == 2)
    for number, connection in enumerate(connections):
        connection.close()
        assert [record["status"] for record in roomy.records(f"running-{number}")] == [499]
    assert roomy.http.post("/v1/probe/sum", content=BODY.ljust(2 * MIB)).json() == 0


def test_work_that_waits_for_a_thread_is_dropped(roomy):
    with held_at_gate(roomy.http, "/v1/probe/heavy", None, sent=MAX_THREADS_EACH, held=MAX_THREADS_EACH):
        post(roomy, "/v1/probe/heavy", b"", "queued").close()
        assert [record["status"] for record in roomy.records("queued")] == [499]
    assert held(roomy) == 0  # opening the gate cleared the count, and nothing has begun since


def test_one_keys_stalled_uploads_hold_only_its_share_and_are_timed_out(roomy):
    """A key's share is 256 MiB."""
    stalled = [post(roomy, "/v1/probe/sum", bytes(60 * MIB), "stalled", length=64 * MIB) for _ in range(4)]
    large = BODY.ljust(40 * MIB)
    refused = roomy.http.post("/v1/probe/sum", content=large)
    assert (refused.status_code, refused.json()["code"]) == (503, "busy")
    assert "of this API key" in refused.json()["detail"]
    assert roomy.http.post("/v1/probe/sum", content=large, headers={"X-API-Key": "second-secret"}).json() == 0
    for connection in stalled:
        with connection:
            assert b"request_timeout" in connection.makefile("rb").read()
    assert roomy.http.post("/v1/probe/sum", content=large).json() == 0
