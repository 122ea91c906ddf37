"""Every route that the service has, taken from its own OpenAPI document."""

import jsonschema_rs
import pytest

from service.app import create_app
from service.settings import Settings

DOCUMENT = create_app(Settings(capabilities=[])).openapi()
OPERATIONS = {
    f"{method} {path}": operation
    for path, methods in DOCUMENT["paths"].items()
    for method, operation in methods.items()
}
JSON_BODIES = {
    route: body
    for route, operation in OPERATIONS.items()
    if (body := operation.get("requestBody", {}).get("content", {}).get("application/json"))
}


@pytest.fixture(scope="module")
def server(start_module_server):
    return start_module_server(cores=1)


def faults(schema, value):
    validator = jsonschema_rs.Draft202012Validator(schema | {"components": DOCUMENT["components"]})
    return [error.message for error in validator.iter_errors(value)]


def test_every_field_is_described():
    undescribed = [
        f"{model}.{name}"
        for model, schema in DOCUMENT["components"]["schemas"].items()
        for name, field in schema.get("properties", {}).items()
        if not field.get("description")
        and "$ref" not in field  # Pydantic drops one that repeats the model's.
    ]
    assert undescribed == []


@pytest.mark.parametrize("route", JSON_BODIES)
def test_the_example_fits_its_schema_and_works(server, route):
    method, path = route.split()
    body = JSON_BODIES[route]
    assert body["examples"]
    for example in body["examples"].values():
        assert faults(body["schema"], example["value"]) == []
        if "{" not in path:  # A route to something that must be made first is tested with its capability.
            reply = server.http.request(method, path, json=example["value"])
            assert reply.is_success, reply.text
            promised = OPERATIONS[route]["responses"][str(reply.status_code)]["content"]
            if "application/json" in promised:
                assert faults(promised["application/json"]["schema"], reply.json()) == []
