"""Tuning, tiers, analyses and the audit, through real Snakemake."""

import json
from collections import Counter

import numpy as np
import pandas as pd
import pytest
import yaml

import prcd
from prcd.data.simulate.ordinary.simulator import simulate_ordinary
from tests.systems import auroc
from tests.workflow.project import METRICS, Project

SVAR = {"source": "svar", "T": 200, "d": 5, "edge_probability": 0.5}


def test_tuning_picks_on_its_own_seeds_and_fits_only_the_winner(tmp_path):
    project, penalties = Project.create(tmp_path), [5.0, 0.05, 0.6]
    experiment = {
        "data": SVAR,
        "methods": {"method": "notears", "tune": {"lambda1": penalties}},
        "seeds": 3,
        "tuning": {"seeds": [50, 51]},
    }
    project.configure({"experiments": {"e": experiment}})
    assert project.refits("--until", "analysis") == Counter(notears=3 * 2 + 3)
    assert "9 of 9 fits" in project.output

    def score(lambda1, seed):
        data = prcd.simulate_svar(T=200, d=5, edge_probability=0.5, seed=seed)
        return auroc(data.truth, prcd.make_method("notears", lambda1=lambda1).fit(data.X).scores_)

    means = {value: np.mean([score(value, seed) for seed in (50, 51)]) for value in penalties}
    tuning = pd.read_csv(project.results / "e" / "tuning.csv")
    found = {json.loads(row.settings)["lambda1"]: row.mean for row in tuning.itertuples()}
    np.testing.assert_allclose([found[value] for value in penalties], list(means.values()))
    best, fits = max(means, key=means.get), project.metrics("e")
    assert best != penalties[0]
    assert fits["method_lambda1"].tolist() == [best] * 3
    np.testing.assert_allclose(fits["auroc"], [score(best, seed) for seed in range(3)])

    assert "Nothing to be done" in project.snakemake("--", "results/e/tuning.csv")
    project.configure({"experiments": {"e": experiment | {"seeds": 4}}})
    assert project.refits(*METRICS) == Counter(notears=1)


def test_tiers_missing_data_analyses_and_the_audit(tmp_path):
    project = Project.create(tmp_path)
    experiment = {
        "data": [
            SVAR | {"T": [100, 200], "label": "s"},
            {"source": "rivers", "optional": True},
        ],
        "priors": {"model": "random", "accuracy": [0.3, 1]},
        "methods": [
            {"method": "prcd_map", "max_steps": 50, "lambda1": [0.001, 0.01], "label": "map"},
            {"method": "correlation", "large_beyond": {"seeds": 2}},
        ],
        "seeds": 3,
        "analyses": [
            *("history", "trust", "grid", "crossover"),
            *("ranking", "consistency", "constants", "graphs"),
        ],
        "contrasts": {"less penalty": ["map lambda1=0.001", "map lambda1=0.01"]},
    }
    check = {"name": "n", "experiment": "e", "method": "map lambda1=0.001", "above": 0.1}
    checks = {
        "simulated": check | {"dataset": "s T=200"},
        "measured": check | {"dataset": "rivers"},
    }
    audit = {"claims": [{"claim": name, "checks": [one]} for name, one in checks.items()]}
    (project.work / "claims.yaml").write_text(yaml.safe_dump(audit))
    project.configure({"experiments": {"e": experiment}, "audit": "claims.yaml", "strict": True})
    assert project.refits() == Counter(map=24, correlation=4)

    fits, folder = project.metrics("e"), project.results / "e"
    assert fits["status"].value_counts().to_dict() == {"ok": 28, "missing": 13, "not_run": 2}
    assert not pd.read_csv(folder / "summary.csv")["n_failed"].any()
    assert not pd.read_csv(folder / "paired_tests.csv")["n_lost"].any()
    tables = {name: pd.read_csv(folder / f"{name}.csv") for name in experiment["analyses"]}
    assert all(len(table) for table in tables.values())
    last = tables["history"].groupby(["dataset", "prior", "method", "seed"])["tau"].last()
    assert np.isclose(last.mean(), fits["trust"].mean())
    assert tables["constants"][["min c", "max c"]].stack().between(0.5, 1.5).all()
    assert pd.read_csv(folder / "contrasts.csv")["trust shift"].gt(0).any()
    verdicts = pd.read_csv(project.results / "audit" / "claims.csv")["verdict"]
    assert verdicts.tolist() == ["holds", "not tested"]
    page = (project.results / "report.html").read_text()
    assert "Which claims hold" in page and "Obtain it from" in page

    project.configure({"experiments": {"other": {"data": "svar", "methods": "correlation"}}})
    project.snakemake()
    assert (project.results / "audit" / "claims.csv").exists() and (folder / "metrics.csv").exists()

    project.configure({"experiments": {"e": experiment}, "audit": "claims.yaml"})
    audit["claims"][0]["checks"][0]["method"] = "map lambda1=0.002"
    (project.work / "claims.yaml").write_text(yaml.safe_dump(audit))
    assert "Unknown method of e" in project.snakemake(code=2)


