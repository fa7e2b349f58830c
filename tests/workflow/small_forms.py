"""The shipped configs, cut down to a few fits each. They run on generated stand-ins."""

from prcd.pipeline.config.schema import parse_config, read_yaml
from tests.workflow.project import ROOT

FEWER = {
    "published": {"question": ["okun", "cigar"]},
    "ordinary": {"kind": ["weak", "none"], "T": 200},
    "panel": {"kind": "all", "n_series": 8, "periods": 24},
    "policy": {"kind": "geo_test"},
    "adverts": {"T": 40},
    "sockshop": {"service": "user", "run": 1},
    "sockshop_quiet": {"service": "user", "fault": "cpu", "run": 1},
    "petshop_quiet": {"metric": "latency", "window": 1},
    "petshop_latency": {"incident": "test_issue_0"},
    "petshop_availability": {"incident": "test_issue_10"},
    "gpt4_answers": {"network": ["asia", "child"]},
    "svar": {"d": 6, "T": 200},
}


def small_form(name, data_dir):
    """Each experiment keeps its sources, priors, methods and analyses. Only the first one tunes,
    and only its first tuned method, between two settings."""
    config = parse_config(read_yaml(ROOT / "config" / f"{name}.yaml"))
    experiments, tunes = {}, True
    for title, experiment in config.experiments.items():
        small = experiment.model_dump()
        small["data"] = list(map(_fewer, small["data"]))
        small["seeds"] = small["seeds"][:2]
        small["tuning"]["seeds"] = [10_000]
        small["tuning"]["data"] = list(map(_fewer, small["tuning"]["data"] or [])) or None
        for method in small["methods"]:
            grid = method.pop("tune", None) if isinstance(method, dict) else None
            if grid and tunes:
                method["tune"] = grid is True or {"trend": grid["trend"][:2]}
                tunes = False
        experiments[title] = small
    return {
        "experiments": experiments,
        "data_dir": str(data_dir),
        "strict": True,
        "job_seconds": 999,
    }


def _fewer(entry):
    entry = {"source": entry} if isinstance(entry, str) else entry
    return entry | FEWER.get(entry["source"], {})
