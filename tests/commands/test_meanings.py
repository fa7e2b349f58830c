"""Tables whose columns mean more than their numbers say, from file to answer."""

import re
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import prcd
from tests.priors.test_knowledge import shop

N = 500
DAYS = pd.date_range("2023-01-02", periods=N, name="date")


def later(x, lag=1):
    return np.r_[np.full(lag, np.mean(x)), np.asarray(x)[:-lag]]


def pair(rng, size=0.5):
    x = rng.normal(50, 10, N)
    return x, size * later(x) + rng.normal(0, 10 * size / 2, N)


def diary(rng):
    stress, noise = rng.normal(size=(2, 20, 8, 6))
    noise[..., 1:] -= 0.4 * stress[..., :-1]
    index = pd.MultiIndex.from_product(map(range, stress.shape), names=["subject", "day", "prompt"])
    return pd.DataFrame({"x": stress.ravel(), "y": noise.ravel() / 2}, index)


def machine_log(rng):
    return diary(rng).rename_axis(["run", "cycle", "step"]).sample(frac=1, random_state=0)


def hours_of_days(rng):
    index = pd.MultiIndex.from_arrays(np.divmod(np.arange(N), 24), names=["day", "hour"])
    return pd.DataFrame(dict(zip("xy", pair(rng), strict=True)), index)


def no_year(rng):
    days = pd.date_range("2023-11-01", periods=N)
    index = pd.MultiIndex.from_arrays([days.month, days.day], names=["Month", "Day"])
    return pd.DataFrame(dict(zip("xy", pair(rng), strict=True)), index)


