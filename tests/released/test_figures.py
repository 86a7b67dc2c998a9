"""A client may rely on this: while `engine_version` stands, so do the figures. It does not show that they are right."""

import json

import pytest
from pytest import approx

from app.engine import ENGINE_VERSION
from tests.released.figures import EXAMPLES, HAS_PINNED_BINOMIALS, PINNED, figures

PINS = json.loads(PINNED.read_text())


def test_every_example_is_pinned_to_this_engine():
    assert (PINS["engine_version"], set(PINS["examples"])) == (ENGINE_VERSION, set(EXAMPLES)), (
        "Run `python -m tests.released.figures`."
    )


@pytest.mark.parametrize("name", PINS["examples"])
def test_an_example_keeps_its_figures(client, name):
    if name.startswith("simulate_sawtooth") and not HAS_PINNED_BINOMIALS:
        pytest.skip("This NumPy draws other binomial numbers from the seed.")
    pinned, found = PINS["examples"][name], figures(client, *EXAMPLES[name])
    assert {pointer: found.get(pointer) for pointer in pinned} == approx(pinned, rel=1e-6, abs=1e-14), (
        "A figure has changed. Raise ENGINE_VERSION, list the change in the upgrade note, and pin the figures again."
    )
