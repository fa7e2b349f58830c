"""Runs the rounds of one fit, or of several in step."""

import warnings
from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import Any

from prcd.errors import recorded_warnings
from prcd.methods.prcd_map.problem import Result, Round, RoundReport, Rounds


def run_together(fits: Sequence[Rounds[Result]]) -> list[Result]:
    """Runs the fits and returns their results. Rounds of one shape run as one tensor program, which
    a fit leaves when it ends."""
    results: dict[int, Result] = {}
    reports: dict[int, Any] = dict.fromkeys(range(len(fits)))
    while reports:
        batches: dict[Hashable, dict[int, Round]] = defaultdict(dict)
        for place, report in reports.items():
            try:
                wanted = fits[place].send(report)
            except StopIteration as finished:
                results[place] = finished.value
            else:
                batches[wanted.solver.batch_key or place, wanted.adam][place] = wanted
        reports = {}
        for batch in batches.values():
            reports.update(zip(batch, _descend(list(batch.values())), strict=True))
    return [results[place] for place in range(len(fits))]


def collecting_warnings(fit: Rounds[None]) -> Rounds[list[warnings.WarningMessage]]:
    """Keeps a fit's warnings apart from those of the others in its batch."""
    caught: list[warnings.WarningMessage] = []
    report: Any = None
    while True:
        with recorded_warnings(caught):
            try:
                wanted = fit.send(report)
            except StopIteration:
                return caught
        report = yield wanted


def _descend(rounds: list[Round]) -> list[RoundReport]:
    if len(rounds) == 1:
        solver, penalties, adam = rounds[0]
        return [solver.descend(penalties, adam)]
    from prcd.methods.prcd_map.torch_solver import descend_together

    return descend_together(rounds)
