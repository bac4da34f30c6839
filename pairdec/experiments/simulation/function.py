"""The public function `simulate`."""

import pickle
from collections.abc import Mapping, Sequence
from typing import Unpack

from pairdec.basics.argument_types import (
    DecoderKeywords,
    PointsLike,
)
from pairdec.basics.public import DECLARED, arguments_of, public
from pairdec.campaigns.running import count_workers
from pairdec.catalogue import ChannelName, DecoderName
from pairdec.experiments.simulation.decoder_names import DecoderFunction, with_user_decoders
from pairdec.experiments.simulation.options import SimulationOptions
from pairdec.experiments.simulation.result import Simulation
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.jobs.local import SavingKeywords, run_locally


class _Keywords(DecoderKeywords, SavingKeywords, total=False):
    channel: ChannelName
    decoders: Sequence[DecoderName | DecoderFunction] | DecoderName | DecoderFunction
    max_frames: int
    max_errors: int | None
    time_limit: float | None
    frame_time_limit: float
    seed: int
    words_only: bool
    assumed: Mapping[str, object] | None
    ignore_memory: bool


@public(SimulationOptions)
def simulate(
    code: CodeLike, points: PointsLike | None = DECLARED, **keywords: Unpack[_Keywords]
) -> Simulation:
    """Measure word and bit error rates by Monte Carlo simulation.

    All decoders see the same random codewords and noise. Unless a time limit intervenes, the counts
    depend only on the arguments, and not on the number of workers.

    `decoders` may also hold functions of your own, unless a service does the work. One is called as
    `decoder(code, point, **reads)` on each batch, with the `reads` of `random_frames`, and returns
    an integer array with one word in each row. A row of -1 gives up. Its `__name__` is its label.

    Parameters
    ----------
    save
        A file to which the counts are written as they come. A later call with more points,
        decoders, frames or errors goes on from it, to the counts of one unbroken run.

    Returns
    -------
    Simulation
        The counts, rates and 95 % confidence intervals of each point and decoder.

    Raises
    ------
    LimitError
        If the code or the trellis is too large for this work ever to finish.
    SolverError
        If a solver's answer fails pairdec's own check, and is withheld.

    References
    ----------
    Horii, Matsushima and Hirasawa, "Linear Programming Decoding of Binary Linear Codes for
    Symbol-Pair Read Channels", arXiv:1508.01640.

    Examples
    --------
    >>> import pairdec
    >>> rate = pairdec.simulate(pairdec.hamming(3), [0.2], max_errors=10).points[0]
    >>> rate.word_errors, rate.stopped_by
    (10, 'max_errors')
    >>> def hard_decision(code, point, llr):
    ...     return llr < 0
    >>> run = pairdec.simulate("hamming:3", 2, channel="awgn", decoders=["ilp", hard_decision])
    >>> [rate.decoder for rate in run.points]
    ['ilp', 'hard_decision']
    """
    code = as_code(code)
    arguments = arguments_of(simulate, locals())
    arguments["decoders"] = with_user_decoders(arguments["decoders"])
    options = SimulationOptions.among(arguments)
    if count_workers(arguments["workers"]) > 1:
        pickle.dumps(options.decoders)  # A decoder that no helper can get is refused at once.
    result: Simulation = run_locally("simulate", arguments)
    return result
