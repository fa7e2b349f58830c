"""What a fit noticed in the data, in the user's terms."""

from collections.abc import Hashable, Iterable, Sequence

import pandas as pd

from prcd.errors import listing


class Findings:
    def __init__(self, names: Sequence[Hashable]) -> None:
        self.names = [str(name) for name in names]
        self._variables: dict[tuple[str, str], set[str]] = {}
        self._warning_kinds: set[str] = set()

    def add(self, kind: str, variables: Iterable[int], text: str, warns: bool = False) -> None:
        """The names take the place of the first {} in the text. With no variables, nothing is
        added, and the same text twice is one finding."""
        if names := {self.names[j] for j in variables}:
            self._variables.setdefault((kind, text), set()).update(names)
            self._warning_kinds |= {kind} if warns else set()

    def warnings(self) -> list[str]:
        """The findings that the user should look into."""
        table = self.table()
        return table["message"][table["kind"].isin(self._warning_kinds)].tolist()

    def table(self) -> pd.DataFrame:
        rows = [
            (kind, sorted(names), text.replace("{}", listing(sorted(names)), 1))
            for (kind, text), names in self._variables.items()
        ]
        return pd.DataFrame(rows, columns=["kind", "variables", "message"], dtype=object)
