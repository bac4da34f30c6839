"""The OpenAPI document describes everything, and its examples run as they are."""

import jsonschema_rs
import pytest

from app.api.examples import EXAMPLE_JOB
from tests.released.record import openapi
from tests.support.service import EASY, HAMMING, holds
from tests.support.trellises import CHAIN

DOCUMENT = openapi()
JSON = "application/json"
ROUTES = [(method, path) for path, methods in DOCUMENT["paths"].items() for method in methods]
# These differ from one run to the next, or with what else the service holds and does.
VARYING = {"id", "seconds", "created_at", "started_at", "finished_at", "expires_at", "request"}
VARYING |= {"witness", "jobs", "codes", "next", "workers", "name", "format", "derivation"}


def validator(schema):
    return jsonschema_rs.validator_for({**schema, "components": DOCUMENT["components"]})


def body_of(path, method="post"):
    return DOCUMENT["paths"][path][method]["requestBody"]["content"][JSON]


def steady(value):
    if isinstance(value, dict):
        return {key: steady(item) for key, item in value.items() if key not in VARYING}
    if isinstance(value, float):
        return float(f"{value:.6g}")
    return list(map(steady, value)) if isinstance(value, list) else value


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_a_routes_example_gets_the_answer_that_is_shown(client, method, path):
    operation, wait = DOCUMENT["paths"][path][method], {"Prefer": "wait=60"}
    values = {
        each["name"]: each.get("example") or next(iter(each["examples"].values()))["value"]
        for each in operation.get("parameters", ())
        if each["in"] == "path"
    }
    if values.get("id") == EXAMPLE_JOB:
        route = "/decode/batch" if path.endswith("result.bin") else "/simulate"
        values["id"] = client.ended(client.submit(route, body_of(route)["example"]))["id"]
    elif "id" in values:
        client.post("/codes", json=body_of("/codes")["example"])
    bodies = operation.get("requestBody", {}).get("content", {})
    body = {"json": bodies[JSON]["example"]} if JSON in bodies else {}
    if "application/octet-stream" in bodies and not body:
        body = {"content": bodies["application/octet-stream"]["example"]}
    client.ready(2)
    needed = [each for each in operation.get("parameters", ()) if each.get("required")]
    query = {each["name"]: each["example"] for each in needed if each["in"] == "query"}
    answer = client.request(method, path.format(**values), params=query, headers=wait, **body)
    assert answer.is_success, answer.text
    shown = operation["responses"][str(answer.status_code)].get("content", {})
    if JSON in shown:
        assert holds(steady(answer.json()), steady(shown[JSON]["example"])), answer.text
    elif "text/csv" in shown:
        assert answer.text == shown["text/csv"]["example"]


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_every_example_keeps_to_its_schema(method, path):
    operation = DOCUMENT["paths"][path][method]
    parts = [operation.get("requestBody", {}), *operation["responses"].values()]
    for part in parts:
        for media_type, content in part.get("content", {}).items():
            if media_type.endswith("json"):
                validator(content["schema"]).validate(content["example"])


def test_every_field_and_parameter_is_described():
    fields = {
        f"{name}.{key}": field
        for name, schema in DOCUMENT["components"]["schemas"].items()
        for key, field in schema.get("properties", {}).items()
    }
    for method, path in ROUTES:
        for parameter in DOCUMENT["paths"][path][method].get("parameters", ()):
            fields[f"{method} {path} {parameter['name']}"] = parameter["schema"] | parameter
    assert [name for name, field in fields.items() if not field.get("description")] == []


@pytest.mark.parametrize(
    ("path", "body"),
    [
        ("/simulate", {"code": HAMMING, "points": "0.1:0.1:0.2", "max_frames": 1e1}),
        ("/simulate", {"code": HAMMING, "points": [1], "channel": "isi", "taps": "1, -0.5"}),
        ("/simulate", {"code": HAMMING, "points": [1], "channel": "awgn", "punctured": "0:1"}),
        ("/simulate", {"code": HAMMING, "points": 0.2, "decoders": "lp, bp"}),
        ("/ensemble", {"lengths": 8, "samples": 1, "measures": "pair"}),
        ("/error-floor", {"code": HAMMING, "points": "0.01, 0.1"}),
        ("/ensemble", {"lengths": "8:4:12", "samples": 1}),
        ("/decode", {"code": HAMMING, "received": "000" * 7, "window": 3, "p": 0.8}),
        ("/decode", {"code": HAMMING, "received": [[0, None], [1, "?"], ["0", "1"], *["00"] * 4]}),
        ("/decode", {"code": HAMMING, "received": [0, 1, None, 0, 0, 0, 0], "window": 1}),
        ("/decode", {"code": {"matrix": [[1, 2]], "q": 4}, "received": [[3, "?"], [0, 3]]}),
        ("/decode", {"code": {"matrix": [[1, 2]], "q": 4}, "llr": [[1, 2], [3, 4]]}),
        ("/decode", {"code": {"matrix": [[True, True]]}, "llr": [1, 2]}),
        ("/decode", {"code": {"generator": [[True, True]]}, "llr": [1, 2]}),
        ("/decode", EASY | {"markov": CHAIN}),
    ],
)
def test_the_schema_admits_what_the_route_accepts(client, path, body):
    assert client.post(path, json=body).status_code == 202
    validator(body_of(path)["schema"]).validate(body)
