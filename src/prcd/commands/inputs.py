"""Reads the data, priors and constraints that a command is to fit."""

import csv
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from prcd.commands.console import say
from prcd.data.notes import Notes
from prcd.data.reading.columns.policy import StatedPolicy
from prcd.data.reading.knowledge.statement import Statement
from prcd.data.reading.options import ReadOptions
from prcd.data.reading.reader import Reading, naming, read_files
from prcd.data.reading.tier_files import is_tetrad, read_tiers
from prcd.data.series import Series
from prcd.data.tables.column_names import matching
from prcd.effects.knowledge import Rules
from prcd.errors import InputError
from prcd.findings import warning
from prcd.methods.base import Method
from prcd.methods.known_ahead import USUAL_LEAD
from prcd.methods.lag_options import LagOptions
from prcd.parameters import check_arguments
from prcd.priors.beliefs import Beliefs
from prcd.priors.constraints import as_constraints
from prcd.priors.files import beliefs_of, prior_array, read_beliefs, read_constraints
from prcd.priors.prior import as_probabilities
from prcd.priors.summary import understood


@dataclass(frozen=True)
class Inputs:
    series: Series
    lags: list[int]
    statements: dict[str, list[Statement]]
    """Those of each prior, by the name of its file."""
    constraints: dict[str, Any]
    """The `required`, `forbidden` and `tiers` arguments of `fit`, as far as they were given."""
    notes: Notes
    files: list[Path]
    options: ReadOptions

    @property
    def max_lag(self) -> int:
        return self.lags[-1]

    @cached_property
    def beliefs(self) -> dict[str, Beliefs]:
        names = list(map(str, self.series.names))
        return {file: beliefs_of(own, names, self.max_lag) for file, own in self.statements.items()}

    @cached_property
    def priors(self) -> dict[str, np.ndarray]:
        names = self.series.names
        return {file: as_probabilities(x, names, self.max_lag) for file, x in self.beliefs.items()}

    @property
    def edges_of_constants(self) -> list[list[str]]:
        """The claimed edges that no fit sees, since they have a variable that never varied."""
        constants = set(map(str, self.series.constants))
        known = constants.union(map(str, self.series.names))
        claims = (one for one in chain(*self.statements.values()) if (one.value or 0) > 0.5)
        pairs = {(one.cause, one.effect) for one in claims if one.cause != one.effect}
        return sorted([*pair] for pair in pairs if known >= {*pair} and constants & {*pair})

    @property
    def size(self) -> str:
        series = self.series
        count = f" in {len(series.segments)} series" if len(series.segments) > 1 else ""
        return f"{len(series.positions):,} rows of {series.n_variables} variables{count}"

    def tell(self) -> None:
        say(f"Read {self.size}.")
        for step in self.notes.steps:
            say(f"  {step}")

    @property
    def rules(self) -> Rules:
        stated = {name: x for name, x in self.constraints.items() if name != "required"}
        sizes = [one.size for one in chain(*self.statements.values()) if one.size]
        return Rules.of(self.series, self.max_lag > 0, sizes=sizes, **stated)

    @property
    def prior(self) -> list[Beliefs] | None:
        """The priors, as `fit` takes them."""
        return list(self.beliefs.values()) or None


class Knowledge(NamedTuple):
    """What the user says beside the data."""

    priors: list[Path]
    required: Path | None
    forbidden: Path | None
    tiers: Path | None
    max_lag: str
    lags: str | None
    ahead: list[str] | None

    @property
    def files(self) -> list[Path]:
        return [*self.priors, *filter(None, [self.required, self.forbidden, self.tiers])]

    @property
    def stated(self) -> bool:
        return bool(self.files or self.lags or self.ahead or self.max_lag != "auto")

    def read(
        self,
        data: list[Path],
        options: dict[str, Any],
        model: Method | None = None,
        before: float | None = None,
        target: str | None = None,
        policy: StatedPolicy | None = None,
    ) -> Inputs:
        """The lags are chosen to suit `model`, which is PRCD-Bayes by default."""
        traits = (model.skips_lags, model.get_params().get("without", ())) if model else ()
        wanted = LagOptions(self.max_lag, self.lags, *traits)
        constraints = {"required": self.required, "forbidden": self.forbidden, "tiers": self.tiers}
        inputs = read_inputs(
            data, self.priors, constraints, wanted, options, before, target, policy
        )
        if self.ahead:
            inputs.constraints["known_ahead"] = leads = dict[str, int]()
            for item in (item.strip() for row in csv.reader(self.ahead) for item in row):
                name, _, lead = item.rpartition(":")
                given = item not in inputs.series.names and name and lead.isdecimal()
                leads |= {name: int(lead)} if given else {item: USUAL_LEAD}
        return inputs


