"""Every task on real Snakemake: the shipped configs, users' own methods, and the released names."""

import sys

import pandas as pd
import pytest
import yaml

from benchmarks.other_names import EXPERIMENTS, workflow_command
from tests.workflow.project import METRICS, ROOT, Project, run
from tests.workflow.small_forms import small_form

SMALL = {"source": "svar", "d": 6, "T": 200, "max_lag": 1}
OWN = {
    "graph": ("ridge_var", "RidgeVAR", SMALL),
    "effect": ("own_effect", "Slope", SMALL),
    "what_if": ("own_what_if", "SameRow", SMALL),
    "origin": ("own_origin", "MeanShift", SMALL | {"fault": "level shift"}),
}
COMMAND = """
import json, pathlib, sys

folder = pathlib.Path(sys.argv[1])
replies = {
    "effect": "per_unit,low,high\\n0,-1000,1000",
    "what_if": "row,variable,value",
    "origin": "variable,score\\n0,1",
}
task = json.loads((folder / "task.json").read_text())
(folder / "answer.csv").write_text(replies[task["task"]])
"""
FICKLE = """
class Fickle:
    def answer(self, question):
        if question.data.iloc[0, 0] > 0:
            raise ValueError("I fail on some.")
        return 0, -1000, 1000


class Silent:
    def answer(self, question, prior):
        assert list(prior.index) == list(prior.columns) == list(question.data)
"""


@pytest.fixture
def project(tmp_path):
    return Project.create(tmp_path)


def scores(project, experiment):
    return pd.read_csv(project.results / experiment / "scores.csv").set_index("method")


def test_a_users_method_enters_each_task_and_an_edit_reruns_only_its_fits(project):
    examples, experiments = project.checkout / "examples", {}
    (project.work / "reply.py").write_text(COMMAND)
    command = {"method": "command", "command": [sys.executable, "reply.py"]}
    for task, (module, name, data) in OWN.items():
        source = examples / ("ridge_var.py" if task == "graph" else "own_answers.py")
        (project.work / f"{module}.py").write_text(source.read_text())
        methods = [f"{module}:{name}", "var", *[command] * (task != "graph")]
        experiments[task] = {"task": task, "data": data, "methods": methods, "seeds": 2}
    project.configure({"experiments": experiments})
    own = {name: 2 for _, name, _ in OWN.values()}
    assert project.refits(*METRICS) == own | {"var": 8, "command": 6}
    for task in OWN:
        assert set(project.metrics(task)["status"]) == {"ok"}
    assert project.metrics("effect").query("method == 'command'")["covered"].all()
    assert project.metrics("what_if").query("method == 'command'")["relative_error"].eq(1).all()

    for module, name, _ in OWN.values():
        with (project.work / f"{module}.py").open("a") as file:
            file.write("\nEDITED = True\n")
        assert project.refits(*METRICS) == {name: 2}
    (project.work / "reply.py").write_text(COMMAND.replace("1000", "2000"))
    project.edit("answers/history/origins.py")
    project.edit("evaluate/tasks/effect.py")
    assert project.refits(*METRICS) == {"command": 6, "var": 2}
    assert not project.refits(*METRICS)


def test_a_failure_keeps_its_status_and_counts_as_a_miss_like_silence(project):
    (project.work / "odd.py").write_text(FICKLE)
    experiment = {"task": "effect", "data": SMALL, "priors": "ancestral", "seeds": 8}
    project.configure(
        {"experiments": {"e": experiment | {"methods": ["odd:Fickle", "odd:Silent"]}}}
    )
    project.snakemake()
    fickle = project.metrics("e").query("method == 'Fickle'")
    failed = fickle[fickle["status"] == "error"]
    assert 0 < len(failed) < 8 and failed["covered"].isna().all()
    table = scores(project, "e")[["n", "failed", "covered", "answered"]]
    assert table.loc["Fickle"].tolist() == [8, len(failed), *[1 - len(failed) / 8] * 2]
    assert table.loc["Silent"].tolist() == [8, 0, 0, 0]
    assert "ValueError: I fail on some." in (project.results / "report.html").read_text()


def test_the_effects_config_runs_to_a_report(project, stand_ins):
    project.configure(small_form("effects", stand_ins))
    project.snakemake()
    assert scores(project, "published").loc["distributed_lags", "overlaps"] == 1
    assert scores(project, "planted").loc["ardl", ["n", "answered"]].tolist() == [2, 1]
    assert pd.read_csv(project.results / "published" / "tuning.csv")["mean"].notna().all()
    assert "no truth" in (project.results / "report.html").read_text()


