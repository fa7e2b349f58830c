from functools import cache
from unittest.mock import patch

from prcd.pipeline.runtime.slurm import FORGOTTEN, OUT_OF_SIGHT, Jobs


def follow_jobs(plugin):
    """With `squeue`, the plugin waits for good for a job that is not listed, whether it is hidden
    or has ended and been forgotten. Here the plugin gets its states from `Jobs`, which tells the
    two apart. Snakemake tells from a forgotten job's outputs whether it succeeded."""
    register = plugin.Executor.report_job_submission
    check = plugin.Executor.check_active_jobs
    jobs_of = cache(Jobs)

    @cache
    def warn_once(number):
        logger.warning(
            f"Neither scontrol nor sacct shows SLURM job {number}. It may be running, so the run "
            "waits until one of them shows its end."
        )

    def report_job_submission(executor, job, *arguments, **options):
        if executor.get_status_command() == "squeue":
            jobs_of(executor.run_uuid).submitted(job.external_jobid)
        register(executor, job, *arguments, **options)

    async def check_active_jobs(executor, jobs):
        if not jobs or executor.get_status_command() != "squeue":
            async for job in check(executor, jobs):
                yield job
            return
        states = jobs_of(executor.run_uuid).states([job.external_jobid for job in jobs])
        remaining = []
        for job in jobs:
            number = job.external_jobid
            if states.get(number) == OUT_OF_SIGHT:
                warn_once(number)
            if states.get(number) == FORGOTTEN:
                logger.info(f"SLURM has forgotten job {number}, so it has ended.")
                executor.report_job_success(job)
            else:
                remaining.append(job)

        async def states_and_seconds(command, logger):
            return states, 0.0

        # Where SLURM's memory is short, the plugin would turn to sacct, which a site may lack.
        with patch.multiple(
            plugin, query_job_status=states_and_seconds, get_min_job_age=lambda: math.inf
        ):
            async for job in check(executor, remaining):
                yield job

    plugin.Executor.report_job_submission = report_job_submission
    plugin.Executor.check_active_jobs = check_active_jobs


# Snakemake has loaded the plugin by now, if it is installed.
if workflow.is_main_process and "snakemake_executor_plugin_slurm" in sys.modules:
    follow_jobs(sys.modules["snakemake_executor_plugin_slurm"])
