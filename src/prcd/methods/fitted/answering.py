"""The questions that a fitted method answers about rows of data, its doubts and its series."""

from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from prcd.methods.fitted import upward
from prcd.methods.fitted.result import FitResult


class Answering(ABC):
    @property
    @abstractmethod
    def fit_result(self) -> FitResult: ...

    def what_if(self, X: Any, changed: Any) -> pd.DataFrame:
        """The history as it would have been with some cells changed.

        Each row keeps its own noise, and the equations are replayed for each posterior draw. After
        its changed cells, a variable follows its own equation. A switch or a setting that is held,
        such as a price, keeps to `changed` throughout.

        Parameters
        ----------
        X : table, or list of tables
            The history, in any form that `fit` takes. It need not be the data that was fitted.
        changed : table, or list of tables
            `X` with some cells altered.

        Returns
        -------
        DataFrame
            A row for each time and variable: `time`, `variable`, `actual`, the median `value`, and
            its 95% interval from `low` to `high`, which is NaN for a method without draws. Several
            series add the column `series`, and a variable of labels the column `label`. A switch, a
            share or an amount keeps to its range. A variable that explodes in the fitted system is
            NaN beyond the first rows of the change, with a warning.
        """
        return upward.what_if_table(self.fit_result, X, changed)

    def forecast(self, X: Any, plan: Any) -> pd.DataFrame:
        """The rows that follow the history, if some variables keep to a plan.

        The other variables follow their equations and the calendar, with noise like that of the
        recent rows. A setting that the plan lacks, such as a price, most likely stays where it is.

        Parameters
        ----------
        X : table, or list of tables
            The history, in any form that `fit` takes. It need not be the data that was fitted.
        plan : table, or list of tables
            Some variables' values in the rows right after `X`, indexed like it. Without columns, it
            asks for business as usual. In a panel, a plan that names no series holds for each.

        Returns
        -------
        DataFrame
            A row for each time and variable: `time`, `variable`, the median `value`, and its 95%
            interval from `low` to `high`. Several series add the column `series`, and a variable of
            labels the column `label`.
        """
        return upward.forecast_table(self.fit_result, X, plan)

    def explain(
        self, X: Any, start: Any = None, end: Any = None, target: Any = None
    ) -> pd.DataFrame:
        """Where an incident began, for a method that was fitted on normal times.

        A variable ranks high if it left its own equation, and by a move that matters. Those that
        only passed the trouble on rank low, and the edges that you stated count even where the
        fit could not confirm them. A `DataWarning` says so if nothing is unusual.

        Parameters
        ----------
        X : table
            The incident, in one series or a panel. It may be short, and have gaps and absent
            columns.
        start, end : labels of the index of X, optional
            The incident's first and last row. Earlier rows are history. By default, the start is
            sought, and an incident whose start is given runs to the last row.
        target : name, optional
            The variable whose deviation is to be divided between the origins. One that a stated
            graph gives no path to it ranks lower.

        Returns
        -------
        DataFrame
            The likeliest origin first: `variable`, its `surprise` in standard errors, and whether
            that is `unusual` for normal times. A target adds each origin's `share` of its
            deviation, the 95% interval from `low` to `high`, and the `path` that it took. The
            order is that of `score`, and `sign` says what gave each away. A
            panel adds the column `series`.
        """
        return upward.origins_table(self.fit_result, X, start, end, target)

    def questions(self, n: int = 5, target: Any = None) -> pd.DataFrame:
        """The pairs on which a yes or a no would most improve the graph.

        Parameters
        ----------
        n : int
            The most questions to return.
        target : name, optional
            Ask what most improves the answer for this variable instead.

        Returns
        -------
        DataFrame
            The best first: `cause`, `effect`, the `value` of an answer, and the `question` in
            words. With a column `answer` of yes or no, it is a prior that `fit` takes.
        """
        return upward.questions_table(self.fit_result, n, target)

    def by_series(self) -> pd.DataFrame:
        """Each series' own coefficient for each edge of `graph_`, pooled as far as the data allows.

        Returns
        -------
        DataFrame
            `series`, `cause`, `effect`, `lag`, `coefficient`, and its 95% interval from `low` to
            `high`. `differs` is "size" or "sign" for an edge that differs between the series.
        """
        return upward.series_table(self.fit_result)
