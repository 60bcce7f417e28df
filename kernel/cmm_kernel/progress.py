"""How long-running steps tell their caller how far they are."""

from collections.abc import Callable

Progress = Callable[[float, str], None]
"""Takes the share of the work that is done, from 0 to 1, and what is being done."""


def silent(share: float, message: str) -> None:
    """Report nothing."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Return the reporter for a step that makes up the share from `start` to `end` of the whole."""
    return lambda share, message: progress(start + share * (end - start), message)
