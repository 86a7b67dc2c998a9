import re

import httpx
import pytest
from pytest import approx

from app.keys import Keys, KeysError
from app.middleware.access import RateLimit
from app.settings import Settings
from tests.api_process import api_process

OWNER = "/v1/probe/owner/x"


@pytest.fixture(scope="module")
def stranger(guarded):
    with httpx.Client(base_url=guarded.http.base_url, trust_env=False, timeout=60) as http:
        yield http


def test_a_key_has_one_owner_in_either_header_and_keys_differ(stranger):
    owners = set()
    for key in ("first-secret", "second-secret", "filed-secret"):
        forms = [
            {"X-API-Key": key},
            {"Authorization": f"Bearer {key}"},
            {"Authorization": f"bearer  {key}"},
            {"Authorization": "Bearer of-a-proxy", "X-API-Key": key},
        ]
        (owner,) = {stranger.get(OWNER, headers=headers).raise_for_status().json() for headers in forms}
        owners.add(owner)
    assert len(owners) == 3


@pytest.mark.parametrize(
    "headers",
    [
        {},
        {"X-API-Key": ""},
        {"X-API-Key": "first-secre"},
        {"X-API-Key": "first-secret, second-secret"},
        {"X-API-Key": "# the CMMS"},
        {"X-API-Key": "schlüssel".encode()},
        {"Authorization": "Bearer"},
        {"Authorization": "Basic first-secret"},
    ],
)
def test_anything_but_a_key_is_refused(stranger, headers):
    reply = stranger.get(OWNER, headers=headers)
    assert (reply.status_code, reply.json()["code"]) == (401, "unauthorized")
    assert reply.headers["content-type"] == "application/problem+json"
    assert reply.headers["www-authenticate"].startswith("Bearer")


def test_exactly_the_operations_that_declare_a_key_need_one(stranger):
    for path, operations in stranger.get("/openapi.json").json()["paths"].items():
        for method, operation in operations.items():
            refused = stranger.request(method, path).status_code == 401
            assert refused == ("security" in operation) == (path not in ("/healthz", "/readyz")), path


def test_the_docs_are_open_and_load_nothing_from_elsewhere(stranger):
    page = stranger.get("/", follow_redirects=True)
    assert (page.status_code, page.url.path) == (200, "/docs")
    assets = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert len(assets) == 3
    for asset in assets:
        assert asset.startswith("/docs/")
        assert stranger.get(asset).status_code == 200


def test_no_key_is_logged_wherever_a_client_puts_it(guarded, stranger):
    stranger.get(OWNER + "?key=first-secret", headers={"Authorization": "Bearer wrong-secret"})
    guarded.http.get(OWNER + "?key=first-secret")
    guarded.records(guarded.http.get("/v1/probe/fail").headers["x-request-id"])
    assert "secret" not in guarded.log.read_text()


@pytest.mark.parametrize(
    ("content", "message"), [(None, "cannot be read"), ("# none yet\n", "holds no key"), ("a\nmy secret", "Entry 2")]
)
def test_a_key_file_that_gives_no_usable_key_is_refused(tmp_path, content, message):
    if content is not None:
        (tmp_path / "keys").write_text(content)
    with pytest.raises(KeysError, match=message) as refusal:
        Keys.of(Settings(api_keys_file=tmp_path / "keys"))
    assert "my secret" not in str(refusal.value)


def test_a_setting_of_only_commas_does_not_open_the_door():
    with pytest.raises(KeysError, match="holds no key"):
        Keys.of(Settings(api_keys=" , "))


def test_a_key_past_its_rate_waits_alone_and_needs_no_redis():
    with api_process(FAILFIND_API_KEYS="a,b", FAILFIND_RATE_LIMIT="2") as api:
        replies = [api.http.get("/v1/nothing", headers={"X-API-Key": key}) for key in "aaab"]
        assert [reply.status_code for reply in replies] == [404, 404, 429, 404]
        assert replies[2].json()["code"] == "rate_limited"
        assert 1 <= int(replies[2].headers["retry-after"]) <= 30
        assert api.http.get("/docs", headers={"X-API-Key": "a"}).status_code == 200


def test_requests_are_earned_back_evenly_up_to_a_minutes_worth():
    limit = RateLimit(per_minute=6)
    assert [limit.wait("a", 0) for _ in range(7)] == approx([0] * 6 + [10])
    assert limit.wait("a", 4) == approx(6)
    assert [limit.wait("a", 10.5) for _ in range(2)] == approx([0, 9.5])
    assert [limit.wait("a", 1e6) for _ in range(7)] == approx([0] * 6 + [10])


def test_a_rate_of_zero_is_no_limit():
    assert RateLimit(per_minute=0).wait("a", 0) == 0


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_keys_file_is_read_however_an_editor_saved_it(tmp_path, encoding):
    (file := tmp_path / "keys.txt").write_bytes("first-key\r\n# für später\r\n".encode(encoding))
    keys = Keys.of(Settings(api_keys_file=file))
    assert keys.owner(b"first-key")
    assert keys.owner(b"other-key") is None