def test_the_policies_config_runs_to_a_report(project, stand_ins):
    small = small_form("policies", stand_ins)
    for name in ("planted_panel_policies", "planted_series_policies"):
        del small["experiments"][name]["data"][0]["design"][1:]
    project.configure(small)
    project.snakemake()
    assert scores(project, "published_policies").loc["prcd_effect", ["n", "agrees"]].tolist() == [
        2,
        1,
    ]
    assert scores(project, "simulated_policies").loc["prcd_effect", "power"] == 1


def test_the_config_of_size_priors_runs_to_its_figure(project, stand_ins):
    small = small_form("size_priors", stand_ins)
    small["experiments"] = {"beliefs": small["experiments"]["beliefs"]}
    small["experiments"]["beliefs"]["priors"] = [{"model": "size", "spread": 0.01, "bias": [0, 50]}]
    project.configure(small)
    project.snakemake()
    errors = project.metrics("beliefs").fillna({"prior_bias": -1})
    errors = errors.groupby(["method", "prior_bias"])["error"].mean()
    assert errors["learned trust", 50] == pytest.approx(errors["no prior", -1], abs=0.05)
    assert errors["blind trust", 50] == errors["prior alone", 50] == 10
    assert (project.results / "beliefs" / "figures" / "prior_bias.png").is_file()


def test_the_incidents_config_runs_to_a_report(project, stand_ins):
    project.configure(small_form("incidents", stand_ins))
    project.snakemake()
    assert scores(project, "sockshop").loc["z_score constants=scored moves=any", "first"] == 1
    assert set(scores(project, "petshop").loc["prcd_bayes", "prior"]) == {"none", "call graph"}
    assert (project.results / "simulated_incidents" / "figures" / "scores.png").is_file()


def test_the_llm_config_runs_to_a_report(project, stand_ins):
    project.configure(small_form("llm", stand_ins))
    project.snakemake()
    fits = project.metrics("recorded").query("prior == 'GPT-4'")
    assert {"prcd_map", "prcd_bayes", "pcmci_plus_prior", "var + prior"} < set(fits["method"])
    # Two of the three claims are among the four edges.
    assert fits.query("method == 'prior_only'")["best_f1"].tolist() == pytest.approx([4 / 7] * 4)


def test_the_released_targets_give_the_released_columns(project, stand_ins):
    small = small_form("answers", stand_ins)
    small["experiments"]["answers_what_if"]["data"][0] = {"source": "ordinary", "T": 200}
    for name in ("answers_root_causes", "answers_questions"):
        del small["experiments"][name]["data"][1:]
    (project.checkout / "config" / "answers.yaml").write_text(
        yaml.safe_dump(small, sort_keys=False)
    )
    old = project.results / "answers_what_if"  # as release 0.3 left it
    old.mkdir(parents=True)
    for name in ("trials.csv", "trials.md", "trials.tex", "provenance.json"):
        (old / name).write_text('{"commit": "63ae584"}')
    targets = ["answers", "results/answers_petshop/trials.csv"]
    words = [
        sys.executable,
        "-m",
        "snakemake",
        *targets,
        "--cores",
        "2",
        "--directory",
        project.work,
    ]
    run(words, project.checkout)
    rankings = {"explain", "z-score", "BARO", "correlation"}
    released = {
        "what_if": {"error", "oracle_error", "true_change", "coverage", "earlier_rows_moved"},
        "root_causes": {"fault", "alarm", "alarm without a start", "first without a start"}
        | rankings,
        "questions": {
            "F1 before",
            "gain: chosen",
            "gain: random",
            "gain: chosen, 2 answered wrongly",
        },
        "petshop": {"incident", *rankings},
    }
    for name, columns in released.items():
        trials = pd.read_csv(project.results / f"answers_{name}" / "trials.csv")
        assert {"case", "seed", *columns} <= set(trials.dropna(axis=1, how="all"))
    assert "latency, the call graph as a prior" in set(trials["case"])
    assert not (project.results / "table1").exists()


def test_a_folder_that_is_called_answers_is_no_target(project):
    words = [sys.executable, "-m", "snakemake", "--dry-run", "--directory", "answers"]
    assert "table1:" in run(words, project.checkout)


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_a_released_benchmark_name_plans_the_tables_that_it_prints(
    name, tmp_path, request, monkeypatch
):
    if name == "public_suite":
        monkeypatch.setenv("PRCD_DATA", str(request.getfixturevalue("data_dir")))
    printed = run([*workflow_command(name), "--dry-run", "--directory", tmp_path], ROOT)
    for table in EXPERIMENTS[name].tables:
        assert f"results/{table.replace('*', 'views')}" in printed
