"""Check in exact arithmetic that decoded words are maximum likelihood (ML).

    python checker.py REQUEST.json RESULT.json

REQUEST is the body that was decoded, with H written out. RESULT is the job, or its result. The exit
status is 0 if a frame is proved and none is rejected, 2 if the input is refused, and otherwise 3.

This file stands alone. It understands the fields that are listed below, and refuses any other.

The argument is weak duality. Take any sum of parity checks, and an odd subset of its columns. Every
codeword satisfies Σ_odd (1 − x) + Σ_rest x ≥ 1. So for multipliers y ≥ 0, no codeword costs less
than the minimum, over all binary words, of cost(x) − Σ y·(left side − 1). The Viterbi algorithm
finds that minimum on the tail-biting trellis of pairs.

Where the word has ends, or punctured columns, that trellis is the ring that `on_ring` describes.
"""

import base64
import decimal
import json
import math
import reprlib
import sys
from collections.abc import Iterable, Iterator, Mapping
from fractions import Fraction
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple


class Fields(NamedTuple):
    """The fields that one kind of JSON object may have."""

    used: set[str]
    """These are read, and whatever they claim is checked."""
    ignored: frozenset[str] | set[str] = frozenset()
    """These say nothing about which codeword is the most likely."""
    fixed: Mapping[str, Any] = {}
    """These describe other codes and channels, and are understood only at the value given here."""


READS = {"received", "costs", "llr"}
FRAME = Fields(READS, fixed={"samples": None})
SOLVER_OPTIONS = {"decoder", "time_limit", "accelerate", "iterations", "osd_order", "certificate"}
SOLVER_OPTIONS |= {"schedule", "scale", "offset", "fixed_point", "soft_output", "systematic"}
SOLVER_OPTIONS |= {"stop_early", "packed"}
REQUEST = Fields(
    used={"code", "frames", "window", "p", "confusion", "boundary", "punctured"} | READS,
    ignored={"name", "warnings"} | SOLVER_OPTIONS,
    fixed={"samples": None, "markov": None, "taps": None, "noise_variance": None},
)
# What a job records of its request. Its `code` is only a name: the proof is for the H given.
JOB_REQUEST = Fields(REQUEST.used - {"code", "frames"}, REQUEST.ignored | {"code"}, REQUEST.fixed)
CODE = Fields(
    used={"matrix", "n", "rows", "punctured"},
    ignored={"generator_rows"},  # G is for messages.
    fixed={
        "q": 2,
        "polynomial": None,
        "values": None,
        "generator": False,
        "generator_values": None,
    },
)
JOB = Fields(
    used={"kind", "request", "result"},
    ignored={"id", "name", "status", "progress", "compiling", "error"}
    | {"created_at", "started_at", "finished_at", "expires_at"},
)
BATCH = Fields({"frames"})
ANSWER = Fields(
    used={"outcome", "ml_certificate", "codeword", "certificate", "pseudocodeword", "proved"}
    | {"objective", "lower_bound", "pair_errors", "error_positions", "log_likelihood"},
    ignored={"solver", "seconds", "warnings", "iterations", "posterior_llr", "message"},
    fixed={"states": None},
)
CERTIFICATE = Fields({"denominator", "exponent", "inequalities"})
INEQUALITY = Fields({"rows", "odd", "multiplier"})
OUTCOMES = ("decoded", "fractional", "time_limit", "unproved", "not_converged")

PAIRS = [(0, 0), (0, 1), (1, 0), (1, 1)]
BITS_THAT_AGREE = {0: {0}, "0": {0}, 1: {1}, "1": {1}, "?": {0, 1}, None: {0, 1}}
LARGEST_COST = 1e100
NO_DECODING = "the result is no decoding: give what decode or its job gave"
FEWEST_ERRORS = "proved to have the fewest pair errors, which with half-erased pairs need not be ML"


class CheckError(Exception):
    """Something is not understood, or is not true. The message names it."""


class Channel(NamedTuple):
    """Reads of `window` bits, each wrong with probability `p`, independently of the others."""

    window: int
    p: float | None
    confusion: list[list[float]] | None = None
    """The probability of each read of each window, where all wrong reads are not equally likely."""
    boundary: str = "cyclic"
    punctured: list[int] | None = None
    """The columns that no read covers, unless a frame has a read for every column."""


