"""Certificates, and the checker that stands apart from the decoders."""

import ast
import copy
import json
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pairdec
from pairdec import Code, InputError, checker
from tests.support.references import COST_STYLES, awkward_costs, noisy_frames, small_codes
from tests.support.trellises import CHAIN, codewords

CODE = pairdec.gallager(60, seed=1)
FRAMES = noisy_frames(CODE, 0.25, 60)[1]


@pytest.mark.parametrize("accelerate", [True, False])
@pytest.mark.parametrize("decoder", ["lp", "lp-cuts"])
@pytest.mark.parametrize("kind", ["received", "llr", "costs"])
def test_every_decoded_word_is_proved(kind, decoder, accelerate):
    random = np.random.default_rng(0)
    reads = {
        "received": FRAMES,
        "llr": random.normal(2.5, 2.4, (60, 60)),
        "costs": random.normal(size=(60, 60, 4)) + np.array([0, 1.3, 1.3, 1.3]),
    }
    asked = {kind: reads[kind], "decoder": decoder, "accelerate": accelerate}
    answers = pairdec.decode_batch(CODE, **asked, certificate=True)
    verdicts = pairdec.verify(CODE, answers, **{kind: reads[kind]})
    assert [each.proved for each in verdicts] == [ok or None for ok in answers.decoded.tolist()]
    certificates = [answer.certificate for answer in answers if answer.ml_certificate]
    assert {certificate.exponent for certificate in certificates} == {0}
    has_cuts = any(len(row.rows) > 1 for each in certificates for row in each.inequalities)
    assert has_cuts == (decoder == "lp-cuts")
    last = "dual-simplex" if decoder == "lp" and accelerate else "glop"
    assert last in {answer.solver for answer in answers}
    plain = pairdec.decode_batch(CODE, **asked)
    assert (plain.codewords == answers.codewords).all()
    assert {answer.certificate for answer in plain} == {None}


@given(small_codes(), st.sampled_from(COST_STYLES), st.integers(0, 2**32), st.booleans())
def test_awkward_costs_on_awkward_codes(code, style, seed, accelerate):
    costs = awkward_costs(style, np.random.default_rng(seed), code.n)
    for decoder in ("lp", "lp-cuts", "ilp"):
        answer = pairdec.decode(
            code, costs=costs, decoder=decoder, accelerate=accelerate, certificate=True
        )
        answer = json.loads(answer.model_dump_json())
        if decoder == "ilp" and answer["certificate"] is None:
            assert "gave the proof, without multipliers" in answer["warnings"][0]
        else:
            (verdict,) = pairdec.verify(code, answer, costs=costs)
            assert verdict.proved is (answer["ml_certificate"] or None), verdict


@given(small_codes(), st.integers(0, 2**32))
def test_no_multipliers_give_a_bound_above_a_codewords_cost(code, seed):
    random, n = np.random.default_rng(seed), code.n
    costs = random.integers(4, size=(n, 4)).tolist()
    checks, inequalities = code.rows + [[i, (i + 1) % n, n + i] for i in range(n)], []
    for _ in range(random.integers(4)):
        rows = random.integers(len(checks), size=2).tolist()
        columns = np.flatnonzero(np.bincount([*checks[rows[0]], *checks[rows[1]], 0, 0]) % 2)
        odd = random.permutation(columns)[: random.choice([1, 3])].tolist()
        inequalities += [{"rows": rows, "odd": odd, "multiplier": 3}] * (len(odd) % 2)
    certificate = {"denominator": 4, "inequalities": inequalities}
    least = min(
        sum(row[2 * word[i] + word[(i + 1) % n]] for i, row in enumerate(costs))
        for word in codewords(code)
    )
    assert checker.lower_bound(n, code.rows, costs, certificate) <= least


def first(answer):
    return answer["certificate"]["inequalities"][0]


def another_codeword(answer, reads):
    answer["codeword"] = word = CODE.encode([1] * CODE.k).tolist()
    errors = [i for i, pair in enumerate(reads) if pair != [word[i], word[(i + 1) % 60]]]
    answer |= {"error_positions": errors, "pair_errors": len(errors), "objective": len(errors)}


