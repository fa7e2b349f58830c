"""The columns that stand for each variable in a fit. A categorical variable has an indicator for
each label but its commonest, and one that never varies within a series has none."""

from dataclasses import replace

import numpy as np

from prcd.data.series import FIXED_IN_EACH, Series
from prcd.errors import InputError
from prcd.findings import Finding, warning
from prcd.priors.prior import NO_OPINION, Prior


def with_indicators(series: Series) -> tuple[Series, np.ndarray]:
    """The columns, and the variable that each stands for."""
    fixed = series.constant_columns() & ~np.isnan(series.values).all(axis=0)
    if not series.labels and not fixed.any():
        return series, np.arange(series.n_variables)
    varying = np.flatnonzero(~fixed)
    series.select(varying).centred()  # refuses an empty variable
    if len(varying) < 2:
        reasons = " ".join(map(str, fixed_warnings(series)))
        raise InputError(f"{reasons} That leaves fewer than 2 variables.")

    columns = [(j, code) for j in varying.tolist() for code in _codes(series, j)]
    owners = np.array([j for j, _ in columns])
    parts = tuple(part[:, owners] for part in series.segments)
    names = [series.names[j] for j in owners]
    indicators = {}
    for place, (j, code) in enumerate(columns):
        if code is not None:
            name = series.names[j]
            labels = series.labels[name]
            commonest = _codes(series, j, skipped=0)[0] or 0
            names[place] = f"{name}={labels[code]}"
            indicators[names[place]] = name, f"{name}={labels[commonest]}"
            for part in parts:
                part[:, place] = np.where(np.isnan(part[:, place]), np.nan, part[:, place] == code)
    wide = replace(series, segments=parts, names=tuple(names), labels={}, indicators=indicators)
    return wide, owners


def column_labels(series: Series, columns: Series, owners: np.ndarray) -> np.ndarray:
    """For each column, its label if it is an indicator, and else an empty text."""
    labels = [
        str(name)[len(f"{series.names[owner]}=") :]
        for name, owner in zip(columns.names, owners, strict=True)
    ]
    return np.array(labels, dtype=object)


def fixed_warnings(series: Series) -> list[Finding]:
    """The warning about variables that never vary within a series, if there are any."""
    fixed = [str(series.names[j]) for j in np.flatnonzero(series.fixed_in_each())]
    constant = [str(name) for name in series.constant_values()]
    sentences = []
    if fixed:
        sentences.append(f"No edge was sought for {{fixed:listed}}: {FIXED_IN_EACH}")
    if constant:
        sentences.append("No edge was sought for {constant:listed}: it is constant.")
    if not sentences:
        return []
    text = " ".join(sentences)
    return [warning("column-left-out", text, fixed + constant, fixed=fixed, constant=constant)]


def _codes(series: Series, variable: int, skipped: int = 1) -> list[int] | list[None]:
    """The codes that get an indicator: those of the labels that come and go within a series,
    without the commonest."""
    if series.names[variable] not in series.labels:
        return [None]
    parts = [series.values] if series.one_level else series.segments
    seen = [part[~np.isnan(part[:, variable]), variable].astype(int) for part in parts]
    counts = np.bincount(np.concatenate([codes for codes in seen if len(set(codes)) > 1]))
    return np.argsort(-counts, kind="stable")[skipped : np.count_nonzero(counts)].tolist()


def for_indicators(prior: Prior, owners: np.ndarray) -> Prior:
    """What is believed or forbidden of a variable holds for each of its columns. What is required
    falls to the first. One variable's columns exclude each other, which lag-0 edges may say."""
    wide = prior.reordered(owners)
    siblings = (owners[:, None] == owners) & ~np.eye(len(owners), dtype=bool)
    first = np.diff(owners, prepend=-1) > 0
    hard = wide.constraints
    hard.allowed[0] |= siblings
    sources = tuple(np.where(siblings, NO_OPINION, source) for source in wide.sources)
    alone = ~siblings.any(axis=1)  # labels have no order, and so no sign
    leading = np.outer(first, first)
    return Prior(
        sources,
        replace(hard, required=hard.required & leading, linked=hard.linked & leading),
        tuple(signs * np.outer(alone, alone) for signs in wide.signs),
    )


def by_variable(
    matrices: dict[str, np.ndarray], owners: np.ndarray, d: int
) -> dict[str, np.ndarray]:
    """Merges the matrices of the columns into those of the variables. Each pair of variables takes
    the values of its best pair of columns, lag by lag."""
    present, starts = np.unique(owners, return_index=True)
    by_lag = matrices["lag_scores"] + matrices["graph"] * (1 + np.ptp(matrices["lag_scores"]))
    merged = {}
    for name, matrix in matrices.items():
        merit = by_lag if matrix.shape == by_lag.shape else matrices["scores"]
        merit = np.broadcast_to(matrix if matrix.dtype == bool else merit, matrix.shape)
        for axis in (-2, -1):
            groups = zip(starts, np.split(merit, starts[1:], axis), strict=True)
            best = np.concatenate([k + g.argmax(axis, keepdims=True) for k, g in groups], axis)
            matrix, merit = (np.take_along_axis(one, best, axis) for one in (matrix, merit))
        merged[name] = np.zeros((*matrix.shape[:-2], d, d), matrix.dtype)
        merged[name][..., present[:, None], present] = matrix
    for name in merged.keys() & {"undirected", "link_probability"}:
        merged[name] = np.maximum(merged[name], merged[name].T)
        np.fill_diagonal(merged[name], 0)
    return merged