class Result(NamedTuple):
    """An answer for each frame, and the request that their job records, if they came in one."""

    answers: list[Any]
    request: Mapping[str, Any]


# Reading the input


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise CheckError(otherwise)


def shown(value: Any) -> str:
    """Return a short form of any value, in ASCII and on one line."""
    try:
        return reprlib.repr(value)[:80].encode("ascii", "backslashreplace").decode()
    except ValueError:
        return "a number too long to print"


def check_fields(value: Any, fields: Fields, name: str) -> None:
    require(isinstance(value, Mapping), f"{name} is malformed: it must be an object")
    for field, given in value.items():
        if field in fields.fixed:
            only = fields.fixed[field]
            if given != only or isinstance(given, bool) != isinstance(only, bool):
                understood = f"only {json.dumps(only)} is understood"
                raise CheckError(f"{name}.{field} is {shown(given)}, but {understood}")
        elif field not in fields.used and field not in fields.ignored:
            # It is escaped, so that a field's name cannot print a verdict on a line of its own.
            unknown = ascii(str(field)[:40])[1:-1]
            raise CheckError(f"{name}.{unknown} is not a field that the checker understands")


def is_number(value: Any) -> bool:
    return type(value) in (int, float) or (not isinstance(value, bool) and isinstance(value, Real))


def integer(value: Any, name: str) -> int:
    """Return an integer, which some programs write as 1.0."""
    if not (is_number(value) and value % 1 == 0):
        raise CheckError(f"{name} is malformed: {shown(value)} is not an integer")
    return int(value)


def real(value: Any, name: str, largest: float = sys.float_info.max) -> Fraction:
    """Return the exact value of a finite number, read in double precision."""
    if not (is_number(value) and abs(value) <= largest):
        raise CheckError(f"{name} is {shown(value)}, not a number of size at most {largest:g}")
    return Fraction(float(value))


def listed(value: Any, name: str, length: int | None = None) -> list[Any]:
    if not isinstance(value, list | tuple):
        raise CheckError(f"{name} is malformed: {shown(value)} is not a list")
    if length not in (None, len(value)):
        raise CheckError(f"{name} has {len(value)} entries, but needs {length}")
    return list(value)


def columns_in(value: Any, count: int, name: str) -> set[int]:
    require(len(listed(value, name)) <= count, f"{name} repeats a column, or has too many")
    # The range is checked first, because a set of huge integers can take quadratic time to build.
    columns = [integer(column, name) for column in value]
    require(all(0 <= c < count for c in columns), f"{name} has a column outside 0 to {count - 1}")
    require(len(distinct := set(columns)) == len(columns), f"{name} repeats a column")
    return distinct


def read_code(code: Any) -> tuple[int, list[list[int]]]:
    """Return the length of the code, and the columns of each parity check."""
    try:
        check_fields(code, CODE, "code")
        require(
            code.keys() & CODE.used - {"punctured"} in ({"matrix"}, {"n", "rows"}),
            "code has no single H",
        )
    except CheckError as error:
        advice = "give a binary H as matrix, or as n and rows, as pairdec info --export H.json does"
        raise CheckError(f"{error}: {advice}") from None
    if "matrix" in code:
        require(matrix := listed(code["matrix"], "code.matrix"), "code.matrix has no rows")
        n, rows = len(listed(matrix[0], "code.matrix[0]")), []
        for i, row in enumerate(matrix):
            name = f"code.matrix[{i}]"
            entries = [integer(entry, name) for entry in listed(row, name, n)]
            require(set(entries) <= {0, 1}, f"{name} has an entry other than 0 and 1")
            rows.append([column for column, entry in enumerate(entries) if entry])
    else:
        n, rows = integer(code["n"], "code.n"), listed(code["rows"], "code.rows")
    require(0 < n <= sys.maxsize, f"code.n is {shown(n)}, which is not the length of any code")
    return n, [sorted(columns_in(row, n, f"code.rows[{i}]")) for i, row in enumerate(rows)]


