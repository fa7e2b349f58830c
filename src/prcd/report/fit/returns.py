"""What drives the target, and what one more unit of each leading cause brings, in plain words."""

from typing import Any

import numpy as np
import pandas as pd

from prcd.answers.target import LeadingCause
from prcd.data.series import Series
from prcd.errors import listing
from prcd.report.fit.account import FitAccount
from prcd.report.fit.statements import size_statement
from prcd.report.fit.tables import amount

_NEARLY_ALL = 0.9
_TIERS = " If you know the direction, give it with --tiers."
_WHY_NO_NUMBER = {
    "series": "differs between the series",
    "changes": "changes over time",
    "curves": "depends on its value, and curves.csv has the curve",
}


def target_statements(account: FitAccount) -> list[str]:
    """A paragraph for each leading cause, and then one that lists all causes."""
    if not (target := account.target):
        return []
    if (table := target.causes).empty:
        return [f"No cause of {target.name!r} was found among the other variables."]
    returns = []
    for cause in table["cause"].unique():
        # The labels of one variable can share a sentence that gives no number.
        leading = (one for one in target.leading if one.row["cause"] == cause)
        told = dict.fromkeys(_statement(one, target.name, account) for one in leading)
        varies = table.loc[table["cause"] == cause, "per_unit"].isna().any()
        sizes = size_statement(cause, target.name, account) if varies else ""
        alike = account.findings("alike", cause, target.name)
        if paragraph := " ".join(filter(None, [*told, sizes, *alike])):
            returns.append(paragraph)
    if caveat := account.interval_caveat(target.name):
        returns.append(caveat)
    if account.notes.transforms:
        returns.append(f"These sizes are {account.units}, and not in the file's own units.")
    return [*returns, cause_lists(table, target.name)]


def cause_lists(causes: pd.DataFrame, target: str) -> str:
    """Names each cause, and keeps those that are not firm apart from those that are."""
    titles = {
        "direct": f"The direct causes of {target!r}",
        "indirect": "Its indirect causes",
        "doubtful": f"Doubtful causes of {target!r}, which may be false",
        "possible": "Linked to it in a direction that is open",
    }
    is_firm = causes["cause"].isin(causes.loc[causes["grade"] == "firm", "cause"])
    kinds = causes["relation"].where(is_firm | (causes["relation"] == "possible"), "doubtful")
    return " ".join(
        f"{title}: {listing(names)}."
        for kind, title in titles.items()
        if len(names := causes.loc[kinds == kind, "cause"].unique())
    )


def _statement(leading: LeadingCause, target: str, account: FitAccount) -> str:
    row, series = leading.row, account.series
    cause, size, low, high = (
        row[k] for k in ("cause", "per_unit", "per_unit_low", "per_unit_high")
    )
    doubt = "" if row["grade"] == "firm" else f" This cause is only {row['grade']}, not firm."
    if leading.open_link:
        doubt += f" Within one row, {_untold(leading.open_link)}, which affects the size.{_TIERS}"
    push = _push(series, cause, row.get("cause_label"))
    outcome, is_chance = _outcome(series, target, row.get("effect_label"))
    factor, unit = (100, " percentage points") if is_chance else (1, "")
    if _is_ranked(series, target):
        unit = " levels"
    later = _later(leading)
    when = _within(account.horizon) if later else "in all"
    span = f"anything from {amount(factor * low)} to {amount(factor * high)}{unit} {when}"

    if row["relation"] == "possible":
        text = f"{cause!r} is linked to {target!r}, but the data does not tell which drives which."
        if leading.open_link and leading.open_link != (cause, target):
            text = f"{cause!r} may act on {target!r}, but {_untold(leading.open_link)}."
        if low < high:
            text += f" {push} could change {outcome} by {span}, depending on that."
        return text + _TIERS
    if np.isnan(size):
        why = _why_no_number(cause, target, account)
        return f"{cause!r} affects {target!r}, but not by one number{why}.{doubt}"
    if size == 0 and low < high:  # Most draws have no path, so the median says nothing of the size.
        return f"{push} could change {outcome} by {span}.{later}{doubt}"
    if size == 0:
        return f"{push} does not change {outcome} {_within(account.horizon)}.{later}{doubt}"

    sign = -1 if size < 0 and not high > 0 else 1
    change = f"{amount(sign * factor * size)}{unit}"
    if low < 0 < high:
        text = f"{push} changes {outcome} by {change}"
    else:
        text = f"{push} " + (
            f"lowers {outcome} by {change}" if sign < 0 else f"adds {change} to {outcome}"
        )
    ends = sorted([sign * factor * low, sign * factor * high])
    interval = "" if np.isnan(low) else f" (95% interval {amount(ends[0])} to {amount(ends[1])})"
    course = "" if later else f", {_course(factor * leading.so_far)}"
    return f"{text} {when}{interval}{course}.{later}{doubt}"


