"""Expands an experiment's entries, and checks that they suit each other.

A faulty entry is left out, and the checks go on with the rest. So the parts are whole only if no
problem was added.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, TypeVar

from prcd.errors import InputError, listing, unknown
from prcd.evaluate.metrics import metric_title
from prcd.evaluate.summary import NO_PRIOR, NOT_RUN, bare_label
from prcd.pipeline.config.data import DataSpec, data_specs
from prcd.pipeline.config.entries import Context
from prcd.pipeline.config.methods import MethodSpec, method_specs
from prcd.pipeline.config.metrics import Code, MetricSpec, built_in_metrics, metric_spec
from prcd.pipeline.config.priors import PriorSpec, prior_specs
from prcd.pipeline.config.problems import Problems, likely_meant
from prcd.pipeline.config.schema import Experiment
from prcd.pipeline.config.suites import Published, on_suite
from prcd.pipeline.config.tasks import TASKS
from prcd.pipeline.suites.suite import Suite
from prcd.report.benchmark.contents import suits

_TABLE_WORDS = ("all", "prior", "method")


@dataclass(frozen=True)
class Parts:
    experiment: Experiment
    """With the keys that its suite gives."""
    published: Published | None
    data: list[DataSpec]
    priors: list[PriorSpec]
    methods: list[MethodSpec]
    stand_ins: list[DataSpec]
    """The data sets to tune on, in place of fresh draws of each reported one."""
    metric: MetricSpec
    tuning_metric: MetricSpec
    columns: dict[str, Code]
    """The metrics of the experiment's table."""

    @property
    def shown(self) -> list[MethodSpec]:
        """The methods, and then their averages with the prior."""
        return [*self.methods, *(method.averaged for method in self.methods if method.plus_prior)]

    @property
    def labels(self) -> list[str]:
        published = self.published.labels if self.published else []
        return [*(method.label for method in self.shown), *published]

    def label_of(self, name: str) -> str:
        """A config may leave out the mark of a published method, which changes with its version."""
        if name in self.labels:
            return name
        return next((label for label in self.labels if bare_label(label) == name), name)


def checked_parts(
    experiment: Experiment, context: Context, large: bool, problems: Problems
) -> Parts:
    """`problems` is at the experiment's place. If `large`, the large tier is run."""
    experiment, published = on_suite(experiment, context, problems)
    context = replace(context, task=experiment.task)
    if not problems.knows("task"):  # the meaning of all but the priors depends on it
        experiment = Experiment.model_construct(data=[], priors=experiment.priors, methods=[])
    sized = "sizes" in experiment.analyses and suits("sizes", experiment.task)
    sets_of = partial(_readable_data, context=context, large=large)
    priors_of = partial(prior_specs, context=context)
    methods_of = partial(method_specs, context=context, sized=sized)

    data = _expand(experiment.data, sets_of, problems.at("data"))
    priors = _expand(experiment.priors, priors_of, problems.at("priors"))
    methods = _expand(experiment.methods, methods_of, problems.at("methods"))
    stand_ins = _expand(experiment.tuning.data or [], sets_of, problems.at("tuning", "data"))
    metrics = _metrics(experiment, context, sized or not problems.knows("analyses"), problems)
    metric = experiment.metric or TASKS[experiment.task].metric
    tuning_metric = experiment.tuning.metric or metric
    columns: dict[str, Code] = dict.fromkeys(built_in_metrics(experiment.task, sized))
    parts = Parts(
        experiment=experiment,
        published=published,
        data=data,
        priors=priors,
        methods=methods,
        stand_ins=stand_ins,
        metric=MetricSpec(metric, metrics.get(metric)),
        tuning_metric=MetricSpec(tuning_metric, metrics.get(tuning_metric)),
        columns=columns | metrics,
    )

    _check_analyses(experiment, problems)
    _check_labels(experiment, parts, problems)
    _check_priors(priors, data, problems.at("priors"))
    _check_sizes(parts, problems.at("methods"))
    if any(method.candidates for method in methods):
        _check_tuning(experiment, parts, problems)
    if published:
        _check_suite(published.suite, parts, problems)
    return parts


