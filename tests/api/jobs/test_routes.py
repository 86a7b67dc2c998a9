from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta

import pytest
from redis import Redis

from tests.support.services import finished, metric, until

ENDLESS = {"chunks": 10**9, "seconds": 0.05}


def submit(caller, **request):
    return caller.post("/v1/probes", json=request)


def test_a_job_is_accepted_with_its_place_and_ends_with_its_result(caller):
    accepted = submit(caller, chunks=3, more={"text": 'Ω "\n'})
    assert accepted.headers["Location"] == f"/v1/jobs/{accepted.json()['id']}"
    assert accepted.json().items() >= {"status": "queued", "progress": 0, "result": None, "error": None}.items()
    job = finished(caller, accepted)
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["result"] == {"folded": [0, 1, 2], "text": 'Ω "\n'}
    assert job.keys() == accepted.json().keys()


def test_a_job_is_kept_for_seven_days_from_its_end(caller):
    job = finished(caller, submit(caller))
    created, started, ended, expires = (
        datetime.fromisoformat(job[f"{name}_at"]) for name in ("created", "started", "finished", "expires")
    )
    assert created <= started <= ended
    assert expires - ended == timedelta(days=7)


def test_chunks_fold_in_order_although_a_later_one_ends_first(caller, gate):
    accepted = submit(caller, chunks=30, gates={3: gate.path})
    gate.reached()
    until(lambda: metric(caller, "failfind_queued_chunks") == 0 and metric(caller, "failfind_running_chunks") == 1)
    job = caller.get(accepted.headers["Location"], params={"wait": 0.05}).json()
    assert (job["status"], job["progress"], job["result"]) == ("running", 0.1, None)
    assert metric(caller, "failfind_unfinished_jobs") == 1
    gate.open()
    assert finished(caller, accepted)["result"] == {"folded": list(range(30))}


def test_a_job_that_has_enough_leaves_out_the_chunks_that_ran_ahead(caller):
    assert finished(caller, submit(caller, chunks=10**6, enough=4))["result"] == {"folded": [0, 1, 2, 3]}


def test_a_long_poll_ends_when_the_job_does(caller, gate):
    location = submit(caller, gates={0: gate.path}).headers["Location"]
    with ThreadPoolExecutor() as threads:
        poll = threads.submit(caller.get, location, params={"wait": 300})  # the client gives up long before that
        gate.reached()
        assert not poll.done()
        gate.open()
        assert poll.result().json()["status"] == "succeeded"


def test_a_small_job_does_not_wait_for_a_huge_one(caller):
    huge = submit(caller, **ENDLESS).headers["Location"]
    until(lambda: caller.get(huge).json()["progress"] > 0)
    assert finished(caller, submit(caller))["status"] == "succeeded"
    assert caller.get(huge).json()["status"] == "running"


def test_a_keys_many_jobs_take_one_turn_between_them(caller, new_caller, tmp_path):
    """Each chunk notes its start. By turns of jobs, the five would start five chunks to each of the other key's."""
    starts = tmp_path / "starts"
    for _ in range(5):
        submit(caller, **ENDLESS, note=[str(starts), "m"])
    finished(other := new_caller(), submit(other, chunks=20, seconds=0.05, note=[str(starts), "1"]))
    meanwhile = starts.read_text().strip("m")
    assert meanwhile.count("1") == 20
    assert 10 < meanwhile.count("m") < 40


def test_a_cancel_is_final_and_frees_the_workers(caller, gate):
    location = submit(caller, **ENDLESS, gates={0: gate.path}).headers["Location"]
    gate.reached()
    cancelled = caller.delete(location).json()
    assert (cancelled["status"], cancelled["result"]) == ("cancelled", None)
    gate.open()
    assert finished(caller, submit(caller, chunks=10))["status"] == "succeeded"
    assert caller.delete(location).json() == caller.get(location).json() == cancelled
    assert metric(caller, "failfind_queued_chunks") == metric(caller, "failfind_running_chunks") == 0


def test_a_cancel_leaves_a_result_alone(caller):
    accepted = submit(caller)
    job = finished(caller, accepted)
    assert caller.delete(accepted.headers["Location"]).json() == job


def test_a_purge_removes_the_job_and_frees_its_idempotency_key(caller, new_caller):
    once = {"Idempotency-Key": "order-17"}
    accepted = caller.post("/v1/probes", json={}, headers=once)
    job, location = finished(caller, accepted), accepted.headers["Location"]
    assert new_caller().delete(location, params={"purge": True}).status_code == 404
    purged = caller.delete(location, params={"purge": True}).json()
    assert (purged["id"], purged["status"], purged["result"]) == (job["id"], "succeeded", None)
    assert caller.get(location).status_code == caller.delete(location, params={"purge": True}).status_code == 404
    assert caller.get("/v1/jobs").json()["jobs"] == []
    assert caller.post("/v1/probes", json={}, headers=once).json()["id"] != job["id"]


