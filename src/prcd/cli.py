"""The `prcd` command. It declares the options; the work is imported when a command runs."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer import Argument, Option

from prcd import __version__
from prcd.commands.reading_options import with_reading_options
from prcd.commands.streams import reporting_lost_output
from prcd.errors import InputError, MissingExtraError, ModelError, brief
from prcd.loading import collect_rarely
from prcd.pipes import remembering_pipes

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
prior_app = typer.Typer(
    no_args_is_help=True,
    help="Make a prior.\n\nExample: prcd prior llm variables.csv --print-prompt",
)
app.add_typer(prior_app, name="prior")

Data = Annotated[
    list[Path], Argument(help="CSV, TSV, Excel, Parquet, JSON or .npy. Each file is a series.")
]
Priors = Annotated[
    list[Path] | None,
    Option("--prior", help="An edge list, a named matrix, DOT, dagitty, or lines of a -> b."),
]
Required = Annotated[Path | None, Option(help="A list of edges that the graph must have.")]
Forbidden = Annotated[
    Path | None, Option(help="A list of edges that the graph must not have. * is any variable.")
]
Tiers = Annotated[
    Path | None, Option(help="A table of tier and variable. Nothing causes an earlier tier.")
]
MaxLag = Annotated[
    str, Option(help="Fit every lag up to this; 0 for rows in no time order. auto finds the lags.")
]
Lags = Annotated[str | None, Option(help="Fit only these lags, beside 0; such as 1,24,168.")]
KnownAhead = Annotated[
    list[str] | None,
    Option(help="These are fixed in advance, and may act 2 rows early, or N with NAME:N."),
]
Where = Annotated[
    str | None, Option(help='Only the rows in which this holds count, as in "fan == 1".')
]
SavedModel = Annotated[
    Path | None, Option(help="The model.npz of prcd fit, or its folder. By default, a new fit.")
]
Out = Annotated[Path, Option(help="The folder to write to.")]
Jobs = Annotated[
    int | None, Option(min=1, help="Cores for the fit. By default, all that it may use.")
]
Seed = Annotated[int, Option(min=0, help="The same seed gives the same result.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"prcd {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Causal discovery from time series, with prior knowledge of unknown quality.

    Example: prcd fit data.csv --prior prior.csv
    """


@app.command()
@with_reading_options
def fit(
    data: Data,
    reading: dict[str, Any],
    priors: Priors = None,
    required: Required = None,
    forbidden: Forbidden = None,
    tiers: Tiers = None,
    max_lag: MaxLag = "auto",
    lags: Lags = None,
    known_ahead: KnownAhead = None,
    target: Annotated[
        str | None, Option(help="Lead with this variable's causes, their paths and their effects.")
    ] = None,
    horizon: Annotated[
        int | None,
        Option(
            min=0,
            max=10_000,
            help="The steps over which effects are followed. By default, per unit counts them all, "
            "and a shock is followed for at least 10.",
        ),
    ] = None,
    method: Annotated[str, Option(help="One of those in `prcd methods`.")] = "prcd_bayes",
    trust: Annotated[
        str | None,
        Option(
            metavar="unknown|high",
            help="With high, the prior is taken to be useful unless the data clearly shows "
            "otherwise.",
        ),
    ] = None,
    settings: Annotated[
        list[str] | None, Option("--set", help="A parameter of the method, as NAME=VALUE.")
    ] = None,
    bootstrap: Annotated[
        int, Option(min=0, help="Refit this many resamples, for each edge's stability.")
    ] = 0,
    jobs: Jobs = None,
    seed: Seed = 0,
    out: Out = Path("prcd_results"),
) -> None:
    """Find what causes what, and how far the data bears out your prior.

    Example: prcd fit data.csv --prior prior.csv --max-lag 2 --bootstrap 100
    """
    from prcd.commands.fit import Request, configured_method, run
    from prcd.commands.inputs import Knowledge

    model = configured_method(method, settings or [], seed, trust)
    known = Knowledge(priors or [], required, forbidden, tiers, max_lag, lags, known_ahead)
    inputs = known.read(data, reading, model)
    run(inputs, method, model, Request(out, bootstrap, jobs, target, horizon))


