"""Variables that are known ahead, such as holidays: nothing causes them, and they may act before
their date.

Each is moved earlier by its lead, and fitted at as many more lags. Its edges then move back, and
those that end below lag 0 are kept apart.
"""

import re
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from prcd.data.series import Series
from prcd.data.tables.column_names import NameMatcher, words_of
from prcd.errors import InputError, listing
from prcd.findings import Finding, warning
from prcd.priors.constraints import Constraints
from prcd.priors.prior import NO_OPINION, Prior

USUAL_LEAD = 2

_CALENDAR = re.compile(
    r"\b(\w*holidays?|feiertag|weekend|workday|payday|festival|christmas|easter|ramadan|planned"
    r"|scheduled|promo(tion)?|campaign|event|match ?day|closed|closure)\b"
)


def leads_of(known_ahead: Any, names: Sequence[Hashable], max_lag: int) -> np.ndarray:
    """For each variable, the most rows by which it may act early, or −1 if it is not known
    ahead."""
    leads = np.full(len(names), -1)
    if known_ahead is None:
        return leads
    matcher = NameMatcher(names, "variable in known_ahead")
    given = [known_ahead] if isinstance(known_ahead, str) else known_ahead
    for name in given:
        lead = given[name] if isinstance(given, Mapping) else USUAL_LEAD
        if not isinstance(lead, Integral) or not 0 <= int(lead) <= 100:
            raise InputError(f"The lead of {name!r} must be a whole number of rows, from 0 to 100.")
        leads[matcher.find(name)] = lead if max_lag else 0
    return leads


def moved(values: np.ndarray, position: np.ndarray, leads: np.ndarray) -> np.ndarray:
    """Each column as many rows earlier as its lead, within each series. A negative lead undoes
    it."""
    values = values.copy()
    series = np.cumsum(position == 0)
    for j in np.flatnonzero(leads):
        source = np.arange(len(values)) + leads[j]
        within = series[source.clip(0, len(values) - 1)] == series
        within &= (source >= 0) & (source < len(values))
        values[:, j] = np.where(within, values[source % len(values), j], np.nan)
    return values


def moved_series(series: Series, leads: np.ndarray) -> Series:
    if not leads.any():
        return series
    return series.with_values(moved(series.values, series.positions, leads))


def moved_prior(prior: Prior, leads: np.ndarray, names: Sequence[Hashable]) -> Prior:
    """The prior for the moved series, in which nothing else causes a variable that is known
    ahead."""
    ahead = leads >= 0
    if not ahead.any():
        return prior
    hard = prior.constraints
    own = np.eye(len(leads), dtype=bool)
    required = (hard.required.any(axis=0) | hard.linked) & ~own
    if caused := [names[j] for j in np.flatnonzero(ahead & required.any(axis=0)).tolist()]:
        raise InputError(f"{listing(caused)} is known ahead, but has a required cause.")

    def later(layers: np.ndarray, empty: Any, early: Any) -> np.ndarray:
        longer = np.pad(layers, ((0, leads.max()), (0, 0), (0, 0)), constant_values=empty)
        for j in np.flatnonzero(leads > 0):
            others = ~own[j]
            longer[:, j, others] = np.roll(longer[:, j, others], leads[j], axis=0)
            longer[: leads[j], j, others] = early if np.ndim(early) == 0 else early[j, others]
        return longer

    allowed = later(hard.allowed, False, hard.allowed.any(axis=0)) & (own | ~ahead)
    sources = (later(x, NO_OPINION, NO_OPINION) if len(x) > 1 else x for x in prior.sources)
    constraints = Constraints(allowed, later(hard.required, False, False), hard.linked)
    return Prior(tuple(sources), constraints, prior.signs)


def moved_back(matrices: dict[str, np.ndarray], leads: np.ndarray) -> dict[str, np.ndarray]:
    """The matrices at their true lags. For each that is by lag, `ahead_<name>` has the edges that
    act early, and its layer k is that of k + 1 rows before."""
    most = leads.max()
    if most <= 0:
        return matrices
    shape = matrices["graph"].shape
    # The first axis of source_trust counts priors, whatever its length.
    by_lag = [name for name in matrices if matrices[name].shape == shape and name != "source_trust"]
    found = dict(matrices)
    for name in by_lag:
        whole = np.concatenate([np.zeros_like(matrices[name][:most]), matrices[name]])
        for j in np.flatnonzero(leads > 0):
            others = np.arange(len(leads)) != j
            whole[:, j, others] = np.roll(whole[:, j, others], -leads[j], axis=0)
        found[f"ahead_{name}"] = whole[:most][::-1].copy()
        found[name] = whole[most:-most]
    return found


def calendar_warnings(graph: np.ndarray, names: Sequence[Hashable]) -> list[Finding]:
    """A warning if a column that is named like a date in the calendar seems to be caused."""
    is_caused = (graph[1:].any(axis=0) & ~np.eye(len(names), dtype=bool)).any(axis=0)
    caused = [names[j] for j in np.flatnonzero(is_caused).tolist()]
    found = [name for name in caused if _CALENDAR.search(words_of(name))]
    if not found:
        return []
    text = (
        "{variables} seems to be caused. If it is fixed in advance, people act before its date, "
        "and the arrow is the wrong way round: pass known_ahead=[{first!r}] "
        "(--known-ahead {first})."
    )
    return [warning("known-ahead", text, found, first=found[0])]
