"""Lists the edges that the worst fit of an experiment missed. After a run of own_scoring.yaml:

python examples/worst_fit.py results/specialists
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import prcd

experiment = Path(sys.argv[1])
rows = pd.read_csv(experiment / "metrics.csv")
if "method_plus_prior" in rows:  # such a row has no fit of its own
    rows = rows[rows["method_plus_prior"].isna()]
worst = rows.loc[rows["auroc"].idxmin()]
fit = prcd.load_fit(worst["fit"], experiment.parent)

print(f"{worst['method']} on {worst['dataset']}, seed {worst['seed']}, missed:")
names = fit.data.columns
for cause, effect in np.argwhere(fit.truth & ~fit.selected):
    print(f"  {names[cause]} → {names[effect]}, with the score {fit.scores[cause, effect]:.2f}")
