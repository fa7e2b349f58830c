import re
from collections import Counter
from typing import get_args

import numpy as np
import pytest

from prcd import METHODS, InputError
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.schema import parse_config, read_yaml
from prcd.pipeline.plan.study import Study
from prcd.report.benchmark.contents import ANALYSES, AnalysisName
from tests.workflow.project import ROOT

EMPTY_STORE = Store(ROOT / "nowhere")
TUNED = {"method": "notears", "tune": True}
OWN_DATA = {
    "source": "file",
    "path": "examples/greenhouse.csv",
    "truth": "examples/greenhouse_truth.csv",
}


def planned(raw, folder=ROOT, store=EMPTY_STORE, run=""):
    return Study(parse_config(raw), [folder], {}, store, run)


def study(name="e", top=None, store=EMPTY_STORE, run="", **experiment):
    experiment = {"data": ["svar"], "methods": ["prcd_map"]} | experiment
    return planned({"experiments": {name: experiment}} | (top or {}), ROOT, store, run)


def plan(**experiment):
    return study(**experiment).plans[0]


def keys(**experiment):
    return {fit.key for fit in plan(**experiment).fits}


@pytest.mark.parametrize(
    ("experiment", "message"),
    [
        ({"seed": 3}, "experiments.e: Unknown key 'seed'. Did you mean 'seeds'"),
        ({"top": {"stirct": True}}, "Did you mean 'strict'"),
        ({"top": {"only": "f"}}, "Unknown experiment"),
        ({"top": {"gpu_partition": "a; rm x"}}, "gpu_partition"),
        ({"name": "../up"}, "cannot name an experiment"),
        ({"seeds": [1, 1]}, "listed twice"),
        ({"seeds": 0}, "seeds"),
        ({"data": ["svr"]}, "e.data.0: Unknown source 'svr'. Did you mean 'svar'"),
        ({"data": ["nowhere:simulate"]}, "Cannot load nowhere:simulate"),
        ({"data": ["json:dumps"]}, "parameter `seed`"),
        ({"data": [{"source": "svar", "family": ["a", "b"]}]}, "one name"),
        ({"data": [{"T": 5}]}, "needs `source:`"),
        ({"data": [{"source": "svar", "t": 5}]}, "Unknown parameter 't'. Did you mean 'T'"),
        ({"data": [{"source": "svar", "noise": "t"}]}, "'gaussian', 'laplace', 'student_t'"),
        ({"data": [{"source": "svar", "T": []}]}, "is empty"),
        ({"data": [{"source": "file", "path": "nowhere.csv"}]}, "no file"),
        ({"data": ["rivers"]}, "Obtain it from"),
        ({"priors": ["random"]}, "'accuracy' is required"),
        ({"priors": [{"model": "random", "accuracy": 90}]}, "accuracy=90"),
        ({"methods": [{"method": "prcd_map", "lambda": 1}]}, "Unknown parameter 'lambda'"),
        ({"methods": [{"method": "prcd_map", "tau_min": 9}]}, "below tau_max"),
        ({"methods": ["prcd_map", "prcd_map"]}, "is taken"),
        ({"methods": ["nowhere:Method"]}, "Cannot load nowhere:Method"),
        ({"methods": [{"method": "x", "command": "python fit.py"}]}, "list of words"),
        ({"methods": [{"method": "x", "command": ["no-such-program"]}]}, "no program"),
        ({"reference": "pcmci_plus"}, "Unknown reference"),
        ({"metric": "auc"}, "Unknown metric"),
        ({"analyses": "rankings"}, "'ranking'"),
        ({"analyses": "consistency"}, "needs `contrasts`"),
        ({"contrasts": {"x": ["prcd_map", "other"]}}, "Unknown method in `contrasts`"),
        ({"methods": [{"method": "ngc", "large_beyond": {"seed": 1}}]}, "Did you mean 'seeds'"),
        ({"methods": [{"method": "correlation", "tune": True}]}, "no settings of its own"),
        ({"methods": [{"method": "notears", "tune": {"lambda": [1, 2]}}]}, "Unknown parameter"),
        ({"methods": [{"method": "notears", "tune": {"lambda1": 1}}]}, "at least two"),
        ({"methods": [{"method": "notears", "tune": [0.1]}]}, "`tune` must be"),
        ({"methods": [{"method": "notears", "tune": {"hard_mask": [True, False]}}]}, "two methods"),
        ({"methods": [TUNED | {"lambda1": 1}]}, "both set and tuned"),
        ({"methods": [TUNED, {"method": "ngc", "tune": {"tolerance": [1, 2]}}]}, "equally many"),
        ({"methods": [TUNED], "tuning": {"seeds": 2}}, "also reported"),
        ({"methods": [TUNED], "data": OWN_DATA}, "would see the truth"),
        (
            {"methods": [TUNED], "data": OWN_DATA, "tuning": {"data": OWN_DATA}},
            "would see the truth",
        ),
        (
            {
                "data": [{"source": "file", "path": "examples/greenhouse.csv"}],
                "priors": [{"model": "random", "accuracy": 1}],
            },
            "has none",
        ),
    ],
)
def test_a_mistake_names_its_place(experiment, message):
    with pytest.raises(InputError, match=message):
        plan(**experiment)


