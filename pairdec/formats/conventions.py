"""The conventions of frames: the sign of a soft value, a word's order, and two's complement."""

import re
from dataclasses import replace
from functools import partial
from itertools import combinations

import numpy as np

from pairdec.basics.arrays import Floats
from pairdec.basics.errors import InputError
from pairdec.channels.reads import Reads
from pairdec.channels.windows import packed_windows, symbols_of
from pairdec.codes.code import Code, checks_of
from pairdec.formats.deciding import refusal, the_only
from pairdec.formats.evidence import DECISIVE_BITS, is_reversible, log_odds
from pairdec.formats.line import Line
from pairdec.formats.options import FrameOptions

_ENTRIES_TESTED = 2**20
_MEANINGS = {"negated": "with the other sign", "highest_first": "with their highest power first"}
_ONE_OVER_ZERO = re.compile(
    r"(?i)(?:log|ln)\w?\W{0,3}pr?(?:ob)? ?[(\[_]?[^\d/\n]{0,6}1[^/\n]{0,12}"
    r"/ ?p\w* ?[(\[_]?[^\d\n]{0,6}0"
    r"|(?:positive\b|> ?0\b)(?:(?!zero|negative)[^\d\n.;,]){0,30}\b(?:1|one)\b(?![.,]\d)"
    r"|(?:negative\b|< ?0\b)(?:(?!one|positive)[^\d\n.;,]){0,30}\b(?:0|zero)\b(?![.,]\d)"
)
_WORD_OF_DIGITS = re.compile(
    r"(?i)(?<![^\s,;\[{(])(?:0x|0b(?=[01]{3})|\d{1,2}'[hb])?([\da-f]++)(?![^\s,;\]})])"
)
_IS_NO_DECIMAL = re.compile(r"(?i)(?=.*\d).*(?:[a-df]|^e|e$|0x|'h)").match
_PREFIXES = {"0x": 16, "'h": 16, "'b": 2}


def in_decimal(lines: list[Line], options: FrameOptions) -> list[Line]:
    """Rewrite words of two's complement as unsigned decimals, in the one radix that they fit."""
    if not (bits := options.twos_complement):
        tokens = re.findall(r"[^\s,;\[\]]+", " ".join(line.text[:200] for line in lines[-50:]))
        words = list(filter(_WORD_OF_DIGITS.fullmatch, tokens))
        if 4 * len(words) > 3 * len(tokens) and any(map(_IS_NO_DECIMAL, words)):
            cause = (
                "the values are in hexadecimal or binary, and the file does not give their width"
            )
            raise lines[0].error(cause, "twos_complement=BITS")
        return lines

    def number(word: re.Match[str], radix: int, line: Line) -> str:
        radix = next((base for mark, base in _PREFIXES.items() if mark in word[0].lower()), radix)
        digits = word[0] if radix == 16 and word[0][:2].lower() == "0b" else word[1]
        if digits.lower().strip("0123456789abcdef"[:radix]) or len(digits) > 32:
            raise line.error(f"{word[0]!r:.40} is no number in base {radix}")
        if (value := int(f"0{digits}", radix)) >> bits:
            raise line.error(f"{word[0]!r:.40} has more than {bits} bits in base {radix}")
        return str(value)

    def rewritten(radix: int) -> list[Line]:
        changes = ((line, partial(number, radix=radix, line=line)) for line in lines)
        return [Line(line.number, _WORD_OF_DIGITS.sub(to, line.text)) for line, to in changes]

    radixes = [options.radix] if options.radix else [10, 16, 2]
    readers = {f"radix={radix}": partial(rewritten, radix) for radix in radixes}
    return the_only(readers, "the digits fit more than one base")[1]


