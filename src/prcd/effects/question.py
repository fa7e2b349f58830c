"""Answers one question: chooses the controls, and averages over the analyses that have them."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from threadpoolctl import threadpool_limits

from prcd.data.notes import Notes
from prcd.data.reading.knowledge.size import StatedSize
from prcd.data.series import Series
from prcd.data.tables.condition import Condition
from prcd.data.tables.history import history_of
from prcd.effects import checks
from prcd.effects.answer import answer_from
from prcd.effects.averaging.average import Average, average_over_analyses
from prcd.effects.averaging.design import UnanswerableError
from prcd.effects.averaging.paths import with_paths
from prcd.effects.averaging.variables import Variable, Variables
from prcd.effects.clock import Clock
from prcd.effects.columns import Column, columns_of, never_varies, values_of
from prcd.effects.controls import (
    Control,
    Use,
    controls_from_graph,
    has_sure_mediator,
    is_controller,
    named_controls,
)
from prcd.effects.knowledge import Graph, Rules
from prcd.effects.result import Effect
from prcd.effects.wording import Wording
from prcd.errors import InputError
from prcd.findings import Finding, warning
from prcd.regression.lags import Past
from prcd.regression.rows import Rows

_LEAST_ROW_SHARE = 0.5
"""Of the rows that have the cause and the target, what the graph's controls must leave."""
_LEAST_SHARE_BESIDE_OPTIONAL = 0.9


@dataclass(frozen=True)
class Question:
    data: Series
    cause: Column
    target: Column
    rules: Rules
    horizon: int | None = None
    where: Condition | None = None

    @cached_property
    def counted(self) -> np.ndarray:
        """Whether each row counts."""
        if self.where is None:
            return np.ones(len(self.data.positions), dtype=bool)
        cells = history_of(self.data, Notes()).cells
        return self.where.rows(cells.rename(columns=str))

    @property
    def sizes(self) -> Sequence[StatedSize]:
        """Those that were stated for this effect."""
        ends = str(self.cause), str(self.target)
        return [one for one in self.rules.sizes if (one.cause, one.effect) == ends]

    @property
    def is_on_or_off(self) -> bool:
        cause = values_of(self.data, self.cause)
        return bool(np.isin(cause[~np.isnan(cause)], (0, 1)).all())

    def check(self) -> None:
        """Refuses a question that no choice of controls could answer."""
        cause, target = self.cause.variable, self.target.variable
        if cause == target:
            raise InputError(f"{str(cause)!r} cannot be both the cause and the target.")
        if not self.rules.may_act.at[cause, target]:
            raise UnanswerableError(
                f"By what you stated, {str(cause)!r} cannot act on {str(target)!r}."
            )
        if self.where and self.where.name == str(target):
            raise InputError(
                f"The condition cannot be on the target {str(target)!r}: rows that are picked by "
                "their outcome show too little of any effect on it."
            )
        rows = Rows.of(self.data)
        for role, column in (("cause", self.cause), ("target", self.target)):
            values = values_of(self.data, column)
            if not _varies(values, np.zeros_like(rows.series)):
                raise never_varies(column, role)
            if not _varies(values, rows.series):
                raise UnanswerableError(
                    f"The {role} {str(column)!r} is fixed within each series. Each series has a "
                    "level of its own, so this cannot be told from any other difference among them."
                )
            if not self._varies_where_it_counts(column, rows):
                raise UnanswerableError(
                    f"The {role} {str(column)!r} never varies where {self.where}."
                )

    def answer(self, controls: Sequence[Hashable] | Graph) -> Effect:
        """The controls are those that the user named, or else a graph chooses them."""
        self.check()
        rows = Rows.of(self.data)
        clock = Clock.of(rows, self.data.time_name) if self.rules.timed else Clock()
        words = Wording.of(self.data, self.cause, self.target, clock, self.where)
        chosen = self._chosen(controls, rows)
        bare = Variables(
            target=self._variable(self.target)._replace(first_lag=0),
            cause=self._variable(self.cause),
            controls=(),
            rows=rows,
            clock=clock,
            timed=self.rules.timed,
            chosen=self.counted if self.where else None,
        )
        # The matrices are so small that threads would only wait for each other.
        with threadpool_limits(1):
            main = self._average(bare, chosen, with_doubtful=True)
            findings = self._about_unused_sizes()
            ends = self.cause.variable, self.target.variable
            may_answer = self.rules.may_act_at_once.at[ends[1], ends[0]]
            if may_answer and bare.cause.first_lag == 0 and checks.moves_first(main.leading):
                if isinstance(controls, Graph) and is_controller(controls, *ends):
                    bare = replace(bare, cause=bare.cause._replace(first_lag=1))
                    main = self._average(bare, chosen, with_doubtful=True)
                    findings.append(_controller_warning(words))
                elif main.acts_at_once:
                    findings.append(_feedback_warning(words))
            # The graph's sizes are means over all rows, and not those of one mode.
            if (
                isinstance(controls, Graph)
                and not self.where
                and has_sure_mediator(controls, *ends)
            ):
                main = with_paths(main, controls.result, self.cause, self.target)
            second = None
            if any(control.use is Use.BOTH for control in chosen):
                second = self._average(bare, chosen, with_doubtful=False)
            return answer_from(main, second, chosen, self.horizon, words, findings, self.sizes)

    def _about_unused_sizes(self) -> list[Finding]:
        ends = str(self.cause.variable), str(self.target.variable)
        if self.sizes or all((one.cause, one.effect) != ends for one in self.rules.sizes):
            return []
        text = "The stated size was not used, since a variable of several labels has one for each."
        return [warning("no-effect", text, ends)]

    def _chosen(self, controls: Sequence[Hashable] | Graph, rows: Rows) -> list[Control]:
        ends = self.cause.variable, self.target.variable
        others = [name for name in self.data.names if name not in ends]
        if isinstance(controls, Graph):
            chosen = controls_from_graph(controls, self.rules, others, *ends)
            chosen = self._without_sparse(chosen)
        else:
            chosen = named_controls(others, controls)
        for number, control in enumerate(chosen):
            if control.use is Use.NO:
                continue
            if not self._varies_where_it_counts(Column(control.variable), rows):
                scope = f"where {self.where}" if self.where else "within a series"
                why = f"It never varies {scope}, so it is held fixed anyway."
                chosen[number] = Control(control.variable, Use.NO, why)
        return chosen + [Control(name, Use.NO, "It never varies.") for name in self.data.constants]

    def _varies_where_it_counts(self, column: Column, rows: Rows) -> bool:
        return _varies(values_of(self.data, column)[self.counted], rows.series[self.counted])

    def _without_sparse(self, controls: list[Control]) -> list[Control]:
        """A row counts only if it has every control, so those with the most gaps may have to go."""
        uses = {one.variable: one.use for one in controls if one.use is not Use.NO}
        seen = {name: self._seen(name) for name in uses}
        complete = self._seen(self.cause.variable) & self._seen(self.target.variable) & self.counted
        n_rows = complete.sum()
        sparse = set()
        for name in sorted(uses, key=lambda x: (uses[x] is Use.OPTIONAL, -seen[x].sum())):
            least = _LEAST_ROW_SHARE * n_rows
            if uses[name] is Use.OPTIONAL:
                least = _LEAST_SHARE_BESIDE_OPTIONAL * complete.sum()
            if (complete & seen[name]).sum() < least:
                sparse.add(name)
            else:
                complete &= seen[name]
        return [
            Control(one.variable, Use.NO, f"{one.why} But its gaps would cost too many rows.")
            if one.variable in sparse
            else one
            for one in controls
        ]

    def _seen(self, variable: Hashable) -> np.ndarray:
        return ~np.isnan(values_of(self.data, Column(variable)))

    def _average(self, bare: Variables, chosen: list[Control], with_doubtful: bool) -> Average:
        # The other labels of the cause are in, so that its own is compared with the usual one.
        siblings = columns_of(self.data, self.cause.variable, unlike=self.cause.label)
        controls = [self._variable(column) for column in siblings if column != self.cause]
        for control in chosen:
            if control.use in (Use.YES, Use.OPTIONAL):
                controls += self._variables(control)
        sure = replace(bare, controls=tuple(controls))
        for control in chosen:
            if control.use is Use.BOTH and with_doubtful:
                found = self._variables(control)
                controls += [_own_part(x, sure) for x in found] if control.follows_later else found
        variables = replace(bare, controls=tuple(controls))
        return average_over_analyses(variables, self.horizon)

    def _variables(self, control: Control) -> list[Variable]:
        columns = columns_of(self.data, control.variable)
        return [self._variable(column, control.use is Use.OPTIONAL) for column in columns]

    def _variable(self, column: Column, optional: bool = False) -> Variable:
        first_lag = self.rules.first_lag(column.variable, self.target.variable)
        return Variable(str(column), values_of(self.data, column), first_lag, optional)


