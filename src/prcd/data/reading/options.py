"""What a user can say about a file, and what the reader says back."""

from dataclasses import dataclass, field
from typing import Annotated, Literal

from pydantic import Field

from prcd.parameters import Index


@dataclass(frozen=True)
class ReadOptions:
    """Each is detected when it is not given. docs/your-data.md describes them."""

    time: str | None = None
    id: str | None = None
    variable: str | None = None
    value: str | None = None
    columns: tuple[str, ...] = ()
    drop: tuple[str, ...] = ()
    missing: tuple[str, ...] = ()
    header_row: Index | None = None
    sheet: str | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    date_format: str | None = None
    ignore_gaps: bool = False
    log: bool = False
    difference: Annotated[int, Field(ge=0, le=3)] = 0
    seasonal: Index = 0
    detrend: bool = False


@dataclass
class Notes:
    """What was done to the data. Warnings are the part that the user should check."""

    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    row_step: float | None = None
    """The usual time from one row to the next, which is in seconds where times are dates."""

    def step(self, text: str) -> None:
        if text not in self.steps:
            self.steps.append(text)

    def warn(self, text: str) -> None:
        if text not in self.warnings:
            self.warnings.append(text)
