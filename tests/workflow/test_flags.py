"""What a Snakemake user types, on real Snakemake."""

import os
import re
import subprocess
import time
from io import StringIO
from zipfile import ZipFile

import networkx as nx
import pandas as pd

from tests.workflow.project import CONFIG, METRICS, NOTHING, TIMINGS

ALL_FITS = {"correlation": 3, "RidgeVAR": 4, "Twin": 4}


def printed(project, *arguments):
    """Standard output alone, as a pipe to another program gets it."""
    command = project.command(*arguments)
    return subprocess.run(
        command, cwd=project.checkout, capture_output=True, check=True, text=True
    ).stdout


def graph(dot):
    assert dot.startswith("digraph")
    rules = dict(re.findall(r'(\d+)\[label = "(\w+)', dot))
    return nx.DiGraph((rules[a], rules[b]) for a, b in re.findall(r"(\d+) -> (\d+)", dot))


def outputs(project):
    summary = pd.read_csv(StringIO(printed(project, "--summary")), sep="\t")
    return summary.assign(path=[project.work / name for name in summary["output_file"]])


def test_the_graph_of_a_finished_run_has_every_stage(finished):
    stages = ["data", "priors", "fit_Twin", "metrics", "paired_tests", "figures", "report"]
    for flag in ("--rulegraph", "--dag"):
        assert nx.is_path(graph(printed(finished, flag)), stages)
    summary = outputs(finished)
    assert set(summary["rule"]) >= {*stages, "fit_correlation", "edges"}
    assert set(summary["plan"]) == {"no update"}
    written = {path for path in finished.results.glob("tiny/**/*") if path.is_file()}
    assert written <= set(summary["path"])


def test_forceall_computes_everything_again(finished):
    before = finished.metrics("tiny")
    assert finished.refits("--forceall") == ALL_FITS
    after = finished.metrics("tiny")
    assert after.drop(columns=TIMINGS).equals(before.drop(columns=TIMINGS))
    assert (after["seconds"] != before["seconds"]).all()
    assert NOTHING in finished.snakemake()


def test_forcing_a_rule_or_a_file_refits_it_and_what_follows(finished):
    assert finished.refits("--forcerun", "fit_correlation", *METRICS) == {"correlation": 3}
    (chunk,) = finished.results.glob("_chunks/fit_Twin/*")
    assert finished.refits("-pf", "--", str(chunk.relative_to(finished.work))) == {"Twin": 4}
    assert finished.refits("-R", "priors", "--until", "fit_RidgeVAR") == {"RidgeVAR": 4}


def test_deleting_all_output_and_making_it_in_steps(finished):
    paths, table = outputs(finished)["path"], finished.metrics("tiny")
    finished.snakemake("--delete-all-output")
    assert not any(path.exists() for path in paths)
    finished.snakemake("--until", "priors")
    assert {path.parent.name for path in paths if path.exists()} == {"data", "priors"}
    assert not finished.refits("--", "results/tiny/figures/paired.png")
    assert {path.stem for path in finished.results.glob("tiny/figures/*")} == {"paired"}
    assert finished.metrics("tiny").equals(table)
    assert not (finished.results / "report.html").exists()


def test_a_deleted_output_comes_back_without_a_fit(finished):
    one_of_each = outputs(finished).groupby("rule")["path"].last()
    for path in one_of_each.drop(["data", "priors", "metrics", "fit_Twin", "fit_RidgeVAR"]):
        path.unlink()
    plan = finished.snakemake("--dry-run")
    assert not re.search("rule (data|priors|fit_Twin):", plan)
    assert len(re.findall("reason: .*Missing output files", plan)) == len(one_of_each) - 5
    one_of_each["data"].unlink()
    assert not finished.refits()
    assert all(path.exists() for path in one_of_each)


def test_touching_outputs_refits_nothing_and_touch_settles_the_dates(finished):
    paths, table = outputs(finished)["path"], finished.metrics("tiny")
    finished.snakemake(
        "--cleanup-metadata", *map(os.path.relpath, paths, [finished.work] * len(paths))
    )

    def touch_inputs_last():
        now = time.time()
        for age, path in enumerate(sorted(paths, key=os.path.getmtime)):
            os.utime(path, (now - age / 1000,) * 2)

    touch_inputs_last()
    assert not finished.refits(*METRICS)
    assert "rule fit_Twin:" in finished.output
    assert finished.metrics("tiny").equals(table)
    finished.snakemake("--touch")
    assert NOTHING in finished.snakemake()


def test_the_report_has_each_figure_with_its_caption(finished):
    finished.snakemake("--report", str(archive := finished.work / "report.zip"))
    with ZipFile(archive) as report:
        names, page = report.namelist(), report.read("report/report.html").decode()
    figures = {path.name for path in finished.results.glob("tiny/figures/*.png")}
    assert figures == {"by_prior.png", "paired.png", "ranking.png", "seconds.png"}
    assert {name.rpartition("/")[2] for name in names} >= {*figures, "summary.csv"}
    for caption in (
        "AUROC by prior; methods that",
        "Paired differences in",
        "median and the range",
    ):
        assert caption in page


def test_tuning_is_a_rule_between_two_rounds_of_fits(finished):
    tuned = {"method": "correlation", "tune": {"alpha": [0.05, 0.5]}}
    experiment = CONFIG["experiments"]["tiny"] | {"methods": tuned, "tuning": {"data": "svar"}}
    finished.configure({"experiments": {"tiny": experiment}})
    stages = ["data", "fit_correlation_trials", "tuning", "fit_correlation", "metrics"]
    assert nx.is_path(graph(printed(finished, "--rulegraph")), stages)
    assert finished.refits("--until", "fit_correlation").total() >= 6
    assert len(list(finished.results.glob("_chunks/fit_correlation/*"))) == 2