def _own_part(control: Variable, sure: Variables) -> Variable:
    """The control, less what the cause's earlier values brought to it.

    Holding that fixed removes what the control confounds, and leaves to the cause what the control
    only passes on. So it serves for a confounder, for a mediator, and for a variable that is both.
    """
    variables = replace(sure, target=control, cause=sure.cause._replace(first_lag=1))
    try:
        analyses = average_over_analyses(variables, horizon=None).analyses
    except UnanswerableError:
        return control
    so_far = np.array([one.weight for one in analyses]) @ [one.so_far for one in analyses]
    brought = Past(sure.cause.values, sure.rows).convolved(np.diff(so_far, prepend=0))
    return control._replace(values=control.values - brought)


def _varies(values: np.ndarray, series: np.ndarray) -> bool:
    """Whether the values differ within some series, beyond rounding."""
    seen = ~np.isnan(values)
    values, series = values[seen], series[seen]
    last = np.zeros(series.max(initial=0) + 1)
    last[series] = values
    return bool((np.abs(values - last[series]) > 1e-13 * np.abs(values)).any())


def _controller_warning(words: Wording) -> Finding:
    return words.warning(
        "feedback",
        "{cause} answers {target} {at_once}, as a controller does, so a plain regression would "
        "mislead. Only what follows in later rows was counted.",
        at_once=words.clock.within(0),
    )


def _feedback_warning(words: Wording) -> Finding:
    return words.warning(
        "feedback",
        "{target} moves before {cause} does. If {cause} is set in answer to it {at_once}, this "
        "number is wrong, and even its sign may be.",
        at_once=words.clock.within(0),
    )