@app.command()
@with_reading_options
def effect(
    data: Data,
    reading: dict[str, Any],
    target: Annotated[str, Option(help="The variable that the cause may move.")],
    cause: Annotated[
        str | None, Option(help="The cause. One label of several is NAME=LABEL.")
    ] = None,
    starts: Annotated[
        str | None,
        Option(help="For a policy: the column of each series' first treated time; 0 is never."),
    ] = None,
    first: Annotated[
        str | None, Option("--from", help="For a policy without a column: its first time.")
    ] = None,
    last: Annotated[str | None, Option("--to", help="Its last time, if it ended.")] = None,
    treated: Annotated[
        list[str] | None, Option(help="In a panel, the series that got it (comma-separated).")
    ] = None,
    controls: Annotated[
        list[str] | None,
        Option(help="Hold just these fixed (comma-separated), or none. Else a graph chooses."),
    ] = None,
    horizon: Annotated[
        int | None,
        Option(min=0, max=10_000, help="The last lag that counts. By default, they all do."),
    ] = None,
    where: Where = None,
    priors: Priors = None,
    required: Required = None,
    forbidden: Forbidden = None,
    tiers: Tiers = None,
    max_lag: MaxLag = "auto",
    lags: Lags = None,
    known_ahead: KnownAhead = None,
    jobs: Jobs = None,
    seed: Seed = 0,
    out: Out = Path("prcd_results"),
) -> None:
    """Estimate how much a cause or a policy moves a target, with a 95% interval.

    Example: prcd effect sales.csv --cause price --target sales

    Example: prcd effect cities.csv --from 2025-05-11 --treated Leeds,York --target orders
    """
    from prcd.commands.answers.effect import Asked, run, stated_policy
    from prcd.commands.answers.models import Sampling
    from prcd.commands.inputs import Knowledge
    from prcd.commands.outputs import check_outputs
    from prcd.report.effect.page import FILES

    policy = stated_policy(cause, starts, first, last, treated, reading)
    if controls is not None and max_lag == "auto" and not (lags or priors or required):
        max_lag = "1"  # no graph is fitted, so its lags need not be sought
    known = Knowledge(priors or [], required, forbidden, tiers, max_lag, lags, known_ahead)
    check_outputs(out, FILES, [*data, *known.files])
    inputs = known.read(data, reading, target=target, policy=policy)
    asked = Asked(policy.name if policy else str(cause), target, controls, horizon, where)
    run(inputs, asked, Sampling(seed, jobs), out)


@app.command()
@with_reading_options
def check(
    data: Data,
    reading: dict[str, Any],
    priors: Priors = None,
    required: Required = None,
    forbidden: Forbidden = None,
    tiers: Tiers = None,
    max_lag: MaxLag = "auto",
    lags: Lags = None,
    known_ahead: KnownAhead = None,
) -> None:
    """Show how the data is read, and all that `prcd fit` would do to it or warn about.

    Example: prcd check data.csv --prior prior.csv
    """
    from prcd.commands.check import run
    from prcd.commands.inputs import Knowledge

    run(
        Knowledge(priors or [], required, forbidden, tiers, max_lag, lags, known_ahead).read(
            data, reading
        )
    )


