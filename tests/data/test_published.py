"""The public sets that pose questions: their tables, their references and what is planted."""

import json

import numpy as np
import pandas as pd
import pytest
import rdata
import statsmodels.formula.api as smf
from statsmodels.tsa.ardl import ARDL

from prcd import InputError
from prcd.data.public.catalogue import BENCHMARKS_OF, benchmark_files, origins
from prcd.data.public.derived import write_derived
from prcd.data.public.published.derivations import DERIVATIONS
from prcd.data.public.published.planted import CAUSE
from prcd.data.public.published.references import ANALYSES
from prcd.data.public.published.regression import Regression
from prcd.data.public.published.tables import TABLES, read_published
from prcd.parameters import locate
from tests.stand_ins import EFFECT


def load(task, name, folder, **options):
    files = benchmark_files(name, folder, options, task)
    return locate(BENCHMARKS_OF[task][name].loader)(**files, **options)


def persistent_table(seed, n=300):
    rng = np.random.default_rng(seed)
    x, z, noise = rng.normal(size=(3, n))
    y = pd.Series(x + 0.5 * np.roll(x, 1) + z + noise).ewm(alpha=0.5, adjust=False).mean()
    return pd.DataFrame({"x": x, "y": y, "z": z})


def test_every_table_has_a_derivation_and_analyses():
    assert list(TABLES) == list(ANALYSES) == [derive.__name__ for derive in DERIVATIONS]


def test_a_regression_is_the_one_that_statsmodels_formulas_give():
    table = persistent_table(0)
    found = Regression("z", lags=1).fit(table, "x", "y")
    settings = {"maxlags": 5, "use_correction": True}
    direct = smf.ols("y ~ x + x1 + z", table.assign(x1=table["x"].shift()))
    test = direct.fit(cov_type="HAC", cov_kwds=settings, use_t=True).t_test("x + x1")
    np.testing.assert_allclose(found, [*test.effect, test.sd.item(), *test.conf_int()[0]])


def test_a_long_run_effect_is_that_of_statsmodels_ardl():
    table = persistent_table(1)
    p = ARDL(table["y"], 1, table[["x", "z"]], {"x": 1, "z": 0}).fit().params
    found = Regression("z", lags=1, own_lags=1).fit(table, "x", "y")
    assert found.per_unit == pytest.approx((p["x.L0"] + p["x.L1"]) / (1 - p["y.L1"]))


def test_a_lag_neither_crosses_a_skipped_day_nor_passes_to_another_series():
    x = np.random.default_rng(0).normal(size=200)
    table = pd.DataFrame({"x": x, "y": 3 * np.roll(x, 1) + 1e-6 * x[::-1]})
    daily = table.set_index(pd.date_range("2020-01-01", periods=200)).sample(150, random_state=0)
    panel = table.set_index(pd.MultiIndex.from_product([range(20), range(10)]))
    panel.loc[(slice(None), 0), "y"] = 100
    for rows in (daily.sort_index(), panel):
        assert Regression(lags=1).fit(rows, "x", "y").per_unit == pytest.approx(3, abs=1e-4)


@pytest.mark.parametrize("name", TABLES)
def test_a_reference_spans_a_known_effect(stand_ins, name):
    made = load("effect", "published", stand_ins, question=name, tiers=True)
    reference = made.solution
    assert reference.low < reference.per_unit < reference.high
    assert (
        reference.low - 0.2 < EFFECT < reference.high + 0.2 and made.traits["reference"] == "clear"
    )
    assert made.question.tiers[-1] == [TABLES[name].target]
    assert sorted(sum(made.question.tiers, [])) == sorted(made.question.data)  # noqa: RUF017
    assert len(set(made.series.keys)) == (20 if TABLES[name].series else 1)


