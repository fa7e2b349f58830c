"""A suite: an experiment's data, priors and seeds, with the fits that were published on them."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from prcd.errors import InputError, unknown
from prcd.evaluate.summary import NO_PRIOR, published_label
from prcd.pipeline.suites.archive import PackedExperiment, unpack
from prcd.pipeline.suites.fingerprints import DataFingerprint

FROZEN = Path(__file__).parent / "frozen"
"""The folder of the suites that prcd ships."""
_ARCHIVE = re.compile(r"(?P<path>.+\.zip)(:(?P<experiment>\w+))?")
# They belong to the machine and the store in which the fits were made.
_NOT_COMPARED = ["seconds", "peak_mb", "device", "fit"]

Place = tuple[str, str, int | None]
"""The labels of a data set and of a prior, and a seed."""


def frozen_suites() -> list[str]:
    return sorted(path.stem for path in FROZEN.glob("*.zip"))


@dataclass(frozen=True)
class Suite:
    name: str
    path: str
    experiment: str = ""
    """Which of the archive's experiments it is, where there are several."""

    @classmethod
    def named(cls, name: str, find_file: Callable[[str], str]) -> "Suite":
        if archive := _ARCHIVE.fullmatch(name):
            return cls(name, find_file(archive["path"]), archive["experiment"] or "")
        if name not in frozen_suites():
            raise InputError(
                f"{unknown('suite', name, frozen_suites())} An archive of `prcd pack` is FILE.zip."
            )
        return cls(name, str(FROZEN / f"{name}.zip"))

    @cached_property
    def packed(self) -> PackedExperiment:
        return unpack(Path(self.path), self.experiment)

    @cached_property
    def fits(self) -> pd.DataFrame:
        """The rows of its metrics.csv, each marked with the version that fitted it. Those that it
        took from an earlier suite keep their mark, and give way to a refit of the same version."""
        fits = self.packed.fits
        version = self.packed.provenance["prcd"]
        commit = self.packed.provenance.get("commit")
        origin = f"prcd {version}, commit {commit}" if commit else f"prcd {version}"
        published = fits.get("published", pd.Series(index=fits.index, dtype=object))
        is_own = published.isna()
        marked = fits["method"].map(lambda label: published_label(label, version))
        is_refitted = fits["method"].isin(marked[is_own])
        fits = fits.assign(
            method=marked.where(is_own, fits["method"]),
            published=published.where(~is_own, origin),
        )
        return fits[~is_refitted].drop(columns=_NOT_COMPARED, errors="ignore")

    @property
    def labels(self) -> list[str]:
        return list(self.fits["method"].unique())

    @cached_property
    def fingerprints(self) -> dict[Place, DataFingerprint]:
        """A data set's own is under the prior "none"."""
        found = {}
        for row in self.packed.fingerprints.itertuples():
            seed = None if pd.isna(row.seed) else int(row.seed)
            found[row.dataset, row.prior, seed] = DataFingerprint(row.structure, row.checksum)
        return found

    def rows(self, methods: Collection[str], seeds: Mapping[str, Collection[int]]) -> pd.DataFrame:
        """The fits of these methods, on the data sets that are the keys of `seeds`."""
        fits = self.fits[self.fits["method"].isin(methods) & self.fits["dataset"].isin(seeds)]
        is_wanted = [
            pd.isna(seed) or seed in seeds[dataset]
            for dataset, seed in zip(fits["dataset"], fits["seed"], strict=True)
        ]
        return fits.loc[is_wanted]

    def expected(self, dataset: str, prior: str, seed: int | None) -> dict[str, Any] | None:
        """What the job that makes this data set or prior holds it against. It is None where no
        published fit had it."""
        if (dataset, prior, seed) not in self.fingerprints:
            return None
        return {
            "suite": self.name,
            "name": dataset if prior == NO_PRIOR else f"{prior} on {dataset}",
            "fingerprint": list(self.fingerprints[dataset, prior, seed]),
        }
