import math
import os
import re
import sys
from pathlib import Path
from urllib.parse import quote, unquote
from uuid import uuid4

from snakemake.cli import parse_args
from snakemake.settings.types import DeploymentMethod

if os.name != "posix":
    sys.exit("The workflow needs Linux or macOS. On Windows, run it in WSL.")

CHECKOUT = Path(str(workflow.current_basedir)).parents[1]
# A checkout's own code decides the results. A module from a server uses the installed prcd.
SOURCE = [str(CHECKOUT / "src")] if (CHECKOUT / "src").is_dir() else []
sys.path[:0] = SOURCE

from prcd.errors import InputError
from prcd.loading import collector_paused

with collector_paused():
    from prcd.data.public.download import credits
    from prcd.methods.devices import has_cuda_driver
    from prcd.pipeline.cache.fingerprint import conda_pins
    from prcd.pipeline.cache.store import Store
    from prcd.pipeline.config.schema import load_config, read_yaml
    from prcd.pipeline.plan.chunks import by_kind
    from prcd.pipeline.plan.explain import explain, failure_report
    from prcd.pipeline.plan.study import AUDIT_FILES, Study
    from prcd.pipeline.runtime.lock import lock_results
    from prcd.report.benchmark.contents import ANALYSES

FIRST = 10**9  # a priority above that of any chunk of fits
LOCKS = []  # held until this process ends


def or_exit(function, *arguments):
    """Stop with the message alone, where a traceback would bury it."""
    try:
        return function(*arguments)
    except InputError as error:
        logger.error(f"Error: {error}")
        sys.exit(2)


def shipped(path):
    return CHECKOUT / path if SOURCE else Path(workflow.source_path(f"../../{path}"))


def forced():
    """The rules and files that the user forces. Snakemake does not tell a job why it runs, and a
    forced job must not answer from the store. Its settings are known only once the rules are read.
    """
    if workflow.is_main_process:
        flags = workflow.dag_settings
        named = [
            *["*"] * flags.forceall,
            *flags.forcerun,
            *list(flags.targets) * flags.forcetargets,
        ]
        os.environ["PRCD_FORCED"] = quote("\n".join(["-", *map(os.path.normpath, named)]))
    return unquote(os.environ["PRCD_FORCED"]).splitlines()


def asks_for_answers():
    """Whether a target is one that stands for the experiments of config/answers.yaml. Snakemake
    gives its targets only once the rules are read, and the rules need the experiments first."""
    named = re.compile(r"answers|results/answers_\w+/trials\.\w+").fullmatch
    return any(map(named, sys.argv)) and any(map(named, parse_args(sys.argv[1:])[1].targets))


def make_study():
    defaults = shipped("config/config.yaml"), shipped("profiles/slurm/site.yaml")
    given = config
    if os.environ["PRCD_ANSWERS"] == "yes":
        given = config | read_yaml(shipped("config/answers.yaml"))
    settings, folders = load_config(given, workflow.configfiles, *defaults)
    uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
    pins = conda_pins(read_yaml(shipped("envs/workflow.yaml"))) if uses_conda else {}
    with collector_paused():
        return Study(settings, folders, pins, Store(), RUN, missing_later=True)


def start_run():
    LOCKS.append(or_exit(lock_results, STUDY.store.results))
    os.environ["PRCD_RETRIES"] = str(workflow.execution_settings.retries)


def report_failures():
    if failures := failure_report(STUDY):
        logger.warning(failures)
        if CONFIG.strict:
            logger.error("Error: strict is set, so failed fits fail the run.")
            sys.exit(1)


def final_outputs(wildcards):
    """With the chunks, so that any output that was deleted comes back."""
    or_exit(STUDY.require_data)
    records = expand(
        "results/{experiment}/{file}",
        experiment=STUDY.experiments,
        file=["provenance.json", "references.bib"],
    )
    strict = ["results/no_failures.txt"] if CONFIG.strict else []
    chunks = [chunk.path for chunk in STUDY.chunks.values()]
    of_run = ["results/report.html", "results/references.bib"]
    return [*of_run, *audit_outputs(), *records, *strict, *chunks]


def fit_rules():
    """With those that this config leaves idle, so that a profile may name any of them."""
    used = (chunk.rule for chunk in STUDY.chunks.values() if chunk.rule.startswith("fit_"))
    return list(dict.fromkeys([*(f"fit_{method}" for method in CONFIG.fit_rules), *used]))


def audit_outputs():
    return [f"results/{name}" for name in AUDIT_FILES] if CONFIG.audit else []


