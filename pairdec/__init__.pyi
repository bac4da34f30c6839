from .basics.errors import InputError, LimitError, SolverError
from .basics.limits import Limits
from .channels.transmission import Encoding, encode
from .codes.code import Code
from .codes.families import bch, cyclic, gallager, golay, hamming, tanner
from .decoding.decode import decode, decode_batch
from .decoding.results import Decoding, Decodings
from .distances.campaign import Distances, distance_bound
from .experiments.ensembles import Ensemble, ensemble
from .experiments.rates import Simulation
from .experiments.simulation import simulate
from .formats.files import load, load_frames, save

__version__: str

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
    "load_frames",
    "save",
    "simulate",
    "tanner",
]
