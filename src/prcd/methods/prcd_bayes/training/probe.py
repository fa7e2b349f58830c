"""One number for each feature, from fixed data and a made-up posterior. They are stored beside the
weights, so that a test can tell when a feature has changed its meaning."""

import numpy as np

from prcd.data.dataset import off_diagonal
from prcd.data.simulate.svar import simulate_svar
from prcd.methods.prcd_bayes.evidence.inputs import Facts, Features, NamedFeatures
from prcd.methods.prcd_bayes.evidence.misfit import SYMPTOMS
from prcd.methods.prcd_bayes.evidence.pairs import Pairs
from prcd.methods.prcd_bayes.sampler.convergence import Agreement


def probe() -> dict[str, dict[str, float]]:
    """The numbers for the parts "doubt" and "causes"."""
    rng = np.random.default_rng(0)
    facts = _made_up_facts(rng)
    features = Features(facts)
    # Uneven weights on the cells tell a feature from its transpose.
    cell_weights = rng.random(facts.free.shape)
    pairs = off_diagonal(len(facts.free))

    def means(named: NamedFeatures) -> dict[str, float]:
        return {name: float(np.mean(cell_weights * value, where=pairs)) for name, value in named}

    return {"doubt": means(features.of_doubt()), "causes": means(features.of_edges())}


def _made_up_facts(rng: np.random.Generator) -> Facts:
    d = 6
    edge = rng.random((3, d, d)) ** 4 / 3
    return Facts(
        series=simulate_svar(d=d, T=200, lags=2, noise="laplace").series,
        lags=[0, 1, 2],
        free=off_diagonal(d) & ~np.eye(d, k=-2, dtype=bool),
        pairs=Pairs(causes=edge.sum(axis=0), mutual=edge[1] * edge[1].T),
        edge=edge,
        weight=edge - 0.1,
        misfit={name: rng.random(d) for name in SYMPTOMS},
        confounded=edge[0] > 0.1,
        agreement=Agreement(disagreement=0.1, r_hat=1.3, effective_draws=40),
    )
