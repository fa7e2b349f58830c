"""`prcd what-if --plan`."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from prcd.answers.forecast.backtest import backtest, without_last_rows
from prcd.answers.forecast.forecast import forecast, with_constants
from prcd.answers.forecast.plan import checked_plans, later_rows
from prcd.answers.forecast.rows import Preparation
from prcd.commands.answers import models
from prcd.commands.answers.changes import Change
from prcd.commands.answers.plan_file import read_plan
from prcd.commands.console import announce, progress, say, show_table, show_warnings
from prcd.commands.inputs import Inputs, Knowledge
from prcd.commands.outputs import write_together
from prcd.data.notes import Notes
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.transforms import transform
from prcd.data.tables.history import history_of
from prcd.effects.beside_graph.of_plan import check_of_plan
from prcd.errors import InputError, unknown
from prcd.evaluate.tables import to_csv
from prcd.methods.fitted.result import FitResult
from prcd.report.answers import forecast as report

FILES = ("forecast.csv", "forecast_totals.csv", "forecast.html")
_MOST_ROWS_SHOWN = 10


class Request(NamedTuple):
    data: list[Path]
    plan: Path
    reading: dict[str, Any]
    known: Knowledge
    model: Path | None
    target: str | None
    sampling: models.Sampling


def check_alone(change: Change) -> None:
    if change.file or change.start or change.end or change.where or any(change.plain.values()):
        raise InputError(
            "--plan asks about later rows, so it goes without the options that change the past: "
            "--set, --add, --scale, --changed, --from, --to and --where."
        )


def run(request: Request, out: Path) -> None:
    notes = Notes()
    refit = None
    if request.model:
        result = models.saved_model(request.model, request.known.stated, notes)
    else:
        inputs = request.known.read(request.data, request.reading)
        _check_before_the_fit(request, inputs)
        result = models.fitted_model(inputs, request.sampling, notes)
        refit = partial(_refit, inputs, request.sampling)
    target = request.target
    if target is not None and target not in result.column_names:
        raise unknown("variable for --target", target, result.column_names.unique())

    options = models.options_for(result, request.reading)
    series = models.whole_series(request.data, options, notes)
    history = history_of(series, notes)
    plans = checked_plans(result, history, read_plan(request.plan, series, options, notes))
    transform = models.transform_of(result, series, options)
    preparation = Preparation(transform, options.detrend)
    with progress("Forecasting"):
        answer = forecast(result, history, plans, notes, preparation)
    test = None
    try:
        test = backtest(result, history, plans, preparation, refit)
        verdict = report.backtest_statements(test, report.leading(answer, target)[0])
    except InputError as error:
        verdict = [f"The forecast could not be tested on the data's last rows. {error}"]

    question = f"What does the plan in {request.plan.name} bring?"
    is_transformed = (
        transform.logged.any() or options.spans or options.detrend or options.log_ratios
    )
    check = None
    if target and not is_transformed:
        check = check_of_plan(result, series, answer, target)
    logged = result.column_names[transform.logged]
    statements = [*report.total_statements(answer, target, check, logged), *verdict, *notes.steps]
    totals = report.readable_totals(answer, test, target)
    charts = report.charts(result, history, plans, answer, target)
    page = report.forecast_page(question, statements, charts, totals, notes)
    texts = [to_csv(with_constants(result, answer.table)), to_csv(answer.totals), page]
    write_together(out, dict(zip(FILES, texts, strict=True)))
    say("\n".join([question, *statements]))
    show_table(totals.head(_MOST_ROWS_SHOWN))
    show_warnings(notes.findings)
    say(f"Wrote {out / 'forecast.html'}, with forecast.csv and forecast_totals.csv beside it.")


def _check_before_the_fit(request: Request, inputs: Inputs) -> None:
    """Nobody should wait for a fit to hear of a slip."""
    series = inputs.series
    names = [str(name) for name in series.names]
    if request.target not in (None, *names):
        raise unknown("variable for --target", request.target, names)
    notes = Notes()
    whole = models.whole_series(request.data, inputs.options, notes)
    tables = read_plan(request.plan, whole, inputs.options, notes)
    later_rows(
        history_of(series, inputs.notes), tables, names, [*names, *map(str, series.constants)]
    )


def _refit(inputs: Inputs, sampling: models.Sampling, n_rows: int) -> FitResult:
    announce(f"To test the forecast, the fit is repeated without the last {n_rows:,} rows.")
    series = without_last_rows(inputs.series, n_rows)
    if inputs.options.detrend:  # the line that was removed knew those rows
        series = transform(series, ReadOptions(detrend=True), Notes())
    return models.fitted_model(replace(inputs, series=series, notes=Notes()), sampling, Notes())