def counters(rng):
    x, y = (values.clip(0).round() for values in pair(rng))
    since_restart = pd.Series(x).groupby(np.arange(N) // 170).cumsum().to_numpy()
    return pd.DataFrame({"x": since_restart, "y": (y.cumsum() + 9000) % 10_000}, DAYS)


def historian(rng):
    changes = np.sort(np.r_[0, rng.choice(np.arange(1, N), 50, replace=False)])
    x = pd.Series(rng.normal(50, 10, 51), changes).reindex(range(N))
    y = 0.5 * later(x.ffill()) + rng.normal(0, 1, N)
    return (
        pd.DataFrame({"x": x.to_numpy(), "y": y}, DAYS)
        .stack()
        .dropna()
        .rename_axis(["date", "tag"])
        .rename("value")
    )


def bouts(rng):
    times = DAYS[0] + pd.to_timedelta(np.sort(rng.uniform(0, 200, 1200)), "D").round("s")
    steps = pd.Series(rng.integers(100, 1500, 1200), times)
    pulse = 70 - 0.002 * later(steps.resample("D").sum()) + rng.normal(0, 1, 200)
    parts = {"StepCount": steps, "y": pd.Series(pulse, DAYS[:200] + pd.Timedelta("6h"))}
    return pd.concat(parts, names=["type", "start"]).rename("value")


def non_detects(rng):
    x, y = pair(rng)
    return pd.DataFrame({"x": x, "y": [f"{v:.1f}" if v >= 22 else "<22" for v in y]}, DAYS)


def dashboard(rng):
    x, y = pair(rng, 20)
    times = [f"{v:.0f} ms" if v < 1000 else f"{v / 1000:.2f} s" for v in y]
    return pd.DataFrame({"x": [f"{v:.1f}%" for v in x], "y": times}, DAYS)


def with_more(make):
    def table(rng):
        x, y = (values.round(1) for values in pair(rng))
        return pd.DataFrame({"x": x, "y": y, "more": make(x, y)}, DAYS)

    return table


CASES = {
    "diary": (diary, -0.2, "within each 'subject' and 'day'"),
    "diary, turned": (
        lambda rng: diary(rng).swaplevel(0, 2),
        -0.2,
        "within each 'subject' and 'day'",
    ),
    "machine log": (machine_log, -0.2, "within each 'run' and 'cycle'"),
    "day and hour": (hours_of_days, 0.5, "500 rows of 2 variables."),
    "no year": (no_year, 0.5, "500 rows of 2 variables."),
    "counters": (counters, 0.5, "as running totals"),
    "historian": (historian, 0.5, "only when it changes"),
    "bouts": (bouts, -0.002, "the sum of its readings for 'StepCount'"),
    "non-detects": (non_detects, 0.5, "below a limit"),
    "dashboard": (dashboard, 20, "in ms, and converted 's'"),
    "rounded copy": (
        with_more(lambda x, y: (1.8 * x + 32).round()),
        0.5,
        "'more' is a rounded copy of 'x'",
    ),
    "ratio": (with_more(lambda x, y: (y / x).round(4)), 0.5, "'more' is a product or ratio"),
    "lagged copy": (with_more(lambda x, y: later(x, 7)), 0.5, "'more' is a copy at lag 7"),
    "mean of another": (
        with_more(lambda x, y: pd.Series(y).rolling(7).mean().to_numpy()),
        0.5,
        "'more' is a moving mean",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_the_one_true_edge_is_found_at_its_size_and_the_guess_is_told(prcd_command, case):
    make, size, told = CASES[case]
    make(np.random.default_rng(0)).to_csv("data.csv")
    advice = []
    if case == "bouts":
        advice = re.search(r"--resample \w+", prcd_command("fit", "data.csv", code=2))[0].split()
    assert told in prcd_command("fit", "data.csv", *advice)
    (edge,) = pd.read_csv("prcd_results/edges.csv").query("cause != effect").itertuples()
    assert (edge.effect, edge.lag) == ("y", 1) and edge.coefficient == pytest.approx(size, rel=0.2)


def test_a_word_among_units_is_named_with_advice_that_works(prcd_command):
    table = dashboard(np.random.default_rng(0))
    table.iloc[7, 1] = "timeout"
    table.to_csv("data.csv")
    assert "--missing='timeout'" in prcd_command("fit", "data.csv", code=2)
    assert prcd.read_data("data.csv", missing=["timeout"])["y"].count() == N - 1


def test_a_saved_model_remembers_what_its_columns_mean(prcd_command):
    (table := counters(np.random.default_rng(0))).to_csv("data.csv")
    table[20:32].to_csv("short.csv")
    prcd_command("fit", "data.csv")
    assert "Nothing is unusual" in prcd_command("explain", "short.csv", "--model", "prcd_results")


def test_an_influx_export_and_files_of_one_column_need_no_option(tmp_path):
    x, y = pair(np.random.default_rng(0))
    long = (
        pd.DataFrame({"x": x, "y": y}, DAYS)
        .melt(ignore_index=False)
        .set_axis(["_field", "_value"], axis=1)
    )
    long = long.rename_axis("_time").reset_index().assign(host="a", table=np.repeat([0, 1], N))
    long.insert(0, "_start", DAYS[0])
    (tmp_path / "influx.csv").write_text("#default,_result,,,,\n" + long.to_csv(index=False))
    for name, values in {"x": x, "y": y}.items():
        pd.Series(values, DAYS, name="value").to_csv(tmp_path / f"{name}.csv")
    for files in (tmp_path / "influx.csv", [tmp_path / "x.csv", tmp_path / "y.csv"]):
        np.testing.assert_allclose(prcd.read_data(files)[["x", "y"]], np.c_[x, y])


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_listed", [4, 5])
def test_shares_and_arithmetic_make_no_firm_edge_in_python_either(n_listed):
    rng = np.random.default_rng(0)
    X = (
        pd.DataFrame(100 * rng.dirichlet([9, 7, 5, 3, 2], N)[:, :n_listed])
        .round(2)
        .assign(heat=rng.normal(20, 5, N))
    )
    with pytest.warns(prcd.DataWarning, match="'0', '1', '2', '3'.* look like shares"):
        assert prcd.PRCDBayes().fit(X).edges().query("cause != effect").empty
    with pytest.warns(prcd.DataWarning, match="is a copy at lag 1"):
        X = shop().assign(copy=lambda table: table["ads"].shift())
        assert not prcd.PRCDBayes().fit(X).graph_[:, 1, 4].any()


def holidays():
    rng = np.random.default_rng(0)
    holiday = 1.0 * (rng.random(N) < 0.08)
    sales = (
        200 + 40 * np.r_[holiday[1:], 0] - 30 * holiday + 15 * later(holiday) + rng.normal(0, 8, N)
    )
    return pd.DataFrame({"holiday": holiday, "sales": sales, "heat": rng.normal(size=N)}, DAYS)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_what_is_known_ahead_acts_before_its_date_and_has_no_cause(tmp_path):
    X = holidays()
    with pytest.warns(prcd.DataWarning, match="--known-ahead holiday"):
        prcd.PRCDBayes().fit(X)
    prcd.save(prcd.PRCDBayes().fit(X, known_ahead=["holiday"]), tmp_path / "model.npz")
    model = prcd.load(tmp_path / "model.npz")
    edges = model.edges().query("cause != effect").set_index("lag").sort_index()
    assert edges.index.tolist() == [-1, 0, 1] and set(edges["cause"]) == {"holiday"}
    np.testing.assert_allclose(edges["coefficient"], [40, -30, 15], atol=5)
    assert (
        model.graph_.shape == (2, 3, 3) and model.coefficient_[0, 0, 1] == edges["coefficient"][0]
    )
    steps = model.effects(4, cause="holiday", effect="sales", push="once").set_index("step")
    np.testing.assert_allclose(steps["response"][[-2, -1, 0, 1]], [0, 40, -30, 15], atol=5)
    changed, day = X.copy(), int(np.flatnonzero(X["holiday"] == 0)[50])
    changed.iloc[day, 0] = 1
    moved = model.what_if(X, changed).query("variable == 'sales'").eval("value - actual").to_numpy()
    np.testing.assert_allclose(moved[day - 2 : day + 2], [0, 40, -30, 15], atol=5)
    with pytest.raises(prcd.InputError, match="Did you mean 'holiday'"):
        prcd.PRCDBayes().fit(X, known_ahead="holidays")


@pytest.mark.parametrize("method", ["prcd_bayes", "var"])
def test_the_command_takes_what_is_known_ahead(prcd_command, method):
    holidays().to_csv("data.csv")
    Path("prior.txt").write_text("holiday -> sales (lag 1)\n")
    options = (
        "--known-ahead",
        "holiday:1",
        "--target",
        "sales",
        "--bootstrap",
        2,
        "--prior",
        "prior.txt",
    )
    prcd_command("fit", "data.csv", "--method", method, *options)
    assert "holiday" not in set(
        pd.read_csv("prcd_results/edges.csv").query("cause != effect")["effect"]
    )
    if method == "prcd_bayes":
        assert "1 day before" in Path("prcd_results/report.html").read_text("utf-8")
        assert pd.read_csv("prcd_results/target.csv")["per_unit"][0] == pytest.approx(25, abs=8)


def test_signs_and_ranges_have_their_verdicts_and_a_transposed_requirement_is_noticed(prcd_command):
    shop().to_csv("data.csv", index=False)
    Path("prior.csv").write_text("cause,effect,sign,lag\nrain,visits,+,\nads,sales,+,1-3\n")
    prcd_command("fit", "data.csv", "--prior", "prior.csv")
    claims = pd.read_csv("prcd_results/claims.csv").query("verdict != 'new'").set_index("cause")
    assert claims["verdict"].to_dict() == {"rain": "contradicted", "ads": "borne out"}
    assert claims["lag"].to_dict() == {"rain": "any", "ads": "1 to 3"}
    Path("required.txt").write_text("visits -> rain\n")
    assert "clearly shows the reverse" in prcd_command(
        "fit", "data.csv", "--required", "required.txt"
    )


def test_a_shared_cycle_does_not_make_a_true_prior_seem_transposed(prcd_command):
    for seed in range(4):
        data = prcd.simulate_svar(
            d=6,
            cycle=3,
            cycle_period=24,
            edge_probability=0,
            lag_probability=0.2,
            lag_strength=1,
            seed=seed,
        )
        data.series.as_input().to_csv("data.csv", index=False)
        np.save("prior.npy", 0.1 + 0.8 * data.truth)
        assert "when transposed" not in prcd_command("check", "data.csv", "--prior", "prior.npy")


def test_the_exports_open_in_the_tools_that_they_are_for(prcd_command):
    from tigramite.plotting import plot_graph, plot_time_series_graph

    X = shop().set_axis(["rain (mm)", "rain_(mm)", "site visits", "sales"], axis=1)
    X["sales"] += X["site visits"] + 2 * later(X["rain (mm)"]) ** 2
    X.to_csv("data.csv", index=False)
    prcd_command("fit", "data.csv")
    text, graph = (
        Path("prcd_results/graph.graphml").read_text("utf-8"),
        nx.read_graphml("prcd_results/graph.graphml"),
    )
    assert ">nan<" not in text and all(re.fullmatch(r"[\w.:-]+", node) for node in graph)
    assert [label for _, label in graph.nodes(data="label")] == list(X)
    exported = prcd.to_tigramite(prcd.load("prcd_results/model.npz"), for_plots=True)
    assert exported["val_matrix"][0, 2, 1] < 0 < exported["val_matrix"][3, 2, 0]
    for plot in (plot_graph, plot_time_series_graph):
        assert plot(**exported)[1].patches
