from contextlib import ExitStack

import httpx
import pytest

from tests.support.gates import Gate
from tests.support.services import PROBES, Service

_KEYS = [f"key-{number}" for number in range(100)]


@pytest.fixture(scope="session")
def probed(tmp_path_factory):
    """A service for probe jobs, with two workers, two API processes and room for five jobs a key, and 20 finished."""
    folder = tmp_path_factory.mktemp("probed")
    settings = {"max_queued_jobs": 5, "max_queued_bytes": 100_000, "max_kept_jobs": 20}
    with Service(
        folder, "--api-processes", "2", workers=2, env=PROBES, api_keys=",".join(_KEYS), **settings
    ) as service:
        yield service


@pytest.fixture
def new_caller(probed):
    """Makes a client with a key of its own. Its jobs are cancelled after the test."""

    def cancel_all(caller):
        for job in caller.get("/v1/jobs").json()["jobs"]:
            caller.delete(f"/v1/jobs/{job['id']}")

    with ExitStack() as stack:

        def make():
            headers = {"X-API-Key": _KEYS.pop()}
            caller = httpx.Client(base_url=probed.url, headers=headers, timeout=120, trust_env=False)
            stack.callback(cancel_all, stack.enter_context(caller))
            return caller

        yield make


@pytest.fixture
def caller(new_caller):
    return new_caller()


@pytest.fixture
def gate(tmp_path):
    gate = Gate(tmp_path)
    yield gate
    gate.open()
