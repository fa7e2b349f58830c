"""Checks what the user gave, and turns it into what a method gets."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from prcd.data.codes import outage_warnings
from prcd.data.diagnostics import arithmetic, data_warnings
from prcd.data.limits import check_size
from prcd.data.series import MIN_ROWS, Series
from prcd.data.tables.frames import as_series
from prcd.errors import InputError, listing
from prcd.findings import raise_warning
from prcd.methods.fitted.result import Coding, Traits
from prcd.methods.fitted.system import Columns
from prcd.methods.indicators import (
    column_labels,
    fixed_warnings,
    for_indicators,
    with_indicators,
)
from prcd.methods.known_ahead import leads_of, moved_prior, moved_series
from prcd.priors.constraints import Constraints, checked_lags
from prcd.priors.prior import Prior, as_prior, lag_free, log_odds, reordered


@dataclass(frozen=True, kw_only=True)
class Knowledge:
    """What `fit` takes beside the data, as the user gave it."""

    prior: Any = None
    required: Any = None
    forbidden: Any = None
    lags: Any = None
    tiers: Any = None
    known_ahead: Any = None


@dataclass(frozen=True, kw_only=True, eq=False)
class Accepted:
    """What a method gets, and how to lead its estimate back to the user's variables."""

    series: Series
    prior: Prior
    order: np.ndarray
    """For each column of `series`, its place in `columns`."""
    mean: np.ndarray
    scale: np.ndarray
    """What was taken from each column of `series`, and what it was then divided by."""
    arithmetic: np.ndarray
    """The pairs of those columns whose links are arithmetic."""
    columns: Columns
    names: tuple[Hashable, ...]
    constraints: Constraints
    """The constraints on the user's variables, before any indicator was made."""
    stated: np.ndarray
    """[cause, effect]: the user's own edges, also those of variables that are not fitted."""
    coding: Coding
    leads: np.ndarray
    """The rows by which each variable was moved earlier, as it is known ahead."""

    @property
    def owners(self) -> np.ndarray:
        return self.columns.variable

    @property
    def back(self) -> np.ndarray:
        """For each of `columns`, its place in `series`."""
        return np.argsort(self.order)


def accept(method: Traits, max_lag: int, X: Any, knowledge: Knowledge) -> Accepted:
    given = _checked_series(method, max_lag, X, knowledge.lags)
    prior = _checked_prior(method, max_lag, given.names, knowledge)
    lags = prior.constraints.lags
    stated = _stated(prior)

    leads = leads_of(knowledge.known_ahead, given.names, max_lag)
    prior = moved_prior(prior, leads, given.names)
    leads = leads.clip(0)
    variables = moved_series(given, leads)
    constraints = prior.constraints

    columns, owners = with_indicators(variables)
    fitted = variables
    if columns is not variables:
        prior = for_indicators(prior, owners)
        fitted = variables.select(np.unique(owners))
    centred = columns.centred(pooled=method.models_data or method.shares_one_mean)
    keeps_units = not method.parameters.get("standardise", True)
    scale = np.ones(len(owners)) if keeps_units else centred.spreads()
    standardised = centred.divided(scale)

    pairs, about_pairs = arithmetic(fitted)
    # A file's reader has left the outages out, or was told to keep them.
    outages = () if isinstance(X, Series) else outage_warnings(variables)
    doubts = data_warnings(fitted, lags, method.models_data)
    for finding in (*fixed_warnings(variables), *outages, *about_pairs, *doubts):
        raise_warning(finding)

    order = _data_order(standardised) if method.sorts_columns else np.arange(len(owners))
    place_in_fitted = np.unique_inverse(owners).inverse_indices
    labels = column_labels(variables, columns, owners)
    return Accepted(
        series=standardised.select(order),
        prior=prior.reordered(order),
        order=order,
        mean=np.nanmean(columns.values, axis=0)[order],
        scale=scale[order],
        arithmetic=reordered(pairs, place_in_fitted[order]),
        columns=Columns(variable=owners, label=labels, scale=scale, lead=leads[owners]),
        names=given.names,
        constraints=constraints,
        stated=stated,
        coding=_coding(variables),
        leads=leads,
    )


def check_data(series: Series, max_lag: int, lags: Sequence[int] = ()) -> None:
    """Refuse data that is too large, or too short for the lag. With `lags`, only those count."""
    check_size(sum(map(len, series.segments)), series.n_variables, max_lag, lags)
    usable = sum((~np.isnan(part[max_lag:])).sum(axis=0) for part in series.segments)
    total = sum(max(len(part) - max_lag, 0) for part in series.segments)
    if total < MIN_ROWS:
        raise InputError(
            f"Too few rows: max_lag={max_lag} leaves {total} with a full history, "
            f"and at least {MIN_ROWS} are needed. Lower the lag or bring more data."
        )
    if scarce := [series.names[j] for j in np.flatnonzero(np.less(usable, MIN_ROWS))]:
        raise InputError(
            f"Column {listing(scarce)} has fewer than {MIN_ROWS} values that are not missing."
        )


def _checked_series(method: Traits, max_lag: int, X: Any, lags: Any) -> Series:
    series = as_series(X, timed=max_lag > 0)
    counted = checked_lags(lags, max_lag) if method.skips_lags and lags is not None else ()
    check_data(series, max_lag, counted)
    if method.lagged_only and max_lag == 0:
        raise InputError(
            f"{method.name} predicts from the past and has no instantaneous edges, so "
            "max_lag=0 leaves it nothing to find. Use max_lag=1 or more, or another method."
        )
    return series


def _checked_prior(
    method: Traits, max_lag: int, names: Sequence[Hashable], knowledge: Knowledge
) -> Prior:
    prior = as_prior(
        knowledge.prior if method.uses_prior else None,
        names,
        max_lag,
        required=knowledge.required,
        forbidden=knowledge.forbidden,
        lags=knowledge.lags,
        tiers=knowledge.tiers,
    )
    return prior.masked() if method.parameters.get("hard_mask") else prior


def _stated(prior: Prior) -> np.ndarray:
    """Priors that disagree are weighed alike."""
    hard = prior.constraints
    is_claimed = sum(log_odds(lag_free(source)) for source in prior.sources) > 0
    pairs = (is_claimed & hard.allowed.any(axis=0)) | hard.required.any(axis=0) | hard.linked
    np.fill_diagonal(pairs, False)
    return pairs


def _coding(series: Series) -> Coding:
    constants = {**series.constants, **series.constant_values()}
    return Coding(
        label_codes={str(name): dict(ranks) for name, ranks in series.levels.items()},
        labels={str(name): list(labels) for name, labels in series.labels.items()},
        constants={str(name): value for name, value in constants.items()},
    )


def _data_order(series: Series) -> np.ndarray:
    """An order of the columns that depends on their values, and not on their places."""
    values = np.nan_to_num(series.values)
    signature = np.abs(np.random.default_rng(0).standard_normal(len(values)) @ values)
    return np.argsort(signature, kind="stable")
