"""Copies measured tables and figures from a results folder into the README and docs/.

    python -m docs.refresh [RESULTS [PREFIX ...]]

The text between `<!-- from PATH -->` and `<!-- end -->` becomes RESULTS/PATH, and the picture
figures/EXPERIMENT-NAME.png becomes RESULTS/EXPERIMENT/figures/NAME.png. With prefixes, only the
paths that start with one are copied. If any is missing, nothing is written.

The metrics of each fit of the shipped experiments are kept in docs/fits/. The tables from `audit/`
and `manual/` are made from these alone, so they need not come from one run. The experiments behind
the frozen suites are packed anew, and the leaderboards are made from those archives.
"""

import lzma
import re
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import pandas as pd

from docs.tables import manual_table
from docs.tables.headings import with_plain_headings
from docs.tables.stored import stamped
from prcd.evaluate.audit import Audit
from prcd.evaluate.metrics import METRICS
from prcd.evaluate.tables import read_table, to_csv
from prcd.pipeline.config.schema import read_yaml
from prcd.pipeline.stages.provenance import read_provenance
from prcd.pipeline.suites.archive import pack
from prcd.pipeline.suites.suite import FROZEN, Suite, frozen_suites
from prcd.report.benchmark.analyses.results import Results
from prcd.report.benchmark.analyses.table import table
from prcd.report.benchmark.audit import audit_files
from prcd.report.warning_guide import TITLES, entries

_CONFIGS = Path(__file__).resolve().parents[1] / "config"
_AUDIT = _CONFIGS / "paper_reported.yaml"
FORMAT_VERSION = 1
SUITES = {
    "stress": "stress",
    "stress_priors": "stress_priors",
    "effects": "worlds",
    "what_if": "answers_what_if",
    "forecasts": "forecasts_simulated",
    "incidents": "simulated_incidents",
}
"""The experiment in config/ that is published as each frozen suite."""
_BLOCK = re.compile(r"(<!-- from (\S+) -->\n).*?(<!-- end -->)", re.DOTALL)
_PICTURE = re.compile(r"figures/(\w+)-(\w+)\.png")


class _Sources:
    """Finds the wanted files of a results folder, and remembers what was asked of it."""

    def __init__(self, results: Path, prefixes: Sequence[str]) -> None:
        self.results = results
        self.prefixes = tuple(prefixes)
        self.lacking: set[str] = set()
        self.experiments: set[str] = set()

    def is_wanted(self, name: str) -> bool:
        return not self.prefixes or name.startswith(self.prefixes)

    def path(self, name: str) -> Path | None:
        if name.startswith(("audit/", "guide/", "manual/", "suites/")) or not self.is_wanted(name):
            return None
        if not (self.results / name).is_file():
            self.lacking.add(name)
            return None
        experiment, _, _ = name.partition("/")
        self.experiments.add(experiment)
        return self.results / name

    def text(self, name: str) -> str | None:
        path = self.path(name)
        if path is None:
            return None
        text = with_plain_headings(path.read_text("utf-8"), path.stem)
        return stamped(text, [_commit(path.parent)])


def refresh(docs: Path, results: Path, prefixes: Sequence[str] = ()) -> list[str]:
    """Returns what the folder lacks."""
    pages = (docs.parent / "README.md", *docs.rglob("*.md"))
    sources = _Sources(results, prefixes)
    contents: dict[Path, bytes] = {}
    for page in pages:
        text = _filled(page.read_text("utf-8"), sources.text)
        contents[page] = text.encode()
        contents |= _pictures(docs, text, sources)
    contents |= _packed_fits(docs, sources)
    if sources.lacking:
        return sorted(sources.lacking)
    for path, content in contents.items():
        path.write_bytes(content)
    for name, experiment in SUITES.items():
        if (results / experiment).is_dir() and sources.is_wanted(f"{experiment}/"):
            pack([results / experiment], FROZEN / f"{name}.zip")
    tables = derived_tables(pages, docs / "fits")
    for page in pages:
        page.write_text(_filled(page.read_text("utf-8"), tables.get), "utf-8")
    return []


def _pictures(docs: Path, text: str, sources: _Sources) -> dict[Path, bytes]:
    contents = {}
    for picture in _PICTURE.finditer(text):
        experiment, name = picture.groups()
        if path := sources.path(f"{experiment}/figures/{name}.png"):
            contents[docs / picture.group()] = path.read_bytes()
    return contents


