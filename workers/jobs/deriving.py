"""The operations that `POST /codes` and `pairdec info` apply to the code that they are given."""

import re

from pairdec import Code, InputError, Limits
from pairdec.basics.ranges import format_columns
from pairdec.codes.code import checks_of
from pairdec.codes.messages import with_required_generator
from pairdec.codes.options import DerivingOptions
from pairdec.codes.serialising import as_stored
from pairdec.reports.text import abridged

_OPTION_FOR_ARGUMENT = {"positions": "shorten", "order": "permute"}


def derived(code: Code, options: DerivingOptions, systematic: bool | None, limits: Limits) -> Code:
    try:
        code = code.shortened(options.shorten) if options.shorten else code
        code = code.permuted(options.permute) if options.permute else code
    except InputError as error:
        named = re.sub(r"^\w+", lambda name: _OPTION_FOR_ARGUMENT[name[0]], str(error))
        raise InputError(named) from None
    code = code.extended() if options.extend else code
    code = code.dual(limits=limits) if options.dual else code
    limits.check_code(n=code.n, m=code.m, ones=len(checks_of(code)[1]))
    if systematic is False:
        code = with_required_generator(code)
    return as_stored(code, keeps_generator=not systematic)


def derivation_of(parent: str, options: DerivingOptions) -> str | None:
    """Say in words how a code was derived, or return None if no operation was asked for."""
    steps = [
        options.shorten and f"shortened at {abridged(format_columns(options.shorten))}",
        options.permute and f"reordered as {abridged(' '.join(map(str, options.permute)))}",
        options.extend and "extended",
        options.dual and "dual",
    ]
    done = [step for step in steps if isinstance(step, str)]
    return abridged(", ".join([parent, *done]), 200) if done else None
