"""The public functions `decode`, `decode_batch` and `simulate`.

They share a module because they share the decoders' options, so that a new option changes the
signatures in one file.
"""

import pickle
import warnings
from collections.abc import Sequence

from numpy.typing import ArrayLike

import pairdec
from pairdec.basics.argument_types import FixedPointLike, MarkovLike, ReceivedLike, TapsLike
from pairdec.basics.files import FilePath
from pairdec.campaigns.running import OnProgress, count_workers
from pairdec.catalogue import ChannelName, DecoderName, Schedule
from pairdec.decoding.decode import decode_frames, many_frames, one_frame
from pairdec.decoding.options import DecodeOptions
from pairdec.decoding.results import Decoding, Decodings
from pairdec.experiments.simulation.applicability import unpunctured_warnings
from pairdec.experiments.simulation.decoder_names import DecoderFunction, with_user_decoders
from pairdec.experiments.simulation.options import SimulationOptions
from pairdec.formats.any_code import CodeLike, as_code
from pairdec.jobs.local import run_locally


def decode(
    code: CodeLike,
    received: ReceivedLike | None = None,
    *,
    costs: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    samples: ArrayLike | None = None,
    decoder: DecoderName = "lp",
    p: float | None = None,
    time_limit: float = 60,
    accelerate: bool = True,
    iterations: int = 100,
    osd_order: int = 2,
    schedule: Schedule = "layered",
    scale: float | None = None,
    offset: float = 0,
    fixed_point: FixedPointLike | None = None,
    window: int = 2,
    markov: MarkovLike | None = None,
    taps: TapsLike | None = None,
    noise_variance: float | None = None,
    certificate: bool = False,
    soft_output: bool = False,
    systematic: bool | None = None,
) -> Decoding:
    """Decode one frame, by default with the linear program of Horii, Matsushima and Hirasawa.

    If the optimum of the LP is a codeword, that codeword is proved to be maximum likelihood.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    received
        The n pairs that were read, as a string or a list. "?" is an erased symbol. Give exactly one
        of `received`, `costs`, `llr` and `samples`.
    costs
        n rows of four costs, for the pairs 00, 01, 10 and 11, or in general of q^b. A lower cost is
        likelier.
    llr
        The log-likelihood ratio ln P(0)/P(1) of each bit, for one-bit reads.
    samples
        n outputs of the intersymbol-interference channel `taps`.
    decoder
        The decoder: `lp` (linear programming), `lp-cuts` (LP with cutting planes), `ilp` (exact
        maximum likelihood), `bp` (belief propagation), `bp-osd` (BP with ordered statistics),
        `min-sum` (normalised or offset min-sum). `ml` is another name for `ilp`.
    p
        The probability that a pair is read wrongly, above 0 and below 1 − 1/q^b, which is 3/4 for
        pairs of bits. It adds `log_likelihood` to the answer, and weighs partly erased pairs. `bp`,
        `bp-osd` and `min-sum` estimate it if it is not given. With `markov`, the states'
        probabilities are scaled to this mean.
    time_limit
        The seconds after which a frame ends with the outcome `time_limit`.
    accelerate
        Whether the compiled solvers go first. If not, GLOP or CP-SAT solves every frame, and the
        optimum has the same cost.
    iterations
        The largest number of iterations of belief propagation, which also proposes codewords to
        `lp-cuts` and `ilp`.
    osd_order
        The largest number of bits that ordered-statistics decoding flips, at most 10.
    schedule
        The order in which `bp`, `bp-osd` and `min-sum` update the checks of a binary code:
        `layered` (one after another) or `flooding` (all at once).
    scale
        The factor in the magnitude max(scale·min − offset, 0) that a check of `min-sum` sends. The
        default is 0.8, or 1 if there is an `offset`.
    offset
        The LLR that a check of `min-sum` subtracts from the magnitude that it sends.
    fixed_point
        The integer arithmetic of `min-sum` on one-bit reads, in which channel LLRs and messages are
        whole multiples of `step`, and saturate at ±(2^(bits − 1) − 1) steps.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    markov
        A hidden Markov chain for errors in bursts, with its matrix of `transitions` and the error
        probability `p` of each state.
    taps
        The taps h of an intersymbol-interference channel, whose sample i is Σ h[k]·(1 − 2·x[i − k])
        plus Gaussian noise, or the partial-response target `dicode`, `pr4` or `epr4`.
    noise_variance
        The variance of the Gaussian noise in `samples`, which belief propagation otherwise
        estimates.
    certificate
        Whether each proved codeword carries the Lagrange multipliers that `verify` checks.
    soft_output
        Whether `bp`, `bp-osd` and `min-sum` give `posterior_llr` for each bit of a binary code.
    systematic
        Whether a codeword holds its message at `message_positions`, or else is m·G. The default is
        m·G if the code was given by a generator matrix G.

    Returns
    -------
    Decoding
        The outcome, the codeword and its message or the fractional optimum, its cost, and a bound.

    Raises
    ------
    InputError
        If an argument is malformed or out of range. The message names it.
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
    >>> answer = pairdec.decode(pairdec.hamming(3), "11 10 01 10 11 00 01")
    >>> answer.codeword, answer.error_positions, answer.ml_certificate
    ([1, 1, 0, 1, 0, 0, 0], [4], True)
    """
    code = as_code(code)
    options = DecodeOptions.validated(
        decoder=decoder,
        p=p,
        time_limit=time_limit,
        accelerate=accelerate,
        iterations=iterations,
        osd_order=osd_order,
        schedule=schedule,
        scale=scale,
        offset=offset,
        fixed_point=fixed_point,
        window=window,
        markov=markov,
        taps=taps,
        noise_variance=noise_variance,
        certificate=certificate,
        soft_output=soft_output,
        systematic=systematic,
    )
    given = {"received": received, "costs": costs, "llr": llr, "samples": samples}
    return decode_frames(code, one_frame(code, given, options), options, 1, None)[0]


