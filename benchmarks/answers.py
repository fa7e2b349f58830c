"""Whether PRCD-Bayes's intervals and verdicts are right, on the linear simulator."""

import warnings

import numpy as np

import prcd
from benchmarks.measure import show
from prcd.answers import claims
from prcd.answers.examination import examine

SEEDS = range(100, 110)
HORIZON = 5


def true_responses(weights: np.ndarray, horizon: int) -> np.ndarray:
    """[cause, effect, step], for one lag."""
    settled = np.linalg.inv(np.eye(weights.shape[-1]) - weights[0])
    powers = (np.linalg.matrix_power(weights[1] @ settled, step) for step in range(horizon + 1))
    return np.stack([settled @ power for power in powers], axis=-1)


def coverage(T: int, seed: int) -> np.ndarray:
    """For each total effect between two variables that is not zero, whether it was covered."""
    data = prcd.simulate_svar(d=8, T=T, weight_scale=1.5, standardise=False, seed=seed)
    truth = true_responses(data.weights, HORIZON).ravel()
    table = prcd.PRCDBayes().fit(data.X).effects(HORIZON)
    counted = (np.abs(truth) > 1e-12) & (table["cause"] != table["effect"])
    return ((table["low"] <= truth) & (truth <= table["high"]))[counted].to_numpy()


def contradicted(T: int, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Whether each true claim, and each false one, was called contradicted."""
    data = prcd.simulate_svar(T=T, seed=seed)
    seen, model = examine(prcd.PRCDBayes(), data.series, None, [0, 1])
    alone = claims.data_alone(seen, model, [0, 1])
    table = claims.judge_claims(np.full((1, 20, 20), 0.9), model.graph_, alone, range(20))
    true = data.truth[table["cause"].astype(int), table["effect"].astype(int)] != 0
    verdict = (table["verdict"] == claims.CONTRADICTED).to_numpy()
    return verdict[true], verdict[~true]


def main() -> None:
    warnings.simplefilter("ignore")
    rows = []
    for T in (100, 500, 2000, 10_000):
        covered = np.concatenate([coverage(T, seed) for seed in SEEDS])
        verdicts = zip(*(contradicted(T, seed) for seed in SEEDS), strict=True)
        shares = (part.mean() for part in (covered, *map(np.concatenate, verdicts)))
        rows.append((f"{T:,}", *(f"{share:.1%}" for share in shares)))
    show(rows, "T", "effects covered", "true claims contradicted", "false claims contradicted")
