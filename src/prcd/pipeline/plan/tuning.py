"""Plans tuning, which tries a method's settings on seeds that are not reported.

A plan is fixed before any fit runs, so it lists the reported fits of every candidate. Those of
the losers are skipped, and the winner's have the keys that they would have without tuning.
"""

from collections.abc import Sequence

from prcd.pipeline.config.data import DataSpec
from prcd.pipeline.config.methods import MethodSpec
from prcd.pipeline.config.metrics import MetricSpec
from prcd.pipeline.config.priors import NO_PRIOR_SPEC, PriorSpec
from prcd.pipeline.config.schema import Experiment
from prcd.pipeline.plan.tasks import FitTask, TuningTask, data_task, fit_task, prior_task


class Tuner:
    """`stand_ins` are data sets to tune on, in place of fresh draws of each reported one."""

    def __init__(
        self,
        experiment: Experiment,
        metric: MetricSpec,
        priors: Sequence[PriorSpec],
        stand_ins: Sequence[DataSpec],
    ) -> None:
        self._metric = metric
        self._seeds = experiment.tuning.seeds
        self._stand_ins = stand_ins
        self._priors = [prior for prior in priors if prior.suits_any_data]
        self._tasks: dict[tuple[str, str], TuningTask] = {}

    @property
    def tasks(self) -> list[TuningTask]:
        return list(self._tasks.values())

    def alternatives(self, fit: FitTask) -> list[FitTask]:
        """The fit itself or, for a tuned method, that of each candidate."""
        if not fit.spec.candidates:
            return [fit]
        place = fit.spec.label, "" if self._stand_ins else fit.data.spec.label
        if place not in self._tasks:
            data = self._stand_ins or [fit.data.spec]
            trials = [self._trials(candidate, data) for candidate in fit.spec.candidates]
            self._tasks[place] = TuningTask(fit.spec, self._metric, trials)
        return [
            fit_task(spec, fit.data, fit.prior, fit.seed or 0)._replace(candidate=row["candidate"])
            for spec, row in zip(fit.spec.candidates, self._tasks[place].candidates, strict=True)
        ]

    def _trials(self, method: MethodSpec, data: Sequence[DataSpec]) -> list[FitTask]:
        """The fits that judge one candidate. They cover all the priors, since a user does not know
        how good theirs is."""
        fits = {}
        for spec in data:
            for prior in (self._priors if method.uses_prior else []) or [NO_PRIOR_SPEC]:
                for seed in self._seeds:
                    dataset = data_task(spec, seed)
                    fit = fit_task(method, dataset, prior_task(prior, dataset, seed), seed)
                    fits[fit.key] = fit
        return list(fits.values())