SIMULATOR = """
import numpy as np


def chain(seed, curved: bool = False):
    x = np.random.default_rng(seed).normal(size=(400, 4))
    x[1:, 1] += 2 * (np.abs(x[:-1, 0]) if curved else x[:-1, 0])
    truth = np.zeros((2, 4, 4))
    truth[1, 0, 1] = 1
    return x, truth
"""


def test_a_users_simulator_with_families_and_reliability(tmp_path):
    project = Project.create(tmp_path)
    (project.work / "mine.py").write_text(SIMULATOR)
    experiment = {
        "data": [
            {"source": "mine:chain", "family": "straight"},
            {"source": "mine:chain", "curved": True, "family": "curved"},
        ],
        "methods": ["var", "trees", {"method": "prcd_bayes", "n_chains": 2}],
        "seeds": 4,
        "analyses": ["families", "reliability"],
    }
    project.configure({"experiments": {"e": experiment}})
    project.snakemake()
    fits, folder = project.metrics("e"), project.results / "e"
    assert fits.groupby("dataset")["auroc_lagged"].count().tolist() == [12, 12]
    means = pd.read_csv(folder / "families.csv").set_index(["family", "method"])["f1"]
    assert means["curved", "trees"] > 0.6 > 0.4 > means["curved", "var"]
    assert np.isclose(means["all", "var"], fits.query("method == 'var'")["f1"].mean())
    bins = pd.read_csv(folder / "reliability.csv")
    assert bins["pairs"].sum() == 8 * 12
    assert np.isclose(bins["pairs"] @ bins["true"], 8)
    assert pd.read_csv(folder / "ranking.csv")["mean rank"].sum() == 1 + 2 + 3
    assert "n = 4 seeds, each averaged over 2 simulated sets" in (folder / "table.tex").read_text()
    page = (project.results / "report.html").read_text()
    assert "<td><b>" in page
    assert page.index("data:image/png") < page.index("For AUROC without") < page.index("Findings")


@pytest.mark.filterwarnings("ignore::prcd.errors.DataWarning")
def test_sizes_are_scored_only_where_they_are_asked_for(tmp_path):
    project = Project.create(tmp_path)
    plain = {"data": {"source": "ordinary", "d": 3}, "methods": "var", "seeds": 3}
    # With so many lags it has too few rows, and fails.
    methods = ["var", {"method": "var", "max_lag": 2000, "label": "broken"}]
    sized = plain | {"methods": methods, "metric": "per_unit_error", "analyses": "sizes"}
    project.configure({"experiments": {"plain": plain, "sized": sized}})
    project.snakemake("--", "results/plain/metrics.csv", "results/sized/sizes.md")
    added = set(project.metrics("sized")) - set(project.metrics("plain")) - {"method_max_lag"}
    of_verdicts = {"contradicted", "false_contradicted"}
    assert added == {"per_unit_error", "coverage", "n_firm", "n_unanswered"} | of_verdicts

    errors = []
    for data in (simulate_ordinary(d=3, seed=seed) for seed in range(3)):
        model = prcd.make_method("var", max_lag=3).fit(data.X)
        found = model.effects(20, push="once", cumulative=True).query("step == 20")["response"]
        errors.append(np.abs(found[data.truth.ravel()] / data.sizes.true[data.truth] - 1))
    by_world = project.metrics("sized").query("method == 'var'")["per_unit_error"]
    np.testing.assert_allclose(by_world, [np.median(own) for own in errors], rtol=1e-6)
    var, broken, oracle = pd.read_csv(project.results / "sized" / "sizes.csv").itertuples()
    np.testing.assert_allclose(var.per_unit_error, by_world.mean())
    np.testing.assert_allclose(var.pooled_error, np.median(np.hstack(errors)), rtol=1e-6)
    np.testing.assert_allclose(var.ratio_to_oracle, var.pooled_error / oracle.pooled_error)
    assert broken.failed_fits == 3 and np.isnan(broken.per_unit_error)


def test_a_tuned_rival_is_averaged_with_each_prior_without_another_fit(tmp_path):
    project = Project.create(tmp_path)
    experiment = {
        "data": {"source": "svar", "T": 60, "d": 8},
        "priors": ["none", {"model": "random", "accuracy": [0, 1]}],
        "methods": {"method": "var", "tune": True, "plus_prior": True},
        "seeds": 3,
        "tuning": {"seeds": [9]},
        "analyses": ["families", "sets"],
    }
    project.configure({"experiments": {"e": experiment}})
    assert project.refits() == {"var": 3 + 3}
    means = project.metrics("e").groupby(["method", "prior"])["auroc"].agg(["mean", "size"])
    assert means["size"].tolist() == [3, 3, 3]
    alone, misled, helped = means["mean"]
    assert misled + 0.1 < alone < helped - 0.1
    sets = pd.read_csv(project.results / "e" / "sets.csv").query("metric == 'auroc'")
    assert sets.iloc[:, -1].tolist() == pytest.approx([alone, misled, helped])
