"""The files that `prcd effect` writes."""

import pandas as pd

from prcd.data.notes import Notes
from prcd.effects.result import Effect
from prcd.evaluate.tables import to_csv
from prcd.report.effect.figures import draw_analyses, draw_build_up, draw_course, picture
from prcd.report.html import plain_table, render_page
from prcd.words import amount, with_interval

FILES = (
    *("effect.html", "effect.csv", "effect_by_lag.csv"),
    *("effect_controls.csv", "effect_analyses.csv", "effect_checks.csv"),
)
_MOST_ANALYSES_LISTED = 8
_RESULTS = {True: "passed", False: "failed", None: "–"}


def effect_files(effect: Effect, notes: Notes, version: str) -> dict[str, str]:
    answer = {
        "cause": effect.cause,
        "target": effect.target,
        "per_unit": effect.per_unit,
        "per_unit_low": effect.low,
        "per_unit_high": effect.high,
    }
    tables = pd.DataFrame([answer]), effect.by_lag, effect.controls, effect.analyses, effect.checks
    texts = [_page(effect, notes, version), *map(to_csv, tables)]
    return dict(zip(FILES, texts, strict=True))


def units_note(notes: Notes) -> list[str]:
    if not notes.transforms:
        return []
    return [f"Sizes are after {', then '.join(notes.transforms)}, and not in the file's own units."]


def _page(effect: Effect, notes: Notes, version: str) -> str:
    checks = effect.checks.assign(result=[_RESULTS[passed] for passed in effect.checks["passed"]])
    return render_page(
        "effect.html",
        effect=effect,
        version=version,
        notes=[*units_note(notes), *effect.notes],
        reading=notes,
        is_panel=effect._is_panel,
        baseline=amount(effect.baseline),
        build_up=picture(draw_build_up, effect),
        course=picture(draw_course, effect),
        spread=picture(draw_analyses, effect),
        has_second=not effect.analyses["main"].all(),
        analyses=plain_table(_heaviest(effect.analyses)),
        controls=plain_table(effect.controls),
        checks=plain_table(checks[["check", "result", "verdict"]]),
    )


def _heaviest(analyses: pd.DataFrame) -> pd.DataFrame:
    heaviest = analyses.head(_MOST_ANALYSES_LISTED)
    estimates = [with_interval(*row) for row in heaviest[["estimate", "low", "high"]].to_numpy()]
    shown = heaviest.assign(weight=heaviest["weight"].map("{:.0%}".format), estimate=estimates)
    return shown[["weight", "estimate", "shape", "memory", "terms"]]
