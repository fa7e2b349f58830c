"""What a plan takes from its suite: the published rows, and the fingerprints to check first."""

from collections import defaultdict
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from prcd.evaluate.summary import CELL, NO_PRIOR, NOT_RUN, bare_label
from prcd.evaluate.tasks.methods import methods_of
from prcd.files import file_digest
from prcd.methods.registry import METHODS
from prcd.pipeline.plan.experiments import ExperimentPlan

_OF_THE_DESIGN = r"^(dataset|prior|method|simulated|uses_prior)$|^(data|prior|method)_"


def expected_inputs(plan: ExperimentPlan) -> dict[str, dict[str, Any]]:
    """By the key of a data set or prior, what the suite's fits had in its place."""
    if not plan.published:
        return {}
    suite = plan.published.suite
    expected = {}
    for fit in plan.reported:
        dataset = fit.data.spec.label
        expected[fit.data.key] = suite.expected(dataset, NO_PRIOR, fit.data.seed)
        if prior := fit.prior:
            seed = fit.data.seed if prior.seed is None else prior.seed
            expected[prior.key] = suite.expected(dataset, prior.spec.label, seed)
    return {key: found for key, found in expected.items() if found}


def wanted_rows(plan: ExperimentPlan) -> dict[str, Any] | None:
    """What the metrics stage needs to add the published rows."""
    if not plan.published:
        return None
    suite = plan.published.suite
    return {
        "suite": asdict(suite),
        "contents": file_digest(Path(suite.path)),
        "methods": plan.published.labels,
        "seeds": _checked_seeds(plan),
    }


def design(plan: ExperimentPlan) -> pd.DataFrame:
    """A row for each data set, prior and published method."""
    assert plan.published
    rows = plan.published.suite.rows(plan.published.labels, _checked_seeds(plan))
    rows = rows[~rows["status"].isin(NOT_RUN)].drop_duplicates(CELL).filter(regex=_OF_THE_DESIGN)
    has_truth = {spec.label: spec.has_truth for spec in plan.data}
    return rows.assign(has_truth=rows["dataset"].map(has_truth), learns_trust=False)


def null_labels(plan: ExperimentPlan) -> list[str]:
    nulls = []
    for label in plan.published_labels:
        name = bare_label(label)
        variant = methods_of(plan.settings["task"]).get(name) or METHODS.get(name)
        if variant and variant.null:
            nulls.append(label)
    return nulls


def _checked_seeds(plan: ExperimentPlan) -> dict[str, list[int]]:
    """For each data set that this run makes, its seeds. Published rows are shown only for these,
    since other data is not held against its fingerprint."""
    seeds: dict[str, set[int]] = defaultdict(set)
    for fit in plan.reported:
        data = fit.data
        seeds[data.spec.label].update(plan.settings["seeds"] if data.seed is None else [data.seed])
    return {label: sorted(own) for label, own in seeds.items()}