class _Labelled(Protocol):
    @property
    def label(self) -> str: ...


Spec = TypeVar("Spec", bound=_Labelled)


def _expand(
    entries: list[Any], expand: Callable[[Any], Iterator[Spec]], problems: Problems
) -> list[Spec]:
    specs: dict[str, Spec] = {}
    for position, entry in enumerate(entries):
        try:
            for spec in list(expand(entry)):
                if spec.label in specs or spec.label in _TABLE_WORDS:
                    raise InputError(f"The label {spec.label!r} is taken; set another `label`.")
                specs[spec.label] = spec
        except InputError as error:
            problems.at(position).add(error)
            problems.at(position).mark_unknown()
    return list(specs.values())


def _readable_data(entry: Any, context: Context, large: bool) -> Iterator[DataSpec]:
    """Reads or draws each data set whose shape the plan will need, so that a fault has a place."""
    for spec in data_specs(entry, context):
        if not spec.missing and (large or not spec.large):
            spec.shape  # noqa: B018
        yield spec


def _metrics(
    experiment: Experiment, context: Context, sized: bool, problems: Problems
) -> dict[str, Code]:
    """The sound ones among those that the experiment names."""
    named = [
        (problems.at("metric"), experiment.metric),
        *((problems.at("metrics"), name) for name in experiment.metrics),
        (problems.at("tuning", "metric"), experiment.tuning.metric),
    ]
    found: dict[str, Code] = {}
    by_title: dict[str, str] = {}
    for place, name in named:
        if not name:
            continue
        with place.noting():
            found[name] = metric_spec(name, context, sized).code
            other = by_title.setdefault(metric_title(name), name)
            if other != name:
                raise InputError(f"{name} and {other} would have one title; rename a function.")
    return found


def _check_analyses(experiment: Experiment, problems: Problems) -> None:
    place = problems.at("analyses")
    for analysis in experiment.analyses:
        if not suits(analysis, experiment.task):
            place.add(f"The analysis {analysis!r} is not for the task {experiment.task!r}.")
    lacks_contrasts = problems.knows("contrasts") and not experiment.contrasts
    if "consistency" in experiment.analyses and lacks_contrasts:
        place.add(
            "The consistency analysis needs `contrasts`: it plots each prior's consistency "
            "against the first of them."
        )


def _check_labels(experiment: Experiment, parts: Parts, problems: Problems) -> None:
    """Checks the keys that name methods. A name that a faulty entry may have given passes."""
    labels = parts.labels
    for label in labels:
        if labels.count(label) > 1:
            problems.at("methods").add(f"The label {label!r} is taken; set another `label`.")
    if not problems.knows("methods"):
        return
    faulty = [
        word
        for position, entry in enumerate(experiment.methods)
        if not problems.at("methods").knows(position)
        for word in _first_words(entry)
    ]

    def check(place: Problems, what: str, names: Sequence[str]) -> None:
        for name in names:
            is_known = parts.label_of(name) in labels
            if not is_known and not likely_meant(name.partition(" ")[0], faulty):
                place.add(unknown(what, name, labels))

    check(problems.at("reference"), "reference", experiment.reference)
    versus = experiment.comparisons.versus
    check(problems.at("comparisons", "versus"), "method in `versus`", versus)
    for name, pair in experiment.contrasts.items():
        check(problems.at("contrasts", name), "method in `contrasts`", pair)


def _first_words(entry: Any) -> list[str]:
    """The words with which the labels of an entry may begin, whichever of its keys is misspelt."""
    values = entry.values() if isinstance(entry, Mapping) else [entry]
    return [str(value).rpartition(":")[2].partition(" ")[0] for value in values]


