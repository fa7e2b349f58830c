"""Tables of named effects, policies and stated sizes."""

import pandas as pd

from docs.tables.stored import StoredFits, decimals, means_by, percent
from prcd.evaluate.summary import NO_PRIOR
from prcd.evaluate.tables import with_legend
from prcd.evaluate.tasks.effect import MISS

MISSES = {"error": MISS} | dict.fromkeys(
    ("covered", "false_alarm", "power", "agrees", "overlaps", "answered"), 0.0
)
OURS = "prcd_effect"
NOT_RIVALS = [OURS, "prcd_bayes", "no_effect"]
_HARD_CASES = {
    "mediator": "The effect passes through another variable",
    "feedback": "The target acts back on the cause",
    "controller": "A controller sets the cause to steady the target",
    "shared_shocks": "A panel with shared shocks",
    "late_starts": "A panel whose series start at different times",
    "unequal_sizes": "A panel of large and small series",
    "own_trends": "A panel whose series have their own trends",
    "own_slopes": "A panel whose series have their own effects",
    "all": "A panel with all of these",
}
_POLICY_DESIGNS = {
    "many_treated": "Many treated series",
    "few_treated": "A few treated series",
    "beside_others": "One series beside untouched ones",
    "alone": "One series alone",
    "switching": "It switches on and off",
}


def best_rival(means: pd.DataFrame) -> str:
    """That with the lowest error."""
    return str(means["error"].drop(NOT_RIVALS, errors="ignore").idxmin())


def best_covering_rival(means: pd.DataFrame) -> str:
    return str(means["covered"].drop(NOT_RIVALS, errors="ignore").idxmax())


def _scores(means: pd.Series, unit: str) -> dict[str, str]:
    return {
        f"Mean error, in {unit}": decimals(means["error"]),
        "95% intervals that hold the truth": percent(means["covered"]),
        "Absent effects that are reported": percent(means["false_alarm"]),
        "True effects that are found": percent(means["power"]),
    }


def planted_effects(stored: StoredFits) -> pd.DataFrame:
    kinds = {
        "planted": "planted in real series",
        "planted_panels": "planted in real panels",
        "panel_worlds": "in simulated panels",
    }
    rows = []
    for experiment, kind in kinds.items():
        fits = stored.scored(experiment, MISSES)
        means = means_by(fits, "method")
        label = f"{(fits['method'] == OURS).sum()} {kind}"
        plain = "plain_regression" if experiment == "planted" else "two_way_fixed_effects"
        rivals = [best_rival(means), best_covering_rival(means), plain]
        for method in dict.fromkeys([OURS, *rivals, "prcd_bayes", "no_effect"]):
            scores = _scores(means.loc[method], "the oracle's standard errors")
            rows.append({"Questions": label if method == OURS else "", "Method": method} | scores)
    return pd.DataFrame(rows)


def published_effects(stored: StoredFits) -> pd.DataFrame:
    plain = stored.scored("published", MISSES).groupby("method", sort=False)
    told = stored.scored("published_with_tiers", MISSES).groupby("method", sort=False)
    n_questions = plain.size()[OURS]
    counts = {
        f"Answers that agree with the textbook regressions, of {n_questions}": plain["agrees"],
        "The same, with tiers": told["agrees"],
        "Intervals that overlap theirs": plain["overlaps"],
    }
    table = pd.DataFrame({title: one.sum().astype(int) for title, one in counts.items()})
    return table.rename_axis("Method").reset_index()


def hard_effects(stored: StoredFits) -> pd.DataFrame:
    fits = pd.concat(stored.scored(name, MISSES) for name in ("worlds", "panel_worlds"))
    ours = fits[fits["method"] == OURS].groupby("data_kind")
    table = {
        "Questions": ours.size(),
        "95% intervals that hold the truth": ours["covered"].mean().map(percent),
        "Mean error, in the oracle's standard errors": ours["error"].mean().map(decimals),
    }
    shown = pd.DataFrame(table).loc[list(_HARD_CASES)].rename(index=_HARD_CASES)
    return shown.rename_axis("Simulated case").reset_index()


def planted_policies(stored: StoredFits) -> pd.DataFrame:
    experiments = ("planted_panel_policies", "planted_series_policies")
    fits = pd.concat(stored.scored(name, MISSES) for name in experiments)
    rows = []
    for design, title in _POLICY_DESIGNS.items():
        means = means_by(fits[fits["data_design"] == design], "method")
        for method in dict.fromkeys([OURS, best_rival(means), best_covering_rival(means)]):
            scores = _scores(means.loc[method], "a plain regression's standard errors")
            rows.append({"The policy": title if method == OURS else "", "Method": method} | scores)
    return pd.DataFrame(rows)


def believed_sizes(stored: StoredFits) -> pd.DataFrame:
    beliefs = [
        ("beliefs", 40, 0, "Unbiased"),
        ("confident_beliefs", 40, 1, "Twice the truth, and three times too confident"),
        ("confident_beliefs", 600, 1, "Twice the truth, and three times too confident"),
        ("confident_beliefs", 600, -2, "Of the wrong sign, and three times too confident"),
    ]
    rows = []
    for experiment, length, bias, title in beliefs:
        fits = stored.scored(experiment, MISSES)
        fits = fits[fits["data_T"] == length]
        errors = means_by(fits[fits["prior_bias"].eq(bias) | fits["prior"].eq(NO_PRIOR)], "method")
        cells = {f"Error: {method}": decimals(x) for method, x in errors["error"].items()}
        rows.append({"Rows": length, "The belief": title} | cells)
    legend = f"An error is in the oracle's standard errors, and counts as {MISS:.0f} at most."
    return with_legend(pd.DataFrame(rows), legend)


def measured_sizes(stored: StoredFits) -> pd.DataFrame:
    covered = means_by(stored.scored("experiments", MISSES), "data_hidden", "method")["covered"]
    rows = []
    for share, own in covered.groupby("data_hidden"):
        cells = {f"Truth covered: {method}": percent(x) for (_, method), x in own.items()}
        rows.append({"A hidden cause inflates the effect by": percent(share)} | cells)
    return pd.DataFrame(rows)


def everyday_effects(stored: StoredFits) -> pd.DataFrame:
    means = means_by(stored.scored("everyday_effects", MISSES), "method")
    rows = [
        {"Method": method} | _scores(own, "the oracle's standard errors")
        for method, own in means.iterrows()
    ]
    return pd.DataFrame(rows)


TABLES = (
    *(planted_effects, published_effects, hard_effects, planted_policies),
    *(believed_sizes, measured_sizes, everyday_effects),
)
