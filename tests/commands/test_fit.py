import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import prcd
from prcd.methods.prcd_bayes import model as model_module
from prcd.methods.prcd_bayes.sampler.sampling import Sampler
from tests.systems import chain_system
from tests.workflow.project import ROOT

CHAIN = pd.DataFrame(chain_system(), columns=list("abcd"))
TRUE_EDGES = {("a", "c", 0), ("c", "d", 1)}


def selected(folder="prcd_results"):
    edges = pd.read_csv(Path(folder, "edges.csv")).query("cause != effect")
    return set(edges[["cause", "effect", "lag"]].itertuples(index=False, name=None))


def fit(prcd_command, table, *arguments, code=0):
    table.to_csv("data.csv", index=False)
    return prcd_command("fit", "data.csv", *arguments, code=code)


def test_outputs_agree_with_each_other_and_the_library(prcd_command):
    Path("prior.csv").write_text("cause,effect\na,c\nb,d\n")
    printed = fit(
        prcd_command, CHAIN, "--prior", "prior.csv", "--method", "prcd_map", "--bootstrap", 4
    )
    assert re.search(r"a +c +0", printed)
    prior = pd.DataFrame([[0.9, None], [None, 0.9]], ["a", "b"], ["c", "d"])
    expected = prcd.PRCDMAP().fit(CHAIN, prior)
    edges = pd.read_csv("prcd_results/edges.csv")
    pd.testing.assert_frame_equal(edges.drop(columns="stability"), expected.edges(), atol=1e-4)
    assert (edges["stability"][:3] == 1).all()
    scores = pd.read_csv("prcd_results/scores.csv", index_col=0)
    assert scores.loc["c", "d"] == pytest.approx(expected.scores_[2, 3], abs=1e-4)
    assert prcd.load("prcd_results/model.npz").graph_.sum() == len(edges)
    assert nx.read_graphml("prcd_results/graph.graphml").number_of_edges() == len(edges)
    claims = pd.read_csv("prcd_results/claims.csv").set_index(["cause", "effect"])["verdict"]
    assert claims[[("a", "c"), ("b", "d"), ("c", "d")]].tolist() == [
        "borne out",
        "unsettled",  # these rows are too few to rule out every lag
        "new",
    ]
    page = Path("prcd_results/report.html").read_text()
    assert not re.search(r'(src|href)="(?!data:|#)', page)
    assert "The fit converged" in page


def test_names_stay_text(prcd_command):
    names = ['<script>"x"</script>', "=1+1", "a\\b & $c_{[/red]", "温度 -> y"]
    fit(prcd_command, CHAIN.set_axis(names, axis=1))
    out = Path("prcd_results")
    assert "<script>" not in (out / "report.html").read_text()
    assert [label for _, label in nx.read_graphml(out / "graph.graphml").nodes("label")] == names
    assert "'=1+1" in pd.read_csv(out / "scores.csv").columns
    assert r"a\textbackslash{}b \& \$c\_\{" in (out / "edges.tex").read_text()
    assert r'"<script>\"x\"</script>" -> "a\\b & $c_{[/red]"' in (out / "graph.dot").read_text()


def with_gaps():
    table = CHAIN.copy()
    table.loc[np.random.default_rng(0).random(len(table)) < 0.3, "c"] = np.nan
    return table


def short_series_with_offsets():
    offsets = np.repeat(np.random.default_rng(0).normal(0, 20, (20, 1)), 30, axis=0)
    return (CHAIN + offsets).assign(subject=np.repeat(range(20), 30))


@pytest.mark.parametrize(
    "table",
    [
        CHAIN[list("dbca")] * [1, 1, 1000, 1],
        CHAIN.assign(k=1, y=10 * CHAIN["d"], note="x"),
        with_gaps(),
        short_series_with_offsets(),
    ],
    ids=["order and units", "unusable columns", "30% missing", "offsets"],
)
def test_traps_give_the_true_graph(prcd_command, table):
    fit(prcd_command, table)
    assert selected() == TRUE_EDGES


def test_a_shared_trend_suggests_differencing(prcd_command):
    walks = pd.DataFrame(
        np.random.default_rng(0).normal(0.5, 1, (300, 4)).cumsum(axis=0)
    ).add_prefix("w")
    assert "Consider differencing" in fit(prcd_command, walks)
    assert "Warning" not in fit(prcd_command, walks, "--difference", 1)
    assert selected() == set()


