"""Reference values, from published tables and independent calculations. The registers and histories are invented.

Each JSON file here lists cases. A case has a `name`, a `route`, and a JSON `request` or multipart `files`. It then has:

- `expect`: the value at each JSON pointer of the reply, to the relative tolerance `rtol` (1e-6);
- `status`: the HTTP status (200);
- `warnings`: codes that the reply must have;
- `contains`: for each pointer to a list, a value or code that the list must hold;
- `estimates`: exact values that a simulation must come within four standard errors of, where that error is at most
  `max_relative_error` of the value.
"""

import json
from pathlib import Path

import pytest
from pytest import approx

from tests.support.asking import value_at
from tests.support.services import finished

HERE = Path(__file__).parent
CASES = [
    pytest.param(case, id=f"{path.stem}: {case['name']}")
    for path in sorted(HERE.glob("*.json"))
    for case in json.loads(path.read_text(encoding="utf-8"))
]


def sent(client, case):
    if "request" in case:
        return client.post(case["route"], json=case["request"])
    parts = [
        (part, (Path(name).name, (HERE / name).read_bytes()))
        for part, names in case["files"].items()
        for name in ([names] if isinstance(names, str) else names)
    ]
    return client.post(case["route"], files=parts)


def codes(items):
    return [item["code"] if isinstance(item, dict) else item for item in items]


@pytest.mark.parametrize("case", CASES)
def test_the_reply_has_the_reference_values(client, case):
    response = sent(client, case)
    assert response.status_code == case.get("status", 200), response.text
    reply = finished(client, response) if response.status_code == 202 else response.json()

    def at(pointer):
        return value_at(reply, pointer.split("/")[1:])

    for pointer, expected in case["expect"].items():
        if type(expected) in (int, float):
            expected = approx(expected, rel=case.get("rtol", 1e-6), abs=0 if expected else 1e-12)
        assert at(pointer) == expected, pointer
    for code in case.get("warnings", []):
        assert code in codes(reply["warnings"])
    for pointer, member in case.get("contains", {}).items():
        assert member in codes(at(pointer)), pointer
    for pointer, exact in case.get("estimates", {}).items():
        assert at(pointer)["std_error"] <= case["max_relative_error"] * exact, pointer
        assert at(pointer)["estimate"] == approx(exact, abs=4 * at(pointer)["std_error"]), pointer
