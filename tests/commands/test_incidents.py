"""`prcd explain` on a panel, with a stated graph, and with a count that omits its zeros."""

import numpy as np
import pandas as pd

from tests.answers.test_origin_ranks import ON, START, N, calls, noise


def test_a_stated_edge_of_a_constant_counts_in_the_command(prcd_command):
    calls(0).assign(database=3.0 * ON).rename_axis("time").to_csv("calls.csv")
    pd.DataFrame({"cause": ["database"], "effect": ["site"]}).to_csv("graph.csv", index=False)
    printed = prcd_command("explain", "calls.csv", "--start", START, "--prior", "graph.csv")
    assert "origin is database, which moved, as it never did" in printed
    assert "constant or empty" not in printed


def test_a_panel_names_the_series_and_the_variable(prcd_command):
    stores = {}
    for seed in range(4):
        X = noise(seed, "visits", "revenue") + 50 * seed
        X["visits"] -= 5 * ON * (seed == 2)
        X["revenue"] += 3 * X["visits"].shift().bfill()
        stores[f"S{seed}"] = X.set_axis(pd.date_range("2024-01-01", periods=N))
    pd.concat(stores, names=["store", "date"]).to_csv("stores.csv")
    printed = prcd_command("explain", "stores.csv", "--start", "2024-10-27", "--target", "revenue")
    assert "origin is visits in S2" in printed and "1,200 rows" in printed
    table = pd.read_csv("prcd_results/origins.csv")
    assert table.loc[table["unusual"], ["variable", "series"]].to_numpy().tolist() == [
        ["visits", "S2"]
    ]
    np.testing.assert_allclose(table.groupby("series")["share"].sum(), 1, atol=1e-3)


def test_a_count_of_errors_that_omits_its_zeros_takes_the_share(prcd_command):
    rng = np.random.default_rng(0)
    errors = rng.poisson(np.where(ON, 8, 0.1))
    X = noise(0, "latency", "load").assign(errors=np.where(errors > 0, errors, np.nan))
    X["latency"] += 6 * np.r_[0, errors[:-1]]
    X.rename_axis("time").to_csv("errors.csv")
    prcd_command("explain", "errors.csv", "--start", START, "--target", "latency")
    first = pd.read_csv("prcd_results/origins.csv").iloc[0]
    assert first["variable"] == "errors" and first["share"] > 0.85
