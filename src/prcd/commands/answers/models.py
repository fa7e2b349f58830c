"""The model that `prcd what-if` and `prcd explain` ask: a saved one, or one fitted on the spot."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from prcd.answers.history.transform import Transform
from prcd.commands.console import noting_warnings, progress
from prcd.commands.inputs import Inputs
from prcd.data.notes import Notes
from prcd.data.reading.columns.gaps import LABELS
from prcd.data.reading.columns.meanings import MEANINGS
from prcd.data.reading.options import Fitted, OptionsOfModel, ReadOptions
from prcd.data.reading.reader import read_files
from prcd.data.reading.transforms import log_ratios, logged_columns, not_positive
from prcd.data.series import Series
from prcd.data.tables.local_time import IN_UTC
from prcd.data.tables.scales import LEAST_LEVELS
from prcd.data.typed.style import Style
from prcd.errors import InputError, listing
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitted.saving import load
from prcd.methods.prcd_bayes.estimator import PRCDBayes
from prcd.parameters import check_arguments

_PREPARATION = ("log", "difference", "seasonal", "detrend", "resample")


class Sampling(NamedTuple):
    seed: int
    jobs: int | None
    """None stands for all the cores that the process may use."""


def preparation_of(inputs: Inputs) -> dict[str, Any]:
    """What a fit remembers, so that a later command prepares its file as this one did."""
    steps = {name: getattr(inputs.options, name) for name in _PREPARATION}
    return steps | {
        "log_columns": list(inputs.options.log_columns),
        "timezone": inputs.options.timezone,
        "logged": inputs.notes.logged,
        "meanings": inputs.notes.meanings,
        "log_ratios": list(inputs.options.log_ratios),
        "stated_edges": inputs.edges_of_constants,
        "missing": list(inputs.options.missing),
        "not_missing": list(inputs.options.not_missing),
        "roles": inputs.notes.roles,
        "day_first": Style.of(inputs.notes).day_first,
    }


def saved_model(path: Path, asked_to_fit: bool, notes: Notes) -> FitResult:
    if asked_to_fit:
        raise InputError(
            "A saved model is not fitted again, so --model goes without a prior, constraints, lags "
            "or normal data. Give those to prcd fit."
        )
    file = path / "model.npz" if path.is_dir() else path
    if not file.is_file():
        raise InputError(f"There is no model at {file}. prcd fit writes model.npz into its --out.")
    result = load(file).fit_result
    for finding in result.warnings:
        notes.warn(finding)
    return result


def fitted_model(inputs: Inputs, sampling: Sampling, notes: Notes) -> FitResult:
    model = PRCDBayes(inputs.max_lag, random_state=sampling.seed, n_jobs=sampling.jobs or -1)
    with noting_warnings(inputs.notes), progress(f"Fitting prcd_bayes to {inputs.size}"):
        model.fit(inputs.series, inputs.prior, lags=inputs.lags, **inputs.constraints)
    for warning in inputs.notes.findings:
        notes.warn(warning)
    return replace(model.fit_result, preparation=preparation_of(inputs))


def options_for(result: FitResult | None, given: dict[str, Any]) -> ReadOptions:
    """The reading options, with the preparation that the model's own data had."""
    options = ReadOptions(**check_arguments(ReadOptions, given))
    if result:
        options = _with_labels_and_roles(options, result)
    stored = result.preparation if result else None
    if not stored:
        return options
    _check_alike(options, stored)
    steps = {name: stored[name] for name in _PREPARATION}
    steps["log_columns"] = tuple(stored["logged"])
    for meaning in MEANINGS:
        steps[meaning] = tuple(name for name, own in stored["meanings"].items() if own == meaning)
    steps |= {"levels": ("*",), "log_ratios": tuple(stored["log_ratios"])}
    # Releases up to 0.3 stored no zone, and cut their steps in UTC.
    earlier = IN_UTC if stored["resample"] else None
    steps["timezone"] = options.timezone or stored.get("timezone", earlier)
    return replace(options, **steps | {"resample": options.resample or stored["resample"]})


def _with_labels_and_roles(options: ReadOptions, result: FitResult) -> OptionsOfModel:
    """Releases up to 0.3, and the library, store the labels alone."""
    stored = result.preparation or {}
    codes = result.coding.label_codes
    fitted = Fitted(
        variables=result.known_names,
        labelled=list(codes),
        roles=stored.get("roles", ()),
        day_first=stored.get("day_first"),
    )
    # Ordered labels are fitted as numbers, and stay so.
    unordered = [
        *result.coding.labels,
        *(name for name in codes if len(codes[name]) < LEAST_LEVELS),
    ]
    labels = {label for own in (*result.coding.labels.values(), *codes.values()) for label in own}
    # To those releases, a word such as none was a gap, unless it was a level of a scale.
    missing = (*options.missing, *stored.get("missing", sorted(LABELS - labels) if stored else ()))
    return replace(
        OptionsOfModel(**vars(options), fitted=fitted),
        categorical=tuple(dict.fromkeys([*options.categorical, *unordered])),
        missing=tuple(word for word in missing if word not in options.not_missing),
        not_missing=(*options.not_missing, *stored.get("not_missing", ())),
    )


def _check_alike(options: ReadOptions, stored: Mapping[str, Any]) -> None:
    given = [name for name in _PREPARATION[:-1] if getattr(options, name)]
    differing = [name for name in given if getattr(options, name) != stored[name]]
    # The logged columns may be given as they were to the fit, or by their names.
    spellings = [set(stored.get("log_columns", ())), set(stored["logged"])]
    if options.log_columns and set(options.log_columns) not in spellings:
        differing.append("log-columns")
    if differing:
        raise InputError(
            f"--{differing[0]} differs from what the model was fitted with. Leave it out, since "
            "the model remembers how its data was prepared."
        )


def whole_series(paths: Sequence[Path], options: ReadOptions, notes: Notes) -> Series:
    """Every variable of the files, before any transform."""
    reading = read_files(paths, options, to_fit=False)
    notes.take_style(reading.notes)
    for step in reading.notes.stressed:
        notes.stress(step)
    for warning in reading.notes.findings:
        notes.warn(warning)
    return log_ratios(reading.series, options.log_ratios, notes)


def transform_of(result: FitResult, series: Series, options: ReadOptions) -> Transform:
    logged = result.column_names.isin(logged_names(result, series, options))
    return Transform(logged, options.spans, result.system.columns.label != "")


def logged_names(result: FitResult, series: Series, options: ReadOptions) -> list[str]:
    """A model that the library saved does not know them, and there the options say."""
    logged = result.preparation["logged"] if result.preparation else logged_columns(series, options)
    if invalid := not_positive(series, logged):
        raise InputError(
            f"The model was fitted to logarithms, so {listing(invalid)} must be positive."
        )
    return logged
