"""`prcd check`."""

import warnings
from dataclasses import replace

import numpy as np
import pandas as pd
from sklearn.exceptions import ConvergenceWarning

from prcd.commands.console import noting_warnings, progress, say, show_table, show_warnings
from prcd.commands.inputs import Inputs
from prcd.data.dataset import off_diagonal
from prcd.data.design import Design, make_design
from prcd.data.series import Series
from prcd.errors import brief
from prcd.findings import Finding, warning
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.priors import diagnostics
from prcd.priors.prior import NO_OPINION, lag_free

_CLEAR_Z = 2.0
_ROWS_SHOWN, _COLUMNS_SHOWN = 5, 8


def run(inputs: Inputs) -> None:
    series, notes = inputs.series, inputs.notes
    inputs.tell()
    say("\nThe first rows, as they were understood")
    show_table(_first_rows(series))
    # What the default method finds in the data does not depend on the length of its chains.
    model = PRCDBayes(inputs.max_lag, n_chains=1, n_burn_in=40, n_samples=40)
    with noting_warnings(notes), progress("Examining the data"):
        warnings.simplefilter("ignore", ConvergenceWarning)
        model.fit(series, inputs.prior, lags=inputs.lags, **inputs.constraints)
    say("Data")
    for finding in model.fit_result.findings or ():
        if not finding.warning:
            say(f"  {finding}")
    # A shared cycle or trend would make a true prior seem transposed.
    columns = replace(series, labels={})
    design = make_design(model.stationary(columns).standardised(), inputs.max_lag, inputs.lags)
    ratio = len(series.values) / series.n_variables
    if ratio < diagnostics.WEAK_ROWS_PER_VARIABLE:
        text = (
            "Weak data, {ratio:.1f} rows a variable. Below {enough}, PRCD-MAP's learned trust is "
            "unreliable; its paper advises comparing with fixed trust (--method prcd_map_fixed)."
        )
        enough = diagnostics.WEAK_ROWS_PER_VARIABLE
        notes.warn(warning("few-rows", text, ratio=ratio, enough=enough))
    if not notes.findings:
        say("  No problems found.")
    show_warnings(notes.findings, stderr=False)
    for name, prior in inputs.priors.items():
        say(f"\nPrior {name}")
        beliefs = lag_free(prior)
        say(f"  {_claims_and_denials(prior)}")
        say(f"  {_consistency(beliefs, design)}")
        directions = _directions(beliefs, design)
        if directions.warning:
            show_warnings([directions], stderr=False)
        else:
            say(f"  {directions.sentence}")


def _first_rows(series: Series) -> pd.DataFrame:
    head = replace(series, segments=(series.segments[0][:_ROWS_SHOWN],)).frames()[0]
    shown = head.iloc[:, :_COLUMNS_SHOWN].astype(object).rename(columns=lambda n: brief(str(n), 24))
    return shown.map(lambda x: "–" if pd.isna(x) else f"{x:.6g}" if isinstance(x, float) else x)


def _claims_and_denials(prior: np.ndarray) -> str:
    beliefs = lag_free(prior)
    entries = off_diagonal(len(beliefs))
    claims = (beliefs > NO_OPINION)[entries].sum()
    denials = ((prior.min(axis=0) < NO_OPINION) & (beliefs <= NO_OPINION))[entries].sum()
    silent = entries.sum() - claims - denials
    return f"It claims {claims} edges, denies {denials}, and is silent on {silent}."


def _consistency(beliefs: np.ndarray, design: Design) -> str:
    consistency = diagnostics.neighbourhood_consistency(beliefs, design)
    if np.isnan(consistency):
        return "Neighbourhood consistency is undefined for this prior."
    enough = diagnostics.CONSISTENT_FROM
    if consistency >= enough:
        advice = f"at least {enough}: the paper advises per-edge trust (--method prcd_map_edge)"
    else:
        advice = f"below {enough}: per-edge trust is unlikely to beat grouped trust"
    return f"Neighbourhood consistency is {consistency:.2f}, {advice}."


def _directions(beliefs: np.ndarray, design: Design) -> Finding:
    z = float(diagnostics.transposition_evidence(beliefs, design))
    if z > _CLEAR_Z:
        text = (
            "It agrees with the data better when transposed (z = {z:.1f}). "
            "Check that causes are in its rows, or its first column."
        )
        return warning("prior-backwards", text, z=z)
    if z < -_CLEAR_Z:
        text = "Its directions agree with the data better than their reverse (z = {z:.1f})."
        return Finding("directions", text, figures={"z": -z})
    return Finding("directions", "The data does not tell its directions from their reverse.")
