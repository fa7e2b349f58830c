"""`prcd fit`."""

import json
import multiprocessing
import sys
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd
from sklearn.base import clone

from prcd import __version__
from prcd.commands.console import noting_warnings, progress, say, show_table, warn
from prcd.commands.inputs import Inputs
from prcd.commands.outputs import check_outputs, staged
from prcd.errors import InputError
from prcd.evaluate.claims import judge_claims
from prcd.methods.base import Method
from prcd.methods.bootstrap import bootstrap
from prcd.methods.registry import make_method
from prcd.methods.saving import save
from prcd.parameters import check_arguments
from prcd.report.fit import (
    FitAccount,
    between_variables,
    fit_files,
    graph_statement,
    readable,
    runners_up,
    trust_statements,
    undirected_links,
)

OUTPUTS = (
    *("edges.csv", "best_edges.csv", "scores.csv", "claims.csv", "undirected.csv", "edges.tex"),
    *("graph.graphml", "graph.dot", "report.html", "model.npz"),
)
_CLAIM_COLUMNS = ["cause", "effect", "lag", "prior", "verdict", "reason", "file"]
_EDGES_PRINTED = 10


def configured_method(name: str, settings: list[str], seed: int) -> Method:
    given = dict(_setting(text) for text in settings)
    if "max_lag" in given:
        raise InputError("Set the lag with --max-lag or --lags.")
    model = make_method(name, **{"random_state": seed, **given})
    model.set_params(**check_arguments(type(model), model.get_params()))
    model.check_parameters()
    return model


def run(inputs: Inputs, name: str, model: Method, out: Path, n_resamples: int, jobs: int) -> None:
    check_outputs(out, OUTPUTS, inputs.files)
    series, notes = inputs.series, inputs.notes
    model.set_params(max_lag=inputs.max_lag)
    if jobs > 1 and "n_jobs" in model.get_params():
        model.set_params(n_jobs=jobs)
    if (prior := inputs.prior) and not model.uses_prior:
        notes.warn(f"{name} does not use a prior, so the prior had no effect on the graph.")
    try:
        with _data_alone(inputs, model) as fit_alone, noting_warnings(notes):
            with progress(f"Fitting {name}"):
                model.fit(series, prior, lags=inputs.lags, **inputs.constraints)
            edges, best = model.edges(), model.edges(best=True)
            if n_resamples:
                with progress("Bootstrap", n_resamples) as advance:
                    options = {"n_resamples": n_resamples, "n_jobs": jobs, "lags": inputs.lags}
                    options |= inputs.constraints
                    shares = bootstrap(model, series, prior, on_fit=advance, **options)  # type: ignore[arg-type]
                for table in (edges, best):
                    ends = (
                        pd.Index(model.names_).get_indexer(table[c]) for c in ("cause", "effect")
                    )
                    table["stability"] = shares[table["lag"].to_numpy(), *ends]
            claims = _claims(inputs, model, fit_alone)
    finally:
        for warning in notes.warnings:
            warn(warning)

    account = FitAccount(
        title=inputs.files[0].name,
        method_name=name,
        model=model,
        edges=edges,
        best_edges=best,
        lags=inputs.lags,
        n_rows=len(series.values),
        n_series=len(series.segments),
        notes=notes,
        priors=inputs.priors,
        claims=claims,
        n_resamples=n_resamples,
    )
    with progress("Writing the report"), staged(out, fit_files(account, __version__)) as stage:
        save(model, stage / "model.npz")
    for finding in account.modelled:
        say(f"  {finding}")
    say(graph_statement(account))
    if len(between := between_variables(best)):
        show_table(readable(between.head(_EDGES_PRINTED)))
    elif len(nearest := runners_up(model)):
        say("The best-scoring pairs fell short:")
        show_table(readable(nearest))
    if len(links := undirected_links(model)):
        say(f"{len(links)} more pairs are linked within a time step, in an unknown direction:")
        show_table(readable(links.head(_EDGES_PRINTED)))
    say(" ".join(trust_statements(account)))
    say(f"Wrote {out / 'report.html'}, with best_edges.csv, edges.csv and more beside it.")


@contextmanager
def _data_alone(inputs: Inputs, model: Method) -> Iterator[Callable[[], Method]]:
    """The fit without the prior, to test its claims. Where forking is safe it runs meanwhile."""
    if not inputs.priors or not (model.uses_prior or inputs.constraints):
        yield lambda: model
    elif sys.platform == "linux" and not model.uses_gpu:
        model.prepare()  # once, for both processes
        with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
            yield pool.submit(_quiet_fit, clone(model), inputs).result
    else:
        yield partial(_quiet_fit, clone(model), inputs)


def _quiet_fit(model: Method, inputs: Inputs) -> Method:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the main fit raises them
        return model.fit(inputs.series, lags=inputs.lags)


def _claims(inputs: Inputs, model: Method, fit_alone: Callable[[], Method]) -> pd.DataFrame:
    if not inputs.priors:
        return pd.DataFrame(columns=_CLAIM_COLUMNS)
    with progress("Testing the prior's claims"):
        alone = fit_alone()
    open_links = getattr(alone, "undirected_", None)
    return pd.concat(
        judge_claims(prior, model.graph_, alone.graph_, model.names_, open_links).assign(file=name)
        for name, prior in inputs.priors.items()
    )


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, such as lambda1=0.003; not {text!r}.")
    try:
        return name, json.loads(value)
    except ValueError:
        if "," in value:
            return name, [item.strip() for item in value.split(",")]
        return name, None if value == "None" else value
