"""Answers keep to the OpenAPI document."""

import os
import subprocess
import sys
from pathlib import Path

import jsonschema_rs
import pytest

from pairdec.jobs.kind import job_kind
from tests.support.service import EASY, ENDLESS, HAMMING, HARD
from workers.jobs.kinds import KINDS

CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_schema_conformance",
]


@pytest.mark.slow
def test_schemathesis_finds_no_fault(start, redis, tmp_path):
    """With no worker, since it also asks for runs that would never end."""
    api = start("api", redis_url=redis.url, max_length=2000, max_ones=20_000)
    command = [
        Path(sys.executable).with_name("schemathesis"),
        "run",
        f"{api.address()}/openapi.json",
    ]
    examples = os.environ.get("PAIRDEC_TEST_EXAMPLES", "5")
    options = ["--checks", ",".join(CHECKS), "--max-examples", examples, "--seed", "1"]
    # It answers 503 on purpose here.
    options += ["--exclude-path", "/readyz"]
    run = subprocess.run([*command, *options], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout[-8000:]


def test_results_keep_to_their_schemas(client):
    document = client.get("/openapi.json").json()
    answer = document["paths"]["/jobs/{id}"]["get"]["responses"]["200"]["content"]
    schema = {**answer["application/json"]["schema"], "components": document["components"]}
    validator = jsonschema_rs.validator_for(schema)
    requests = [(kind.path, kind.example) for kind in KINDS.values()] + [
        ("/decode", {"code": {"matrix": [[1, 1, 1]]}, "received": "00 01 10"}),
        ("/decode", EASY | {"p": 0.1}),
        ("/decode", HARD | {"time_limit": 1e-6, "decoder": "lp"}),
        ("/distance-bound", {"code": HAMMING, "measures": ["pair"], "time_limit": 1e-6}),
        ("/simulate", ENDLESS | {"channel": "awgn", "points": [-3], "max_errors": 2}),
        ("/simulate", ENDLESS | {"time_limit": 1e-9}),
        ("/simulate", ENDLESS | {"words_only": True, "decoders": ["lp", "bp"], "max_errors": 2}),
        ("/decode", HARD | {"decoder": "bp", "accelerate": True}),
        ("/ensemble", {"lengths": [200], "samples": 1, "time_limit": 1e-6}),
    ]
    for path, body in requests:
        job = client.ended(client.submit(path, body))
        assert job["status"] == "succeeded"
        validator.validate(job)
        assert not validator.is_valid(job | {"result": {"unheard": "of"}})
        if job_kind(job["kind"]).presentation.drawing:
            assert client.get(f"/jobs/{job['id']}/plot.svg").status_code == 200
