"""Checks that the options of a simulation apply to its code."""

from pairdec.basics.errors import InputError
from pairdec.catalogue import CHANNELS
from pairdec.channels.forms import ReadForm, read_form
from pairdec.channels.frames import cannot_puncture_warnings, channel_model
from pairdec.codes.code import Code
from pairdec.decoding.applicability import check_decoder, check_own_options
from pairdec.experiments.simulation.options import SimulationOptions, TrialOptions


def simulated_form(code: Code, options: TrialOptions) -> ReadForm:
    if options.ignore_memory and not options.markov:
        raise InputError("ignore_memory needs markov, on the channel symbol-pair")
    channel = options.channel
    return read_form(options, code, CHANNELS[channel].reads, f"the channel {channel}")


def completed_for(code: Code, options: SimulationOptions) -> SimulationOptions:
    """Check the options, and add the code's own punctured columns unless others were given."""
    form = simulated_form(code, options)
    for decoder in options.decoders:
        check_decoder(decoder, code)
    check_own_options(options, options.decoders, code, form, CHANNELS[options.channel].reads)
    for position, point in enumerate(options.points):
        channel_model(options.channel).check_point(point, form, f"points[{position}]")
    return options.model_copy(update={"punctured": punctured_columns(code, options)})


def punctured_columns(code: Code, options: TrialOptions) -> list[int]:
    """Return the columns that are not sent: those that were given, or else the code's own."""
    columns = options.punctured
    if columns is None:
        columns = code.punctured if CHANNELS[options.channel].reads == "llr" else []
    if columns:
        _check_punctured(columns, options.channel, code.n)
    return columns


def unpunctured_warnings(code: Code, options: TrialOptions) -> list[str]:
    """Return a warning if the code has punctured columns, and the channel must send them."""
    if options.punctured is not None or CHANNELS[options.channel].reads == "llr":
        return []
    return cannot_puncture_warnings(code, f"the channel {options.channel}")


def _check_punctured(columns: list[int], channel: str, n: int) -> None:
    if CHANNELS[channel].reads != "llr":
        others = " or ".join(name for name, entry in CHANNELS.items() if entry.reads == "llr")
        raise InputError(f"punctured needs the channel {others}, not {channel}")
    if columns[-1] >= n:
        raise InputError(f"punctured holds {columns[-1]}, but columns run from 0 to {n - 1}")
    if len(columns) == n:
        raise InputError("punctured holds every column, so nothing would be sent")
