"""Fits the weights of the combination by penalised maximum likelihood."""

from collections.abc import Sequence
from os import PathLike
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.special import expit

from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.methods.prcd_bayes.evidence.combination import (
    REVERSE,
    SHARE_STRETCH,
    TrainedWeights,
    mixed,
    posterior_share,
)
from prcd.methods.prcd_bayes.evidence.inputs import CHECK, CONSTANT
from prcd.methods.prcd_bayes.evidence.pairs import log_odds_of
from prcd.methods.prcd_bayes.training.examples import Examples, simulated_examples
from prcd.methods.prcd_bayes.training.probe import probe
from prcd.methods.workers import in_parallel

FIRST_SEED = 100_000
"""No experiment uses the seeds from here on."""
N_SIMULATIONS = 2400
"""The number that the shipped weights were trained on."""

_DOUBT_PENALTY = 3e-6
"""The ridge on the weights of the doubt. It is slight, since a failed check may be decisive."""
_EDGE_PENALTY = 1.5e-3
"""The ridge on the weights of the edge features, many of which nearly repeat one another."""
_ADDED_SCALE = 0.02
"""Keeps a doubt feature that hardly varies from being scaled up without bound."""
_ADDED_LIKELIHOOD = 1e-4
"""Bounds the loss of a pair about which the combination is sure and wrong."""
_OPTIMISER_OPTIONS = {"maxiter": 2000, "ftol": 1e-11}
"""The loss is flat along many weights, so the default tolerance would stop early."""


class Targets(NamedTuple):
    """For each example: what is to be predicted, and what is given beside its features."""

    truth: np.ndarray
    posterior: np.ndarray
    weight: np.ndarray
    fixed_doubt: np.ndarray | float = 0.0
    """What is added to the doubt that the features raise."""


class Loss(NamedTuple):
    value: float
    gradient: np.ndarray


class _Fitted(NamedTuple):
    """The weight of each feature, by its name."""

    of_doubt: pd.Series
    of_edges: pd.Series


class _Standardised(NamedTuple):
    """Features as the optimiser sees them. The constant stays as it is."""

    names: pd.Index
    table: np.ndarray
    means: np.ndarray
    scales: np.ndarray
    penalties: np.ndarray

    def in_given_units(self, values: np.ndarray) -> pd.Series:
        """The weights of the features as they were given. The constant takes up the means."""
        weights = values / self.scales
        weights[self.names == CONSTANT] -= weights @ self.means
        return pd.Series(weights, self.names)


def train(path: str | PathLike[str], n_worlds: int = N_SIMULATIONS, n_jobs: int = -1) -> None:
    """Trains the weights on `n_worlds` simulations, and writes them to `path`."""
    PRCDBayes().prepare()
    seeds = range(FIRST_SEED, FIRST_SEED + n_worlds)
    simulations = list(in_parallel(simulated_examples, seeds, n_jobs))
    write_weights(fit_weights(simulations), path)


def write_weights(weights: TrainedWeights, path: str | PathLike[str]) -> None:
    probed = probe()
    rows = [
        (part, name, weight, probed.get(part, {}).get(name))
        for part, of_part in weights._asdict().items()
        for name, weight in of_part.items()
    ]
    table = pd.DataFrame(rows, columns=["part", "input", "weight", "probe"])
    table.round(4).to_csv(path, index=False)


def fit_weights(simulations: Sequence[Examples]) -> TrainedWeights:
    """The doubt and the causes are fitted together, and then the part `mutual` given both."""
    examples = _joined(simulations)
    targets = Targets(
        truth=examples.pairs["truth"].to_numpy(float),
        posterior=examples.pairs["posterior"].to_numpy(float),
        weight=examples.pairs["weight"].to_numpy(float),
    )
    fitted = _fit(examples.doubt_features, examples.edge_features, targets)
    return TrainedWeights(
        doubt=fitted.of_doubt.to_dict(),
        causes=fitted.of_edges.to_dict(),
        mutual=_fit_mutual(examples, targets, fitted).to_dict(),
    )


