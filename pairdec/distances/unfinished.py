"""What is said of distances that have only bounds."""

from collections.abc import Sequence


def only_bounds(what: Sequence[str]) -> list[str]:
    warning = (
        f"only bounds are known for {', '.join(what)}: time ran out, or the job has not got so "
        "far. A larger time_limit may close them"
    )
    return [warning] * bool(what)