def as_meant(
    reads: Reads, code: Code, options: FrameOptions, heading: str, is_tested: bool
) -> Reads:
    """Follow the options and the file's words, and refuse frames that fit another convention."""
    is_signed = reads.kind in ("llr", "samples")
    if not is_signed and (options.negated or options.twos_complement):
        raise InputError(f"negated and twos_complement are for llr and samples, not {reads.kind}")
    if options.radix and not options.twos_complement:
        raise InputError("radix is for two's complement: pass twos_complement=BITS too")
    if is_signed and options.input != "probabilities":
        reads = replace(reads, values=_signed(reads, options))
    is_stated = is_signed and bool(_ONE_OVER_ZERO.search(heading))
    given = {"negated": is_stated, "highest_first": False}
    told = options.model_dump(include=set(given), exclude_none=True)
    in_doubt = [name for name in given if name not in told and (is_signed or name != "negated")]
    if is_tested and reads.kind != "samples" and not reads.form.markov and code.m:
        _refuse_a_better(reads, code, given | told, in_doubt)
    return _changed(reads, **given | told)


def _refuse_a_better(reads: Reads, code: Code, given: dict[str, bool], in_doubt: list[str]) -> None:
    sample = reads[: max(1, _ENTRIES_TESTED // max(code.n, len(checks_of(code)[1])))]
    changes = [each for count in (1, 2) for each in combinations(in_doubt, count)]
    others = [{name: not given[name] for name in change} for change in changes]
    as_given = _changed(sample, **given)
    odds = [log_odds(_changed(sample, **given | other), as_given, code) for other in others]
    if max(odds, default=0) > DECISIVE_BITS:
        best = others[odds.index(max(odds))]
        if "highest_first" in best and is_reversible(code):  # Only noise tells those orders apart.
            return _refuse_a_better(reads, code, given, in_doubt[:-1])
        cause = "the frames fit the code far better " + " and ".join(_MEANINGS[n] for n in best)
        option = " and ".join(f"{name}={value}".lower() for name, value in best.items())
        raise refusal(None, cause, option, "the opposite to decode them as they are")
    return None


def _signed(reads: Reads, options: FrameOptions) -> Floats:
    values, bits = reads.values, options.twos_complement
    if bits is None and values.min() < 0:
        are_bits = (values.min(axis=1) == 0) & (values.max(axis=1) == 1)
        if are_bits.any() and np.isin(values[are_bits], (0, 1)).all():
            frame = are_bits.argmax()
            cause = f"frame {frame} holds only 0 and 1, so it may be the sent bits. Remove it, or"
            raise refusal(None, cause, "twos_complement=0 if it is soft values")
        return values
    are_whole = values.min() >= 0 and (values == np.floor(values)).all()
    if bits:
        if not are_whole or values.max() >= 2**bits:
            raise InputError(
                f"in two's complement, each value is an integer from 0 to {2**bits - 1}"
            )
        return np.where(values >= 2 ** (bits - 1), values - 2**bits, values)
    # The zero word satisfies every check, so no count of them tells these readings from ours.
    if bits is None and reads.kind == "llr" and 0 < values.max() <= 1 and not (values == 1).all():
        cause = "every llr is from 0 to 1, as bits and probabilities are"
        raise refusal(None, cause, "input=probabilities", "twos_complement=0 if they are LLRs")
    if bits is None and are_whole and 4 <= values.max() < np.inf:
        cause = "the values are integers and none is negative, as in two's complement"
        raise refusal(None, cause, "twos_complement=BITS", "twos_complement=0 if they are plain")
    return values


def _changed(reads: Reads, negated: bool, highest_first: bool) -> Reads:
    values, form = -reads.values if negated else reads.values, reads.form
    if not highest_first:
        return replace(reads, values=values)
    if reads.kind == "samples" or form.markov:
        raise InputError("highest_first does not apply to a channel with memory")
    if reads.kind == "llr":
        values = values.reshape(len(values), -1, form.bits)[:, ::-1].reshape(values.shape)
        return replace(reads, values=values)
    # Read backwards, a window has its symbols reversed, and starts at what was its end.
    is_cyclic = not form.track or form.track.boundary == "cyclic"
    values = np.roll(values[:, ::-1], (1 - form.window) * is_cyclic, axis=1)
    if reads.kind == "received":
        return replace(reads, values=packed_windows(symbols_of(values, form)[..., ::-1], form))
    order = np.arange(values.shape[-1]).reshape([form.q] * form.window).T.ravel()
    return replace(reads, values=values[..., order])
