import asyncio
import socket

import httpx
from starlette.responses import Response

from app.middleware.body_limit import LimitBody

LIMIT = 100_000
HEAD = b"POST /v1/probe/sum HTTP/1.1\r\nHost: test\r\nX-API-Key: first-secret\r\n"


def padded(size):
    return b'{"numbers": [1, 2]}'.ljust(size)


def test_the_limit_is_exact_whether_or_not_the_length_is_declared(guarded):
    for send in (lambda body: body, lambda body: iter([body[:10], body[10:]])):
        assert guarded.http.post("/v1/probe/sum", content=send(padded(LIMIT))).json() == 3
        reply = guarded.http.post("/v1/probe/sum", content=send(padded(LIMIT + 1)))
        assert (reply.status_code, reply.json()["code"]) == (413, "body_too_large")
        assert "100,000 bytes" in reply.json()["detail"]


def test_a_declared_excess_is_refused_before_any_of_it_is_sent(guarded):
    with socket.create_connection(("127.0.0.1", guarded.port), timeout=60) as connection:
        connection.sendall(HEAD + b"Content-Length: 10000000000\r\nExpect: 100-continue\r\n\r\n")
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_stream_is_refused_before_it_ends(guarded):
    with socket.create_connection(("127.0.0.1", guarded.port), timeout=60) as connection:
        connection.sendall(HEAD + b"Transfer-Encoding: chunked\r\n\r\n" + (b"1000\r\n" + b" " * 4096 + b"\r\n") * 25)
        assert connection.recv(12) == b"HTTP/1.1 413"


def test_a_client_that_leaves_in_mid_body_is_no_fault_of_ours(guarded):
    with socket.create_connection(("127.0.0.1", guarded.port)) as connection:
        connection.sendall(HEAD + b"X-Request-ID: left\r\nContent-Length: 100\r\n\r\n{")
    assert [(record["level"], record["status"]) for record in guarded.records("left")] == [("info", 499)]


def test_large_bodies_share_one_budget_and_small_ones_always_pass():
    megabyte = bytes(2**20)

    async def scenario():
        entered, release = asyncio.Event(), asyncio.Event()

        async def route(scope, receive, send):
            if scope["path"] == "/hold":
                entered.set()
                await release.wait()
            await Response()(scope, receive, send)

        transport = httpx.ASGITransport(LimitBody(route, 3 * 2**20, timeout=60, max_held_bytes=0))
        async with httpx.AsyncClient(transport=transport, base_url="http://test") as http:
            for _ in range(2):
                holding = asyncio.create_task(http.post("/hold", content=3 * megabyte))
                await entered.wait()
                entered.clear()
            replies = [await http.post("/", content=2 * megabyte), await http.post("/", content=b"small")]
            release.set()
            return [*replies, await holding, await http.post("/", content=2 * megabyte)]

    replies = asyncio.run(scenario())
    assert [reply.status_code for reply in replies] == [503, 200, 200, 200]
    assert replies[0].json()["code"] == "busy"
    assert "retry-after" in replies[0].headers
