"""Tables of what-ifs, forecasts and incidents."""

import pandas as pd

from docs.tables.stored import StoredFits, decimals, means_by, percent
from prcd.evaluate.summary import NO_PRIOR

MISSES = dict.fromkeys(("first", "top_three", "power", "false_alarm"), 0.0)
SHOPS = {
    "sockshop": "Sock Shop",
    "petshop_latency": "PetShop's latency",
    "petshop_availability": "PetShop's availability",
}


def _of_courses(fits: pd.DataFrame, null_method: str, against: str) -> pd.DataFrame:
    """The null method has no row, since the others' errors are stated against its own."""
    rows = []
    rivals = fits[fits["method"] != null_method]
    for (family, method), own in rivals.groupby(["family", "method"], sort=False):
        relative = decimals(own["relative_error"].median())
        covered = percent(own["covered"].mean()) if own["covered"].any() else "It gives none"
        rows.append(
            {
                "Data": family,
                "Method": method,
                "Mean error, in standard deviations": decimals(own["error"].mean(), 3),
                f"Median error, as a share of that of {against}": relative,
                "Values within the 95% interval": covered,
            }
        )
    return pd.DataFrame(rows)


def what_ifs(stored: StoredFits) -> pd.DataFrame:
    fits = pd.concat([stored.scored("planted_what_if"), stored.scored("answers_what_if")])
    return _of_courses(fits, "no_change", "assuming no change")


def forecasts(stored: StoredFits) -> pd.DataFrame:
    fits = pd.concat([stored.scored("forecasts_published"), stored.scored("forecasts_simulated")])
    return _of_courses(fits, "seasonal_naive", "the seasonal naive forecast")


def real_incident_fits(stored: StoredFits) -> pd.DataFrame:
    return pd.concat([stored.scored("sockshop", MISSES), stored.scored("petshop", MISSES)])


def real_incidents(stored: StoredFits) -> pd.DataFrame:
    """Of a rival's settings, the one that most often ranks the origin first in that column."""
    fits = real_incident_fits(stored)
    columns = {}
    for (shop, prior), own in fits.groupby(["family", "prior"], sort=False):
        means = means_by(own, "method").sort_values(["first", "top_three"], kind="stable")
        best = means.groupby(means.index.str.split().str[0]).last()
        title = f"{SHOPS[shop]} ({own['dataset'].nunique()})"
        title = title if prior == NO_PRIOR else f"The same, with the {prior}"
        cells = best["first"].map(percent) + " / " + best["top_three"].map(percent)
        columns[shop, title] = cells
    table = pd.DataFrame(columns).droplevel(0, axis=1)
    table = table.reindex(fits["method"].str.split().str[0].unique()).fillna("–")
    return table.rename_axis("Origin ranked first / among three").reset_index()


def simulated_incidents(stored: StoredFits) -> pd.DataFrame:
    fits = stored.scored("simulated_incidents", MISSES).dropna(subset="first")
    columns = {
        f"{str(fault).capitalize()}, {d} variables": means_by(own, "method")["first"].map(percent)
        for (fault, d), own in fits.groupby(["trait_fault", "data_d"])
    }
    return pd.DataFrame(columns).rename_axis("Origin ranked first").reset_index()


def false_alarms(stored: StoredFits) -> pd.DataFrame:
    real = stored.scored("real_quiet_windows")
    simulated = stored.scored("quiet_windows")
    names = {"sockshop_quiet": "Sock Shop", "petshop_quiet": "PetShop"}
    kinds = pd.concat([real["family"].map(names), "Simulated " + simulated["data_columns"]])
    alarms = pd.concat([real, simulated])["false_alarm"].groupby(kinds.to_numpy(), sort=False)
    table = {"Quiet windows": alarms.size(), "With a false alarm": alarms.mean().map(percent)}
    return pd.DataFrame(table).rename_axis("System").reset_index()


TABLES = (what_ifs, forecasts, real_incidents, simulated_incidents, false_alarms)
