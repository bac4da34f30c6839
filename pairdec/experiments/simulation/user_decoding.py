"""Calling a user's decoder on a batch, and taking its words as the batch's answers."""

from typing import Any

import numpy as np

from pairdec.basics.arrays import Integers
from pairdec.basics.errors import InputError
from pairdec.channels.options import Markov
from pairdec.channels.reads import Reads, as_argument
from pairdec.codes.code import Code
from pairdec.codes.words import are_codewords
from pairdec.decoding.answers import NOT_CONVERGED, UNPROVED
from pairdec.decoding.batch import Batch
from pairdec.experiments.simulation.decoder_names import UserDecoder


def decode_with(decoder: UserDecoder, batch: Batch, point: float, reads: dict[str, Any]) -> None:
    """Record the decoder's words. One that fails a check counts as not converged."""
    code, answers, shape = batch.given_code, batch.answers, (len(batch.reads), batch.given_code.n)
    # The reads are needed again for the failing frames, and a decoder may work in place.
    copies = {name: x.copy() if isinstance(x, np.ndarray) else x for name, x in reads.items()}
    words = _checked(decoder.function(code, point, **copies), shape, code, decoder)
    answers.has_word[:] = (words >= 0).all(axis=1)
    answers.words[answers.has_word] = batch.track.on_ring(words[answers.has_word])
    is_codeword = answers.has_word.copy()
    assert batch.sent is not None
    for frame in np.flatnonzero(is_codeword & (answers.words != batch.sent.words).any(axis=1)):
        is_codeword[frame] = are_codewords(batch.code, answers.words[frame : frame + 1])
    answers.outcomes[:] = np.where(is_codeword, UNPROVED, NOT_CONVERGED)


def _checked(returned: Any, shape: tuple[int, ...], code: Code, name: str) -> Integers:
    try:
        words = np.asarray(returned)
    except ValueError:  # Its rows differ in length.
        words = np.asarray(None)
    if words.shape != shape or words.dtype.kind not in "biu":
        found = f"{words.dtype} of shape {words.shape}" if words.shape else f"{returned!r:.40}"
        raise InputError(
            f"the decoder {name} returned {found}, but must return integers of shape {shape}, with "
            "one word in each row"
        )
    if (outside := words[(words >= code.q) | (words.astype(np.int64) < -1)]).size:
        raise InputError(
            f"the decoder {name} returned the symbol {outside[0]}, but symbols run from 0 to "
            f"{code.q - 1}, and a row of -1 gives up"
        )
    return words.astype(np.int64)


def decoder_arguments(reads: Reads, chain: Markov | None, p: float) -> dict[str, Any]:
    """Return a simulation's reads, and what its decoders are told, as `decode_batch` takes them."""
    if reads.kind == "llr":
        return {"llr": reads.values if reads.nats == 1 else reads.nats * reads.values}
    form, track = reads.form, reads.form.track
    told: dict[str, Any] = {"p": p, "window": form.window}
    if reads.kind == "samples":
        told = {"taps": form.taps, "noise_variance": form.noise_variance}
    if chain:
        told["markov"] = chain.model_dump()
    if form.confusion:
        told["confusion"] = form.confusion.matrix
    if track:
        told |= {"boundary": track.boundary, "punctured": list(track.punctured)}
    return as_argument(reads) | told
