"""What was done to a user's data, to be told to them."""

from dataclasses import dataclass, field

from prcd.errors import brief
from prcd.findings import Finding, raise_warning


@dataclass
class Notes:
    """The steps that were taken, and the warnings, which are the part that the user should
    check."""

    steps: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)
    """The warnings."""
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
    day_first: set[bool] = field(default_factory=set)
    """Whether the day comes before the month, for each file whose dates begin with those two."""
    decimal_marks: set[str] = field(default_factory=set)
    """The marks that the files' numbers prove, or that the user stated."""
    from_workbook: bool = False
    """Whether a file was a workbook, whose decimal points are ours and not its author's."""
    date_format: str | None = None
    """The one that the user stated."""
    units: dict[str, str] = field(default_factory=dict)
    """For each column whose cells have one, the unit or the sign in which it was read."""
    fractions: set[str] = field(default_factory=set)
    """The columns in which 50% was read as 0.5."""
    roles: list[dict[str, str]] = field(default_factory=list)
    """The columns that had a role in each table, by the name of the option."""

    def take_style(self, other: "Notes") -> None:
        """Adds what another reading found about how its files write dates and numbers."""
        self.day_first |= other.day_first
        self.decimal_marks |= other.decimal_marks
        self.date_format = other.date_format
        self.units |= other.units
        self.fractions |= other.fractions

    def step(self, text: str) -> None:
        if brief(text) not in self.steps:
            self.steps.append(brief(text))

    def stress(self, text: str) -> None:
        self.step(text)
        self.stressed.append(brief(text))

    def warn(self, finding: Finding) -> None:
        if brief(str(finding)) not in self.warnings:
            self.findings.append(finding)

    @property
    def warnings(self) -> list[str]:
        return [brief(str(finding)) for finding in self.findings]

    def raise_warnings(self) -> None:
        for finding in self.findings:
            raise_warning(finding)
