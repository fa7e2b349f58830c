"""All of a config's mistakes come at once, each at its place, and nothing that only follows."""

from itertools import combinations

import pytest

from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.problems import ConfigError
from prcd.pipeline.config.schema import draft_config, parse_config
from prcd.pipeline.plan.study import Study
from tests.workflow.project import ROOT

SIX = {"method": "notears", "tune": {"lambda1": [0.1, 0.2, 0.3], "threshold": [0.1, 0.2]}}
THREE = {"method": "dynotears", "tune": True}
# Each changes another key of a sound experiment, and has these places and words.
MISTAKES = [
    ({"sedes": 3, "descripton": ""}, [("", "'sedes'"), ("", "'descripton'")]),
    ({"seeds": [0, -1, "x"]}, [("seeds.1", "-1"), ("seeds.2", "'x'")]),
    (
        {"data": ["svar", "svr", {"source": "svar", "t": 1, "noise": "t", "large": 2}, 7]},
        [
            ("data.1", "'svr'"),
            ("data.2", "large=2"),
            ("data.2", "'t'. Did you mean 'T'"),
            ("data.2", "noise='t'"),
            ("data.3", "not 7"),
        ],
    ),
    (
        {"priors": ["random", {"model": "block", "acuracy": 1}, {"model": "file", "path": "no"}]},
        [("priors.0", "required"), ("priors.1", "'acuracy'"), ("priors.2", "no file")],
    ),
    (
        {"methods": ["var", SIX, THREE, {"method": "ngc", "gpu": 2, "large_beyond": {"x": 1}}]},
        [("methods.3", "gpu=2"), ("methods.3.large_beyond", "'x'"), ("tuning", "equal_budgets")],
    ),
    ({"reference": ["var", "zzz"]}, [("reference", "'zzz'")]),
    ({"metrics": ["f1", "auc", "no:f"]}, [("metrics", "'auc'"), ("metrics", "Cannot load no:f")]),
    (
        {"comparisons": {"versus": "qqq", "correct_over": "all"}},
        [("comparisons.correct_over", "'all'"), ("comparisons.versus", "'qqq'")],
    ),
    ({"analyses": ["traits"]}, [("analyses", "not for the task")]),
]


def planned(experiments, **top):
    return Study(draft_config({"experiments": experiments, **top}), [ROOT], {}, Store(ROOT / "no"))


def error_of(experiments, **top):
    with pytest.raises(ConfigError) as raised:
        planned(experiments, **top)
    return raised.value


def assert_found(experiment, expected):
    problems = error_of({"e": {"data": "svar", "methods": "var"} | experiment}).problems
    found = [(".".join(map(str, one.place[2:])), one.message) for one in problems]
    assert len(found) == len(expected), found
    for place, words in expected:
        assert any(place == where and words in message for where, message in found), found


def test_any_two_mistakes_come_together_and_with_no_other():
    for (one, its), (other, others) in combinations(MISTAKES, 2):
        assert_found(one | other, its + others)


@pytest.mark.parametrize(
    ("experiment", "place"),
    [
        ({"tsk": "effect", "data": "panel", "methods": "ardl", "metric": "error"}, ""),
        ({"task": "effects", "data": "panel", "methods": "ardl", "analyses": "traits"}, "task"),
        ({"methods": ["var", "pcmci_plsu"], "reference": "pcmci_plus"}, "methods.1"),
        ({"methods": {"method": "var", "label": "a b", "x": 1}, "reference": "a b"}, "methods.0"),
        ({"methods": [], "contrasts": {"c": ["var", "ngc"]}}, "methods"),
        ({"analysis": "sizes", "metric": "per_unit_error"}, ""),
        ({"analyses": "consistency", "contrasts": {"c": ["var"]}}, "contrasts.c.1"),
        ({"methods": [SIX, THREE], "tuning": {"equal_budget": False}}, "tuning"),
        ({"methods": THREE, "seeds": {"frist": 9, "count": 2}, "tuning": {"seeds": 2}}, "seeds"),
        ({"data": {"source": "svar", "T": [50, 60], "noise": "t"}}, "data.0"),
        ({"priors": {"model": "size", "bias": [0, 1]}}, "priors"),
    ],
)
def test_one_mistake_is_one_error(experiment, place):
    assert_found(experiment, [(place, "")])


def test_the_runs_keys_and_every_experiment_are_checked_together():
    same = {"data": "svr", "methods": "var"}
    experiments = {"a": same, "b": {"data": "svar", "method": "var"}, "c": same, "d": None}
    lines = str(error_of(experiments, stirct=True, time_limit_s=0)).splitlines()
    assert [line.partition(": ")[0].strip() for line in lines] == [
        "There are 5 mistakes.",
        "config",
        "time_limit_s",
        "experiments.a.data.0, experiments.c.data.0",
        "experiments.b",
        "experiments.d",
    ]


def test_a_misspelt_key_of_an_entry_is_not_taken_for_a_parameter():
    data = {"source": "svar", "famly": "a"}
    methods = {"method": "prcd_map", "ignore_prio": True, "plus_prior": True}
    expected = [("data.0", "mean 'family'"), ("methods.0", "mean 'ignore_prior'")]
    assert_found({"data": data, "methods": methods}, expected)


def test_a_config_that_is_only_parsed_is_no_draft():
    with pytest.raises(ConfigError, match=r"(?s)'stirct'.*'methods' is required"):
        parse_config({"stirct": True, "experiments": {"e": {"data": "svar"}}})


def test_unequal_budgets_may_be_allowed_and_are_then_stated():
    experiment = {"data": "svar", "methods": [SIX, THREE], "tuning": {"equal_budgets": False}}
    (plan,) = planned({"e": experiment}).plans
    rows = [row for tuning in plan.tunings for row in tuning.candidates]
    assert [(row["method"], row["budget"]) for row in rows] == (
        [("notears", 6)] * 6 + [("dynotears", 3)] * 3
    )
