"""The operations of the OpenAPI document, with their examples and the checks that every reply must pass."""

import json
import re
from dataclasses import dataclass
from functools import cached_property

from jsonschema import Draft202012Validator

from app.api.specification import specification

JSON = "application/json"
SPECIFICATION = json.loads(json.dumps(specification()))

_PROBABILITY = re.compile(
    r"(^|_)(pfd(_avg|_max)?|(un)?availability|(un)?reliability(?!_index)|probability|chance|share)($|_)"
)
# The members of an estimate are probabilities when the estimate is one.
_ESTIMATE_PARTS = ("estimate", "low", "high")
_SIL_BY_PROBABILITY = ("limits", "probability")


@dataclass
class Operation:
    method: str
    path: str
    spec: dict

    @cached_property
    def examples(self):
        """The JSON bodies that "Try it out" offers."""
        content = self.spec.get("requestBody", {}).get("content", {}).get(JSON, {})
        schema = content.get("schema", {})
        if "$ref" in schema:
            schema = SPECIFICATION["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        named = [example["value"] for example in content.get("examples", {}).values()]
        return named + (schema.get("examples") or ([content["example"]] if "example" in content else []))

    def faults(self, reply):
        """What is wrong with a reply of this operation, whatever was asked."""
        if reply.status_code >= 500:
            return [f"status {reply.status_code}"]
        media_type = reply.headers.get("content-type", "").partition(";")[0]
        content = self.spec["responses"].get(str(reply.status_code), {}).get("content", {})
        content = {name.partition(";")[0]: entry for name, entry in content.items()}
        if media_type not in content:
            return [f"status {reply.status_code} as {media_type} is not documented"]
        if not media_type.endswith("json"):
            return []
        # A NaN is written as null, so it is the schema that finds one where a figure is promised.
        return _schema_faults(reply.json(), content[media_type]["schema"]) + number_faults(reply.content)

    def request_faults(self, body):
        """Where a client that validates by the document would refuse to send this body."""
        return _schema_faults(body, self.spec["requestBody"]["content"][JSON]["schema"])


OPERATIONS = {
    spec["operationId"]: Operation(method.upper(), path, spec)
    for path, methods in SPECIFICATION["paths"].items()
    for method, spec in methods.items()
}


def _schema_faults(value, schema):
    errors = Draft202012Validator(schema | {"components": SPECIFICATION["components"]}).iter_errors(value)
    return [f"{error.json_path}: {error.message[-200:]}" for error in errors]


def leaves(value, path=()):
    """Each number, text, flag and null in a JSON document, with its path."""
    if isinstance(value, dict | list):
        for step, member in value.items() if isinstance(value, dict) else enumerate(value):
            yield from leaves(member, (*path, step))
    else:
        yield path, value


def number_faults(content):
    """Numbers that are not finite, and probabilities outside [0, 1]."""
    faults = []
    for path, value in leaves(json.loads(content)):
        if isinstance(value, float | int):
            name = next((step for step in reversed(path) if isinstance(step, str) and step not in _ESTIMATE_PARTS), "")
            least = -1 if "differences" in path else 0
            is_probability = _PROBABILITY.search(name) and path[-2:] != _SIL_BY_PROBABILITY
            if value - value != 0 or (is_probability and not least <= value <= 1):
                faults.append(f"{'/'.join(map(str, path))} is {value}")
    return faults
