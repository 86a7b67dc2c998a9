"""Stores a finished and a waiting job of every kind, as the release in this checkout writes them.

Run `python -m tests.released.record_jobs` at a release. Never change a sample: every later release must open it.
"""

import json
from base64 import b64encode
from pathlib import Path
from tempfile import TemporaryDirectory

from redis import Redis

from app import __version__
from tests.support.services import ROOT, Service, Valkey, finished

FOLDER = Path(__file__).with_name("jobs")

EVERY_FIELD = {
    "voting": "all",
    "of": [
        {
            "id": "transmitters",
            "voting": "2oo3",
            "life": {"rate": 0.05},
            "beta": 0.1,
            "stagger": "even",
            "repair_time": {"distribution": "lognormal", "median": 0.01, "sigma": 0.5},
            "detected": {"life": {"mtbf": 8}, "repair_time": 0.01, "beta": 0.05, "renews_device": True},
            "tests": [{"interval": 1, "phase": 0.1, "detection": 0.9, "duration": 0.001, "left_disabled": 0.01}],
        },
        {
            "id": "valve",
            "life": {"distribution": "weibull", "shape": 1.8, "scale": 12},
            "renews_on_finding": True,
            "replace_at_age": 4,
            "tests": [{"interval": 0.25, "coverage": 0.6, "cost": 5}, {"interval": 5, "renews": True}],
        },
    ],
}
PAIR = {"voting": "1oo2", "life": {"distribution": "gamma", "shape": 2, "scale": 30}, "tests": [{"interval": 1}]}
STUDY = {"time_unit": "year", "horizon": 10, "seed": 1}
PLAN_FILES = {
    name: (f"{name}.csv", (ROOT / f"examples/plan/{name}.csv").read_bytes()) for name in ("register", "history")
}


def submissions(client):
    """The keywords of each POST, by the name of its job."""
    schemas = client.get("/openapi.json").json()["components"]["schemas"]
    plain = STUDY | {"scheme": EVERY_FIELD, "demand": {"rate": 0.5, "reveals_failures": True}, "trials": 20_000}
    return {
        "simulation": {"url": "/v1/simulations", "json": plain | {"curve": True}},
        "rare simulation": {"url": "/v1/simulations", "json": STUDY | {"scheme": PAIR, "relative_error": 0.02}},
        "comparison": {
            "url": "/v1/simulations/comparisons",
            "json": STUDY | {"schemes": [PAIR, PAIR | {"stagger": [0, 0.5]}], "relative_error": 0.02},
        },
        "sawtooth": {
            "url": "/v1/simulations/sawtooth",
            "json": schemas["SawtoothSimulationRequest"]["examples"][0] | {"trials": 2000, "seed": 1},
        },
        "plan": {
            "url": "/v1/plans?as_of=2026-06-30&preset=maximo",
            "files": PLAN_FILES,
            "headers": {"Prefer": "respond-async"},
        },
    }


def contents(redis):
    """Every key but the broker's, whose tickets may be lost without harm."""

    def text(value):
        return {"base64": b64encode(value).decode()} if value[:2] == b"\x1f\x8b" else value.decode()

    stored = {"strings": {}, "hashes": {}, "sorted_sets": {}}
    for name in sorted(
        key.decode() for key in redis.scan_iter() if b":celery:" not in key and key != b"failfind:workers"
    ):
        match redis.type(name):
            case b"string":
                stored["strings"][name] = text(redis.get(name))
            case b"hash":
                stored["hashes"][name] = {field.decode(): text(value) for field, value in redis.hgetall(name).items()}
            case b"zset":
                members = redis.zrange(name, 0, -1, withscores=True)
                stored["sorted_sets"][name] = {member.decode(): score for member, score in members}
    return stored


def record(folder):
    with Valkey(folder, "--save", "") as valkey:
        settings = {"redis_url": valkey.url, "job_retention_days": 36_500}
        with Service(folder, **settings) as service:
            client, asked = service.client, submissions(service.client)
            done = {name: finished(client, client.post(**keywords)) for name, keywords in asked.items()}
            plan_csv = client.get(f"/v1/plans/{done['plan']['id']}?format=csv").text
        with Service(folder, workers=0, **settings) as service:
            waiting = {name: service.client.post(**keywords).json()["id"] for name, keywords in asked.items()}
        return {"finished": done, "waiting": waiting, "plan_csv": plan_csv, **contents(Redis.from_url(valkey.url))}


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        sample = record(scratch)
    FOLDER.mkdir(exist_ok=True)
    with (FOLDER / f"{__version__}.json").open("x", encoding="utf-8") as file:
        file.write(json.dumps(sample, ensure_ascii=False) + "\n")
