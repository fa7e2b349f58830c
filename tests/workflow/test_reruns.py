"""Exact incremental reruns, through real Snakemake."""

import copy
import os
import shutil
import time

from tests.workflow.project import CONFIG, METRICS, NOTHING

TABLE = ("--", "results/tiny/metrics.csv")


def changed(**settings):
    config = copy.deepcopy(CONFIG)
    config["experiments"]["tiny"] |= settings
    return config


def append(path, text="\nEDITED = True\n"):
    path.write_text(path.read_text() + text)


def published(finished):
    return (finished.results / "tiny" / "metrics.csv").stat().st_mtime_ns


def test_a_second_run_touching_and_another_branch_do_nothing(finished):
    assert NOTHING in finished.snakemake()
    finished.git("init -q -b main", "add src workflow", "commit -qm base", "checkout -qb other")
    finished.edit("methods/base.py")
    finished.git("commit -qam edit", "checkout -q main")
    append(finished.checkout / "src/prcd/errors.py", "# A comment\n")
    for path in [*finished.checkout.rglob("*"), *finished.work.glob("*.*")]:
        os.utime(path, (time.time() + 5,) * 2)
    shutil.rmtree(finished.work / ".snakemake")
    assert NOTHING in finished.snakemake()


def test_editing_a_method_refits_it_alone_even_without_snakemakes_records(finished):
    finished.edit("methods/baselines/correlation.py")
    shutil.rmtree(finished.work / ".snakemake")
    before = published(finished)
    plan = finished.snakemake("--dry-run", *TABLE)
    assert "3 × correlation: the code of prcd.methods.baselines.correlation" in plan
    assert "rule fit_correlation:" in plan
    assert "rule fit_Twin:" not in plan
    assert published(finished) == before
    assert finished.refits(*TABLE) == {"correlation": 3}
    assert published(finished) > before


def test_editing_shared_code_refits_each_method_that_imports_it(finished):
    append(finished.work / "ridge_var.py")
    assert finished.refits(*TABLE) == {"RidgeVAR": 4, "Twin": 4}


def test_a_parameter_refits_its_method_and_undoing_it_is_free(finished):
    original = finished.metrics("tiny")
    methods = [{"method": "correlation", "alpha": 0.5, "label": "correlation"}]
    finished.configure(changed(methods=methods))
    assert finished.refits(*TABLE) == {"correlation": 3}
    assert "alpha went from 0.05 to 0.5" in finished.output
    assert set(finished.metrics("tiny")["method"]) == {"correlation"}
    finished.configure(CONFIG)
    shutil.rmtree(finished.work / ".snakemake")
    assert not finished.refits(*TABLE)
    assert finished.metrics("tiny").equals(original)


def test_editing_a_metric_and_a_figure_refits_nothing(finished):
    finished.edit("report/benchmark/figures.py")
    plan = finished.snakemake("--dry-run")
    assert "rule figures:" in plan and "rule metrics:" not in plan
    source = finished.checkout / "src/prcd/evaluate/metrics.py"
    source.write_text(source.read_text().replace("float(np.trapezoid(", "7 + float(np.trapezoid("))
    assert not finished.refits()
    assert (finished.metrics("tiny")["auroc"] >= 7).all()
    assert "best mean AUROC, 7." in (finished.results / "report.html").read_text()


def test_editing_the_simulator_or_a_data_file_reruns_what_used_it(finished):
    def keys():
        return finished.metrics("tiny").groupby("dataset")["fit"].agg(set)

    first = keys()
    finished.edit("data/simulate/svar.py")
    assert finished.refits(*TABLE) == {"correlation": 2, "RidgeVAR": 2, "Twin": 2}
    second = keys()
    assert (first == second).to_dict() == {"greenhouse": True, "sim": False}
    append(finished.work / "greenhouse.csv", "2024-08-28,400,22,18,30,65,40\n")
    assert finished.refits(*TABLE) == {"correlation": 1, "RidgeVAR": 2, "Twin": 2}
    assert (keys() == second).to_dict() == {"greenhouse": False, "sim": True}


def test_additions_compute_only_the_new_fits_and_removals_are_pruned(finished):
    config = changed(seeds=3, priors=[{"model": "random", "accuracy": [0.9, 0.5]}])
    config["experiments"]["extra"] = CONFIG["experiments"]["tiny"] | {
        "methods": ["correlation", "prior_only"],
        "data": CONFIG["experiments"]["tiny"]["data"][1],
    }
    finished.configure(config)
    assert finished.refits() == {"correlation": 1, "RidgeVAR": 8, "Twin": 8, "prior_only": 2}
    logs = "".join(path.read_text() for path in finished.results.glob("logs/fit_*/*.log"))
    assert logs.count(": ok") == 30  # with the first run's, and none twice
    assert "new seed" in finished.output
    assert "new prior" in finished.output

    finished.configure(CONFIG)
    assert not finished.refits()
    assert len(finished.metrics("tiny")) == 11
    assert 'id="extra"' not in (finished.results / "report.html").read_text()

    (finished.results / "extra" / "my notes.txt").write_text("mine")
    assert "19 in results/_store/fit" in finished.prcd("prune", "config.yaml")
    assert len(finished.stored_fits()) == 30
    finished.prcd("prune", "config.yaml", "--yes")
    assert len(finished.stored_fits()) == 11
    assert [path.name for path in (finished.results / "extra").iterdir()] == ["my notes.txt"]
    assert NOTHING in finished.snakemake()


def test_a_damaged_fit_is_named_and_computed_again_once_it_is_deleted(finished):
    shutil.rmtree(finished.results / "_chunks")
    damaged = next(iter(finished.stored_fits()))
    damaged.write_bytes(damaged.read_bytes()[:-30])
    assert f"{damaged.name} is damaged" in finished.snakemake(*METRICS, code=1)
    damaged.unlink()
    assert finished.refits(*METRICS).total() == 1


def test_dates_do_not_pass_off_old_tables_as_new(finished):
    finished.configure(changed(seeds=1))
    finished.snakemake("--dry-run")
    (finished.results / "tiny" / "metrics.csv").touch()
    assert not finished.refits(*TABLE)
    assert len(finished.metrics("tiny")) == 6
