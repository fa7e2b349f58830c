"""The public benchmarks that a config can name, and the files that each needs."""

import csv
from collections.abc import Mapping, Sequence
from fnmatch import filter as matching
from functools import cache
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from prcd.data.public.published.tables import LONG_SERIES, PANELS, TABLES
from prcd.data.questions import TaskName
from prcd.errors import InputError

_UNSTATED = "none stated"
_IT_MAKERS = "EasyVista; Ait-Bachir, Assaad et al."
_DREAM_MAKERS = "Marbach et al. (GeneNetWeaver)"
_PETSHOP_MAKERS = "Hardt et al. (Amazon)"
_PUBLISHED_MAKERS = "; ".join(f"{table.maker} ({name})" for name, table in TABLES.items())
_VARIOUS = "that of each table's source"
_SOCKSHOP_RUNS: dict[str, list[Any]] = {
    "service": ["carts", "catalogue", "orders", "payment", "user"],
    "fault": ["cpu", "mem"],
    "run": [1, 2],
}
ORIGINALS = "originals"
"""The folder, within that of a benchmark, for the files that its tables are made from."""
GPT4_NETWORKS = ["asia", "child", "insurance", "barley"]


class Benchmark(NamedTuple):
    loader: str
    files: Mapping[str, tuple[str, ...]]
    """For each file that the loader takes, the names that it may have. The first that exists is
    read. A pattern with * stands for all its known files."""
    maker: str
    licence: str
    max_lag: int = 1
    folder: str = ""
    """The folder of its files, if that does not have the benchmark's own name."""
    every: Mapping[str, list[Any]] = {}
    """The values that a setting runs through, unless the config states it."""
    draws_truth: bool = False
    """Whether each seed has a truth of its own, so that other seeds are fair to tune on."""


def _benchmark(
    loader: str, data: str, truth: str, maker: str, licence: str, **more: Any
) -> Benchmark:
    target = f"prcd.data.public.{loader if ':' in loader else f'loaders:{loader}'}"
    files = {"data": tuple(data.split()), "truth": tuple(truth.split())}
    return Benchmark(target, files, maker, licence, **more)


def _planted(function: str, tables: Sequence[str], **every: list[Any]) -> Benchmark:
    return Benchmark(
        f"prcd.data.public.published.{function}",
        {name: (f"{name}.csv",) for name in tables},
        _PUBLISHED_MAKERS,
        _VARIOUS,
        folder="published",
        every=every,
        draws_truth=True,
    )


def _petshop_incidents(test: range, train: range) -> Benchmark:
    files = {
        "data": ("metrics.csv",),
        "truth": ("graph.csv",),
        "listed": ("incidents.csv",),
        "faulty": ("incidents/{incident}.csv",),
    }
    incidents = [*(f"test_issue_{n}" for n in test), *(f"train_issue_{n}" for n in train)]
    return Benchmark(
        "prcd.data.public.incidents:load_petshop_incident",
        files,
        _PETSHOP_MAKERS,
        "CC BY 4.0",
        folder="petshop",
        every={"incident": incidents},
    )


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
    "petshop": _benchmark("load_petshop", "metrics.csv", "graph.csv", _PETSHOP_MAKERS, "CC BY 4.0"),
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
    "gpt4_answers": _benchmark(
        "gpt4_answers:load_gpt4_answers",
        "{network}_answers.csv",
        "{network}_graph.csv",
        "the authors of ILS-CSL, on networks of the bnlearn repository",
        _UNSTATED,
        every={"network": GPT4_NETWORKS},
    ),
}
"""The benchmarks for graphs."""

