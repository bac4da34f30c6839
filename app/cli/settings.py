"""The settings of a command: its flags, and otherwise the environment."""

from typing import TYPE_CHECKING, Any

from pairdec import InputError

if TYPE_CHECKING:
    from workers.settings import Settings


def load_settings(**flags: Any) -> "Settings":
    """Return the settings. A flag that is None was not given, and leaves its setting as it is."""
    # These are imported late, so that `--help` does not wait for pydantic.
    from pydantic import ValidationError

    from pairdec.basics.model import explain
    from workers.settings import Settings

    given = {name: value for name, value in flags.items() if value is not None}
    if {"data_dir", "redis_url"} <= given.keys():
        raise InputError("pass --data-dir or --redis-url, but not both")
    if "data_dir" in given:
        given["redis_url"] = None  # The flag outweighs PAIRDEC_REDIS_URL.
    try:
        return Settings(**given)
    except ValidationError as error:
        raise InputError(f"the setting {explain(error.errors())}") from None
