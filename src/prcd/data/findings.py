"""What a fit noticed in the data, in the user's terms."""

from collections.abc import Hashable, Iterable, Sequence

import pandas as pd

from prcd.errors import listing


class Findings:
    def __init__(self, names: Sequence[Hashable]) -> None:
        self.names = [str(name) for name in names]
        self._variables: dict[tuple[str, str], set[str]] = {}
        self._causes: dict[tuple[str, str], set[str]] = {}
        self._warning_kinds: set[str] = set()

    def add(
        self,
        kind: str,
        variables: Iterable[int],
        text: str,
        warns: bool = False,
        causes: Iterable[int] = (),
    ) -> None:
        """The names take the place of the first {} in the text. With no variables, nothing is
        added, and the same text twice is one finding. `causes` are further variables that it is
        about, which the text names itself."""
        if names := {self.names[j] for j in variables}:
            self._variables.setdefault((kind, text), set()).update(names)
            self._causes[kind, text] = {self.names[j] for j in causes}
            self._warning_kinds |= {kind} if warns else set()

    def warnings(self) -> list[str]:
        """The findings that the user should look into."""
        table = self.table()
        return table["message"][table["kind"].isin(self._warning_kinds)].tolist()

    def table(self) -> pd.DataFrame:
        rows = [
            (
                kind,
                sorted(names | self._causes[kind, text]),
                text.replace("{}", listing(sorted(names)), 1),
            )
            for (kind, text), names in self._variables.items()
        ]
        return pd.DataFrame(rows, columns=["kind", "variables", "message"], dtype=object)
