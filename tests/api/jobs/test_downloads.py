"""Plans as jobs: how they are asked for, and how a large one is handed out."""

import time
from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.plans import AS_OF
from tests.support.services import FAILFIND, Process, environment, finished

ASYNC = [("Prefer", "respond-async")]
LARGE = 4000  # rows, whose JSON is too large to be parsed in the API's own process


def post_plan(client, rows, headers=(), **query):
    register = [{"asset_id": f"PSV-{row}", "mtbf": f"{50 + row} years", "pfd_avg": 0.01} for row in range(rows)]
    return client.post("/v1/plans", json={"register": register}, params={"as_of": AS_OF, **query}, headers=headers)


@pytest.fixture(scope="module")
def large_job(client):
    return finished(client, post_plan(client, LARGE, ASYNC))


@pytest.mark.parametrize(
    ("lines", "status"),
    [
        (["wait=5", "respond-async"], 202),
        (["Respond-Async; x=1, wait=5", "handling=strict"], 202),
        (['note="a, respond-async, b"'], 200),
    ],
)
def test_prefer_counts_on_any_header_line(client, lines, status):
    assert post_plan(client, 1, [("Prefer", line) for line in lines]).status_code == status


def test_the_location_of_a_plan_keeps_its_format(client):
    plain, as_csv = post_plan(client, 2, ASYNC), post_plan(client, 2, ASYNC, format="csv")
    assert plain.headers["Location"] == f"/v1/jobs/{plain.json()['id']}"
    assert client.get(as_csv.headers["Location"] + "&wait=100").content == post_plan(client, 2, format="csv").content


def test_a_large_result_is_streamed_whole(client, large_job):
    reply = client.get(f"/v1/jobs/{large_job['id']}")
    assert int(reply.headers["Content-Length"]) == len(reply.content) > 2 * 2**20
    assert reply.json()["result"]["rows"] == post_plan(client, LARGE).json()["rows"]


def test_large_downloads_are_written_by_other_processes_one_at_a_time(service, client, large_job):
    (api,) = service.role("api")
    most_writers = 0
    with ThreadPoolExecutor() as threads:
        replies = [threads.submit(client.get, f"/v1/plans/{large_job['id']}?format=csv") for _ in range(3)]
        while not all(reply.done() for reply in replies):
            writers = set(api.children(recursive=True)) - set(api.children())  # the fork server's children
            most_writers = max(most_writers, len(writers))
            time.sleep(0.02)
    assert most_writers == 1
    at_once = post_plan(client, LARGE, format="csv")
    for reply in replies:
        assert reply.result().content == at_once.content
        assert reply.result().headers["Content-Disposition"] == at_once.headers["Content-Disposition"]


def test_that_other_process_ignores_an_app_in_the_current_folder_and_passes_on_a_refusal(service, large_job, tmp_path):
    (tmp_path / "app.py").touch()
    with Process(tmp_path, [FAILFIND, "api", "--port", "0"], environment(redis_url=service.redis_url)) as api:
        url = api.logged(r"listening at (\S+)\n")[1]
        reply = service.client.get(f"{url}/v1/plans/{large_job['id']}?format=import")
    assert (reply.status_code, reply.json()["errors"][0]["parameter"]) == (422, "preset")
