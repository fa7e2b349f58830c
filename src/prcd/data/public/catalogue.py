"""The public benchmarks that a config can name, and the files that each needs."""

import csv
from collections.abc import Mapping
from fnmatch import filter as matching
from functools import cache
from pathlib import Path
from typing import NamedTuple

from prcd.errors import InputError

_UNSTATED = "none stated"
_IT_MAKERS = "EasyVista; Ait-Bachir, Assaad et al."
_DREAM_MAKERS = "Marbach et al. (GeneNetWeaver)"


class Benchmark(NamedTuple):
    loader: str
    data: tuple[str, ...]
    """The first of these that exists is read. A pattern with * stands for all its known files."""
    truth: tuple[str, ...]
    maker: str
    licence: str
    max_lag: int = 1


def _benchmark(
    loader: str, data: str, truth: str, maker: str, licence: str, **more: int
) -> Benchmark:
    target = f"prcd.data.public.{loader if ':' in loader else f'loaders:{loader}'}"
    return Benchmark(target, tuple(data.split()), tuple(truth.split()), maker, licence, **more)


BENCHMARKS = {
    "causaltime": _benchmark(
        "load_causaltime",
        "{subset}/gen_data.npy",
        "{subset}/graph.npy",
        "Cheng et al., ICLR 2024 (causaltime.cc)",
        _UNSTATED,
    ),
    "aqi36": _benchmark(
        "load_aqi36",
        "data.npy",
        "graph.npy",
        "Beijing PM2.5 stations, shipped with CausalTime's generator",
        "MIT (the repository's)",
    ),
    "netsim": _benchmark(
        "load_netsim", "sim{simulation}.mat", "sim{simulation}.mat", "Smith et al. 2011", _UNSTATED
    ),
    "rivers": _benchmark(
        "load_rivers",
        "rivers_ts_flood.csv",
        "edges.csv summary_matrix.npy",
        "CausalRivers (its flood set)",
        "dl-de/by-2-0",
    ),
    "storm": _benchmark(
        "load_it_monitoring", "storm_data_normal.csv", "storm_structure.txt", _IT_MAKERS, _UNSTATED
    ),
    "antivirus": _benchmark(
        "load_it_monitoring", "preprocessed_1.csv", "structure.txt", _IT_MAKERS, _UNSTATED
    ),
    "web": _benchmark("load_web", "preprocessed_1.csv", "structure.txt", _IT_MAKERS, _UNSTATED),
    "sachs": _benchmark(
        "load_sachs",
        "cyto_full_data.csv",
        "cyto_full_target.csv",
        "Sachs et al. 2005",
        "MIT (the repository's)",
        max_lag=0,
    ),
    "dream3": _benchmark(
        "load_dream3",
        "InSilicoSize{genes}-Ecoli1-trajectories.tsv dream3_{genes}_0.tsv",
        "DREAM3GoldStandard_InSilicoSize{genes}_Ecoli1.txt dream3_{genes}_0_true.txt",
        _DREAM_MAKERS,
        _UNSTATED,
    ),
    "dream4": _benchmark(
        "load_dream4",
        "insilico_size100_{network}_timeseries.mat",
        "insilico_size100_{network}_goldstandard.tsv",
        _DREAM_MAKERS,
        _UNSTATED,
    ),
    "finance": _benchmark(
        "load_finance",
        "random-rels_20_1A_returns30007000_header.csv",
        "random-rels_20_1A.csv",
        "Kleinberg 2013",
        "CC BY-NC 3.0",
    ),
    "petshop": _benchmark(
        "load_petshop", "metrics.csv", "graph.csv", "Hardt et al. (Amazon)", "CC BY 4.0"
    ),
    "causrca": _benchmark(
        "causrca:load_causrca",
        "faultDataset_{subsystem}*.csv",
        "all_edges.csv",
        "Mehling, Pieper and Lüke 2025 (Fraunhofer IWU)",
        "Apache-2.0",
    ),
    "us_sectors": _benchmark(
        "load_us_sectors", "us-employment.csv", "", "US Bureau of Labor Statistics", "public domain"
    ),
}
"""Each benchmark's files lie in a folder of its own name."""


class Origin(NamedTuple):
    """A file of a GitHub repository."""

    repository: str
    commit: str
    path: str
    sha256: str


class MissingDataError(InputError):
    """A benchmark's file is not in the data folder."""


@cache
def origins() -> dict[str, Origin]:
    """Where each public file comes from, by its path within the data folder."""
    with Path(__file__).with_name("origins.csv").open(encoding="utf-8") as table:
        return {row.pop("file"): Origin(**row) for row in csv.DictReader(table)}


def benchmark_files(name: str, folder: Path, options: Mapping[str, object]) -> dict[str, Path]:
    """The arguments of a benchmark's loader that are files."""
    benchmark = BENCHMARKS[name]
    files: dict[str, str] = {}
    for role, patterns in {"data": benchmark.data, "truth": benchmark.truth}.items():
        known = [f"{name}/{pattern.format(**options)}" for pattern in patterns]
        if any("*" in pattern for pattern in known):
            files |= {f"run{n}": file for n, file in enumerate(matching(origins(), known[0]))}
        elif known:
            present = (file for file in known if (folder / file).is_file())
            files[role] = next(present, next(filter(origins().get, known), known[0]))
    for file in files.values():
        if not (folder / file).is_file():
            raise MissingDataError(
                f"{folder / file} is missing. {_how_to_obtain(name, file)}, or set `data_dir` to "
                "the folder that has it (see docs/data.md)."
            )
    return {role: folder / file for role, file in files.items()}


def _how_to_obtain(name: str, file: str) -> str:
    if origin := origins().get(file):
        return f"Obtain it from github.com/{origin.repository} with `snakemake --cores 2 download`"
    return f"Obtain it from its makers, {BENCHMARKS[name].maker}, and put it there"
