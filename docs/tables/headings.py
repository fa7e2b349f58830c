"""Headings in words, for the workflow's tables that the manual copies."""

_HEADINGS = {
    "tuning": {
        "tuned_on": "tuned on",
        "metric": "chosen by",
        "budget": "settings tried",
        "settings": "best setting",
        "n": "its trial fits",
        "n_failed": "of which failed",
        "mean": "its mean score",
    },
    "crossover": {
        "best prior-free": "best method without a prior",
        "its mean": "that one's AUROC",
        "ahead from": "prior's accuracy from which it is ahead on average",
        "surely from": "from which its whole 95% interval is ahead",
    },
    "sizes": {
        "failed_fits": "failed fits",
        "pairs": "true pairs",
        "firm": "of them firm",
        "unanswered": "of them unanswered",
        "per_unit_error": "relative error, by fit",
        "coverage": "95% intervals that hold the truth",
        "contradicted": "true claims that are contradicted",
        "ratio_to_oracle": "pooled error, as a multiple of the oracle's",
        "pooled_error": "relative error, pooled",
    },
    "offsets": {
        "offset": "best shift of the log odds",
        "lowest": "lowest with a family left out",
        "highest": "highest with one left out",
        "pairs": "pairs above 0.5",
        "stated": "their mean probability",
        "true": "share of them that is true",
    },
}


def with_plain_headings(table: str, name: str) -> str:
    """`table` is in Markdown, and `name` is that of its analysis."""
    if name not in _HEADINGS:
        return table
    header, _, rest = table.partition("\n")
    cells = [_HEADINGS[name].get(cell, cell) for cell in header.strip("| ").split(" | ")]
    return f"| {' | '.join(cells)} |\n{rest}"
