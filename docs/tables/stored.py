"""The fits in docs/fits/, and what all tables of them need."""

from collections.abc import Iterable, Mapping
from pathlib import Path

import pandas as pd

from prcd.evaluate.families import with_families
from prcd.evaluate.summary import cases
from prcd.evaluate.tables import read_table


class StoredFits:
    """Reads experiments by name, and remembers their commits."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.commits: set[str] = set()

    def every(self, experiment: str) -> pd.DataFrame:
        fits = read_table(self.folder / f"{experiment}.csv.xz")
        self.commits.update(fits["commit"].dropna())
        return fits

    def scored(self, experiment: str, misses: Mapping[str, float] = {}) -> pd.DataFrame:
        """The fits that were tried, in which a failed one has the scores of a miss. Without such
        scores none may have failed, as the method would gain by it."""
        fits = with_families(self.every(experiment))
        has_failed = fits["status"] != "ok"
        if has_failed.any() and not misses:
            raise ValueError(f"{has_failed.sum()} fits of {experiment} failed.")
        for metric, miss in misses.items():
            if metric in fits:
                is_asked = fits[metric].notna().groupby(cases(fits)).transform("any")
                fits.loc[has_failed & is_asked, metric] = miss
        return fits


def stamped(text: str, commits: Iterable[str | None]) -> str:
    known = ", ".join(sorted(set(filter(None, commits))))
    return text.strip() + (f"\n\nMeasured at commit {known}." if known else "")


def percent(share: float) -> str:
    return "–" if pd.isna(share) else f"{share:.0%}"


def decimals(value: float, digits: int = 2) -> str:
    return "–" if pd.isna(value) else f"{value:.{digits}f}"


def means_by(fits: pd.DataFrame, *keys: str) -> pd.DataFrame:
    """The mean of each metric, in the order of the config."""
    return fits.groupby(list(keys), sort=False).mean(numeric_only=True)
