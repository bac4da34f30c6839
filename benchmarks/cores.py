"""The library on two cores against one. The second process's start is counted."""

from functools import partial

import pairdec
from benchmarks.library import CODES
from benchmarks.measuring import Row, duration, in_turns, on_cores
from tests.support.references import noisy_frames


def _row(work, function, answer):
    answers = []

    def on(cores):
        with on_cores(cores):
            answers.append(answer(function(workers=cores)))

    two, one = in_turns(partial(on, 2), partial(on, 1), rounds=3)
    assert all(each == answers[0] for each in answers), work
    return Row(
        f"Two cores: {work}", duration(two), f"{duration(one)}, one core", one / two, 1.6, 1.9
    )


def _values(distances):
    return [round(bounds.value, 6) for bounds in distances.measures.values()]


def cores():
    curve = {"decoders": ["lp", "bp"], "words_only": True, "max_frames": 80_000}
    yield _row(
        "`simulate`, `lp` and `bp`, n = 1008, six points",
        partial(pairdec.simulate, CODES[1008], "0.15:0.02:0.25", **curve),
        lambda result: result,
    )
    yield _row(
        "`decode_batch`, n = 204, p = 0.18",
        partial(pairdec.decode_batch, CODES[204], noisy_frames(CODES[204], 0.18, 15_000)[1]),
        lambda result: result.objectives.tobytes(),
    )
    yield _row(
        "`ensemble`, n = 100 and 200",
        partial(pairdec.ensemble, [100, 200], samples=50),
        lambda result: result,
    )
    yield _row(
        "`distance_bound`, (4, 16), n = 2048",
        partial(pairdec.distance_bound, pairdec.gallager(2048, 4, 16, seed=1)),
        _values,
    )
    # The worst case that we know: short passes that wait for one another, and a few long solves.
    yield _row(
        "`distance_bound`, (3, 6), n = 2004",
        partial(pairdec.distance_bound, pairdec.gallager(2004, 3, 6, seed=1)),
        _values,
    )