def read_channel(request: Any, name: str, fields: Fields = REQUEST) -> Channel:
    check_fields(request, fields, name)
    window, p = integer(request.get("window", 2), f"{name}.window"), request.get("p")
    require(window in (1, 2), f"{name}.window is {shown(window)}, but only 1 and 2 are understood")
    limit = 1 - 2.0**-window  # From here on, a word with fewer errors is no more likely.
    is_valid = p is None or (is_number(p) and 0 < p < limit)
    require(is_valid, f"{name}.p is {shown(p)}, but must be above 0 and below {limit}")
    boundary, punctured = request.get("boundary", "cyclic"), request.get("punctured")
    is_known = boundary in ("cyclic", "open", "terminated")
    require(is_known, f"{name}.boundary is {shown(boundary)}, which is not understood")
    if punctured is not None:
        punctured = [
            integer(each, f"{name}.punctured") for each in listed(punctured, f"{name}.punctured")
        ]
    matrix = request.get("confusion")
    rows = None if matrix is None else read_confusion(matrix, window, f"{name}.confusion")
    return Channel(window, p, rows, boundary, punctured)


def read_confusion(matrix: Any, window: int, name: str) -> list[list[float]]:
    """Return each row divided by its sum."""
    rows = []
    for i, given in enumerate(listed(matrix, name, 2**window)):
        row = [
            float(real(x, f"{name}[{i}]", 1e18)) for x in listed(given, f"{name}[{i}]", 2**window)
        ]
        require(min(row) >= 0 < sum(row), f"{name}[{i}] is no distribution")
        rows.append([x / sum(row) for x in row])
    return rows


def read_result(result: Any, count: int) -> Result:
    """Return the answers for `count` frames, from a job, a batch or a single answer."""
    request = {}
    if isinstance(result, Mapping) and "result" in result:
        check_fields(result, JOB, "job")
        kind = result.get("kind", "decode")
        require(kind in ("decode", "decode-batch"), f"job.kind is {shown(kind)}: it is no decoding")
        request, result = result.get("request", {}), result["result"]
        read_channel(request, "job.request", JOB_REQUEST)
    is_decoding = isinstance(result, Mapping) and result.keys() & {"outcome", "frames"}
    require(is_decoding, NO_DECODING)
    answers = [result]
    if "frames" in result:
        check_fields(result, BATCH, "result")
        answers = listed(result["frames"], "result.frames")
    mismatch = f"the result has {len(answers)} frames, but the reads have {count}"
    require(len(answers) == count, mismatch)
    return Result(answers, request)


def reads_in(fields: Mapping[str, Any]) -> dict[str, Any]:
    return {kind: fields[kind] for kind in sorted(READS) if fields.get(kind) is not None}


# The costs of a frame


class Frame(NamedTuple):
    """The cost of each pair (x_i, x_{i+1}) at each position i, in the order of PAIRS."""

    kind: str
    costs: list[list[Any]]
    """They are exact, except that an infinite cost or LLR is still a float."""
    name: str = "frame"


def read_frame(fields: Mapping[str, Any], window: int, where: str) -> Frame:
    reads = reads_in(fields)
    found = " and ".join(reads) or "none"
    require(len(reads) == 1, f"{where} needs one of received, costs and llr, but has {found}")
    ((kind, value),) = reads.items()
    name = f"{where}.{kind}"
    if kind == "received" and isinstance(value, str):
        value = value.split() if window == 2 else list("".join(value.split()))
    costs = []
    for i, entry in enumerate(listed(value, name)):
        place = f"{name}[{i}]"
        if kind == "received":
            row = errors_of_read(entry, window, place)
        elif kind == "llr":
            row = [0, entry if entry in (math.inf, -math.inf) else real(entry, place, LARGEST_COST)]
        else:
            row = listed(entry, place, 2**window)
            row = [x if x == math.inf else real(x, place, LARGEST_COST) for x in row]
        costs.append(row if len(row) == 4 else [row[0], row[0], row[1], row[1]])
    return Frame(kind, costs, name)


