"""The exported schema is current, and agrees with the planner on what a config may look like."""

import pytest
from jsonschema import Draft7Validator
from snakemake.utils import validate

from prcd import InputError
from prcd.pipeline.config.json_schema import schema_text
from prcd.pipeline.config.schema import read_yaml
from tests.pipeline.test_plan import planned
from tests.workflow.project import ROOT

PATH = ROOT / "workflow" / "schemas" / "config.schema.yaml"
SCHEMA = read_yaml(PATH)
FILES = [*ROOT.glob("config/*.yaml"), *ROOT.glob("examples/*.yaml")]
FILES += ROOT.glob("tests/releases/*/config.yaml")
CONFIGS = [path for path in sorted(FILES) if "\nexperiments:" in "\n" + path.read_text()]


def config(top=None, **experiment):
    return {"experiments": {"e": {"data": "svar", "methods": "var"} | experiment}} | (top or {})


def test_the_file_is_current():
    command = f"python -m prcd.pipeline.config.json_schema > {PATH.relative_to(ROOT)}"
    assert PATH.read_text() == schema_text(), f"Run: {command}"
    Draft7Validator.check_schema(SCHEMA)


def test_the_default_configs_modeline_leads_to_it_and_snakemake_reads_it():
    default = ROOT / "config" / "config.yaml"
    named = default.read_text().splitlines()[0].removeprefix("# yaml-language-server: $schema=")
    assert (default.parent / named).resolve() == PATH
    validate(read_yaml(default), str(PATH), set_default=False)


def test_every_key_is_described():
    def keys(part):
        if isinstance(part, dict):
            yield from part.get("properties", {}).items()
            part = list(part.values())
        for inner in part if isinstance(part, list) else ():
            yield from keys(inner)

    found = list(keys(SCHEMA))
    assert {"strict", "versus", "count", "tune", "family"} <= dict(found).keys()
    assert [key for key, schema in found if not schema["description"]] == []


def test_every_shipped_config_passes():
    assert len(CONFIGS) > 15
    for path in [*CONFIGS, ROOT / "profiles" / "slurm" / "site.yaml"]:
        assert not list(Draft7Validator(SCHEMA).iter_errors(read_yaml(path))), path


@pytest.mark.parametrize(
    "good",
    [
        config(seeds=3, reference="var", metrics="f1", analyses="ranking", top={"only": "e"}),
        config(seeds=[4, 2], data={"source": "svar", "T": [50, 60]}, priors="none"),
        config(seeds={"count": 2}, methods=[["var", [], ["ngc"]], {"method": "notears"}]),
        config(analyses=[["ranking"], "sets"], contrasts={"c": ["var", "var"]}),
        config(methods={"method": "var", "tune": True}, tuning={"data": None, "seeds": [9]}),
        config(top={"gpu_partition": False, "gpu_gres": "", "seeds": None, "shared": [1]}),
    ],
)
def test_a_short_form_passes_both(good):
    Draft7Validator(SCHEMA).validate(good)
    assert planned(good).plans


@pytest.mark.parametrize(
    "bad",
    [
        config(seed=3),
        config(seeds=0),
        config(seeds={"first": 1}),
        config(task="graphs"),
        config(data=[]),
        config(data=[["svr"]]),
        config(data={"T": 50}),
        config(data={"source": "svar", "max_lag": -1}),
        config(priors={"model": "randon"}),
        config(methods={"method": "var", "ignore_prior": "yes"}),
        config(methods={"method": "var", "large_beyond": {"seed": 1}}),
        config(analyses="rankings"),
        config(contrasts={"c": ["var"]}),
        config(comparisons={"correct_over": "all"}),
        config(top={"time_limit_s": 0}),
        config(top={"gpu_partition": "a; b"}),
        {"experiments": {}},
        {"experiments": {"e": {"data": "svar"}}},
        {"experiments": {"a b": {"data": "svar", "methods": "var"}}},
    ],
)
def test_a_bad_config_fails_both(bad):
    assert not Draft7Validator(SCHEMA).is_valid(bad)
    with pytest.raises(InputError):
        planned(bad)
