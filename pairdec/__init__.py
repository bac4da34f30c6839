"""LP and ML decoding of binary linear codes on the symbol-pair read channel.

The names below are the public interface. Submodules are not, and may change.
"""

from importlib.metadata import version

from pairdec.basics.errors import InputError, LimitError, SolverError
from pairdec.basics.limits import Limits
from pairdec.channels.transmission import Encoding, encode
from pairdec.codes.code import Code
from pairdec.codes.families import bch, cyclic, gallager, golay, hamming, tanner
from pairdec.decoding.decode import decode, decode_batch
from pairdec.decoding.results import Decoding, Decodings
from pairdec.distances.campaign import Distances, distance_bound
from pairdec.experiments.ensembles import Ensemble, ensemble
from pairdec.experiments.simulation import Simulation, simulate
from pairdec.formats.files import load, save

__version__ = version("pairdec")

__all__ = [
    "Code",
    "Decoding",
    "Decodings",
    "Distances",
    "Encoding",
    "Ensemble",
    "InputError",
    "LimitError",
    "Limits",
    "Simulation",
    "SolverError",
    "bch",
    "cyclic",
    "decode",
    "decode_batch",
    "distance_bound",
    "encode",
    "ensemble",
    "gallager",
    "golay",
    "hamming",
    "load",
    "save",
    "simulate",
    "tanner",
]
