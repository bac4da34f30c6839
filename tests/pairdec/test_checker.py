"""The stand-alone checker refuses what it does not understand, and proves nothing false."""

import copy
import json
import math
import random
from collections import Counter
from fractions import Fraction
from itertools import product
from typing import get_args

import pytest

import pairdec
from app.api.job_views import JOB_MODELS
from pairdec import checker
from pairdec.decoding.answers import OUTCOMES
from pairdec.decoding.results import Certificate, Decoding, Inequality
from pairdec.formats.code_forms import CodeForm, Written
from tests.support.shared import ROOT
from workers.jobs.requests import BatchRequest, BatchResult, DecodeRequest, FrameRequest

INF = math.inf
REPETITION = {"matrix": [[1, 1, 0], [0, 1, 1]]}
HAMMING = {"n": 7, "rows": pairdec.hamming(3).rows}
NO_INEQUALITIES = {"denominator": 1, "inequalities": []}
ZERO_WORD = {
    "outcome": "decoded",
    "ml_certificate": True,
    "codeword": [0, 0, 0],
    "certificate": NO_INEQUALITIES,
}
CLEAN = {"code": REPETITION, "received": "00 00 00"}
PROVED = [(True, "proved ML")]


def decoded(request):
    """Return the library's answer to a request, as JSON."""
    options = {name: value for name, value in request.items() if name != "code"}
    code = pairdec.Code(*checker.read_code(request["code"]))
    return json.loads(pairdec.decode(code, **options, certificate=True).model_dump_json())


def names(fields):
    return {*fields.used, *fields.ignored, *fields.fixed}


@pytest.mark.parametrize(
    ("fields", "models", "extras"),
    [
        # A job's record of its request adds `warnings`.
        (checker.REQUEST, [DecodeRequest, BatchRequest], {"warnings"}),
        (checker.FRAME, [FrameRequest], set()),
        (checker.JOB, [JOB_MODELS["decode"], JOB_MODELS["decode-batch"]], set()),
        (checker.BATCH, [BatchResult], set()),
        (checker.ANSWER, [Decoding], set()),
        (checker.CERTIFICATE, [Certificate], set()),
        (checker.INEQUALITY, [Inequality], set()),
    ],
)
def test_the_checker_lists_each_field_of_the_schemas_once(fields, models, extras):
    schema = {name: field for model in models for name, field in model.model_fields.items()}
    assert names(fields) == schema.keys() | extras
    assert sum(map(len, fields)) == len(names(fields))
    assert fields.fixed == {name: schema[name].default for name in fields.fixed}


def test_the_checker_knows_every_outcome():
    assert checker.OUTCOMES == OUTCOMES


def test_each_field_of_each_code_form_is_listed_or_refused_by_name():
    forms = get_args(get_args(CodeForm)[0])
    fields = {name for form in forms for name in form.model_fields}
    written = [form for form in forms if issubclass(form, Written)]
    assert names(checker.CODE) == {name for form in written for name in form.model_fields}
    assert {"id", "family"} <= fields
    for name in fields - checker.CODE.used - checker.CODE.ignored:
        with pytest.raises(checker.CheckError, match=rf"code\.{name} is"):
            checker.check(CLEAN | {"code": REPETITION | {name: 3}}, ZERO_WORD)


def test_every_field_may_be_given_at_its_default():
    fields = DecodeRequest.model_fields
    defaults = {name: field.default for name, field in fields.items() if name != "code"}
    code = REPETITION | {"q": 2, "polynomial": None, "generator": False, "punctured": []}
    assert checker.check(defaults | CLEAN | {"code": code}, ZERO_WORD) == PROVED


def test_the_decoding_jobs_of_every_release_are_understood():
    jobs = [
        job
        for path in (ROOT / "tests" / "released").glob("format-*.json")
        for job in json.loads(path.read_text())["answers"].values()
        if job.get("kind") in ("decode", "decode-batch") and job["result"]
    ]
    plain = [job for job in jobs if job["request"].get("window", 2) <= 2]
    plain = [
        job for job in plain if not (job["request"].get("markov") or job["request"].get("taps"))
    ]
    assert len(plain) >= 6
    for job in plain:
        answers = job["result"].get("frames", [job["result"]])
        assert checker.read_result(job, len(answers)).answers == answers
        assert all(answer.keys() <= names(checker.ANSWER) for answer in answers)


