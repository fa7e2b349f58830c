"""A result as the estimator's released attributes, and back.

Saved files and pickles hold these attributes too. So this is the one place that knows what earlier
releases stored. Names here are without their last underscore.
"""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from typing import Any

import numpy as np
import pandas as pd

from prcd.data.stays import N_BANDS
from prcd.findings import Finding
from prcd.methods.fitted.equations import Equations, as_lines
from prcd.methods.fitted.normal_times import Clock, NormalTimes
from prcd.methods.fitted.pieces import CurveDoubt, Piece
from prcd.methods.fitted.result import (
    CURVE_COLUMNS,
    SIZE_COLUMNS,
    Coding,
    Diagnostics,
    Edges,
    FitResult,
    Traits,
)
from prcd.methods.fitted.selection import best_guess
from prcd.methods.fitted.system import Columns, FittedSystem

_FINDING_COLUMNS = ["kind", "variables", "message"]
_NORMAL_COLUMNS = {
    "centre": "centre",
    "lowest": "lowest",
    "highest": "highest",
    "is_setting": "setting",
    "bias": "bias",
    "noise": "noise",
    "tail": "tail",
    "compressed_noise": "tamed_noise",
    "mean_inflation": "lasting",
    "spread_inflation": "swelling",
    "compressed_bias": "compressed_bias",
    "compressed_skew": "compressed_skew",
    "compressed_inflation": "compressed_inflation",
    "n_changes": "n_changes",
}
"""Each array of `NormalTimes`, and its released name in `columns_`."""


def as_attributes(result: FitResult) -> dict[str, Any]:
    attributes = _given(result.edges) | _given(result.diagnostics)
    if result.system.has_units:
        attributes |= _system_attributes(result.system) | _given(result.coding)
        attributes |= {"curves": result.curves, "sizes": result.sizes}
    else:  # a program would take it for one in the data's units
        del attributes["coefficient"]
    if result.series_coefficients is not None:
        attributes["series_coefficients"] = result.series_coefficients
    if result.findings is not None:
        attributes |= _finding_attributes(result.findings)
    attributes["fit_warnings"] = [str(finding) for finding in result.warnings]
    if result.preparation is not None:
        attributes["preparation"] = result.preparation
    attributes |= result.details
    return attributes | {"names": result.names, "n_features_in": len(result.names)}


def from_attributes(attributes: Mapping[str, Any], method: Traits) -> FitResult:
    """The result that these attributes hold, whichever release made them."""
    rest = dict(attributes)
    rest.pop("n_features_in", None)
    if "best_graph" not in rest:  # release 0.1
        rest["best_graph"] = best_guess(rest)
    if "terms" in rest:
        system = _stored_system(rest)
    else:  # release 0.1 kept only the weights, which not every method means as coefficients
        are_coefficients = method.linear or "probability" in rest
        weights = rest["weights"]
        system = _standardised_system(weights * are_coefficients)
        rest["coefficient"] = weights if are_coefficients else np.full(weights.shape, np.nan)
    findings = _stored_findings(rest)
    # Releases up to 0.3 kept only the warnings that were among the findings.
    warnings = [finding for finding in findings or () if finding.warning]
    if "fit_warnings" in rest:
        warnings = [Finding.of_text("stored", text) for text in rest.pop("fit_warnings")]
    return FitResult(
        method=method,
        names=rest.pop("names"),
        edges=Edges(**take_fields(Edges, rest)),
        system=system,
        coding=Coding(**take_fields(Coding, rest)),
        diagnostics=Diagnostics(**take_fields(Diagnostics, rest)),
        curves=rest.pop("curves", pd.DataFrame(columns=CURVE_COLUMNS)),
        sizes=rest.pop("sizes", pd.DataFrame(columns=SIZE_COLUMNS)),
        series_coefficients=rest.pop("series_coefficients", None),
        findings=findings,
        warnings=warnings,
        preparation=rest.pop("preparation", None),
        details=rest,
    )


def take_fields(record: type, values: dict[str, Any]) -> dict[str, Any]:
    """Removes the values that this dataclass has fields for, and returns them."""
    return {one.name: values.pop(one.name) for one in fields(record) if one.name in values}


