"""Jobs of every kind, as each release stored them, open whole. record_jobs.py wrote the samples."""

import csv
import io
from pathlib import Path

import openpyxl
import pytest
from pytest import approx
from redis import Redis

from tests.openapi.operations import leaves
from tests.support.services import Service, Valkey, until
from tests.support.stored import read_sample, restore
from worker.kinds import kind_names

SAMPLES = {path.stem: read_sample(path) for path in sorted(Path(__file__).with_name("jobs").glob("*.json"))}
SIMULATIONS = ["simulation", "rare simulation", "comparison", "sawtooth"]
JOBS = [*SIMULATIONS, "plan"]


@pytest.fixture(scope="module", params=SAMPLES)
def sample(request):
    return SAMPLES[request.param]


@pytest.fixture(scope="module")
def upgraded(sample, tmp_path_factory):
    """A client of today's service, started on what the release left."""
    folder = tmp_path_factory.mktemp("upgraded")
    with Valkey(folder, "--save", "") as valkey, Redis.from_url(valkey.url) as redis:
        restore(sample, redis)
        with Service(folder, redis_url=valkey.url) as service:
            yield service.client


def result_after_upgrade(client, job_id):
    def ended():
        job = client.get(f"/v1/jobs/{job_id}", params={"wait": 5}).json()
        return job["status"] not in ("queued", "running") and job

    job = until(ended, 240)
    assert job["status"] == "succeeded", job
    return job["result"]


def test_every_kind_of_job_has_a_sample():
    kinds = {job["kind"] for sample in SAMPLES.values() for job in sample["finished"].values()}
    assert kinds == set(kind_names())


@pytest.mark.parametrize("name", JOBS)
def test_a_finished_job_keeps_every_value(sample, upgraded, name):
    then = sample["finished"][name]
    now = upgraded.get(f"/v1/jobs/{then['id']}").json()
    assert dict(leaves(then)).items() <= dict(leaves(now)).items()


@pytest.mark.parametrize("name", JOBS)
def test_a_finished_job_still_has_its_report(sample, upgraded, name):
    job = sample["finished"][name]
    page = upgraded.get(f"/v1/jobs/{job['id']}", headers={"Accept": "text/html"})
    assert (page.status_code, page.headers["content-type"]) == (200, "text/html; charset=utf-8")
    assert job["result"]["engine_version"] in page.text


def test_a_finished_plan_keeps_its_columns_and_cells(sample, upgraded):
    url = f"/v1/plans/{sample['finished']['plan']['id']}"
    then = list(csv.reader(io.StringIO(sample["plan_csv"])))
    now = csv.reader(io.StringIO(upgraded.get(url, params={"format": "csv"}).text))
    assert [row[: len(then[0])] for row in now] == then
    workbook = openpyxl.load_workbook(io.BytesIO(upgraded.get(url, params={"format": "xlsx"}).content))
    assert workbook["Plan"].max_row == len(then)


@pytest.mark.parametrize("name", SIMULATIONS)
def test_a_waiting_simulation_finds_what_its_finished_twin_found(sample, upgraded, name):
    then = dict(leaves(sample["finished"][name]["result"]))
    now = dict(leaves(result_after_upgrade(upgraded, sample["waiting"][name])))
    estimates = [path[:-1] for path, value in then.items() if path[-1] == "std_error" and value]
    assert estimates
    for path in estimates:
        reach = 6 * then[*path, "std_error"]
        assert now[*path, "estimate"] == approx(then[*path, "estimate"], rel=0, abs=reach), path


def test_a_waiting_plan_plans_the_same_rows(sample, upgraded):
    then = sample["finished"]["plan"]["result"]["rows"]
    now = result_after_upgrade(upgraded, sample["waiting"]["plan"])["rows"]
    for field in ("asset_id", "status"):
        assert [row[field] for row in now] == [row[field] for row in then]
    assert [row["interval"] for row in now] == approx([row["interval"] for row in then])
