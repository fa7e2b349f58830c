"""Generated files in the layouts of the public sets that pose questions. None holds real data."""

import re

import numpy as np
import pandas as pd

from prcd.data.public.catalogue import BENCHMARKS_OF, GPT4_NETWORKS
from prcd.data.public.published.references import ANALYSES
from prcd.data.public.published.tables import TABLES

EFFECT = 2.0
"""What each published table's cause adds to its target."""
_NO_COLUMNS = {"trend", "series", "time", "date", "month", "weekday", "harmonics", "bs", "df"}


def write_stand_ins(folder):
    for name in TABLES:
        _write(folder / "published" / f"{name}.csv", published_table(name))
    _write_policies(folder / "policies")
    _write_sockshop(folder / "sockshop")
    _write_petshop(folder / "petshop")
    for network in GPT4_NETWORKS:
        _write_network(folder / "gpt4_answers", network)
    return folder


def published_table(name):
    table, rng = TABLES[name], np.random.default_rng(list(TABLES).index(name))
    named = re.findall(r"\b[a-z]\w+", " ".join(one.controls for one in ANALYSES[name]))
    columns = sorted({table.cause, table.target, *table.exogenous, *named} - _NO_COLUMNS)
    if table.series:
        index = pd.MultiIndex.from_product([range(20), range(1990, 2010)])
        index = index.set_names([table.series, table.time])
    elif table.time == "date":
        step = "D" if name in ("bikes", "chicago", "elecdaily") else "MS"
        index = pd.date_range(
            "1980-01-01", periods=2000 if name == "chicago" else 420, freq=step, name="date"
        )
    else:
        index = pd.RangeIndex(1, 201, name=table.time)
    rows = pd.DataFrame(rng.normal(size=(len(index), len(columns))), index, columns)
    rows[table.target] += EFFECT * rows[table.cause]
    return rows.reset_index()


def _write(path, table, index=False):
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=index)


def _write_policies(folder):
    """Each policy has about its published effect."""
    rng = np.random.default_rng(0)
    series, year = np.indices((24, 10)).reshape(2, -1) + np.array([[0], [2000]])
    treated = 1 * ((series == 0) & (year >= 2006))
    packs = rng.normal(100, 1, len(year)) - 16 * treated
    table = {"State": series, "Year": year, "PacksPerCapita": packs, "treated": treated}
    folder.mkdir(parents=True, exist_ok=True)
    pd.DataFrame(table).to_csv(folder / "california_prop99.csv", sep=";", index=False)
    first = np.array([0, 2004, 2007])[series % 3]
    lemp = rng.normal(5, 0.002, len(year)) - 0.04 * ((first > 0) & (year >= first))
    table = {"year": year, "countyreal": series, "lemp": lemp, "first.treat": first}
    _write(folder / "mpdta.csv", pd.DataFrame(table))


def _write_sockshop(folder):
    every, rng = BENCHMARKS_OF["origin"]["sockshop"].every, np.random.default_rng(0)
    names = [f"{service}_{metric}" for service in every["service"] for metric in every["fault"]]
    for name in names:
        for run in every["run"]:
            rows = pd.DataFrame(rng.normal(50, 1, (140, len(names))), columns=names)
            rows.loc[100:, name] += 10
            rows.insert(0, "time", 1_600_000_000 + rows.index + 30 * (rows.index >= 100))
            place = folder / name.replace("_", "-") / str(run)
            _write(place / "normal.csv", rows[:100].assign(carts_errors=0.0))
            _write(place / "anomalous.csv", rows[100:])


def _write_petshop(folder):
    """The site calls the search, which calls the database, where every fault begins."""
    services, rng = ["site", "search", "database"], np.random.default_rng(0)
    _write(folder / "graph.csv", pd.DataFrame(np.eye(3, k=1), services, services), index=True)

    def metrics(first_time, fault):
        parts = {}
        for metric in ("latency", "availability"):
            own = rng.normal(1, 0.1, (len(fault), 3)) + np.outer(fault, [0, 0, 1])
            passed_on = own[:, ::-1].cumsum(axis=1)[:, ::-1]
            parts |= {(s, metric, "Average"): passed_on[:, j] for j, s in enumerate(services)}
        times = pd.Index(first_time + 300.0 * np.arange(len(fault)), name="unix_timestamp")
        return pd.DataFrame(parts, times)

    _write(folder / "metrics.csv", metrics(0, np.zeros(600)), index=True)
    listed = []
    for metric in ("latency", "availability"):
        for name in BENCHMARKS_OF["origin"][f"petshop_{metric}"].every["incident"]:
            _write(folder / "incidents" / f"{name}.csv", metrics(90_000, [0, 0, 2, 2, 2]), True)
            listed.append([f"{name}.csv", "site", metric, 90_450, "database"])
    columns = ["file", "target", "metric", "start", "root_cause"]
    _write(folder / "incidents.csv", pd.DataFrame(listed, columns=columns))


def _write_network(folder, network):
    names = pd.Index(list("abcde"), name="cause")
    chain = pd.DataFrame(np.eye(5, k=1, dtype=int), names, list(names))
    _write(folder / f"{network}_graph.csv", chain, index=True)
    answers = [("a", "b", "A"), ("c", "b", "B"), ("a", "c", "A"), ("a", "e", "C"), ("d", "e", "D")]
    table = pd.DataFrame(answers, columns=["start", "end", "answer"])
    _write(folder / f"{network}_answers.csv", table)
