"""PRCD-Bayes with and without each of its parts, on simulated data of the kind that it is for."""

import warnings
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

import prcd
from prcd.data.dataset import Dataset
from prcd.data.simulate.lorenz96 import simulate_lorenz96
from prcd.evaluate.metrics import score_fit
from prcd.evaluate.tables import to_markdown
from prcd.methods.workers import in_parallel
from prcd.priors import corruption

SEEDS = range(3000, 3008)
_STRESS = {"d": 7, "T": 1000, "lags": 2, "edge_probability": 0.12, "lag_probability": 0.1}


def _broken(**settings: object) -> Callable[..., Dataset]:
    return partial(
        prcd.simulate_svar, **_STRESS | {"lag_strength": 0.6, "own_past": 0.4} | settings
    )


_GOOD = partial(corruption.random, accuracy=0.9)
_LORENZ = partial(simulate_lorenz96, d=12, T=500)
# The part, a description of the data, its simulator, and the prior.
CASES = [
    ("spikes", "6% spikes", _broken(spikes=0.06), None),
    ("cycles", "cycles", _broken(cycle=1.5, cycle_period=24), None),
    ("trends", "trends", _broken(trend=15), None),
    ("shifts", "level shifts", _broken(level_shifts=5), None),
    ("levels", "160 short series", _broken(n_series=160), None),
    ("heavy_tails", "Student's t, 1.5 degrees", _broken(noise="student_t", student_df=1.5), None),
    ("own_past", "own past of order 6", _broken(own_past=0.9, own_order=6), None),
    ("curves", "U-shaped links", _broken(nonlinearity=1, lagged_link="u_shaped"), None),
    ("interactions", "interactions", _broken(nonlinearity=1, lagged_link="interaction"), None),
    ("changes", "changing weights", _broken(weight_drift=3), None),
    (
        "orientation",
        "Laplace noise, no lags",
        partial(prcd.simulate_svar, d=10, lags=0, noise="laplace"),
        None,
    ),
    ("hidden_causes", "a hidden driver", _broken(hidden_driver=1), None),
    ("views", "Lorenz-96", _LORENZ, None),
    (
        "prior_direction",
        "averaged rows with cycles; a good prior",
        _broken(average_over=8, cycle=1.5),
        _GOOD,
    ),
    ("caution", "every third row", _broken(sample_every=3), None),
    (
        "hedge",
        "the paper's; an adversarial prior",
        prcd.simulate_svar,
        partial(corruption.adversarial, accuracy=0.5),
    ),
]
_COLUMNS = {"auroc": "AUROC", "best_f1": "F1, best graph", "f1": "F1, firm graph"}


def _scores(job: tuple[int, bool, int]) -> dict[str, float]:
    number, off, seed = job
    part, _, simulate, make_prior = CASES[number]
    data = simulate(seed=seed)
    lag = min(2, len(data.weights) - 1) if data.weights is not None else 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        model = prcd.PRCDBayes(lag, without=[part] if off else [], random_state=seed)  # type: ignore[arg-type]
        model.fit(data.X, make_prior(data, seed) if make_prior else None)
    truth = Dataset(data.series, data.truth)
    return score_fit(truth, model.scores_, model.lag_scores_, model.graph_, True, model.best_graph_)


def main() -> None:
    prcd.PRCDBayes().prepare()
    rows = []
    for number, (part, description, _, _) in enumerate(CASES):
        cells: dict[str, list[float]] = {title: [] for title in (*_COLUMNS.values(), "false share")}
        for off in (False, True):
            jobs = [(number, off, seed) for seed in SEEDS]
            fits = pd.DataFrame(in_parallel(_scores, jobs, -1))
            for metric, title in _COLUMNS.items():
                cells[title].append(fits[metric].mean())
            false = (fits["false_share"] * fits["n_selected"]).sum()
            firm = fits["n_selected"].sum()
            cells["false share"].append(false / firm if firm else np.nan)
        changes = {title: "{:.2f} → {:.2f}".format(*pair) for title, pair in cells.items()}
        rows.append({"without": part, "data": description} | changes)
    print(to_markdown(pd.DataFrame(rows).replace("nan", "–", regex=True)))