def _untold(link: tuple[Any, Any]) -> str:
    return "the data does not tell whether {!r} drives {!r} or the reverse".format(*link)


def _why_no_number(cause: Any, target: str, account: FitAccount) -> str:
    """Nothing need be said where the sizes follow."""
    if len(account.sizes_of(cause, target)):
        return ""
    sizes = account.sizes[account.sizes["effect"] == str(target)]
    ruled = [where.startswith((f"{cause}=", f"{cause} near ")) for where in sizes["where"]]
    if any(ruled):
        return f": it changes the effect of {listing(sizes['cause'][ruled].unique())}"
    found = (why for kind, why in _WHY_NO_NUMBER.items() if account.findings(kind, cause, target))
    return f": the size {next(found, 'depends on the values or on the time')}"


def _push(series: Series, cause: str, label: str | None) -> str:
    if label:
        codes = _values(series, cause).astype(int)
        usual = series.labels[cause][np.bincount(codes).argmax()]
        return f"One row with {cause!r} at {label!r} instead of {usual!r}"
    if states := _two_states(series, cause):
        return f"One row with {cause!r} at {states[1]} instead of {states[0]}"
    return f"One more {'level' if _is_ranked(series, cause) else 'unit'} of {cause!r} for one row"


def _outcome(series: Series, target: str, label: str | None) -> tuple[str, bool]:
    """What changes, and whether it is a chance."""
    if label:
        return f"the chance that {target!r} is {label!r}", True
    if states := _two_states(series, target):
        return f"the chance that {target!r} is {states[1]}", True
    return repr(target), False


def _two_states(series: Series, name: str) -> list[str]:
    """What to call 0 and 1, if the variable has no other values."""
    if not np.isin(_values(series, name), (0, 1)).all():
        return []
    words = {rank: repr(word) for word, rank in series.levels.get(name, {}).items()}
    return [words.get(value, str(value)) for value in (0, 1)]


def _is_ranked(series: Series, name: str) -> bool:
    return name in series.levels and not _two_states(series, name)


def _values(series: Series, name: Any) -> np.ndarray:
    values = series.select([series.names.index(name)]).values
    return values[~np.isnan(values)]


def _course(so_far: np.ndarray) -> str:
    """When the return comes, or how high it was before most of it was undone."""
    if abs(so_far[peak := int(np.abs(so_far).argmax())]) > 2 * abs(so_far[-1]):
        return f"after reaching {amount(so_far[peak])} {_within(peak)}"
    short = np.flatnonzero(~(np.abs(so_far / so_far[-1] - 1) <= 1 - _NEARLY_ALL))
    return f"nearly all of it {_within(short.max(initial=-1) + 1)}"


def _later(leading: LeadingCause) -> str:
    if leading.settles_at is None:
        return " It keeps changing after that, and does not settle."
    if leading.settles_at < len(leading.so_far):
        return ""
    return f" That is not all of it: --horizon {leading.settles_at} shows where it settles."


def _within(step: int) -> str:
    return {0: "in the same row", 1: "within 1 row"}.get(step, f"within {step} rows")
