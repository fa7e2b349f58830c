"""How often the reader's guesses about a column's meaning fire on tables that have none of
these."""

import os
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

from prcd.data.diagnostics import arithmetic, data_warnings
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import read_files
from prcd.data.series import Series
from prcd.data.simulate.ordinary.simulator import simulate_ordinary
from prcd.data.simulate.svar import simulate_svar
from prcd.evaluate.tables import to_markdown
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.data import data_specs
from prcd.pipeline.config.entries import Context
from prcd.pipeline.config.schema import read_yaml

SEEDS = range(2000, 2100)
_GUESS = re.compile(
    "running totals|only when it changes|shares of one whole|moving mean|rounded copy|product or "
    "ratio"
    "|a power of|copy at lag|as the time within|a limit|absent amount|stored only above 0"
)


def guesses(series: Series) -> list[str]:
    """What is guessed when the table is written to a file with its digits rounded, and read."""
    frames = series.frames()
    table = pd.concat(frames, keys=range(len(frames)), names=["series", "time"])
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        table.add_prefix("v_").to_csv(path := Path(folder, "table.csv"), float_format="%.5g")
        reading = read_files([path], ReadOptions(id="series", time="time"))
    read, notes = reading.series, reading.notes
    _, findings = arithmetic(read)
    findings += data_warnings(read, [0, 1])
    told = [*notes.steps, *notes.warnings, *map(str, findings)]
    return [text for text in told if _GUESS.search(text)]


def clean_table(seed: int, ordinary: bool) -> Series:
    if ordinary:
        return simulate_ordinary(seed=seed).series
    rng = np.random.default_rng(seed)
    size = {"d": int(rng.integers(3, 20)), "T": int(rng.choice([60, 300, 1500]))}
    made = simulate_svar(**size, own_past=rng.uniform(0, 0.95), seed=seed).series
    return Series((made.values * rng.uniform(1, 5) + rng.choice([0, 30]),), made.names)


def suite_tables() -> list[Series]:
    """The public suite's, as far as they are downloaded."""
    root = Path(__file__).resolve().parents[2]
    context = Context([root], Path(os.environ.get("PRCD_DATA", "data")), {}, Store(), [])
    entries = read_yaml(root / "config" / "real.yaml")["experiments"]["suite"]["data"]
    specs = (spec for entry in entries for spec in data_specs(entry, context))
    return [spec.example.series for spec in specs if not spec.missing]


def main() -> None:
    groups = {
        "clean simulated": [clean_table(seed, kind) for seed in SEEDS for kind in (False, True)],
        "the public suite": suite_tables(),
    }
    rows, texts = [], list[str]()
    for name, tables in groups.items():
        found = list(map(guesses, tables))
        texts += [f"- {name}: {text.partition('. ')[0]}" for own in found for text in own]
        columns = sum(series.n_variables for series in tables)
        rows.append([name, len(tables), sum(map(bool, found)), columns, sum(map(len, found))])
    titles = ["tables", "count", "with a guess", "columns", "guesses"]
    print(to_markdown(pd.DataFrame(rows, columns=titles)), *texts, sep="\n")
