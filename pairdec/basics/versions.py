"""The rule that a service, its workers and its clients are all of one version."""

from functools import cache

from pairdec.basics.errors import ServiceError

HEADER = "Pairdec-Version"


class OtherVersionError(ServiceError):
    pass


@cache
def own_version() -> str:
    from importlib.metadata import version  # It is slow to import.

    return version("pairdec")


def check_same_version(who: str, theirs: str, services: str) -> None:
    """Refuse a worker or a client, since another version may read or count otherwise."""
    if theirs != services:
        raise OtherVersionError(
            f"the {who} is pairdec {theirs:.40}, and the service is pairdec {services:.40}: "
            "install the same version on both"
        )
