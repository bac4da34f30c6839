from pairdec import Limits
from pairdec.formats.frames import read_frames
from pairdec.formats.options import FrameOptions


def frames_in(data, input, code, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_frames(data, code, FrameOptions(input=input, **options), Limits())
