"""The workflow on a real SLURM. `make test-slurm` starts one and runs this."""

import os
import re
import shutil
from collections import defaultdict
from pathlib import Path

import pandas as pd
import pytest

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
    on_cpu = ("data", "priors", "fit_pcmci_plus", "metrics", "paired_tests", "report")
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
def short_memory(project):
    """SLURM forgets a job 6 to 16 seconds after its end."""
    path = Path(os.environ["ONE_NODE_STATE"], "etc", "slurm.conf")
    usual = path.read_text()
    path.write_text(usual + "MinJobAge=6\n")
    run(["scontrol", "reconfigure"], project.work)
    yield
    path.write_text(usual)
    run(["scontrol", "reconfigure"], project.work)


def test_a_job_that_slurm_has_forgotten_is_noticed(project, short_memory):
    """The job ends just after the look at about 38 s, and the next look comes 32 s later."""
    assert re.search(r"MinJobAge += 6 sec", run(["scontrol", "show", "config"], project.work))
    (project.work / "slow.py").write_text(SLOW)
    project.configure({"experiments": {"small": {"data": "svar", "methods": "slow:Slow"}}})
    command = project.command("--profile", "profiles/slurm", *METRICS)
    run(["timeout", "400", *command], project.checkout)
    assert project.metrics("small")["status"].tolist() == ["ok"]
