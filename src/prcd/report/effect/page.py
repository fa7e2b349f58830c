"""The files that `prcd effect` writes."""

import math

import pandas as pd

from prcd.data.notes import Notes
from prcd.effects.policies.result import EVENT_COLUMNS
from prcd.effects.result import Effect
from prcd.evaluate.tables import to_csv
from prcd.report.effect.figures import draw_analyses, draw_build_up, draw_course, picture
from prcd.report.effect.policy_figures import draw_event_study, draw_placebos
from prcd.report.html import plain_table, render_page
from prcd.words import amount

FILES = (
    "effect.html",
    "effect.csv",
    "effect_by_lag.csv",
    "effect_controls.csv",
    "effect_analyses.csv",
    "effect_checks.csv",
    "effect_sizes.csv",
    "effect_event_study.csv",
)
_MOST_ANALYSES_LISTED = 8
_RESULTS = {True: "passed", False: "failed", None: "–"}


def effect_files(effect: Effect, notes: Notes, version: str) -> dict[str, str]:
    """Even an empty table is written, so that none is left over from an earlier answer."""
    policy = effect.policy
    event_study = policy.event_study if policy else pd.DataFrame(columns=EVENT_COLUMNS)
    return {
        "effect.html": _page(effect, notes, version),
        "effect.csv": to_csv(pd.DataFrame([_answer(effect)])),
        "effect_by_lag.csv": to_csv(effect.by_lag),
        "effect_controls.csv": to_csv(effect.controls),
        "effect_analyses.csv": to_csv(effect.analyses),
        "effect_checks.csv": to_csv(effect.checks),
        "effect_sizes.csv": to_csv(effect.sizes),
        "effect_event_study.csv": to_csv(event_study),
    }


def _answer(effect: Effect) -> dict[str, object]:
    answer: dict[str, object] = {"cause": effect.cause, "target": effect.target}
    answer |= _with_ends("per_unit", effect.per_unit, effect.low, effect.high)
    if policy := effect.policy:
        answer |= _with_ends("average", effect.average, effect.average_low, effect.average_high)
        answer |= _with_ends("total", policy.total, policy.total_low, policy.total_high)
        answer |= {"share": policy.share, "design": policy.design}
    if len(effect.sizes):
        value, low, high = effect.data_alone
        answer |= _with_ends("data_alone", value, low, high)
    return answer


def _with_ends(name: str, value: float, low: float, high: float) -> dict[str, float]:
    return {name: value, f"{name}_low": low, f"{name}_high": high}


def units_note(notes: Notes) -> list[str]:
    if not notes.transforms:
        return []
    done = ", then ".join(notes.transforms)
    if notes.logged:
        return [
            f"The fit is after {done}. A logged variable's change is told in percent, while the "
            "CSV files have the coefficients as they were fitted."
        ]
    return [f"Sizes are after {done}, and not in the file's own units."]


def _page(effect: Effect, notes: Notes, version: str) -> str:
    checks = effect.checks.assign(result=[_RESULTS[passed] for passed in effect.checks["passed"]])
    parts = _of_policy(effect) if effect._has_design else _of_regressions(effect)
    return render_page(
        "policy.html" if effect._has_design else "effect.html",
        effect=effect,
        version=version,
        notes=[*units_note(notes), *effect.notes],
        reading=notes,
        course=picture(draw_course, effect),
        checks=plain_table(checks[["check", "result", "verdict"]]),
        sizes=plain_table(_stated_sizes(effect)),
        scale=effect._scale,
        mean="geometric mean" if effect._scale.logged_target else "mean",
        **parts,
    )


def _stated_sizes(effect: Effect) -> pd.DataFrame:
    scale = effect._scale
    sizes = effect.sizes
    margins = map(scale.margin, sizes["size"], sizes["std_error"])
    return sizes.assign(
        size=[scale.size(size) + scale.per_step for size in sizes["size"]],
        std_error=[scale.written(margin) for margin in margins],
        trust=sizes["trust"].map("{:.2f}".format),
    )


def _baseline(effect: Effect) -> str:
    if effect._scale.logged_cause and effect._scale.has_levels:
        return f"its geometric mean of {amount(math.exp(effect.baseline))}"
    return f"its mean of {amount(effect.baseline)}" if effect.baseline else "0"


def _of_regressions(effect: Effect) -> dict[str, object]:
    return {
        "is_panel": effect._is_panel,
        "baseline": _baseline(effect),
        "build_up": picture(draw_build_up, effect),
        "spread": picture(draw_analyses, effect),
        "has_second": not effect.analyses["main"].all(),
        "analyses": plain_table(_heaviest(effect)),
        "controls": plain_table(effect.controls),
    }


def _of_policy(effect: Effect) -> dict[str, object]:
    return {
        "is_mean": effect.course["treated"].max() > 1,
        "event_study": picture(draw_event_study, effect),
        "placebos": picture(draw_placebos, effect),
    }


def _heaviest(effect: Effect) -> pd.DataFrame:
    heaviest = effect.analyses.head(_MOST_ANALYSES_LISTED)
    rows = heaviest[["estimate", "low", "high"]].to_numpy()
    estimates = [effect._scale.with_interval(estimate, low, high) for estimate, low, high in rows]
    shown = heaviest.assign(weight=heaviest["weight"].map("{:.0%}".format), estimate=estimates)
    return shown[["weight", "estimate", "shape", "memory", "terms"]]
