"""A user's program, written against what release 0.3 added. It runs in an empty folder. Never edit
it."""

import sys
import warnings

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


def has_columns(table, names):
    return set(names.split()) <= set(pd.read_csv(table) if isinstance(table, str) else table)


def town(seed):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.normal(size=(400, 3)), columns=["rain", "river", "fair"])
    X["fair"] = 1.0 * (X["fair"] > 1.2)
    X["river"] += 2 * X["rain"].shift(1, fill_value=0) + 3 * X["fair"].shift(-1, fill_value=0)
    return X


X = town(0)
model = prcd.PRCDBayes(expected_trust="high").fit(X, known_ahead={"fair": 1})
assert -1 in set(model.edges().query("cause == 'fair'")["lag"])
assert model.link_probability_.shape == model.prior_alone_.shape == (3, 3)
assert has_columns(model.sizes_, "cause effect lag where coefficient low high")
assert has_columns(model.questions(2, target="river"), "cause effect value question")
assert set(prcd.to_tigramite(model, for_plots=True)) == {"graph", "val_matrix", "var_names"}
once = model.effects(3, cause="rain", effect="river", push="once", cumulative=True)
assert abs(once["response"].iloc[-1] - 2) < 0.3

table = model.what_if(X, X.assign(rain=X["rain"] / 2))
assert list(table) == ["time", "variable", "actual", "value", "low", "high"]
flood = X.assign(rain=X["rain"] + 4 * (X.index >= 380))
flood.loc[381:, "river"] += 8
origins = model.explain(flood, start=380, target="river")
assert has_columns(origins, "variable surprise unusual share low high path")
assert origins["variable"][0] == "rain"
with warnings.catch_warnings(record=True, action="always") as caught:
    model.what_if(X, X)
assert caught[0].category is prcd.DataWarning and caught[0].message.args[0].endswith("[no-effect]")

towns = prcd.make_method("rank_fusion").fit([town(1), town(2)])
assert has_columns(towns.by_series(), "series cause effect lag coefficient low high differs")

X.to_csv("data.csv", index=False)
flood.to_csv("flood.csv", index=False)
assert command("fit data.csv --known-ahead fair --target river --out found") == 0
assert has_columns("found/target.csv", "cause relation grade per_unit per_unit_low per_unit_high")
assert has_columns("found/questions.csv", "cause effect question answer")
assert command("what-if data.csv --model found --scale rain=0.5 --from 200 --out less") == 0
assert has_columns("less/totals.csv", "variable difference low high changed")
assert command("explain flood.csv --model found --start 380 --target river --out why") == 0
assert has_columns("why/origins.csv", "variable surprise unusual share path")
assert command("warnings misfit") == 0
