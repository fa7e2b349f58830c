"""The words and the page of `prcd explain`."""

import pandas as pd

from prcd.answers.history.origins import QUIET, Incident
from prcd.data.notes import Notes
from prcd.data.tables.history import History
from prcd.errors import listing, without_name
from prcd.report.answers.timeline import moment, timeline
from prcd.report.html import plain_table, render_page
from prcd.words import amount

_MOST_DRAWN, _MOST_LISTED, _FEWEST_EARLIER_ROWS = 4, 30, 20


def incident_statements(
    incident: Incident, history: History, sought: bool, target: str | None, notes: Notes
) -> list[str]:
    unusual, labels = incident.origins.query("unusual"), history.labels[incident.rows]
    if unusual.empty:
        return [QUIET]
    first, span = incident.origins.iloc[0], f"from {moment(labels[0])} to {moment(labels[-1])}"
    texts = [f"The most unusual rows run {span}." if sought else f"The incident runs {span}."]
    texts.append(
        f"The likeliest origin is {first['variable']}, which left its own equation by "
        f"{amount(first['surprise'])} standard errors."
    )
    if others := [name for name in unusual["variable"] if name != first["variable"]]:
        texts.append(f"Also unusual: {listing(others)}.")
    if target is not None:
        during = incident.actual.iloc[incident.rows][[target]].iloc[:, 0]
        deviation = (during - incident.expected[[target]].iloc[:, 0]).dropna()
        way = f", by the path {first['path']}" if first["path"] not in ("", target) else ""
        texts.append(
            f"{target} lay {amount(abs(deviation.mean()))} "
            f"{'above' if deviation.mean() > 0 else 'below'} its expected course on average, and "
            f"{amount(deviation.abs().max())} from it at most. The share of {first['variable']} in "
            f"that is {_share(first)}{way}."
        )
    if notes.transforms:
        texts.append(f"All values are after {', then '.join(notes.transforms)}.")
    return texts


def _share(row: pd.Series) -> str:
    share, low, high = (f"{round(row[name], 2) + 0.0:.0%}" for name in ("share", "low", "high"))
    return share + ("" if pd.isna(row["low"]) else f" ({low} to {high})")


def readable_origins(origins: pd.DataFrame) -> pd.DataFrame:
    table = origins.assign(
        surprise=origins["surprise"].round(1).map("{:,}".format).replace("nan", "–"),
        unusual=origins["unusual"].map({True: "yes", False: "no"}),
    )
    if "share" in table:
        table["share"] = origins.apply(_share, axis=1)
    return table.drop(columns=["low", "high"], errors="ignore")


def incident_page(
    incident: Incident,
    history: History,
    title: str,
    statements: list[str],
    target: str | None,
    notes: Notes,
) -> str:
    origins, during = incident.origins.dropna(subset="surprise"), incident.rows
    names = [*map(str, origins["variable"][: max(origins["unusual"].sum(), 1)])][:_MOST_DRAWN]
    earlier = max(during.stop - during.start, _FEWEST_EARLIER_ROWS)
    rows, charts = slice(max(during.start - earlier, 0), during.stop + earlier // 4), []
    for name in dict.fromkeys([*names, *filter(None, [target])]):
        lines = {"actual": incident.actual[[name]], "value": incident.expected[[name]]}
        frame = pd.DataFrame({kind: own.iloc[:, 0] for kind, own in lines.items()}).iloc[rows]
        charts.append(
            timeline(name + " (the target)" * (name == target), history.labels[rows], frame)
        )
    return render_page(
        "answer.html",
        title=f"Where the incident in {title} began",
        statements=statements,
        warnings=[text for text in notes.warnings if without_name(text) not in statements],
        charts=list(filter(None, charts)),
        caption="Grey is what happened. Blue is the expected course from the incident's start on, "
        "had every equation held exactly.",
        content=plain_table(readable_origins(incident.origins).head(_MOST_LISTED)),
        note="A surprise is how far a variable left its own equation, in standard errors, so one "
        "that only passed the trouble on ranks low. Shares add up to 100%, and include each "
        "variable's ordinary noise. origins.csv has every variable.",
    )
