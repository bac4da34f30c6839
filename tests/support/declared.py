"""Which declarations each public function takes its options from."""

import pairdec
from pairdec.basics.options import declarations
from pairdec.catalogue import JOB_KINDS, function_name, options_of
from pairdec.channels.options import EncodeOptions, ReadOptions
from pairdec.codes.families.parameters import FAMILIES
from pairdec.formats.options import FrameOptions, MatrixOptions

MODELS = {getattr(pairdec, function_name(kind)): options_of(kind) for kind in JOB_KINDS}
MODELS |= {pairdec.encode: EncodeOptions, pairdec.load: MatrixOptions}
MODELS |= {family.build: family for family in FAMILIES.values()}

DECLARED = {
    function: [option for option in declarations(model) if option.name != "family"]
    for function, model in MODELS.items()
}
DECLARED[pairdec.load_frames] = [o for o in declarations(ReadOptions) if o.name != "markov"]
DECLARED[pairdec.load_frames] += declarations(FrameOptions)


def in_python(option):
    """Return an option's help as a docstring has it."""
    return option.help.replace(" null ", " None ")
