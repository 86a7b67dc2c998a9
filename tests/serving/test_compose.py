"""The Compose file, as far as it can be tried without a container engine."""

import shutil
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import httpx
import yaml
from redis import Redis

from app.settings import Settings
from tests.support.services import PROBES, ROOT, Process, Valkey, environment, finished, free_port, until

FILE = ROOT / "docker-compose.yml"
SERVICES = yaml.safe_load(FILE.read_text())["services"]


def test_the_file_follows_the_compose_schema():
    command = [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", FILE]
    checked = subprocess.run(command, capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_only_the_api_is_published_and_it_cannot_start_without_a_key():
    assert [name for name, service in SERVICES.items() if "ports" in service] == ["api"]
    assert SERVICES["api"]["environment"]["FAILFIND_API_KEYS"].startswith("${FAILFIND_API_KEYS:?")


def test_every_setting_but_a_path_is_passed_on():
    own = ("redis_url", "api_keys", "api_keys_file", "cache_dir")
    settings = {f"FAILFIND_{name.upper()}" for name in Settings.model_fields if name not in own}
    for role in ("api", "worker"):
        assert {name for name, value in SERVICES[role]["environment"].items() if value is None} == settings


def test_its_commands_run_a_job_pass_their_health_checks_and_stop_cleanly(tmp_path):
    """They are run as written, but for the ports, which must be free ones, and the name of Redis's host."""
    port = str(free_port())
    with ExitStack() as stack:
        valkey = stack.enter_context(Valkey(tmp_path, *SERVICES["redis"]["command"][1:]))
        given = {"FAILFIND_API_KEYS": "a-key", "FAILFIND_REDIS_URL": f"{valkey.url}/0"}

        def launch(name, words):
            program = shutil.which(words[0], path=Path(sys.executable).parent)
            passed_on = {variable: given[variable] for variable in given.keys() & SERVICES[name]["environment"].keys()}
            env = environment() | PROBES | passed_on
            command = [program, *(word.replace("8000", port) for word in words[1:])]
            return stack.enter_context(Process(tmp_path, command, env))

        def is_healthy(name):
            return launch(name, SERVICES[name]["healthcheck"]["test"][1:]).process.wait() == 0

        assert not is_healthy("api")
        api, worker = (launch(name, SERVICES[name]["command"]) for name in ("api", "worker"))
        api.logged("is listening at")
        client = httpx.Client(base_url=f"http://127.0.0.1:{port}", timeout=120, trust_env=False)
        assert stack.enter_context(client).get("/v1/jobs").status_code == 401
        client.headers["X-API-Key"] = "a-key"
        assert finished(client, client.post("/v1/probes", json={"chunks": 5}))["status"] == "succeeded"
        until(lambda: client.get("/readyz").is_success)
        assert is_healthy("api")
        assert is_healthy("worker")
        with Redis.from_url(valkey.url) as redis:
            assert redis.config_get("append*").items() >= {"appendonly": "yes", "appendfsync": "always"}.items()

        assert (api.stop(), worker.stop()) == (0, 0)
        assert not is_healthy("worker")
