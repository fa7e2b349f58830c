"""`prcd fit`."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prcd import __version__
from prcd.answers import claims
from prcd.answers.effects import ONCE, SHOCK, effects_tables, lasting_responses, unstable_warning
from prcd.answers.horizon import default_horizon
from prcd.commands.answers.models import preparation_of
from prcd.commands.console import noting_warnings, progress, show_warnings
from prcd.commands.inputs import Inputs
from prcd.commands.outputs import check_outputs, staged
from prcd.commands.question_file import QUESTIONS, earlier_answers, questions_text
from prcd.commands.summary import print_answer, print_files
from prcd.data.notes import Notes
from prcd.effects.beside_graph.target import TargetCauses, explain_target
from prcd.effects.every_cause import effects_on
from prcd.effects.knowledge import Graph
from prcd.effects.size_verdicts import with_size_verdicts
from prcd.errors import InputError, listing, unknown
from prcd.findings import warning
from prcd.methods.base import Method
from prcd.methods.bootstrap import bootstrap
from prcd.methods.fitted.result import FitResult
from prcd.methods.fitted.saving import save_result
from prcd.methods.fitting.examination import Examination
from prcd.methods.registry import make_method
from prcd.parameters import check_arguments
from prcd.priors.constraints import as_constraints
from prcd.report.fit.account import FitAccount
from prcd.report.fit.files import FILES, fit_files

_MOST_EFFECT_ROWS = 160_000


class Request(NamedTuple):
    """The outputs that the user wants beside the graph, and the folder for them."""

    out: Path
    n_resamples: int
    jobs: int | None
    target: str | None
    horizon: int | None


def configured_method(
    name: str, settings: list[str], seed: int, trust: str | None = None
) -> Method:
    given = dict(_setting(text) for text in settings)
    if "max_lag" in given:
        raise InputError("Set the lag with --max-lag or --lags.")
    if trust is not None:
        if "expected_trust" not in make_method(name).get_params():
            raise InputError(f"--trust is for prcd_bayes; {name} has no expected trust.")
        given["expected_trust"] = trust
    model = make_method(name, **{"random_state": seed, **given})
    model.set_params(**check_arguments(type(model), model.get_params()))
    model.check_parameters()
    return model


def run(inputs: Inputs, name: str, model: Method, request: Request) -> None:
    check_outputs(request.out, [*FILES, "model.npz"], inputs.files)
    answered = earlier_answers(request.out)
    if request.target not in (None, *inputs.series.names):
        raise unknown("variable for --target", request.target, inputs.series.names)
    model.set_params(max_lag=inputs.max_lag)
    # A number that was set as the method's parameter stands, unless --jobs says otherwise.
    n_jobs = model.get_params().get("n_jobs")
    if n_jobs is not None and (request.jobs or n_jobs == 1):
        model.set_params(n_jobs=request.jobs or -1)
    if inputs.prior and not model.uses_prior:
        text = "{method} does not use a prior, so the prior had no effect on the graph."
        inputs.notes.warn(warning("no-effect", text, method=name))
    try:
        with noting_warnings(inputs.notes):
            account = _fit(inputs, name, model, request)
    except Exception:
        inputs.tell()  # which may say why
        show_warnings(inputs.notes.findings)
        raise
    asked = {QUESTIONS: questions_text(answered, account.questions)}
    with (
        progress("Writing the report"),
        staged(request.out, fit_files(account, __version__) | asked) as stage,
    ):
        save_result(replace(account.result, warnings=inputs.notes.findings), stage / "model.npz")
    print_answer(account)
    show_warnings(inputs.notes.findings)
    inputs.tell()
    print_files(account, request.out)


def _fit(inputs: Inputs, name: str, model: Method, request: Request) -> FitAccount:
    series = inputs.series
    known = inputs.constraints | {"lags": inputs.lags}
    with progress(f"Fitting {name} to {inputs.size}"):
        examined = model.fit_and_examine(series, inputs.prior, **known)
    result = replace(examined.result, preparation=preparation_of(inputs))
    stability = None
    if request.n_resamples:
        with progress("Bootstrap", request.n_resamples) as advance:
            options = {"n_resamples": request.n_resamples, "n_jobs": request.jobs or -1}
            stability = bootstrap(model, series, inputs.prior, on_fit=advance, **options, **known)
    _note_reversed_requirements(result, inputs)
    horizon = default_horizon(result) if request.horizon is None else request.horizon
    target = None
    if request.target is not None:
        graph = Graph.of(result)
        effects = effects_on(request.target, series, graph, inputs.rules, request.horizon)
        target = explain_target(result, graph.links, request.target, horizon, effects)
    listed = _listed_causes(result, horizon, inputs.notes)
    _note_lasting_responses(result, listed, target, inputs.notes)
    return FitAccount(
        title=inputs.files[0].name,
        method_name=name,
        result=result,
        data=examined.data,
        lags=inputs.lags,
        notes=inputs.notes,
        priors=inputs.priors,
        claims=_verdicts(inputs, examined),
        required=_required_pairs(inputs),
        effects=effects_tables(result, horizon, listed, None, [SHOCK])[0],
        horizon=horizon,
        target=target,
        stability=stability,
        n_resamples=request.n_resamples,
    )


def _required_pairs(inputs: Inputs) -> np.ndarray:
    required = inputs.constraints.get("required")
    hard = as_constraints(required, None, inputs.series.names, inputs.max_lag, inputs.lags)
    return hard.required.any(axis=0) | hard.linked


def _listed_causes(result: FitResult, horizon: int, notes: Notes) -> list[Any]:
    """The causes in effects.csv: all, or where those are too many, the ones with the most edges."""
    count = max(1, _MOST_EFFECT_ROWS // (len(result.names) * (horizon + 1)))
    if count >= len(result.names):
        return result.names
    notes.step(
        f"effects.csv has only the {count} causes with the most edges. For any other, use "
        "--target, or call effects(cause=...) on the saved model."
    )
    leading = np.argsort(-result.edges.best_graph.sum(axis=(0, 2)), kind="stable")[:count]
    return [result.names[j] for j in leading]


def _note_lasting_responses(
    result: FitResult, listed: list[Any], target: TargetCauses | None, notes: Notes
) -> None:
    """A price or a law stays where a shock puts it, which is no fault of the fit. So the warning is
    for responses that last although their cause is held, and only the target's if there is one."""
    causes = list(target.causes["cause"]) if target else listed
    effect = target.name if target else None
    if lasting := lasting_responses(result, causes, effect, ONCE):
        notes.warn(unstable_warning(lasting, ONCE))
    elif lasting := lasting_responses(result, listed, None, SHOCK):
        notes.step(
            f"In effects.csv, the response of {listing(lasting)} never dies out, so a sum of those "
            "responses depends on the horizon."
        )