def read_inputs(
    data: list[Path],
    priors: list[Path],
    constraints: dict[str, Path | None],
    wanted: LagOptions,
    options: dict[str, Any],
    before: float | None = None,
    target: str | None = None,
    policy: StatedPolicy | None = None,
) -> Inputs:
    checked = ReadOptions(**check_arguments(ReadOptions, options))
    reading = read_files(data, checked, before=before, target=target, policy=policy)
    series, notes = reading.series, reading.notes
    names = [str(name) for name in series.names]
    claims = {path: read_beliefs(path, reading.all_names, notes) for path in priors}
    hard = _read_constraints(constraints, reading)
    if policy:  # its dates were given, so nothing in the data sets them
        into_policy = [(name, policy.name, None) for name in names if name != policy.name]
        hard["forbidden"] = [*hard.get("forbidden", []), *into_policy]
    stated = [
        lag for one in chain(*claims.values()) if (one.value or 0) > 0.5 for lag in one.lags or ()
    ]
    stated += [edge[2] or 0 for edge in hard.get("required", [])]
    lags = wanted.resolve(series, stated, notes)
    lag = lags[-1]

    as_constraints(hard.get("required"), hard.get("forbidden"), names, lag, lags, hard.get("tiers"))
    statements = dict[str, list[Statement]]()
    for path, own in claims.items():
        if np.isnan(prior_array(own, names, lag)).all():
            text = "{path} holds no opinion on these variables."
            notes.warn(warning("empty-prior", text, path=str(path)))
        statements[str(path) if path.name in statements else path.name] = own
        notes.step(f"{path.name} has {understood(own, notes.row_step, series)}.")

    files = [*data, *priors, *filter(None, constraints.values())]
    return Inputs(series, lags, statements, hard, notes, files, checked)


def _read_constraints(paths: dict[str, Path | None], reading: Reading) -> dict[str, Any]:
    """Reads the files of constraints, and drops what they say of variables that were left out."""
    names, notes = [str(name) for name in reading.series.names], reading.notes
    left_out, hard = set(reading.all_names).difference(names), dict[str, Any]()

    def is_fitted(name: str) -> bool:
        return name not in left_out and ("*" not in name or bool(matching(name, names)))

    files = {role: path for role, path in paths.items() if path}
    # Tetrad's knowledge holds tiers, but also edges, which a file of tiers could not.
    if "tiers" in files and is_tetrad(files["tiers"]):
        files["knowledge"] = files.pop("tiers")
    for given in (role for role in files if role != "tiers"):
        for role, edges in read_constraints(files[given], given, reading.all_names, notes).items():
            kept = [edge for edge in edges if is_fitted(edge[0]) and is_fitted(edge[1])]
            if role == "required" and len(kept) < len(edges):
                cause, effect, _ = next(edge for edge in edges if edge not in kept)
                raise InputError(
                    f"The required edge {cause!r} → {effect!r} has a left-out variable."
                )
            hard[role] = [*hard.get(role, []), *kept]
            example = "".join(f", such as {cause} → {effect}" for cause, effect, _ in kept[:1])
            notes.step(f"Obeyed the {role} edges ({len(kept)}){example}.")
    if path := files.get("tiers"):
        with naming(path):
            tiers = read_tiers(path, reading.all_names, notes)
        hard["tiers"] = [list(filter(is_fitted, tier)) for tier in tiers]
        notes.step(f"Obeyed the tiers ({len(tiers)}): nothing causes an earlier one.")
    return hard