def test_a_purge_of_a_running_job_leaves_nothing_of_it(caller, gate, probed):
    accepted = submit(caller, **ENDLESS, gates={0: gate.path})
    gate.reached()
    assert caller.delete(accepted.headers["Location"], params={"purge": True}).json()["status"] == "cancelled"
    gate.open()
    finished(caller, submit(caller, chunks=10))
    with Redis.from_url(probed.redis_url) as redis:
        assert redis.keys(f"*{accepted.json()['id']}*") == []


def test_a_key_that_keeps_too_many_finished_jobs_must_purge_one(caller, new_caller):
    ids = [finished(caller, submit(caller))["id"] for _ in range(20)]
    refused = submit(caller)
    assert (refused.status_code, refused.json()["code"]) == (429, "too_many_kept")
    assert int(refused.headers["Retry-After"]) == pytest.approx(7 * 86_400, abs=600)
    assert submit(new_caller()).status_code == 202
    caller.delete(f"/v1/jobs/{ids[0]}")
    assert submit(caller).status_code == 429
    caller.delete(f"/v1/jobs/{ids[0]}", params={"purge": True})
    assert submit(caller).status_code == 202


def test_a_refusal_on_the_worker_fails_the_job_and_points_at_the_field(caller):
    job = finished(caller, submit(caller, chunks=5, trouble="refuses"))
    assert (job["status"], job["result"]) == ("failed", None)
    assert job["error"] == {"code": "out_of_domain", "detail": "Not this one.", "pointer": "/scheme/of/1"}


def test_a_fault_of_ours_is_told_to_the_log_and_not_to_the_client(caller, probed):
    job = finished(caller, submit(caller, trouble="raises"))
    assert job["error"]["code"] == "internal_error"
    assert "secret" not in str(job)
    assert any(job["id"] in line and "a secret of ours" in line for line in probed.log.splitlines())


def test_a_chunk_that_always_kills_its_worker_fails_its_job_and_no_other(caller):
    retries = metric(caller, "failfind_chunk_retries_total")
    lethal, innocent = submit(caller, trouble="dies"), submit(caller, chunks=20)
    assert finished(caller, lethal)["error"]["code"] == "worker_lost"
    assert finished(caller, innocent)["result"] == {"folded": list(range(20))}
    assert metric(caller, "failfind_chunk_retries_total") == retries + 9


def test_a_key_sees_only_its_own_jobs(caller, new_caller):
    location, stranger = submit(caller, **ENDLESS).headers["Location"], new_caller()
    unknown = stranger.get("/v1/jobs/no-such-job")
    assert (unknown.status_code, unknown.json()["code"]) == (404, "job_not_found")
    assert stranger.get(location).json() == stranger.delete(location).json() == unknown.json()
    assert stranger.get("/v1/jobs").json() == {"jobs": [], "next_cursor": None}
    assert caller.get(location).json()["status"] != "cancelled"


def test_the_list_pages_newest_first_and_is_not_shifted_by_a_new_job(caller):
    ids = [finished(caller, submit(caller, trouble="refuses" if n % 3 == 0 else None))["id"] for n in range(7)]

    def pages(**query):
        while True:
            page = caller.get("/v1/jobs", params=query).json()
            yield [ids.index(job["id"]) for job in page["jobs"]]
            if page["next_cursor"] is None:
                return
            finished(caller, submit(caller))
            query["cursor"] = page["next_cursor"]

    assert list(pages(limit=3)) == [[6, 5, 4], [3, 2, 1], [0]]
    assert list(pages(limit=2, status="failed")) == [[6, 3], [0]]


@pytest.mark.parametrize(
    "query", ["/x?wait=-1", "/x?wait=nan", "/x?wait=1e300", "/x?wiat=1", "?limit=0", "?cursor=(5", "?status=done"]
)
def test_a_bad_query_is_refused_by_name(client, query):
    reply = client.get(f"/v1/jobs{query}")
    assert reply.status_code == 422
    assert f"?{reply.json()['errors'][0]['parameter']}=" in query


@pytest.mark.parametrize("job_id", ["%00", "%ff%fe", "a:b", "*", "x" * 5000], ids=len)
def test_an_odd_id_is_simply_not_found(client, job_id):
    assert client.get(f"/v1/jobs/{job_id}").json()["code"] == "job_not_found"