def test_a_fit_is_the_same_however_it_is_spelled():
    assert keys(methods=[{"method": "prcd_map", "lambda1": "1e-3", "label": "x"}]) == keys()
    assert keys(methods=[{"method": "prcd_map", "trust": "edge"}]) == keys(methods="prcd_map_edge")
    assert keys() < keys(data=[{"source": "svar", "T": [50, 500]}], seeds=2)
    assert keys().isdisjoint(keys(data=[{"source": "svar", "max_lag": 2}]))


def test_the_default_config_is_table_1():
    (table,) = planned(read_yaml(ROOT / "config" / "config.yaml")).plans
    cells = {
        (f.data.spec.label, f.prior_spec.label) for f in table.fits if f.spec.label == "prcd_map"
    }
    assert len(cells) == 12
    assert len({fit.key for fit in table.fits if fit.spec.label == "pcmci_plus"}) == 32


def test_the_real_config_plans(data_dir):
    config = read_yaml(ROOT / "config" / "real.yaml") | {"data_dir": data_dir}
    suite, *_, real, _ = planned(config).plans
    assert (len(suite.data), len({spec.stated["family"] for spec in suite.data})) == (19, 9)
    assert len(real.data) == 7


def test_the_paper_config_plans_and_its_audit_names_what_it_has(data_dir):
    config = read_yaml(ROOT / "config" / "paper.yaml") | {"data_dir": data_dir}
    paper = planned(config, ROOT / "config")
    paper.start()
    plans = paper.plans
    missing = {c.fit.data.spec.label for p in plans for c in p.cells if c.status == "missing"}
    assert missing <= {"AQI"}
    assert (
        set(get_args(AnalysisName))
        == set(ANALYSES) - {"table", "contrasts", "tuning", "scores"}
        == {a for p in plans for a in p.settings["analyses"]}
        | {"families", "sets", "reliability", "offsets", "sizes", "traits", "prior_bias"}
    )


def test_the_large_tier_adds_to_the_standard_one():
    experiment = {
        "data": [{"source": "svar", "d": [5, 50]}, {"source": "lorenz96", "large": True}],
        "methods": [{"method": "correlation", "large_beyond": {"seeds": 2, "d": 20}}],
        "seeds": 3,
    }
    standard, large = keys(**experiment), keys(**experiment, top={"tier": "large"})
    assert standard < large
    assert (len(standard), len(large)) == (2, 9)


@pytest.mark.parametrize("name", [name for name in METHODS if METHODS[name].candidates])
def test_every_method_is_tuned_with_one_budget_that_includes_its_default(name):
    (tuning,) = plan(methods={"method": name, "tune": True}).tunings
    assert [len(fits) for fits in tuning.trials] == [3, 3, 3]
    assert keys(methods=name) < keys(methods={"method": name, "tune": True})


def chunks(top=None, **experiment):
    return {chunk.name: chunk for chunk in study(top=top, **experiment).chunks.values()}


def test_each_task_is_in_one_chunk_however_the_jobs_are_cut():
    experiment = {"methods": ["prcd_bayes", "correlation"], "priors": "pearson", "seeds": 40}
    usual, short = chunks(**experiment), chunks({"job_seconds": 1}, **experiment)
    assert len(short) > 2 * len(usual)
    for cut in (usual, short):
        tasks = [task["key"] for chunk in cut.values() for task in chunk.job["tasks"]]
        assert len(tasks) == len(set(tasks)) == 4 * 40
    assert usual.keys() < chunks(**experiment | {"methods": [*experiment["methods"], "ngc"]}).keys()


def test_a_retry_renames_its_chunk_once_whatever_comes_of_it(tmp_path):
    """A cluster node plans again in the middle of the run, and must find the same chunks."""
    store, (key,) = Store(tmp_path), keys()

    def names(run, retry):
        return study(top={"retry_failed": retry}, store=store, run=run).chunks.keys()

    first = names("1", True)
    store.write_failure(key, {"status": "error", "run": "1", "retries": 0})
    assert names("1", True) == names("2", False) == first != (second := names("2", True))
    store.write_failure(key, {"status": "error", "run": "2", "retries": 1})
    assert names("2", True) == names("3", False) == second != (third := names("3", True))
    store.write("fit", key, {"run": "3", "retries": 2}, {})
    assert names("3", True) == names("4", True) == names("4", False) == third


def test_a_language_model_is_asked_by_its_own_rule():
    priors = [{"model": "llm", "name": "m", "base_url": "http://127.0.0.1:1/v1"}, "pearson"]
    assert {"llm_priors", "priors"} < {chunk.rule for chunk in chunks(priors=priors).values()}


def test_a_users_simulator_needs_no_parameters_named_t_and_d():
    (spec,) = plan(data={"source": f"{__name__}:own_simulator", "steps": 40}).data
    assert (spec.label, spec.shape, spec.simulated) == ("own_simulator steps=40", (40, 3), True)