BURSTS = {"transitions": [[0.9, 0.1], [0.25, 0.75]], "p": [0.05, 0.6]}


@pytest.mark.parametrize(
    ("request_", "cause"),
    [
        ({"code": REPETITION, "window": 3, "costs": [[5, *[9] * 6, 0]] * 3}, "window is 3"),
        ({"code": REPETITION, "costs": [[5, *[9] * 6, 0]] * 3}, r"costs\[0\] has 8 entries"),
        ({"code": HAMMING, "received": "10 00 11 00 10 00 00", "markov": BURSTS}, "markov is"),
        (CLEAN | {"received": "00 22 00"}, r"received\[1\] is '22'"),
        (CLEAN | {"received": "00 0 00"}, r"received\[1\] is '0'"),
        (CLEAN | {"received": [[0, 0], [0, False], [0, 0]]}, r"received\[1\]"),
        (CLEAN | {"received": "00 00"}, "received has 2 entries, but needs 3"),
        (CLEAN | {"window": 1, "received": ["0", "00", "0"]}, r"received\[1\] is '00'"),
        (CLEAN | {"window": True}, "window is malformed"),
        *((CLEAN | {"p": p}, "p is") for p in (0.95, 0.75, 0, math.nan, True, "0.1")),
        (CLEAN | {"window": 1, "received": "000", "p": 0.6}, "below 0.5"),
        (CLEAN | {"taps": "pr4"}, "taps is"),
        (CLEAN | {"samples": [1, 1, 1]}, "samples is"),
        (CLEAN | {"noise_variance": 1}, "noise_variance is"),
        (CLEAN | {"fading": None}, "request.fading is not a field"),
        (CLEAN | {"llr": [-1, -1, -1]}, "has llr and received"),
        (CLEAN | {"frames": [{"llr": [1, 1, 1]}]}, "both frames and reads"),
        ({"code": REPETITION}, "has none"),
        ({"received": "00 00 00"}, "code is malformed"),
        ({"code": REPETITION, "frames": []}, "frames is empty"),
        (
            {"code": REPETITION, "frames": [{"llr": [1, 1, 1]}] * 2},
            "1 frames, but the reads have 2",
        ),
        ({"code": REPETITION, "frames": [{"llr": [1] * 3, "window": 3}]}, r"frames\[0\].window"),
        *(({"code": REPETITION, "llr": [1, x, 1]}, r"llr\[1\]") for x in (True, math.nan, "1")),
        ({"code": REPETITION, "llr": [1, 10**400, 1]}, r"llr\[1\]"),
        ({"code": REPETITION, "costs": [[-INF, 0, 0, 0]] * 3}, r"costs\[0\] is -inf"),
        ({"code": REPETITION, "costs": [[0, 1]] * 3}, "has 2 entries, but needs 4"),
        *(
            (CLEAN | {"code": code}, cause)
            for code, cause in [
                ({"matrix": [[1, 2, 0]]}, "other than 0 and 1"),
                ({"matrix": [[1, "0", 1]]}, "not an integer"),
                ({"matrix": [[1, 1, 0], [1, 1]]}, r"matrix\[1\] has 2 entries"),
                ({"matrix": []}, "no rows"),
                ({"n": 3, "rows": [[0, 0, 1]]}, "repeats a column"),
                ({"n": 3, "rows": [[0, -1]]}, "outside 0 to 2"),
                ({"n": 3, "rows": [[0, 3]]}, "outside 0 to 2"),
                ({"n": 3, "rows": [[0, 1]], "values": [[1, 2]]}, "code.values is"),
                ({"n": 3, "rows": [[0, 1]], "q": 3}, "code.q is 3"),
                ({"n": 3, "rows": [[0, 1]], "generator": True}, "code.generator is"),
                ({"generator": [[1, 1, 1]]}, "code.generator is"),
                ({"family": "hamming", "order": 2}, "code.family is"),
                (REPETITION | {"n": 3, "rows": []}, "no single H"),
            ]
        ),
    ],
)
def test_a_request_that_is_not_understood_is_refused_by_name(request_, cause):
    with pytest.raises(checker.CheckError, match=cause):
        checker.check(request_, ZERO_WORD)


