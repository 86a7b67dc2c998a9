"""The steps of a job, taken by hand in orders that real faults make only now and then."""

import itertools
import json
import time

import pytest

from app.jobs.chunks import ChunkLedger
from app.jobs.layout import BROKER_PREFIX, QUEUE
from app.jobs.records import Failure, Ticket, pack
from app.jobs.store import Idempotency, StoreUnavailable
from tests.support.services import until


@pytest.fixture
def sent():
    """The tickets that the worker's steps have issued."""
    return []


@pytest.fixture
def ledger(settings, sent):
    return ChunkLedger(settings.redis_url.get_secret_value(), settings, sent.extend)


@pytest.fixture
def create(ask):
    def create(chunks, idempotency=("", ""), owner="me", **changes):
        terms = (owner, "probe", chunks, pack({}), pack({}), Idempotency(*idempotency))
        return ask(lambda store: store.create(*terms), **changes).id

    return create


@pytest.fixture
def read(ask):
    return lambda job: ask(lambda store: store.get("me", job))


def run(ledger, job, chunk):
    assert ledger.claim(Ticket(job, chunk, 0))
    return ledger.commit(job, chunk, b"part %d" % chunk)


def test_a_huge_job_has_only_a_few_tickets_out_and_they_are_json(create, redis):
    create(10**9)
    messages = [json.loads(message) for message in redis.lrange(BROKER_PREFIX + QUEUE, 0, -1)]
    assert [message["content-type"] for message in messages] == ["application/json"] * 2


def test_a_ticket_delivered_twice_runs_once(create, ledger):
    ticket = Ticket(create(1), 0, 0)
    assert ledger.claim(ticket).attempt == 1
    assert ledger.claim(ticket) is None


def test_only_the_first_commit_of_a_chunk_counts(create, ledger, read, sent):
    job = create(10)
    assert run(ledger, job, 1) is None
    assert [ticket.chunk for ticket in sent] == [2]
    assert ledger.commit(job, 1, b"late") is None
    assert run(ledger, job, 0) == b""
    assert ledger.advance(job, 0, b"state", 0.1) == b"part 1"
    assert ledger.advance(job, 0, b"late", 0.9) is None
    assert ledger.commit(job, 1, b"part 1") == b"state"
    assert read(job).progress == 0.1


def test_parts_do_not_pile_up_behind_a_slow_chunk(create, ledger, sent):
    job = create(10**6)
    run(ledger, job, 1)
    for ticket in sent:  # which grows as they run
        run(ledger, job, ticket.chunk)
        assert ticket.chunk < 10
    assert sent


def test_a_worker_that_dies_while_it_folds_loses_nothing(create, ledger):
    job = create(2)
    run(ledger, job, 1)
    run(ledger, job, 0)
    ledger.advance(job, 0, b"state", 0.5)  # which hands over part 1
    (ticket,) = until(lambda: ledger.sweep()[0])
    assert ticket.chunk == 1
    assert run(ledger, job, 1) == b"state"


def test_a_ticket_is_issued_again_if_it_is_lost_but_not_while_it_waits(create, ledger, redis):
    job = create(1)
    time.sleep(0.6)
    assert ledger.sweep() == ([], 1)
    redis.rpop(BROKER_PREFIX + QUEUE)
    assert [ticket[:2] for ticket in ledger.sweep()[0]] == [(job, 0)]


def test_a_lost_ticket_is_noticed_in_a_queue_that_never_empties(create, ledger):
    lost, later = create(1), create(1)
    seconds = time.time()
    ledger.claim(Ticket(later, 0, round(1000 * seconds)))
    until(lambda: lost in [ticket.job_id for ticket in ledger.sweep()[0]])


def test_a_chunk_that_keeps_losing_its_worker_fails_the_job(create, ledger, read):
    ticket = Ticket(create(1), 0, 0)
    assert [bool(ledger.claim(ticket, takes_over=True)) for _ in range(3)] == [True, True, False]
    assert read(ticket.job_id).error.code == "worker_lost"


