"""Fits the weights of the combination by penalised maximum likelihood."""

from collections.abc import Sequence
from os import PathLike

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.methods.prcd_bayes.evidence.combination import REVERSE, STRETCH, Weights, exact_share
from prcd.methods.prcd_bayes.evidence.inputs import CHECK
from prcd.methods.prcd_bayes.evidence.pairs import log_odds_of
from prcd.methods.prcd_bayes.training.examples import Examples, probe, world_examples
from prcd.methods.workers import in_parallel

FIRST_SEED, N_WORLDS = 100_000, 2400
"""No experiment uses these seeds."""
_DOUBT_PENALTY, _CLUE_PENALTY = 3e-6, 1.5e-3


def train(path: str | PathLike[str], n_worlds: int = N_WORLDS, n_jobs: int = -1) -> None:
    PRCDBayes().prepare()
    seeds = range(FIRST_SEED, FIRST_SEED + n_worlds)
    write_weights(fit_weights(list(in_parallel(world_examples, seeds, n_jobs))), path)


def write_weights(weights: Weights, path: str | PathLike[str]) -> None:
    probed = probe()
    rows = [
        (part, name, weight, probed.get(part, {}).get(name))
        for part, own in weights.items()
        for name, weight in own.items()
    ]
    table = pd.DataFrame(rows, columns=["part", "input", "weight", "probe"])
    table.round(4).to_csv(path, index=False)


def fit_weights(worlds: Sequence[Examples]) -> Weights:
    doubts, clues, pairs = (
        pd.concat(part, ignore_index=True) for part in zip(*worlds, strict=True)
    )
    truth, weight, own = (pairs[name].to_numpy(float) for name in ("truth", "weight", "posterior"))
    for_doubt, for_causes = _fit(doubts, clues, own, truth, weight)
    exact = exact_share(doubt := doubts.to_numpy() @ for_doubt)
    causes = exact * own + (1 - exact) * expit(clues.to_numpy() @ for_causes)
    reverse = np.arange(len(pairs)) + pairs["reverse"].to_numpy()
    weaker = (truth > 0) & (causes <= causes[reverse]) & (weight[reverse] > 0)
    more = clues.assign(**{REVERSE: log_odds_of(causes[reverse])})
    given = pairs["reverse_given"].to_numpy()[weaker], truth[reverse][weaker], weight[weaker]
    for_mutual = _fit(doubts.loc[weaker, []], more[weaker], *given, doubt[weaker])[1]
    parts = {"doubt": (doubts, for_doubt), "causes": (clues, for_causes)}
    return {
        part: dict(zip(table, values.tolist(), strict=True))
        for part, (table, values) in (parts | {"mutual": (more, for_mutual)}).items()
    }


def _fit(
    doubts: pd.DataFrame,
    clues: pd.DataFrame,
    own: np.ndarray,
    truth: np.ndarray,
    weight: np.ndarray,
    fixed_doubt: np.ndarray | float = 0.0,
) -> tuple[np.ndarray, np.ndarray]:
    """The first column of each table is the constant, which takes up the other columns' means."""
    table, k = np.hstack([doubts, clues], dtype=float), doubts.shape[1]
    varies = np.array([*doubts, *clues]) != "constant"
    means, scales = table.mean(axis=0) * varies, np.ones(len(varies))
    scales[1:k] = table[:, 1:k].std(axis=0) + 0.02
    penalties = np.where(np.arange(len(varies)) < k, _DOUBT_PENALTY, _CLUE_PENALTY) * varies
    parts = np.split((table - means) / scales, [k], axis=1)
    given = (*map(np.ascontiguousarray, parts), fixed_doubt, own, truth, weight / weight.sum())
    bounds = [(0 if name.startswith(CHECK) else None, None) for name in (*doubts, *clues)]
    start, options = np.zeros(len(varies)), {"maxiter": 2000, "ftol": 1e-11}
    found = minimize(loss, start, (*given, penalties), jac=True, bounds=bounds, options=options)
    if not found.success:
        raise RuntimeError(f"The weights did not converge: {found.message}")
    values = np.split(found.x / scales, [k])
    for part, mean in zip(values, np.split(means, [k]), strict=True):
        part[:1] -= part @ mean
    return values[0], values[1]


def loss(
    values: np.ndarray,
    doubts: np.ndarray,
    clues: np.ndarray,
    fixed_doubt: np.ndarray | float,
    own: np.ndarray,
    truth: np.ndarray,
    weight: np.ndarray,
    penalties: np.ndarray,
) -> tuple[float, np.ndarray]:
    """The weighted log loss with its penalty, and its gradient."""
    for_doubt, for_clues = np.split(values, [doubts.shape[1]])
    exact, other = exact_share(fixed_doubt + doubts @ for_doubt), expit(clues @ for_clues)
    mixed = exact * own + (1 - exact) * other
    right = np.where(truth > 0, mixed, 1 - mixed).clip(0) + 1e-4
    slope = weight * np.where(truth > 0, -1, 1) / right
    by_doubt = slope * (other - own) * exact * (1 - exact / STRETCH) * (exact < 1)
    gradient = np.r_[by_doubt @ doubts, (slope * (1 - exact) * other * (1 - other)) @ clues]
    return penalties @ values**2 - weight @ np.log(right), gradient + 2 * penalties * values