def test_the_references_are_near_those_of_another_analysis(data_dir):
    if not (listed := data_dir / "published" / "questions.csv").exists():
        pytest.skip(f"needs {listed}")
    for name, other in pd.read_csv(listed, index_col="name").iterrows():
        made = load("effect", "published", data_dir, question=name)
        assert (made.question.cause, made.question.target) == (other["cause"], other["target"])
        assert made.solution.low < other["reference"] < made.solution.high
        # The effect of particulates depends on how the seasons are modelled.
        if name != "lap":
            span = [made.solution.low, made.solution.high]
            width = other["high"] - other["low"]
            assert span == pytest.approx([other["low"], other["high"]], abs=0.4 * width)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("year,unemployment_change\n2000,1", "lacks the column 'gdp_growth'"),
        ("year,unemployment_change,gdp_growth\n2000,1,2\n,,", "a row without a time"),
        ("year,unemployment_change,gdp_growth\n2000,1,#DIV/0!", "#DIV/0!"),
        ("", "No columns"),
    ],
)
def test_a_table_that_was_saved_otherwise_is_refused_by_name(tmp_path, text, cause):
    (tmp_path / "okun.csv").write_text(text)
    with pytest.raises(InputError, match=f"okun.csv is not the table .*{cause}"):
        read_published("okun", tmp_path / "okun.csv")


@pytest.mark.parametrize("source", ["planted", "planted_panel"])
def test_what_is_planted_is_the_truth_and_half_of_the_trials_have_nothing(stand_ins, source):
    strengths = []
    for seed in range(12):
        made = load("effect", source, stand_ins, seed=seed)
        twice = load("effect", source, stand_ins, seed=seed, strengths=[4, 8, 12])
        data, truth = made.question.data, made.solution
        strengths.append(round(truth.per_unit / truth.standard_error))
        added = twice.question.data - data
        assert not added.drop(columns=made.question.target).any(axis=None)
        # The second table has the effect once more, so its lags must sum to the truth.
        groups = data[CAUSE].groupby(level=0) if source == "planted_panel" else data[CAUSE]
        before = {"fill_value": 0} if source == "planted_panel" else {}
        lags = pd.concat([groups.shift(lag, **before) for lag in range(21)], axis=1).dropna()
        weights = np.linalg.lstsq(lags, added.loc[lags.index, made.question.target])[0]
        assert weights.sum() == pytest.approx(truth.per_unit, rel=0.02, abs=1e-9)
    assert strengths == [2, 0, 4, 0, 6, 0, -2, 0, -4, 0, -6, 0]


def test_the_oracle_covers_planted_effects(stand_ins):
    truths = [load("effect", "planted", stand_ins, seed=seed).solution for seed in range(40)]
    errors = np.array([(one.oracle - one.per_unit) / one.standard_error for one in truths])
    assert 0.6 < errors.std() < 1.5


def test_a_planted_what_if_moves_the_target_alone_and_only_after_the_change(stand_ins):
    for seed in range(6):
        made = load("what_if", "planted", stand_ins, seed=seed)
        moved = (made.solution.value - made.question.changed).abs() > 0
        changed = (made.question.changed != made.question.data)[CAUSE]
        assert moved.any().sum() == (seed % 2 == 0) and not moved[~changed].any(axis=None)


def test_a_sock_shop_fault_follows_its_normal_rows_and_is_scored_by_service(stand_ins):
    made = load("origin", "sockshop", stand_ins, service="user", fault="mem", run=2)
    question = made.question
    assert (len(question.data), question.start, len(question.incident)) == (100, 100, 140)
    assert "carts_errors" not in question.data and question.during["user_mem"].min() > 55
    assert made.solution.origin == made.solution.components["user_cpu"] == "user"


def test_petshops_call_graph_is_a_prior_from_the_callee_to_the_caller(stand_ins):
    made = load("origin", "petshop_latency", stand_ins, incident="train_issue_0")
    assert list(made.question.data) == ["site", "search", "database"]
    assert np.argwhere(made.prior > 0.5).tolist() == [[1, 0], [2, 1]]
    assert (made.question.start, made.question.target) == (2, "site")


