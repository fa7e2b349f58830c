"""Tables as CSV, Markdown and LaTeX, in which every name stays text."""

import re
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import IO

import pandas as pd

from prcd.data.tables.formulas import guarded, unguarded
from prcd.evaluate.latex import latex_text
from prcd.files import write_text

_LEGEND = "legend"
"""The key in a table's `attrs`."""
_TEXT_COLUMNS = (
    *("dataset", "prior", "method", "versus", "message"),
    *("fit", "data_family", "commit", "published", "structure"),
)
FAMILIES = {
    "rivals": "the rivals of one reference on one data set and prior, or in one pooled row",
    "experiment": "all of the experiment's tests, with the pooled rows as a family of their own",
}
"""What each value of `correct_over` stands for."""
_TESTS = {"t": "t", "wilcoxon": "Wilcoxon", "sign": "sign"}


def to_csv(table: pd.DataFrame, *, index: bool = False) -> str:
    """The table as CSV. Text that a spreadsheet would run as a formula gets a leading
    apostrophe."""
    table = table.rename(index=guarded, columns=guarded)
    for position, (_, column) in enumerate(table.items()):
        if column.dtype.kind == "O":
            table.isetitem(position, column.map(guarded))
    return table.to_csv(index=index, lineterminator="\n")


def write_table(path: Path, whole: pd.DataFrame, for_reading: pd.DataFrame) -> None:
    """The whole table as CSV, and the one for reading beside it, as Markdown and LaTeX."""
    write_text(path, to_csv(whole))
    write_text(path.with_suffix(".md"), to_markdown(for_reading))
    write_text(path.with_suffix(".tex"), to_latex(for_reading))


def read_table(path: str | Path | IO[bytes]) -> pd.DataFrame:
    """A table of the benchmark as it was before `to_csv`, whatever its labels look like."""
    table = pd.read_csv(
        path,
        dtype={**dict.fromkeys(_TEXT_COLUMNS, str), "seed": "Int64"},
        keep_default_na=False,
        na_values="",
        float_precision="round_trip",
        low_memory=False,
    )
    for name in table.columns.intersection(_TEXT_COLUMNS):
        live = {text: unguarded(text) for text in table[name].dropna().unique() if text[0] == "'"}
        table[name] = table[name].replace(live)
    return table


def with_legend(table: pd.DataFrame, legend: str) -> pd.DataFrame:
    """The table, with the words that say how to read it. Its Markdown and LaTeX end with them."""
    table = table.copy()
    table.attrs[_LEGEND] = legend
    return table


def legend_of(table: pd.DataFrame) -> str:
    return table.attrs.get(_LEGEND, "")


def markdown_text(text: str) -> str:
    # An underscore inside a word is not emphasis, and method names are full of them.
    return re.sub(r"([\\`*|<>\[\]&~$]|\b_|_\b)", r"\\\1", text.replace("\n", " "))


def markdown_grid(header: Sequence[str], rows: Iterable[Iterable[str]]) -> str:
    """A table of cells that are Markdown already."""
    lines = ["| " + " | ".join(cells) + " |\n" for cells in (header, *rows)]
    lines.insert(1, "|" + "---|" * len(header) + "\n")
    return "".join(lines)


def to_markdown(table: pd.DataFrame) -> str:
    header, *rows = _texts(table, markdown_text)
    parts = [markdown_grid(header, rows)] if header else []
    if legend := legend_of(table):
        parts.append(markdown_text(legend) + "\n")
    return "\n".join(parts)


def to_latex(table: pd.DataFrame) -> str:
    """A `tabular` for the booktabs package."""
    header, *rows = [" & ".join(cells) + r" \\" for cells in _texts(table, latex_text)]
    n_columns = max(1, table.shape[1])
    lines = [rf"\begin{{tabular}}{{{'l' * n_columns}}}"]
    if table.shape[1]:
        lines += [r"\toprule", header, r"\midrule", *rows, r"\bottomrule"]
    if legend := latex_text(legend_of(table)):
        lines.append(
            rf"\multicolumn{{{n_columns}}}{{p{{0.9\linewidth}}}}{{\footnotesize {legend}}}"
        )
    return "\n".join([*lines, r"\end{tabular}", ""])