def _check_suite(suite: Suite, parts: Parts, problems: Problems) -> None:
    """Its rows meet the new ones by their labels. Jobs then compare what stands behind those."""
    fits = suite.fits
    metric = parts.metric.name
    if metric in parts.columns and metric not in fits:
        problems.at("metric").add(
            f"The published fits of {suite.name!r} were not scored by {metric!r}. List it under "
            "`metrics`, or fit the other methods too."
        )
    fitted = fits.loc[~fits["status"].isin(NOT_RUN), "dataset"].unique()
    fingerprinted = {dataset for dataset, _, _ in suite.fingerprints}
    if unchecked := [label for label in fitted if label not in fingerprinted]:
        problems.at("suite").add(f"{suite.name} has no fingerprint of {listing(unchecked)}.")
    if problems.any_here:  # a faulty entry gives no label
        return
    given = {NO_PRIOR, *(spec.label for spec in parts.data), *(spec.label for spec in parts.priors)}
    published = dict.fromkeys([*fits["dataset"], *fits["prior"]])
    if lost := [label for label in published if label not in given]:
        problems.at("suite").add(
            f"The suite {suite.name!r} has fits on {listing(lost)}, which its config does not "
            "give under this release."
        )


def _check_priors(
    priors: Sequence[PriorSpec], data: Sequence[DataSpec], problems: Problems
) -> None:
    """What holds of a model holds for all its settings, so the first stands for them."""
    first_of_model = {prior.model: prior for prior in reversed(priors)}
    for prior in reversed(first_of_model.values()):
        for spec in data:
            with problems.noting():
                prior.check_fits(spec)


def _check_sizes(parts: Parts, problems: Problems) -> None:
    prior = next((prior for prior in parts.priors if prior.model == "size"), None)
    is_usable = any(spec.task == "effect" for spec in parts.data)
    for method in parts.methods:
        if prior and is_usable and method.uses_prior and not method.takes_sizes:
            problems.add(
                f"{method.label} takes a prior on edges, and {prior.label!r} states a size. "
                "Give it `ignore_prior: true`."
            )


def _check_tuning(experiment: Experiment, parts: Parts, problems: Problems) -> None:
    tuning = problems.at("tuning")
    if not problems.knows("tuning"):
        return
    tuned = [method for method in parts.methods if method.candidates]
    is_unequal = len({len(method.candidates) for method in tuned}) > 1
    if is_unequal and experiment.tuning.equal_budgets and tuning.knows("equal_budgets"):
        budgets = ", ".join(f"{method.label} tries {len(method.candidates)}" for method in tuned)
        tuning.add(
            f"Tuned methods must try equally many settings, but {budgets}. To allow that, set "
            "`tuning: {equal_budgets: false}`."
        )
    shared = sorted(set(experiment.tuning.seeds) & set(experiment.seeds))
    if shared and problems.knows("seeds") and tuning.knows("seeds"):
        tuning.at("seeds").add(f"The tuning seeds {listing(shared)} are also reported.")
    if not tuning.knows("data"):
        return
    _check_tuning_data(parts.stand_ins if experiment.tuning.data else parts.data, parts, tuning)
    if any(method.uses_prior for method in tuned):
        priors = [prior for prior in parts.priors if prior.suits_any_data]
        _check_priors(priors, [spec for spec in parts.stand_ins if spec.has_truth], tuning)


def _check_tuning_data(tuned_on: Sequence[DataSpec], parts: Parts, problems: Problems) -> None:
    """One remedy serves all the data sets, so only the first faulty one is named."""
    reported = {file for spec in parts.data for file in spec.recipe.contents.values()}
    for spec in tuned_on:
        is_reported = spec.missing or reported.intersection(spec.recipe.contents.values())
        if is_reported and not spec.draws_truth:
            problems.add(
                f"Tuning on {spec.label!r} would see the truth that is reported, whatever the "
                "seed. Name other data to tune on, as in `tuning: {data: svar}`."
            )
            return
        if not spec.has_truth:
            problems.add(f"Tuning needs a true graph, and {spec.label!r} has none.")
            return
