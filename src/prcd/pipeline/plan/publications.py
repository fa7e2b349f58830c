"""Plans the tables and figures of one experiment."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from prcd.pipeline.cache.fingerprint import digest
from prcd.pipeline.cache.recipe import Recipe
from prcd.pipeline.plan import published
from prcd.pipeline.plan.chunks import Chunk
from prcd.pipeline.plan.experiments import Cell, ExperimentPlan
from prcd.pipeline.suites.archive import FINGERPRINTS
from prcd.report.benchmark.contents import ANALYSES, PlannedFigure, can_be_ranked, planned_figures
from prcd.report.benchmark.method_styles import method_styles

TABLE_FORMATS, FIGURE_FORMATS = ("csv", "md", "tex"), ("png", "pdf")


@dataclass
class Publications:
    plan: ExperimentPlan
    chunks: list[Chunk]

    @cached_property
    def analyses(self) -> list[str]:
        settings = self.plan.settings
        leading = ["table"] if settings["task"] == "graph" else ["table", "scores"]
        implied = {
            "ranking": can_be_ranked(self._design),
            "contrasts": settings["contrasts"],
            "tuning": self.plan.tunings,
        }
        return list(dict.fromkeys([*leading, *settings["analyses"], *filter(implied.get, implied)]))

    @cached_property
    def figures(self) -> dict[str, PlannedFigure]:
        settings = self.plan.settings | {"analyses": self.analyses}
        planned = planned_figures(self._design, settings) if len(self._design) else []
        return {figure.name: figure for figure in planned}

    @cached_property
    def files(self) -> list[str]:
        """All that the experiment's folder holds beside its provenance."""
        tables = ["summary", "paired_tests", *self.analyses]
        measured = any(not (spec.simulated or spec.missing) for spec in self.plan.data)
        lists_edges = measured and self.plan.settings["task"] == "graph"
        return [
            "metrics.csv",
            FINGERPRINTS,
            *(["edges.csv"] if lists_edges else []),
            *(f"{name}.{suffix}" for name in tables for suffix in TABLE_FORMATS),
            *(f"figures/{name}.{suffix}" for name in self.figures for suffix in FIGURE_FORMATS),
            *(f"sections/{name}.json" for name in self.analyses),
        ]

    def wanted(self, stage: str, name: str) -> dict[str, Any]:
        """All that a stage needs to know, beside its code and its other inputs."""
        settings = self.plan.settings
        if stage == "metrics":
            return {
                "task": settings["task"],
                "metrics": self.plan.metrics,
                "sizes": "sizes" in settings["analyses"],
                "metric": settings["metric"],
                "chunks": [chunk.name for chunk in self.chunks],
                "cells": [_cell_record(cells) for cells in self._cells],
                "published": published.wanted_rows(self.plan),
            }
        if stage == "paired_tests":
            return {key: settings[key] for key in ("metric", "reference", "comparisons")}
        if stage == "provenance":
            recipes = {
                kind: {spec.label: _portable(spec.recipe) for spec in specs if spec.recipe}
                for kind, specs in self.plan.specs.items()
            }
            return {
                "key": digest(settings, recipes),
                "files": self.files,
                "settings": settings,
                "config": self.plan.experiment.model_dump(mode="json", exclude_defaults=True),
            } | recipes
        if stage == "edges":
            return {}
        own = [method.label for method in self.plan.methods]
        styles = method_styles([*own, *self.plan.published_labels])
        shared = {
            "settings": settings | {"description": "", "name": self.plan.name},
            "styles": styles,
        }
        if stage == "analysis":
            return shared | {"function": ANALYSES[name]}
        figure = self.figures[name]
        return shared | {"function": figure.function, "arguments": figure.arguments}

    def section(self) -> dict[str, Any]:
        """What the report needs to know."""
        nulls = [method.label for method in self.plan.methods if method.null]
        nulls += published.null_labels(self.plan)
        figures = [(one.name, one.analysis, one.caption) for one in self.figures.values()]
        return self.plan.settings | {"analyses": self.analyses, "figures": figures, "nulls": nulls}

    @cached_property
    def _design(self) -> pd.DataFrame:
        """A row for each data set, prior and method that will have results."""
        own = pd.DataFrame(
            _columns(first)
            | {"has_truth": first.fit.data.spec.has_truth}
            | {"learns_trust": first.fit.spec.learns_trust}
            for first, *_ in self._cells
            if not first.status
        )
        if not self.plan.published:
            return own
        return pd.concat([own, published.design(self.plan)], ignore_index=True)

    @cached_property
    def _cells(self) -> list[list[Cell]]:
        """The rows of the table, in groups that differ only in their seeds."""
        groups: dict[Any, list[Cell]] = {}
        for cell in (*self.plan.cells, *self.plan.averages):
            fit = cell.fit
            labels = fit.data.spec.label, fit.prior_spec.label, fit.spec.label
            groups.setdefault((*labels, fit.candidate, cell.status), []).append(cell)
        return list(groups.values())


def _portable(recipe: Recipe) -> dict[str, Any]:
    """The recipe with only the names of its files, so that moving the folder changes nothing."""
    return recipe.to_json() | {"paths": {k: Path(path).name for k, path in recipe.paths.items()}}


def _columns(cell: Cell) -> dict[str, Any]:
    data, prior, method = cell.fit.data.spec, cell.fit.prior_spec, cell.fit.spec
    stated = {"data": data.stated, "prior": prior.stated, "method": method.stated}
    return {
        "dataset": data.label,
        "prior": prior.label,
        "method": method.label,
        "simulated": data.simulated,
        "uses_prior": method.uses_prior,
        "prior_model": prior.model,
        **{f"{kind}_{k}": v for kind, settings in stated.items() for k, v in settings.items()},
    }


def _cell_record(cells: list[Cell]) -> dict[str, Any]:
    first = cells[0]
    return {
        "columns": _columns(first),
        "max_lag": first.fit.max_lag,
        "candidate": first.fit.candidate,
        "not_run": first.status and {"status": first.status, "message": first.message},
        "fits": [(cell.fit.row_seed, cell.fit.key) for cell in cells],
        "averaged_with": [cell.fit.prior and cell.fit.prior.key for cell in cells]
        if first.fit.spec.stated.get("plus_prior")
        else [],
    }
