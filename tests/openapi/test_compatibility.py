import json
import subprocess
import sys
from pathlib import Path

import pytest

from openapi.compatibility import breaking_changes

ROOT = Path(__file__).parents[2]


def ref(name):
    return {"$ref": f"#/components/schemas/{name}"}


def document():
    ask = {
        "type": "object",
        "required": ["life"],
        "properties": {
            "life": {"anyOf": [{"type": "number", "maximum": 10}, {"type": "string"}]},
            "unit": {"type": "string", "enum": ["day", "year"]},
            "confidence": {"type": "number", "default": 0.9},
            "copies": {"type": "integer"},
            "of": {"type": "array", "items": ref("Ask")},
        },
    }
    answer = {
        "type": "object",
        "required": ["pfd", "status"],
        "properties": {
            "pfd": {"type": "number"},
            "sil": {"anyOf": [{"type": "integer"}, {"type": "null"}]},
            "status": {"type": "string", "enum": ["ok", "unachievable"]},
        },
    }
    operation = {
        "operationId": "ask",
        "parameters": [{"in": "query", "name": "wait", "schema": {"type": "number"}}],
        "requestBody": {"content": {"application/json": {"schema": ref("Ask")}}},
        "responses": {"200": {"content": {"application/json": {"schema": ref("Answer")}, "text/html": {}}}},
    }
    return {"paths": {"/ask": {"post": operation}}, "components": {"schemas": {"Ask": ask, "Answer": answer}}}


def changes_after(place, value):
    """Set the value at a place, or delete it if None."""
    new = document()
    first, *steps, last = place.split()
    node = new["paths"] if first == "paths" else new["components"]["schemas"][first]
    for step in steps:
        node = node[int(step) if isinstance(node, list) else step]
    if value is None:
        del node[last]
    else:
        node[last] = value
    return breaking_changes(document(), new)


@pytest.mark.parametrize(
    ("place", "value", "message"),
    [
        ("paths /ask", None, "POST /ask: is gone"),
        ("paths /ask post operationId", "query", "operationId ask is now query"),
        ("paths /ask post parameters", [], "query wait is gone"),
        ("paths /ask post parameters 0 required", True, "query wait is now required"),
        ("paths /ask post parameters 0 schema maximum", 5, "query wait had maximum None, and now has 5"),
        ("paths /ask post responses 200", None, "reply 200 is gone"),
        ("paths /ask post responses 200 content text/html", None, "reply 200 as text/html is gone"),
        ("Ask properties unit", None, "body/unit is gone"),
        ("Ask required", ["life", "unit"], "body/unit is now required"),
        ("Ask properties unit enum", ["day"], "body/unit was one of"),
        ("Ask properties life", {"type": "number"}, "body/life no longer takes string"),
        ("Ask properties life anyOf 0 maximum", 9, "body/life had maximum 10, and now has 9"),
        ("Ask properties confidence default", 0.7, "body/confidence had the default 0.9"),
        ("Ask properties of items", {"type": "string"}, "body/of/* no longer takes object"),
        ("Answer properties sil", None, "reply 200/sil is gone"),
        ("Answer required", ["status"], "reply 200/pfd may now be absent"),
        ("Answer properties pfd", {"anyOf": [{"type": "number"}, {"type": "null"}]}, "reply 200/pfd may now be null"),
        ("Answer properties status enum", ["ok", "unachievable", "odd"], "reply 200/status was one of"),
    ],
)
def test_a_change_that_breaks_a_client_is_named(place, value, message):
    assert message in "\n".join(changes_after(place, value))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("paths /more", {"get": {"responses": {}}}),
        ("paths /ask post responses 429", {}),
        ("Ask properties curve", {"type": "boolean", "default": False}),
        ("Ask properties unit enum", ["day", "week", "year"]),
        ("Ask properties life anyOf 0 maximum", None),
        ("Ask properties copies type", "number"),
        ("Ask required", []),
        ("Answer properties cost", {"type": "number"}),
        ("Answer properties sil", {"type": "integer"}),
        ("Answer properties pfd description", "Mean unavailability."),
    ],
)
def test_a_change_that_clients_can_ignore_passes(place, value):
    assert changes_after(place, value) == []


def test_a_named_exception_lets_a_reply_gain_that_value_in_that_field_alone():
    def changes(field, *gained):
        old, new = document(), document()
        for side, values in ((old, ["odoo"]), (new, ["odoo", *gained])):
            side["components"]["schemas"]["Answer"]["properties"][field] = {"type": "string", "enum": values}
        return breaking_changes(old, new)

    assert changes("preset", "sap") == []
    assert changes("preset", "sap", "other")
    assert changes("system", "sap")


def test_the_check_fails_on_a_stale_document_and_on_a_broken_promise(client, tmp_path):
    def check():
        command = [sys.executable, "-m", "openapi", "--check", "--folder", tmp_path]
        return subprocess.run(command, cwd=ROOT, capture_output=True, text=True)

    served = client.get("/openapi.json").json()
    for name in ("openapi.json", "baseline.json"):
        (tmp_path / name).write_text(json.dumps(served))
    assert check().returncode == 0

    served["paths"]["/v1/promised"] = {"get": {"responses": {}}}
    for name in ("openapi.json", "baseline.json"):
        (tmp_path / name).write_text(json.dumps(served))
    failed = check()
    assert failed.returncode == 1
    assert "openapi.json is stale" in failed.stderr
    assert "GET /v1/promised: is gone" in failed.stderr
