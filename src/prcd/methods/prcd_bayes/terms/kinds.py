"""The kinds of term that PRCD-Bayes searches for. A new kind is one file, and one line here.

`term.Term` says how to write a term of time, and `shapes.shape.Shape` how to write a shape.

The estimator reads this file to check `without`, so it must import no kind. Each path is written
in full, since the workflow finds by these strings which code a result depends on.
"""

from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

from prcd.parameters import locate


class Kind(NamedTuple):
    switch: str
    """Its name in `without`. Several kinds may share one."""
    path: str
    """Its `propose` or its subclass of `Shape`, as "module:name"."""


OF_ALL_SERIES = [
    Kind("cycles", "prcd.methods.prcd_bayes.terms.calendar:propose"),
]
"""The terms of time that are searched for first, in all series at once."""

OF_ONE_SERIES = [
    Kind("cycles", "prcd.methods.prcd_bayes.terms.timetables:propose"),
    Kind("cycles", "prcd.methods.prcd_bayes.terms.cycles:propose"),
    Kind("shifts", "prcd.methods.prcd_bayes.terms.steps:propose"),
    Kind("trends", "prcd.methods.prcd_bayes.terms.trends:propose"),
]
"""The terms of time that each stretch of rows has for itself. The order matters: a kind sees what
those before it leave, and the last are the first to go without room."""

SHAPES = [
    Kind("curves", "prcd.methods.prcd_bayes.terms.shapes.curves:Curves"),
    Kind("changes", "prcd.methods.prcd_bayes.terms.shapes.changes:Changes"),
    Kind("changes", "prcd.methods.prcd_bayes.terms.shapes.seasons:Seasons"),
    Kind("interactions", "prcd.methods.prcd_bayes.terms.shapes.by_series:BySeries"),
    Kind("interactions", "prcd.methods.prcd_bayes.terms.shapes.products:Products"),
]
"""Of two that fit equally well, the earlier is taken."""

ALL = [*OF_ALL_SERIES, *OF_ONE_SERIES, *SHAPES]
SWITCHES = tuple(dict.fromkeys(kind.switch for kind in ALL))


def load(kinds: Sequence[Kind], without: Collection[str] = ()) -> list[Any]:
    """What the paths of these kinds name, for those that are not switched off."""
    return [locate(kind.path) for kind in kinds if kind.switch not in without]
