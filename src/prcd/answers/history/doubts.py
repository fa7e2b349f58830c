"""The reasons to doubt a what-if."""

from collections.abc import Iterator

import numpy as np

from prcd.answers.history.departures import Departures
from prcd.answers.long_run import lasting_effects
from prcd.findings import Finding, warning
from prcd.methods.fitted.equations import Observed
from prcd.methods.fitted.result import FitResult

_NEAR_THE_RANGE = 0.02
"""A value within this share of the fitted range beyond its ends is no extrapolation to speak of."""


def explosions(result: FitResult, found: Departures) -> Iterator[Finding]:
    is_few = (found.n_exploded > 0) & ~found.explodes
    texts = {
        "so the replay gives no number for {variables} beyond the first rows.": found.explodes,
        "which are left out of the intervals of {variables}.": is_few,
    }
    for ending, columns in texts.items():
        if columns.any():
            yield warning(
                "explodes",
                "Under this change the fitted system explodes in {count} of its {n_draws} draws, "
                + ending,
                result.column_names[columns].unique(),
                count=int(found.n_exploded[columns].max()),
                n_draws=found.n_draws,
            )


def doubts(
    result: FitResult,
    seen: Observed,
    push: np.ndarray,
    is_altered: np.ndarray,
    explodes: np.ndarray,
) -> Iterator[Finding]:
    """`push` is the change of each cell, and `is_altered` marks the columns that have any."""
    if not push.any():
        yield warning("no-effect", "No cell was changed, so the history stays as it was.")
        return
    yield from _extrapolation(result, seen, push)

    edges = result.edges
    if edges.undirected is not None:
        is_open = edges.undirected[result.system.columns.variable[is_altered]].any(axis=0)
        if is_open.any():
            text = (
                "The data does not tell whether {variables} is a cause or an effect of what was "
                "changed. Read its interval, and not the middle value."
            )
            yield warning("open-direction", text, np.array(result.text_names)[is_open])

    is_bent = (edges.best_graph & np.isnan(edges.coefficient)).any(axis=(0, 1))
    if is_bent.any() and not result.system.equations.pieces:
        text = (
            "The effects on {variables} are not straight lines, but were replayed as such. A new "
            "fit of prcd_bayes replays them as they are."
        )
        yield warning("curve-as-line", text, np.array(result.text_names)[is_bent])

    causes = np.flatnonzero(is_altered)
    effects = np.flatnonzero(~is_altered & ~explodes)
    lasting = lasting_effects(result.system, causes, effects, held=True)
    if len(lasting):
        text = (
            "The effect on {variables} never dies out in the fitted system, so its errors add up "
            "from row to row."
        )
        yield warning("unstable", text, result.column_names[lasting].unique())


def beyond_the_range(values: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    margin = _NEAR_THE_RANGE * (highest - lowest)
    return (values < lowest - margin) | (values > highest + margin)


def _extrapolation(result: FitResult, seen: Observed, push: np.ndarray) -> Iterator[Finding]:
    normal = result.system.normal
    lowest = normal.lowest if normal else np.fmin.reduce(seen.values)
    highest = normal.highest if normal else np.fmax.reduce(seen.values)
    changed = np.where(push != 0, seen.values + push, np.nan)
    is_beyond = beyond_the_range(changed, lowest, highest)
    if is_beyond.any():
        text = (
            "The change takes {variables} beyond the range of the fitted data, in {n_rows:,} of "
            "the rows. Nothing shows that the equations hold there."
        )
        names = result.column_names[is_beyond.any(axis=0)].unique()
        yield warning("extrapolation", text, names, n_rows=int(is_beyond.any(axis=1).sum()))
