"""The workflow on a real SLURM. `make test-slurm` starts one and runs this."""

import os
import re
import shutil
from collections import defaultdict
from pathlib import Path

import pandas as pd
import pytest

from prcd.pipeline.runtime.slurm import OUT_OF_SIGHT, Jobs
from tests.workflow.project import METRICS, TIMINGS, Project, run

pytestmark = pytest.mark.skipif("ONE_NODE_STATE" not in os.environ, reason="run by make test-slurm")

EXPERIMENT = {
    "data": [{"source": "svar", "T": 80, "d": 6, "edge_probability": 0.4}],
    "priors": [{"model": "random", "accuracy": [0.5, 0.9]}],
    "methods": [{"method": "prcd_map", "gpu": True}, "pcmci_plus"],
    "seeds": 3,
}


def submit(project, *arguments):
    """Run on the cluster; return SLURM's own record of each rule's jobs, in order."""
    output = project.snakemake("--profile", "profiles/slurm", *arguments)
    jobs = defaultdict(list)
    for number, rule in re.findall(r"SLURM jobid (\d+) \(log: .*?/rule_(\w+)/", output):
        record = run(["scontrol", "show", "job", "--oneliner", number], project.work)
        jobs[rule].append(dict(re.findall(r"(\w+)=(\S*)", record)))
    return jobs


def places(jobs):
    return {
        rule: [(job["Partition"], "gpu" in job.get("TresPerJob", "")) for job in records]
        for rule, records in jobs.items()
    }


@pytest.fixture
def project(tmp_path):
    project = Project.create(tmp_path)
    project.configure({"experiments": {"small": EXPERIMENT}})
    return project


def test_partitions_and_equality_with_a_local_run(project, tmp_path_factory):
    local = project.copy(tmp_path_factory.mktemp("local") / "copy")
    local.snakemake(*METRICS)
    on_cpu = ("data", "priors", "fit_pcmci_plus", "metrics", "analysis", "paired_tests", "report")
    expected = {rule: [("cpu", False)] for rule in on_cpu} | {"fit_prcd_map": [("gpu", True)]}
    expected["figures"] = [("cpu", False)] * 3
    assert places(submit(project)) == expected
    tables = [one.metrics("small").drop(columns=TIMINGS) for one in (project, local)]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    assert (tables[0]["status"] == "ok").all()

    before = project.stored_fits()
    jobs = submit(project, "-R", "fit_prcd_map", "--config", "gpu_gres=gpu:1", *METRICS)
    assert sum(project.stored_fits()[path] > time for path, time in before.items()) == 6
    assert jobs["fit_prcd_map"][0]["TresPerNode"].endswith("gpu:1")
    assert "TresPerJob" not in jobs["fit_prcd_map"][0]


def test_a_task_that_poses_questions_runs_on_the_cluster(project):
    experiment = {"task": "effect", "data": {"source": "svar", "T": 100}, "methods": "ardl"}
    project.configure({"experiments": {"small": experiment | {"seeds": 2}}})
    jobs = places(submit(project, *METRICS))
    assert jobs == {rule: [("cpu", False)] for rule in ("data", "fit_ardl", "metrics")}
    assert project.metrics("small")["answered"].tolist() == [1, 1]


def test_a_site_without_gpus_and_a_retry_that_asks_for_more(project):
    shutil.copy(Path(__file__).parents[1] / "workflow" / "unruly.py", project.work)
    killed = {"method": "unruly:Unruly", "how": "is_killed_twice", "gpu": True}
    experiment = {"data": EXPERIMENT["data"], "methods": [killed], "seeds": 2}
    project.configure({"experiments": {"small": experiment}})
    jobs = submit(project, "--config", "gpu_partition=null", *METRICS)
    assert places(jobs)["fit_Unruly"] == [("cpu", False)] * 2
    first, second = jobs["fit_Unruly"]
    assert int(second["MinMemoryNode"][:-1]) == 2 * int(first["MinMemoryNode"][:-1])
    assert second["TimeLimit"] > first["TimeLimit"]
    assert (project.metrics("small")["status"] == "ok").all()


def test_failed_fits_are_tried_again_once_a_run(project):
    shutil.copy(Path(__file__).parents[1] / "workflow" / "unruly.py", project.work)
    methods = {"method": "unruly:Unruly", "how": "raises"}
    experiment = {"data": EXPERIMENT["data"], "methods": methods, "seeds": 2}
    project.configure({"experiments": {"small": experiment}, "retry_failed": True})
    submit(project, *METRICS)
    assert project.metrics("small")["status"].tolist() == ["ok", "error"]
    (project.work / "mended").touch()
    assert list(submit(project, *METRICS)) == ["fit_Unruly", "metrics"]
    assert project.metrics("small")["status"].tolist() == ["ok", "ok"]


