"""Checks that decoded words are maximum likelihood, in exact arithmetic.

    python checker.py REQUEST.json RESULT.json

REQUEST is the body that was decoded: `code`, as `matrix` or as `n` and `rows`, and one of
`received`, `llr` and `costs`, or `frames` of them. RESULT is the job, or its result.

This file stands alone. Its argument: a codeword meets Σ_odd (1 − x) + Σ_rest x ≥ 1 on any sum of
checks and any odd subset of it. So for y ≥ 0, no codeword costs less than the least, over all
words, of cost(x) − Σ y·(left side − 1). That is a shortest path round the ring of pairs.
"""

import json
import math
import sys
from fractions import Fraction
from itertools import product
from pathlib import Path
from typing import Any

PAIRS = [(0, 0), (0, 1), (1, 0), (1, 1)]


class NotProvedError(Exception):
    pass


def require(holds: object, otherwise: str) -> None:
    if not holds:
        raise NotProvedError(otherwise)


def costs_of(frame: dict[str, Any]) -> list[list[Any]]:
    """A row for each pair, in the order of PAIRS. A forbidden pair costs infinity."""
    rows: list[list[Any]] = []
    if (reads := frame.get("received")) is not None:
        for read in reads.split() if isinstance(reads, str) else reads:
            require(len(read) in (1, 2), "a read is neither a pair nor a bit")
            allowed = [(0, 1) if bit in ("?", None) else (int(bit),) for bit in (*read, "?")[:2]]
            rows.append([int(pair not in product(*allowed)) for pair in PAIRS])
    elif frame.get("llr") is not None:
        rows = [[math.inf, 0] if x == -math.inf else [0, x] for x in frame["llr"]]
    else:
        rows = frame["costs"]
    rows = [row if len(row) == 4 else [row[0], row[0], row[1], row[1]] for row in rows]
    return [[x if x == math.inf else Fraction(x) for x in row] for row in rows]


def lower_bound(n: int, checks: list[list[int]], costs: list[list[Any]], certificate: Any) -> Any:
    """Column n + i is x_i ⊕ x_{i+1}, by the check m + i."""
    checks = checks + [[i, (i + 1) % n, n + i] for i in range(n)]
    denominator, exponent = certificate["denominator"], certificate.get("exponent", 0)
    require(type(denominator) is int and denominator > 0, "the denominator is no positive integer")
    require(type(exponent) is int and abs(exponent) < 3000, "the exponent is out of range")
    constant, slopes = 0, [0] * (2 * n)
    for inequality in certificate["inequalities"]:
        y, odd, check = inequality["multiplier"], set(inequality["odd"]), set[int]()
        require(type(y) is int and y >= 0, "a multiplier is negative, or no integer")
        for row in inequality["rows"]:
            require(row in range(len(checks)), f"there is no row {row}")
            for column in checks[row]:
                check ^= {column}
        require(len(odd) % 2 and odd <= check, "an inequality's set is no odd part of its check")
        constant += y * (1 - len(odd))
        for column in check:
            slopes[column] += y if column in odd else -y
    unit, laps = Fraction(2) ** exponent / denominator, []
    for first in (0, 1):
        cheapest = {first: constant * unit}  # by the value of bit i
        for i, row in enumerate(costs):
            following: dict[int, Any] = {}
            for (a, b), cost in zip(PAIRS, row, strict=True):
                if a in cheapest and cost != math.inf:
                    total = cheapest[a] + cost + unit * (a * slopes[i] + (a ^ b) * slopes[n + i])
                    following[b] = min(total, following.get(b, total))
            cheapest = following
        laps.append(cheapest.get(first, math.inf))
    return min(laps)


def check(n: int, checks: list[list[int]], frame: dict[str, Any], answer: Any) -> Fraction:
    """The most by which a codeword can be cheaper than the answer: 0, unless costs are real.

    Raises `NotProvedError` if that is past (n + 8)·2⁻³⁹ of its cost, or anything else is wrong.
    """
    word, costs = answer["codeword"], costs_of(frame)
    require(len(costs) == n, f"there are {len(costs)} reads, but the code has length {n}")
    require(len(word) == n and set(word) <= {0, 1}, f"the word is not {n} bits")
    for number, row in enumerate(checks):
        require(sum(word[column] for column in row) % 2 == 0, f"the word fails check {number}")
    paid = [row[2 * word[i] + word[(i + 1) % n]] for i, row in enumerate(costs)]
    require(math.inf not in paid, "the word has a pair that the reads forbid")
    if answer.get("error_positions") is not None:
        errors = [i for i, cost in enumerate(paid) if cost]
        claimed = answer["error_positions"], answer["pair_errors"]
        require(claimed == (errors, len(errors)), "the word's errors are not those claimed")
    finite = [[x for x in row if x != math.inf] for row in costs]
    if finite == costs:  # Otherwise `objective` may count a number that stood in for infinity.
        size = sum(abs(min(row)) + abs(cost) for row, cost in zip(costs, paid, strict=True))
        slip = abs(Fraction(answer["objective"]) - sum(paid))
        require(slip <= size * (n + 8) / 2**50, "the word's cost is not the objective claimed")
    require(answer.get("certificate"), "there is no certificate")
    gap = Fraction(sum(paid) - lower_bound(n, checks, costs, answer["certificate"]))
    # Any two words differ by a multiple of this step, so a smaller gap is none.
    extras = [x - min(row) for row in finite for x in row]
    scale = math.lcm(*(x.denominator for x in extras))
    if gap <= 0 or gap < Fraction(math.gcd(*(int(x * scale) for x in extras)), scale):
        return Fraction(0)
    above_least = sum(paid) - sum(map(min, finite))
    require(gap <= above_least * (n + 8) / 2**39, "the multipliers leave room for a likelier word")
    return gap


def with_integers(value: Any) -> Any:
    """Some programs write 1 as 1.0."""
    if isinstance(value, dict):
        return {name: with_integers(item) for name, item in value.items()}
    if isinstance(value, list):
        return list(map(with_integers, value))
    return int(value) if isinstance(value, float) and value.is_integer() else value


def verdict(n: int, checks: list[list[int]], frame: Any, answer: Any) -> tuple[bool | None, str]:
    """True if it is proved, False if it is rejected, and None if it claims nothing; and why."""
    try:
        if not (answer["ml_certificate"] or answer["outcome"] == "decoded"):
            return None, f"claims nothing: its outcome is {answer['outcome']!r:.20}"
        gap = check(n, checks, frame, with_integers(answer))
    except NotProvedError as error:
        return False, f"rejected: {error}"
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        return False, f"rejected: it is malformed ({error!r:.80})"
    return True, f"proved ML to within {float(gap):.1e}" if gap else "proved ML"


def main(request_path: str, result_path: str) -> int:
    request, result = (json.loads(Path(path).read_bytes()) for path in (request_path, result_path))
    code, result = request["code"], result.get("result", result)
    if matrix := code.get("matrix"):
        code = {"n": len(matrix[0]), "rows": [[i for i, x in enumerate(r) if x] for r in matrix]}
    if "rows" not in code or request["code"].get("generator") or request["code"].get("q", 2) != 2:
        sys.exit("code must be a binary H: pairdec info CODE --export code.json writes one")
    frames = zip(request.get("frames", [request]), result.get("frames", [result]), strict=True)
    verdicts = [verdict(code["n"], code["rows"], *frame) for frame in frames]
    for number, (_, reason) in enumerate(verdicts):
        print(f"frame {number}: {reason}")
    return 0 if {holds for holds, _ in verdicts} - {None} == {True} else 3


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