@pytest.mark.parametrize(
    ("result", "cause"),
    [
        ({"request": {"window": 3}, "result": ZERO_WORD}, "job.request.window is 3"),
        ({"request": {"markov": BURSTS}, "result": ZERO_WORD}, "job.request.markov is"),
        ({"kind": "simulate", "result": ZERO_WORD}, "job.kind is 'simulate'"),
        ({"signed": True, "result": ZERO_WORD}, "job.signed is not a field"),
        ({"status": "queued", "result": None}, "no decoding"),
        ({"frames": [ZERO_WORD], "errors": 0}, "result.errors is not a field"),
        ({"frames": [ZERO_WORD] * 2}, "2 frames, but the reads have 1"),
        ([ZERO_WORD], "no decoding"),
    ],
)
def test_a_result_that_is_not_understood_is_refused_by_name(result, cause):
    with pytest.raises(checker.CheckError, match=cause):
        checker.check(CLEAN, result)


NOISY = {"code": HAMMING, "received": "11 10 01 10 11 00 01", "p": 0.1}
KNOWN_BITS = {"code": HAMMING, "llr": [-INF, -2, 2, -2, -0.5, INF, 2]}
FORBIDDEN_PAIR = {"code": REPETITION, "costs": [[1, 2, INF, 3]] * 3}
FALSE_CLAIMS = [
    (NOISY, {"outcome": "fractional", "proved": None}, "ml_certificate contradicts"),
    (NOISY, {"outcome": "fractional"}, "proved is 'ml'"),
    (NOISY, {"proved": "fewest_errors"}, "ml_certificate contradicts"),
    (NOISY, {"proved": "likeliest_word_and_states"}, "does not fit"),
    (NOISY, {"outcome": "perfect"}, "outcome is 'perfect'"),
    (NOISY, {"ml_certificate": 1}, "ml_certificate contradicts"),
    (NOISY, {"codeword": [True, 1, 0, 1, 0, 0, 0]}, "not 7 bits"),
    (NOISY, {"lower_bound": 1.001}, "lower_bound is false"),
    (NOISY, {"lower_bound": math.nan}, "lower_bound is nan"),
    (NOISY, {"objective": True}, "objective is True"),
    (NOISY, {"pair_errors": 0, "error_positions": None}, "pair_errors"),
    (NOISY, {"pair_errors": True}, "pair_errors"),
    (NOISY, {"pair_errors": None, "error_positions": [3]}, "error_positions"),
    (NOISY, {"log_likelihood": -4}, "log_likelihood is not the one"),
    (NOISY | {"p": None}, {"log_likelihood": -4}, "the request has no p"),
    (NOISY, {"pseudocodeword": [0.5] * 7}, "pseudocodeword must be null"),
    (NOISY, {"states": [0] * 7}, "answer.states is"),
    (NOISY, {"is_unique": True}, "answer.is_unique is not a field"),
    (NOISY, {"certificate": NO_INEQUALITIES | {"offset": 1}}, "certificate.offset is not a field"),
    (KNOWN_BITS, {"objective": -4}, "not the objective claimed"),
    (KNOWN_BITS, {"pair_errors": 3}, "pair_errors must be null"),
    (KNOWN_BITS, {"log_likelihood": -1}, "log_likelihood must be null"),
    (FORBIDDEN_PAIR, {"objective": 0}, "not the objective claimed"),
]


@pytest.mark.parametrize(("request_", "change", "cause"), FALSE_CLAIMS)
def test_a_false_claim_is_rejected_by_name(request_, change, cause):
    answer = decoded(request_)
    assert checker.check(request_, answer) == PROVED
    ((proved, reason),) = checker.check(request_, answer | change)
    assert (proved, cause in reason) == (False, True), reason


def test_each_field_of_an_answer_that_is_not_ignored_has_a_false_claim_above():
    tried = {name for _, change, _ in FALSE_CLAIMS for name in change}
    about_the_solver = {"solver", "seconds", "warnings", "iterations", "posterior_llr"}
    assert set(Decoding.model_fields) - tried == about_the_solver | {"message"}