def experiment_files(experiment):
    return [f"results/{experiment}/{name}" for name in STUDY.experiments[experiment].files]


def chunk(wildcards):
    return STUDY.chunk(wildcards.chunk)


def needed(kind):
    """The chunks of one kind that a chunk reads."""
    return lambda wildcards: by_kind(chunk(wildcards).needs)[kind]


def source_files(wildcards):
    """Their contents are in the chunk's name, so their dates do not matter."""
    return [ancient(path) for path in chunk(wildcards).files]


def all_chunks(*kinds):
    def paths(wildcards):
        found = by_kind(STUDY.experiments[wildcards.experiment].chunks)
        return [path for kind in kinds for path in found[kind]]

    return paths


def plan(stage):
    def path(wildcards):
        or_exit(STUDY.require_data)
        return STUDY.plan_file(wildcards.experiment, stage, wildcards.get("name", ""))

    return path


def environment(wildcards):
    """The conda file of a chunk of fits."""
    return chunk(wildcards).environment or "../../envs/workflow.yaml"


# Snakemake does not rerun a job for a change in params that come from a function of `resources`.
# That is as it should be here, since all that decides a result is in the name of a file.
def search_paths(wildcards, resources):
    return {"source": SOURCE, "folders": [str(folder) for folder in STUDY.folders]}


def chunk_job(wildcards, resources):
    return chunk(wildcards).job | {
        "run": RUN,
        "forced": forced(),
        "limits": CONFIG.model_dump(include={"time_limit_s", "memory_limit_mb"}),
        "last_attempt": resources.attempt > int(os.environ["PRCD_RETRIES"]),
    }


def figure(wildcards):
    return STUDY.experiments[wildcards.experiment].figures[wildcards.name]


def caption(wildcards):
    """As reStructuredText, in which a label's punctuation must not be markup."""
    return re.sub(r"([\\*`_|\[\]<>:])", r"\\\1", figure(wildcards).caption)


def requests(size):
    """Resources that follow a job's size (seconds, megabytes and GPU), and grow on each retry."""

    def minutes(wildcards, attempt):
        # A retry leaves room for fits to reach their own limit and be recorded as such.
        seconds = (300 + 3 * size(wildcards)[0]) * 2 ** (attempt - 1)
        return math.ceil((seconds + (attempt - 1) * CONFIG.time_limit_s) / 60)

    def on_gpu(yes, no=None):
        return lambda wildcards: yes if size(wildcards)[2] and CONFIG.gpu_partition else no

    return {
        "mem_mb": lambda wildcards, attempt: size(wildcards)[1] * 2 ** (attempt - 1),
        "runtime": minutes,
        "slurm_partition": on_gpu(CONFIG.gpu_partition, CONFIG.cpu_partition),
        **({"gres": on_gpu(CONFIG.gpu_gres)} if CONFIG.gpu_gres else {"gpu": on_gpu(1)}),
        # Capping `gpu` itself would also slow a machine that has none.
        "local_gpu": lambda wildcards: 1 if size(wildcards)[2] and has_cuda_driver() else None,
        "attempt": lambda wildcards, attempt: attempt,
    }


def chunk_size(wildcards):
    return chunk(wildcards).seconds, chunk(wildcards).memory_mb, chunk(wildcards).gpu


def table_size(wildcards):
    name = wildcards.get("experiment")
    rows = sum(len(plan.cells) for plan in STUDY.plans if name in (None, plan.name))
    return 30 + rows / 100, 2000 + rows // 50, False


# A job on a cluster reads this file again, and learns from these which run it belongs to.
if workflow.is_main_process:
    os.environ["PRCD_RUN"] = uuid4().hex
    os.environ["PRCD_FORCED"] = "-"
    os.environ["PRCD_ANSWERS"] = "yes" if asks_for_answers() else "no"
    os.environ["PRCD_RETRIES"] = "0"  # until the run starts, when Snakemake knows


envvars:
    "PRCD_RUN",
    "PRCD_FORCED",
    "PRCD_RETRIES",
    "PRCD_ANSWERS",


RUN = os.environ["PRCD_RUN"]
STUDY = or_exit(make_study)
CONFIG = STUDY.config
if workflow.is_main_process:
    or_exit(STUDY.start)
    if not STUDY.missing:
        logger.info(explain(STUDY))


resource_scopes:
    local_gpu="local",


wildcard_constraints:
    chunk="[0-9a-f]{24}",
    experiment="|".join(STUDY.experiments),
