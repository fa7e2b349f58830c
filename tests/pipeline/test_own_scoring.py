"""A user's own metrics and prior models, and the stored fits that the metrics are given."""

import shutil
import sys
from contextlib import chdir

import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import roc_auc_score

import prcd
from docs.run_examples import blocks
from prcd import InputError
from prcd.data.dataset import off_diagonal
from prcd.evaluate.metrics import METRICS, metric_title
from prcd.evaluate.tables import read_table
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.schema import parse_config
from prcd.pipeline.plan.chunks import by_kind
from prcd.pipeline.plan.study import Study
from prcd.pipeline.stages import data, figures, fits, metrics
from prcd.pipeline.stages.priors import build_prior
from tests.pipeline.test_plan import plan, study
from tests.workflow.project import ROOT, Project, run

SMALL = {"source": "svar", "T": 60, "d": 4, "edge_probability": 0.6}
OWN_METRICS = """
from sklearn.metrics import roc_auc_score
import numpy as np

def area(fit):
    pairs = ~np.eye(len(fit.truth), dtype=bool)
    found = roc_auc_score(fit.truth[pairs], fit.scores[pairs])
    fit.truth[:] = False  # which must reach no other score
    return found

def edges(fit):
    return fit.selected.sum()

edges.lower_is_better = True
"""


def own(name):
    return f"{__name__}:{name}"


def f1(fit):
    return 0.0


def loss(fit):
    return 1.0


loss.lower_is_better = True


def undecided(fit):
    return 1.0


undecided.lower_is_better = "yes"


def test_an_own_metric_is_found_by_its_name_alone():
    assert (METRICS[own("loss")].sign, METRICS[own("f1")].sign) == (-1, 1)
    assert own("loss") in METRICS and "seconds" not in METRICS
    assert [metric_title(own(name)) for name in ("loss", "f1")] == ["loss", "own F1"]


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        ({"metric": own("absent")}, "Cannot load"),
        ({"metric": own("noisy")}, "function of one argument"),
        ({"metric": own("SMALL")}, "function of one argument"),
        ({"tuning": {"metric": own("undecided")}}, "True or False"),
        ({"metrics": ["json:loads", "pickle:loads"]}, "one title"),
        ({"priors": own("SMALL")}, "must be a function"),
        ({"priors": {"model": own("noisy"), "seed": 1}}, "Unknown parameter 'seed'"),
        (
            {"priors": own("noisy"), "data": {"source": "file", "path": "examples/greenhouse.csv"}},
            "has none",
        ),
    ],
)
def test_a_mistake_is_named_before_the_run(experiment, message):
    with pytest.raises(InputError, match=message):
        plan(**experiment)


def noisy(truth, seed, spread: float = 0.1):
    noise = np.random.default_rng(seed).uniform(0, spread, truth.shape)
    return np.abs(truth - noise)


def returning(series, what):
    d = series.n_variables
    made = {
        "named": pd.DataFrame({series.names[0]: [0.9]}, index=[series.names[1]]),
        "by lag": np.full((2, d, d), 0.2),
        "small": np.ones((2, 2)),
        "percent": np.full((d, d), 90),
        "nothing": None,
    }
    return made[what]


def built(task):
    dataset = task.data.spec.example
    return build_prior(task.recipe, dataset, task.seed, task.data.spec.max_lag)


def test_an_own_prior_model_has_a_grid_and_a_draw_for_each_seed_that_it_takes():
    measured = {
        "source": "file",
        "path": "examples/greenhouse.csv",
        "truth": "examples/greenhouse_truth.csv",
    }
    priors = [
        {"model": own("noisy"), "spread": [0.1, 0.4]},
        {"model": own("returning"), "what": "named"},
    ]
    tasks = plan(data=measured, priors=priors, methods="prior_only", seeds=2).prior_tasks
    assert [(task.spec.label, task.seed) for task in tasks] == [
        *((f"noisy spread={spread}", seed) for spread in (0.1, 0.4) for seed in (0, 1)),
        ("returning what=named", None),
    ]
    truth = tasks[0].data.spec.example.truth
    pairs = off_diagonal(len(truth))
    np.testing.assert_equal(built(tasks[3])[pairs], noisy(truth, 1, 0.4)[pairs])
    assert np.argwhere(built(tasks[4]) != 0.5).tolist() == [[1, 0]]


@pytest.mark.parametrize(
    ("what", "task", "message"),
    [
        ("small", "graph", r"shape \(2, 2\)"),
        ("percent", "graph", r"is 90; a probability lies in \[0, 1\]"),
        ("nothing", "graph", "returned None"),
        ("absent", "graph", "raised KeyError"),
        ("by lag", "what_if", "takes one matrix"),
    ],
)
def test_what_an_own_prior_model_returns_is_checked(what, task, message):
    priors = {"model": own("returning"), "what": what}
    (made,) = plan(task=task, priors=priors, methods="prior_only").prior_tasks
    with pytest.raises(InputError, match=f"{own('returning')} .*{message}"):
        built(made)