TAMPERINGS = {
    "fails check": lambda answer, _: answer["codeword"].append(1 - answer["codeword"].pop()),
    "not 60 bits": lambda answer, _: answer["codeword"].pop(),
    "room for a likelier": another_codeword,
    "leave room": lambda answer, _: answer["certificate"]["inequalities"].clear(),
    "multipliers leave": lambda answer, _: first(answer).update(multiplier=2**40),
    "negative": lambda answer, _: first(answer).update(multiplier=-1),
    "no odd part": lambda answer, _: first(answer)["odd"].pop(),
    "part of its check": lambda answer, _: first(answer)["rows"].append(first(answer)["rows"][0]),
    "no row -1": lambda answer, _: first(answer).update(rows=[-1]),
    "denominator": lambda answer, _: answer["certificate"].update(denominator=-1),
    "no certificate": lambda answer, _: answer.update(certificate=None),
    "malformed": lambda answer, _: answer.update(certificate={"inequalities": 3}),
    "objective claimed": lambda answer, _: answer.update(objective=1),
    "not those claimed": lambda answer, reads: reads.append([1 - bit for bit in reads.pop()]),
}


@pytest.mark.parametrize("reason", TAMPERINGS)
def test_tampering_is_rejected(reason):
    reads = pairdec.encode(CODE, p=0.2, seed=3).received
    reads = [list(map(int, pair)) for pair in reads.split()]
    answer = pairdec.decode(CODE, reads, certificate=True).model_dump()
    assert pairdec.verify(CODE, copy.deepcopy(answer), reads) == [(True, "proved ML")]
    TAMPERINGS[reason](answer, reads)
    (verdict,) = pairdec.verify(CODE, answer, reads)
    assert (verdict.proved, bool(verdict), reason in verdict.reason) == (False, False, True)


def test_whole_numbers_may_be_written_with_a_point():
    answer = pairdec.decode(CODE, FRAMES[0], decoder="lp-cuts", certificate=True)
    assert all(
        pairdec.verify(CODE, json.loads(answer.model_dump_json(), parse_int=float), FRAMES[0])
    )


def test_a_word_that_is_worse_by_a_hair_is_rejected():
    code, llr = Code(2, [[0, 1]]), [1.0, -1.0 - 1e-9]
    answer = pairdec.decode(code, llr=llr, certificate=True).model_dump()
    assert all(pairdec.verify(code, answer, llr=llr))
    assert not any(pairdec.verify(code, answer | {"codeword": [0, 0], "objective": 0}, llr=llr))


@pytest.mark.parametrize(
    "reads",
    [
        {"received": "1? 10 ?? 10 00 00 01"},
        {"received": "1101000", "window": 1},
        {"costs": [[1, 0], [1, 0], [0, 1], [1, 0], [0.5, 0.25], [0, 1], [0, 1]], "window": 1},
        {"llr": [-np.inf, -2, 2, -2, -0.5, np.inf, 2]},
        *({"llr": scale * np.array([-2, -2, 2, -2, -0.3, 2, 2])} for scale in (1e-200, 1e90)),
    ],
)
def test_other_reads_of_pairs_and_bits(reads):
    answer = pairdec.decode(pairdec.hamming(3), **reads, certificate=True)
    assert answer.codeword == [1, 1, 0, 1, 0, 0, 0]
    assert all(pairdec.verify(pairdec.hamming(3), answer, **reads))


@pytest.mark.parametrize(
    ("code", "options", "why"),
    [
        (Code(3, [[0, 1, 2]], q=3), {"received": "00 00 00"}, "needs a binary code"),
        (Code(3, [[0, 1, 2]]), {"received": "000 000 000", "window": 3}, "pairs or single bits"),
        (Code(3, [[0, 1, 2]]), {"received": "00 00 00", "markov": CHAIN}, "without memory"),
        (Code(3, [[0, 1, 2]]), {"received": "00 00 00", "decoder": "bp"}, "prove nothing"),
        (Code(3, [[0, 1, 2]]), {"received": "00 01 10", "decoder": "ilp"}, "enumeration gave"),
    ],
)
def test_where_there_is_none_a_warning_says_why(code, options, why):
    answer = pairdec.decode(code, **options, certificate=True)
    assert (answer.certificate, why in answer.warnings[-1]) == (None, True)