def _note_reversed_requirements(result: FitResult, inputs: Inputs) -> None:
    """A required edge is obeyed whatever the data says, so a transposed file would go unnoticed."""
    sizes = np.abs(result.edges.weights).max(axis=0)
    names = result.names
    reverse = result.edges.graph.any(axis=0).T & (sizes < sizes.T / 3)
    stated = {edge[:2] for edge in inputs.constraints.get("required", [])}
    pairs = [(names[cause], names[effect]) for cause, effect in np.argwhere(reverse)]
    if found := [f"{cause} → {effect}" for cause, effect in pairs if (cause, effect) in stated]:
        text = (
            "The data shows little of the required {edges:listed}, and clearly shows the reverse. "
            "If the file is a matrix whose rows are effects, write 'effect' into its top left cell."
        )
        inputs.notes.warn(warning("prior-backwards", text, edges=found))


def _verdicts(inputs: Inputs, examined: Examination) -> pd.DataFrame:
    if not inputs.priors:
        return pd.DataFrame(columns=claims.COLUMNS)
    with progress("Testing the prior's claims"):
        alone = claims.data_alone(examined.data, examined.alone, inputs.lags)
    result = examined.result
    tables = []
    for name, prior in inputs.priors.items():
        signs = inputs.beliefs[name].signs
        statements = inputs.statements[name]
        table = claims.judge_claims(prior, result.edges.graph, alone, result.names, signs)
        table = claims.by_statement(table, statements)
        if any(one.size for one in statements):
            table = with_size_verdicts(
                table, statements, inputs.series, Graph.of(result), inputs.rules
            )
        tables.append(table.assign(file=name))
    return pd.concat(tables)[claims.COLUMNS]


def _setting(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise InputError(f"--set takes NAME=VALUE, such as lambda1=0.003; not {text!r}.")
    try:
        return name, json.loads(value)
    except ValueError:
        if "," in value:
            return name, [item.strip() for item in value.split(",")]
        return name, None if value == "None" else value
