"""What stops the service, or a command that speaks to it."""


class ServiceError(RuntimeError):
    """The cause is one that the user can mend, and the message names it."""