def test_each_real_incident_is_listed_under_its_own_metric(data_dir):
    listed = pd.read_csv(data_dir / "petshop" / "incidents.csv")
    for metric, rows in listed.groupby("metric"):
        names = BENCHMARKS_OF["origin"][f"petshop_{metric}"].every["incident"]
        assert sorted(rows["file"]) == sorted(f"{name}.csv" for name in names)


def test_recorded_answers_become_beliefs_and_silence_is_no_opinion(stand_ins):
    made = load("graph", "gpt4_answers", stand_ins, network="asia", T=5000, seed=0)
    assert np.argwhere(made.prior > 0.5).tolist() == [[0, 1], [0, 2], [1, 2]]
    assert np.argwhere(made.prior < 0.5).tolist() == [[0, 4], [1, 0], [2, 0], [2, 1], [4, 0]]
    assert np.isnan(made.prior[3]).all() and (made.truth == np.eye(5, k=1)).all()
    rows = made.series.lagged(1)
    for lag, cause, effect in np.argwhere(made.weights * made.truth):
        found = np.corrcoef(rows[:, 5 * lag + cause], rows[:, effect])[0, 1]
        assert found * np.sign(made.weights[lag, cause, effect]) > 0.2


@pytest.mark.parametrize(
    ("task", "name"),
    [(task, name) for task in ("effect", "origin") for name in BENCHMARKS_OF[task]],
)
def test_a_missing_file_names_the_download(tmp_path, task, name):
    options = {key: values[0] for key, values in BENCHMARKS_OF[task][name].every.items()}
    with pytest.raises(InputError, match=r"is missing. Obtain it .*snakemake --cores 2 download"):
        benchmark_files(name, tmp_path, options, task)


def test_only_the_named_runs_and_networks_are_downloaded():
    assert {file.split("/")[2] for file in origins() if file.startswith("sockshop/")} == {"1", "2"}
    assert sum(file.endswith("_history.json") for file in origins()) == 4


def test_tables_are_derived_from_the_originals_and_never_replaced(tmp_path):
    for name in ("published", "gpt4_answers", "petshop"):
        (tmp_path / name / "originals").mkdir(parents=True)
    for name in set(TABLES) - {"soirec", "cigar"}:
        (tmp_path / "published" / f"{name}.csv").write_text("mine")
    originals = tmp_path / "published" / "originals"
    for name, values in {"soi": [0.5, -0.5], "rec": [60.0, 70.0]}.items():
        rdata.write_rda(originals / f"{name}.rda", {name: np.array(values)})
    (originals / "Cigar.csv").write_text("state,year,price,cpi,ndi,sales,pimin\n1,63,20,20,20,1,20")
    for network in BENCHMARKS_OF["graph"]["gpt4_answers"].every["network"]:
        files = {
            "_history.json": json.dumps([{"start": "b", "end": "a", "answer": "B", "input": "?"}]),
            "_graph.txt": "0 1\n0 0\n",
            ".mapping": "a\nb\n",
        }
        for ending, text in files.items():
            (tmp_path / "gpt4_answers" / "originals" / f"{network}{ending}").write_text(text)
    target = {"node": "site", "metric": "latency", "agg": "Average", "timestamp": 1681857605}
    record = json.dumps({"target": target, "root_cause": {"node": "db"}})
    (tmp_path / "petshop" / "originals" / "test_issue_0.json").write_text(record)
    write_derived(tmp_path)

    def lines(file):
        return (tmp_path / file).read_text().splitlines()[1:]

    assert lines("published/soirec.csv") == ["1950-01-01,60,0.5", "1950-02-01,70,-0.5"]
    assert lines("published/cigar.csv") == ["1,1963,0,0,0,0"]
    assert lines("petshop/incidents.csv") == ["test_issue_0.csv,site,latency,Average,1681857605,db"]
    assert (tmp_path / "published" / "okun.csv").read_text() == "mine"
    made = load("graph", "gpt4_answers", tmp_path, network="child", seed=0)
    assert made.truth[0, 1] and made.prior[0, 1] > 0.5 > made.prior[1, 0]
