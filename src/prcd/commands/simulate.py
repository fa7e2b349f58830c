"""`prcd simulate`."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from prcd.commands.outputs import check_outputs, write_together
from prcd.data.limits import check_size
from prcd.data.simulate.svar import simulate_svar
from prcd.errors import InputError
from prcd.evaluate.tables import to_csv
from prcd.priors import corruption

_OUTPUTS = ("data.csv", "truth.csv", "prior.csv")
_DEGREE = 3.0  # about the paper's at 20 variables; its fixed density degenerates at 100


def run(out: Path, prior_accuracy: float, force: bool, **settings: Any) -> None:
    check_outputs(out, _OUTPUTS, [])
    for path in (out / name for name in _OUTPUTS):
        if path.exists() and not force:
            raise InputError(f"{path} exists. Choose another --out, or replace it with --force.")
    check_size(settings["T"], settings["d"], settings["lags"])
    dataset = simulate_svar(**settings, expected_degree=min(_DEGREE, (settings["d"] - 1) / 2))
    names, weights = np.array(dataset.series.names), np.asarray(dataset.weights)
    lag, cause, effect = edges = np.nonzero(weights)
    truth = {"cause": names[cause], "effect": names[effect], "lag": lag, "weight": weights[edges]}
    prior = corruption.random(dataset, settings["seed"], accuracy=prior_accuracy)
    texts = (
        to_csv(dataset.series.frames()[0].rename_axis("time"), index=True),
        to_csv(pd.DataFrame(truth).round(4)),
        to_csv(pd.DataFrame(prior, names, names).round(3), index=True),
    )
    write_together(out, dict(zip(_OUTPUTS, texts, strict=True)))
    print(f"Wrote {', '.join(_OUTPUTS)} to {out}.")
