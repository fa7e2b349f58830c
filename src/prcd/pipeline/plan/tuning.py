"""Plans fair tuning: the same number of settings for each method, on seeds that are not reported.

A plan is fixed before any fit runs, so it lists the reported fits of every candidate. Those of
the losers are skipped, and the winner's have the keys that they would have without tuning.
"""

from collections.abc import Sequence

from prcd.errors import InputError, listing
from prcd.pipeline.config.data import DataSpec
from prcd.pipeline.config.methods import MethodSpec
from prcd.pipeline.config.priors import NO_PRIOR_SPEC, PriorSpec
from prcd.pipeline.config.schema import Experiment
from prcd.pipeline.plan.tasks import FitTask, TuningTask, data_task, fit_task, prior_task

_OF_ONE_DATA_SET = ("file", "llm", "recorded")
"""These priors name the variables of the reported data, so no other data can have them."""


class Tuner:
    """`stand_ins` are data sets to tune on, in place of fresh draws of each reported one."""

    def __init__(
        self,
        experiment: Experiment,
        metric: str,
        data: Sequence[DataSpec],
        priors: Sequence[PriorSpec],
        methods: Sequence[MethodSpec],
        stand_ins: Sequence[DataSpec],
    ) -> None:
        self._metric, self._seeds = metric, experiment.tuning.seeds
        self._stand_ins = stand_ins
        self._priors = [prior for prior in priors if prior.model not in _OF_ONE_DATA_SET]
        self._tasks: dict[tuple[str, str], TuningTask] = {}
        budgets = {method.label: len(method.candidates) for method in methods if method.candidates}
        if len(set(budgets.values())) > 1:
            raise InputError(f"Tuned methods must try equally many settings, not {budgets}.")
        if budgets:
            if shared := sorted(set(self._seeds) & set(experiment.seeds)):
                raise InputError(f"The tuning seeds {listing(shared)} are also reported.")
            _check_data(data, stand_ins)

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
                prior.check_fits(spec)
                for seed in self._seeds:
                    dataset = data_task(spec, seed)
                    fit = fit_task(method, dataset, prior_task(prior, dataset, seed), seed)
                    fits[fit.key] = fit
        return list(fits.values())


def _check_data(data: Sequence[DataSpec], stand_ins: Sequence[DataSpec]) -> None:
    reported = {file for spec in data for file in spec.recipe.contents.values()}
    for spec in stand_ins or data:
        is_reported = spec.missing or reported.intersection(spec.recipe.contents.values())
        if is_reported and not spec.draws_truth:
            raise InputError(
                f"Tuning on {spec.label!r} would see the truth that is reported, whatever the "
                "seed. Name other data to tune on, as in `tuning: {data: svar}`."
            )
        if not spec.has_truth:
            raise InputError(f"Tuning needs a true graph, and {spec.label!r} has none.")
