"""The public functions `capacity` and `shannon_limit`."""

from collections.abc import Sequence

from pairdec.basics.argument_types import MarkovLike, TapsLike
from pairdec.basics.files import FilePath
from pairdec.campaigns.running import OnProgress
from pairdec.catalogue import ChannelName
from pairdec.design.capacity.options import CapacityOptions
from pairdec.design.capacity.result import Capacity, limit_in
from pairdec.jobs.local import run_locally


def capacity(
    points: Sequence[float] | float | str | None = None,
    channel: ChannelName = "symbol-pair",
    window: int = 2,
    q: int = 2,
    taps: TapsLike | None = None,
    markov: MarkovLike | None = None,
    rate: float = 1,
    *,
    symbols: int = 10_000_000,
    seed: int = 0,
    time_limit: float = 600,
    save: FilePath | None = None,
    name: str | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> Capacity:
    """Find a channel's information rate with uniform inputs, in bits for each symbol.

    That is the capacity of `symbol-pair` and `bsc`, and of `awgn` with binary inputs. On `isi` it
    is the symmetric information rate, which other inputs can exceed.

    Parameters
    ----------
    points
        Values of the error probability p (with `markov`, of its mean) or, on `awgn` and `isi`, of
        Eb/N0 in dB at the code rate `rate`. Text may hold ranges start:step:stop.
    channel
        The channel: `symbol-pair` (pairs, or other windows), `bsc` (binary symmetric), `awgn`
        (Gaussian), `isi` (intersymbol interference).
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    q
        The size of the field, a prime power up to 256.
    taps
        The taps h of an intersymbol-interference channel, whose sample i is Σ h[k]·(1 − 2·x[i − k])
        plus Gaussian noise, or the partial-response target `dicode`, `pr4` or `epr4`.
    markov
        A hidden Markov chain for errors in bursts, with its matrix of `transitions` and the error
        probability `p` of each state.
    rate
        The code rate. If it is below 1, its Shannon limit is found too. At 1, Eb/N0 is Es/N0.
    symbols
        The number of symbols that are simulated for each point, where there is no formula.
    seed
        The seed of the simulated symbols and noise.
    time_limit
        The seconds after which the run ends with what it has.
    save
        A file to which the values are written as they come. A later call with more points goes on
        from it.
    name
        A label for the run, which figures show.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

    Returns
    -------
    Capacity
        The rate at each point with its standard error, and the Shannon limit of `rate`.

    Raises
    ------
    InputError
        If an argument is malformed or out of range. The message names it.
    LimitError
        If there are too many taps, or a read has too many values.

    References
    ----------
    Arnold and Loeliger, "On the information rate of binary-input channels with memory", 2001.
    Pfister, Soriaga and Siegel, "On the achievable information rates of finite state ISI channels",
    2001.

    Examples
    --------
    >>> import pairdec
    >>> [round(rate, 2) for rate in pairdec.capacity([0.1, 0.3], symbols=10**6).rates]
    [0.89, 0.54]
    """
    options = CapacityOptions.validated(
        points=points,
        channel=channel,
        window=window,
        q=q,
        taps=taps,
        markov=markov,
        rate=rate,
        symbols=symbols,
        seed=seed,
        time_limit=time_limit,
    )
    result: Capacity = run_locally(
        "capacity", None, options, workers, on_progress, save=save, name=name
    )
    return result


def shannon_limit(
    rate: float,
    channel: ChannelName = "symbol-pair",
    window: int = 2,
    q: int = 2,
    taps: TapsLike | None = None,
    markov: MarkovLike | None = None,
    *,
    symbols: int = 10_000_000,
    seed: int = 0,
    time_limit: float = 600,
    save: FilePath | None = None,
    name: str | None = None,
    workers: int | None = 1,
    on_progress: OnProgress | None = None,
) -> float:
    """Find the noisiest point at which a channel with uniform inputs carries a code of some rate.

    `capacity` with this `rate` gives the standard error too.

    Parameters
    ----------
    rate
        The code rate, between 0 and 1.
    channel
        The channel: `symbol-pair` (pairs, or other windows), `bsc` (binary symmetric), `awgn`
        (Gaussian), `isi` (intersymbol interference).
    window
        The number b of consecutive symbols that one read covers. Whatever is named for pairs then
        counts these windows.
    q
        The size of the field, a prime power up to 256.
    taps
        The taps h of an intersymbol-interference channel, whose sample i is Σ h[k]·(1 − 2·x[i − k])
        plus Gaussian noise, or the partial-response target `dicode`, `pr4` or `epr4`.
    markov
        A hidden Markov chain for errors in bursts, with its matrix of `transitions` and the error
        probability `p` of each state.
    symbols
        The number of symbols that are simulated for each point, where there is no formula.
    seed
        The seed of the simulated symbols and noise.
    time_limit
        The seconds after which the run ends with what it has.
    save
        A file to which the run is written, as `capacity` writes it.
    name
        A label for the run, which figures show.
    workers
        The number of cores to use, or None for all.
    on_progress
        A function that is called now and then with an object whose `done` and `total` measure the
        work.

    Returns
    -------
    float
        The error probability p or, on `awgn` and `isi`, Eb/N0 in dB, at which the information rate
        is `rate` times log₂ q.

    Raises
    ------
    InputError
        If an argument is malformed or out of range, or no limit was found.

    References
    ----------
    Arnold and Loeliger, "On the information rate of binary-input channels with memory", 2001.
    Pfister, Soriaga and Siegel, "On the achievable information rates of finite state ISI channels",
    2001.

    Examples
    --------
    >>> import pairdec
    >>> round(pairdec.shannon_limit(1 / 2), 2), round(pairdec.shannon_limit(1 / 2, "bsc"), 3)
    (0.32, 0.11)
    """
    options = CapacityOptions.validated(
        rate=rate,
        channel=channel,
        window=window,
        q=q,
        taps=taps,
        markov=markov,
        symbols=symbols,
        seed=seed,
        time_limit=time_limit,
    )
    result: Capacity = run_locally(
        "capacity", None, options, workers, on_progress, save=save, name=name
    )
    return limit_in(result)