BENCHMARKS_OF: dict[TaskName, dict[str, Benchmark]] = {
    "graph": BENCHMARKS,
    "effect": {
        "published": _benchmark(
            "published.references:load_published",
            "{question}.csv",
            "",
            _PUBLISHED_MAKERS,
            _VARIOUS,
            every={"question": list(TABLES)},
        ),
        "planted": _planted("planted:plant_in_series", LONG_SERIES),
        "planted_panel": _planted("planted:plant_in_panel", PANELS),
        "planted_policy": _planted(
            "policies:plant_policy",
            (*LONG_SERIES, *PANELS),
            design=["many_treated", "few_treated", "beside_others", "alone", "switching"],
        ),
        "policies": _benchmark(
            "published.policies:load_policy",
            "{policy}.csv",
            "",
            "Abadie, Diamond and Hainmueller 2010; Callaway and Sant'Anna 2021",
            "BSD-3-Clause and MIT (the repositories')",
            every={"policy": ["california_prop99", "mpdta"]},
        ),
    },
    "what_if": {"planted": _planted("planted:change_in_series", LONG_SERIES)},
    "forecast": {
        "published": _benchmark(
            "published.last_stretch:load_last_stretch",
            "{question}.csv",
            "",
            _PUBLISHED_MAKERS,
            _VARIOUS,
            every={"question": list(TABLES)},
        ),
    },
    "origin": {
        "sockshop": Benchmark(
            "prcd.data.public.incidents:load_sockshop",
            {
                "data": ("{service}-{fault}/{run}/normal.csv",),
                "faulty": ("{service}-{fault}/{run}/anomalous.csv",),
            },
            "Ikram et al., NeurIPS 2022",
            _UNSTATED,
            every=_SOCKSHOP_RUNS,
        ),
        "sockshop_quiet": Benchmark(
            "prcd.data.public.incidents:load_sockshop_quiet",
            {"data": ("{service}-{fault}/{run}/normal.csv",)},
            "Ikram et al., NeurIPS 2022",
            _UNSTATED,
            folder="sockshop",
            every=_SOCKSHOP_RUNS,
        ),
        "petshop_quiet": Benchmark(
            "prcd.data.public.incidents:load_petshop_quiet",
            {"data": ("metrics.csv",)},
            _PETSHOP_MAKERS,
            "CC BY 4.0",
            folder="petshop",
            every={"metric": ["latency", "availability"], "window": list(range(1, 25))},
        ),
        "petshop_latency": _petshop_incidents(test=range(10), train=range(4)),
        "petshop_availability": _petshop_incidents(test=range(10, 18), train=range(4, 8)),
    },
}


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


def owner_of(file: str) -> Benchmark:
    """The benchmark that has the name of the file's folder."""
    name = file.partition("/")[0]
    return next(listed[name] for listed in BENCHMARKS_OF.values() if name in listed)


def benchmark_files(
    name: str, folder: Path, options: Mapping[str, object], task: TaskName = "graph"
) -> dict[str, Path]:
    """The arguments of a benchmark's loader that are files."""
    benchmark = BENCHMARKS_OF[task][name]
    files: dict[str, str] = {}
    for role, patterns in benchmark.files.items():
        known = [f"{benchmark.folder or name}/{pattern.format(**options)}" for pattern in patterns]
        if any("*" in pattern for pattern in known):
            files |= {f"run{n}": file for n, file in enumerate(matching(origins(), known[0]))}
        elif known:
            present = (file for file in known if (folder / file).is_file())
            files[role] = next(present, next(filter(origins().get, known), known[0]))
    for file in files.values():
        if not (folder / file).is_file():
            raise MissingDataError(
                f"{folder / file} is missing. {_how_to_obtain(file)}, or set `data_dir` to "
                "the folder that has it (see docs/data.md)."
            )
    return {role: folder / file for role, file in files.items()}


def _how_to_obtain(file: str) -> str:
    if origin := origins().get(file):
        return f"Obtain it from github.com/{origin.repository} with `snakemake --cores 2 download`"
    if matching(origins(), f"{PurePosixPath(file).parent}/{ORIGINALS}/*"):
        return "Obtain it from its originals on github.com with `snakemake --cores 2 download`"
    return f"Obtain it from its makers, {owner_of(file).maker}, and put it there"
