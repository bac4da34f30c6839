"""Frames that say nothing: every codeword is as likely as any other."""

import numpy as np
import pytest

import pairdec
from pairdec.catalogue import DECODERS
from tests.support.options import taken_by

HAMMING, OVER_GF4 = pairdec.hamming(3), pairdec.reed_solomon(4, 5, 2)
ONE_STATE = {"transitions": [[1]], "p": [0.3]}
TWO_STATES = {"transitions": [[0.5, 0.5], [0.5, 0.5]], "p": [0.3, 0.3]}
FRAMES = {
    "erased pairs": (HAMMING, {"received": "?? " * 7}),
    "erased pairs, one state": (HAMMING, {"received": "?? " * 7, "markov": ONE_STATE}),
    "erased pairs, two states": (HAMMING, {"received": "?? " * 7, "markov": TWO_STATES}),
    "erased triples": (HAMMING, {"received": "??? " * 7, "window": 3}),
    "constant costs": (HAMMING, {"costs": np.full((7, 4), 0.3)}),
    "constant costs of triples": (HAMMING, {"costs": np.full((7, 8), 0.3), "window": 3}),
    "zero LLRs": (HAMMING, {"llr": np.zeros(7)}),
    "erased pairs over GF(4)": (OVER_GF4, {"received": "?? " * 5}),
    "erased pairs over GF(4), one state": (OVER_GF4, {"received": "?? " * 5, "markov": ONE_STATE}),
    "zero LLRs over GF(4)": (OVER_GF4, {"llr": np.zeros(10)}),
}


@pytest.mark.parametrize("frame", FRAMES)
@pytest.mark.parametrize("accelerate", [True, False])
def test_every_decoder_answers_and_the_exact_one_gives_a_codeword(frame, accelerate):
    code, reads = FRAMES[frame]
    answers = {
        decoder: pairdec.decode(
            code, **reads, decoder=decoder, **taken_by(decoder, accelerate=accelerate)
        )
        for decoder in DECODERS
        if code.q == 2 or decoder in ("lp", "ilp", "bp")
    }
    best = answers["ilp"]
    assert (best.outcome, best.codeword in code) == ("decoded", True)
    for answer in answers.values():
        assert answer.outcome != "time_limit"
        assert answer.codeword is None or answer.codeword in code
        assert answer.objective in (None, pytest.approx(best.objective))
