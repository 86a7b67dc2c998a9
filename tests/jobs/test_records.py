"""format_1.json is what the first release left in Redis. Never change it: every later release must open it."""

import math
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from app.engine import ENGINE_VERSION
from app.jobs.chunks import ChunkLedger
from app.jobs.records import FORMAT, Failure, Ticket, pack, unpack
from app.jobs.store import Idempotency, StoreUnavailable, TooMuchKept
from tests.support.services import PROBES
from tests.support.stored import read_sample, restore

SAMPLE = read_sample(Path(__file__).with_name("format_1.json"))
SUCCEEDED, FAILED, RUNNING = SAMPLE["sorted_sets"]["failfind:jobs:"]


@pytest.fixture
def stored(redis):
    restore(SAMPLE, redis)
    return redis


def test_the_stored_jobs_still_open(stored, ask):
    (running, failed, succeeded), _ = ask(lambda store: store.page("", 10, None, None))
    assert (running.id, running.status, running.progress) == (RUNNING, "running", 0.5)
    assert failed.error == Failure(code="out_of_domain", detail="Not this one.", path=("scheme", "of", 1))
    assert succeeded.created_at == datetime(2026, 12, 21, 12, 15, 8, 223_000, UTC)
    assert succeeded.expires_at - succeeded.finished_at == timedelta(days=36_500)
    assert unpack(ask(lambda store: store.document(succeeded, "result"))) == {"folded": [0, 1], "figure": 0.1 + 0.2}


def test_a_stored_idempotency_key_still_finds_its_job(stored, settings, start_service):
    client = start_service(env=PROBES, workers=0, redis_url=settings.redis_url.get_secret_value()).client
    request = {"chunks": 2, "more": {"figure": 0.1 + 0.2}}
    job = client.post("/v1/probes", json=request, headers={"Idempotency-Key": "order-17"}).json()
    assert (job["id"], job["result"]["folded"]) == (SUCCEEDED, [0, 1])


def test_a_stored_job_goes_on_from_where_it_was(stored, settings):
    stored.hset(f"failfind:job:{RUNNING}", "engine_version", ENGINE_VERSION)
    ledger = ChunkLedger(settings.redis_url.get_secret_value(), settings)
    claim = ledger.claim(Ticket(RUNNING, 2, 0), takes_over=True)
    assert (claim.kind, claim.attempt, unpack(claim.request)["chunks"]) == ("probe", 2, 4)
    assert unpack(ledger.commit(RUNNING, 2, pack({}))) == {"folded": [0, 1]}


def test_a_half_done_job_of_the_release_is_run_whole_by_this_engine(stored, settings, start_service):
    stored.hset(
        f"failfind:work:{RUNNING}", mapping={"state": pack({"folded": ["old"] * 2}), "part:3": pack({"index": -1})}
    )
    stored.hset(f"failfind:job:{RUNNING}", "parked", 1)
    stored.zrem("failfind:queued", f"{RUNNING}:3")
    stored.set(f"failfind:request:{RUNNING}", pack({"chunks": 4}))  # without the gate that held it for the sample
    client = start_service(env=PROBES, redis_url=settings.redis_url.get_secret_value()).client
    assert client.get(f"/v1/jobs/{RUNNING}", params={"wait": 100}).json()["result"] == {"folded": [0, 1, 2, 3]}


def test_the_stored_jobs_count_towards_the_quota(stored, ask):
    def create(store):
        return store.create("", "probe", 1, pack({}), pack({}), Idempotency())

    kept = [f"failfind:echo:{SUCCEEDED}", f"failfind:result:{SUCCEEDED}", f"failfind:echo:{FAILED}"]
    size = sum(len(SAMPLE["strings"][name]) for name in kept)
    for quota in ({"max_kept_jobs": 2}, {"max_kept_bytes": size}):
        with pytest.raises(TooMuchKept):
            ask(create, **quota)
    ask(create, max_kept_jobs=3, max_kept_bytes=size + 1)
    ask(lambda store: store.cancel("", FAILED, purge=True))
    ask(create, max_kept_jobs=2, max_kept_bytes=size)


def test_a_record_of_a_later_format_is_not_misread(stored, ask):
    stored.hset(f"failfind:job:{FAILED}", "format", FORMAT + 1)
    with pytest.raises(StoreUnavailable, match="Upgrade"):
        ask(lambda store: store.get("", FAILED))


def test_a_part_keeps_every_bit():
    numbers = np.random.default_rng(1).integers(0, 0x7FF << 52, 10_000).view(float)
    part = unpack(pack({"numbers": numbers, "seed": 2**100 + 1, "never": math.inf}))
    assert part == {"numbers": numbers.tolist(), "seed": 2**100 + 1, "never": math.inf}


def test_a_result_holds_null_for_a_figure_that_does_not_exist():
    assert unpack(pack({"figures": [math.nan, np.array([math.inf])]}, strict=True)) == {"figures": [None, [None]]}
