"""Error floors and exact distances of real codes, on two workers."""

import pairdec
from benchmarks.measuring import Row, duration, timed
from tests.support.shared import ROOT, SHARED

_FLOOR = 1e-12
# Each code's first point lies below the floor.
_POINTS = {
    "ldpc-60": [0.002, 0.005, 0.01, 0.02, 0.05, 0.1],
    "Tanner": [0.037, 0.05, 0.07, 0.1, 0.15],
    "MacKay 204": [0.024, 0.035, 0.05, 0.07, 0.1],
}


def _codes():
    codes = {
        "ldpc-60": pairdec.load(ROOT / "examples" / "ldpc-60.alist"),
        "Tanner": pairdec.tanner(),
    }
    for name, file in {"MacKay 204": "LDPC_N204_K102", "CCSDS 128": "CCSDS_64_128"}.items():
        if (path := SHARED / "codes" / f"{file}.alist").exists():
            codes[name] = pairdec.load(path)
    return codes


def _smallest(name, code, channel, required):
    seconds, found = timed(lambda: pairdec.error_floor(code, channel=channel, workers=2))
    failure = found.smallest_failure
    assert pairdec.decode(code, failure.received).objective < failure.weight
    ours = f"{duration(seconds)}, {'proved' if failure.proved else 'not proved'} smallest"
    work = f"The smallest failure, {name}, `{channel}`"
    return Row(work, ours, "", failure.weight, required, None, True, " errors")


def _curve(name, code):
    seconds, found = timed(lambda: pairdec.error_floor(code, _POINTS[name], workers=2))
    rates = [(rate.word_error_rate, *rate.interval) for rate in found.points]
    assert rates[0][0] <= _FLOOR, rates
    widest = max(max(high - rate, rate - low) / rate for rate, low, high in rates)
    ours = f"{duration(seconds)}, {found.rounds} rounds"
    limits = (0.3, None) if name == "ldpc-60" else (None, 0.3)
    return Row(
        f"A curve's precision down to {rates[0][0]:.0e}, {name}",
        ours,
        "",
        widest,
        *limits,
        True,
        "",
    )


def floors():
    codes = _codes()
    for name, required in {"ldpc-60": 5, "Tanner": 9, "MacKay 204": 9}.items():
        if name in codes:
            yield _smallest(name, codes[name], "symbol-pair", required)
    yield _smallest("Tanner", codes["Tanner"], "bsc", 5)
    yield from (_curve(name, codes[name]) for name in _POINTS if name in codes)


def _distance(code, measure, time_limit):
    options = {"time_limit": time_limit, "workers": 2}
    seconds, found = timed(lambda: pairdec.distance_bound(code, [measure], **options))
    return seconds, found.measures[measure]


def exact_distances():
    codes = _codes()
    seconds, found = _distance(codes["Tanner"], "hamming", 600)
    assert found.value == 20
    yield Row("Tanner's Hamming distance, proved", "d = 20", "", seconds, 600, 60, True, " s")
    for name, (lower, upper) in {"CCSDS 128": (12, 25), "Tanner": (14, 33)}.items():
        if name in codes:
            seconds, found = _distance(codes[name], "pair", 40)
            ours = f"{found.lower:g} to {found.upper:g}, {duration(seconds)}"
            work, other = (
                f"The gap in the pair distance after 40 s, {name}",
                f"{lower} to {upper}, 8ccec53",
            )
            yield Row(
                work, ours, other, found.upper - found.lower, (upper - lower) / 2, 0, True, ""
            )
