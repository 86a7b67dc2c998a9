import random
from concurrent.futures import ThreadPoolExecutor

from tests.support.services import finished

ONCE = {"Idempotency-Key": "work order 17"}


def test_a_repeat_gives_the_same_job_whatever_its_spacing_and_order(caller):
    first = caller.post("/v1/probes", json={"chunks": 2, "seconds": 0}, headers=ONCE)
    job = finished(caller, first)
    headers = ONCE | {"Content-Type": "application/json"}
    again = caller.post("/v1/probes", content='{ "seconds": 0,\n"chunks": 2 }', headers=headers)
    assert (again.status_code, again.headers["Location"], again.json()) == (202, first.headers["Location"], job)


def test_repeats_that_race_make_one_job(caller):
    with ThreadPoolExecutor(12) as threads:
        replies = list(threads.map(lambda _: caller.post("/v1/probes", json={}, headers=ONCE), range(24)))
    (job,) = caller.get("/v1/jobs").json()["jobs"]
    assert {(reply.status_code, reply.json()["id"]) for reply in replies} == {(202, job["id"])}


def test_another_request_under_the_same_key_is_a_conflict(caller):
    caller.post("/v1/probes", json={"chunks": 1}, headers=ONCE)
    reply = caller.post("/v1/probes", json={"chunks": 2}, headers=ONCE)
    assert (reply.status_code, reply.json()["code"]) == (409, "idempotency_conflict")
    assert reply.json()["errors"][0]["parameter"] == "Idempotency-Key"


def test_a_quoted_key_equals_the_bare_one(caller):
    def submit(key):
        return caller.post("/v1/probes", json={}, headers={"Idempotency-Key": key})

    for bare, quoted in (("order-17", '"order-17"'), ('a "b"', r'"a \"b\""'), ("x" * 255, f'"{"x" * 255}"')):
        assert submit(bare).json()["id"] == submit(quoted).json()["id"]
    assert len(caller.get("/v1/jobs").json()["jobs"]) == 3
    assert submit('""').status_code == submit("x" * 256).status_code == 422


def test_callers_do_not_share_idempotency_keys(caller, new_caller):
    first, second = (who.post("/v1/probes", json={}, headers=ONCE).json()["id"] for who in (caller, new_caller()))
    assert first != second


def test_a_full_queue_refuses_only_new_work_of_that_caller(caller, new_caller, gate):
    def submit(who, key):
        return who.post("/v1/probes", json={"gates": {0: gate.path}}, headers={"Idempotency-Key": key})

    accepted = [submit(caller, key) for key in "abcde"]
    refused = submit(caller, "f")
    assert (refused.status_code, refused.json()["code"], refused.headers["Retry-After"]) == (429, "queue_full", "2")
    assert submit(caller, "a").json()["id"] == accepted[0].json()["id"]
    assert submit(new_caller(), "f").status_code == 202
    caller.delete(accepted[4].headers["Location"])
    assert submit(caller, "f").status_code == 202


def test_queued_requests_are_capped_by_size_too(caller, gate):
    request = {"gates": {0: gate.path}, "ballast": random.Random(1).randbytes(60_000).hex()}
    first = caller.post("/v1/probes", json=request)
    assert caller.post("/v1/probes", json=request).status_code == 429
    gate.open()
    finished(caller, first)
    assert caller.post("/v1/probes", json=request).status_code == 202