def test_a_result_must_match_its_reads():
    answers = pairdec.decode_batch(CODE, FRAMES[:2], certificate=True)
    with pytest.raises(InputError, match="has 2 frames, but the reads have 3"):
        pairdec.verify(CODE, answers, FRAMES[:3])
    with pytest.raises(InputError, match="no decoding"):
        pairdec.verify(CODE, {"points": []}, FRAMES[:2])


def test_the_checker_runs_alone_on_the_standard_library(tmp_path):
    source = Path(checker.__file__).read_text()
    imports = [n for n in ast.walk(ast.parse(source)) if isinstance(n, ast.Import | ast.ImportFrom)]
    packages = {getattr(n, "module", n.names[0].name).partition(".")[0] for n in imports}
    assert packages <= sys.stdlib_module_names
    answers = pairdec.decode_batch(CODE, FRAMES[:3], decoder="lp-cuts", certificate=True)
    frames = [{"received": frame.tolist()} for frame in FRAMES[:3]]
    (tmp_path / "checker.py").write_text(source)
    (tmp_path / "result.json").write_text(json.dumps({"frames": [a.model_dump() for a in answers]}))
    for order, status in ((frames, 0), (frames[::-1], 3)):
        body = {"code": {"matrix": CODE.matrix.toarray().tolist()}, "frames": order}
        (tmp_path / "request.json").write_text(json.dumps(body))
        command = [sys.executable, "-I", "-S", "checker.py", "request.json", "result.json"]
        run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert (run.returncode, run.stdout.count("proved ML")) == (status, 1 if status else 3)


def test_a_bound_by_hand():
    costs = checker.read_frame({"received": "10 00 01"}, 2, "frame").costs
    inequality = {"rows": [0], "odd": [0], "multiplier": 524288}
    certificate = {"denominator": 1048576, "inequalities": [inequality]}
    assert checker.lower_bound(3, [[0, 1, 2]], costs, certificate) == Fraction(1, 2)


def job_of(answer, **request):
    return {"kind": "decode", "request": request, "result": answer.model_dump()}


@pytest.mark.parametrize(
    ("recorded", "cause"),
    [
        ({"window": 3}, "job.request.window is 3"),
        ({"window": 1}, "job.request.window is 1, but the reads have 2"),
        ({"markov": CHAIN}, "job.request.markov is"),
        ({"taps": [1, -1]}, "job.request.taps is"),
        ({"p": 0.95}, "job.request.p is 0.95"),
        ({"p": 0.2}, "job.request.p is 0.2, but the request's p is 0.1"),
        ({"fading": 1}, "job.request.fading is not a field"),
    ],
)
def test_a_job_on_another_channel_is_refused(recorded, cause):
    answer = pairdec.decode(CODE, FRAMES[0], certificate=True)
    assert all(pairdec.verify(CODE, job_of(answer, window=2, markov=None), FRAMES[0], p=0.1))
    with pytest.raises(InputError, match=cause):
        pairdec.verify(CODE, job_of(answer, **recorded), FRAMES[0], p=0.1)


def test_the_log_likelihood_is_checked_or_the_verdict_says_that_it_was_not():
    answer = pairdec.decode(CODE, FRAMES[0], p=0.1, certificate=True)
    assert pairdec.verify(CODE, answer, FRAMES[0], p=0.1) == [(True, "proved ML")]
    assert pairdec.verify(CODE, job_of(answer, p=0.1), FRAMES[0]) == [(True, "proved ML")]
    assert pairdec.verify(CODE, answer, FRAMES[0], p=0.2)[0].proved is False
    assert pairdec.verify(CODE, answer, FRAMES[0]) == [
        (True, "proved ML; log_likelihood was not checked, since p was not given")
    ]
    with pytest.raises(InputError, match=r"p is 0\.95"):
        pairdec.verify(CODE, answer, FRAMES[0], p=0.95)


def test_a_known_bit_is_honoured_even_where_no_finite_number_outweighs_the_others():
    code, llr = Code(3, [[0, 1], [1, 2]]), [np.inf, -1e100, -1e100]
    answer = pairdec.decode(code, llr=[1e100, -1e100, -1e100], certificate=True)
    assert answer.codeword == [1, 1, 1]
    assert pairdec.verify(code, answer, llr=llr) == [
        (False, "rejected: the word has a pair that the reads forbid")
    ]
