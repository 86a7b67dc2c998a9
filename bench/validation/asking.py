"""Questions to the service, and the papers' inputs that tables and figures share."""

from typing import Any

import httpx

from tests.support.services import finished

POWELL_EXPONENTIAL = {"rate": 0.5}
POWELL_GAMMA = {"distribution": "gamma", "shape": 3, "scale": 1 / 5.88}
SAWTOOTH = {
    "time_unit": "month",
    "life": {"distribution": "weibull", "shape": 3, "scale": 50},
    "replacement_period": 48,
    "periods": 30_000,
}


def ask(client: httpx.Client, route: str, /, time_unit: str | None = "year", **request: Any) -> Any:
    """The reply or, for a job, its result."""
    reply = client.post(f"/v1/{route}", json=request | ({"time_unit": time_unit} if time_unit else {}))
    if reply.is_error:
        raise RuntimeError(f"/v1/{route} answered {reply.status_code}: {reply.text}")
    return finished(client, reply)["result"] if reply.status_code == 202 else reply.json()
