"""A real full disk: a small tmpfs that only the service sees, and that goes when it does."""

import random
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import pytest

from tests.support.services import FAILFIND, PROBES, environment, finished, until

DISK_BYTES = 4 * 2**20


@pytest.fixture
def on_small_disk(tmp_path):
    """Makes a command that runs with the small disk as its data folder, `free` bytes of it empty."""
    folder = tmp_path / "data"
    folder.mkdir()

    def command(*words, free=DISK_BYTES):
        mount = f'mount -t tmpfs -o size={DISK_BYTES} none "$0"'
        script = f'{mount} && head -c {DISK_BYTES - free} /dev/zero >"$0/ballast" && exec "$@"'
        return ["unshare", "--map-root-user", "--mount", "sh", "-c", script, str(folder), *words]

    if not shutil.which("unshare") or subprocess.run(command("true")).returncode:
        pytest.skip("This system lets no process have a mount of its own.")
    return command


def test_a_full_disk_is_named_and_valkey_waits_for_room(on_small_disk, start_service):
    service = start_service(env=PROBES, program=on_small_disk(FAILFIND), chunk_lease_seconds=1)
    client, accepted = service.client, service.client.post("/v1/probes", json={})
    job = finished(client, accepted)

    too_large = client.post("/v1/probes", json={"ballast": random.Random(1).randbytes(DISK_BYTES).hex()})
    assert (too_large.status_code, "full" in too_large.json()["detail"]) == (503, True)
    until(lambda: client.get("/readyz").is_success)

    ballast = Path(f"/proc/{service.process.pid}/root{service.data_dir}/ballast")
    with suppress(OSError):
        ballast.write_bytes(bytes(DISK_BYTES))
    service.logged("child_held_back.*No space left on device")
    deaths = service.log.count("child_died")
    for reply in (client.get("/readyz"), client.post("/v1/probes", json={})):
        assert (reply.status_code, reply.json()["code"]) == (503, "jobs_unavailable")
        assert "the disk of its data folder is full" in reply.json()["detail"]
    time.sleep(1.5)
    assert (service.log.count("child_died"), service.role("valkey")) == (deaths, [])

    ballast.unlink()
    assert finished(client, accepted) == job
    until(lambda: client.get("/readyz").is_success)
    assert finished(client, client.post("/v1/probes", json={}))["status"] == "succeeded"


def test_it_does_not_start_on_a_full_disk(on_small_disk, tmp_path):
    command = on_small_disk(FAILFIND, "serve", "--port", "0", "--data-dir", str(tmp_path / "data"), free=0)
    ended = subprocess.run(command, env=environment(), capture_output=True, text=True, timeout=100)
    assert ended.returncode == 1
    assert f"(No space left on device). Make room in {tmp_path}/data" in ended.stderr


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="There is no /dev/full.")
def test_a_log_on_a_full_disk_stops_nothing():
    script = (
        "import structlog; from app.logs import configure_logging; from app.settings import Settings; "
        "configure_logging(Settings()); structlog.get_logger().error('lost'); print('went on')"
    )
    with Path("/dev/full").open("w") as full:
        ended = subprocess.run([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=full, text=True)
    assert ended.stdout == "went on\n"