@app.command("what-if")
@with_reading_options
def what_if(
    data: Data,
    reading: dict[str, Any],
    sets: Annotated[
        list[str] | None, Option("--set", help="A variable's new value, as NAME=VALUE.")
    ] = None,
    add: Annotated[
        list[str] | None,
        Option(help="What to add to one, as NAME=VALUE. NAME=10% is a tenth more."),
    ] = None,
    scale: Annotated[
        list[str] | None, Option(help="A factor on one, as NAME=1.1 or NAME=+10%.")
    ] = None,
    start: Annotated[str | None, Option("--from", help="The first time that is changed.")] = None,
    end: Annotated[str | None, Option("--to", help="The last time that is changed.")] = None,
    where: Where = None,
    changed: Annotated[
        Path | None, Option(help="Instead of those: a copy of the data with some cells altered.")
    ] = None,
    plan: Annotated[
        Path | None, Option(help="Instead: values of some variables in later rows, to forecast.")
    ] = None,
    target: Annotated[str | None, Option(help="Lead with the difference in this variable.")] = None,
    model: SavedModel = None,
    priors: Priors = None,
    required: Required = None,
    forbidden: Forbidden = None,
    tiers: Tiers = None,
    max_lag: MaxLag = "auto",
    lags: Lags = None,
    known_ahead: KnownAhead = None,
    jobs: Jobs = None,
    seed: Seed = 0,
    out: Out = Path("prcd_results"),
) -> None:
    """Replay the history with some values changed, or forecast a plan.

    Example: prcd what-if sales.csv --set "price=9.5" --from 2024-03-01 --target sales
    """
    from prcd.commands.answers import forecast, models
    from prcd.commands.answers.what_if import FILES, Change, check_before_fit, run
    from prcd.commands.inputs import Knowledge
    from prcd.commands.outputs import check_outputs
    from prcd.data.notes import Notes

    change = Change(
        changed, {"set": sets or [], "add": add or [], "scale": scale or []}, start, end, where
    )
    known = Knowledge(priors or [], required, forbidden, tiers, max_lag, lags, known_ahead)
    sampling = models.Sampling(seed, jobs)
    if plan:
        forecast.check_alone(change)
        check_outputs(out, forecast.FILES, [*data, *known.files, plan])
        forecast.run(forecast.Request(data, plan, reading, known, model, target, sampling), out)
        return
    change.check()
    notes = Notes()
    check_outputs(out, FILES, [*data, *known.files, *filter(None, [changed])])
    if model:
        fitted = models.saved_model(model, known.stated, notes)
    else:
        check_before_fit(data, models.options_for(None, reading), change, target)
        fitted = models.fitted_model(known.read(data, reading), sampling, notes)
    run(fitted, data, models.options_for(fitted, reading), change, target, out, notes)


@app.command()
@with_reading_options
def explain(
    data: Annotated[Path, Argument(help="The rows of the incident, with any rows before it.")],
    reading: dict[str, Any],
    start: Annotated[
        str | None,
        Option("--start", "--from", help="The incident's first time. By default, sought."),
    ] = None,
    end: Annotated[str | None, Option("--end", "--to", help="Its last time.")] = None,
    target: Annotated[
        str | None, Option(help="Divide this variable's deviation between the origins.")
    ] = None,
    normal: Annotated[
        list[Path] | None,
        Option(help="Normal times to fit. By default, the rows before the start."),
    ] = None,
    model: SavedModel = None,
    priors: Priors = None,
    required: Required = None,
    forbidden: Forbidden = None,
    tiers: Tiers = None,
    max_lag: MaxLag = "auto",
    lags: Lags = None,
    known_ahead: KnownAhead = None,
    jobs: Jobs = None,
    seed: Seed = 0,
    out: Out = Path("prcd_results"),
) -> None:
    """Find the variable at which an incident began.

    Example: prcd explain metrics.csv --start "2024-03-01 14:00" --target latency
    """
    from prcd.commands.answers import models
    from prcd.commands.answers.explain import (
        FILES,
        Asked,
        check_before_fit,
        model_of_earlier_rows,
        run,
    )
    from prcd.commands.inputs import Knowledge
    from prcd.commands.outputs import check_outputs
    from prcd.data.notes import Notes

    known = Knowledge(priors or [], required, forbidden, tiers, max_lag, lags, known_ahead)
    notes = Notes()
    check_outputs(out, FILES, [data, *known.files, *(normal or [])])
    asked = Asked(start, end, target)
    sampling = models.Sampling(seed, jobs)
    if model:
        fitted = models.saved_model(model, known.stated or bool(normal), notes)
    elif normal:
        check_before_fit(data, reading, asked)
        fitted = models.fitted_model(known.read(normal, reading), sampling, notes)
    else:
        fitted = model_of_earlier_rows(data, known, reading, asked, sampling, notes)
    run(fitted, data, models.options_for(fitted, reading), asked, out, notes)


@app.command()
def simulate(
    variables: Annotated[int, Option(min=2, help="The number of variables.")] = 10,
    rows: Annotated[int, Option(min=2, help="The number of time steps.")] = 500,
    lags: Annotated[int, Option(min=0, help="The largest true lag.")] = 1,
    noise: Annotated[
        str, Option(help="gaussian, laplace, student_t or heteroscedastic.")
    ] = "gaussian",
    prior_accuracy: Annotated[
        float, Option(min=0, max=1, help="The share of the prior's entries that are right.")
    ] = 0.8,
    seed: Seed = 0,
    out: Out = Path("simulated"),
    force: Annotated[bool, Option("--force", help="Replace files that exist.")] = False,
) -> None:
    """Write simulated data, its true graph and an imperfect prior.

    Example: prcd simulate --variables 20 --rows 200 --out demo
    """
    from prcd.commands.simulate import run

    run(out, prior_accuracy, force, d=variables, T=rows, lags=lags, noise=noise, seed=seed)