@pytest.mark.parametrize("release", sorted(ROOT.glob("tests/releases/v*_*")), ids=lambda p: p.name)
def test_each_fit_of_an_earlier_release_loads_and_gives_its_rows_scores(release, tmp_path):
    shutil.unpack_archive(release / "results.zip", tmp_path)
    results = tmp_path / "results"
    rows = pd.concat(map(read_table, results.glob("*/metrics.csv"))).query("status == 'ok'")
    assert len(rows) >= 4
    for row in rows.itertuples():
        fit = prcd.load_fit(row.fit, results)
        pairs = off_diagonal(fit.data.shape[1])
        assert roc_auc_score(fit.truth[pairs], fit.scores[pairs]) == pytest.approx(row.auroc)
        hits = (fit.selected & fit.truth).sum()
        assert 2 * hits / (fit.selected.sum() + fit.truth.sum()) == pytest.approx(row.f1)
        assert (fit.prior is None) == (row.prior == "none")
        assert (fit.best_graph >= fit.graph).all() and fit.answer is None
    for key, folder, message in [
        ("0" * 24, results, "no fit with the key"),
        ("../x", results, "not a key"),
        (row.fit, tmp_path, "no results folder"),
    ]:
        with pytest.raises(InputError, match=message):
            prcd.load_fit(key, folder)


def test_the_method_in_the_manual_finds_edges_and_heeds_its_prior():
    (code,) = (c for _, c in blocks(ROOT / "docs" / "bring-your-own.md", "python") if "class" in c)
    names = {"__name__": __name__}
    exec(code, names)
    noise = np.random.default_rng(0).normal(size=(300, 3))
    noise[1:, 1] += noise[:-1, 0]
    model = names["LaggedCorrelation"](max_lag=2)
    assert np.argwhere(model.fit(noise).graph_).tolist() == [[1, 0, 1]]
    assert not model.fit(noise, prior=np.full((3, 3), 0.05)).graph_.any()


def scored_here(experiment, folder):
    """Runs the stages up to the metrics in this process, without Snakemake."""
    with chdir(folder):
        whole = Study(parse_config({"experiments": {"e": experiment}}), [ROOT], {}, Store())
        limits = {"time_limit_s": 60, "memory_limit_mb": 8000}
        given = {"run": "1", "rule": "", "forced": [], "limits": limits, "last_attempt": True}
        for chunk in whole.chunks.values():
            if chunk.rule == "data":
                data.make_data(chunk.job | given, chunk.path)
            else:
                fits.make_fits(chunk.job | given, by_kind(chunk.needs)["data"], [], chunk.path)
        paths = [chunk.path for chunk in whole.chunks.values()]
        metrics.write_metrics(whole.plan_file("e", "metrics"), paths, [], "metrics.csv")
        return read_table("metrics.csv")


def recomputed(fit):
    """A figure that the task's own scoring also puts in the row."""
    answer, solution = fit.answer, fit.solution
    if answer is None:
        return None
    if fit.task == "effect":
        return abs(answer.per_unit - solution.per_unit) / solution.standard_error
    if fit.task == "origin":
        return (answer.scores >= answer.scores[solution.origin]).sum()
    assert answer.value.index.equals(solution.value.index)
    errors = (answer.value - solution.value).abs() / fit.data.std()
    if fit.task == "forecast":
        return errors.drop(columns=fit.question.plan.columns).to_numpy().mean()
    return answer.value.equals(fit.question.changed)


class Silent:
    def __init__(self, fails: bool = False):
        self.fails = fails

    def answer(self, question):
        assert not self.fails


@pytest.mark.slow
@pytest.mark.parametrize(
    ("task", "method", "column"),
    [
        ("effect", "distributed_lags", "error"),
        ("what_if", "no_change", "answered"),
        ("forecast", "seasonal_naive", "naive_error"),
        ("origin", "z_score", "rank"),
    ],
)
def test_an_own_metric_gets_each_tasks_answer_and_solution(task, method, column, tmp_path):
    methods = [method, {"method": own("Silent"), "fails": [False, True]}]
    source = {"source": "svar", "fault": "spike"} if task == "origin" else "svar"
    experiment = {"task": task, "data": source, "methods": methods, "metric": own("recomputed")}
    rows = scored_here(experiment, tmp_path)
    assert rows[own("recomputed")].tolist() == pytest.approx(
        [rows[column][0], np.nan, np.nan], nan_ok=True
    )
    loaded = [prcd.load_fit(key, tmp_path / "results") for key in rows["fit"]]
    assert recomputed(loaded[0]) == pytest.approx(rows[column][0])
    assert [fit.status for fit in loaded] == ["ok", "ok", "error"]
    assert loaded[2].solution is not None and "AssertionError" in loaded[2].message


