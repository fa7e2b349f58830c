"""The methods that answer each task's question without being a method for graphs. Each is declared
in the `VARIANTS` of the module listed here."""

from prcd.data.questions import TaskName
from prcd.methods.variant import Variant
from prcd.parameters import locate

TASK_METHODS: dict[TaskName, dict[str, str]] = {
    "graph": {},
    "effect": {
        "prcd_effect": "prcd.effects.benchmark",
        "stated_size": "prcd.effects.benchmark",
        "distributed_lags": "prcd.methods.rivals.regressions",
        "ardl": "prcd.methods.rivals.regressions",
        "local_projections": "prcd.methods.rivals.regressions",
        "two_way_fixed_effects": "prcd.methods.rivals.regressions",
        "linear_mediation": "prcd.methods.rivals.linear_mediation",
        "no_effect": "prcd.methods.rivals.nulls",
    },
    "what_if": {"no_change": "prcd.methods.rivals.nulls"},
    "forecast": {"seasonal_naive": "prcd.methods.rivals.naive"},
    "origin": {
        "z_score": "prcd.methods.rivals.origin_scores",
        "baro": "prcd.methods.rivals.origin_scores",
        "target_correlation": "prcd.methods.rivals.origin_scores",
        "dowhy_attribution": "prcd.methods.rivals.dowhy_origins",
        "dowhy_scores": "prcd.methods.rivals.dowhy_origins",
    },
}


def methods_of(task: TaskName) -> dict[str, Variant]:
    modules = TASK_METHODS[task]
    return {name: locate(f"{module}:VARIANTS")[name] for name, module in modules.items()}
