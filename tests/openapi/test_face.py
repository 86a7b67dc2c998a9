"""What a newcomer meets: the OpenAPI document and its examples."""

import re

import pytest

from tests.openapi.operations import JSON, OPERATIONS, SPECIFICATION

each_operation = pytest.mark.parametrize("operation", OPERATIONS.values(), ids=OPERATIONS)
WITH_BODY = {name: operation for name, operation in OPERATIONS.items() if "requestBody" in operation.spec}
SCHEMAS = SPECIFICATION["components"]["schemas"]


def test_the_service_serves_this_document(client):
    assert client.get("/openapi.json").json() == SPECIFICATION


def test_the_root_leads_to_docs_that_need_no_network(client):
    page = client.get("/", follow_redirects=True)
    assert page.url.path == "/docs"
    assets = re.findall(r'(?:src|href)="([^"]+)"', page.text)
    assert len(assets) >= 2
    for asset in assets:
        assert asset.startswith("/docs/")
        assert client.get(asset).status_code == 200


def test_the_main_job_comes_first():
    assert next(iter(SPECIFICATION["paths"])) == "/v1/intervals"
    assert SPECIFICATION["tags"][0]["name"] == "Intervals"


def test_the_further_models_come_last_and_start_closed(client):
    assert SPECIFICATION["x-tagGroups"][-1]["name"] == "Further models"
    assert '"docExpansion": "none"' in client.get("/docs").text


def test_every_tag_is_described():
    used = {tag for operation in OPERATIONS.values() for tag in operation.spec["tags"]}
    assert used == {tag["name"] for tag in SPECIFICATION["tags"]}


def test_every_field_is_described():
    def of_model(field):
        return SCHEMAS.get(field.get("$ref", "").rpartition("/")[2], {}).get("description")

    fields = {
        f"{model}.{name}": field for model in SCHEMAS for name, field in SCHEMAS[model].get("properties", {}).items()
    }
    for name, operation in OPERATIONS.items():
        fields |= {f"{name}?{parameter['name']}": parameter for parameter in operation.spec.get("parameters", [])}
    # pydantic leaves out a field's description where it is the very one of its model.
    assert [name for name, field in fields.items() if not field.get("description") and not of_model(field)] == []


def test_every_duration_and_rate_of_a_request_names_its_unit():
    def takes_a_unit(field):
        return any(
            takes_a_unit(choice) or (choice.get("type") == "string" and "examples" in choice)
            for choice in field.get("anyOf", [])
        )

    quantities = {
        f"{model}.{name}": field["description"]
        for model in SCHEMAS
        for name, field in SCHEMAS[model].get("properties", {}).items()
        if takes_a_unit(field)
    }
    assert quantities
    assert [name for name, description in quantities.items() if "time_unit" not in description] == []


def test_models_have_names_fit_for_a_generated_client():
    """Two models of one name would both be named after their modules."""
    assert [name for name in SCHEMAS if not re.fullmatch(r"[A-Z][A-Za-z0-9]+", name)] == []
    assert "HTTPValidationError" not in SCHEMAS


def test_no_two_routes_share_an_operation_id():
    assert len(OPERATIONS) == sum(len(methods) for methods in SPECIFICATION["paths"].values())


@each_operation
def test_a_route_has_a_chosen_name_a_description_and_a_tag(operation):
    assert re.fullmatch(r"[a-z]+(_[a-z]+)*", operation.spec["operationId"])
    assert not operation.spec["operationId"].endswith(f"_{operation.method.lower()}")
    assert operation.spec["description"]
    assert len(operation.spec["tags"]) == 1


@each_operation
def test_a_route_documents_its_errors_as_problems(operation):
    errors = {status: reply for status, reply in operation.spec["responses"].items() if status >= "400"}
    if operation.path.startswith("/v1/"):
        assert errors.keys() >= {"401", "422", "429"}
        for reply in errors.values():
            assert list(reply["content"]) == ["application/problem+json"]
            assert re.search(r"`[a-z_]+`", reply["description"]), "It names no code."


@pytest.mark.parametrize("operation", WITH_BODY.values(), ids=WITH_BODY)
def test_every_example_works_when_sent(client, operation):
    assert operation.examples
    assert next(iter(operation.spec["requestBody"]["content"])) == JSON, '"Try it out" opens on the first type.'
    for example in operation.examples:
        assert operation.request_faults(example) == []
        reply = client.request(operation.method, operation.path, json=example)
        assert reply.is_success, reply.text
        assert operation.faults(reply) == []
        if reply.status_code == 202:
            job = client.get(reply.headers["location"], params={"wait": 100})
            assert job.json()["status"] == "succeeded", job.text
            assert OPERATIONS["get_job"].faults(job) == []
