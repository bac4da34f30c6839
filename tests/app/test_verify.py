"""`POST /verify` on the real service, and the claims that `pairdec verify` checks."""

import gzip
import json

import pytest
from typer.testing import CliRunner

import pairdec
from app import cli
from app.api import verify_routes as route
from pairdec import checker
from tests.support.service import EASY, GALLAGER, HAMMING
from tests.support.trellises import CHAIN
from workers.jobs.requests import BatchRequest, DecodeRequest

REPETITION = {"matrix": [[1, 1, 0], [0, 1, 1]]}
PROVED = {"proved": True, "reason": "proved ML"}


def answer(n=3, inequalities=(), denominator=1):
    """Return the claim that the zero word is ML."""
    certificate = {"denominator": denominator, "inequalities": list(inequalities)}
    claim = {"outcome": "decoded", "ml_certificate": True}
    return claim | {"codeword": [0] * n, "certificate": certificate}


CLEAN = {"code": REPETITION, "received": "00 00 00", "result": answer()}


def verified(client, body):
    response = client.post("/verify", json=body)
    assert response.status_code == 200, response.text
    return response.json()["frames"]


def test_the_route_takes_every_field_of_a_decoding_request():
    fields = {*DecodeRequest.model_fields, *BatchRequest.model_fields, "result"}
    assert set(route.VerifyRequest.model_fields) == fields


def test_the_example_is_proved_and_needs_its_multiplier(client):
    operation = client.get("/openapi.json").json()["paths"]["/verify"]["post"]
    example = operation["requestBody"]["content"]["application/json"]["example"]
    assert verified(client, example) == [PROVED]
    example["result"]["certificate"]["inequalities"].clear()
    assert verified(client, example)[0]["proved"] is False


def test_jobs_are_verified_on_every_form_of_code(client):
    stored = {"id": client.post("/codes", json={"n": 3, "rows": [[0, 2], [0, 1]]}).json()["id"]}
    family = {"family": "hamming", "order": 2}
    for code in (
        REPETITION,
        {"n": 3, "rows": [[0, 1]]},
        {"generator": [[1, 1, 1]]},
        stored,
        family,
    ):
        body = {"code": code, "received": "(0,0), (1,0), (0,0)", "p": 0.1, "certificate": True}
        job = client.ended(client.submit("/decode", body | {"decoder": "lp-cuts", "name": "a"}))
        assert verified(client, body | {"result": job}) == [PROVED]
        false = job["result"] | {"log_likelihood": -1}
        assert "log_likelihood" in verified(client, body | {"result": false})[0]["reason"]
    without_p = body | {"p": None, "result": job["result"]}
    assert "the request has no p" in verified(client, without_p)[0]["reason"]
    assert client.delete(f"/codes/{stored['id']}").status_code == 204
    assert client.post("/verify", json=CLEAN | {"code": stored}).status_code == 404


def test_a_mixed_batch_gets_the_same_verdicts_from_the_route_and_the_checker(client):
    frames = [
        {"received": "00 01 10"},
        {"received": "11 10 01"},
        {"llr": [-float("inf"), 2, -1]},
        {"costs": [[1, 2, float("inf"), 3]] * 3},
    ]
    body = {"code": {"matrix": [[1, 1, 1]]}, "frames": frames, "certificate": True}
    job = client.ended(client.post("/decode/batch", content=json.dumps(body)).json()["id"])
    job["result"]["frames"][3]["objective"] = 0
    found = client.post("/verify", content=json.dumps(body | {"result": job})).json()["frames"]
    assert [each["proved"] for each in found] == [None, True, True, False]
    assert [tuple(each.values()) for each in found] == checker.check(body, job)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"window": 3}, "window is 3"),
        ({"markov": CHAIN}, "markov is"),
        ({"received": None, "samples": [1, 1, 1], "taps": [1, -1]}, "samples cannot be checked"),
        ({"p": 0.95}, "p is 0.95"),
        ({"received": "00 22 00"}, "received[1]"),
        ({"llr": [1, 1, 1]}, "exactly one"),
        ({"frames": [{"llr": [1, 1, 1]}]}, "either frames or received"),
        ({"received": None, "frames": []}, "one or more"),
        ({"received": None, "frames": [{"llr": [1, 1, 1], "p": 0.1}]}, "frames[0].p is not"),
        ({"received": None, "frames": [{"llr": [1, 1]}]}, "frames[0].llr has 2 values"),
        ({"fading": 1}, "fading is not a known field"),
        ({"code": {"family": "reed-solomon", "q": 4, "n": 3, "k": 1}}, "code.q is not 2"),
        ({"result": {"frames": []}}, "0 frames, but the reads have 1"),
        ({"result": {"points": []}}, "no decoding"),
        ({"result": {"request": {"markov": CHAIN}, "result": answer()}}, "job.request.markov"),
    ],
)
def test_bad_input_is_refused_by_name(client, change, cause):
    assert verified(client, CLEAN) == [PROVED]
    response = client.post("/verify", json=CLEAN | change)
    assert (response.status_code, cause in response.json()["detail"]) == (422, True), response.text


