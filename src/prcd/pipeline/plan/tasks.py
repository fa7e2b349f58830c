"""The results that a plan calls for, each under a key made of what decides it."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from prcd.pipeline.cache.fingerprint import digest
from prcd.pipeline.cache.recipe import Recipe, task_key
from prcd.pipeline.config.data import DataSpec
from prcd.pipeline.config.methods import MethodSpec
from prcd.pipeline.config.metrics import MetricSpec
from prcd.pipeline.config.priors import NO_PRIOR_SPEC, PriorSpec


class DataTask(NamedTuple):
    key: str
    spec: DataSpec
    recipe: Recipe
    seed: int | None


class PriorTask(NamedTuple):
    key: str
    spec: PriorSpec
    recipe: Recipe
    seed: int | None
    data: DataTask


class FitTask(NamedTuple):
    key: str
    spec: MethodSpec
    recipe: Recipe
    seed: int | None
    """The method's own `random_state`, if it has a use for one."""
    data: DataTask
    prior: PriorTask | None
    max_lag: int | None
    candidate: str | None = None
    """For a tuned method: the fit is wanted only if this candidate is chosen."""

    @property
    def row_seed(self) -> int | None:
        """The seed that the table shows, or None where no seed enters the data, the prior or the
        method."""
        seeds = (self.data.seed, self.prior.seed if self.prior else None, self.seed)
        return next((seed for seed in seeds if seed is not None), None)

    @property
    def prior_spec(self) -> PriorSpec:
        return self.prior.spec if self.prior else NO_PRIOR_SPEC

    @property
    def name(self) -> str:
        seed = "" if self.row_seed is None else f", seed {self.row_seed}"
        return f"{self.spec.label} on {self.data.spec.label}, prior {self.prior_spec.label}{seed}"


Task = DataTask | PriorTask | FitTask


@dataclass(frozen=True, eq=False)
class TuningTask:
    """The choice among a method's candidate settings, each with its trial fits."""

    spec: MethodSpec
    metric: MetricSpec
    trials: list[list[FitTask]]

    @property
    def fits(self) -> list[FitTask]:
        return [fit for fits in self.trials for fit in fits]

    @cached_property
    def candidates(self) -> list[dict[str, Any]]:
        """The candidates as the tuning stage takes them. A reported fit refers to one by its
        `candidate`."""
        tuned_on = ", ".join(dict.fromkeys(fit.data.spec.label for fit in self.fits))
        shared = {
            "method": self.spec.label,
            "tuned_on": tuned_on,
            "metric": self.metric.name,
            "metric_code": self.metric.code,
            "budget": len(self.spec.candidates),
        }
        key = digest(shared, [fit.key for fit in self.fits])
        return [
            shared
            | {"settings": json.dumps(spec.tuned), "candidate": f"{key}-{number}"}
            | {"trials": [fit.key for fit in self.trials[number]]}
            for number, spec in enumerate(self.spec.candidates)
        ]


def data_task(spec: DataSpec, seed: int) -> DataTask:
    own_seed = seed if spec.simulated else None
    return DataTask(task_key(spec.recipe, own_seed), spec, spec.recipe, own_seed)


def prior_task(spec: PriorSpec, data: DataTask, seed: int) -> PriorTask | None:
    if spec.recipe is None:
        return None
    own_seed = seed if spec.seeded else None
    key = task_key(spec.recipe, own_seed, data.key, data.spec.max_lag)
    return PriorTask(key, spec, spec.recipe, own_seed, data)


def fit_task(spec: MethodSpec, data: DataTask, prior: PriorTask | None, seed: int) -> FitTask:
    own_seed = seed if spec.uses_seed else None
    max_lag = data.spec.max_lag if spec.max_lag is None else spec.max_lag
    key = task_key(spec.recipe, own_seed, data.key, prior and prior.key, max_lag)
    return FitTask(key, spec, spec.recipe, own_seed, data, prior, max_lag)
