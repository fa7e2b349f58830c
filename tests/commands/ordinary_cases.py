"""What `prcd fit` must say about each kind of everyday table that least squares gets right."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.signal import lfilter

from prcd.data.simulate.everyday import tables
from prcd.data.simulate.everyday.kinds import KINDS, links_of
from tests.commands import ordinary_checks as must
from tests.commands.ordinary_checks import Check, Output

TOLERANCE = 0.25
STANDARD_ERRORS = 3


class Size(NamedTuple):
    """A true effect, in the generator's units."""

    cause: str
    effect: str
    truth: float
    lag: int | None = None
    """The lag of a coefficient. Without one, the size is the whole return per unit."""
    where: str | None = None
    """The rows in which it holds, such as "mode=heat"."""
    margin: float | None = None
    """The most that the 95% interval may reach to either side of its middle."""


class Case(NamedTuple):
    sizes: tuple[Size, ...] = ()
    checks: tuple[Check, ...] = ()
    claims: tuple[str, ...] = ()
    """The causes that the prior claims for the target, all of them true."""
    slow_noise: bool = False
    """Whether the target's noise persists. Each of its causes then also predicts one lag later."""
    also: tuple[tuple[str, Collection[int]], ...] = ()
    """Further lags at which an edge is not counted as false."""


def _pairs(size: float, margin: float | None = None) -> tuple[Size, ...]:
    return tuple(Size(*pair, size, 1, margin=margin) for pair in ("ab", "cd"))


def _asked(name: str) -> Size:
    cause, per_unit = KINDS[name].asked
    return Size(cause, KINDS[name].target, per_unit)


_ANY_LAG = range(1000)
# fmt: off
CASES = dict.fromkeys(KINDS, Case()) | {
    "logged_price": Case(
        (_asked("logged_price"),), (must.borne_out("price", "sales"),), ("price",),
        # Neighbouring readings average out the noise in the log.
        also=(("price sales", range(4)),)),
    "price_steps": Case((_asked("price_steps"),)),
    "step_test": Case((Size("steam", "outlet_temp", 0.6, 1), _asked("step_test"))),
    "policy": Case(
        (_asked("policy"),),
        (must.leading("law", "injuries"), must.finding("alike", "law", printed=True)),
        slow_noise=True),
    "sticky_budget": Case((_asked("sticky_budget"),)),
    "campaigns": Case((_asked("campaigns"),)),
    "workday": Case(
        # The per-unit interval is the wider, as it also doubts a faint path through `temp`.
        (Size("workday", "load", 30, 0, margin=1), Size("workday", "load", 30, margin=3)),
        (must.straight("workday", "load"),), slow_noise=True),
    "mailshots": Case((_asked("mailshots"),)),
    "rare_frost": Case((_asked("rare_frost"),)),
    "spread_lag": Case(
        (_asked("spread_lag"),),
        (must.finding("windows", "pollution"), must.mean_delay("pollution", "admissions", 5.5))),
    "adstock": Case(
        (_asked("adstock"),),
        (must.finding("windows", "spend"), must.mean_delay("spend", "sales", 2.2)),
        also=(("spend sales", _ANY_LAG),)),
    "closed_loop": Case(
        (Size("heater", "room_temp", 0.3, 1),),
        slow_noise=True, also=(("room_temp heater", _ANY_LAG),)),
    "filled_in": Case(_pairs(0.6)),
    "stormy": Case(_pairs(0.35, margin=0.09)),
    "opposite_people": Case(checks=(must.finding("series", "company"),), claims=("company",)),
    "short_adverts": Case(checks=(must.firm("tv", "quotes", or_open=True),), slow_noise=True),
    "missed_lag": Case((Size("ads", "sales", 0.5, 2),), (must.firm("visits", "sales", 0),)),
    # The sizes are the mean slopes of the chance of a failure.
    "rare_outcome": Case((Size("load", "failure", 0.061), Size("wear", "failure", 0.035))),
    "failures": Case((Size("load", "failure", 0.0052), Size("wear", "failure", 0.0055))),
    "likert": Case((Size("stress", "sleep", -0.4, 1),), (must.no_warning,)),
    "seasonal_flip": Case(
        checks=(must.firm("cloud", "temp", 1), must.finding("seasons", "cloud")),
        claims=("cloud",)),
    "heat_cool": Case(
        (Size("temp", "load", -2, 1, "mode=heat"), Size("temp", "load", 2, 1, "mode=cool")),
        (must.firm("mode", "load"),), also=(("mode load", [0, 1]),)),
    "gate": Case(
        checks=tuple(must.firm(cause, "sales", or_open=True) for cause in ("promo", "discount")),
        claims=("promo", "discount")),
}
# fmt: on