def test_too_little_data(prcd_command):
    wide = pd.DataFrame(np.random.default_rng(0).normal(size=(12, 20))).add_prefix("v")
    assert "more variables than rows" in fit(prcd_command, wide)
    assert "max_lag=9 leaves 3" in fit(prcd_command, wide, "--max-lag", 9, code=2)
    assert "Weak data" in prcd_command("check", "data.csv")


def test_max_lag_auto_finds_a_lone_late_edge(prcd_command):
    table = CHAIN.assign(b=CHAIN["b"] + 0.5 * CHAIN["d"].shift(4, fill_value=0))
    assert "to fit: 0, 1, 2, 3, 4." in fit(prcd_command, table, "--max-lag", "auto")
    assert ("d", "b", 4) in selected()
    assert "to fit: 0, 1." in fit(prcd_command, CHAIN)


def test_hard_constraints(prcd_command):
    Path("must.csv").write_text("cause,effect,lag\nb,a,1\n")
    Path("never.csv").write_text("cause,effect\nc,d\n")
    fit(prcd_command, CHAIN, "--required", "must.csv", "--forbidden", "never.csv")
    assert ("b", "a", 1) in selected()
    assert not [edge for edge in selected() if edge[:2] == ("c", "d")]
    both = ("--required", "must.csv", "--forbidden", "must.csv")
    assert "also forbidden" in fit(prcd_command, CHAIN, *both, code=2)


def test_inputs_and_earlier_outputs_are_safe(prcd_command, monkeypatch):
    fit(prcd_command, CHAIN)

    def contents():
        return {path.name: path.read_bytes() for path in Path("prcd_results").iterdir()}

    before = contents()
    printed = fit(prcd_command, CHAIN, "--prior", "prcd_results/scores.csv", code=2)
    assert "would overwrite an input" in printed

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("prcd.commands.fit.save_result", full_disk)
    assert "No space left" in fit(prcd_command, CHAIN[:200], code=2)
    assert contents() == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "pcmci"], "Did you mean 'pcmci_plus'"),
        (["--max-lag", "-1"], "whole number"),
        (["--prior", "nowhere.csv"], "nowhere.csv: No such file"),
        (["--columns", "a,bb"], "Did you mean 'b'"),
        (["--method", "prcd_map", "--set", "lambda1=-1"], "lambda1=-1"),
        (["--out", "data.csv"], "Cannot write"),
        (["--difference", "-1"], "difference=-1"),
    ],
)
def test_bad_input_exits_with_2(prcd_command, arguments, message):
    assert message in fit(prcd_command, CHAIN, *arguments, code=2)


def test_simulate_then_check(prcd_command):
    prcd_command("simulate", "--variables", 15, "--prior-accuracy", 0.95)
    assert "--force" in prcd_command("simulate", code=2)
    assert "No problems" in prcd_command("check", "simulated/data.csv")
    pd.read_csv("simulated/prior.csv", index_col=0).T.to_csv("flipped.csv")
    good, flipped = (
        prcd_command("check", "simulated/data.csv", "--prior", prior)
        for prior in ("simulated/prior.csv", "flipped.csv")
    )
    assert "advises per-edge trust" in good
    assert ("when transposed" in good, "when transposed" in flipped) == (False, True)


@pytest.mark.parametrize(
    "command", ["", "fit", "check", "simulate", "methods", "prune", "prior", "prior llm"]
)
def test_help_has_an_example(prcd_command, command):
    assert f"Example: prcd {command}".strip() in re.sub(
        r"\x1b\[[\d;]*m", "", prcd_command(*command.split(), "--help")
    )


def test_version_and_methods(prcd_command):
    assert prcd_command("--version") == f"prcd {prcd.__version__}\n"
    assert set(prcd.METHODS) <= set(prcd_command("methods").split())


def test_with_nothing_selected_the_best_pairs_are_still_shown(prcd_command):
    printed = fit(prcd_command, CHAIN, "--method", "notears", "--set", "threshold=5")
    assert not selected()
    assert re.search(r"fell short.*\bc +d +0\.\d", printed, re.DOTALL)
    assert "Next in line" in Path("prcd_results/report.html").read_text()


