"""The experiments of config/answers.yaml in the columns of release 0.3's trials.csv.

That table had a row for each trial, and a column for each method. The config's labels and families
are the names that it used.
"""

from pathlib import Path

import pandas as pd

from prcd.evaluate.summary import NO_PRIOR
from prcd.evaluate.tables import read_table, rounded, write_table

_OURS = "explain"


def write_trials(experiment: str, metrics: str, output: str) -> None:
    fits = read_table(metrics).query("status == 'ok'")
    trials = _TABLES[experiment](fits.assign(case=fits["data_family"]))
    trials = trials.rename_axis(columns=None).reset_index()
    groups = trials.drop(columns="seed").groupby("case", sort=False)
    write_table(Path(output), trials, rounded(groups.mean(numeric_only=True).reset_index()))


def _what_if(fits: pd.DataFrame) -> pd.DataFrame:
    first_method = fits[fits["method"] == fits["method"].iloc[0]]
    trials = first_method.rename(columns={"covered": "coverage"}).set_index(["case", "seed"])
    return trials[["error", "oracle_error", "true_change", "coverage", "earlier_rows_moved"]]


def _root_causes(fits: pd.DataFrame) -> pd.DataFrame:
    fits = fits.assign(fault=fits["trait_fault"], alarm=fits["power"].fillna(fits["false_alarm"]))
    fits = fits.set_index(["case", "seed", "fault"])
    told, sought = fits[fits["data_start_known"]], fits[~fits["data_start_known"]]
    ours = sought[sought["method"] == _OURS]
    return told.pivot(columns="method", values="rank").assign(
        **{
            "alarm": told.loc[told["method"] == _OURS, "alarm"].astype("boolean"),
            "alarm without a start": ours["alarm"].astype("boolean"),
            "first without a start": ours["first"].astype("boolean"),
        }
    )


def _petshop(fits: pd.DataFrame) -> pd.DataFrame:
    """A method that takes no prior has the same rank in both cases."""
    cases = []
    for prior, words in {NO_PRIOR: "no prior", "recorded": "the call graph as a prior"}.items():
        own = fits[(fits["prior"] == prior) | ~fits["uses_prior"]]
        incident = own["data_incident"] + ".csv"
        cases.append(own.assign(case=own["case"] + f", {words}", incident=incident))
    trials = pd.concat(cases).assign(seed=fits["seed"].min())
    return trials.pivot(index=["case", "seed", "incident"], columns="method", values="rank")


def _questions(fits: pd.DataFrame) -> pd.DataFrame:
    f1 = fits.pivot(index=["case", "seed"], columns="prior", values="best_f1")
    before = f1.pop(NO_PRIOR)
    gains = f1.sub(before, axis=0).add_prefix("gain: ")
    return pd.concat([before.rename("F1 before"), gains], axis=1)


_TABLES = {
    "answers_what_if": _what_if,
    "answers_root_causes": _root_causes,
    "answers_petshop": _petshop,
    "answers_questions": _questions,
}
