"""A statement about the size of an effect."""

from typing import NamedTuple


class StatedSize(NamedTuple):
    """All that one more unit of the cause is said to bring to the effect."""

    cause: str
    effect: str
    size: float
    std_error: float
    is_experiment: bool = False
