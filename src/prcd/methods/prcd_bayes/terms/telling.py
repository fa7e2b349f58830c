"""Says in the user's terms what the posterior put into each equation."""

from collections.abc import Sequence

import numpy as np

from prcd.findings import Findings
from prcd.methods.prcd_bayes.sampler.posterior import Posterior, flattened
from prcd.methods.prcd_bayes.sampler.rows import Rows
from prcd.methods.prcd_bayes.terms.shapes.search import Found
from prcd.regression.least_squares import residual_of

_OPEN_LINK = (0.1, 0.97)
_ALIKE, _SAME = 0.05, 0.002
"""The share of a cause that a term of time leaves unexplained, if the two are alike or the same."""
_MOST_TOLD = 8
_RIVALS = {
    "shifts": "Anything else that changed on that date",
    "cycles": "Anything else with the same cycle",
    "trends": "Anything else with the same trend",
}


def tell_terms(found: Posterior, rows: Rows, shapes: Sequence[Found], findings: Findings) -> None:
    texts = np.array([term.text for term in rows.terms], dtype=object)[rows.term_of]
    for kind, text in dict.fromkeys(term[:2] for term in rows.terms if term.text):
        shares = found.term_shares[:, texts == text]
        findings.add(kind, np.flatnonzero(shares.max(axis=1) > 0.5), text)
    for shape, form, effect, _ in shapes:
        causes = sorted({column % rows.n_variables for column in form.causes}) * (
            len(shapes) <= _MOST_TOLD
        )
        subject = "{causes}" if causes else "some causes"
        text = f"In {{variables}}, the effect of {subject} {shape.text}."
        findings.add(shape.name, [effect], text, causes=causes)
    _tell_windows(found, rows, findings)
    _tell_rivals(found.summary.link, rows, findings)


def _tell_windows(found: Posterior, rows: Rows, findings: Findings) -> None:
    if not rows.windows:
        return
    d, (_, effect, column, _) = rows.n_variables, flattened(found.draws)
    held = (rows.n_lag_columns <= column) & (column < rows.n_edge_columns)
    cells = (column[held] - rows.n_lag_columns) * d + effect[held]
    shares = np.bincount(cells, minlength=len(rows.windows) * d * d).reshape(-1, d, d) / len(
        found.draws
    )
    for cause, effect in np.argwhere(shares.sum(axis=0) > 0.5)[:_MOST_TOLD]:
        window = rows.windows[int(shares[:, cause, effect].argmax())]
        findings.add(
            "windows",
            [effect],
            f"In {{variables}}, the effect of {{causes}} {window.text}.",
            causes=[cause],
        )


def _tell_rivals(link: np.ndarray, rows: Rows, findings: Findings) -> None:
    """A law and a step on its date explain an effect equally well, and share its probability."""
    d, causes = rows.n_variables, np.flatnonzero(link.max(axis=1) > _OPEN_LINK[0])
    values = rows.columns(causes)
    for number, term in enumerate(rows.terms):
        if term.kind in _RIVALS:
            own = rows.columns(rows.n_edge_columns + np.flatnonzero(rows.term_of == number))
            left = residual_of(values, own).var(axis=0) / (values.var(axis=0) + 1e-12)
            for cause, share in zip(causes[left < _ALIKE], left[left < _ALIKE], strict=True):
                most = 1.0 if share < _SAME else _OPEN_LINK[1]
                effects = (
                    (_OPEN_LINK[0] < link[cause])
                    & (link[cause] <= most + 1e-6)
                    & (np.arange(d) != cause)
                )
                text = (
                    f"In {{variables}}, the effect of {{causes}} rests on its timing alone. "
                    f"{_RIVALS[term.kind]} would look the same, and shares its probability."
                )
                findings.add("alike", np.flatnonzero(effects), text, causes=[cause])
