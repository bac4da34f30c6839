"""A word is called ML only if it is, by likelihoods that come from the channel's definition."""

import math
from itertools import product

import numpy as np
import pytest

import pairdec
from tests.support.enumeration import codewords, random_code

HAMMING, HALF_ERASED = pairdec.hamming(3), "10 ?1 10 11 ?0 00 ?0"
BURSTS = {"transitions": [[0.9, 0.1], [0.25, 0.75]], "p": [0.05, 0.6]}


def likelihood(word, reads, q, p):
    total, size = 1.0, len(reads[0])
    for position, read in enumerate(reads):
        sent = tuple(word[(position + offset) % len(word)] for offset in range(size))
        possible = product(*(range(q) if symbol is None else [symbol] for symbol in read))
        total *= sum(1 - p if each == sent else p / (q**size - 1) for each in possible)
    return total


def test_with_p_half_erased_pairs_are_weighed():
    answer = pairdec.decode(HAMMING, HALF_ERASED, p=0.1, decoder="ilp")
    assert (answer.codeword, answer.proved, answer.ml_certificate) == (
        [1, 0, 1, 1, 1, 0, 0],
        "ml",
        True,
    )


@pytest.mark.parametrize(
    ("received", "options", "proof", "words"),
    [
        (HALF_ERASED, {}, "fewest_errors", "fewest errors"),
        ("11 11 00 10 00 01 01", {"markov": BURSTS}, "likeliest_word_and_states", "path of states"),
    ],
)
def test_another_proof_keeps_the_outcome_and_is_named(received, options, proof, words):
    answers = pairdec.decode_batch(HAMMING, [received], decoder="ilp", **options)
    (answer,) = answers
    assert (answer.outcome, answer.ml_certificate, answer.proved) == ("decoded", False, proof)
    assert words in str(answer).splitlines()[0]
    assert (answers.decoded.tolist(), "0 proved ML" in repr(answers)) == ([False], True)


@pytest.mark.parametrize(("q", "window"), [(2, 2), (2, 3), (3, 2), (4, 2)])
@pytest.mark.parametrize("p", [1e-12, 0.1, 0.7])
def test_no_word_is_flagged_unless_it_is_the_likeliest(q, window, p):
    random, flagged = np.random.default_rng(q + window), {True: 0, False: 0}
    code = random_code(random, q, 6, 3)
    words = codewords(code).tolist()
    symbols = random.choice([*range(q), None], (12, 6, window), p=[0.8 / q] * q + [0.2])
    frames = symbols.tolist()
    best = [max(likelihood(word, reads, q, p) for word in words) for reads in frames]
    decoders = [{"decoder": "lp"}, {"decoder": "ilp"}, {"decoder": "ilp", "accelerate": False}]
    for options, has_p in product(decoders + [{"decoder": "lp-cuts"}] * (q == 2), (True, False)):
        answers = pairdec.decode_batch(
            code, frames, window=window, p=p if has_p else None, **options
        )
        for answer, reads, most in zip(answers, frames, best, strict=True):
            assert answer.ml_certificate or not has_p or answer.outcome == "fractional"
            if answer.ml_certificate:
                flagged[has_p] += 1
                found = likelihood(answer.codeword, reads, q, p)
                assert math.log(found) == pytest.approx(math.log(most))
    assert flagged[True] > flagged[False]
