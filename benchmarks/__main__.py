"""python -m benchmarks [NAME ...] prints each benchmark's table, and keeps it in results/bench/."""

import multiprocessing
import os
import platform
import subprocess
import sys
from contextlib import redirect_stdout
from importlib import import_module
from io import StringIO
from pathlib import Path

from benchmarks.other_names import EXPERIMENTS, workflow_command
from prcd.files import write_text
from prcd.pipeline.runtime.hardware import processor_name
from prcd.pipeline.stages.provenance import source_commit

BENCHMARKS = (
    *("fits", "bayes_speed", "kernel", "long_series", "many_variables"),
    *("cores", "neural", "workflow", "start_up", "reading", "answer_speed", "effect_speed"),
    "cost",
)
# These run only when named: one needs a GPU, and a test counts the reader's guesses.
_ON_REQUEST = {"gpu": "benchmarks.gpu", "guesses": "tests.data.guesses"}
MODULES = {name: f"benchmarks.{name}" for name in BENCHMARKS} | _ON_REQUEST


def run(name: str) -> None:
    with redirect_stdout(StringIO()) as printed:
        if name in EXPERIMENTS:
            run_experiments(name)
        else:
            import_module(MODULES[name]).main()
    machine = f"On {processor_name()}, {os.cpu_count()} cores, Python {platform.python_version()}."
    write_text(Path("results", "bench", "machine.md"), machine)
    text = f"{printed.getvalue().rstrip()}\n\nMeasured at commit {source_commit()}.\n"
    write_text(Path("results", "bench", f"{name}.md"), text)
    print(f"## {name}\n\n{text}", flush=True)


def run_experiments(name: str) -> None:
    subprocess.run(workflow_command(name), check=True)
    for table in EXPERIMENTS[name].tables:
        for path in sorted(Path("results").glob(table)):
            print(f"{path.parent.name}:\n\n{path.read_text('utf-8')}")


if unknown := set(sys.argv[1:]).difference(MODULES, EXPERIMENTS):
    sys.exit(f"Unknown benchmark {sorted(unknown)}; choose from {[*MODULES, *EXPERIMENTS]}.")
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

for name in sys.argv[1:] or BENCHMARKS:
    # A process each, so that none inherits the libraries or the memory of another.
    process = multiprocessing.get_context("fork").Process(target=run, args=(name,))
    process.start()
    process.join()
    if process.exitcode:
        sys.exit(f"The benchmark {name} failed.")
