"""Checks the names in the file of published figures and claims against the plan."""

from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from prcd.errors import InputError, unknown
from prcd.evaluate.audit import Audit
from prcd.evaluate.metrics import METRICS
from prcd.evaluate.summary import MEASURES
from prcd.pipeline.config.schema import read_yaml, validated
from prcd.pipeline.plan.experiments import ExperimentPlan


def read_audit(
    path: Path, experiments: Collection[str], plans: Sequence[ExperimentPlan]
) -> dict[str, Any]:
    """The file's contents. A slip in a label must not pass as a claim that was not tested."""
    audit = validated(Audit, contents := read_yaml(path), f"{path.name}: ")
    labels = {
        plan.name: {kind: [spec.label for spec in specs] for kind, specs in plan.specs.items()}
        for plan in plans
    }
    scored = {plan.name: plan.metrics for plan in plans}
    for side in (side for quantity in audit.quantities() for side in quantity.sides):
        named = [("experiment", [side.experiment], experiments)]
        metrics = scored.get(side.experiment, METRICS)
        named += [("metric", [side.metric], [*metrics, *MEASURES])]
        if known := labels.get(side.experiment):
            used = {"data": side.dataset, "prior": side.prior, "method": side.method}
            named += [(f"{kind} of {side.experiment}", used[kind], known[kind]) for kind in used]
        for what, names, choices in named:
            for name in set(names).difference(choices):
                raise InputError(f"{path.name}: {unknown(what, name, choices)}")
    return contents