def test_a_word_without_a_proof_must_still_be_what_it_claims():
    answer = decoded(NOISY | {"decoder": "bp"})
    assert checker.check(NOISY, answer) == [(None, "claims nothing: its outcome is 'unproved'")]
    for change in ({"codeword": [1] + [0] * 6}, {"objective": 0}, {"pair_errors": 0}):
        assert checker.check(NOISY, answer | change)[0][0] is False


def test_a_job_that_records_other_reads_is_rejected():
    job = {"request": {"received": "00 00 00"}, "result": ZERO_WORD}
    assert checker.check(CLEAN, job) == PROVED
    assert checker.check(CLEAN | {"received": "00 ?? 00"}, job) == [
        (False, "rejected: job.request.received differs from the reads given")
    ]


def test_the_fewest_errors_are_not_called_ml_where_half_erased_pairs_can_tip_the_balance():
    """The word 00000 has two errors in whole pairs, and 11111 has three in half-erased ones."""
    code = {"n": 5, "rows": [[i, i + 1] for i in range(4)]}
    request = {"code": code, "received": "11 11 0? 0? 0?"}
    answer = decoded(request)
    assert (answer["codeword"], answer["pair_errors"]) == ([0] * 5, 2)
    assert checker.check(request, answer) == [(True, checker.FEWEST_ERRORS)]
    ((proved, reason),) = checker.check(request, answer | {"ml_certificate": True, "proved": "ml"})
    assert (proved, "ML is claimed" in reason) == (False, True)
    for p, bit in ((0.1, 0), (0.5, 1)):
        answer = decoded(request | {"p": p})
        assert (answer["codeword"], checker.check(request | {"p": p}, answer)) == (
            [bit] * 5,
            PROVED,
        )


@pytest.mark.parametrize("rest", [511.9, 512, math.nextafter(512, 513), 512.0001, 1e99, 1e100])
def test_the_number_that_stands_for_infinity_is_the_decoders(rest):
    request = {"code": {"n": 2, "rows": []}, "llr": [-INF, rest]}
    assert checker.check(request, decoded(request)) == PROVED


def test_reads_that_forbid_every_codeword_are_reported():
    request = {"code": REPETITION, "llr": [INF, -INF, INF]}
    assert checker.check(request, decoded(request)) == [
        (True, "proved ML, but only because the reads forbid every codeword")
    ]


def test_the_gap_is_rounded_up():
    """The word 110 is cheaper than 000 by 2⁻⁴³, which is 1.137e-13."""
    request = {"code": {"n": 3, "rows": [[0, 1]]}, "llr": [1, -1 - 2**-43, 2**-50]}
    inequality = {"rows": [0], "odd": [1], "multiplier": 1}
    claim = ZERO_WORD | {"certificate": {"denominator": 1, "inequalities": [inequality]}}
    assert checker.check(request, claim) == [(True, "proved ML to within 1.2e-13")]


def random_request(rng):
    n, window = rng.randint(1, 6), rng.choice([1, 2, 2])
    rows = [rng.sample(range(n), rng.randint(0, min(n, 4))) for _ in range(rng.randint(0, n))]
    numbers = rng.choice([[0, 1, 2, 3], [-1.5, 0.1, 0.3, 2, INF], [1e-9, 1, 1 + 1e-9, 1e9]])
    reads = {
        "received": ["".join(rng.choices("00011?", k=window)) for _ in range(n)],
        "llr": [rng.choice([-1, 1]) * rng.choice(numbers) for _ in range(n)],
        "costs": [rng.choices(numbers, k=2**window) for _ in range(n)],
    }
    kind, p = rng.choice(["received", *reads]), rng.choice([0.01, 0.3, 0.49])
    return {"code": {"n": n, "rows": rows}, "window": window, "p": p, kind: reads[kind]}