def oracle(name: str, data: pd.DataFrame, size: Size) -> tuple[float, float]:
    """The estimate of a size by least squares on the true terms, and its standard error."""
    case, numbers = CASES[name], data.select_dtypes("number").astype(float)
    links = links_of(KINDS[name])
    terms = [(cause, k) for cause, effect, lags in links if effect == size.effect for k in lags]
    weights = np.ones(len(data))
    if name == "likert":
        numbers["stress"] = data["stress"].map(tables.LEVELS.index)
    if name == "heat_cool":  # the mode is the same in all the rows of one size
        terms.remove(("mode", 0))
    if name == "stormy":
        shocks = numbers.diff().pow(2)
        weights = (shocks / shocks.mean()).mean(axis=1).ewm(span=12).mean().shift() ** -0.5
    if name == "filled_in":
        # Few rows have all three readings, so the effect's own past is left out.
        bends = numbers.diff().diff().shift(-1).abs()
        numbers, terms = numbers.mask(bends < 5e-4 * numbers.std()), [(size.cause, 1)]
    columns = [numbers[size.effect], *(numbers[cause].shift(k) for cause, k in terms)]
    rows = np.column_stack([*columns, np.ones(len(data))]) * np.asarray(weights)[:, None]
    if size.where:
        column, label = size.where.split("=")
        rows = rows[data[column] == label]
    b, covariance = _regress(rows[np.isfinite(rows).all(axis=1)], case.slow_noise)
    chosen = np.array([c == size.cause and size.lag in (None, k) for c, k in terms] + [0], float)
    own = np.array([c == size.effect and size.lag is None for c, _ in terms] + [0], float)
    estimate = chosen @ b / (1 - own @ b)
    slope = (chosen + estimate * own) / (1 - own @ b)
    return estimate, np.sqrt(slope @ covariance @ slope)


def _regress(rows: np.ndarray, slow_noise: bool) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients of the first column on the others, and their robust covariance."""
    y, X = rows[:, 0], rows[:, 1:]
    b = np.linalg.lstsq(X, y, rcond=None)[0]
    residual, jacobian = y - X @ b, X
    if slow_noise:

        def innovations(values: np.ndarray) -> np.ndarray:
            return lfilter([1, -values[-1]], [1], y - X @ values[:-1])[1:]

        fits = (least_squares(innovations, [*b, memory], x_scale="jac") for memory in (0.3, 0.95))
        best = min(fits, key=lambda fit: fit.cost)
        b, residual, jacobian = best.x[:-1], best.fun, best.jac
    inverse = np.linalg.pinv(jacobian)[: len(b)]
    return b, (inverse * residual**2) @ inverse.T


def complaints(name: str, data: pd.DataFrame, units: dict[str, float], out: Output) -> list[str]:
    """All that is wrong with the result for a case's table. Units that are not given are 1."""
    case, target = CASES[name], KINDS[name].target
    found = list(_false_links(name, out))
    for size in case.sizes:
        # A law cannot be told from a step on its date, so it need only lead.
        if name != "policy":
            found += must.firm(size.cause, size.effect, size.lag)(out)
        unit = units.get(size.effect, 1) / units.get(size.cause, 1)
        found += _wrong_size(size, unit, oracle(name, data, size)[1], out)
    for cause in case.claims:
        if len(out.rows("claims", cause=cause, effect=target, verdict="contradicted")):
            found.append(f"The true claim {cause}→{target} is contradicted.")
    return list(dict.fromkeys([*found, *(text for check in case.checks for text in check(out))]))


def _false_links(name: str, out: Output) -> Iterator[str]:
    case, terms = CASES[name], KINDS[name].terms
    true = {(*link.split(), k) for link, lags in (*terms.items(), *case.also) for k in lags}
    if case.slow_noise:
        true |= {(cause, effect, k + 1) for cause, effect, k in true}
    for edge in out.rows("edges").itertuples():
        if edge.cause != edge.effect and (edge.cause, edge.effect, edge.lag) not in true:
            yield f"{edge.cause}→{edge.effect} at lag {edge.lag} is firm and false."
    for a, b in map(sorted, out.open_links):
        if true.isdisjoint({(a, b, 0), (b, a, 0)}):
            yield f"{a}—{b} is a false link of open direction."


def _wrong_size(size: Size, unit: float, error: float, out: Output) -> Iterator[str]:
    edge = {"cause": size.cause, "effect": size.effect, "lag": size.lag}
    if size.where:
        rows, what = out.rows("sizes_", **edge, where=size.where), f"where {size.where}"
        columns = ["coefficient", "low", "high"]
    elif size.lag is None:
        rows, what = out.rows("target", cause=size.cause), "per unit"
        columns = ["per_unit", "per_unit_low", "per_unit_high"]
    else:
        rows, what = out.rows("best_edges", **edge), f"at lag {size.lag}"
        columns = ["coefficient", "coefficient_low", "coefficient_high"]
    what = f"{size.cause}→{size.effect} {what}"
    if (rows := rows.reindex(columns=columns).dropna()).empty:
        yield f"{what} has no size."
        return
    (value, low, high), truth = rows.iloc[0], size.truth * unit
    allowed = max(TOLERANCE * abs(truth), STANDARD_ERRORS * error)
    if abs(value - truth) > allowed:
        yield f"{what} is {value:.3g} ({low:.3g} to {high:.3g}), not {truth:.3g} ± {allowed:.2g}."
    if size.margin and (high - low) / 2 > size.margin * unit:
        yield f"{what} has the interval {low:.3g} to {high:.3g}, over ± {size.margin * unit:.2g}."
