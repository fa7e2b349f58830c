"""A user's program, written against what release 0.2 added. It runs in an empty folder. Never edit
it."""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import prcd
from prcd.cli import main


def command(line):
    sys.argv = ["prcd", *line.split()]
    try:
        main()
    except SystemExit as stop:
        return stop.code or 0


def has_columns(table, names):
    return set(names.split()) <= set(pd.read_csv(table) if isinstance(table, str) else table)


X = pd.DataFrame(np.random.default_rng(0).normal(size=(600, 3)), columns=["rain", "river", "wind"])
X["river"] += 2 * X["rain"].shift(3, fill_value=0)
X.index = pd.date_range("2020-01-01", periods=len(X), freq="h", name="time")

model = prcd.PRCDBayes(3, without=["cycles"])
model.fit(X, lags=[1, 3], tiers=[["rain"], ["*"]], forbidden=[("*", "wind")])
assert model.best_graph_[3, 0, 1] and (model.best_graph_ >= model.graph_).all()
assert abs(model.coefficient_[3, 0, 1] - 2) < 0.3 and list(model.feature_names_in_) == list(X)
assert model.nonlinear_.shape == model.changing_.shape == (4, 3, 3)
assert set(model.equation_trust_) == set(X) and model.r_hat_ > 0 and model.effective_draws_ > 0
assert has_columns(model.findings_, "kind variables message") and model.n_draws_ > 1
assert has_columns(model.curves_, "cause effect lag cause_value response")
assert has_columns(model.edges(best=True), "grade coefficient coefficient_low coefficient_high")
effects = model.effects(horizon=3, cause="rain", effect="river", cumulative=True)
assert list(effects) == ["cause", "effect", "step", "response", "low", "high"]
assert effects["low"].iloc[-1] < effects["response"].iloc[-1] < effects["high"].iloc[-1]
assert model.plot(best=False).axes
assert prcd.to_networkx(model)["rain"]["river"][3]["mark"] == "-->"

assert make_pipeline(StandardScaler(), prcd.make_method("var", max_lag=3)).fit(X)[-1].graph_.any()
both = prcd.make_method("ensemble", max_lag=3, methods=["var", "trees"], agreement=1.0)
assert both.fit(X).graph_[3, 0, 1]
data = prcd.simulate_svar(d=4, T=120, n_series=3, gaps=0.1, hidden_causes=1, own_past=0.5, cycle=1)
assert len(data.X) == 3 and np.isnan(data.X[0]).any()

X.to_csv("data.csv")
Path("prior.csv").write_text("cause,effect,probability\nrain,river,0.9\n")
Path("tiers.csv").write_text("tier,variable\n1,rain\n2,*\n")
assert prcd.read_data("data.csv", resample="2h", keep_codes=True).shape == (300, 3)
fit = "fit data.csv --prior prior.csv --tiers tiers.csv --lags 1,3 --target river --horizon 4"
assert command(f"{fit} --out found") == 0
assert has_columns("found/best_edges.csv", "cause effect lag grade probability coefficient")
assert has_columns("found/effects.csv", "cause effect step response low high units")
assert has_columns("found/target.csv", "cause relation grade paths peak_step peak total")
assert has_columns("found/claims.csv", "cause effect lag prior verdict reason file at_most")
assert has_columns("found/curves.csv", "cause effect lag cause_value response")
assert has_columns("found/undirected.csv", "a b weight mark")
assert prcd.load("found/model.npz").effects(4).shape[0] == 3 * 3 * 5
Path("reply.txt").write_text('{"edges": [["rain", "river", 0.8]]}')
assert command("prior llm data.csv --reply reply.txt --out asked") == 0
assert has_columns("asked/prior.csv", "cause effect probability origin")
