"""The figures that each route's examples give. `python -m tests.released.figures` pins them to ENGINE_VERSION."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from app.engine import ENGINE_VERSION
from tests.openapi.operations import OPERATIONS, leaves
from tests.support.services import Service, finished

PINNED = Path(__file__).with_name("figures.json")

EXAMPLES = {
    f"{name} {index}": (operation.path, example)
    for name, operation in OPERATIONS.items()
    for index, example in enumerate(operation.examples)
    if operation.path != "/v1/plans/template"  # a table to fill in has no figures
}

# The saw-tooth experiment is pinned with NumPy 2.4. From 2.5, a seed gives other binomial numbers.
HAS_PINNED_BINOMIALS = np.lib.NumpyVersion(np.__version__) < "2.5.0"

# Of a long list, such as a curve, only the start is pinned.
_ITEMS_PINNED = 4


def figures(client, path, example):
    """Each number of the reply, by its JSON pointer."""
    if path.startswith("/v1/simulations"):
        reply = finished(client, client.post(path, json={"seed": 1} | example))["result"]
    else:
        reply = client.post(path, json=example, params={"as_of": "2026-06-30"} if path == "/v1/plans" else {}).json()
    return {
        "/".join(map(str, steps)): value
        for steps, value in leaves(reply)
        if isinstance(value, float) and all(step < _ITEMS_PINNED for step in steps if isinstance(step, int))
    }


if __name__ == "__main__":
    with TemporaryDirectory() as folder, Service(folder) as service:
        found = {name: figures(service.client, *example) for name, example in EXAMPLES.items()}
    PINNED.write_text(json.dumps({"engine_version": ENGINE_VERSION, "examples": found}, indent=1) + "\n")