def errors_of_read(read: Any, window: int, name: str) -> list[Any]:
    """Return 1 for each pair that contradicts the read, and 0 for the others."""
    bits = read if isinstance(read, str | list) else [read] * (window if read is None else 1)
    if len(bits) != window or not all(
        type(bit) not in (bool, list, dict) and bit in BITS_THAT_AGREE for bit in bits
    ):
        raise CheckError(f"{name} is {shown(read)}, not {window} of 0, 1 and ?")
    first, second = (BITS_THAT_AGREE[bit] for bit in (*bits, "?")[:2])
    return [int(a not in first or b not in second) for a, b in PAIRS]


def as_measured(frame: Frame, channel: Channel) -> Frame:
    """Return −ln P(read | pair) on a measured channel, which is taken in double precision.

    With p, the entries off the diagonal are first scaled, so that a row's mean sum of them is p.
    """
    rows, size = channel.confusion or [], 2**channel.window
    wrong = [[x * (y != w) for y, x in enumerate(row)] for w, row in enumerate(rows)]
    mean = sum(map(sum, wrong)) / size
    if channel.p and abs(channel.p - mean) > 1e-12 * mean:
        require(channel.p * max(map(sum, wrong)) < mean * (1 + 1e-9), "confusion cannot reach p")
        rows = [[x * (channel.p / mean) for x in row] for row in wrong]
        for w, row in enumerate(rows):
            row[w] = 1 - sum(row) if 1 - sum(row) >= 1e-12 else 0
    costs = []
    for errors in frame.costs:
        reads = {pair * size // 4 for pair in range(4) if not errors[pair]}
        chances = [
            sum(rows[w * size // 4][y] for y in reads) if any(errors) else 1 for w in range(4)
        ]
        costs.append([Fraction(-math.log(x)) if x else math.inf for x in chances])
    return Frame("measured", costs)


def on_ring(
    n: int, checks: list[list[int]], channel: Channel, frame: Frame
) -> tuple[list[int | None], list[list[int]], Frame]:
    """Return the column at each place of a ring whose pairs the frame reads, its checks and costs.

    The ring has the columns that are sent. A `terminated` word has a zero on each side, and a
    `cyclic` one with punctured columns has its first column again at its end. The punctured columns
    follow. The pairs after the last read cost nothing. After H's checks, there is one for each zero
    and each repeated column, in their order.
    """
    reach = 0 if frame.kind == "llr" else channel.window - 1
    overhang = reach * {"cyclic": 0, "open": -1, "terminated": 1}[channel.boundary]
    is_whole = frame.kind == "llr" or len(frame.costs) == n + overhang
    punctured = [] if is_whole else sorted(columns_in(channel.punctured or [], n, "punctured"))
    listed(frame.costs, frame.name, n - len(punctured) + overhang)
    ring: list[int | None] = [*sorted(set(range(n)).difference(punctured))]
    if overhang > 0:
        ring = [None, *ring, None]
    ring += ring[: reach if punctured and not overhang else 0] + punctured
    places = {column: place for place, column in reversed(list(enumerate(ring)))}
    checks = [[places[column] for column in row] for row in checks]
    for place, column in enumerate(ring):
        if column is None or places[column] != place:
            checks.append([place] if column is None else [places[column], place])
    return (
        ring,
        checks,
        frame._replace(costs=frame.costs + [[0] * 4] * (len(ring) - len(frame.costs))),
    )


def is_infinite(cost: Any) -> bool:
    return isinstance(cost, float)


def is_forbidden(cost: Any, row: list[Any]) -> bool:
    """Return whether a pair costs infinitely more than another. An LLR of −∞ forbids the bit 0."""
    return bool(cost > 0 if is_infinite(cost) else is_infinite(row[-1]) and row[-1] < 0)


def finite_tables(frame: Frame, window: int) -> list[list[list[Any]]]:
    """Return the costs with infinity replaced by the number that `objective` counts for it.

    That is the least power of two that is at least 1024, and twice the sum of the sizes of the
    frame's finite numbers. The decoder rounds that sum, so in a borderline case there are two.
    """
    if not any(is_infinite(x) for row in frame.costs for x in row):
        return [frame.costs]
    if frame.kind == "measured":  # No word that is possible pays it, so any large number will do.
        return [
            [[Fraction(LARGEST_COST) if is_infinite(x) else x for x in row] for row in frame.costs]
        ]
    total = math.fsum(abs(x) for row in frame.costs for x in row if not is_infinite(x))
    total /= 2 if frame.kind == "llr" or window == 1 else 1  # Such rows hold each number twice.
    powers = {math.ceil(math.log2(max(2 * total * (1 + e), 1024))) for e in (-1e-12, 1e-12)}
    return [
        [[(big if x > 0 else -big) if is_infinite(x) else x for x in row] for row in frame.costs]
        for big in (Fraction(min(2.0**power, LARGEST_COST)) for power in sorted(powers))
    ]


def is_half_erased(frame: Frame, window: int) -> bool:
    return frame.kind == "received" and window == 2 and any(sum(row) == 2 for row in frame.costs)


def weighted_errors(frame: Frame, p: float) -> list[list[Any]]:
    """Return the costs of received pairs in units of ln P(right)/P(wrong) for a whole pair.

    A half-erased pair has a smaller ratio, which is irrational and is taken in double precision.
    """
    excess = math.log(3 - 4 * p) - math.log(p)
    whole, half = (
        max(x, 0) + math.log1p(math.exp(-abs(x))) for x in (excess, excess - math.log(2))
    )
    weight = Fraction(half / whole)
    return [[x * weight for x in row] if sum(row) == 2 else row for row in frame.costs]


def paid_by(word: list[int], costs: list[list[Any]]) -> list[Any]:
    return [row[2 * word[i] + word[(i + 1) % len(word)]] for i, row in enumerate(costs)]


def rounding_of_logarithms(frame: Frame, paid: list[Any]) -> Fraction:
    """Return by how much two programs' costs of a word may differ, on a measured channel."""
    return Fraction(len(paid) + sum(paid), 2**46) if frame.kind == "measured" else Fraction(0)


# The proof


def lower_bound(n: int, checks: list[list[int]], costs: list[list[Any]], certificate: Any) -> Any:
    """Return the bound that a certificate's multipliers give on the cost of every codeword.

    With m checks, column n + i is x_i ⊕ x_{i+1}, and row m + i is the check that says so.
    """
    check_fields(certificate, CERTIFICATE, "certificate")
    denominator = integer(certificate.get("denominator"), "the denominator")
    exponent = integer(certificate.get("exponent", 0), "the exponent")
    require(denominator > 0, "the denominator is not positive")
    require(abs(exponent) < 3000, "the exponent is out of range")
    m, constant, slopes = len(checks), 0, [0] * (2 * n)
    for inequality in listed(certificate.get("inequalities"), "inequalities"):
        check_fields(inequality, INEQUALITY, "inequality")
        y, check = integer(inequality.get("multiplier"), "a multiplier"), set[int]()
        require(y >= 0, "a multiplier is negative")
        for row in listed(inequality.get("rows"), "an inequality's rows"):
            if not 0 <= (i := integer(row, "a row")) < m + n:
                raise CheckError(f"there is no row {shown(row)}")
            check ^= set(checks[i]) if i < m else {i - m} ^ {(i - m + 1) % n} ^ {n + i - m}
        odd = columns_in(inequality.get("odd"), 2 * n, "an inequality's odd set")
        require(len(odd) % 2 and odd <= check, "an inequality's set is no odd part of its check")
        constant += y * (1 - len(odd))
        for column in check:
            slopes[column] += y if column in odd else -y
    # Over a common denominator the Viterbi algorithm needs only integers, which is far quicker.
    unit = Fraction(2) ** exponent / denominator
    scale = math.lcm(unit.denominator, *{x.denominator for row in costs for x in row})
    weight, totals = int(unit * scale), []
    table = [[x.numerator * (scale // x.denominator) for x in row] for row in costs]
    for first in (0, 1):
        cheapest = {first: constant * weight}  # The key is the value of bit i.
        for i, row in enumerate(table):
            following: dict[int, int] = {}
            for (a, b), cost in zip(PAIRS, row, strict=True):
                if a in cheapest:
                    total = cheapest[a] + cost + weight * (a * slopes[i] + (a ^ b) * slopes[n + i])
                    following[b] = min(total, following.get(b, total))
            cheapest = following
        totals.append(cheapest[first])
    return Fraction(min(totals), scale)


def proof(word: list[int], frame: Frame, costs: list[list[Any]], bound: Fraction) -> str:
    """Return what the bound proves about a codeword, or raise `CheckError` if it is too low."""
    paid, least = paid_by(word, costs), [min(row) for row in costs]
    gap, within = sum(paid) - bound, ""
    if gap > 0:
        # The costs of any two words differ by a multiple of this step, so a smaller gap is none.
        extras = {x - low for row, low in zip(costs, least, strict=True) for x in row}
        scale = math.lcm(*{x.denominator for x in extras})
        step = Fraction(math.gcd(*(x.numerator * (scale // x.denominator) for x in extras)), scale)
        if gap >= step:
            tolerance = Fraction(sum(paid) - sum(least)) * (len(word) + 8) / 2**39
            tolerance += rounding_of_logarithms(frame, paid)
            require(gap <= tolerance, "the multipliers leave room for a likelier word")
            upwards = decimal.Context(prec=2, rounding=decimal.ROUND_CEILING)
            within = f" to within {upwards.divide(gap.numerator, gap.denominator):.1e}"

    # A finite number in the place of infinity flatters only the words that the reads forbid. Such a
    # word is ML only if every codeword is forbidden: if each costs more than an allowed word can.
    if any(map(is_forbidden, paid_by(word, frame.costs), frame.costs)):
        allowed = [
            [cost for cost, x in zip(row, given, strict=True) if not is_forbidden(x, given)]
            for row, given in zip(costs, frame.costs, strict=True)
        ]
        is_none_allowed = not all(allowed) or bound > sum(map(max, allowed))
        require(is_none_allowed, "the word has a pair that the reads forbid")
        return "proved ML, but only because the reads forbid every codeword"

    # An error in a half-erased pair is likelier than one in a whole pair. So the fewest errors make
    # a word ML for certain only if it has none in whole pairs, or one in every half-erased pair.
    if frame.kind == "received" and costs == frame.costs:
        whole = [error for error, row in zip(paid, costs, strict=True) if sum(row) == 3]
        half = [error for error, row in zip(paid, costs, strict=True) if sum(row) == 2]
        if any(whole) and not all(half):
            return FEWEST_ERRORS
    return "proved ML" + within


# The other claims of an answer


def unpacked(text: str, n: int) -> list[int]:
    try:
        data = base64.b64decode(text, validate=True)
    except ValueError:
        raise CheckError("codeword is malformed: it is neither a list nor base64") from None
    bits = [byte >> shift & 1 for byte in data for shift in range(7, -1, -1)]
    return bits if len(bits) >= n + 8 or any(bits[n:]) else bits[:n]


def checked_codeword(answer: Mapping[str, Any], n: int, checks: list[list[int]]) -> list[int]:
    word = answer.get("codeword")
    word = unpacked(word, n) if isinstance(word, str) else listed(word, "codeword")
    is_binary = len(word) == n and all(is_number(bit) and bit in (0, 1) for bit in word)
    require(is_binary, f"the word is not {n} bits")
    word = [int(bit) for bit in word]
    for number, row in enumerate(checks):
        if sum(word[column] for column in row) % 2:
            raise CheckError(f"the word fails check {number}")
    return word


def check_errors(answer: Any, word: list[int], frame: Frame, channel: Channel) -> None:
    """Check `error_positions`, `pair_errors` and `log_likelihood`. A null claims nothing."""
    paid = paid_by(word, frame.costs)
    errors = [i for i, cost in enumerate(paid) if cost]
    wrong = "the word's errors are not those claimed"
    if (positions := answer.get("error_positions")) is not None:
        is_right = listed(positions, "error_positions") == errors and all(map(is_number, positions))
        require(is_right, f"{wrong} in error_positions")
    if (count := answer.get("pair_errors")) is not None:
        require(integer(count, "pair_errors") == len(errors), f"{wrong} in pair_errors")
    if (claimed := answer.get("log_likelihood")) is not None:
        if channel.confusion:
            true = -math.fsum(paid_by(word, as_measured(frame, channel).costs))
            is_right = math.isclose(
                real(claimed, "log_likelihood"), true, rel_tol=1e-10, abs_tol=1e-10
            )
            require(is_right, "the word's log_likelihood is not the one claimed")
            return
        if channel.p is None:
            raise CheckError("log_likelihood is claimed, but the request has no p")
        p, windows, terms = channel.p, 2**channel.window, []
        for is_error, row in zip(paid, frame.costs, strict=True):
            alike = row.count(0) * windows / 4  # So many windows look the same after the erasures.
            if is_error:
                terms.append(math.log(p) + math.log(alike / (windows - 1)))
            else:
                terms.append(math.log1p(-p * ((windows - alike) / (windows - 1))))
        claimed = real(claimed, "log_likelihood")
        is_right = math.isclose(claimed, math.fsum(terms), rel_tol=1e-10, abs_tol=1e-300)
        require(is_right, "the word's log_likelihood is not the one claimed")


def check_costs(
    answer: Any, word: list[int], frame: Frame, tables: list[list[list[Any]]]
) -> list[list[Any]]:
    """Check `objective` and `lower_bound` to within rounding, and return the table that they fit.

    A lower bound at or below the word's cost is true once the word is proved ML.
    """
    objective, bound, costs = answer.get("objective"), answer.get("lower_bound"), tables[0]
    if objective is not None:
        objective = real(objective, "objective")
        if len(tables) > 1:
            costs = min(tables, key=lambda table: abs(sum(paid_by(word, table)) - objective))
    paid = paid_by(word, costs)
    size = sum(abs(min(row)) + abs(cost) for row, cost in zip(costs, paid, strict=True))
    cost, rounding = sum(paid), Fraction(size) * (len(word) + 8) / 2**50
    rounding += rounding_of_logarithms(frame, paid)
    is_right = objective is None or abs(objective - cost) <= rounding
    require(is_right, "the word's cost is not the objective claimed")
    is_right = bound is None or real(bound, "lower_bound") <= cost + rounding
    require(is_right, "lower_bound is false: the word itself costs less")
    return costs


def verdict(
    n: int, checks: list[list[int]], channel: Channel, frame: Frame, answer: Any
) -> tuple[bool | None, str]:
    """Return True if the answer is proved and None if it claims no proof, with the reason.

    An answer without a proof has nothing to support its `lower_bound` or `pseudocodeword`, so None
    vouches for neither. Raises `CheckError` if a claim is false, unproved or not understood.
    """
    check_fields(answer, ANSWER, "answer")
    outcome = answer.get("outcome")
    require(outcome in OUTCOMES, f"outcome is {shown(outcome)}, which is not understood")
    is_decoded = outcome == "decoded"
    proved = answer.get("proved", "ml" if is_decoded else None)
    claims = ("ml", "fewest_errors") if is_decoded else (None,)
    require(proved in claims, f"proved is {shown(proved)}, which does not fit the outcome")
    is_flagged = answer.get("ml_certificate") is (proved == "ml")
    require(is_flagged, "ml_certificate contradicts the outcome, or what is proved")
    has_word = outcome in ("decoded", "unproved") or answer.get("codeword") is not None
    must_be_null = ["pseudocodeword"] if has_word else []
    if not (has_word and frame.kind == "received"):
        must_be_null += ["pair_errors", "error_positions", "log_likelihood"]
    if not is_decoded:
        must_be_null += ["certificate"]
    for field in must_be_null:
        require(answer.get(field) is None, f"{field} must be null for this outcome and these reads")
    if has_word:
        word = checked_codeword(answer, n, checks)
        ring, checks, frame = on_ring(n, checks, channel, frame)
        n, word = len(ring), [0 if column is None else word[column] for column in ring]
        check_errors(answer, word, frame, channel)
        if channel.confusion and frame.kind == "received":
            frame = as_measured(frame, channel)
        tables = finite_tables(frame, channel.window)
        if channel.p and proved != "fewest_errors" and is_half_erased(frame, channel.window):
            tables = [weighted_errors(frame, channel.p)]
        costs = check_costs(answer, word, frame, tables)
    if not is_decoded:
        return None, f"claims nothing: its outcome is {outcome!r}"
    require(answer.get("certificate") is not None, "there is no certificate")
    found = proof(word, frame, costs, lower_bound(n, checks, costs, answer["certificate"]))
    require(found != FEWEST_ERRORS or proved != "ml", f"ML is claimed, but it is only {found}")
    return True, found


def verdicts(
    n: int, checks: list[list[int]], channel: Channel, frames: Iterable[Frame], result: Result
) -> Iterator[tuple[bool | None, str]]:
    """Yield True, False or None for each frame, with the reason.

    If the answers came in a job, the channel and the reads that it records must be those given.
    """
    window, p, confusion, boundary, punctured = read_channel(
        result.request, "job.request", JOB_REQUEST
    )
    is_same = None in (p, channel.p) or p == channel.p
    require(is_same, f"job.request.p is {p}, but the request's p is {channel.p}")
    is_same = None in (confusion, channel.confusion) or confusion == channel.confusion
    require(is_same, "job.request.confusion differs from the request's")
    is_same = boundary == channel.boundary or "boundary" not in result.request
    require(is_same, f"job.request.boundary is {boundary}, but the reads have {channel.boundary}")
    channel = channel._replace(
        p=channel.p or p,
        confusion=channel.confusion or confusion,
        punctured=punctured or channel.punctured,
    )
    recorded = None
    if reads_in(result.request):
        require(len(result.answers) == 1, "job.request records one frame, but the result has more")
        recorded = read_frame(result.request, window, "job.request")
    for frame, answer in zip(frames, result.answers, strict=True):
        is_same = window == channel.window or "window" not in result.request or frame.kind == "llr"
        require(is_same, f"job.request.window is {window}, but the reads have {channel.window}")
        on_ring(n, [], channel, frame)  # A frame of the wrong length refuses the input as a whole.
        try:
            if recorded and recorded.costs not in (frame.costs, *finite_tables(frame, window)):
                raise CheckError(f"job.request.{recorded.kind} differs from the reads given")
            yield verdict(n, checks, channel, frame, answer)
        except CheckError as error:
            may_lack_p = not (channel.p or channel.confusion) and is_half_erased(
                frame, channel.window
            )
            yield False, f"rejected: {error}" + " (if the decoder had p, give it)" * may_lack_p


def check(request: Any, result: Any) -> list[tuple[bool | None, str]]:
    """Return each frame's verdict, or raise `CheckError` if the input as a whole is refused."""
    channel = read_channel(request, "request")
    n, checks = read_code(request.get("code"))
    if channel.punctured is None:
        channel = channel._replace(punctured=request["code"].get("punctured"))
    named = {"request": request}
    if request.get("frames") is not None:
        require(not reads_in(request), "the request has both frames and reads of its own")
        named = {f"frames[{i}]": each for i, each in enumerate(listed(request["frames"], "frames"))}
        require(named, "frames is empty")
        for name, fields in named.items():
            check_fields(fields, FRAME, name)
    frames = (read_frame(fields, channel.window, name) for name, fields in named.items())
    return list(verdicts(n, checks, channel, frames, read_result(result, len(named))))


# The command


def without_repeats(fields: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object. A repeated field is refused, since programs differ on which counts."""
    value: dict[str, Any] = {}
    for name, given in fields:
        require(name not in value, f"the field {shown(name)} is given twice")
        value[name] = given
    return value


def load(path: str) -> Any:
    try:
        return json.loads(Path(path).read_bytes(), object_pairs_hook=without_repeats)
    except (OSError, ValueError, RecursionError, CheckError) as error:
        raise CheckError(f"{path} cannot be read as JSON: {error}") from None


def main(*paths: str) -> int:
    try:
        require(len(paths) == 2, "the usage is: python checker.py REQUEST.json RESULT.json")
        found = check(*map(load, paths))
    except CheckError as error:
        print(f"refused: {error}", file=sys.stderr)
        return 2
    for number, (_, reason) in enumerate(found):
        print(f"frame {number}: {reason}")
    return 0 if {holds for holds, _ in found} - {None} == {True} else 3


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