def gave_an_answer(fit):
    return fit.answer is not None


@pytest.mark.slow
def test_failing_is_a_miss_for_an_own_metric_too(tmp_path):
    methods = ["no_effect", {"method": own("Silent"), "fails": True}]
    name = own("gave_an_answer")
    experiment = {"task": "effect", "data": "svar", "methods": methods, "metric": name}
    assert scored_here(experiment, tmp_path)[name].isna().tolist() == [False, True]
    with chdir(tmp_path):
        whole = Study(parse_config({"experiments": {"e": experiment}}), [ROOT], {}, Store())
        inputs = {"metrics": "metrics.csv", "chunks": [one.path for one in whole.chunks.values()]}
        for analysis in ("scores", "table"):
            inputs["plan"] = whole.plan_file("e", "analysis", analysis)
            figures.write_analysis(inputs, f"{analysis}.csv", "section.json")
        assert read_table("scores.csv")[name].tolist() == [1, 0]
        assert "gave an answer" in (tmp_path / "table.md").read_text()


def test_a_figure_of_an_own_metric_has_a_name_that_suits_a_file():
    methods = {"method": "correlation", "alpha": [0.1, 0.2]}
    found = study(methods=methods, metric=own("loss"), analyses="grid").experiments["e"].figures
    assert "grid_" + own("loss").replace(".", "_").replace(":", "_") in found


def raising(fit):
    return 1 / 0


def wordy(fit):
    return "0.5"


def whole(fit):
    return fit.scores


def infinite(fit):
    return np.inf


@pytest.mark.slow
def test_a_metric_that_raises_or_returns_no_number_stops_the_table(tmp_path):
    for name in ("raising", "wordy", "whole", "infinite"):
        experiment = {"data": SMALL, "methods": "correlation", "metrics": own(name)}
        verb = "raised ZeroDivisionError on" if name == "raising" else "returned .* for"
        with pytest.raises(InputError, match=f"(?s){own(name)} {verb} the fit .*correlation on"):
            scored_here(experiment, tmp_path)
        assert not (tmp_path / "metrics.csv").exists()


@pytest.mark.slow
def test_an_edit_remakes_what_the_metric_or_the_prior_decided_and_no_more(tmp_path):
    project = Project.create(tmp_path)
    shutil.copytree(project.checkout / "examples", project.work, dirs_exist_ok=True)
    (module := project.work / "mine.py").write_text(OWN_METRICS)
    experiment = {
        "data": SMALL,
        "priors": "own_priors:specialist",
        "methods": [
            {"method": "ridge_var:RidgeVAR", "tune": {"strength": [1, 1e6]}},
            {"method": "correlation", "plus_prior": True},
        ],
        "metric": "mine:area",
        "tuning": {"metric": "mine:edges", "seeds": [9]},
        "seeds": 2,
    }
    project.configure({"experiments": {"e": experiment}})
    targets = ["--", "results/e/paired_tests.csv", "results/e/tuning.csv"]

    def choice():
        return read_table(project.results / "e" / "tuning.csv").query("chosen").iloc[0]

    assert project.refits(*targets) == {"RidgeVAR": 4, "correlation": 2}
    rows = project.metrics("e")
    assert len(rows) == 6 and rows["mine:area"].tolist() == pytest.approx(rows["auroc"].tolist())
    assert rows["mine:edges"].equals(rows["n_selected"].astype(float))
    assert choice()["settings"] == '{"strength": 1000000.0}' and choice()["budget"] == 2
    assert "mine:area" in set(read_table(project.results / "e" / "summary.csv")["metric"])

    module.write_text(OWN_METRICS.replace("found\n", "found + 1\n").replace("= True", "= False"))
    assert project.refits(*targets) == {"RidgeVAR": 2}  # those of the new choice
    assert choice()["settings"] == '{"strength": 1.0}'
    rows = project.metrics("e")
    assert rows["mine:area"].tolist() == pytest.approx(list(rows["auroc"] + 1))

    listed = run([sys.executable, "worst_fit.py", "results/e"], project.work)
    assert "missed:" in listed

    with (project.work / "own_priors.py").open("a") as source:
        source.write("\nEDITED = True\n")
    said = project.snakemake("--dry-run")
    assert "e: 4 of 6 fits to compute" in said and "× correlation" not in said
