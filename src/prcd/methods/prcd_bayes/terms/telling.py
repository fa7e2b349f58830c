"""Says in the user's terms what the posterior put into each equation."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from prcd.findings import Findings
from prcd.methods.prcd_bayes.sampler.posterior import Posterior, flattened
from prcd.methods.prcd_bayes.sampler.rows import FittedRows
from prcd.methods.prcd_bayes.terms.shapes.search import Found
from prcd.methods.prcd_bayes.terms.term import by_sentence
from prcd.regression.least_squares import residual_of

_MOST_LINK_FINDINGS = 8
"""More sentences on single links would bury the other findings."""
_UNLIKELY_LINK = 0.1
"""A link with no more probability is not worth a remark."""
_BEYOND_ITS_RIVAL = 0.97
"""A link with more probability has beaten a term that is only alike."""
_SHARE_LEFT_IF_ALIKE = 0.05
"""A term of time that leaves less of a cause's variance competes with it."""
_SHARE_LEFT_IF_THE_SAME = 0.002
"""If it leaves less than this, the data cannot tell the two apart, however sure the link is."""

_RESTS_ON_TIMING = (
    "In {variables}, the effect of {causes} rests on its timing alone. "
    "{rival} would look the same, and shares its probability."
)


def tell_terms(
    found: Posterior, rows: FittedRows, shapes: Sequence[Found], findings: Findings
) -> None:
    _tell_held_terms(found, rows, findings)
    _tell_shapes(shapes, rows.n_variables, findings)
    _tell_windows(found, rows, findings)
    _tell_rivals(found.summary.link, rows, findings)


def _tell_held_terms(found: Posterior, rows: FittedRows, findings: Findings) -> None:
    for places in by_sentence(rows.terms):
        term = rows.terms[places[0]]
        shares = found.term_shares[:, np.isin(rows.term_of, places)]
        holders = np.flatnonzero(shares.max(axis=1) > 0.5)
        figures: dict[str, Any] = dict(term.figures)
        findings.add(term.kind, holders, term.text, **figures)


def _tell_shapes(shapes: Sequence[Found], d: int, findings: Findings) -> None:
    """Many shapes are told without their causes, so that those of a kind make one sentence."""
    for shape in shapes:
        kind = shape.kind
        if len(shapes) <= _MOST_LINK_FINDINGS:
            causes = sorted({column % d for column in shape.form.causes})
            template = f"In {{variables}}, the effect of {{causes}} {kind.text}."
        else:
            causes = []
            template = f"In {{variables}}, the effect of some causes {kind.text}."
        findings.add(kind.name, [shape.effect], template, causes=causes)


def _tell_windows(found: Posterior, rows: FittedRows, findings: Findings) -> None:
    if not rows.windows:
        return
    shares = _window_shares(found, rows)
    pairs = np.argwhere(shares.sum(axis=0) > 0.5)
    for cause, effect in pairs[:_MOST_LINK_FINDINGS]:
        window = rows.windows[int(shares[:, cause, effect].argmax())]
        template = f"In {{variables}}, the effect of {{causes}} {window.text}."
        figures: dict[str, Any] = dict(window.figures)
        findings.add("windows", [effect], template, causes=[cause], **figures)


def _window_shares(found: Posterior, rows: FittedRows) -> np.ndarray:
    """[window, cause, effect]: the share of the draws that hold it."""
    d = rows.n_variables
    drawn = flattened(found.draws)
    is_window = (rows.n_lag_columns <= drawn.column) & (drawn.column < rows.n_edge_columns)
    cells = (drawn.column[is_window] - rows.n_lag_columns) * d + drawn.effect[is_window]
    counts = np.bincount(cells, minlength=len(rows.windows) * d * d)
    return counts.reshape(-1, d, d) / len(found.draws)


def _tell_rivals(link: np.ndarray, rows: FittedRows, findings: Findings) -> None:
    """A law and a step on its date explain an effect equally well, and share its probability."""
    causes = np.flatnonzero(link.max(axis=1) > _UNLIKELY_LINK)
    values = rows.columns(causes)
    variances = values.var(axis=0) + 1e-12
    for place, term in enumerate(rows.terms):
        if not term.rival:
            continue
        columns = rows.columns(rows.n_edge_columns + np.flatnonzero(rows.term_of == place))
        shares_left = residual_of(values, columns).var(axis=0) / variances
        is_alike = shares_left < _SHARE_LEFT_IF_ALIKE
        for cause, share_left in zip(causes[is_alike], shares_left[is_alike], strict=True):
            effects = _contested_effects(link, cause, share_left)
            findings.add("alike", effects, _RESTS_ON_TIMING, causes=[cause], rival=term.rival)


def _contested_effects(link: np.ndarray, cause: int, share_left: float) -> np.ndarray:
    """The effects of a cause that may as well be those of a term that leaves this share of it."""
    highest = 1.0 if share_left < _SHARE_LEFT_IF_THE_SAME else _BEYOND_ITS_RIVAL
    is_contested = (link[cause] > _UNLIKELY_LINK) & (link[cause] <= highest + 1e-6)
    is_contested[cause] = False
    return np.flatnonzero(is_contested)
