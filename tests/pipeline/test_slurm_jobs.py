"""What counts as a job's end, given SLURM's answers. tests/slurm asks a real one."""

import pytest

from prcd.pipeline.runtime.slurm import FORGOTTEN, OUT_OF_SIGHT, Jobs

DENIES = "echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1"
IS_DOWN = "echo 'slurm_load_jobs error: Unable to contact slurm controller' >&2; exit 1"


def shows(name, state):
    return f"echo 'JobId=7 JobName={name} UserId=ann(1000) Nice=0 JobState={state} Reason=None'"


@pytest.fixture
def slurm(tmp_path, monkeypatch):
    """Sets what SLURM's programs do. At first, squeue lists nothing and there is no sacct."""
    monkeypatch.setenv("PATH", str(tmp_path))

    def answers(**scripts):
        for program, script in scripts.items():
            (tmp_path / program).write_text(f"#!/bin/sh\n{script}\n")
            (tmp_path / program).chmod(0o755)

    answers(squeue="true")
    return answers


@pytest.mark.parametrize("denial", [DENIES, "echo 'Job 7_2 not found'; exit 1"])
def test_a_job_that_was_shown_only_at_its_submission_is_forgotten(slurm, denial):
    jobs = Jobs("run")
    slurm(scontrol=shows("run", "PENDING"))
    jobs.submitted("7_2")
    slurm(scontrol=denial)
    assert jobs.states(["7_2"]) == {"7_2": FORGOTTEN}


def test_a_job_that_only_squeue_has_shown_is_forgotten(slurm):
    jobs = Jobs("run")
    slurm(scontrol=IS_DOWN, squeue="echo '7|RUNNING'")
    jobs.submitted("7")
    assert jobs.states(["7"]) == {"7": "RUNNING"}
    slurm(scontrol=DENIES, squeue="true")
    assert jobs.states(["7"]) == {"7": FORGOTTEN}


@pytest.mark.parametrize("program", ["squeue", "scontrol"])
def test_a_controller_that_does_not_answer_ends_no_job(slurm, program):
    jobs = Jobs("run")
    slurm(scontrol=shows("run", "RUNNING"))
    jobs.submitted("7")
    slurm(scontrol=DENIES)
    slurm(**{program: IS_DOWN})
    assert jobs.states(["7"]) == {}


@pytest.mark.parametrize("at_first", [DENIES, IS_DOWN, shows("a stranger", "COMPLETED")])
def test_a_job_on_another_cluster_ends_only_when_the_accounts_say_so(slurm, at_first):
    jobs = Jobs("run")
    slurm(scontrol=at_first)
    jobs.submitted("7")
    slurm(scontrol=DENIES)
    assert jobs.states(["7"]) == {"7": OUT_OF_SIGHT}
    slurm(sacct="echo '7|RUNNING'")
    assert jobs.states(["7"]) == {"7": "RUNNING"}
    slurm(sacct="echo '7|CANCELLED by 1000'")
    assert jobs.states(["7"]) == {"7": "CANCELLED"}
