"""Every setting is used, or refused by name."""

import pytest

import pairdec
from tests.app.test_cli import run
from tests.support.service import EASY, HAMMING

FRAME, LLR = ("decode", "hamming:3", EASY["received"]), ("--input", "llr")


def test_an_offset_alone_is_offset_min_sum():
    asked = {"llr": [2.5, -1, 6], "decoder": "min-sum", "soft_output": True}
    code = pairdec.Code(3, [[0, 1, 2]])
    assert pairdec.decode(code, **asked, offset=0.5).posterior_llr == [2, 1, 5.5]
    assert pairdec.decode(code, **asked).posterior_llr == pytest.approx([1.7, 1, 5.2])
    assert pairdec.decode(code, **asked, offset=0.5, scale=0.8).posterior_llr == pytest.approx(
        [2.2, 0.5, 5.7]
    )


@pytest.mark.parametrize("generator", ["0xC75", "0XC75", "0b110001110101", "0o6165"])
def test_a_generator_may_name_its_base(generator):
    assert pairdec.cyclic(23, generator) == pairdec.cyclic(23, "6165")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["code-search", "--q", 4, "--n", 5, "--k", 2, "--constant", "none"], "constant is 'none'"),
        (["info", "constacyclic:q=4,n=5,generator=none"], "generator is 'none'"),
        (["info", "constacyclic:q=2,n=23,generator=0xC75"], "generator"),
        (["info", "cyclic:23,0xC75+x"], "hexadecimal"),
        (["info", "hamming:3", "--transpose"], "transpose is for reading a matrix file"),
        (["info", "hamming:3", "--checks-only"], "--checks-only is for --export"),
        ([*FRAME, "--iterations", 5], "iterations does not apply to lp"),
        ([*FRAME, "--decoder", "bp", "--osd-order", 3], "osd_order does not apply to bp"),
        ([*FRAME, "--decoder", "bp", "--no-accelerate"], "accelerate does not apply to bp"),
        (["encode", "reed-muller:1,3", "--no-systematic"], "this code has no G"),
        (["decode", "hamming:3", "1 -2 3 4 5 6 7", *LLR, "--p", 0.1], "p does not apply to llr"),
        ([*FRAME, "--decoder", "min-sum", "--fixed-point", 6], "the LLR of one step"),
        (["simulate", "hamming:3", "-p", 0.1, "--iterations", 5], "iterations does not apply"),
        (["error-floor", "hamming:3", "--precision", 0.1], "precision is that of the curve"),
        (["weight-distribution", "hamming:3", "--window", 1, "--channel", "bsc"], "needs points"),
        (["serve", "--data-dir", "data", "--redis-url", "unix:///nowhere"], "but not both"),
        (["jobs", "show", "a", "--status", "failed"], "--status does not apply"),
        (["jobs", "--older-than", 3], "--older-than does not apply"),
        (["jobs", "delete"], "delete --older-than DAYS"),
    ],
)
def test_a_flag_that_would_be_dropped_or_misread_is_refused(arguments, cause):
    done = run(*arguments)
    assert (done.exit_code, cause in done.stderr) == (2, True), done.output


@pytest.mark.parametrize(
    ("method", "path", "sent", "field"),
    [
        ("POST", "/decode?decoder=min-sum", {"json": EASY}, "decoder"),
        (
            "POST",
            "/decode/batch?decoder=bp",
            {"json": {"code": HAMMING, "frames": [{}]}},
            "decoder",
        ),
        ("POST", "/simulate?seed=1", {"json": {"code": HAMMING, "points": 0.1}}, "seed"),
        ("POST", "/encode?p=0.1", {"json": {"code": HAMMING}}, "p"),
        ("POST", "/codes?transpose=true", {"json": HAMMING}, "transpose"),
        ("POST", "/codes?q=2&q=3", {"content": "1 1 0"}, "q"),
        ("POST", "/codes?q=2", {"files": {"file": ("H", "1 1 0")}, "data": {"q": "3"}}, "q"),
        ("GET", "/jobs/a?results=false", {}, "results"),
        ("GET", "/jobs/a/plot.svg?rates=bit", {}, "rates"),
        ("GET", "/codes?limit=0", {}, "limit"),
        ("DELETE", "/jobs", {}, "older_than_days"),
        (
            "POST",
            "/decode",
            {"json": EASY | {"code": {"n": 7, "rows": [[0], [9]]}}},
            "code.rows[1][0]",
        ),
        ("POST", "/decode", {"json": EASY | {"received": "11"}}, "received"),
        ("POST", "/decode", {"json": EASY | {"decodr": "lp"}}, "decodr"),
        ("POST", "/decode", {"content": "{"}, None),
    ],
)
def test_a_refusal_has_a_type_and_names_its_field(client, method, path, sent, field):
    found = client.request(method, path, **sent).json()
    assert (found["status"], found["type"], found["field"]) == (422, "urn:pairdec:bad-input", field)
