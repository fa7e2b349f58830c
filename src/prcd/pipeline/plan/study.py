"""A config's whole plan: all that the rules ask of the pipeline."""

import json
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

from prcd import __version__
from prcd.errors import InputError
from prcd.files import write_text
from prcd.pipeline.cache.fingerprint import Pins, digest
from prcd.pipeline.cache.plan_files import plan_file
from prcd.pipeline.cache.recipe import OWN_ENVIRONMENT, Recipe
from prcd.pipeline.cache.store import Store
from prcd.pipeline.config.entries import Context
from prcd.pipeline.config.schema import Config
from prcd.pipeline.plan.audit import read_audit
from prcd.pipeline.plan.chunks import Chunk, make_chunks
from prcd.pipeline.plan.experiments import plan_experiments
from prcd.pipeline.plan.publications import Publications
from prcd.pipeline.references.bibliography import bibliography
from prcd.pipeline.references.planned import config_that_runs
from prcd.pipeline.stages.priors import build_prior

AUDIT_FILES = [
    f"audit/{name}"
    for name in ("claims.csv", "figures.csv", "claims.md", "figures.md", "verdicts.md", "run.md")
]
_TEMPLATES = Path(__file__).parents[2] / "report" / "templates"
_LIMIT_OF = {"timeout": "time_limit_s", "out_of_memory": "memory_limit_mb"}


class Study:
    """Relative paths and users' modules are looked up in each of `folders` in turn. `run` names
    the run, and is the same in every process of it. With `missing_later`, absent public data
    stops only `require_data`, so that a config can first be asked for its download."""

    def __init__(
        self,
        config: Config,
        folders: Sequence[Path],
        pins: Pins,
        store: Store,
        run: str = "",
        missing_later: bool = False,
    ) -> None:
        self.config, self.folders, self.store, self._run = config, folders, store, run
        self.missing: list[str] = []
        missing = self.missing if missing_later else None
        self._context = Context(folders, config.data_dir, pins, store, missing)
        self.data_folder = self._context.find(config.data_dir)
        self.plans = plan_experiments(config, self._context)
        failures = store.last_failures()
        self.due = {key for key, failure in failures.items() if self._is_due(key, failure)}
        """The failed fits that this run tries again."""
        retries = {key: failure["retries"] + (key in self.due) for key, failure in failures.items()}
        chooser = self._recipe("tuning")
        self.experiments = {
            plan.name: Publications(plan, make_chunks(plan, config.job_seconds, retries, chooser))
            for plan in self.plans
        }
        self.chunks = {c.name: c for one in self.experiments.values() for c in one.chunks}
        self._plan_files: dict[tuple[str, ...], str] = {}

    def start(self) -> None:
        """Read the users' files that are about to be used, so that a bad one stops the run now."""
        self._audit  # noqa: B018
        priors = (prior for plan in self.plans for prior in plan.prior_tasks)
        files = {(p.recipe.key, p.data.recipe.key): p for p in priors if p.spec.model == "file"}
        for task in files.values():
            if not self.store.has("prior", task.key):
                build_prior(task.recipe, task.data.spec.example, task.seed, task.data.spec.max_lag)
        apart = (
            m for plan in self.plans for m in plan.methods if OWN_ENVIRONMENT in m.recipe.paths
        )
        if not self._context.pins and (method := next(apart, None)):
            raise InputError(f"{method.label} names an `environment`, so run with `--sdm conda`.")
        if pins := self._context.pins:  # so that `prcd prune` knows this environment's keys
            write_text(self.store.root / "environments" / f"{digest(pins)}.json", json.dumps(pins))

    def require_data(self) -> None:
        if self.missing:
            raise InputError(self.missing[0])

    def chunk(self, name: str) -> Chunk:
        if name not in self.chunks:
            raise InputError(
                f"The chunk {name} is not in the plan. If a run asked for it, then the code, a "
                "library or a file has changed since that run began. Start the run again."
            )
        return self.chunks[name]

    def plan_file(self, experiment: str, stage: str, name: str = "") -> str:
        if (place := (experiment, stage, name)) not in self._plan_files:
            wanted = self.experiments[experiment].wanted(stage, name)
            drawing = [wanted["function"].partition(":")[0]] if "function" in wanted else []
            recipe = self._recipe("figures" if drawing else stage, drawing)
            folder = self.store.results.joinpath("_plans", *place)
            self._plan_files[place] = plan_file(folder, recipe, wanted)
        return self._plan_files[place]

    @cached_property
    def report_plan_file(self) -> str:
        templates = ("benchmark.html", "page.html", "parts.html")
        recipe = self._recipe("report", **{name: str(_TEMPLATES / name) for name in templates})
        wanted = {
            "experiments": {name: one.section() for name, one in self.experiments.items()},
            "audit": self._audit,
            "version": __version__,
        }
        return plan_file(self.store.results / "_plans" / "_report", recipe, wanted)

    @cached_property
    def references_plan_file(self) -> str:
        configs = {plan.name: config_that_runs(plan, self._context) for plan in self.plans}
        wanted = {
            "run": bibliography(*configs.values()),
            "experiments": {name: bibliography(config) for name, config in configs.items()},
        }
        recipe = Recipe("prcd.pipeline.references.writing", {}, {}, []).observed(self._context.pins)
        return plan_file(self.store.results / "_plans" / "_references", recipe, wanted)

    @cached_property
    def _audit(self) -> dict[str, Any] | None:
        if not self.config.audit:
            return None
        path = Path(self._context.file(self.config.audit))
        return read_audit(path, self.config.experiments, self.plans)

    def _recipe(self, stage: str, helpers: Sequence[str] = (), **paths: str) -> Recipe:
        recipe = Recipe(f"prcd.pipeline.stages.{stage}", {}, paths, list(helpers))
        return recipe.observed(self._context.pins)

    def _is_due(self, key: str, failure: dict[str, Any]) -> bool:
        """A fit that passed a limit is tried again once that limit is raised. A cluster node plans
        again in the middle of a run, so failures of the run itself must not count."""
        if self.store.has("fit", key) or failure["run"] == self._run:
            return False
        limit = _LIMIT_OF.get(failure["status"])
        return self.config.retry_failed or bool(
            limit and getattr(self.config, limit) > failure[limit]
        )
