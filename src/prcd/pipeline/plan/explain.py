"""Says what a run would compute, why and at what cost, and which fits have failed."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.plan.cost import FitCost, cost_sentence, fit_costs
from prcd.pipeline.plan.experiments import ExperimentPlan
from prcd.pipeline.plan.study import Study
from prcd.pipeline.plan.tasks import FitTask
from prcd.pipeline.stages.provenance import read_provenance

Changes = dict[tuple[str, str], list[str]]
_MOST_LINES = 12
_MOST_REASONS = 3


def explain(study: Study) -> str:
    """The reasons come from comparing each recipe with the one behind the published tables."""
    lines = []
    failures = study.store.failures()
    pending: dict[str, FitCost] = {}
    all_made = all(Path(chunk.path).exists() for chunk in study.chunks.values())
    files = () if all_made else study.store.files("fit")
    stored = {path.name.partition(".")[0] for path in files} - study.due
    for plan in study.plans:
        unmade = (c for c in study.experiments[plan.name].chunks if not Path(c.path).exists())
        lacking = {task["key"] for chunk in unmade for task in chunk.job["tasks"]}
        lacking -= stored
        # Of a tuned method's alternatives one is fitted, most likely the one that is stored.
        alternatives = defaultdict(list)
        for fit in plan.fits:
            place = fit.spec.label, fit.data.key, fit.prior_spec.label, fit.row_seed
            alternatives[place if fit.candidate else (fit.key, fit.spec.label)].append(fit)
        missing = [
            fits[0] for fits in alternatives.values() if all(fit.key in lacking for fit in fits)
        ]
        costs = fit_costs(missing, plan.fits, study.store)
        pending |= costs
        cost = f" {cost_sentence(costs.values())}" if missing else ""
        lines.append(f"{plan.name}: {len(missing)} of {len(alternatives)} fits to compute.{cost}")
        if plan.published:
            suite = plan.published.suite.name
            count = len(plan.published.labels)
            lines.append(f"  The suite {suite} adds the published fits of {count} methods.")
        record = read_provenance(study.store.results / plan.name) if missing else {}
        if "settings" not in record:  # release 0.3 kept only a commit for some experiments
            record = {}
        changes = _changes(plan, record) if record else {}
        reasons = Counter((f.spec.label, _reason(f, record, changes, failures)) for f in missing)
        lines += [f"  {count} × {method}: {why}" for (method, why), count in reasons.items()]
    if pending and len(study.plans) > 1:  # experiments share fits, so this may be below their sum
        lines.append(f"In all: {len(pending)} fits to compute. {cost_sentence(pending.values())}")
    # With nothing to compute there may be no run, at whose end the failures would be listed.
    return "\n".join([*lines, "" if pending else failure_report(study)]).strip()


def failure_report(study: Study) -> str:
    """Lists the failed fits of these experiments. It is empty if there are none."""
    failures = study.store.failures()
    failed = {fit.key: fit for plan in study.plans for fit in plan.fits if fit.key in failures}
    if not failed:
        return ""
    lines = [
        f"  {fit.name}: {failures[key]['status']}: {failures[key]['message'][:200]}"
        for key, fit in list(failed.items())[:_MOST_LINES]
    ]
    counts = Counter(f"{fit.spec.label} {failures[key]['status']}" for key, fit in failed.items())
    tally = ", ".join(f"{count} × {kind}" for kind, count in counts.items())
    advice = "Each is in its metrics.csv. `--config retry_failed=true` tries them again."
    return "\n".join([*lines, f"{len(failed)} fits failed ({tally}). {advice}"])


def _changes(plan: ExperimentPlan, record: dict[str, Any]) -> Changes:
    changes = {}
    for kind, specs in plan.specs.items():
        for spec in specs:
            if spec.recipe is None:
                continue
            if earlier := record.get(kind, {}).get(spec.label):
                changes[kind, spec.label] = list(spec.recipe.changes_since(Recipe(**earlier)))
            else:
                changes[kind, spec.label] = [f"new {kind}"]
    return changes


def _reason(
    fit: FitTask, record: dict[str, Any], changes: Changes, failures: dict[str, Any]
) -> str:
    if fit.key in failures:
        return f"retry after {failures[fit.key]['status']}"
    if not record:
        return "new experiment"
    if fit.spec.tuned and not fit.candidate:
        return "tuning"
    if fit.row_seed is not None and fit.row_seed not in record["settings"]["seeds"]:
        return "new seed"
    parts = {"data": fit.data.spec.label, "prior": fit.prior_spec.label, "method": fit.spec.label}
    found = list(dict.fromkeys(why for part in parts.items() for why in changes.get(part, [])))
    more = [f"{len(found) - _MOST_REASONS} more changes"] if len(found) > _MOST_REASONS else []
    return "; ".join(found[:_MOST_REASONS] + more) or "not in the store"
