"""Decoded frames as a table, and in words."""

from collections.abc import Iterator
from typing import Any

from pairdec.reports.presentation import Presentation, Row
from pairdec.reports.text import cell

PROOFS = {
    "ml": "proved ML",
    "fewest_errors": "proved to have the fewest errors",
    "likeliest_word_and_states": "proved the likeliest word and path of states",
}


def _rows_of_batch(result: Any) -> Iterator[Row]:
    for number, frame in enumerate(result["frames"]):
        yield {"frame": number} | {k: v for k, v in frame.items() if k != "certificate"}


def spelled(word: list[int], q: int) -> str:
    return ("," * (q > 10)).join(map(str, word))


def in_words(answer: dict[str, Any], q: int, noun: str, hint: str = "`--decoder ilp`") -> str:
    if answer["outcome"] == "fractional":
        return f"fractional, objective {cell(answer['objective'])} ({hint} is exact)"
    parts = [answer["outcome"].replace("_", " ")]
    if answer["codeword"] is not None:
        parts[0] += f" {spelled(answer['codeword'], q)}"
        if answer["pair_errors"] is None:
            parts.append(f"cost {cell(answer['objective'])}")
        else:
            positions = " ".join(map(str, answer["error_positions"]))
            parts.append(
                f"{noun} errors {answer['pair_errors']}" + (positions and f" at {positions}")
            )
    if answer.get("states"):
        parts.append(f"states {spelled(answer['states'], max(answer['states']) + 1)}")
    if answer["log_likelihood"] is not None:
        parts.append(f"log-likelihood {cell(answer['log_likelihood'])}")
    if answer["outcome"] == "time_limit":
        parts.append(f"not proved ML, lower bound {cell(answer['lower_bound'])}")
    elif answer.get("proved") not in (None, "ml"):
        parts.append(PROOFS[answer["proved"]])
    if answer.get("message"):
        parts.append(f"message {spelled(answer['message'], q)}")
    if iterations := answer.get("iterations"):
        parts.append(f"iterations {iterations}")
    if llrs := answer.get("posterior_llr"):
        parts.append("posterior LLRs " + " ".join(f"{llr:.6g}" for llr in llrs))
    return ", ".join(parts)


ONE_FRAME = Presentation(lambda result: _rows_of_batch({"frames": [result]}))
BATCH = Presentation(_rows_of_batch)
