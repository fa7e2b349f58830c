"""Features of data that make any method find links that are not there."""

from collections.abc import Iterator, Sequence

import numpy as np

from prcd.data.checks.derived import redundancies
from prcd.data.checks.moving_means import moving_means
from prcd.data.checks.shares import shares_of_a_whole
from prcd.data.checks.totals import is_running_total
from prcd.data.repeats import repeat_warnings
from prcd.data.series import Series
from prcd.data.switches import is_binary
from prcd.findings import Finding, warning

WANDERING = (
    "{variables} trend or wander, and such series look linked even when they are independent. "
    "Consider differencing them (--difference 1)."
)

_SHORTEST_TREND = 20
_TREND_SHARE = 0.25
_DICKEY_FULLER_5_PERCENT = -2.86
_SHORT_SERIES, _MOST_ROWS = 10, 5000


def arithmetic(series: Series) -> tuple[np.ndarray, list[Finding]]:
    """The pairs whose links are arithmetic and not causal, and the warnings that name them."""
    pairs = np.zeros((series.n_variables,) * 2, dtype=bool)
    findings = []
    parts, _ = shares_of_a_whole(series)
    if parts:
        pairs[np.ix_(parts, parts)] = True
        text = (
            "{variables} look like shares of one whole, so links among them are arithmetic, and "
            "none is firm. Fit the amounts behind them if you have those, or else their log "
            "ratios, by naming them after --log-ratios."
        )
        findings.append(warning("shares", text, [series.names[j] for j in parts]))
    for found in redundancies(series):
        if found.column in parts:
            continue
        # Switches that always agree may well be wired together.
        if not is_binary(series.values[:, [found.column]])[0]:
            pairs[found.column, found.parts] = True
            pairs[found.parts, found.column] = True
        text = "{relation}, so links among these are arithmetic, not causal. Remove it."
        name = series.names[found.column]
        findings.append(warning("computed-column", text, [name], relation=found.describe(series)))
    np.fill_diagonal(pairs, False)
    return pairs, findings


def data_warnings(series: Series, lags: Sequence[int], modelled: bool = False) -> list[Finding]:
    """What to warn of before a fit. `modelled` says that the method deals with trends and with the
    levels of series itself."""
    max_lag = lags[-1]
    found: list[Finding] = []
    if max_lag:
        found += _computed_over_time(series)
        drifting = [] if modelled else [series.names[j] for j in trending(series)]
        if len(drifting) > 1:
            found.append(warning("wandering", WANDERING, drifting))
        found += repeat_warnings(series, modelled)
    lengths = [len(part) for part in series.segments]
    n_rows = sum(max(n - max_lag, 0) for n in lengths)
    n_causes = series.n_variables * len(lags) - 1
    if n_rows <= n_causes:
        text = (
            "There are {n_rows} usable rows for {n_causes} possible causes of each variable. With "
            "more variables than rows, the data says little and the prior decides much."
        )
        if sum(lengths) < series.n_variables:
            text += " Is it the wrong way round? Variables go in columns."
        found.append(warning("few-rows", text, n_rows=n_rows, n_causes=n_causes))
    if max_lag and not modelled and len(lengths) > 1 and np.median(lengths) < _SHORT_SERIES:
        text = (
            "Most series are shorter than {n_rows} rows. Each is centred on its own mean, which "
            "biases lagged weights, most of all a variable's own."
        )
        found.append(warning("short-series", text, n_rows=_SHORT_SERIES))
    return found


def _computed_over_time(series: Series) -> Iterator[Finding]:
    for j, width in list(moving_means(series).items())[:3]:
        name = str(series.names[j])
        yield warning(
            "moving-mean",
            "{column!r} looks like a moving mean over {width} rows. That spreads each value over "
            "several lags, and distorts the size, lag or sign of its edges. Fit the values behind "
            "it, or else take steps of {width} rows with --resample.",
            [name],
            column=name,
            width=int(width),
        )
    sample = series.head(_MOST_ROWS)
    columns = zip(sample.names, sample.values.T, strict=True)
    first = sample.positions == 0
    if totals := [name for name, x in columns if is_running_total(x, first, name)]:
        yield warning(
            "column-meaning",
            "{variables} look like running totals, and were fitted as they are. Fit their "
            "increments, as prcd.read_data does.",
            totals,
        )


def trending(series: Series) -> list[int]:
    """The variables that follow a line in time, or may have a unit root."""
    parts = [part for part in series.standardised().segments if len(part) >= _SHORTEST_TREND]
    if not parts:
        return []
    values = np.nan_to_num(np.concatenate(parts))
    time = np.concatenate([np.arange(len(part)) - (len(part) - 1) / 2 for part in parts])
    pairs = np.concatenate([np.stack([part[:-1], part[1:]], axis=1) for part in parts])
    before, after = np.where(np.isnan(pairs).any(axis=1, keepdims=True), 0, pairs).swapaxes(0, 1)
    with np.errstate(invalid="ignore", divide="ignore"):
        along_line = (time @ values) ** 2 / (time @ time) / (values**2).sum(axis=0)
        memory = (before * after).sum(axis=0) / (before**2).sum(axis=0)
        error = np.sqrt(((after - memory * before) ** 2).mean(axis=0) / (before**2).sum(axis=0))
        wanders = (memory > 0.9) & ((memory - 1) / error > _DICKEY_FULLER_5_PERCENT)
    return np.flatnonzero((along_line > _TREND_SHARE) | wanders).tolist()
