"""Small systems with known graphs, shared by the tests."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from sklearn.metrics import roc_auc_score

import prcd
from prcd.methods.fitted.equations import as_lines


def chain_system(T=600, seed=0):
    """0 → 0 at lag 1, 0 → 2 at lag 0 and 2 → 3 at lag 1; 1 stands alone.

    The memory of 0 and the uniform noise let every kind of method orient the lag-0 edge.
    """
    x = np.random.default_rng(seed).uniform(-1, 1, (T, 4))
    x[:, 0] = lfilter([1], [1, -0.8], x[:, 0])
    x[:, 2] += 0.6 * x[:, 0]
    x[1:, 3] += 0.8 * x[:-1, 2]
    return x


def auroc(truth, scores):
    entries = ~np.eye(len(truth), dtype=bool)
    return roc_auc_score(truth[entries], scores[entries])


def funnel(rows=800, seed=0):
    """A unit of spend brings 0.02 visits a step later, and a visit 50 of sales a step after
    that."""
    spend, visits, sales, other = np.random.default_rng(seed).normal(size=(4, rows))
    spend = 5000 + 600 * spend
    visits = 180 + 0.02 * np.roll(spend, 1) + 10 * visits
    sales = 4000 + 50 * np.roll(visits, 1) + 500 * sales
    return pd.DataFrame({"spend": spend, "visits": visits, "sales": sales, "other": other})


def weather_chain(rows=500, seed=0):
    """sun → temp → load within a step, in directions that the data cannot tell."""
    values = np.random.default_rng(seed).normal(size=(rows, 4))
    for effect in (1, 2):
        values[:, effect] += 0.8 * values[:, effect - 1]
    return pd.DataFrame(values, columns=["sun", "temp", "load", "other"])


def known_model(draws, owners=None, curved=()):
    """A model whose draws are these [draw, lag, cause, effect] weights, with no fit."""
    d, model = draws.shape[-1], prcd.make_method("var")
    owners = np.arange(d) if owners is None else np.array(owners)
    labels = [f"label {j}" if (owners == owners[j]).sum() > 1 else "" for j in range(d)]
    first = np.unique(owners, return_index=True)[1]
    model.names_, model.n_draws_ = list(range(len(first))), len(draws)
    model.terms_ = as_lines(*np.nonzero(draws), draws[draws != 0])
    model.columns_ = pd.DataFrame({"variable": owners, "label": labels, "scale": 1.0})
    model.coefficient_ = draws[0][:, first][:, :, first]
    model.weights_ = model.coefficient_.copy()
    model.graph_ = model.best_graph_ = model.coefficient_ != 0
    model.lag_scores_ = np.abs(model.weights_)
    model.scores_ = model.lag_scores_.max(axis=0)
    for edge in curved:
        model.coefficient_[edge] = np.nan
    return model