def _joined(simulations: Sequence[Examples]) -> Examples:
    return Examples(
        doubt_features=pd.concat([one.doubt_features for one in simulations], ignore_index=True),
        edge_features=pd.concat([one.edge_features for one in simulations], ignore_index=True),
        pairs=pd.concat([one.pairs for one in simulations], ignore_index=True),
    )


def _fit_mutual(examples: Examples, targets: Targets, fitted: _Fitted) -> pd.Series:
    """Among the true edges that are the less likely direction of their pair, predicts whether the
    reverse is true too."""
    doubt = examples.doubt_features.to_numpy() @ fitted.of_doubt.to_numpy()
    from_features = expit(examples.edge_features.to_numpy() @ fitted.of_edges.to_numpy())
    causes = mixed(posterior_share(doubt), targets.posterior, from_features)
    reverse = np.arange(len(causes)) + examples.pairs["reverse"].to_numpy()
    used = (targets.truth > 0) & (causes <= causes[reverse]) & (targets.weight[reverse] > 0)

    features = examples.edge_features.assign(**{REVERSE: log_odds_of(causes[reverse])})
    no_doubt_features = examples.doubt_features.loc[used, []]
    of_reverse = Targets(
        truth=targets.truth[reverse][used],
        posterior=examples.pairs["reverse_given"].to_numpy()[used],
        weight=targets.weight[used],
        fixed_doubt=doubt[used],
    )
    return _fit(no_doubt_features, features[used], of_reverse).of_edges


def _fit(doubt_features: pd.DataFrame, edge_features: pd.DataFrame, targets: Targets) -> _Fitted:
    doubt = _standardised(doubt_features, _DOUBT_PENALTY, rescale=True)
    edges = _standardised(edge_features, _EDGE_PENALTY, rescale=False)
    targets = targets._replace(weight=targets.weight / targets.weight.sum())
    penalties = np.append(doubt.penalties, edges.penalties)
    names = [*doubt.names, *edges.names]
    found = minimize(
        loss,
        x0=np.zeros(len(names)),
        args=(doubt.table, edges.table, targets, penalties),
        jac=True,
        bounds=[(0 if name.startswith(CHECK) else None, None) for name in names],
        options=_OPTIMISER_OPTIONS,
    )
    if not found.success:
        raise RuntimeError(f"The weights did not converge: {found.message}")
    of_doubt, of_edges = np.split(found.x, [len(doubt.names)])
    return _Fitted(doubt.in_given_units(of_doubt), edges.in_given_units(of_edges))


def _standardised(features: pd.DataFrame, penalty: float, rescale: bool) -> _Standardised:
    table = features.to_numpy(float)
    varies = features.columns != CONSTANT
    means = table.mean(axis=0) * varies
    scales = np.where(varies & rescale, table.std(axis=0) + _ADDED_SCALE, 1.0)
    return _Standardised(
        names=features.columns,
        table=np.ascontiguousarray((table - means) / scales),
        means=means,
        scales=scales,
        penalties=penalty * varies,
    )


def loss(
    values: np.ndarray,
    doubt_features: np.ndarray,
    edge_features: np.ndarray,
    targets: Targets,
    penalties: np.ndarray,
) -> Loss:
    """The weighted log loss with its penalty. `values` are the weights of the doubt features, and
    then those of the edge features."""
    doubt_weights, edge_weights = np.split(values, [doubt_features.shape[1]])
    share = posterior_share(targets.fixed_doubt + doubt_features @ doubt_weights)
    from_features = expit(edge_features @ edge_weights)
    probability = mixed(share, targets.posterior, from_features)
    is_true = targets.truth > 0
    likelihood = np.where(is_true, probability, 1 - probability).clip(0) + _ADDED_LIKELIHOOD
    value = penalties @ values**2 - targets.weight @ np.log(likelihood)

    by_probability = targets.weight * np.where(is_true, -1, 1) / likelihood
    share_by_doubt = -share * (1 - share / SHARE_STRETCH) * (share < 1)
    by_doubt = by_probability * (targets.posterior - from_features) * share_by_doubt
    by_edge_odds = by_probability * (1 - share) * from_features * (1 - from_features)
    gradient = np.append(by_doubt @ doubt_features, by_edge_odds @ edge_features)
    return Loss(value, gradient + 2 * penalties * values)
