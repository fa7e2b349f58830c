"""What was done to a user's data, to be told to them."""

import warnings
from dataclasses import dataclass, field

from prcd.errors import DataWarning, brief


@dataclass
class Notes:
    """The steps that were taken, and the warnings, which are the part that the user should
    check."""

    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    stressed: list[str] = field(default_factory=list)
    """The steps that even a brief answer repeats."""
    transforms: list[str] = field(default_factory=list)
    """The steps that changed the data's units, in order."""
    logged: list[str] = field(default_factory=list)
    """The variables whose logarithms were taken."""
    meanings: dict[str, str] = field(default_factory=dict)
    """The meaning of each variable that is not a plain level."""
    row_step: float | None = None
    """The usual seconds from one row to the next, where the times are dates."""
    local_times: dict[float, float] = field(default_factory=dict)
    """For each time that was moved over a change of the clocks, the time as it was written."""

    def step(self, text: str) -> None:
        if brief(text) not in self.steps:
            self.steps.append(brief(text))

    def stress(self, text: str) -> None:
        self.step(text)
        self.stressed.append(brief(text))

    def warn(self, text: str) -> None:
        if brief(text) not in self.warnings:
            self.warnings.append(brief(text))

    def raise_warnings(self, stacklevel: int) -> None:
        for text in self.warnings:
            warnings.warn(text, DataWarning, stacklevel=stacklevel + 1)