def inequality(rows=(0,), multiplier=1):
    return {"rows": list(rows), "odd": [0], "multiplier": multiplier}


def batch(code, n, count):
    frames = {"frames": [{"llr": [1] * n}] * count, "result": {"frames": [answer(n)] * count}}
    return CLEAN | {"code": code, "received": None} | frames


WIDE = {"code": {"n": 5000, "rows": [list(range(5000))]}, "received": "00 " * 5000}
TOO_LARGE = {
    "bytes": lambda: CLEAN | {"received": " " * route.MOST_BYTES},
    "frames": lambda: batch(REPETITION, 3, route.MOST_FRAMES + 1),
    "positions": lambda: batch(GALLAGER, 60, route.MOST_POSITIONS // 60 + 1),
    "positions in all": lambda: CLEAN | {"received": [None] * (route.MOST_POSITIONS + 1)},
    "0 inequalities": lambda: CLEAN | {"result": answer(3, [{}] * (route.MOST_INEQUALITIES + 1))},
    "terms": lambda: WIDE | {"result": answer(5000, [inequality([0] * 1001)])},
    "terms in": lambda: CLEAN | {"result": answer(3, [inequality([4] * (route.MOST_TERMS // 4))])},
    "terms in its parity checks": lambda: batch({"n": 3, "rows": [[0, 1]] * 2000}, 3, 1000),
    "multiplier": lambda: CLEAN | {"result": answer(3, [inequality(multiplier=10**4000)])},
    "denominator": lambda: CLEAN | {"result": answer(denominator=2**64)},
}


@pytest.mark.parametrize("limit", TOO_LARGE)
def test_a_request_past_a_limit_is_refused(client, limit):
    body = gzip.compress(json.dumps(TOO_LARGE[limit]()).encode(), 1)
    response = client.post("/verify", content=body)
    assert (response.status_code, limit in response.json()["detail"]) == (413, True), response.text


def test_a_huge_exponent_or_row_is_rejected_without_being_used(client):
    huge = answer(3, [inequality([10**400])])
    assert "there is no row" in verified(client, CLEAN | {"result": huge})[0]["reason"]
    huge["certificate"]["exponent"] = 10**400
    assert "exponent is out of range" in verified(client, CLEAN | {"result": huge})[0]["reason"]


def test_the_command_checks_the_channel_and_the_claims_of_a_job(client, tmp_path):
    def run(job, *options):
        reads.write_text(job["request"]["received"])
        arguments = ["verify", "hamming:3", str(reads), *options]
        done = CliRunner().invoke(cli.program(), arguments, json.dumps(job), catch_exceptions=False)
        return done.exit_code, done.output

    reads, asked = tmp_path / "reads.txt", {"code": HAMMING, "p": 0.1, "certificate": True}
    job = client.ended(client.submit("/decode", EASY | asked))
    assert run(job) == (0, "frame 0: proved ML\n1 of 1 frames proved ML, 0 rejected\n")
    assert run(job | {"result": job["result"] | {"lower_bound": 2}})[0] == 3
    assert run(job, "--p", "0.2")[0] == 2
    status, output = run(job | {"request": job["request"] | {"markov": CHAIN}})
    assert (status, "job.request.markov" in output) == (2, True)
    asked |= {"received": "1? 10 01 10 11 00 01"}
    assert "1 of 1 frames proved ML" in run(client.ended(client.submit("/decode", asked)))[1]
    erased = client.ended(client.submit("/decode", asked | {"p": None}))
    assert "0 of 1 frames proved ML, 1 proved to have the fewest pair errors" in run(erased)[1]


def test_the_client_gives_the_librarys_verdicts(client):
    code, inf = pairdec.hamming(3), float("inf")
    llr = [[-inf, -2, 2, -2, -0.5, inf, 2], [1, 2, 3, 4, 5, 6, -0.5]]
    one = pairdec.decode(code, EASY["received"], p=0.1, certificate=True)
    many = pairdec.decode_batch(code, llr=llr, decoder="lp-cuts", certificate=True)
    cases = [
        (one, {"received": EASY["received"]}, [True]),
        (one, {"received": EASY["received"], "p": 0.2}, [False]),
        (many, {"llr": llr}, [True, True]),
        (many, {"llr": [llr[0], llr[0]]}, [True, False]),
    ]
    with pairdec.Client(str(client.base_url)) as remote:
        for result, reads, proved in cases:
            found = remote.verify(code, result, **reads)
            assert found == pairdec.verify(code, result, **reads)
            assert [verdict.proved for verdict in found] == proved
