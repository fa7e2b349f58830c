"""A language model as a prior source of the workflow."""

from pathlib import Path

import numpy as np

from prcd.data.series import Series
from prcd.errors import unknown
from prcd.parameters import Count
from prcd.priors.llm.client import USUAL_CONTEXT, LanguageModel
from prcd.priors.llm.prompts import PromptStyle
from prcd.priors.llm.variables import read_variables


def llm_prior(
    series: Series,
    descriptions: Path | None = None,
    *,
    name: str,
    style: PromptStyle = "conservative",
    base_url: str | None = None,
    context: Count = USUAL_CONTEXT,
) -> np.ndarray:
    """Asks the model called `name`. One file of descriptions may serve several data sets."""
    described = read_variables(descriptions) if descriptions else {}
    names = [str(variable) for variable in series.names]
    if described and described.keys().isdisjoint(names):
        raise unknown("variable in the descriptions", next(iter(described)), names)
    model = LanguageModel(name, base_url, context=context)
    prior = model.prior({variable: described.get(variable, "") for variable in names}, style)
    model.notes.raise_warnings()
    return prior