SLOW = """
import time

from prcd.methods.baselines.correlation import Correlation


class Slow(Correlation):
    def estimate(self, series, prior):
        time.sleep(35)
        return super().estimate(series, prior)
"""


@pytest.fixture
def reconfigure(tmp_path):
    """Adds a line to SLURM's settings, until the test ends."""
    path = Path(os.environ["ONE_NODE_STATE"], "etc", "slurm.conf")
    usual = path.read_text()
    scontrol = shutil.which("scontrol")  # before a test replaces it

    def add(line):
        path.write_text(f"{usual}{line}\n")
        run([scontrol, "reconfigure"], tmp_path)

    yield add
    add("")


def test_a_job_that_slurm_has_forgotten_is_noticed(project, reconfigure):
    """The job ends just after the look at about 38 s, and the next look comes 32 s later. SLURM
    forgets it 6 to 16 seconds after its end."""
    reconfigure("MinJobAge=6")
    assert re.search(r"MinJobAge += 6 sec", run(["scontrol", "show", "config"], project.work))
    (project.work / "slow.py").write_text(SLOW)
    project.configure({"experiments": {"small": {"data": "svar", "methods": "slow:Slow"}}})
    command = project.command("--profile", "profiles/slurm", *METRICS)
    run(["timeout", "400", *command], project.checkout)
    assert project.metrics("small")["status"].tolist() == ["ok"]


HELD_AND_HIDDEN = ["sbatch", "--parsable", "--hold", "--partition=hidden", "--wrap=true"]


@pytest.fixture
def replace_program(tmp_path, monkeypatch):
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", f"{folder}:{os.environ['PATH']}")

    def replace(name, script):
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)

    return replace


def as_nobody(program):
    """SLURM hides nothing from root, who runs these tests."""
    user = "--reuid=nobody --regid=nogroup --clear-groups"
    return f'exec setpriv {user} {shutil.which(program)} "$@"'


def assert_a_hidden_job_is_awaited(project, *settings):
    """A job that was given up while it ran would lack its output, and fail the run."""
    held = run(HELD_AND_HIDDEN, project.work)
    listed = run(["squeue", "--states=all", "--noheader", "--format=%i"], project.work)
    run(["scancel", held.strip()], project.work)
    assert held.strip() not in listed.split()
    project.configure({"experiments": {"small": {"data": "svar", "methods": "correlation"}}})
    impatient = ["--profile", "profiles/slurm", "--retries", "0", "--latency-wait", "0"]
    command = project.command(*impatient, "--until", "data", "--config", *settings)
    output = run(["timeout", "200", *command], project.checkout)
    assert "forgotten" not in output
    assert len(list(project.results.glob("_chunks/data/*.zip"))) == 1


def test_a_running_job_in_a_hidden_partition_is_awaited(project, replace_program):
    for program in ("squeue", "scontrol"):
        replace_program(program, as_nobody(program))
    assert_a_hidden_job_is_awaited(project, "cpu_partition=hidden")


def test_a_running_job_that_only_the_accounts_show_is_awaited(
    project, replace_program, reconfigure
):
    """With PrivateData the controller denies root's jobs to nobody, as it does those of another
    cluster. This SLURM has no accounting database, so root's squeue stands in for sacct."""
    reconfigure("PrivateData=jobs")
    replace_program("sacct", f"exec {shutil.which('squeue')} -t all --noheader --format '%i|%T'")
    for program in ("squeue", "scontrol"):
        replace_program(program, as_nobody(program))
    assert_a_hidden_job_is_awaited(project, "cpu_partition=cpu")


def test_no_filter_of_squeue_hides_a_users_own_job(
    tmp_path, replace_program, reconfigure, monkeypatch
):
    reconfigure("PrivateData=jobs,partitions")
    submission = [*HELD_AND_HIDDEN, "--job-name=run", "--chdir=/"]
    of_root = run(submission, tmp_path).strip()
    for program in ("sbatch", "squeue", "scontrol"):
        replace_program(program, as_nobody(program))
    single = run(submission, "/").strip()
    array = run([*submission, "--array=1-2"], "/").strip()
    expected = dict.fromkeys([single, f"{array}_1", f"{array}_2"], "PENDING")
    expected[of_root] = OUT_OF_SIGHT
    jobs = Jobs("run")
    for number in expected:
        jobs.submitted(number)
    assert jobs.states(list(expected)) == expected

    run(["scontrol", "update", f"JobId={single}", "JobName=renamed"], "/")
    assert jobs.states(list(expected)) == expected
    monkeypatch.setenv("SQUEUE_PARTITION", "gpu")
    assert jobs.states(list(expected)) == expected
    run(["scancel", of_root, single, array], tmp_path)
    assert jobs.states([single]) == {single: "CANCELLED"}
