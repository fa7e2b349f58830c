"""A user's program, written against release 0.1. It runs in an empty folder. Never edit it."""

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

import prcd
from prcd.cli import main


def command(line):
    sys.argv = ["prcd", *line.split()]
    try:
        main()
    except SystemExit as stop:
        return stop.code or 0


def columns(path):
    return list(pd.read_csv(path).columns)


@dataclass(eq=False, repr=False, kw_only=True)
class Lagged(prcd.Method):
    cut: float = 0.3

    uses_seed = False

    def estimate(self, series, prior):
        d, rows = series.n_variables, series.lagged(self.max_lag)
        weights = np.zeros((2, d, d))
        weights[1] = rows[:, d:].T @ rows[:, :d] / len(rows)
        return prcd.Estimate(weights, graph=np.abs(weights) > self.cut)


X = pd.DataFrame(np.random.default_rng(0).normal(size=(400, 3)), columns=["rain", "river", "wind"])
X["river"] += 0.9 * X["rain"].shift(1, fill_value=0)
P = pd.DataFrame(0.3, X.columns, X.columns)
P.loc["rain", "river"] = 0.9
EDGE = ["cause", "effect", "lag", "weight", "score"]

model = prcd.PRCDMAP(max_lag=1, trust="grouped", random_state=0, device="auto").fit(X, prior=P)
assert model.weights_.shape == model.graph_.shape == model.lag_trust_.shape == (2, 3, 3)
assert model.scores_.shape == model.trust_.shape == (3, 3)
assert model.converged_ and model.threshold_ > 0 and {"round", "h", "tau"} <= set(model.history_)
assert list(model.edges().columns[:6]) == [*EDGE, "trust"]
assert model.edges().loc[0, EDGE[:3]].tolist() == ["rain", "river", 1]

bayes = prcd.PRCDBayes(1, fdr=0.1, model_trust=1).fit([X[:200], X[200:]], [P, P], forbidden=[])
assert bayes.probability_[1, 0, 1] > 0.9 and bayes.model_trust_ == 1
assert bayes.weight_low_[1, 0, 1] < bayes.weights_[1, 0, 1] < bayes.weight_high_[1, 0, 1]
assert {"probability", "weight_low", "weight_high", "trust"} <= set(bayes.edges())
assert len(bayes.prior_trust_) == len(bayes.source_trust_) == 2
assert not bayes.undirected_.any() and bayes.disagreement_ >= 0 and bayes.misfit_ is not None
assert prcd.to_networkx(bayes).has_edge("rain", "river", key=1)
assert prcd.to_tigramite(bayes)[0, 1, 1] == "-->"
prcd.save(bayes, "bayes.npz")
assert prcd.load("bayes.npz").edges().equals(bayes.edges())

assert Lagged().fit(X, required=[("wind", "rain", 1)]).graph_[1, [0, 2], [1, 0]].all()
assert prcd.bootstrap(prcd.make_method("correlation"), X, n_resamples=5, n_jobs=1)[1, 0, 1] == 1
variant = prcd.METHODS["prcd_map_edge"]
assert variant.summary and variant.parameters == {"trust": "edge"} and len(variant.candidates) == 3
assert variant.path.endswith(":PRCDMAP")
data = prcd.simulate_svar(d=4, T=50, lags=2, noise="laplace", seed=3)
assert (data.X.shape, data.truth.shape, data.weights.shape) == ((50, 4), (4, 4), (3, 4, 4))
try:
    prcd.PRCDMAP().fit(X[:3])
except prcd.InputError as error:
    assert isinstance(error, ValueError)
else:
    raise AssertionError("Three rows were fitted.")

X.to_csv("data.csv", index=False)
Path("prior.csv").write_text("cause,effect,probability\nrain,river,0.9\n")
assert prcd.read_data("data.csv", drop=["wind"], difference=1).shape == (399, 2)
assert command("simulate --variables 4 --rows 60 --prior-accuracy 0.9 --seed 1 --out demo") == 0
assert command("check demo/data.csv --prior demo/prior.csv --max-lag auto") == 0
assert command("methods") == 0
assert command("fit nowhere.csv") == 2
fit = "fit data.csv --prior prior.csv --max-lag 2 --method prcd_map --set lambda1=0.002"
assert command(f"{fit} --bootstrap 3 --jobs 1 --seed 1 --detrend --out found") == 0
assert columns("found/edges.csv")[:5] == EDGE and "stability" in columns("found/edges.csv")
assert pd.read_csv("found/scores.csv", index_col=0).loc["rain", "river"] > 0.3
assert {"cause", "effect", "verdict"} <= set(columns("found/claims.csv"))
for name in ("report.html", "edges.tex", "graph.graphml", "graph.dot"):
    assert "river" in Path("found", name).read_text("utf-8")
assert prcd.load("found/model.npz").lambda1 == 0.002
