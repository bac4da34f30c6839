from importlib.resources import files

from pairdec import catalogue
from pairdec.formats.containers.opening import CONTAINERS
from pairdec.formats.matrices import LAYOUTS, SELF_CONTAINED


def modules(package):
    return {path.stem for path in files(package).glob("[a-z]*.py")}


def test_it_lists_exactly_what_there_is():
    assert set(map(catalogue.module_name, catalogue.DECODERS)) == modules(
        "pairdec.decoding.decoders"
    )
    assert set(map(catalogue.module_name, catalogue.CHANNELS)) == modules("pairdec.channels.models")
    assert set(catalogue.MATRIX_FORMATS) == {
        *CONTAINERS,
        *(kind.name for kind in (*SELF_CONTAINED, *LAYOUTS)),
    } | {"alist-transposed"}
