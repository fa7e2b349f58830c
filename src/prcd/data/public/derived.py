"""Turns the downloaded originals of a set into the plain tables that its loader reads."""

import json
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from prcd.data.public.catalogue import GPT4_NETWORKS, ORIGINALS
from prcd.data.public.published.derivations import DERIVATIONS
from prcd.files import write_text


def write_derived(folder: Path) -> None:
    """Writes the tables that the data folder lacks. One that is there is never replaced."""
    for file, derive in _derivations():
        target = folder / file
        originals = target.with_name(ORIGINALS)
        if originals.is_dir() and not target.exists():
            # Six digits, since a logarithm's last ones differ between processors.
            text = derive(originals).to_csv(index=False, float_format="%.6g", lineterminator="\n")
            write_text(target, text)


def _derivations() -> Iterator[tuple[str, Callable[[Path], pd.DataFrame]]]:
    for derive in DERIVATIONS:
        yield f"published/{derive.__name__}.csv", derive
    for network in GPT4_NETWORKS:
        yield f"gpt4_answers/{network}_answers.csv", partial(_recorded_answers, network)
        yield f"gpt4_answers/{network}_graph.csv", partial(_network_graph, network)
    yield "petshop/incidents.csv", _petshop_incidents


def _recorded_answers(network: str, originals: Path) -> pd.DataFrame:
    history = json.loads((originals / f"{network}_history.json").read_bytes())
    return pd.DataFrame(history)[["start", "end", "answer"]]


def _network_graph(network: str, originals: Path) -> pd.DataFrame:
    names = (originals / f"{network}.mapping").read_text(encoding="utf-8").split()
    edges = np.loadtxt(originals / f"{network}_graph.txt", dtype=int)
    return pd.DataFrame(edges, pd.Index(names, name="cause"), names).reset_index()


def _petshop_incidents(originals: Path) -> pd.DataFrame:
    rows = []
    for path in sorted(originals.glob("*.json")):
        record = json.loads(path.read_bytes())
        target = record["target"]
        rows.append(
            {
                "file": f"{path.stem}.csv",
                "target": target["node"],
                "metric": target["metric"],
                "aggregate": target["agg"],
                "start": target["timestamp"],
                "root_cause": record["root_cause"]["node"],
            }
        )
    return pd.DataFrame(rows)
