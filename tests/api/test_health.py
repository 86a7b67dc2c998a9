def test_a_running_service_is_alive_and_ready(client):
    assert client.get("/healthz").json() == {"status": "ok"}
    assert client.get("/readyz").json() == {"status": "ok", "workers": 1}


def test_the_probes_answer_head(client):
    for path in ("/healthz", "/readyz"):
        reply = client.head(path)
        assert (reply.status_code, reply.content) == (200, b"")
