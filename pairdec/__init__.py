"""LP and ML decoding of linear codes on the symbol-pair read channel and related channels.

The names in `__init__.pyi` are the public interface. Submodules are not, and may change. Each name
is imported at its first use, so that a program pays only for what it needs.
"""

from typing import Any

import lazy_loader

_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        from pairdec.basics.versions import own_version

        return own_version()
    return _public(name)