def test_an_earlier_engines_job_starts_afresh_and_nothing_of_that_engine_counts(create, ledger, read, redis, sent):
    job = create(10)
    run(ledger, job, 0)
    ledger.advance(job, 0, b"old state", 0.1)
    run(ledger, job, 2)  # parked
    assert ledger.claim(Ticket(job, 1, 0))  # and still running
    redis.hset(f"failfind:job:{job}", "engine_version", "0.10.0")
    waiting = sent.pop()
    sent.clear()
    assert ledger.claim(waiting) is None

    assert ledger.commit(job, 1, b"late") is ledger.advance(job, 1, b"late", 0.2) is None
    ledger.succeed(job, 1, pack({}))
    ledger.fail(job, 1, Failure(code="late", detail="Late."))
    first, second = sent
    assert ledger.claim(first).first == first.chunk == second.chunk - 1
    assert ledger.commit(job, first.chunk, b"new") == b""
    assert ledger.advance(job, first.chunk, b"new state", 0.05) is None
    assert (read(job).status, read(job).progress) == ("running", 0.1)


def test_a_later_engines_job_is_left_to_a_worker_of_that_engine_if_there_is_one(create, ledger, read, redis):
    ticket = Ticket(create(1), 0, 0)
    redis.hset(f"failfind:job:{ticket.job_id}", "engine_version", "10.0.0")
    redis.hset("failfind:counters", "engine:10.0.0", round(1000 * (time.time() + 100)))
    assert (ledger.claim(ticket), read(ticket.job_id).status) == (None, "queued")
    redis.hset("failfind:counters", "engine:10.0.0", round(1000 * (time.time() - 1)))
    assert (ledger.claim(ticket), read(ticket.job_id).error.code) == (None, "engine_changed")


def test_owners_take_turns_however_many_jobs_each_has(create, ledger, sent):
    owner_of = {create(50, owner=owner): owner for owner in [""] * 8 + ["a", "b", "b"]}
    first = next(iter(owner_of))
    sent += [Ticket(first, 0, 0), Ticket(first, 1, 0)]
    for ticket in itertools.islice(sent, 30):
        run(ledger, ticket.job_id, ticket.chunk)
        ledger.advance(ticket.job_id, ticket.chunk, b"state", 0)
    assert [owner_of[ticket.job_id] for ticket in sent[2:32]] == ["a", "b", ""] * 10
    assert {ticket.job_id for ticket in sent} == owner_of.keys()


def test_a_result_that_comes_after_a_cancel_is_dropped(create, ledger, read, ask):
    job = create(1)
    run(ledger, job, 0)
    ask(lambda store: store.cancel("me", job))
    ledger.succeed(job, 0, pack({}))
    assert read(job).status == "cancelled"


def test_a_job_expires_only_after_its_end_and_takes_all_its_keys_along(create, ledger, read, redis):
    key = ("key", "request")
    job = create(1, key, job_retention_days=1e-7)
    time.sleep(0.05)
    run(ledger, job, 0)
    ledger.succeed(job, 0, pack({}))
    until(lambda: read(job) is None)
    assert redis.keys(f"*{job}*") == []
    successor = create(1, key)
    assert redis.zrange("failfind:jobs:me", 0, -1) == [successor.encode()] != [job.encode()]


def test_a_full_redis_stores_no_half_of_a_job_and_still_lets_one_be_read_and_removed(create, read, redis, ask):
    job = create(1)
    keys = set(redis.keys())
    redis.config_set("maxmemory", 1)
    try:
        with pytest.raises(StoreUnavailable, match="out of memory"):
            create(1)
        assert set(redis.keys()) == keys
        assert read(job).status == "queued"
        assert ask(lambda store: store.cancel("me", job)).status == "cancelled"
        ask(lambda store: store.cancel("me", job, purge=True))
        assert read(job) is None
    finally:
        redis.config_set("maxmemory", 0)