def _packed_fits(docs: Path, sources: _Sources) -> dict[Path, bytes]:
    """Those of the experiments that were copied from, and of the shipped ones that were run."""
    configs = map(read_yaml, _CONFIGS.glob("*.yaml"))
    shipped = {name for config in configs for name in config.get("experiments", ())}
    wanted = [name for name in shipped if sources.is_wanted(f"{name}/")]
    were_run = [name for name in wanted if (sources.results / name).is_dir()]
    contents = {}
    for name in {*sources.experiments, *were_run} - {"bench"}:
        path = sources.results / name / "metrics.csv"
        if path.is_file():
            contents[docs / "fits" / f"{name}.csv.xz"] = packed(path)
        else:
            sources.lacking.add(f"{name}/metrics.csv")
    return contents


def packed(metrics: Path) -> bytes:
    """A metrics.csv to five decimals, without the keys of the store and the texts of warnings."""
    fits = read_table(metrics).drop(columns="fit").round(5)
    fits["message"] = fits["message"].where(fits["status"] != "ok")
    fits = fits.assign(commit=_commit(metrics.parent), format_version=FORMAT_VERSION)
    return lzma.compress(to_csv(fits).encode())


def read_audit() -> Audit:
    return Audit.model_validate(read_yaml(_AUDIT))


def stored_fits(folder: Path) -> dict[str, pd.DataFrame]:
    return {path.name.partition(".")[0]: read_table(path) for path in folder.glob("*.csv.xz")}


def derived_tables(pages: Iterable[Path], folder: Path) -> dict[str, str]:
    """The texts of all blocks that need no results folder."""
    blocks = (found[2] for page in pages for found in _BLOCK.finditer(page.read_text("utf-8")))
    own = [Path(name) for name in blocks if name.startswith("manual/")]
    tables = {path.as_posix(): manual_table(path.stem, folder) for path in own}
    return tables | audit_tables(folder) | leaderboards() | {"guide/warnings.md": warning_table()}


def audit_tables(folder: Path) -> dict[str, str]:
    """The texts of the blocks that come from `audit/`, made from the fits in the folder."""
    audit, fits, texts = read_audit(), stored_fits(folder), {}
    parts = {"claims": Audit(claims=audit.claims), "figures": Audit(tables=audit.tables)}
    for name, part in parts.items():
        needed = {quantity.experiment for quantity in part.quantities()}
        if needed <= fits.keys():
            commits = (str(commit) for one in needed for commit in fits[one]["commit"])
            text = audit_files(part, fits).texts[f"{name}.md"]
            texts[f"audit/{name}.md"] = stamped(text, commits)
    return texts


def leaderboards() -> dict[str, str]:
    return {f"suites/{name}.md": _leaderboard(name) for name in frozen_suites()}


def _leaderboard(name: str) -> str:
    """For each prior, a table for a paper of the methods that had it."""
    packed = Suite.named(name, str).packed
    settings = packed.provenance["settings"] | {"name": name}
    by_prior = packed.fits.assign(fit=None).groupby("prior", sort=False)
    tables = [_from_best_to_worst(fits, settings) for _, fits in by_prior]
    return stamped("\n".join(tables), [packed.provenance["commit"]])


def _from_best_to_worst(fits: pd.DataFrame, settings: dict) -> str:
    """The leader is the reference."""
    metric = settings["metric"]
    merit = METRICS[metric].sign * fits.groupby("method")[metric].mean()
    fits = fits.sort_values("method", key=lambda methods: -methods.map(merit), kind="stable")
    settings = settings | {"reference": [merit.idxmax()]}
    return table(Results(fits, settings, styles={}, stored=None)).texts[".md"]


def warning_table() -> str:
    rows = [(f"`{name}`", *entry) for name, entry in entries().items()]
    return "\n".join(f"| {' | '.join(row)} |" for row in [("Name", *TITLES), ["---"] * 4, *rows])


def _filled(page: str, text_of: Callable[[str], str | None]) -> str:
    def filled(block: re.Match[str]) -> str:
        return f"{block[1]}\n{text}\n\n{block[3]}" if (text := text_of(block[2])) else block[0]

    return _BLOCK.sub(filled, page)


def _commit(folder: Path) -> str | None:
    return read_provenance(folder).get("commit")


if __name__ == "__main__":
    folder, *wanted = sys.argv[1:] or ["results"]
    if missing := refresh(Path(__file__).resolve().parent, Path(folder), wanted):
        sys.exit(f"Nothing was written, since {folder} lacks: {', '.join(missing)}")
