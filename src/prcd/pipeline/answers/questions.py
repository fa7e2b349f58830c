"""What ten answers add to the best graph's F1: to chosen questions, and to random ones."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from sklearn.metrics import f1_score

from prcd.data.dataset import combined_graph, off_diagonal
from prcd.data.seeding import stream
from prcd.data.simulate.svar import simulate_svar
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.priors.files import ANSWERED_BELIEF

SEEDS = range(1000, 1060)
CASES = {"12 variables, 80 rows": (12, 80), "20 variables, 200 rows": (20, 200)}
_ANSWERS, _WRONG = 10, 2


def trials(case: str, seed: int) -> list[dict[str, Any]]:
    d, n_rows = CASES[case]
    data, between = simulate_svar(d=d, T=n_rows, seed=seed), off_diagonal(d)
    truth = np.asarray(data.truth)

    def fitted(pairs: np.ndarray, n_wrong: int = 0) -> tuple[PRCDBayes, float]:
        prior, cells = np.full((d, d), np.nan), tuple(pairs.T)
        wrong = stream(seed, "wrong answers").permutation(len(pairs)) < n_wrong
        prior[cells] = np.where(truth[cells] ^ wrong, ANSWERED_BELIEF, 1 - ANSWERED_BELIEF)
        with warnings.catch_warnings(action="ignore"):
            model = PRCDBayes().fit(data.X, prior)
        return model, f1_score(truth[between], combined_graph(model.best_graph_)[between])

    model, before = fitted(np.empty((0, 2), int))
    chosen = model.questions(_ANSWERS)[["cause", "effect"]].to_numpy(int)
    random = stream(seed, "random questions").permutation(np.argwhere(between))[:_ANSWERS]
    after = {
        "gain: chosen": fitted(chosen),
        "gain: random": fitted(random),
        f"gain: chosen, {_WRONG} answered wrongly": fitted(chosen, _WRONG),
    }
    return [{"F1 before": before} | {name: f1 - before for name, (_, f1) in after.items()}]


def summary(rows: pd.DataFrame) -> pd.DataFrame:
    groups = rows.drop(columns="seed").groupby("case", sort=False)
    table = groups.agg(lambda values: f"{values.mean():.3f} ± {values.sem():.3f}")
    table.insert(0, "worlds", groups.size())
    return table.reset_index()
