"""What a user can say about a file."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Literal, NamedTuple

from pydantic import Field

from prcd.parameters import Index

Mark = Literal[".", ","]
"""A decimal mark."""


class Fitted(NamedTuple):
    """What a model's own data showed, and a later file may be too short to show."""

    variables: Collection[str] = ()
    labelled: Collection[str] = ()
    roles: Sequence[Mapping[str, str]] = ()
    """The columns that had a role in each of its tables, by the name of the option."""
    day_first: bool | None = None


@dataclass(frozen=True)
class ReadOptions:
    """How to read a file. What is not given is detected. docs/your-data.md describes each
    option."""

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
    decimal: Mark | None = None
    encoding: str | None = None
    date_format: str | None = None
    ignore_gaps: bool = False
    log: bool = False
    difference: Annotated[int, Field(ge=0, le=3)] = 0
    seasonal: Index = 0
    detrend: bool = False
    resample: str | None = None
    categorical: tuple[str, ...] = ()
    keep_codes: bool = False
    transpose: bool | None = None
    totals: tuple[str, ...] = ()
    amounts: tuple[str, ...] = ()
    held: tuple[str, ...] = ()
    levels: tuple[str, ...] = ()
    log_ratios: tuple[str, ...] = ()
    keep_derived: bool = False
    log_columns: tuple[str, ...] = ()
    timezone: str | None = None
    not_missing: tuple[str, ...] = ()
    sums: tuple[str, ...] = ()

    @property
    def spans(self) -> list[int]:
        """The number of steps over which each difference is taken, in order."""
        return [self.seasonal] * bool(self.seasonal) + [1] * self.difference

    @property
    def fitted(self) -> Fitted:
        return Fitted()

    def has_labels(self, name: str) -> bool:
        """Whether the column is known to hold labels, however few its rows."""
        return name in self.categorical or name in self.fitted.labelled


@dataclass(frozen=True)
class OptionsOfModel(ReadOptions):
    """Those for a file that is put to a fitted model."""

    fitted: Fitted = Fitted()  # noqa: RUF009