@app.command()
def methods() -> None:
    """List the methods.

    Example: prcd methods
    """
    from prcd.commands.list_methods import run

    run()


@app.command()
def warnings(
    names: Annotated[
        list[str] | None, Argument(help="The names in brackets; all by default.")
    ] = None,
) -> None:
    """Say what a warning means, what it does to the answer, and what to do.

    Example: prcd warnings hidden-cause
    """
    from prcd.commands.list_warnings import run

    run(names or [])


@prior_app.command()
def llm(
    variables: Annotated[
        Path, Argument(help="A table of name,description, or a data file for its names alone.")
    ],
    model: Annotated[str | None, Option(help="The model's name on the server.")] = None,
    base_url: Annotated[
        str | None, Option(help="An OpenAI-compatible server. The key is read from OPENAI_API_KEY.")
    ] = None,
    styles: Annotated[
        list[str] | None,
        Option(
            "--style",
            help="conservative, mechanism-first, literature-anchored, permissive or adversarial. "
            "By default, all five.",
        ),
    ] = None,
    print_prompt: Annotated[
        bool, Option("--print-prompt", help="Print the question, to ask by hand.")
    ] = False,
    reply: Annotated[Path | None, Option(help="A file with the answer to that question.")] = None,
    cache: Annotated[Path | None, Option(help="Where replies are kept.")] = None,
    context: Annotated[
        int | None,
        Option(
            min=256,
            help="The tokens that the model can hold; by default 2048. More is asked in parts.",
        ),
    ] = None,
    out: Out = Path("llm_priors"),
) -> None:
    """Ask a language model for a prior. Only names and descriptions are sent.

    Example: prcd prior llm variables.csv --model llama3.1 --base-url http://localhost:11434/v1
    """
    from prcd.commands import llm_prior

    if print_prompt:
        llm_prior.print_prompts(variables, styles or [])
    elif reply:
        llm_prior.from_reply(variables, reply, out)
    else:
        llm_prior.from_model(variables, styles or [], model, base_url, cache, context, out)


@app.command()
def prune(
    configs: Annotated[list[Path], Argument(help="Every config whose results to keep.")],
    directory: Annotated[Path, Option(help="The folder that holds results/.")] = Path(),
    data_dir: Annotated[Path | None, Option(help="As in --config data_dir=.")] = None,
    yes: Annotated[bool, Option("--yes", help="Delete, rather than only count.")] = False,
) -> None:
    """Remove the workflow's stored results that none of the configs uses.

    Example: prcd prune config/config.yaml config/real.yaml --yes
    """
    from prcd.commands.prune import run

    run(configs, directory, data_dir, yes)


@app.command()
def pack(
    folders: Annotated[list[Path], Argument(help="results, or the folders of some experiments.")],
    out: Annotated[Path, Option(help="The archive to write.")] = Path("results.zip"),
    force: Annotated[bool, Option("--force", help="Replace an archive that exists.")] = False,
) -> None:
    """Pack the workflow's config, metrics and provenance, for others to compare with.

    Example: prcd pack results/table1 --out table1.zip
    """
    from prcd.commands.pack import run

    run(folders, out, force)


def main() -> None:
    """Bad input, or output that cannot be written, exits with 2, and any other failure with 1."""
    # A name must not crash a terminal that lacks its script.
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", lambda **_: None)(errors="backslashreplace")
    collect_rarely()
    with reporting_lost_output(), remembering_pipes():
        try:
            app(prog_name="prcd")
        except (InputError, MissingExtraError, ModelError, FloatingPointError, OSError) as error:
            typer.echo("Error: " + "\n".join(map(brief, str(error).splitlines())), err=True)
            code = 2 if isinstance(error, InputError | MissingExtraError) else 1
            raise SystemExit(code) from None