@pytest.mark.parametrize(("truth", "message"), [(None, r"\(X, truth\)"), (2, r"shape \(2, 2\)")])
def test_a_users_simulator_that_returns_something_else_is_named(truth, message):
    with pytest.raises(InputError, match=message):
        plan(data={"source": f"{__name__}:own_simulator", "truth_size": truth})


def own_simulator(seed, steps=30, truth_size=3):
    X = np.random.default_rng(seed).normal(size=(steps, 3))
    return (X, np.eye(truth_size, k=1)) if truth_size else X


def test_the_stress_config_breaks_at_least_20_assumptions_at_three_intensities():
    stress, with_priors = planned(read_yaml(ROOT / "config" / "stress.yaml")).plans
    intensities = Counter(spec.stated["family"] for spec in stress.data)
    assert intensities.pop("nothing broken") == 1
    assert len(intensities) >= 20 and set(intensities.values()) == {3}
    middle = [stress.data[0], *stress.data[2::3]]
    assert [spec.recipe.key for spec in with_priors.data] == [spec.recipe.key for spec in middle]


def test_no_shipped_config_points_outside_the_checkout():
    for path in ROOT.glob("config/*.yaml"):
        assert not re.search(r"[\s\[](\.\.|~)?/\w", re.sub("#.*", "", path.read_text())), path


def test_registered_methods_look_different():
    assert len({variant.style for variant in METHODS.values()}) == len(METHODS)


def test_only_fits_that_are_asked_for_sizes_depend_on_the_answers():
    plain, sized = (plan(methods="var", analyses=names).fits[0] for names in ([], ["sizes"]))
    assert not [name for name in plain.recipe.code if name.startswith("prcd.answers")]
    assert {"prcd.answers.effects", "prcd.answers.claims"} <= set(sized.recipe.code)
    with pytest.raises(InputError, match=r"needs `analyses: \[sizes\]`"):
        plan(metric="per_unit_error")


def test_the_sizes_config_reports_no_seed_of_development_and_tunes_every_rival():
    (sizes,) = planned(read_yaml(ROOT / "config" / "sizes.yaml")).plans
    assert min(sizes.settings["seeds"]) >= 1000
    assert max(fit.data.seed for tuning in sizes.tunings for fit in tuning.fits) < 1000
    assert [method.label for method in sizes.methods if not method.candidates] == ["prcd_bayes"]


def gpu_rules(**experiment):
    return {chunk.rule for chunk in study(**experiment).chunks.values() if chunk.gpu}


def test_a_job_asks_for_a_gpu_only_if_its_fits_would_use_one():
    default = planned(read_yaml(ROOT / "config" / "config.yaml"))
    assert not any(chunk.gpu for chunk in default.chunks.values())
    large = {"source": "svar", "d": 100, "T": 1000, "weight_scale": 0.3}
    assert gpu_rules(data=large, methods=["prcd_map", "var"]) == {"fit_prcd_map"}
    assert gpu_rules(seeds=60) == {"fit_prcd_map"}  # as one batch
    assert gpu_rules(methods={"method": "prcd_map", "device": "cuda"}) == {"fit_prcd_map"}
    for settings in ({"device": "cpu"}, {"solver": "kernel"}, {"gpu": False}):
        assert not gpu_rules(data=large, methods={"method": "prcd_map", **settings})
    small = {"source": "svar", "d": 4, "T": 100}
    assert not gpu_rules(data=small, methods="rhino", seeds=60)
    assert gpu_rules(data=large, methods="rhino") == {"fit_rhino"}


def test_a_pilot_takes_other_seeds_for_the_experiments_that_a_pattern_names():
    experiments = {name: {"data": "svar", "methods": "var"} for name in ("claim_a", "claim_b", "c")}
    top = {"only": "claim_*", "seeds": {"first": 7, "count": 2}}
    plans = planned({"experiments": experiments} | top).plans
    assert {plan.name: [fit.row_seed for fit in plan.fits] for plan in plans} == {
        "claim_a": [7, 8],
        "claim_b": [7, 8],
    }


def test_a_method_in_its_own_environment_is_keyed_by_it_and_needs_conda(tmp_path):
    def with_scipy(version):
        (file := tmp_path / "own.yaml").write_text(f"dependencies: [python=3.12, scipy={version}]")
        return study(methods=["var", {"method": "var", "environment": str(file), "label": "apart"}])

    first, second = with_scipy("1.15.2"), with_scipy("1.15.3")
    (ours, apart), (same, other) = (one.plans[0].fits for one in (first, second))
    assert apart.recipe.libraries == {"python": "3.12", "scipy": "1.15.2"}
    assert ours.key == same.key and len({ours.key, apart.key, other.key}) == 3
    jobs = [chunk for chunk in first.chunks.values() if chunk.rule == "fit_var"]
    assert [chunk.environment for chunk in jobs] == ["", str(tmp_path / "own.yaml")]
    with pytest.raises(InputError, match="run with `--sdm conda`"):
        first.start()


def test_only_a_method_without_a_prior_is_averaged_with_one():
    with pytest.raises(InputError, match="takes the prior itself"):
        study(methods={"method": "prcd_map", "plus_prior": True})