def exact_cost(request, word):
    """Return a number that falls as the likelihood rises, from the channel's definition."""
    n, size, p = len(word), request["window"], Fraction(request["p"])
    windows = [[word[(i + k) % n] for k in range(size)] for i in range(n)]
    if "received" in request:
        likelihood = Fraction(1)
        for read, sent in zip(request["received"], windows, strict=True):
            possible = product(*([0, 1] if bit == "?" else [int(bit)] for bit in read))
            likelihood *= sum(1 - p if list(x) == sent else p / (2**size - 1) for x in possible)
        return -likelihood
    if "llr" in request:
        terms = [max(0, x if bit else -x) for x, bit in zip(request["llr"], word, strict=True)]
    else:
        places = [int("".join(map(str, window)), 2) for window in windows]
        terms = [row[place] for row, place in zip(request["costs"], places, strict=True)]
    return INF if INF in terms else sum(map(Fraction, terms))


def test_the_decoders_words_are_accepted_and_no_word_is_proved_ml_that_is_not():
    """Each codeword is offered with the true certificate, with an altered one, and with none."""
    rng, seen = random.Random(0), Counter()
    for _ in range(400):
        request = random_request(rng)
        n, rows = request["code"].values()
        words = [
            w for w in product((0, 1), repeat=n) if not any(sum(w[c] for c in r) % 2 for r in rows)
        ]
        costs = {word: exact_cost(request, word) for word in words}
        request["p"] = rng.choice([None, request["p"]]) if "received" in request else None
        answer = decoded(request | {"decoder": rng.choice(["lp", "lp-cuts"])})
        ((proved, reason),) = checker.check(request, answer)
        assert proved is (bool(answer["proved"]) or None), request
        assert reason.startswith("proved ML") == answer["ml_certificate"], request
        true = answer["certificate"] or NO_INEQUALITIES
        altered = copy.deepcopy(true)
        for inequality in altered["inequalities"]:
            inequality["multiplier"] = rng.randint(0, 2 * inequality["multiplier"])
        for word, certificate in product(words, (true, altered, NO_INEQUALITIES)):
            claim = ZERO_WORD | {"codeword": list(word), "certificate": certificate}
            ((proved, reason),) = checker.check(request, claim)
            is_ml = costs[word] == min(costs.values())
            seen[reason.partition(" within")[0], is_ml] += 1
            if "to within" in reason and "received" not in request:
                assert costs[word] - min(costs.values()) <= Fraction(reason.split()[-1])
            elif proved:
                assert is_ml, (request, claim)
    assert seen["proved ML", True] > 500
    assert seen["rejected: the multipliers leave room for a likelier word", False] > 5000
    assert any(reason.startswith("rejected: ML is claimed") for reason, _ in seen)


def places_in(value):
    """Yield each container within a JSON value, with each of its keys."""
    if isinstance(value, dict | list):
        for key in list(value) if isinstance(value, dict) else range(len(value)):
            yield value, key
            yield from places_in(value[key])


@pytest.mark.parametrize("request_", [NOISY, KNOWN_BITS, FORBIDDEN_PAIR])
def test_any_value_in_any_place_gives_a_verdict_or_a_refusal(request_):
    recorded = {name: value for name, value in request_.items() if name != "costs"}
    job = {"kind": "decode", "request": recorded, "result": decoded(request_)}
    files, seen = json.loads(json.dumps([request_, job])), set()
    values = [None, True, -1, 0.5, 10**5000, math.nan, INF, "", "x\n", [], [[]], {}, {"a": 1}]
    for (container, key), value in product(list(places_in(files)), values):
        original, container[key] = container[key], value
        try:
            ((proved, reason),) = checker.check(*files)
        except checker.CheckError as error:
            proved, reason = "refused", str(error)
        container[key] = original
        seen.add(proved)
        assert "\n" not in reason
    assert seen == {True, False, "refused"}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (None, "No such file"),
        (b"", "cannot be read as JSON"),
        (b"\xff\xfe\xfd", "cannot be read as JSON"),
        (b"[" * 100_000, "cannot be read as JSON"),
        (b"1" * 5000, "cannot be read as JSON"),
        (b'{"window": 3, "window": 2}', "'window' is given twice"),
        (b"3", "request is malformed"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_an_unreadable_file_gets_a_message(content, cause, tmp_path, capsys):
    request, result = tmp_path / "request.json", tmp_path / "result.json"
    result.write_text(json.dumps(ZERO_WORD))
    if content is not None:
        request.write_bytes(content)
    assert checker.main(str(request), str(result)) == 2
    printed = capsys.readouterr()
    assert (printed.out, cause in printed.err) == ("", True)