@pytest.mark.filterwarnings("error::pandas.errors.PerformanceWarning")
def test_many_simulated_variables_are_sparse_and_read_quietly(prcd_command):
    prcd_command("simulate", "--variables", 120, "--rows", 300)
    assert 2 < 2 * (pd.read_csv("simulated/truth.csv")["lag"] == 0).sum() / 120 < 4
    assert prcd.read_data("simulated/data.csv").shape == (300, 120)


def test_the_example_of_measured_data_runs_as_printed(prcd_command):
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs" / "your-data.md").read_text(), re.DOTALL)
    shutil.copytree(ROOT / "examples", "examples")
    (example,) = (block for block in blocks if "macro.csv" in block)
    for line in example.replace("\\\n", " ").splitlines():
        program, *arguments = shlex.split(line, comments=True)
        if program.endswith("python"):
            subprocess.run([sys.executable, *arguments], check=True)
        else:
            prcd_command(*arguments)
    assert "realgdp" in set(pd.read_csv("prcd_results/best_edges.csv")["effect"])


@pytest.mark.parametrize(
    ("file", "n_variables"),
    [
        ("storm/storm_data_normal.csv", 8),
        ("dream3/dream3_10_0.tsv", 10),
        ("sachs/cyto_full_data.csv", 11),
    ],
)
def test_public_files_as_they_stand(prcd_command, data_dir, file, n_variables):
    prcd_command("fit", data_dir / file)
    assert len(pd.read_csv("prcd_results/scores.csv")) == n_variables


def test_jobs_reach_the_chains_and_change_no_result(prcd_command):
    short = ("--set", "n_samples=20", "--set", "n_burn_in=20", "--bootstrap", 2)
    for jobs in (1, 2):
        fit(prcd_command, CHAIN, *short, "--jobs", jobs, "--out", f"on{jobs}")
    assert prcd.load("on2/model.npz").n_jobs == 2
    for name in ("edges.csv", "scores.csv"):
        assert Path("on1", name).read_text() == Path("on2", name).read_text()


def test_a_command_with_a_prior_builds_one_model_and_samples_it_once_without(
    prcd_command, monkeypatch
):
    calls, build, run = [], model_module.fit_model, Sampler.run

    def counted_run(self, problem, rng):
        calls.append("with" if problem.graph_prior.offsets.any() else "without")
        return run(self, problem, rng)

    monkeypatch.setattr(model_module, "fit_model", lambda *a: calls.append("model") or build(*a))
    monkeypatch.setattr(Sampler, "run", counted_run)
    pd.DataFrame(np.random.default_rng(0).normal(size=(300, 3)), columns=list("abc")).to_csv(
        "x.csv", index=False
    )
    pd.DataFrame({"cause": ["a"], "effect": ["b"]}).to_csv("prior.csv", index=False)
    prcd_command("fit", "x.csv", "--prior", "prior.csv")
    assert calls in (["model", "without"], ["model", "without", "with"])


def test_without_fork_the_results_are_the_same(prcd_command, monkeypatch):
    Path("prior.csv").write_text("cause,effect\na,c\nb,d\n")
    options = "--prior", "prior.csv", "--method", "prcd_map", "--bootstrap", 2, "--jobs", 2
    fit(prcd_command, CHAIN, *options, "--out", "usual")
    monkeypatch.setattr("prcd.methods.workers.CAN_FORK", False)
    monkeypatch.delattr("os.fork", raising=False)
    fit(prcd_command, CHAIN, *options, "--out", "spawned")
    for name in ("edges.csv", "claims.csv"):
        assert Path("usual", name).read_text() == Path("spawned", name).read_text()


def test_the_report_has_long_names_whole(prcd_command):
    cause = "Minutes of misting in the northern greenhouse"
    target = "Share of the leaves that were wet in the morning"
    x, noise = np.random.default_rng(0).normal(size=(2, 200))
    pd.DataFrame({cause: x, target: np.roll(x, 1) + noise}).to_csv("d.csv", index=False)
    prcd_command("fit", "d.csv", "--target", target)
    page = Path("prcd_results/report.html").read_text()
    assert f"What {target} is made of" in page and f">From {cause}<" in page
    assert f">{cause}</text>" in page
