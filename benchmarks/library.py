"""The library against the paper's literal programs, on one core."""

import numpy as np

import pairdec
from benchmarks import literal
from benchmarks.measuring import Row, duration, fastest, in_turns, on_cores, timed
from tests.support.references import hard_costs, noisy_frames
from tests.support.shared import SHARED

LENGTHS = 60, 204, 504, 1008, 10_008
# With seed 1, the codes of length 204 and 504 have equal columns, and so words of weight 2.
CODES = {
    n: pairdec.gallager(n, 3, 4 if n == 60 else 6, seed=7 if n in (204, 504) else 1)
    for n in LENGTHS
}
LP_SOLVERS = {
    "GLOP": literal.on_or_tools,
    "GLOP, dual simplex": lambda lp: literal.on_or_tools(lp, parameters="use_dual_simplex: true"),
    "HiGHS": literal.on_highs,
}


def lp_baselines(code):
    """Return the baselines, each of which builds the model for a frame and solves it."""
    rows = code.rows
    return {
        name: lambda pairs, solve=solve: solve(
            literal.decoding_program(code.n, rows, hard_costs(pairs))
        )
        for name, solve in LP_SOLVERS.items()
    }


def ilp_baselines(code):
    n, rows = code.n, code.rows

    def program(pairs):
        return literal.decoding_program(n, rows, hard_costs(pairs))

    def clauses(parameters):
        return lambda pairs: literal.on_cp_sat(n, rows, hard_costs(pairs), parameters)

    return {
        "CP-SAT, cores": clauses("optimize_with_core: true"),
        "CP-SAT, LP": clauses("linearization_level: 2"),
        "HiGHS": lambda pairs: literal.on_highs(program(pairs), integers=n),
        "SCIP": lambda pairs: literal.on_or_tools(program(pairs), "scip", integers=n),
    }


def _decoding(decoder, n, p, frames, sample, required, aim):
    """The baseline is too slow for all the frames, so it takes the first `sample`."""
    code = CODES[n]
    _, received = noisy_frames(code, p, frames)
    answers = pairdec.decode_batch(code, received, decoder=decoder)
    baselines = (lp_baselines if decoder == "lp" else ilp_baselines)(code)
    name = fastest(baselines, received[:sample], answers.objectives)
    ours, theirs = in_turns(
        lambda: pairdec.decode_batch(code, received, decoder=decoder),
        lambda: [baselines[name](pairs) for pairs in received[:sample]],
    )
    ours, theirs = ours / frames, theirs / sample
    work = f"`{decoder}`, n = {n}, p = {p}"
    if (fractional := 1 - answers.decoded.mean()) > 0.01:
        work += f", {fractional:.1%} fractional"
    return Row(work, duration(ours), f"{duration(theirs)}, {name}", theirs / ours, required, aim)


def lp():
    with on_cores(1):
        yield _decoding("lp", 60, 0.1, 200_000, 200, 200, 2000)
        yield _decoding("lp", 204, 0.1, 30_000, 40, 200, 2000)
        yield _decoding("lp", 1008, 0.1, 10_000, 8, 200, 2000)
        yield _decoding("lp", 60, 0.2, 10_000, 200, 80, 500)


def ilp():
    with on_cores(1):
        yield _decoding("ilp", 204, 0.1, 50_000, 12, 100, 1000)
        yield _decoding("ilp", 60, 0.2, 20_000, 80, 10, 50)


def scaling():
    counts = {1008: 10_000, 10_008: 1000}
    frames = {n: noisy_frames(CODES[n], 0.1, count)[1] for n, count in counts.items()}
    with on_cores(1):
        short, long = in_turns(
            *(lambda n=n: pairdec.decode_batch(CODES[n], frames[n]) for n in counts), rounds=9
        )
    short, long = short / counts[1008], long / counts[10_008]
    work = "`lp` for each frame, n = 10,008"
    yield Row(work, duration(long), f"{duration(short)} at n = 1008", long / short, 15, 10, True)


def distance():
    path = SHARED / "codes" / "LDPC_N204_K102.alist"
    code, label = (pairdec.load(path), "MacKay 204") if path.exists() else (CODES[204], "n = 204")

    def ours():
        found = pairdec.distance_bound(code, ["fractional_pair_bound"])
        return found.measures["fractional_pair_bound"].value

    with on_cores(1):
        value, (seconds,) = ours(), in_turns(ours)
        programs = list(literal.facet_programs(code.n, code.rows, window=2))
        sample = programs[::100]
        name = fastest(LP_SOLVERS, sample, [literal.on_or_tools(lp) for lp in sample])
        theirs, optima = timed(lambda: list(map(LP_SOLVERS[name], programs)))
    np.testing.assert_allclose(value, min(optima), atol=1e-5)
    other = f"{duration(theirs)}, {len(programs):,} LPs on {name}"
    yield Row(
        f"`fractional_pair_bound`, {label}", duration(seconds), other, theirs / seconds, 8, 50
    )