def decode_batch(
    code: CodeLike,
    received: ReceivedLike | None = None,
    *,
    costs: ArrayLike | None = None,
    llr: ArrayLike | None = None,
    samples: ArrayLike | None = None,
    decoder: DecoderName = "lp",
    p: float | None = None,
    time_limit: float = 60,
    accelerate: bool = True,
    iterations: int = 100,
    osd_order: int = 2,
    schedule: Schedule = "layered",
    scale: float | None = None,
    offset: float = 0,
    fixed_point: FixedPointLike | None = None,
    window: int = 2,
    markov: MarkovLike | None = None,
    taps: TapsLike | None = None,
    noise_variance: float | None = None,
    certificate: bool = False,
    soft_output: bool = False,
    systematic: bool | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> Decodings:
    """Decode many frames of one code, many times faster than one by one.

    Each frame gets the answer that `decode` would give it.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    received
        A list of frames as `decode` takes them or, quickest, an array of shape (frames, n, b). Give
        exactly one of `received`, `costs`, `llr` and `samples`.
    costs
        Costs of shape (frames, n, q^b). A lower cost is likelier.
    llr
        Log-likelihood ratios ln P(0)/P(1), with one row for each frame.
    samples
        Outputs of the channel `taps`, with one row for each frame.
    decoder
        The decoder: `lp` (linear programming), `lp-cuts` (LP with cutting planes), `ilp` (exact
        maximum likelihood), `bp` (belief propagation), `bp-osd` (BP with ordered statistics),
        `min-sum` (normalised or offset min-sum). `ml` is another name for `ilp`.
    p
        The probability that a pair is read wrongly, above 0 and below 1 − 1/q^b, which is 3/4 for
        pairs of bits. It adds `log_likelihood` to the answer, and weighs partly erased pairs. `bp`,
        `bp-osd` and `min-sum` estimate it if it is not given. With `markov`, the states'
        probabilities are scaled to this mean.
    time_limit
        The seconds after which a frame ends with the outcome `time_limit`.
    accelerate
        Whether the compiled solvers go first. If not, GLOP or CP-SAT solves every frame, and the
        optimum has the same cost.
    iterations
        The largest number of iterations of belief propagation, which also proposes codewords to
        `lp-cuts` and `ilp`.
    osd_order
        The largest number of bits that ordered-statistics decoding flips, at most 10.
    schedule
        The order in which `bp`, `bp-osd` and `min-sum` update the checks of a binary code:
        `layered` (one after another) or `flooding` (all at once).
    scale
        The factor in the magnitude max(scale·min − offset, 0) that a check of `min-sum` sends. The
        default is 0.8, or 1 if there is an `offset`.
    offset
        The LLR that a check of `min-sum` subtracts from the magnitude that it sends.
    fixed_point
        The integer arithmetic of `min-sum` on one-bit reads, in which channel LLRs and messages are
        whole multiples of `step`, and saturate at ±(2^(bits − 1) − 1) steps.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    markov
        A hidden Markov chain for errors in bursts, with its matrix of `transitions` and the error
        probability `p` of each state.
    taps
        The taps h of an intersymbol-interference channel, whose sample i is Σ h[k]·(1 − 2·x[i − k])
        plus Gaussian noise, or the partial-response target `dicode`, `pr4` or `epr4`.
    noise_variance
        The variance of the Gaussian noise in `samples`, which belief propagation otherwise
        estimates.
    certificate
        Whether each proved codeword carries the Lagrange multipliers that `verify` checks.
    soft_output
        Whether `bp`, `bp-osd` and `min-sum` give `posterior_llr` for each bit of a binary code.
    systematic
        Whether a codeword holds its message at `message_positions`, or else is m·G. The default is
        m·G if the code was given by a generator matrix G.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

    Returns
    -------
    Decodings
        A sequence with one `Decoding` for each frame, which also offers them as arrays.

    Raises
    ------
    InputError
        If an argument is malformed or out of range. The message names it.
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
    >>> frames = ["11 10 01 10 11 00 01", "00 00 00 00 00 00 00"]
    >>> pairdec.decode_batch(pairdec.hamming(3), frames).objectives.tolist()
    [1.0, 0.0]
    """
    code = as_code(code)
    options = DecodeOptions.validated(
        decoder=decoder,
        p=p,
        time_limit=time_limit,
        accelerate=accelerate,
        iterations=iterations,
        osd_order=osd_order,
        schedule=schedule,
        scale=scale,
        offset=offset,
        fixed_point=fixed_point,
        window=window,
        markov=markov,
        taps=taps,
        noise_variance=noise_variance,
        certificate=certificate,
        soft_output=soft_output,
        systematic=systematic,
    )
    given = {"received": received, "costs": costs, "llr": llr, "samples": samples}
    return decode_frames(code, many_frames(code, given, options), options, workers, on_progress)


def simulate(
    code: CodeLike,
    points: Sequence[float] | float | str,
    *,
    channel: ChannelName = "symbol-pair",
    decoders: Sequence[DecoderName | DecoderFunction] | DecoderName | DecoderFunction = ("lp",),
    max_frames: int = 100_000,
    max_errors: int | None = 100,
    time_limit: float | None = None,
    frame_time_limit: float = 60,
    seed: int = 0,
    accelerate: bool = True,
    words_only: bool = False,
    punctured: Sequence[int] | str | None = None,
    iterations: int = 100,
    osd_order: int = 2,
    schedule: Schedule = "layered",
    scale: float | None = None,
    offset: float = 0,
    fixed_point: FixedPointLike | None = None,
    window: int = 2,
    markov: MarkovLike | None = None,
    taps: TapsLike | None = None,
    ignore_memory: bool = False,
    save: FilePath | None = None,
    name: str | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> "pairdec.Simulation":  # In quotes, so that decoding alone does not import the simulation.
    """Measure word and bit error rates by Monte Carlo simulation.

    All decoders see the same random codewords and noise. Unless a time limit intervenes, the counts
    depend only on the arguments, and not on the number of workers.

    `decoders` may also hold functions of your own, unless a service does the work. One is called as
    `decoder(code, point, **reads)` on each batch, with the `reads` of `random_frames`, and returns
    an integer array with one word in each row. A row of -1 gives up. Its `__name__` is its label.

    Parameters
    ----------
    code
        The code: a `Code`, a parity-check matrix, a matrix file, or a family such as "bch:15,7".
    points
        Values of the error probability p (with `markov`, of its mean) or, on `awgn` and `isi`, of
        Eb/N0 in dB. Text may hold ranges start:step:stop that include their stop, such as
        `0.05:0.05:0.3`.
    channel
        The channel: `symbol-pair` (pairs, or other windows), `bsc` (binary symmetric), `awgn`
        (Gaussian), `isi` (intersymbol interference).
    decoders
        The decoders to compare: `lp` (linear programming), `lp-cuts` (LP with cutting planes),
        `ilp` (exact maximum likelihood), `bp` (belief propagation), `bp-osd` (BP with ordered
        statistics), `min-sum` (normalised or offset min-sum).
    max_frames
        The number of frames after which each point and decoder stops.
    max_errors
        The number of word errors after which each point and decoder stops, or None for no limit.
    time_limit
        The seconds that the whole run may take. By default there is no limit.
    frame_time_limit
        The seconds after which one frame counts as a word error.
    seed
        The seed of the codewords and the noise.
    accelerate
        Whether the compiled solvers go first. If not, GLOP or CP-SAT solves every frame, and the
        optimum has the same cost.
    words_only
        Whether to leave each frame once it is proved right or wrong. That is many times quicker
        where frames fail, but the LP decoders then count no bit errors.
    punctured
        The columns that are not sent, on `bsc` or `awgn`: a list, or text such as `0,96:127` or
        `none`. The default is those that the code marks as punctured.
    iterations
        The largest number of iterations of belief propagation, which also proposes codewords to
        `lp-cuts` and `ilp`.
    osd_order
        The largest number of bits that ordered-statistics decoding flips, at most 10.
    schedule
        The order in which `bp`, `bp-osd` and `min-sum` update the checks of a binary code:
        `layered` (one after another) or `flooding` (all at once).
    scale
        The factor in the magnitude max(scale·min − offset, 0) that a check of `min-sum` sends. The
        default is 0.8, or 1 if there is an `offset`.
    offset
        The LLR that a check of `min-sum` subtracts from the magnitude that it sends.
    fixed_point
        The integer arithmetic of `min-sum` on one-bit reads, in which channel LLRs and messages are
        whole multiples of `step`, and saturate at ±(2^(bits − 1) − 1) steps.
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    markov
        A hidden Markov chain for errors in bursts, with its matrix of `transitions` and the error
        probability `p` of each state.
    taps
        The taps h of an intersymbol-interference channel, whose sample i is Σ h[k]·(1 − 2·x[i − k])
        plus Gaussian noise, or the partial-response target `dicode`, `pr4` or `epr4`.
    ignore_memory
        Whether the decoders are not told of `markov`, although the errors follow it.
    save
        A file to which the counts are written as they come. A later call with more points,
        decoders, frames or errors goes on from it, to the counts of one unbroken run.
    name
        A label for the run, which figures show.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

    Returns
    -------
    Simulation
        The counts, rates and 95 % confidence intervals of each point and decoder.

    Raises
    ------
    InputError
        If an argument is malformed or out of range. The message names it.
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
    code, decoders = as_code(code), with_user_decoders(decoders)
    options = SimulationOptions.validated(
        points=points,
        channel=channel,
        decoders=decoders,
        max_frames=max_frames,
        max_errors=max_errors,
        time_limit=time_limit,
        frame_time_limit=frame_time_limit,
        seed=seed,
        accelerate=accelerate,
        words_only=words_only,
        punctured=punctured,
        iterations=iterations,
        osd_order=osd_order,
        schedule=schedule,
        scale=scale,
        offset=offset,
        fixed_point=fixed_point,
        window=window,
        markov=markov,
        taps=taps,
        ignore_memory=ignore_memory,
    )
    for warning in unpunctured_warnings(code, options):
        warnings.warn(warning, stacklevel=2)
    if count_workers(workers) > 1:
        pickle.dumps(options.decoders)  # A decoder that no helper can get is refused at once.
    result: pairdec.Simulation = run_locally(
        "simulate", code, options, workers, on_progress, save=save, name=name
    )
    return result
