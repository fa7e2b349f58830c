"""Run by test_keys.py in a copy of the checkout: python mutations.py CONFIG OUTPUT.

It notes which source files each stage really loads while it runs. Then it edits each source file
in turn, and notes which keys change.
"""

import json
import os
import sys
import traceback
from collections import defaultdict
from importlib import import_module
from pathlib import Path

import prcd
from prcd.pipeline.cache import fingerprint
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.schema import parse_config
from prcd.pipeline.plan.chunks import by_kind
from prcd.pipeline.plan.study import Study

SOURCE = Path(prcd.__file__).parent
CONFIG = parse_config(json.loads(sys.argv[1]))
STUDY = Study(CONFIG, [Path.cwd()], {}, Store())


def files_loaded_by(stage, function, *arguments):
    """In a fork that has forgotten prcd's modules. The hook is inherited by the fits' own forks."""
    log = Path("loaded.txt")
    log.write_text("")
    if not (child := os.fork()):
        notes = os.open(log, os.O_WRONLY | os.O_APPEND)
        for name in [name for name in sys.modules if name.partition(".")[0] == "prcd"]:
            del sys.modules[name]
        sys.addaudithook(
            lambda event, given: (
                event == "exec"
                and os.write(notes, f"{getattr(given[0], 'co_filename', '')}\n".encode())
            )
        )
        try:
            import_module("prcd.pipeline.runtime.process").prepare_process("job.log", [])
            getattr(import_module(f"prcd.pipeline.stages.{stage}"), function)(*arguments)
        except BaseException:  # noqa: BLE001 - the parent fails on the exit code
            traceback.print_exc()
            os._exit(1)
        os._exit(0)
    assert os.waitpid(child, 0)[1] == 0, Path("job.log").read_text()
    paths = map(Path, set(log.read_text().splitlines()))
    return {str(path.relative_to(SOURCE)) for path in paths if path in FILES}


def run_stages():
    loaded = defaultdict(set)
    limits = {"time_limit_s": 600, "memory_limit_mb": 8000}
    run = {"run": "1", "rule": "", "forced": [], "limits": limits, "last_attempt": True}
    for chunk in STUDY.chunks.values():
        job, needs = chunk.job | run, by_kind(chunk.needs)
        call = {
            "data": ("data", "make_data", job),
            "priors": ("priors", "make_priors", job, needs["data"]),
            "tuning": ("tuning", "choose_settings", job, needs["data"] + needs["fits"]),
        }.get(
            chunk.rule,
            ("fits", "make_fits", job, needs["data"] + needs["priors"], needs["choices"]),
        )
        loaded[chunk.rule] |= files_loaded_by(*call, chunk.path)
    assert not Store().failures()

    chunks, metrics, tests = (
        by_kind(STUDY.chunks.values()),
        "results/e/metrics.csv",
        "results/e/paired_tests.csv",
    )
    stored = chunks["data"] + chunks["priors"] + chunks["fits"]
    inputs = {"metrics": metrics, "tests": tests, "chunks": stored, "choices": chunks["choices"]}
    plans = plan_files(STUDY)
    for name, *call in [
        (
            "metrics",
            "metrics",
            "write_metrics",
            plans["metrics"],
            stored,
            chunks["choices"],
            metrics,
        ),
        (
            "paired_tests",
            "paired_tests",
            "write_paired_tests",
            plans["paired_tests"],
            metrics,
            tests,
        ),
        ("figures", "figures", "draw_figure", inputs | {"plan": plans["figures"]}, ["a.png"]),
        (
            "analysis",
            "figures",
            "write_analysis",
            inputs | {"plan": plans["analysis"]},
            "a.csv",
            "a.json",
        ),
    ]:
        loaded[name] = files_loaded_by(*call)
    loaded["report"] = files_loaded_by("report", "render_page", "page.html")
    return {stage: sorted(files) for stage, files in loaded.items()}


def plan_files(study):
    named = {"metrics": "", "paired_tests": "", "figures": "seconds", "analysis": "tuning"}
    found = {stage: study.plan_file("e", stage, name) for stage, name in named.items()}
    return found | {"report": study.report_plan_file}


def keys():
    for cached in (fingerprint.fingerprint, fingerprint._source):
        cached.cache_clear()
    study, found = Study(CONFIG, [Path.cwd()], {}, Store()), defaultdict(set)
    for chunk in study.chunks.values():
        found[chunk.rule] |= {task["key"] for task in chunk.job["tasks"]}
    return found | plan_files(study)


def changed_by(edits):
    originals = {path: path.read_text() for path in edits}
    for path, edit in edits.items():
        path.write_text(edit(originals[path]))
    now = keys()
    for path, text in originals.items():
        path.write_text(text)
    return [stage for stage in BEFORE if now[stage] != BEFORE[stage]]


def reworded(text):
    return "# A comment\n\n" + text.replace('."""', ', and more."""').replace("  # ", "  # Note: ")


def restyled(text):
    return text.replace("Cost(seconds=", "Cost(seconds=1").replace('Style("', 'Style("wine" or "')


BEFORE, FILES = keys(), sorted(SOURCE.rglob("*.py"))
findings = {
    "loaded": run_stages(),
    "changed": {
        str(path.relative_to(SOURCE)): changed_by({path: lambda text: text + "\nEDITED = 1\n"})
        for path in FILES
    },
    "by_prose": changed_by(dict.fromkeys(FILES, reworded)),
    "by_declarations": changed_by(dict.fromkeys(SOURCE.glob("methods/**/*.py"), restyled)),
}
Path(sys.argv[2]).write_text(json.dumps(findings))
