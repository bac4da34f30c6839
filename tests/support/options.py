"""Options for tests that go through all decoders."""

from pairdec.decoding.applicability import unused_options


def taken_by(decoders, **options):
    """Return those of the options that one of the decoders takes, since any other is refused."""
    unused = unused_options([decoders] if isinstance(decoders, str) else decoders)
    return {name: value for name, value in options.items() if name not in unused}
