"""Under a path prefix, behind a trusted proxy, and called from another site's page."""

import json
import re

import httpx
import pytest

from tests.support.services import PROBES, Service, failfind, finished

PREFIX, SITE, PROXY = "/tools/failfind", "https://cmms.example.com", "127.0.0.2"
kept_or_stripped = pytest.mark.parametrize("prefix", [PREFIX, ""], ids=["kept", "stripped"])


@pytest.fixture(scope="module")
def placed(tmp_path_factory):
    settings = {"path_prefix": PREFIX + "/", "trusted_proxies": f"{PROXY}/32", "cors_origins": SITE}
    with Service(tmp_path_factory.mktemp("placed"), env=PROBES, api_keys="a-key", **settings) as service:
        service.client.headers["X-API-Key"] = "a-key"
        yield service


@kept_or_stripped
def test_a_jobs_location_has_the_prefix(placed, prefix):
    accepted = placed.client.post(f"{prefix}/v1/probes", json={}, headers={"Idempotency-Key": "either-way"})
    assert accepted.headers["Location"] == f"{PREFIX}/v1/jobs/{accepted.json()['id']}"
    assert finished(placed.client, accepted)["status"] == "succeeded"


@kept_or_stripped
def test_redirects_have_the_prefix_and_name_no_host(placed, prefix):
    for path, target in (("/", "/docs"), ("/docs/", "/docs"), ("/v1/jobs/?limit=1", "/v1/jobs?limit=1")):
        assert placed.client.get(prefix + path).headers["Location"] == PREFIX + target


@kept_or_stripped
def test_the_docs_load_and_send_their_requests_under_the_prefix(placed, prefix):
    def get(path):
        return placed.client.get(prefix + path.removeprefix(PREFIX), headers={"X-API-Key": ""})

    links = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", get("/docs").text)
    assert f"{PREFIX}/openapi.json" in links
    for link in links:
        assert (link.startswith(PREFIX + "/"), get(link).status_code) == (True, 200), link
    assert get("/openapi.json").json()["servers"] == [{"url": PREFIX}]
    assert get("/v1/jobs").status_code == 401


@pytest.mark.parametrize(("sender", "logged"), [(PROXY, "192.0.2.7"), ("127.0.0.1", "127.0.0.1")])
def test_only_a_trusted_proxy_is_believed(placed, sender, logged):
    with httpx.Client(transport=httpx.HTTPTransport(local_address=sender), trust_env=False) as http:
        http.get(f"{placed.url}/v1/jobs", headers={"X-Forwarded-For": "192.0.2.7", "X-Request-ID": f"from-{sender}"})
    assert json.loads(placed.logged(f'.*"from-{sender}".*\n')[0])["client"] == logged


def test_only_an_allowed_sites_page_may_call(placed, client):
    def preflight(http, origin):
        asked = {"Access-Control-Request-Method": "POST", "Access-Control-Request-Headers": "x-api-key,prefer"}
        return http.options("/v1/plans", headers={"Origin": origin, "X-API-Key": "", **asked})

    allowed = preflight(placed.client, SITE)
    assert (allowed.status_code, allowed.headers["Access-Control-Allow-Origin"]) == (200, SITE)
    assert "Access-Control-Allow-Origin" not in preflight(placed.client, "https://other.example.com").headers
    assert "Access-Control-Allow-Origin" not in preflight(client, SITE).headers  # which has no such setting
    refused = placed.client.get("/v1/jobs", headers={"Origin": SITE, "X-API-Key": "wrong"})
    assert (refused.status_code, refused.headers["Access-Control-Allow-Origin"]) == (401, SITE)
    assert "Location" in refused.headers["Access-Control-Expose-Headers"]


def test_a_malformed_place_is_refused_by_name(tmp_path):
    settings = {"path_prefix": "/a b", "trusted_proxies": "proxy", "cors_origins": f"{SITE}/page"}
    ended = failfind("serve", "--port", 0, cwd=tmp_path, **settings)
    assert ended.returncode == 1
    assert re.findall(r"FAILFIND_(\w+): Must", ended.stderr) == [name.upper() for name in settings]