def _texts(table: pd.DataFrame, escaped: Callable[[str], str]) -> list[list[str]]:
    """The header, and then the rows."""
    return [[escaped(str(cell)) for cell in row] for row in (table.columns, *table.to_numpy())]


def summary_table(summary: pd.DataFrame, metric: str, across: str = "dataset") -> pd.DataFrame:
    """A table for reading, with cells of mean ± sd, and a column for each data set or for each
    method."""
    rows = summary[summary["metric"] == metric]
    cells = rows.assign(text=[_cell(row) for row in rows.to_dict("records")])
    down = [name for name in ("dataset", "prior", "method") if name != across]
    wide = cells.pivot(index=down, columns=across, values="text")
    order = rows[down].drop_duplicates()
    wide = wide.reindex(pd.MultiIndex.from_frame(order), columns=rows[across].unique())
    legend = (
        f"Each cell has the mean of {metric} ± its standard deviation over the seeds. A value "
        "without ± is one fit. The 95% intervals are in summary.csv."
    )
    return with_legend(wide.fillna("").rename_axis(columns=None).reset_index(), legend)


def paired_table(tests: pd.DataFrame) -> pd.DataFrame:
    """A table for reading, with the effects, their intervals, and raw and corrected p-values."""
    table = tests[["dataset", "prior", "method", "versus", "n"]].assign(lost=tests["n_lost"])
    table["effect"] = [number(effect, "+.3f") for effect in tests["effect"]]
    table["95% interval, raw"] = [
        "–" if pd.isna(low) else f"{low:+.3f} to {high:+.3f}"
        for low, high in zip(tests["ci_low"], tests["ci_high"], strict=True)
    ]
    for test, title in _TESTS.items():
        table[f"raw p ({title})"] = [number(p, ".2g") for p in tests[f"p_{test}"]]
        table[f"Holm p ({title})"] = [number(p, ".2g") for p in tests[f"p_{test}_holm"]]
    table["family"] = tests["family_size"]
    table["verdict"] = tests["verdict"]
    if tests["n_needed"].notna().any():
        table["Wilcoxon and sign"] = [
            "" if pd.isna(n) else f"cannot reach 5%; need n ≥ {n:.0f}" for n in tests["n_needed"]
        ]
    return with_legend(table, _paired_legend(tests))


def _paired_legend(tests: pd.DataFrame) -> str:
    if tests.empty:
        return "There is no pair of methods to test."
    return (
        f"The effect is “method” minus “versus” in {tests['metric'].iloc[0]}. Its interval is raw, "
        "with no correction, so it can exclude zero where the corrected p-value is above 0.05. "
        f"Holm's correction spans {FAMILIES[tests['correct_over'].iloc[0]]}, and “family” counts "
        "these tests. The verdict is that of the corrected t-test at 5%, or of the sign test for "
        "a median and for differences that do not vary. “lost” counts the pairs in which a fit "
        "failed. Rows marked “all” first average within each seed or measured data set."
    )


def rounded(table: pd.DataFrame) -> pd.DataFrame:
    """Writes numbers that are not whole with three decimals, and a missing one as a dash."""
    return table.astype(object).map(
        lambda value: number(value) if isinstance(value, float) else value
    )


def number(value: float, style: str = ".3f") -> str:
    return "–" if pd.isna(value) else format(value, style)


def _cell(row: dict) -> str:
    if not row["n"] and (row["n_failed"] or row["n_not_run"]):
        return f"failed ({row['n_failed']})" if row["n_failed"] else "not run"
    spread = "" if pd.isna(row["sd"]) else f" ± {row['sd']:.3f}"
    lacking = {"failed": row["n_failed"], "not run": row["n_not_run"]}
    return number(row["mean"]) + spread + "".join(f" ({n} {k})" for k, n in lacking.items() if n)