def _given(record: Any) -> dict[str, Any]:
    values = {one.name: getattr(record, one.name) for one in fields(record)}
    return {name: value for name, value in values.items() if value is not None}


def _system_attributes(system: FittedSystem) -> dict[str, Any]:
    columns = _given(system.columns)
    attributes: dict[str, Any] = {
        "terms": system.equations.lines,
        "n_draws": system.equations.n_draws,
        "pieces": [piece.as_json() for piece in system.equations.pieces],
    }
    if doubts := system.equations.curve_doubts:
        attributes["curve_doubts"] = [doubt.as_json() for doubt in doubts]
    if system.normal:
        columns |= {name: getattr(system.normal, own) for own, name in _NORMAL_COLUMNS.items()}
        attributes["clock"] = _given(system.normal.clock)
        attributes["stay_rates"] = system.normal.stay_rates
    return attributes | {"columns": pd.DataFrame(columns)}


def _stored_system(rest: dict[str, Any]) -> FittedSystem:
    """Release 0.2 has no pieces, no leads and nothing of normal times."""
    pieces = [Piece.from_json(stored) for stored in rest.pop("pieces", ())]
    doubts = [CurveDoubt.from_json(stored) for stored in rest.pop("curve_doubts", ())]
    equations = Equations(rest.pop("terms"), rest.pop("n_draws"), pieces, doubts)
    table = rest.pop("columns")
    columns = Columns(
        variable=table["variable"].to_numpy(),
        label=table["label"].to_numpy(object),
        scale=table["scale"].to_numpy(),
        lead=table["lead"].to_numpy() if "lead" in table else np.zeros(len(table), int),
    )
    normal = None
    if "clock" in rest:
        if "n_changes" not in table:  # release 0.3
            table = table.assign(
                compressed_bias=0.0,
                compressed_skew=0.0,
                compressed_inflation=table["lasting"],
                n_changes=rest["clock"]["n_rows"],
            )
        arrays = {own: table[name].to_numpy() for own, name in _NORMAL_COLUMNS.items()}
        arrays["stay_rates"] = rest.pop("stay_rates", np.zeros((N_BANDS, len(table))))
        normal = NormalTimes(clock=Clock(**rest.pop("clock")), **arrays)
    return FittedSystem(equations=equations, columns=columns, normal=normal)


def _standardised_system(weights: np.ndarray) -> FittedSystem:
    d = weights.shape[-1]
    columns = Columns(
        variable=np.arange(d), label=np.full(d, "", object), scale=np.ones(d), lead=np.zeros(d, int)
    )
    lag, cause, effect = np.nonzero(weights)
    lines = as_lines(0, lag, cause, effect, weights[lag, cause, effect])
    return FittedSystem(
        equations=Equations(lines, 1), columns=columns, normal=None, has_units=False
    )


def _finding_attributes(findings: Sequence[Finding]) -> dict[str, Any]:
    """The released table has no place for the roles and figures, which go beside it."""
    rows = [(one.kind, sorted({*one.variables, *one.causes}), str(one)) for one in findings]
    facts = {
        str(one): {
            "variables": list(one.variables),
            "causes": list(one.causes),
            "figures": dict(one.figures),
        }
        for one in findings
    }
    table = pd.DataFrame(rows, columns=_FINDING_COLUMNS, dtype=object)
    return {"findings": table, "finding_facts": facts}


def _stored_findings(rest: dict[str, Any]) -> list[Finding] | None:
    """A stored sentence is kept as it is, since a file's text must never be used as a template."""
    table = rest.get("findings")
    if not isinstance(table, pd.DataFrame) or list(table.columns) != _FINDING_COLUMNS:
        return None
    del rest["findings"]
    facts_of = rest.pop("finding_facts", {})  # releases up to 0.3 have none
    findings = []
    for kind, variables, message in table.itertuples(index=False):
        facts = facts_of.get(message, {})
        finding = replace(
            Finding.of_text(kind, message),
            variables=tuple(facts.get("variables", variables)),
            causes=tuple(facts.get("causes", ())),
            figures=facts.get("figures", {}),
        )
        findings.append(finding)
    return findings
