"""Fills in an experiment that names a suite, and chooses the published methods that it shows."""

from typing import NamedTuple

from prcd.errors import InputError, listing, unknown
from prcd.evaluate.summary import bare_label
from prcd.pipeline.config.drafts import checked
from prcd.pipeline.config.entries import Context
from prcd.pipeline.config.problems import Problems
from prcd.pipeline.config.schema import Experiment
from prcd.pipeline.suites.suite import Suite

_FROZEN_KEYS = ("task", "data", "priors")
_DEFAULT_KEYS = ("description", "seeds", "metric", "metrics", "tuning")
# These need only the rows of metrics.csv, which is all that published fits have.
_OF_ROWS = ("families", "sets", "traits", "crossover", "ranking", "prior_bias")


class Published(NamedTuple):
    suite: Suite
    labels: list[str]
    """Those of the methods that the experiment shows."""


def on_suite(
    experiment: Experiment, context: Context, problems: Problems
) -> tuple[Experiment, Published | None]:
    """The experiment with the suite's value for each key that it leaves out."""
    if experiment.suite is None:
        if experiment.published and problems.knows("suite"):
            problems.at("published").add("It chooses among the methods of a `suite`; name one.")
        return experiment, None
    try:
        suite = Suite.named(experiment.suite, context.file)
        frozen = _frozen_experiment(suite)
    except InputError as error:
        problems.at("suite").add(error)
        problems.at("task").mark_unknown()
        problems.at("methods").mark_unknown()
        return experiment, None
    stated = experiment.model_fields_set
    for key in _FROZEN_KEYS:
        if key in stated and getattr(experiment, key) != getattr(frozen, key):
            problems.at(key).add(f"The suite {suite.name!r} fixes `{key}`, so leave it out.")
    if "seeds" in stated and (others := sorted(set(experiment.seeds) - set(frozen.seeds))):
        problems.at("seeds").add(
            f"The suite {suite.name!r} has no fits on the seeds {listing(others)}. Its seeds are "
            f"{listing(frozen.seeds)}."
        )
    taken = [*_FROZEN_KEYS, *(key for key in _DEFAULT_KEYS if key not in stated)]
    changes = {key: getattr(frozen, key) for key in taken}
    if "analyses" not in stated:
        changes["analyses"] = [name for name in frozen.analyses if name in _OF_ROWS]
    labels = _chosen(experiment.published, suite, problems.at("published"))
    return experiment.model_copy(update=changes), Published(suite, labels)


def _frozen_experiment(suite: Suite) -> Experiment:
    config = suite.packed.config
    keys = (*_FROZEN_KEYS, *_DEFAULT_KEYS, "analyses", "methods")
    return checked(Experiment, {key: config[key] for key in keys if key in config})


def _chosen(names: list[str], suite: Suite, problems: Problems) -> list[str]:
    known = [*map(bare_label, suite.labels), *suite.labels]
    for name in names:
        if name not in known:
            problems.add(unknown("published method", name, map(bare_label, suite.labels)))
    if not names:
        return suite.labels
    return [label for label in suite.labels if label in names or bare_label(label) in names]
