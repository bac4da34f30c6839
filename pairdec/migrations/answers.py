"""Decoded frames from before stored format 5, which told what was proved only by a warning."""

import base64
from typing import Any

# A packed frame holds the number of its caveat, counted from 1. These answers keep the
# `ml_certificate` that they were given, and `proved` says what holds.
_CAVEATS = {
    "llr": {
        "llr holds only 0s and 1s, which look like bits; it was read as ln P(0)/P(1)": "ml",
        "llr holds only values from 0 to 1, which look like probabilities; it was read as "
        "ln P(0)/P(1)": "ml",
    },
    "received": {
        "some pairs have one bit erased: each counts as a whole error if its other bit is "
        "contradicted, so the certificate is for the fewest pair errors, whatever p is": (
            "fewest_errors"
        ),
        "some windows are partly erased: each counts as a whole error if another of its symbols "
        "is contradicted, so the certificate is for the fewest window errors, whatever p is": (
            "fewest_errors"
        ),
        "with hidden states, the certificate is for the likeliest word and path of states "
        "together, which need not be the likeliest word": "likeliest_word_and_states",
    },
}


def name_proof(answer: dict[str, Any]) -> None:
    if answer.get("outcome") == "decoded":
        proofs = map(_CAVEATS["received"].get, answer.get("warnings", ()))
        answer["proved"] = next(filter(None, proofs), "ml")


def list_caveats(output: dict[str, Any]) -> None:
    for report in output["reports"]:
        if any(base64.urlsafe_b64decode(report["flags"])[3 * report["frames"] :]):
            report["caveats"] = [[*each, True] for each in _CAVEATS[report["kind"]].items()]
