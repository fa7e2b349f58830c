"""`prcd.estimate_effect`."""

import warnings
from collections.abc import Hashable, Sequence
from numbers import Integral
from typing import Any

from pandas.api.types import is_list_like

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.series import Series
from prcd.data.tables.condition import Condition
from prcd.data.tables.frames import as_series
from prcd.data.tables.history import history_of
from prcd.effects.columns import column_named, variable_named
from prcd.effects.every_cause import answered
from prcd.effects.knowledge import Graph, Rules
from prcd.effects.question import Question
from prcd.effects.result import Effect
from prcd.errors import InputError, recorded_warnings
from prcd.findings import finding_of, raise_warning, warning
from prcd.methods.lag_options import automatic_lags
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.priors.prior import each_prior

_LONGEST_HORIZON = 10_000
ABOUT_THE_GRAPH_ALONE = frozenset(
    {"wandering", "few-rows", "short-series", "misfit", "missed-lag", "crowded", "not-converged"}
    | {"column-left-out", "hidden-cause"}
)
"""The warnings of a fit that do not bear on a named effect."""
UNUSED_PRIOR = warning(
    "no-effect",
    "The controls were named, so no graph was fitted. The prior states no size for this effect, so "
    "the prior had no effect.",
)


def estimate_effect(
    X: Any,
    cause: Hashable,
    target: Hashable,
    controls: Sequence[Hashable] | None = None,
    prior: Any = None,
    horizon: int | None = None,
    *,
    where: str | None = None,
    required: Any = None,
    forbidden: Any = None,
    tiers: Any = None,
    known_ahead: Any = None,
    random_state: int | None = 0,
) -> Effect:
    """How much one more unit of `cause` moves `target`, with a 95% interval.

    A graph chooses the controls, and an average over many regressions gives the size. Naming the
    cause states that it acts on the target within a row, and not the reverse. A cause of 0
    and 1 also gets its mean effect on the treated rows, by the design that suits the data.

    Parameters
    ----------
    X : array or table, or a list of them
        As for `fit`. Dates in the index give the calendar, and align the series of a panel.
    cause, target : name
        One label of a categorical variable is named as "variable=label".
    controls : list of names, optional
        The variables to hold fixed, which may be none. With this, no graph is fitted.
    prior : optional
        Beliefs about edges, as for `fit`. A list of edges may also state sizes, in the columns
        `size`, `std_error` (or `low` and `high`) and `source` ("belief" or "experiment").
    horizon : int, optional
        The last lag that counts. By default they all do, as far as the data can follow them.
    where : str, optional
        A name, a comparison and a value, such as "fan == 1". Only the rows in which it holds count,
        and their lags still come from the rows before.
    required, forbidden, tiers, known_ahead : optional
        As for `fit`. To forbid the edge from the cause to the target at lag 0 says that it acts
        only in later rows.
    random_state : int or None
        The seed of the graph's fit. The regressions have none.

    Returns
    -------
    Effect
        Its `warnings` are also raised, as `DataWarning`.

    Raises
    ------
    InputError
        Also where this data cannot give a number, as when the cause never varies.
    """
    data = as_series(X)
    hard = {"forbidden": forbidden, "tiers": tiers, "known_ahead": known_ahead}
    of_reading = Notes()
    sizes = _sizes_in(prior, data, of_reading)
    question = posed(data, cause, target, horizon, Rules.of(data, sizes=sizes, **hard), where)
    if controls is None:
        graph = _fitted_graph(data, prior, random_state, required=required, **hard)
        effect = answered(question, graph)
    else:
        effect = answered(question, checked_controls(question, controls))
        of_reading.raise_warnings()  # as a graph's fit would have
        if prior is not None and not question.sizes:
            raise_warning(UNUSED_PRIOR)
    for finding in effect.findings:
        raise_warning(finding)
    return effect


def posed(
    data: Series,
    cause: Hashable,
    target: Hashable,
    horizon: int | None,
    rules: Rules,
    where: str | None = None,
    notes: Notes | None = None,
) -> Question:
    """Checks the question, before any work is done for it. The `notes` are those of a file."""
    is_whole = isinstance(horizon, Integral) and not isinstance(horizon, bool)
    if horizon is not None and not (is_whole and 0 <= horizon <= _LONGEST_HORIZON):
        raise InputError(
            f"horizon must be a whole number of rows from 0 to {_LONGEST_HORIZON:,}, "
            f"not {horizon!r}."
        )
    ends = column_named(data, cause, "cause"), column_named(data, target, "target")
    condition = None
    if where is not None:
        history = history_of(data, notes or Notes())
        condition = Condition.parse(str(where), history.cells.rename(columns=str), history.style)
    question = Question(data, *ends, rules, horizon, condition)
    question.check()
    return question


def checked_controls(question: Question, controls: Any) -> list[Hashable]:
    data = question.data
    given = controls if is_list_like(controls) else [controls]
    varying = [name for name in given if str(name) not in map(str, data.constants)]
    names = [variable_named(data, name, "controls") for name in varying]
    for role, column in (("cause", question.cause), ("target", question.target)):
        if column.variable in names:
            raise InputError(f"The {role} {str(column.variable)!r} cannot also be a control.")
    return names


def _sizes_in(prior: Any, data: Series, notes: Notes) -> list[StatedSize]:
    if prior is None:
        return []
    from prcd.priors.written import stated_sizes  # most calls need not wait for the readers

    return [size for one in each_prior(prior) for size in stated_sizes(one, data.names, notes)]


def _fitted_graph(data: Series, prior: Any, random_state: int | None, **hard: Any) -> Graph:
    caught: list[warnings.WarningMessage] = []
    with recorded_warnings(caught):
        lags = automatic_lags(data)
        model = PRCDBayes(lags[-1], random_state=random_state)
        model.fit(data, prior=prior, lags=lags, **hard)
    for one in caught:
        if finding_of(one).warning not in ABOUT_THE_GRAPH_ALONE:
            warnings.warn(one.message, stacklevel=3)  # as it came, since it may not be prcd's
    return Graph.of(model.fit_result)
